"""Numbers that carry a bound on their own error.

Comparing two working precisions is not enough to know that digits are right: 1 - exp(-1e-200) is exactly zero at both.
A running bound cannot be fooled that way. It is kept as a power of two, which costs a few bits for each operation and
next to no time.
"""

from collections.abc import Callable, Sequence
from math import ceil, inf, log2
from typing import Any, NamedTuple

from mpmath import MPContext

from symctl.numeric.disks import Disk, TooCoarse


class Ball(NamedTuple):
    """A real or complex value that is off by at most 2**error."""

    value: Any
    error: float


def bits_for(digits: int) -> int:
    """Return the number of bits that holds that many decimal digits."""
    return ceil(digits * log2(10))


class Arithmetic:
    """Operations on balls at one working precision."""

    def __init__(self, bits: int) -> None:
        self.bits = bits
        self.context = MPContext()
        self.context.prec = bits

    def size(self, value: Any) -> float:
        """Return an upper bound on log2 |value|, at most two too high."""
        return self.context.mag(value) if value else -inf

    def ball(self, disk: Disk) -> Ball:
        real, imaginary = (+self.context.make_mpf(part.mpf()) for part in (disk, disk.imaginary))
        return self.rounded(self.context.mpc(real, imaginary) if imaginary else real, disk.error)

    def disk(self, ball: Ball) -> Disk:
        real, imaginary = (Disk.of_mpf(part._mpf_) for part in (ball.value.real, ball.value.imag))
        disk = real.plus(Disk(0, imaginary.re, 0, imaginary.exponent), self.bits) if imaginary.re else real
        return disk if ball.error == -inf else disk.widened(int(ball.error) + 1)

    def right_bits(self, ball: Ball) -> float:
        """Return how many leading bits are certain; none if the ball may hold zero."""
        return inf if ball.error == -inf else self.size(ball.value) - 2 - ball.error

    def rounded(self, value: Any, error: float = -inf) -> Ball:
        """Return the ball for a value that was just rounded, on top of an error that it inherited."""
        return Ball(value, max(error, self.size(value) - self.bits + 2) + 1)

    def add(self, terms: Sequence[Ball]) -> Ball:
        error = max(max(term.error, self.size(term.value) - self.bits) for term in terms)
        return self.rounded(self.context.fsum(term.value for term in terms), error + len(terms).bit_length())

    def multiply(self, a: Ball, b: Ball) -> Ball:
        error = max(self.size(a.value) + b.error, self.size(b.value) + a.error, a.error + b.error)
        return self.rounded(a.value * b.value, error + 2)

    def power(self, base: Ball, exponent: int) -> Ball:
        if not base.value and exponent < 0:
            raise TooCoarse
        right = self.right_bits(base) - abs(exponent).bit_length()
        if right > 4:
            value = base.value**exponent
            return self.rounded(value, self.size(value) - right + 1)
        if exponent < 0:
            raise TooCoarse
        return Ball(self.context.zero, exponent * (max(self.size(base.value), base.error) + 1))

    def determinant(self, rows: Sequence[Sequence[Ball]]) -> Ball:
        rows, product = list(rows), Ball(self.context.one, -inf)
        while rows:
            best = max(range(len(rows)), key=lambda i: (self.right_bits(rows[i][0]) > 8, abs(rows[i][0].value)))
            if self.right_bits(rows[best][0]) <= 8:  # the column may be zero, so only a bound is known
                sizes = (max(max(self.size(x.value), x.error) for x in column) for column in zip(*rows, strict=True))
                return self.multiply(product, Ball(self.context.zero, sum(sizes) + len(rows) * (len(rows) + 1)))
            pivot, *rest = rows.pop(best)
            product = self.multiply(product, Ball(-pivot.value, pivot.error) if best % 2 else pivot)
            scale = self.power(Ball(-pivot.value, pivot.error), -1)
            shares = [self.multiply(row[0], scale) for row in rows]
            rows = [
                [self.add([x, self.multiply(share, y)]) for x, y in zip(row[1:], rest, strict=True)]
                for row, share in zip(rows, shares, strict=True)
            ]
        return product

    def apply(self, function: Callable[[Any], Any], argument: Ball, *, periodic: bool) -> Ball:
        """Apply a smooth function, bounding the error by how far it moves across the ball."""
        if argument.error == -inf:
            return self.rounded(function(argument.value))
        if periodic and argument.error > -8:
            raise TooCoarse
        value = function(argument.value)
        if function is self.context.exp:  # its slope is itself
            return self.rounded(value, self.size(value) + argument.error + 1)
        if function in (self.context.cos, self.context.sin) and not argument.value.imag:
            return self.rounded(value, argument.error)
        step = self.context.ldexp(1, int(max(argument.error, self.size(argument.value) - self.bits + 4)))
        moved = max(self.size(function(argument.value + d) - value) for d in (step, -step))
        if not self.context.isfinite(value) or moved == inf:
            raise TooCoarse
        return self.rounded(value, moved + 2)
