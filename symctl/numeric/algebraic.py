"""Roots of a polynomial as SymPy objects. Coefficients come highest power first, and roots count as for `Root`."""

from functools import lru_cache
from typing import Any

from sympy import CRootOf, Dummy, Expr, Poly, PurePoly, Symbol, sqrt

from symctl.numeric.evaluation import Evaluator, Root, RootCentre, RootFrequency

_X = Dummy("x")
_MAX_DEGREE = 4  # a real part has degree n (n - 1)/2, which soon makes CRootOf slow


def real_root(coefficients: tuple[Expr, ...], index: int, real_count: int, *, irreducible: bool) -> Expr:
    """Return a real root. That of an irreducible polynomial with rational coefficients is a CRootOf."""
    if irreducible and all(c.is_Rational for c in coefficients):
        return _root_of(Poly(coefficients, _X), real_count - 1 - index)
    return Root(index, *coefficients)


@lru_cache(maxsize=64)
def pair(coefficients: tuple[Expr, ...], index: int, *, irreducible: bool) -> tuple[Expr, Expr]:
    """Return the real and the imaginary part of a root above the real axis."""
    if not (irreducible and all(c.is_Rational for c in coefficients)) or len(coefficients) > _MAX_DEGREE + 1:
        return RootCentre(index, *coefficients), RootFrequency(index, *coefficients)
    # Two roots x and x' of p give a root (x + x')/2 of `centres`, and a root -(x - x')^2/4 of `squares`.
    y = Dummy("y")
    p = Poly(coefficients, y).as_expr()
    centres = Poly(p, y, _X).resultant(Poly(p.subs(y, 2 * _X - y), y, _X))
    gaps = Poly(p, y, _X).resultant(Poly(p.subs(y, y + 2 * _X), y, _X))
    squares = Poly([c * (-1) ** n for n, c in enumerate(gaps.terms_gcd()[1].all_coeffs()[::2])], _X)
    (value,) = Evaluator().values([Root(index, *coefficients)], 30)
    return _nearest(centres, value.real), sqrt(_nearest(squares, value.imag**2))


def _root_of(poly: Poly, index: int) -> Expr:
    """Return a real root of an irreducible polynomial, counted from the smallest."""
    poly = poly.clear_denoms(convert=True)[1].primitive()[1]
    if poly.degree() <= 2:
        return CRootOf(poly, index, radicals=True)
    return CRootOf._new(PurePoly(poly.all_coeffs(), Symbol("x")), index)  # the constructor would factor it again


def _nearest(poly: Poly, value: Any) -> Expr:
    """Return the real root of a polynomial that has about this value."""
    candidates = [_root_of(part, i) for part, _ in poly.factor_list()[1] for i in range(part.count_roots())]
    values = Evaluator().values(candidates, 30)
    return min(zip(candidates, values, strict=True), key=lambda item: abs(item[1] - value))[0]
