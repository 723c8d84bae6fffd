"""How many digits a polynomial in z needs, so that rounding moves no root across the unit circle."""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from math import log10

from symctl.numeric import disks, reals
from symctl.numeric.reals import BITS, Number

_MOST_DIGITS = 60


def rounded(value: Number, digits: int) -> Fraction:
    """Return a number to so many significant digits."""
    if not value:
        return Fraction(0)
    near = value if isinstance(value, Fraction) else value.right_to(4 * digits + 40).fraction()
    places = digits - 1 - int(log10(abs(near.numerator)) - log10(near.denominator) + 10**6) + 10**6
    return round(near, places)


@lru_cache(maxsize=256)
def digits_keeping_sides(coefficients: tuple[Number, ...], least: int) -> int:
    """Return the fewest digits, from `least` up, with which no root changes its side of the circle.

    The coefficients come lowest power first. A root that is exactly on the circle asks for no digits.
    """
    if len(coefficients) < 2:
        return least
    if len(coefficients) <= 3:
        sides = _sides_of_quadratic(coefficients)
        fitting = (
            n
            for n in range(least, _MOST_DIGITS)
            if _agree(_sides_of_quadratic([rounded(c, n) for c in coefficients]), sides)
        )
        return next(fitting, least)
    outside = count_outside(coefficients)
    fitting = (n for n in range(least, _MOST_DIGITS) if count_outside([rounded(c, n) for c in coefficients]) == outside)
    return least if outside is None else next(fitting, least)


def _agree(signs: Sequence[int], true_signs: Sequence[int]) -> bool:
    return all(sign == true for sign, true in zip(signs, true_signs, strict=True) if true)


def _sides_of_quadratic(coefficients: Sequence[Number]) -> list[int]:
    """Return the signs of p(1), p(-1) and 1 - p(0), which fix on which side of the circle each root lies."""
    values = [reals.total(c * z**n for n, c in enumerate(coefficients)) for z in (1, -1)]
    values += [coefficients[2] - coefficients[0]] if len(coefficients) == 3 else []
    return [(x > 0) - (x < 0) for x in values]


def count_outside(coefficients: Sequence[Number]) -> int | None:
    """Return how many roots lie outside the circle, by Jury's table; or None if a row of it starts with zero."""
    for bits in (BITS, 4 * BITS, 16 * BITS):
        row = {n: reals.operand(c).at(bits) for n, c in enumerate(coefficients) if c}
        degree, count = len(coefficients) - 1, 0
        is_positive = degree in row and row[degree].re > 0
        while degree in row and row[degree].right_bits > 2:
            count += (row[degree].re > 0) != is_positive
            if not degree:
                return count
            alpha = row[0].times(row[degree].inverse(bits), bits).negative if 0 in row else None
            mirrored = {degree - n: c.times(alpha, bits) for n, c in row.items()} if alpha else {}
            places = (row.keys() | mirrored.keys()) - {0}
            row = {n - 1: row.get(n, disks.ZERO).plus(mirrored.get(n, disks.ZERO), bits) for n in places}
            degree -= 1
    return None
