"""Exact real numbers that are known by how they were computed.

Each number keeps its operation, its operands and a disk that holds it. If more digits are needed, all that it was made
from is computed again at a higher precision. A rational result stays a `Fraction`, and a `Real` is never zero: a sum
that cancels is followed to over a thousand further bits, and is then the fraction 0.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, ClassVar

import sympy
from mpmath import libmp
from sympy import Add, Expr, Mul, Pow, Rational

from symctl.errors import CannotDeriveError
from symctl.numeric import disks
from symctl.numeric.disks import Disk, TooCoarse

BITS = 320  # the working precision that every number starts with
MAX_BITS = 400_000
_FINE_BITS = 2304  # the next precision
_ENOUGH = 48  # right bits, with which a sum is left as it is
_ZERO_BITS = 1500  # that must cancel, beyond the allowance for long numbers and stiff modes
_MAX_TIDIED = 200  # nodes in a closed form that SymPy may rearrange
_MAX_DENOMINATOR = 10**15  # of a fraction that a number is recognised as
_MAX_RECOGNISED_SPAN = 6000


class Real:
    """`size` counts the nodes of its closed form. `span` is the most bits of a fraction or exponential in it."""

    __slots__ = ("_known", "key", "parts", "size", "span")

    def __init__(self, parts: tuple[Real, ...], name: object = None) -> None:
        self.parts = parts
        self.size: int = 1 + sum([part.size for part in parts])
        self.span: float = max([part.span for part in parts], default=0)
        self.key: int = hash((type(self), name, *[part.key for part in parts]))
        try:
            self._known = BITS, self._compute(BITS)
        except TooCoarse:
            self._known = 0, Disk(0, 0, 1, 0)
            self.right_to(_ENOUGH)

    def _compute(self, bits: int) -> Disk:
        """Return the value at a working precision, from the disks that the operands have."""
        raise NotImplementedError

    def _written(self, parts: Sequence[Expr]) -> Expr:
        """Return the closed form, given those of the operands."""
        raise NotImplementedError

    def _arguments(self) -> tuple[Any, ...]:
        """Return what the constructor takes after the operands."""
        return ()

    @property
    def disk(self) -> Disk:
        return self._known[1]

    @property
    def written_parts(self) -> tuple[Real, ...]:
        """The operands that its closed form holds."""
        return self.parts

    def _walk(self, is_done: Callable[[Real], bool], *, as_written: bool = False) -> list[Real]:
        """Return the numbers that this one is made from, each after its operands."""
        order: list[Real] = []
        seen: set[int] = set()
        stack: list[tuple[Real, bool]] = [(self, False)]
        while stack:
            node, is_ready = stack.pop()
            if is_ready:
                order.append(node)
            elif id(node) not in seen and not is_done(node):
                seen.add(id(node))
                stack += [(node, True), *((part, False) for part in (node.written_parts if as_written else node.parts))]
        return order

    def at(self, bits: int) -> Disk:
        """Return the value at a working precision of at least so many bits."""
        for node in self._walk(lambda node: node._known[0] >= bits):
            node._known = bits, node._compute(bits)
        return self._known[1]

    def right_to(self, wanted: int) -> Disk:
        """Return the value with so many right bits."""
        while self._known[1].right_bits < wanted:
            self._improve(wanted + 128)
        return self._known[1]

    def _improve(self, least: int) -> None:
        bits = max(2 * self._known[0], 256 * (least // 256 + 1))
        while True:
            if bits > MAX_BITS:
                raise CannotDeriveError(
                    f"This would need more than {libmp.prec_to_dps(MAX_BITS):,} digits of working precision. "
                    "Try a period nearer to the plant's time constants."
                )
            try:
                self.at(bits)
            except TooCoarse:
                bits *= 2
            else:
                return

    def closed_form(self, known: dict[int, Expr] | None = None) -> Expr:
        """Return the number written out. `known` keeps the parts that several numbers share."""
        known = {} if known is None else known
        for node in self._walk(lambda node: node.key in known, as_written=True):
            known[node.key] = node._written([known[part.key] for part in node.written_parts])
        return known[self.key]

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle a flat list, since a long computation is nested too deep for Python."""
        order = self._walk(lambda _: False)
        places = {id(node): i for i, node in enumerate(order)}
        return _rebuilt, ([(type(x), [places[id(part)] for part in x.parts], x._arguments()) for x in order],)

    def __hash__(self) -> int:
        return self.key

    def __eq__(self, other: object) -> bool:
        """Tell whether two numbers were computed in the same way. Equal values may well differ in that."""
        return isinstance(other, Real) and self.key == other.key

    def __float__(self) -> float:
        return complex(self.right_to(_ENOUGH)).real

    @property
    def is_positive(self) -> bool:
        return self.right_to(1).re > 0

    def __gt__(self, other: Number | int) -> bool:
        difference = self - other if other else self
        return difference.is_positive if isinstance(difference, Real) else difference > 0

    def __lt__(self, other: Number | int) -> bool:
        return -self > -other if other else not self.is_positive

    def __neg__(self) -> Real:
        return self.parts[0] if isinstance(self, _Negative) else _Negative((self,))

    def __add__(self, other: Number | int) -> Number:
        return total([self, other])

    __radd__ = __add__

    def __sub__(self, other: Number | int) -> Number:
        return total([self, -other])

    def __rsub__(self, other: Number | int) -> Number:
        return total([-self, other])

    def __mul__(self, other: Number | int) -> Number:
        if isinstance(other, Real):
            return _Product((self, other))
        numerator, denominator = int(other.numerator), int(other.denominator)
        if denominator == 1 and -1 <= numerator <= 1:
            return self if numerator == 1 else -self if numerator else Fraction(0)
        return _Product((_exact(numerator, denominator), self))

    __rmul__ = __mul__

    def __truediv__(self, other: Number | int) -> Number:
        return self * (other**-1 if isinstance(other, Real) else 1 / Fraction(other))

    def __rtruediv__(self, other: Number | int) -> Number:
        return self**-1 * other

    def __pow__(self, exponent: int) -> Number:
        if exponent in (0, 1):
            return self if exponent else Fraction(1)
        return _Power((self,), exponent)


Number = Fraction | Real


def _rebuilt(steps: list[tuple[Any, list[int], tuple[Any, ...]]]) -> Real:
    nodes: list[Real] = []
    for kind, places, arguments in steps:
        nodes.append(kind(tuple(nodes[i] for i in places), *arguments))
    return nodes[-1]


class _Exact(Real):
    """A fraction as an operand."""

    __slots__ = ("value",)

    def __init__(self, parts: tuple[Real, ...], value: Fraction) -> None:
        self.value = value
        super().__init__(parts, f"{value.numerator:x}/{value.denominator:x}")
        self.span = value.numerator.bit_length() + value.denominator.bit_length()

    def _compute(self, bits: int) -> Disk:
        return Disk.of(self.value, bits)

    def _written(self, parts: Sequence[Expr]) -> Expr:
        return Rational(self.value.numerator, self.value.denominator)

    def _arguments(self) -> tuple[Any, ...]:
        return (self.value,)


@lru_cache(maxsize=4096)
def _exact(numerator: int, denominator: int) -> Real:
    return _Exact((), Fraction(numerator, denominator))


def operand(value: Number | int) -> Real:
    """Return any number in the form in which others are made from it."""
    return value if isinstance(value, Real) else _exact(int(value.numerator), int(value.denominator))


class _Negative(Real):
    __slots__ = ()

    def _compute(self, bits: int) -> Disk:
        return self.parts[0].disk.negative

    def _written(self, parts: Sequence[Expr]) -> Expr:
        return Mul(-1, parts[0], evaluate=self.size <= _MAX_TIDIED)


class _Sum(Real):
    __slots__ = ()

    def _compute(self, bits: int) -> Disk:
        return disks.total([part._known[1] for part in self.parts], bits)

    def _written(self, parts: Sequence[Expr]) -> Expr:
        return Add(*parts, evaluate=self.size <= _MAX_TIDIED)


class _Product(Real):
    __slots__ = ()

    def _compute(self, bits: int) -> Disk:
        return self.parts[0]._known[1].times(self.parts[1]._known[1], bits)

    def _written(self, parts: Sequence[Expr]) -> Expr:
        return Mul(*parts, evaluate=self.size <= _MAX_TIDIED)


class _Power(Real):
    __slots__ = ("exponent",)

    def __init__(self, parts: tuple[Real, ...], exponent: int) -> None:
        self.exponent = exponent
        super().__init__(parts, str(exponent))

    def _compute(self, bits: int) -> Disk:
        base = self.parts[0].disk
        return (base if self.exponent > 0 else base.inverse(bits)).power(abs(self.exponent), bits)

    def _written(self, parts: Sequence[Expr]) -> Expr:
        return Pow(parts[0], self.exponent, evaluate=self.size <= _MAX_TIDIED)

    def _arguments(self) -> tuple[Any, ...]:
        return (self.exponent,)


class _Function(Real):
    __slots__ = ("name",)
    WAVES: ClassVar = {"cos": libmp.mpf_cos, "sin": libmp.mpf_sin}
    MONOTONIC: ClassVar = {name: getattr(libmp, f"mpf_{name}") for name in ("exp", "log", "sqrt", "acos", "atan")}

    def __init__(self, parts: tuple[Real, ...], name: str) -> None:
        self.name = name
        super().__init__(parts, name)
        if name == "exp":
            self.span = max(self.span, 2 * abs(self.disk.size))

    def _compute(self, bits: int) -> Disk:
        argument = self.parts[0].disk
        if self.name in self.WAVES:
            return argument.wave(self.WAVES[self.name], bits)
        return argument.monotonic(self.MONOTONIC[self.name], bits)

    def _written(self, parts: Sequence[Expr]) -> Expr:
        return getattr(sympy, self.name)(parts[0], evaluate=self.parts[0].size <= 4)

    def _arguments(self) -> tuple[Any, ...]:
        return (self.name,)


FUNCTIONS = (*_Function.WAVES, *_Function.MONOTONIC)


def total(terms: Iterable[Number | int]) -> Number:
    """Return a sum."""
    parts: list[Real] = []
    rational = Fraction(0)
    for term in terms:
        if isinstance(term, Real):
            parts.append(term)
        elif term:
            rational += Fraction(int(term.numerator), int(term.denominator))
    if len(parts) == 2 and _are_opposite(*parts):
        return rational
    if not parts or (len(parts) == 1 and not rational):
        return parts[0] if parts else rational
    if rational:
        parts.append(operand(rational))
    return unless_zero(_Sum(tuple(parts)), max([part.disk.size for part in parts]))


def _are_opposite(a: Real, b: Real) -> bool:
    """Tell whether one number was made as the negative of the other. That is quicker than finding their sum to be 0."""
    return any(isinstance(x, _Negative) and x.parts[0] == y for x, y in ((a, b), (b, a)))


def unless_zero(value: Real, scale: float) -> Number:
    """Return a number, or 0 if that is what it is. `scale` is log2 of what it was left over from."""
    while value.disk.right_bits < _ENOUGH:
        if value.disk.right_bits <= 0 and value.disk.error < scale - _ZERO_BITS - 2 * value.span:
            return Fraction(0)
        value._improve(_FINE_BITS - 1)
    return value


def magnitude(value: Number) -> Number:
    return -value if value < 0 else value


def product(factors: Iterable[Number]) -> Number:
    result: Number = Fraction(1)
    for factor in factors:
        result = factor * result
    return result


def function(name: str, argument: Number) -> Number:
    """Return one of the `FUNCTIONS` of a number in its domain."""
    if isinstance(argument, Fraction):
        known = getattr(sympy, name)(Rational(argument.numerator, argument.denominator)) if argument in (0, 1) else None
        if known is not None and known.is_Rational:
            return Fraction(int(known))
    if operand(argument).disk.size > 900 and name in ("exp", *_Function.WAVES):
        raise CannotDeriveError(f"The argument of {name} is too large to evaluate: it is above 10^270.")
    value = _Function((operand(argument),), name)
    return recognised(unless_zero(value, 0)) if name != "exp" or isinstance(argument, Real) else value


def recognised(value: Number) -> Number:
    """Return a number as a fraction if it is a short one, as the gain 1 of a sampled lag is."""
    if not isinstance(value, Real) or value.span > _MAX_RECOGNISED_SPAN or abs(value.disk.size) > 100:
        return value
    disk = value.right_to(140)
    near = _simplest(disk.re << max(disk.exponent, 0), 1 << max(-disk.exponent, 0))
    return near if near is not None and not value - near else value


def _simplest(numerator: int, denominator: int) -> Fraction | None:
    """Return the short fraction at which the continued fraction of another all but ends, if there is one."""
    p, q, earlier_p, earlier_q = 1, 0, 0, 1
    while denominator:
        whole, rest = divmod(numerator, denominator)
        if q and p and whole.bit_length() + p.bit_length() + q.bit_length() > 130:
            break
        p, q, earlier_p, earlier_q = whole * p + earlier_p, whole * q + earlier_q, p, q
        if q > _MAX_DENOMINATOR:
            return None
        numerator, denominator = denominator, rest
    return Fraction(p, q)
