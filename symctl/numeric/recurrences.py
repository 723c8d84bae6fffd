"""Late samples of a recurrence, with an error bound, in a time that grows with the logarithm of the index."""

from collections.abc import Sequence
from math import inf

from symctl.numeric.balls import Arithmetic, Ball

_COST_OF_A_BALL = 40  # products of integers that take as long as one of balls


class Powers:
    """The powers of x modulo a monic polynomial, whose coefficients are given highest power first."""

    def __init__(self, arithmetic: Arithmetic, coefficients: Sequence[Ball]) -> None:
        self._arithmetic = arithmetic
        self._tail = [Ball(-c.value, c.error) for c in coefficients[:0:-1]]
        self._zero = Ball(arithmetic.context.zero, -inf)
        self._run: list[int] = []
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
        tail = [(i, int(arithmetic.context.ldexp(c.value.real, point))) for i, c in enumerate(self._tail) if c.value]
        h = self._run = self._run or [*[0] * (n - 1), 1 << point]
        while len(h) <= k and h[-1].bit_length() < 2 * point:
            start = len(h) - n
            h.append(sum([c * h[start + i] for i, c in tail]) >> point)
        largest = max(map(abs, h)).bit_length() - point
        slip = max(-point, *(c.error for c in self._tail)) + largest + n.bit_length() + 2
        if len(h) <= k or slip + len(h).bit_length() > -1:
            return None
        return arithmetic.rounded(arithmetic.context.ldexp(h[k], -point), slip + largest + len(h).bit_length() + 1)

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
