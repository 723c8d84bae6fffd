"""Late samples of a recurrence, with an error bound, in a time that grows with the logarithm of the index."""

from collections.abc import Sequence
from functools import lru_cache
from math import inf

from symctl.numeric.balls import Arithmetic, Ball

_COST_OF_A_BALL = 40  # products of integers that take as long as one of balls
_BLOCK = 32  # samples

Tail = tuple[tuple[int, int], ...]  # each coefficient that is not zero, after its place


def _continued(tail: Tail, latest: Sequence[int], count: int, point: int) -> list[int]:
    """Return the latest samples of a recurrence on long integers, and so many more."""
    h = list(latest)
    for start in range(count):
        h.append(sum([c * h[start + i] for i, c in tail]) >> point)
    return h


@lru_cache(maxsize=16)
def _run(tail: Tail, order: int, blocks: int, point: int) -> tuple[tuple[int, ...], int] | None:
    """Return the latest samples after some blocks, and the size of the largest so far; or None if they grow far.

    Neighbouring samples are wanted by separate numbers, which share the run through this cache.
    """
    latest, largest = [*[0] * (order - 1), 1 << point], 1 << point
    for _ in range(blocks):
        h = _continued(tail, latest, _BLOCK, point)
        latest, largest = h[-order:], max(largest, *map(abs, h))
        if largest.bit_length() >= 2 * point:
            return None
    return tuple(latest), largest


class Powers:
    """The powers of x modulo a monic polynomial, whose coefficients are given highest power first."""

    def __init__(self, arithmetic: Arithmetic, coefficients: Sequence[Ball]) -> None:
        self._arithmetic = arithmetic
        self._tail = [Ball(-c.value, c.error) for c in coefficients[:0:-1]]
        self._zero = Ball(arithmetic.context.zero, -inf)
        self._known = {0: [Ball(arithmetic.context.one, -inf)] + [self._zero] * (len(self._tail) - 1)}

    def sample(self, k: int) -> Ball:
        """Return sample k of the sequence whose z-transform is z over the polynomial."""
        n, count = len(self._tail), sum(bool(c.value) for c in self._tail)
        is_quicker = k * count < _COST_OF_A_BALL * n**2 * k.bit_length()
        return (is_quicker and self._by_running(k)) or self.remainder(k)[-1]

    def _by_running(self, k: int) -> Ball | None:
        """Run the recurrence on long integers. The same recurrence carries each rounding error, and bounds it."""
        arithmetic, n, point = self._arithmetic, len(self._tail), self._arithmetic.bits
        if any(c.value.imag for c in self._tail):
            return None
        ldexp = arithmetic.context.ldexp
        tail = tuple((i, int(ldexp(c.value.real, point))) for i, c in enumerate(self._tail) if c.value)
        blocks = max(k - n, 0) // _BLOCK
        if (run := _run(tail, n, blocks, point)) is None:
            return None
        place, length = k - blocks * _BLOCK, (k + n).bit_length()
        h = _continued(tail, run[0], place + 1 - n, point)
        largest = max(run[1], *map(abs, h)).bit_length() - point
        slip = max(-point, *(c.error for c in self._tail)) + largest + n.bit_length() + 2
        if slip + length > -1:
            return None
        return arithmetic.rounded(ldexp(h[place], -point), slip + largest + length + 1)

    def remainder(self, exponent: int) -> list[Ball]:
        """Return the coefficients of x^exponent, lowest power first."""
        if exponent not in self._known:
            add, multiply, n = self._arithmetic.add, self._arithmetic.multiply, len(self._tail)
            if exponent % 2 or exponent - 1 in self._known:
                terms = [self._zero, *self.remainder(exponent - 1)]
            else:
                half = self.remainder(exponent // 2)
                terms = [
                    add([multiply(c, half[m - i]) for i, c in enumerate(half) if 0 <= m - i < n])
                    for m in range(2 * n - 1)
                ]
            while len(terms) > n:
                top = terms.pop()
                terms[-n:] = [add([x, multiply(top, c)]) for x, c in zip(terms[-n:], self._tail, strict=True)]
            self._known[exponent] = terms
        return self._known[exponent]
