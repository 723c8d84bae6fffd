"""Exact numbers as SymPy objects, and SymPy's constants as exact numbers."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from math import ceil, inf
from typing import Any, NamedTuple

from mpmath.libmp import mpf_pos, to_str
from sympy import Expr, Float, I, Mul, Rational, S, srepr

from symctl.numeric import reals
from symctl.numeric.disks import ONE, Disk
from symctl.numeric.evaluation import Crossing, Det, Evaluator, Opaque, is_implicit
from symctl.numeric.reals import Number, Real
from symctl.numeric.rounding import digits_keeping_sides
from symctl.symbols import nodes, parts, rebuild, replace, size

DIGITS = 6  # that a named number prints with
_MAX_SHORT = 12  # operations and operands in a number that is written out
_GUARD_BITS = 130  # that the evaluator adds, so that it works at the precision of the numbers
_MAX_WRITTEN = 40  # nodes in a constant that the algebra has written, and that stays so


class NamedNumber(Opaque):
    """A positive number whose closed form is too long to read.

    It prints as a short decimal, but it is exact: `evalf(n)` gives n right digits, and `doit()` writes it out.

    >>> from sympy import exp
    >>> x = named(of(exp(Rational(1, 10)) - 1))
    >>> x, x.evalf(20), x.doit()
    (0.105171, 0.10517091807564762481, -1 + exp(1/10))
    """

    is_Atom = is_positive = is_finite = True
    value: Real
    _order: tuple[float, int]
    _polynomial: tuple[Number, ...]

    def __new__(cls, value: Real, polynomial: tuple[Number, ...] = ()) -> NamedNumber:
        """It prints with enough digits for the roots of a `polynomial` in z to keep their side of the unit circle."""
        number = Expr.__new__(cls)
        number.value, number._polynomial = value, polynomial
        number._order = float(f"{float(value):.10e}"), value.key  # a sum lists its terms by this
        return number

    def _hashable_content(self) -> tuple[Any, ...]:
        return self._order

    def __reduce_ex__(self, _protocol: Any) -> tuple[Any, ...]:
        return NamedNumber, (self.value, self._polynomial)

    def __deepcopy__(self, _memo: Any) -> NamedNumber:
        return self

    def _eval_subs(self, old: Expr, new: Expr) -> Expr:
        return new if self == old else self

    def disk(self, bits: int) -> tuple[Disk, float]:
        return self.value.right_to(bits), self.value.span

    def _eval_evalf(self, prec: int) -> Expr:
        return Float._new(mpf_pos(self.value.right_to(prec + 20).mpf(), prec, "n"), prec)

    def doit(self, **_hints: Any) -> Expr:
        return self.value.closed_form()

    def _eval_simplify(self, **_options: Any) -> Expr:
        return self

    def _eval_derivative(self, _symbol: Expr) -> Expr:
        return S.Zero

    def _eval_is_polynomial(self, _symbols: Any) -> bool:
        return True

    _eval_is_rational_function = _eval_is_algebraic_expr = _eval_is_polynomial

    def sort_key(self, order: Any = None) -> Any:
        return (1, 1, "NamedNumber"), (1, (str(self._order),)), S.One.sort_key(), S.One  # it opens a product

    def decimal(self, digits: int | None = None) -> str:
        """Return the number to so many digits. By default it never looks like 1, since a pole may hang on that."""
        if digits is None:
            gap = self.value.right_to(140).minus(ONE, reals.BITS).size
            digits = max(DIGITS, 1 + ceil(-0.3 * max(gap, -130)), digits_keeping_sides(self._polynomial, DIGITS))
        text = to_str(self.value.right_to(4 * digits + 40).mpf(), digits, min_fixed=-5, max_fixed=digits)
        return text.replace(".0e", "e")

    def _sympystr(self, _printer: Any) -> str:
        return self.decimal()

    def _latex(self, _printer: Any, exp: str | None = None) -> str:
        mantissa, _, power = self.decimal().partition("e")
        text = rf"{mantissa} \cdot 10^{{{int(power)}}}" if power else mantissa
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"

    def _sympyrepr(self, _printer: Any) -> str:
        return srepr(self.doit())

    def _pythoncode(self, _printer: Any) -> str:
        return self.decimal(17)

    _numpycode = _lambdacode = _ccode = _octave = _julia = _pythoncode

    def _mpmathcode(self, printer: Any) -> str:
        return printer._print(self.evalf(max(printer._settings.get("precision", 17), 100)))


def named(value: Number) -> Expr:
    """Return a number as a fraction or a named number, with its sign in front."""
    value = reals.recognised(value)
    if not isinstance(value, Real):
        return Rational(value.numerator, value.denominator)
    return NamedNumber(value) if value.is_positive else Mul(S.NegativeOne, NamedNumber(-value))


def written(value: Number, *, as_factor: bool = False) -> Expr:
    """Return a number in closed form if that is short, and otherwise as a named number.

    A sum is too long `as_factor` of a symbol, where SymPy's evalf would round its terms before it adds them.
    """
    if isinstance(value, Real) and value.size <= _MAX_SHORT:
        closed = value.closed_form()
        if not (as_factor and any(node.is_Add for node in nodes([closed]))):
            rational = reals.recognised(value)
            return closed if isinstance(rational, Real) else named(rational)
    return named(value)


def in_polynomial(expression: Expr, polynomial: Sequence[Number]) -> Expr:
    """Return a polynomial in z, or a root of it, whose named numbers know that they belong to it."""
    if isinstance(expression, NamedNumber):
        return NamedNumber(expression.value, tuple(polynomial))
    if expression.is_Add or expression.is_Mul:
        return expression._from_args([in_polynomial(part, polynomial) for part in expression.args])
    return expression


def has_named(expressions: Sequence[Expr]) -> bool:
    return any(isinstance(node, NamedNumber) for node in nodes(expressions))


class _Kind(NamedTuple):
    is_constant: bool  # and free of the imaginary unit
    has_no_formula: bool
    has_calculation: bool  # it holds a constant that is more than a plain number


class Shortener:
    """Puts a named number in place of each long constant, and of each that holds a root with no formula."""

    def __init__(self) -> None:
        self._evaluator = Evaluator()
        self._sizes: dict[Expr, int] = {}
        self._kinds: dict[Expr, _Kind] = {}
        self._done: dict[Expr, Expr] = {}

    def __call__(self, expression: Expr) -> Expr:
        if expression not in self._done:
            self._done[expression] = self._shortened(expression)
        return self._done[expression]

    def _kind(self, x: Expr) -> _Kind:
        if x not in self._kinds:
            inner = [self._kind(part) for part in parts(x)]
            if inner:
                is_constant = all(kind.is_constant for kind in inner)
            else:
                is_constant = bool(x.is_number and x.is_finite and x is not I)
            has_no_formula = is_implicit(x) or isinstance(x, Det) or any(kind.has_no_formula for kind in inner)
            has_calculation = (is_constant and not x.is_Rational) or any(kind.has_calculation for kind in inner)
            self._kinds[x] = _Kind(is_constant, has_no_formula, has_calculation)
        return self._kinds[x]

    def _shortened(self, x: Expr) -> Expr:
        is_constant, has_no_formula, has_calculation = self._kind(x)
        if not has_calculation:
            return x
        if isinstance(x.as_coeff_Mul()[1], NamedNumber) and abs(x.as_coeff_Mul()[0]) == 1:
            return x
        if not has_no_formula and size(x, self._sizes) <= _MAX_WRITTEN:
            return x
        if is_constant:
            value = of(x, self._evaluator)
            return x if value is None else named(value)
        if x.is_Add or x.is_Mul:
            constants = [part for part in x.args if self._kind(part).is_constant]
            if len(constants) > 1 and (joined := self(x.func(*constants, evaluate=False))).args != tuple(constants):
                return x.func(joined, *(self(part) for part in x.args if part not in constants))
        return rebuild(x, map(self, parts(x)), self._sizes)


def written_out(expression: Expr, known: dict[int, Expr] | None = None) -> Expr:
    """Return an expression with each named number in closed form. `known` keeps the parts that they share."""
    known = {} if known is None else known
    found = {x: x.value.closed_form(known) for x in nodes([expression]) if isinstance(x, NamedNumber)}
    for x in (x for x in nodes([expression]) if isinstance(x, Crossing)):
        found[x] = Crossing(written_out(x.args[0], known), *x.args[1:])
    return replace(expression, found) if found else expression


def written_size(expression: Expr) -> int:
    """Return about the number of nodes that `written_out` gives."""
    known = {x: x.value.size for x in nodes([expression]) if isinstance(x, NamedNumber)}
    return size(expression, known)


class _Constant(Real):
    """Any other real constant that the evaluator knows, such as pi or a Crossing."""

    __slots__ = ("_evaluator", "expression")

    def __init__(self, parts: tuple[Real, ...], expression: Expr, evaluator: Evaluator | None = None) -> None:
        self.expression, self._evaluator = expression, evaluator
        first = self._compute(reals.BITS)
        super().__init__(parts, (expression, to_str(first.mpf(), 25)))
        implicit = (x for x in nodes([expression]) if is_implicit(x))
        self.size = written_size(expression) + sum(
            _MAX_SHORT + sum(map(written_size, x.args[:1] if isinstance(x, Crossing) else ())) for x in implicit
        )
        self._evaluator = None

    def _compute(self, bits: int) -> Disk:
        value, error = (self._evaluator or Evaluator()).ball(self.expression, bits - _GUARD_BITS)
        disk = Disk.of_mpf(value._mpf_)
        return disk.widened(int(error) + 1) if error > -inf else disk

    def _written(self, parts: Sequence[Expr]) -> Expr:
        return written_out(self.expression)

    def _arguments(self) -> tuple[Any, ...]:
        return (self.expression,)


class _Described(Real):
    """A number that is computed in one way, and written out in another."""

    __slots__ = ("expression",)

    def __init__(self, parts: tuple[Real, ...], expression: Expr) -> None:
        self.expression = expression
        super().__init__(parts)
        self.size = written_size(expression) + _MAX_SHORT

    def _compute(self, bits: int) -> Disk:
        return self.parts[0].disk

    @property
    def written_parts(self) -> tuple[Real, ...]:
        return ()

    def _written(self, parts: Sequence[Expr]) -> Expr:
        return written_out(self.expression)

    def _arguments(self) -> tuple[Any, ...]:
        return (self.expression,)


def written_as(expression: Expr, value: Number) -> Number:
    """Return a number whose closed form is an expression that is known to equal it."""
    return _Described((value,), expression) if isinstance(value, Real) else value


def of(constant: Expr, evaluator: Evaluator | None = None) -> Number | None:
    """Return a SymPy constant as an exact number; or None if it is complex."""
    if constant.is_Rational:
        return Fraction(int(constant.p), int(constant.q))
    if isinstance(constant, NamedNumber):
        return constant.value
    if constant is I:
        return None
    is_root = constant.is_Pow and constant.exp.is_Rational and constant.exp.q == 2
    name = "sqrt" if is_root else constant.func.__name__
    is_arithmetic = constant.is_Add or constant.is_Mul or (constant.is_Pow and constant.exp.is_Integer)
    if (is_arithmetic or name in reals.FUNCTIONS) and size(constant) <= 4 * _MAX_SHORT:
        operands = [x for part in constant.args if (x := of(part, evaluator)) is not None]
        if len(operands) == len(constant.args) and (value := _from_operands(constant, name, operands)) is not None:
            return value
    return whole(constant, evaluator)


def whole(constant: Expr, evaluator: Evaluator | None = None) -> Number | None:
    """Return a SymPy constant as an exact number whose closed form is just that; or None if it is complex."""
    evaluator = evaluator or Evaluator()
    rough = evaluator.ball(constant, reals.BITS - _GUARD_BITS).value
    if rough.imag:
        return None
    return _Constant((), constant, evaluator) if rough else Fraction(0)


def _from_operands(constant: Expr, name: str, operands: Sequence[Number]) -> Number | None:
    first = operands[0]
    if constant.is_Add or constant.is_Mul:
        return reals.total(operands) if constant.is_Add else reals.product(operands)
    if name == "Pow":
        return first ** int(constant.exp) if first else None
    if (name in ("sqrt", "log") and not first > 0) or (name == "acos" and not 1 - reals.magnitude(first) > 0):
        return None
    value = reals.function(name, first)
    return value ** int(constant.exp.p) if name == "sqrt" else value
