"""Systems, continuous or discrete. All are immutable; a continuous one has None for its period."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

from sympy import Add, Eq, Expr, Function, I, ImmutableMatrix, MatrixBase, Rel, S
from sympy.core.relational import Relational

from symctl.errors import InputError, checked_digits
from symctl.numeric.assumptions import holds
from symctl.numeric.decimals import Decimals
from symctl.numeric.evaluation import Evaluator
from symctl.symbols import entries, entrywise, k, multiply, nodes, s, spell, symbols_in, z

if TYPE_CHECKING:
    from symctl.notes.shown import Shown

Change = Callable[[Expr], Expr]

_CONVERT = "To change domain use c2d, d2c, ztransform or inverse_ztransform"
_VARIABLES = {"s": "the Laplace variable", "z": "the variable of the z-transform", "t": "time"}


@dataclass(frozen=True)
class Symbolic:
    """A record whose fields hold expressions, alone or in matrices, tuples and other such records."""

    def _expressions(self) -> list[Expr]:
        def inside(value: object) -> list[Expr]:
            if isinstance(value, Symbolic):
                return value._expressions()
            if isinstance(value, Relational | tuple):
                return [x for part in getattr(value, "args", value) for x in inside(part)]
            return entries(value) if isinstance(value, Expr | MatrixBase) else []

        return [x for item in fields(self) if item.compare for x in inside(getattr(self, item.name))]

    def _changed(self, change: Change) -> Self:
        def changed(value: Any) -> Any:
            if isinstance(value, Symbolic):
                return value._changed(change)
            if isinstance(value, Relational):
                return Rel(change(value.lhs), change(value.rhs), value.rel_op, evaluate=False)
            if isinstance(value, tuple):
                return tuple(map(changed, value))
            return entrywise(change, value) if isinstance(value, Expr | MatrixBase) else value

        return replace(self, **{x.name: changed(getattr(self, x.name)) for x in fields(self) if x.compare})


@dataclass(frozen=True)
class Origin(Symbolic):
    """What is known of where a system came from. It goes with every system that is made from this one."""

    decimals: bool = False  # some number was given as a decimal
    remarks: tuple[str, ...] = ()  # on how it was read
    conditions: tuple[Relational, ...] = ()  # on a delay, which were taken for granted when it was sampled
    assumed: tuple[Relational, ...] = ()  # the same, as the caller stated them
    has_open_period: bool = False  # it is discrete, and T only stands in for a period that nobody gave

    def __or__(self, other: Origin) -> Origin:
        return Origin(
            self.decimals or other.decimals,
            tuple(dict.fromkeys((*self.remarks, *other.remarks))),
            tuple(dict.fromkeys((*self.conditions, *other.conditions))),
            tuple(dict.fromkeys((*self.assumed, *other.assumed))),
            self.has_open_period and other.has_open_period,
        )


def check_within(before: Iterable[Relational], after: Iterable[Relational]) -> None:
    """Refuse values that break a condition under which a system was sampled. `after` has the values put in."""
    for condition, decided in zip(before, after, strict=True):
        if not decided.free_symbols and not holds(decided, {}):
            raise InputError(
                f"The system was sampled for {spell(condition)}, and these values break that. Give c2d the values "
                "of the period and the delay, so that it derives the system anew."
            )


class _Portable:
    """Shows a system, or hands it to another package, for which its parameters and period take values by name."""

    def evalf(self: Any, digits: int = 15) -> Any:
        """Return the system with decimals for its numbers. Every digit is right. The period stays exact."""
        rounded = self._changed(Decimals(checked_digits(digits)).of)
        period = {} if self.period is None else {"period": self.period}
        return replace(rounded, _origin=replace(self._origin, decimals=True), **period)

    def _shown(self: Any, digits: int | None = None) -> Shown:
        from symctl.control import showing

        return showing.shown(self, digits)

    def _repr_latex_(self) -> str:
        return self._shown()._repr_latex_()

    def to_control(self: Any, /, **values: Any) -> Any:
        """Return the system for python-control, in floats."""
        from symctl.control import exporting

        return exporting.to_control(self, values)

    def to_scipy(self: Any, /, **values: Any) -> Any:
        """Return the system for scipy.signal, in floats."""
        from symctl.control import exporting

        return exporting.to_scipy(self, values)

    def to_sympy(self: Any) -> Any:
        """Return the system for sympy.physics.control, exactly. A discrete one is a function of z, with no period."""
        from symctl.control import exporting

        return exporting.to_sympy(self)


@dataclass(frozen=True)
class StateSpace(Symbolic, _Portable):
    """x' or x(k+1) = A x + B u, y = C x + D u. Without an input B has no columns; without an output C has no rows.

    A discrete system also has A, B and C under the names F, G and H.
    """

    A: ImmutableMatrix
    B: ImmutableMatrix
    C: ImmutableMatrix
    D: ImmutableMatrix
    period: Expr | None = None
    _origin: Origin = field(default=Origin(), compare=False, repr=False)

    @property
    def F(self) -> ImmutableMatrix:
        return _in_domain(self, self.A, "F", discrete=True)

    @property
    def G(self) -> ImmutableMatrix:
        return _in_domain(self, self.B, "G", discrete=True)

    @property
    def H(self) -> ImmutableMatrix:
        return _in_domain(self, self.C, "H", discrete=True)


@dataclass(frozen=True)
class TransferFunction(Symbolic, _Portable):
    """A function of s, as `Gs`, or of z, as `Gz`; or a matrix of them."""

    _value: Any
    period: Expr | None = None
    _origin: Origin = field(default=Origin(), compare=False, repr=False)

    @property
    def Gs(self) -> Any:
        return _in_domain(self, self._value, "Gs", discrete=False)

    @property
    def Gz(self) -> Any:
        return _in_domain(self, self._value, "Gz", discrete=True)

    def __repr__(self) -> str:
        from symctl.control import showing

        value, period = showing.as_typed(self)
        return f"tf({value})" if period is None else f"tf({value}, period={period})"


@dataclass(frozen=True)
class DifferentialEquation(Symbolic, _Portable):
    """left[0] y + left[1] y' + ... = right[0] u + right[1] u' + ..."""

    output: str
    input: str | None
    left: tuple[Expr, ...]
    right: tuple[Expr, ...]
    _origin: Origin = field(default=Origin(), compare=False, repr=False)
    period: ClassVar[None] = None

    @property
    def _value(self) -> Expr:
        top, bottom = (Add(*(c * s**n for n, c in enumerate(side))) for side in (self.right, self.left))
        return top / bottom


@dataclass(frozen=True)
class Recurrence(Symbolic, _Portable):
    """a[0] y(k) + a[1] y(k-1) + ... = b[0] u(k) + b[1] u(k-1) + ... + forcing, which is a sequence in k."""

    output: str
    input: str | None
    a: tuple[Expr, ...]
    b: tuple[Expr, ...]
    forcing: Expr
    period: Expr
    _origin: Origin = field(default=Origin(), compare=False, repr=False)

    @property
    def equation(self) -> Eq:
        """The recurrence in SymPy, solved for the latest output."""
        return Eq(Function(self.output)(k), self._right_side(lambda name, n: Function(name)(k - n)), evaluate=False)

    def _right_side(self, sample: Callable[[str, int], Expr]) -> Expr:
        terms = [multiply(-c / self.a[0], sample(self.output, n)) for n, c in enumerate(self.a) if n]
        terms += [multiply(c / self.a[0], sample(self.input or "", n)) for n, c in enumerate(self.b)]
        return Add(*terms, self.forcing / self.a[0])

    @property
    def _value(self) -> Expr:
        top, bottom = (sum((c / z**n for n, c in enumerate(side)), S.Zero) for side in (self.b, self.a))
        return top / bottom

    def __repr__(self) -> str:
        return f"{self.equation.lhs} = {self.equation.rhs}"


System = StateSpace | TransferFunction | DifferentialEquation | Recurrence


def _in_domain(system: System, value: Any, name: str, *, discrete: bool) -> Any:
    if (system.period is not None) != discrete:
        kind, remedy = ("continuous", "c2d") if discrete else ("discrete", "d2c")
        raise WrongDomainError(f"This system is {kind}, so it has no {name}. Convert it with {remedy}.")
    return value


class WrongDomainError(InputError, AttributeError):
    """A continuous system was asked for what only a discrete one has, or the other way round."""


def with_period(system: System, period: Expr | None) -> System:
    """Return a system with this period, if its own is open."""
    if period is None or not system._origin.has_open_period or period == system.period:
        return system
    return replace(system, period=period, _origin=replace(system._origin, has_open_period=False))


def size(system: System) -> tuple[int, int]:
    """Return the numbers of outputs and inputs."""
    if isinstance(system, StateSpace):
        return system.D.shape
    if isinstance(system, TransferFunction):
        return getattr(system._value, "shape", (1, 1))
    return 1, int(system.input is not None)


def check_constant(expressions: list[Expr], label: str, allowed: str = "", *, real: bool = True) -> None:
    """Refuse coefficients that vary, or are complex."""
    for symbol in symbols_in(expressions):
        if symbol.name in _VARIABLES and symbol.name not in allowed:
            remedy = "It must have constant coefficients" if symbol.name == "t" else _CONVERT
            raise InputError(
                f"{label} holds {symbol.name}, which is {_VARIABLES[symbol.name]}. {remedy}; "
                f"if {symbol.name} is a parameter, give it another name."
            )
    for node in nodes(expressions) if real else ():
        may_be_complex = node.is_Function or (node.is_Pow and not node.exp.is_Integer)
        if node is I or (may_be_complex and node.is_number and Evaluator().values([node], 3)[0].imag):
            raise InputError(f"{label} holds the complex number {spell(node)}, but it must be real.")
