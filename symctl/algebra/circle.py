"""Where two polynomials of numbers, a(z) and b(z), have a real ratio or the same size on the unit circle.

At z = e^(j theta), a times the conjugate of b is a sum of cosines and sines of multiples of theta. Its zeros are the
roots on the circle of one more polynomial, which has as few terms as a and b have, however long a delay is.
"""

from collections import defaultdict
from fractions import Fraction
from functools import cached_property

from symctl.algebra import polynomials
from symctl.algebra.polynomials import Polynomial
from symctl.algebra.workspace import Workspace
from symctl.numeric import disks, reals
from symctl.numeric.disks import Disk, TooCoarse
from symctl.numeric.isolated import Roots
from symctl.numeric.reals import BITS, Number

Harmonics = dict[int, Number]  # the weight of each multiple of the angle

_ROUGH_BITS = 100


class Point:
    """A point e^(j angle) on the upper half of the unit circle."""

    def __init__(self, roots: Roots, index: int, *, is_simple: bool) -> None:
        self._roots, self._index = roots, index
        self.is_simple = is_simple  # as a root of the polynomial that found it
        self.disk = roots.disks[index]
        self._waves: dict[tuple[str, int], Number] = {}

    @cached_property
    def angle(self) -> Number:
        return reals.function("acos", self._roots.part(self._index))

    def total(self, wave: str, weights: Harmonics) -> Number:
        """Return a sum of the cosines or the sines of multiples of the angle."""
        for multiple in weights:
            if (wave, multiple) not in self._waves:
                self._waves[wave, multiple] = reals.function(wave, self.angle * multiple)
        return reals.total(weight * self._waves[wave, multiple] for multiple, weight in weights.items())


class Quotient:
    """a(z)/b(z) on the circle."""

    def __init__(self, work: Workspace, a: Polynomial, b: Polynomial) -> None:
        self._work, self._a, self._b = work, a, b
        self._disks = [{n: reals.operand(c.number).disk for n, c in reversed(list(enumerate(p))) if c} for p in (a, b)]

    @cached_property
    def real(self) -> Harmonics:
        """The cosines in a times the conjugate of b."""
        return _harmonics(self._a, self._b, 1)

    @cached_property
    def imaginary(self) -> Harmonics:
        """Its sines."""
        return _harmonics(self._a, self._b, -1)

    @cached_property
    def squares(self) -> tuple[Harmonics, Harmonics]:
        """The cosines in |a|^2 and in |b|^2."""
        return _harmonics(self._a, self._a, 1), _harmonics(self._b, self._b, 1)

    def real_points(self) -> list[Point] | None:
        """Return the points at which it is real, zero or infinite; or None if it is so everywhere."""
        a, b = (_without_double_ends(self._work, p) for p in (self._a, self._b))
        sines = _harmonics(a, b, -1)
        return _zeros(self._work, sines, -1) if sines else None

    def unit_points(self) -> list[Point]:
        """Return the points at which its modulus is 1. There are none if that is so everywhere."""
        above, below = self.squares
        gaps = {m: reals.total([above.get(m, 0), -below.get(m, Fraction(0))]) for m in above.keys() | below.keys()}
        cosines = {m: gap for m, gap in gaps.items() if gap}
        return _zeros(self._work, cosines, 1) if cosines.keys() - {0} else []

    def _parts(self, place: Point | int) -> tuple[Number, Number]:
        """Return two numbers whose ratio is the real part at a point, or at z = 1 or z = -1."""
        if isinstance(place, Point):
            return place.total("cos", self.real), place.total("cos", self.squares[1])
        a, b = (reals.total(c.number * place**n for n, c in enumerate(p) if c) for p in (self._a, self._b))
        return a, b

    def value(self, place: Point | int) -> Number:
        """Return the real part, where b is not zero."""
        above, below = self._parts(place)
        return above / below

    def roughly(self, place: Point | int) -> Fraction | None:
        """Return the real part to 30 digits, which takes far less time; or None where b is zero."""
        if isinstance(place, Point):
            a, b = (disks.polynomial_at(terms, place.disk, BITS) for terms in self._disks)
            if min(a.right_bits, b.right_bits) > _ROUGH_BITS:
                return a.times(b.inverse(BITS), BITS).fraction()
        above, below = self._parts(place)
        return approximation(above / below) if below else None


def approximation(value: Number) -> Fraction:
    """Return a number to 30 digits."""
    return value if isinstance(value, Fraction) else value.right_to(_ROUGH_BITS).fraction()


def _harmonics(a: Polynomial, b: Polynomial, parity: int) -> Harmonics:
    """Return the weights of the cosines in a times the conjugate of b, for parity 1; or of the sines, for -1."""
    products: dict[int, list[Number]] = defaultdict(list)
    right = [(j, d.number) for j, d in enumerate(b) if d]
    for i, c in enumerate(a):
        for j, d in right if c else ():
            if i != j or parity > 0:
                products[abs(i - j)].append(c.number * d * (1 if i >= j else parity))
    return {multiple: weight for multiple, terms in products.items() if (weight := reals.total(terms))}


def _without_double_ends(work: Workspace, p: Polynomial) -> Polynomial:
    """Put z for each (z - 1)^2 and (z + 1)^2, which on the circle are z times a real number."""
    field = work.field
    for sign in (-2, 2):
        while len(p) > 2 and not field.sum(c * (-sign // 2) ** n for n, c in enumerate(p)):
            quotient, remainder = polynomials.divide(work, p, [field.one, field.number(sign), field.one])
            if remainder:
                break
            p = [field.zero, *quotient]
    return p


def _zeros(work: Workspace, weights: Harmonics, parity: int) -> list[Point]:
    """Return the zeros of a sum of cosines or of sines, between the angles 0 and pi."""
    top, field = max(weights), work.field
    coefficients = [field.zero] * (2 * top + 1)
    for multiple, weight in weights.items():
        coefficients[top - multiple] = field.number(weight * parity)
        coefficients[top + multiple] = field.number(weight if multiple else weight * 2)
    try:
        roots, is_simple = Roots([c.number for c in coefficients]), True
    except TooCoarse:
        repeated = polynomials.gcd(work, coefficients, polynomials.derivative(coefficients))
        distinct = polynomials.divide(work, coefficients, repeated)[0]
        roots, is_simple = Roots([c.number for c in distinct], distinct=True), len(repeated) == 1
    return [Point(roots, i, is_simple=is_simple) for i, x in enumerate(roots.disks) if x.im > 0 and _is_on_circle(x)]


def _is_on_circle(root: Disk) -> bool:
    """The roots are mirrored in the circle. So one whose disk meets it is its own image, since no other is near."""
    bits = 2 * max(abs(root.re), abs(root.im)).bit_length() + BITS
    return root.times(root.conjugate, bits).minus(disks.ONE, bits).right_bits <= 0
