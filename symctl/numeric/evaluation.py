"""Evaluate closed forms, raising the working precision until every digit asked for is right."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, reduce
from math import inf, isqrt
from typing import Any

import sympy
from mpmath.libmp import from_rational, prec_to_dps
from sympy import CRootOf, Dummy, Expr, Float, Function, I, Rational, S, Symbol

from symctl.errors import CannotDeriveError, DoesNotExistError
from symctl.numeric.balls import Arithmetic, Ball, bits_for
from symctl.numeric.disks import Disk, TooCoarse
from symctl.numeric.reals import MAX_BITS
from symctl.numeric.recurrences import Powers
from symctl.numeric.roots import bracketed_zero, polynomial_roots
from symctl.symbols import Constant, holders, nodes, replace, spell, symbols_in

Point = Mapping[Symbol, Expr]

_EXPONENTIAL = {
    getattr(sympy, name): name for name in ("exp", "sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh")
}
_SLOW = {getattr(sympy, name): name for name in ("log", "asin", "acos", "atan", "tanh", "asinh", "acosh", "atanh")}
FUNCTIONS = {**_EXPONENTIAL, **_SLOW, sympy.Abs: "fabs"}
_SPARE_BITS = 96  # of the working precision, that a number which finds its own digits may lack
SWITCHES = (sympy.Heaviside, sympy.KroneckerDelta)
UNKNOWN = Dummy("x", dummy_index=-1)  # the variable of every Crossing


def _evalf(node: Expr, prec: int) -> Expr | None:
    return None if symbols_in([node]) else _as_float(node, max(prec_to_dps(prec) + 5, 30))


@lru_cache(maxsize=256)  # SymPy's evalf asks again for every occurrence of a root
def _as_float(node: Expr, digits: int) -> Expr:
    return to_float(Evaluator().values([node], digits)[0], digits)


class Root(Function):
    """`Root(i, c_n, ..., c_0)` is root number i of c_n x^n + ... + c_0, whose coefficients may hold parameters.

    It does for any coefficients what SymPy's CRootOf does for rational ones: once they are numbers, `evalf` works.

    >>> a = Symbol("a")
    >>> Root(0, 1, 0, 0, -a).subs(a, 2).evalf(10)
    1.259921050
    """

    _eval_evalf = _evalf


class RootCentre(Root):
    """The real part of that root."""

    is_real = True


class RootFrequency(Root):
    """The imaginary part of that root."""

    is_real = True


class Crossing(Constant):
    """`Crossing(f, low, high)` is the one x between two numbers at which f changes sign.

    >>> Crossing(sympy.cos(UNKNOWN) - UNKNOWN, S(0), S(1)).evalf(20)
    0.73908513321516064166
    """

    found: Ball | None = None  # its best value so far, from which more digits come quickly
    _eval_evalf = _evalf


class Opaque(Constant):
    """A real number that finds its own digits."""

    def disk(self, bits: int) -> tuple[Disk, float]:
        """Return it with so many right bits, and the most bits by which a part of it differs from 1."""
        raise NotImplementedError


class Sample(Function):
    """`Sample(k, 1, c_(n-1), ..., c_0)` is sample k of the sequence whose z-transform is z/(z^n + ... + c_0).

    >>> Sample(10, 1, -1, -1).evalf(3)
    55.0
    """

    is_real = True
    _eval_evalf = _evalf


class Det(Function):
    """`Det(a, b, c, d)` is the determinant of the square matrix with these entries, row by row, left unexpanded."""

    _eval_evalf = _evalf

    @property
    def rows(self) -> list[tuple[Expr, ...]]:
        n = isqrt(len(self.args))
        return [self.args[i : i + n] for i in range(0, n * n, n)]


def is_implicit(node: Expr) -> bool:
    """Tell whether a node stands for a number that it gives no formula for."""
    return isinstance(node, CRootOf | Root | Constant | Sample)


class _Pass:
    """One evaluation at one precision. Each distinct subexpression is computed once."""

    def __init__(self, point: Point, bits: int) -> None:
        self.point = point
        self.arithmetic = Arithmetic(bits)
        self.context = self.arithmetic.context
        self.span = 0.0  # the most bits by which any exponential differs from 1
        self._balls: dict[Expr, Ball] = {}
        self._roots: dict[tuple[Expr, ...], list[Ball]] = {}
        self._powers: dict[tuple[Expr, ...], Powers] = {}

    def ball(self, node: Expr) -> Ball:
        ball = self._balls.get(node)
        if ball is None:
            ball = self._balls[node] = self._compute(node)
        return ball

    def _compute(self, node: Expr) -> Ball:
        arithmetic, context = self.arithmetic, self.context
        if node.is_Rational:
            value = context.make_mpf(from_rational(int(node.p), int(node.q), arithmetic.bits, "n"))
            exact = node.q == 1 and int(node.p).bit_length() <= arithmetic.bits
            return Ball(value, -inf) if exact else arithmetic.rounded(value)
        if node.is_Add:
            return arithmetic.add([self.ball(term) for term in node.args])
        if node.is_Mul:
            return reduce(arithmetic.multiply, map(self.ball, node.args))
        if node.is_Pow:
            return self._power(*node.args)
        if node.is_Symbol and node in self.point:
            return self.ball(self.point[node])
        if isinstance(node, Opaque):
            disk, span = node.disk(arithmetic.bits - _SPARE_BITS)
            self.span = max(self.span, span / 2)
            return arithmetic.ball(disk)
        if node.is_Float:
            return self.ball(Rational(node))
        if node is I:
            return Ball(context.j, -inf)
        if node in (S.Pi, S.Exp1):
            return arithmetic.rounded(+(context.pi if node is S.Pi else context.e))
        if node.func in FUNCTIONS:
            return self._function(FUNCTIONS[node.func], self.ball(node.args[0]), periodic=node.func in _EXPONENTIAL)
        if isinstance(node, CRootOf | Root):
            return self._root(node)
        if isinstance(node, Crossing):
            return self._crossing(node)
        if isinstance(node, Det):
            return arithmetic.determinant([list(map(self.ball, row)) for row in node.rows])
        if isinstance(node, Sample):
            if node.args[1:] not in self._powers:
                self._powers[node.args[1:]] = Powers(arithmetic, list(map(self.ball, node.args[1:])))
            return self._powers[node.args[1:]].sample(int(node.args[0]))
        if isinstance(node, sympy.Max | sympy.Min):
            balls, pick = list(map(self.ball, node.args)), max if isinstance(node, sympy.Max) else min
            return Ball(pick(context.re(ball.value) for ball in balls), max(ball.error for ball in balls))
        if isinstance(node, SWITCHES) and (value := replace(node, self.point)).is_Rational:
            return self.ball(value)
        raise CannotDeriveError(f"symctl cannot evaluate {spell(node)}.")

    def _crossing(self, node: Crossing) -> Ball:
        f, arithmetic = node.args[0], self.arithmetic
        moving, (low, high) = holders(f, UNKNOWN), node.args[1:]
        if node.found and arithmetic.right_bits(node.found) >= arithmetic.bits - _SPARE_BITS:
            return arithmetic.rounded(+self.context.convert(node.found.value), node.found.error)

        def at(x: Any) -> Ball:
            self._balls[UNKNOWN] = Ball(x, -inf)
            try:
                return self.ball(f)
            finally:
                for node in moving:
                    self._balls.pop(node, None)

        ends = [self.ball(low).value, self.ball(high).value]
        if node.found:
            centre = self.context.convert(node.found.value)
            radius = self.context.ldexp(2, int(max(node.found.error, arithmetic.size(centre) - arithmetic.bits // 3)))
            ends = [max(ends[0], centre - radius), min(ends[1], centre + radius)]
        ball = bracketed_zero(arithmetic, at, *ends)
        if not (node.found and node.found.error < ball.error):
            node.found = ball
        return ball

    def _function(self, name: str, argument: Ball, *, periodic: bool) -> Ball:
        if periodic and self.arithmetic.size(argument.value) > 900:
            raise CannotDeriveError(f"The argument of {name} is too large to evaluate: it is above 10^270.")
        ball = self.arithmetic.apply(getattr(self.context, name), argument, periodic=periodic)
        if name in ("exp", "cosh"):
            self.span = max(self.span, abs(self.arithmetic.size(ball.value)))
        return ball

    def _power(self, base: Expr, exponent: Expr) -> Ball:
        arithmetic = self.arithmetic
        exponent = exponent if exponent.is_Number or exponent.has(Function, CRootOf) else replace(exponent, self.point)
        if exponent.is_Integer:
            return arithmetic.power(self.ball(base), int(exponent))
        if exponent.is_Rational and exponent.q == 2:
            return arithmetic.power(self._function("sqrt", self.ball(base), periodic=False), int(exponent.p))
        logarithm = self._function("log", self.ball(base), periodic=False)
        return self._function("exp", arithmetic.multiply(logarithm, self.ball(exponent)), periodic=True)

    def _root(self, node: Expr) -> Ball:
        coefficients = tuple(node.poly.all_coeffs()) if isinstance(node, CRootOf) else node.args[1:]
        if coefficients not in self._roots:
            self._roots[coefficients] = polynomial_roots(self.arithmetic, [self.ball(c) for c in coefficients])
        roots = self._roots[coefficients]
        if isinstance(node, CRootOf):
            real = [root for root in roots if not self.context.im(root.value)]
            if node.index < len(real):
                return real[-1 - node.index]
            rough = self.context.mpc(*map(str, node.evalf(30).as_real_imag()))
            return min(roots, key=lambda root: abs(root.value - rough))
        value, error = roots[int(node.args[0])]
        part: dict[type, Callable[[Any], Any]] = {RootCentre: self.context.re, RootFrequency: self.context.im}
        return Ball(part[type(node)](value) if type(node) in part else value, error)


class Evaluator:
    """The values of expressions at one point. Work on shared parts is kept from call to call."""

    def __init__(self, point: Point | None = None) -> None:
        self.point = dict(point or {})
        self._passes: dict[int, _Pass] = {}

    def values(self, expressions: Sequence[Expr], digits: int) -> list[Any]:
        """Return mpmath numbers, each right to that many significant digits.

        >>> tiny = Rational(1, 10**200)
        >>> to_float(Evaluator().values([1 - sympy.cos(tiny)], 5)[0], 5)
        5.0000e-401
        """
        return [self.ball(expression, bits_for(digits) + 8).value for expression in expressions]

    def ball(self, expression: Expr, wanted: int) -> Ball:
        """Return a value with its error bound, which proves at least so many bits."""
        bits = 64 * (wanted // 64 + 3)
        while True:
            if bits not in self._passes:
                self._passes[bits] = _Pass(self.point, bits)
            current = self._passes[bits]
            try:
                ball = current.ball(expression)
            except TooCoarse:
                ball = None
            if ball is not None and current.arithmetic.right_bits(ball) >= wanted:
                real = current.arithmetic.size(current.context.im(ball.value)) <= ball.error
                return Ball(current.context.re(ball.value), ball.error) if real else ball
            may_be_zero = ball is None or current.arithmetic.right_bits(ball) <= 0
            if may_be_zero and bits > wanted + self._deepest_cancellation(expression, current.span):
                if ball is None:
                    raise DoesNotExistError(f"{spell(expression)} has no value here: it divides by zero.")
                return Ball(current.context.zero, -inf)
            bits *= 2
            if bits > MAX_BITS:
                raise CannotDeriveError(
                    f"Evaluating this result would need more than {prec_to_dps(MAX_BITS):,} digits of working "
                    "precision. Try a period nearer to the plant's time constants."
                )

    def _deepest_cancellation(self, expression: Expr, span: float) -> float:
        """Return how many bits may cancel before a value counts as zero; long numbers and stiff modes allow more."""
        numbers = [node for node in nodes([expression, *self.point.values()]) if node.is_Rational]
        longest = max((int(abs(n.p) + n.q).bit_length() for n in numbers), default=0)
        return 2000 + 16 * longest + 4 * span


def to_float(value: Any, digits: int) -> Expr:
    """Return an mpmath number as a SymPy one with that many digits."""
    return _rounded(value.real, digits) + _rounded(value.imag, digits) * I


def _rounded(x: Any, digits: int) -> Expr:
    """A Float has few bits to spare, so the one nearest to a number may print with a wrong last digit."""
    if not x:
        return S.Zero
    context = x.context
    with context.extraprec(64):
        unit = context.mpf(10) ** (int(context.floor(context.log10(context.mpf(abs(x), prec=64)))) + 1 - digits)
        nearest, steps = Float(x._mpf_, digits), context.nint(x / unit)
        is_printed_right = abs(context.make_mpf(nearest._mpf_) / unit - steps) < 0.49
        return nearest if is_printed_right else Float((steps * unit)._mpf_, digits)
