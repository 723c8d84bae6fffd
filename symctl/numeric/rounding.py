"""How many digits a polynomial in z needs, so that rounding moves no root across the unit circle."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache
from math import floor, log10

from symctl.numeric import disks, reals
from symctl.numeric.reals import BITS, Number

_MOST_DIGITS = 60
_USUAL_DIGITS = 6
_DRIFT = 0.01  # the share by which rounding may change a polynomial at z = 1
_ROUGH_DRIFT = 0.1  # the same, if fewer digits than usual are asked for


def exponent_of(value: Number) -> int:
    """Return the power of ten of the first digit of a number that is not zero."""
    near = abs(value if isinstance(value, Fraction) else value.right_to(60).fraction())
    return floor(log10(near.numerator) - log10(near.denominator))


def rounded(value: Number, digits: int) -> Fraction:
    """Return a number to so many significant digits. A half goes away from zero, as in a book."""
    if not value:
        return Fraction(0)
    near = value if isinstance(value, Fraction) else value.right_to(4 * max(digits, 0) + 40).fraction()
    unit = Fraction(10) ** (exponent_of(near) + 1 - digits)
    return floor(abs(near) / unit + Fraction(1, 2)) * unit * (1 if near > 0 else -1)


@lru_cache(maxsize=256)
def digits_keeping_sides(coefficients: tuple[Number, ...], least: int) -> int:
    """Return the fewest digits, from `least` up, with which no root changes its side of the circle.

    The value at z = 1 stays near the true one too, since the gain at rest hangs on it. The coefficients come lowest
    power first. A root that is exactly on the circle asks for no digits.
    """
    if len(coefficients) < 2:
        return least
    is_faithful = _test_of_rounding(coefficients, least)
    return next((n for n in range(least, _MOST_DIGITS) if is_faithful([rounded(c, n) for c in coefficients])), least)


def places_for_recurrence(coefficients: Sequence[Number], least: int) -> int:
    """Return the decimal places that the coefficients on one side of a recurrence need.

    The largest keeps `least` digits. Beyond `digits_keeping_sides`, a root at z = 1 stays exactly there.
    """
    first = least - 1 - max(exponent_of(c) for c in coefficients if c)
    is_faithful, at_one = _test_of_rounding(coefficients, least), reals.total(coefficients)
    is_rest_faithful = None if at_one else _test_of_rounding(_deflated(coefficients), least)
    for places in range(first, first + _MOST_DIGITS):
        near = [rounded(c, places + 1 + exponent_of(c)) if c else Fraction(0) for c in coefficients]
        if is_faithful(near) if is_rest_faithful is None else not sum(near) and is_rest_faithful(_deflated(near)):
            return places
    return first


def _deflated(coefficients: Sequence[Number]) -> list[Number]:
    """Divide by 1 - z a polynomial that is zero at z = 1."""
    return [reals.total(coefficients[:n]) for n in range(1, len(coefficients))]


def _test_of_rounding(coefficients: Sequence[Number], least: int) -> Callable[[Sequence[Number]], bool]:
    """Return a test of whether rounded coefficients keep the truth about a polynomial."""
    at_one, is_short = reals.total(coefficients), len(coefficients) <= 3
    share = _DRIFT if least >= _USUAL_DIGITS else _ROUGH_DRIFT
    target = rounded(at_one, 10)
    sides = _sides_of_quadratic(coefficients) if is_short else []
    outside = None if is_short else count_outside(coefficients)

    def is_faithful(near: Sequence[Number]) -> bool:
        if target and abs(rounded(reals.total(near), 10) / target - 1) > share:
            return False
        if is_short:
            return _agree(_sides_of_quadratic(near), sides)
        return outside is None or count_outside(near) == outside

    return is_faithful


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
