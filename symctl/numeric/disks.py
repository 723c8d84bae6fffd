"""Real and complex numbers with a proven error bound, on plain integers.

This is the arithmetic of problems with numbers. It is several times faster than mpmath's, and needs no context.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from fractions import Fraction
from math import inf, ldexp
from typing import NamedTuple

from mpmath.libmp import from_man_exp

Mpf = tuple[int, int, int, int]  # mpmath's own form of a number: sign, mantissa, exponent and length

_GUARD = 8  # bits


class TooCoarse(ArithmeticError):
    """The working precision is too low to say anything, as when a divisor cannot be told from zero."""


class Disk(NamedTuple):
    """A number that lies within radius 2^exponent of (re + j im) 2^exponent."""

    re: int
    im: int
    radius: int
    exponent: int

    @classmethod
    def of(cls, value: Fraction, bits: int) -> Disk:
        if value.denominator == 1:
            return _trimmed(value.numerator, 0, 0, 0, bits)
        shift = max(bits + value.denominator.bit_length() - value.numerator.bit_length(), 0)
        return cls((value.numerator << shift) // value.denominator, 0, 1, -shift)

    @classmethod
    def of_mpf(cls, value: Mpf, error: float = -inf) -> Disk:
        """Return a real number that is off by at most 2^error."""
        sign, mantissa, exponent, _ = value
        centre = cls(-int(mantissa) if sign else int(mantissa), 0, 0, exponent)
        return centre if error == -inf else centre.widened(int(error) + 1)

    def widened(self, error: int) -> Disk:
        """Return the disk with 2^error added to its radius."""
        shift = max(self.exponent - error, 0)
        radius = (self.radius << shift) + (1 << max(error - self.exponent, 0))
        return Disk(self.re << shift, self.im << shift, radius, self.exponent - shift)

    @property
    def centre(self) -> Disk:
        return Disk(self.re, self.im, 0, self.exponent)

    @property
    def size(self) -> float:
        """An upper bound on log2 |x|, for every x in the disk."""
        bound = _modulus(self.re, self.im) + self.radius
        return bound.bit_length() + self.exponent if bound else -inf

    @property
    def error(self) -> float:
        """An upper bound on log2 of the radius."""
        return self.radius.bit_length() + self.exponent if self.radius else -inf

    @property
    def right_bits(self) -> float:
        """How many leading bits are certain. It is not positive if the disk may hold zero."""
        length = max(self.re.bit_length(), self.im.bit_length())
        return length - self.radius.bit_length() - 1 if self.radius else inf if length else 0

    @property
    def negative(self) -> Disk:
        return Disk(-self.re, -self.im, self.radius, self.exponent)

    @property
    def conjugate(self) -> Disk:
        return Disk(self.re, -self.im, self.radius, self.exponent)

    @property
    def real(self) -> Disk:
        return Disk(self.re, 0, self.radius, self.exponent)

    @property
    def imaginary(self) -> Disk:
        return Disk(self.im, 0, self.radius, self.exponent)

    def mpf(self, radii: int = 0) -> Mpf:
        """Return the real part of the centre, plus so many times the radius."""
        return from_man_exp(self.re + radii * self.radius, self.exponent)

    def fraction(self) -> Fraction:
        """Return the real part of the centre."""
        return self.re * Fraction(2) ** self.exponent

    def __complex__(self) -> complex:
        """Return the centre as a float. One that is too large for that comes as a very large float."""
        shift = max(self.re.bit_length(), self.im.bit_length(), 64) - 64
        exponent = min(self.exponent + shift, 900)
        return complex(ldexp(self.re >> shift, exponent), ldexp(self.im >> shift, exponent))

    def times(self, other: Disk, bits: int) -> Disk:
        a, b, r, exponent = self
        c, d, q, other_exponent = other
        if not (b or d):
            return _trimmed(a * c, 0, abs(a) * q + (abs(c) + q) * r, exponent + other_exponent, bits)
        radius = _modulus(a, b) * q + (_modulus(c, d) + q) * r
        return _trimmed(a * c - b * d, a * d + b * c, radius, exponent + other_exponent, bits)

    def inverse(self, bits: int) -> Disk:
        a, b, r, exponent = self
        least = max(abs(a), abs(b))
        if least <= 2 * r:
            raise TooCoarse
        shift, norm = bits + least.bit_length() + _GUARD, a * a + b * b
        radius = (r << shift) // (least * (least - r)) + 3
        return Disk((a << shift) // norm, (-b << shift) // norm if b else 0, radius, -exponent - shift)

    def power(self, exponent: int, bits: int) -> Disk:
        """Return a power whose exponent is at least 1."""
        if exponent == 1:
            return self
        half = self.power(exponent // 2, bits)
        square = half.times(half, bits)
        return square.times(self, bits) if exponent % 2 else square

    def plus(self, other: Disk, bits: int) -> Disk:
        return total((self, other), bits)

    def minus(self, other: Disk, bits: int) -> Disk:
        return total((self, other.negative), bits)

    def monotonic(self, function: Callable[[Mpf, int], Mpf], bits: int) -> Disk:
        """Apply one of mpmath's real functions, which only rises or only falls across the disk."""
        try:
            low, high = (Disk.of_mpf(function(self.mpf(side), bits + 2 * _GUARD)) for side in (-1, 1))
        except ValueError:  # one end lies outside its domain
            raise TooCoarse from None
        errors = [high.minus(low, 2 * bits).size, low.size - bits]
        return low.widened(int(max(errors)) + 1) if max(errors) > -inf else low

    def wave(self, function: Callable[[Mpf, int], Mpf], bits: int) -> Disk:
        """Apply mpmath's cosine or sine, whose slope is at most 1."""
        value = Disk.of_mpf(function(self.mpf(), bits + 2 * _GUARD))
        return value.widened(int(max(self.error, value.size - bits, -2 * bits)) + 1)


ZERO, ONE = Disk(0, 0, 0, 0), Disk(1, 0, 0, 0)


def _modulus(a: int, b: int) -> int:
    """Return an upper bound on |a + j b|, at most an eighth too high."""
    a, b = abs(a), abs(b)
    return a + (b + 1) // 2 if a > b else b + (a + 1) // 2


def _trimmed(re: int, im: int, radius: int, exponent: int, bits: int) -> Disk:
    extra = max(re.bit_length(), im.bit_length(), radius.bit_length()) - bits
    if extra <= 0:
        return Disk(re, im, radius, exponent)
    return Disk(re >> extra, im >> extra, (radius >> extra) + 3, exponent + extra)


def total(terms: Iterable[Disk], bits: int) -> Disk:
    """Return a sum, to so many bits of its largest term."""
    terms = [term for term in terms if term.re or term.im or term.radius]
    if not terms:
        return ZERO
    unit = max([(abs(a) | abs(b) | r).bit_length() + exponent for a, b, r, exponent in terms]) - bits - _GUARD
    re = im = radius = 0
    for a, b, r, exponent in terms:
        if (shift := exponent - unit) >= 0:
            re, im, radius = re + (a << shift), im + (b << shift), radius + (r << shift)
        else:
            re, im, radius = re + (a >> -shift), im + (b >> -shift), radius + (r >> -shift) + 3
    return Disk(re, im, radius, unit)


def polynomial_at(terms: dict[int, Disk], x: Disk, bits: int) -> Disk:
    """Return the sum of each coefficient times x to its power. The powers must be in falling order."""
    value, above = ZERO, None
    for power, coefficient in terms.items():
        if above is not None:
            value = value.times(x.power(above - power, bits), bits)
        value, above = value.plus(coefficient, bits), power
    return value.times(x.power(above, bits), bits) if above else value
