"""Poles that rounding may have moved off the unit circle, in a discrete system that is given in decimals.

A decimal of three digits or more is taken to be rounded in its last digit, or in its 14th if it has more. A pole is
within rounding of the circle if such changes to the coefficients can put it there.
"""

from collections.abc import Iterable, Sequence
from decimal import Decimal, localcontext
from itertools import accumulate
from typing import Any

from mpmath import MPContext
from mpmath.libmp import NoConvergence
from sympy import Dummy, Expr, MatrixBase, Poly, Rational, S

from symctl.errors import MAX_STATES
from symctl.reading.values import Reader
from symctl.symbols import entries, nodes, symbols_in

_FEWEST_DIGITS, _MOST_DIGITS = 3, 14
_ROUNDING, _NOISE, _CLEAR = map(Decimal, ("1e-14", "1e-15", "1e-9"))  # as shares of the sum of the coefficients' sizes
_NEAR = 1e-7  # rounding in floats moves a double pole by its square root
_CAUTION = (
    "A pole is within rounding of {}. The decimals are taken as exact, so stability and steady-state errors may not "
    "be those of the system that was meant. Give the exact factor, or let symctl sample the continuous plant."
)
MOVED = "A pole was within rounding error of z = 1, and is taken to be exactly 1, as that of a sampled integrator is."


def with_roots_at_one(coefficients: Iterable[Any]) -> tuple[list[Any], bool]:
    """Put back at z = 1 the roots that only the rounding of floats keeps from it. Tell whether any was moved.

    A root stays where it is if others are near, or if it may be the pole of a slow, stable mode.
    """
    given = list(coefficients)
    if not all(isinstance(x, float) and abs(x) < float("inf") for x in given):
        return given, False
    with localcontext(prec=1000):
        rest, remainders = [Decimal(str(x)) for x in given], []
        scale = sum((x.copy_abs() for x in rest), Decimal(0))
        while len(rest) > 1 and abs(sum(rest, Decimal(0))) <= _ROUNDING * scale:
            *rest, remainder = accumulate(rest)
            remainders.append(abs(remainder))
        slope = abs(sum(rest, Decimal(0)))
        if not any(remainders) or slope <= _CLEAR * scale or max(remainders) > max(_NOISE * scale, _CLEAR * slope):
            return given, False
        for _ in remainders:
            rest = [a - b for a, b in zip([*rest, Decimal(0)], [Decimal(0), *rest], strict=True)]
    return rest, True


def check_function(value: Any, reader: Reader) -> None:
    """Caution if a factor below the line of a function of z has a root within rounding of the circle."""
    for node in nodes(entries(value)) if reader.saw_decimals else ():
        if node.is_Pow and node.exp.is_negative and node.base.is_Add:
            check_factor(node.base, reader)


def check_factor(factor: Expr, reader: Reader) -> None:
    """Do the same for one polynomial in z or in 1/z."""
    symbols = symbols_in([factor])
    if [x.name for x in symbols] != ["z"] or not reader.saw_decimals:
        return
    (z,) = symbols
    polynomials = (x for x in (factor, factor.xreplace({z: 1 / z})) if x.is_polynomial(z))
    if (polynomial := next(polynomials, None)) is not None:
        check_polynomial(Poly(polynomial, z).all_coeffs(), reader)


def check_polynomial(coefficients: Sequence[Expr], reader: Reader) -> None:
    if not (reader.saw_decimals and all(c.is_Rational for c in coefficients)):
        return
    if slack := sum(map(_slack, coefficients)):
        rest = _off_the_circle(coefficients)
        context = MPContext()
        context.dps = 30
        numbers = [context.mpf(c.p) / c.q for c in rest]
        points = [1, *(root / abs(root) for root in _roots(rest) if root)] if len(rest) > 1 else []
        near = [w for w in points if abs(context.polyval(numbers, w)) < slack]
        if near:
            reader.caution(_CAUTION.format("z = 1" if near[0] == 1 else "the unit circle"))


def check_matrix(F: MatrixBase, reader: Reader) -> None:
    if not (reader.saw_decimals and all(x.is_Rational for x in F)):
        return
    if slack := max(map(_slack, F)):
        roots = _roots(_off_the_circle(F.charpoly().all_coeffs()))
        near = [root for root in roots if abs(abs(root) - 1) < max(slack, _NEAR)]
        if near:
            reader.caution(_CAUTION.format("z = 1" if abs(near[0] - 1) < max(slack, _NEAR) else "the unit circle"))


def _slack(number: Rational) -> float:
    """Return how far rounding may have moved a number; 0 if it is whole, short or no decimal."""
    if number.is_Integer or 10 ** number.q.bit_length() % number.q:
        return 0
    with localcontext(prec=1000):
        decimal = (Decimal(number.p) / number.q).normalize()
    digits = len(decimal.as_tuple().digits)
    if digits > _MOST_DIGITS:
        return float(abs(decimal) * _ROUNDING)
    return float(Decimal(5).scaleb(decimal.adjusted() - digits)) if digits >= _FEWEST_DIGITS else 0


def _off_the_circle(coefficients: Sequence[Expr]) -> list[Rational]:
    """Return a polynomial without its roots at 0, and without those on the circle, which its mirror image shares."""
    x = Dummy()
    polynomial = Poly(coefficients, x, domain="QQ").terms_gcd()[1]
    if polynomial.degree() > 2 * MAX_STATES:
        return polynomial.all_coeffs() if polynomial.eval(1) else [S.One]
    return polynomial.quo(polynomial.gcd(Poly(polynomial.all_coeffs()[::-1], x, domain="QQ"))).all_coeffs()


def _roots(coefficients: Sequence[Rational]) -> list[Any]:
    if not 1 < len(coefficients) <= MAX_STATES + 1:
        return []
    context = MPContext()
    context.dps = 30
    simple = Poly(coefficients, Dummy(), domain="QQ").sqf_part().all_coeffs()
    try:
        return context.polyroots([context.mpf(c.p) / c.q for c in simple], maxsteps=300, extraprec=200)
    except NoConvergence:
        return []
