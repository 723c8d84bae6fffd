"""Arithmetic at an eigenvalue, with no complex numbers.

A pair of eigenvalues is centre + w and centre - w, where only w^2 is known. A `Pair` is a + b w; it stands for both at
once. A `Series` is a power series in the distance from the eigenvalue, cut off at its multiplicity.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from symctl.algebra.field import Ratio

_MAX_STEPWISE = 6  # an exponent; a higher power is found by squaring


@dataclass(frozen=True, slots=True)
class Pair:
    """a + b w, with w^2 = square. At a single real eigenvalue, b is zero."""

    a: Ratio
    b: Ratio
    square: Ratio

    def __bool__(self) -> bool:
        return bool(self.a or self.b)

    def __mul__(self, other: Pair) -> Pair:
        return dot([(self, other)])

    def scaled(self, factor: Ratio) -> Pair:
        return Pair(self.a * factor, self.b * factor, self.square)

    def plus(self, term: Ratio) -> Pair:
        return Pair(self.a + term, self.b, self.square)

    def norm(self) -> Ratio:
        """Return (a + b w)(a - b w)."""
        return self.a**2 - self.b**2 * self.square

    def inverse(self) -> Pair:
        if not self.b:
            return Pair(self.a**-1, self.b, self.square)
        return Pair(self.a, -self.b, self.square).scaled(self.norm() ** -1)


def dot(products: Sequence[tuple[Pair, Pair]]) -> Pair:
    """Return the sum of the products."""
    square = products[0][0].square
    products = [(x, y) for x, y in products if (x.a or x.b) and (y.a or y.b)]
    a = square.field.sum(term for x, y in products for term in (x.a * y.a, x.b * y.b * square))
    b = square.field.sum(term for x, y in products for term in (x.a * y.b, x.b * y.a))
    return Pair(a, b, square)


@dataclass(frozen=True, slots=True)
class Series:
    """terms[0] + terms[1] x + terms[2] x^2 + ..., as far as it is known."""

    terms: Sequence[Pair]

    def __mul__(self, other: Series) -> Series:
        order = min(len(self.terms), len(other.terms))
        return Series([dot([(self.terms[i], other.terms[n - i]) for i in range(n + 1)]) for n in range(order)])

    def __pow__(self, exponent: int) -> Series:
        base = self if exponent >= 0 else self.inverse()
        if not exponent:
            return self.constant(self.terms[0].a.field.one)
        if abs(exponent) > _MAX_STEPWISE:
            half = base ** (abs(exponent) // 2)
            return half * half * base if exponent % 2 else half * half
        result = base
        for _ in range(abs(exponent) - 1):
            result *= base
        return result

    def constant(self, value: Ratio) -> Series:
        """Return a constant series of the same length."""
        zero = self.terms[0].scaled(value.field.zero)
        return Series([zero.plus(value)] + [zero] * (len(self.terms) - 1))

    def scaled(self, factor: Ratio) -> Series:
        return Series([term.scaled(factor) for term in self.terms])

    def plus(self, term: Ratio) -> Series:
        return Series([self.terms[0].plus(term), *self.terms[1:]])

    def inverse(self) -> Series:
        first = self.terms[0].inverse()
        terms = [first]
        for n in range(1, len(self.terms)):
            rest = dot([(self.terms[i], terms[n - i]) for i in range(1, n + 1)])
            terms.append((rest * first).scaled(-first.a.field.one))
        return Series(terms)

    def shifted(self) -> Series:
        """Divide by x a series that is zero at x = 0. One term fewer is known."""
        return Series(self.terms[1:])

    def truncated(self, order: int) -> Series:
        return Series(self.terms[:order])

    def substituted_in(self, polynomial: Sequence[Ratio]) -> Series:
        """Return the polynomial, given lowest power first, at this series."""
        result = self.constant(polynomial[-1])
        for coefficient in reversed(polynomial[:-1]):
            result = (result * self).plus(coefficient)
        return result

    def mapped(self, function: Callable[[Ratio], Ratio]) -> Series:
        """Replace each part of each term."""
        return Series([Pair(function(term.a), function(term.b), term.square) for term in self.terms])

    def parts(self) -> Iterable[Ratio]:
        return (part for term in self.terms for part in (term.a, term.b))
