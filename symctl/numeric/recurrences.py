"""Late samples of a recurrence, with an error bound, in a time that grows with the logarithm of the index."""

from collections.abc import Sequence
from math import inf

from symctl.numeric.balls import Arithmetic, Ball


class Powers:
    """The powers of x modulo a monic polynomial, whose coefficients are given highest power first."""

    def __init__(self, arithmetic: Arithmetic, coefficients: Sequence[Ball]) -> None:
        self._arithmetic = arithmetic
        self._tail = [Ball(-c.value, c.error) for c in coefficients[:0:-1]]
        self._zero = Ball(arithmetic.context.zero, -inf)
        self._known = {0: [Ball(arithmetic.context.one, -inf)] + [self._zero] * (len(self._tail) - 1)}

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
