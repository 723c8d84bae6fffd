"""Which late samples can decide the overshoot, the rise time or the settling time of a slow loop.

With simple poles, the deviation at sample k is a sum of terms c p^k. Over a block of samples it stays near the chord
between the block's ends, by a bound on each term's curvature. So whole blocks are passed over, and the work grows only
with the logarithm of the number of samples.
"""

import cmath
from collections.abc import Callable, Iterator, Sequence
from math import exp
from typing import NamedTuple

from symctl.errors import CannotDeriveError

_ROUNDING = 1e-13  # of floats, as a share of the terms
_MAX_BLOCKS = 300_000
_MAX_DECIDING = 2000


class Term(NamedTuple):
    """The real part of c e^(rate k). Between samples k and k + 1 it leaves its chord by at most ripple e^(rate k)."""

    c: complex
    rate: complex
    ripple: float = 0.0


class LateSamples:
    """The deviation from sample `first` on. `is_over(k, peak)` tells that nothing from sample k on can matter."""

    def __init__(self, terms: Sequence[Term], first: int, is_over: Callable[[int, float], bool]) -> None:
        self._terms, self._first, self._is_over = terms, first, is_over
        self._values: dict[int, float] = {}
        self._blocks = 0

    def _value(self, k: int) -> float:
        if k not in self._values:
            self._values[k] = sum((c * cmath.exp(rate * k)).real for c, rate, _ in self._terms)
        return self._values[k]

    def _rounding(self, k: int) -> float:
        return _ROUNDING * sum(abs(c) * exp(rate.real * k) * (1 + abs(rate) * k / 100) for c, rate, _ in self._terms)

    def _range(self, a: int, b: int) -> tuple[float, float]:
        """Return bounds on the deviation from one sample to another."""
        self._blocks += 1
        if self._blocks > _MAX_BLOCKS:
            raise _too_slow()
        slack = self._rounding(a)
        for c, rate, ripple in self._terms:
            sag = min(2, (abs(rate) * (b - a)) ** 2 / 8) if b - a > 1 else 0
            slack += (abs(c) * sag + ripple) * exp(rate.real * a)
        ends = self._value(a), self._value(b)
        return min(ends) - slack, max(ends) + slack

    def _search(
        self, blocks: list[tuple[int, int]], matters: Callable[[float, float], bool], way: int
    ) -> Iterator[int]:
        """Yield each interval whose range matters, forwards or for way = -1 backwards."""
        pending = blocks[::-way]
        while pending:
            a, b = pending.pop()
            if not matters(*self._range(a, b)):
                continue
            if b - a == 1:
                yield a
            else:
                pending += [(a, (a + b) // 2), ((a + b) // 2, b)][::-way]

    def _near_peak(self, peak: float) -> tuple[list[tuple[int, int]], list[int]]:
        """Return blocks that cover all that matters, and the intervals that may hold the peak."""
        blocks: list[tuple[int, int]] = []
        found, start = [], self._first
        while not self._is_over(start, peak):
            blocks.append((start, 2 * start))
            pending, start = blocks[-1:], 2 * start
            while pending:  # halve all blocks together, so that the best sample so far soon prunes them
                peak = max(peak, *(self._value(b) - self._rounding(b) for _, b in pending))
                kept = [block for block in pending if self._range(*block)[1] >= peak]
                found += [a for a, b in kept if b - a == 1]
                pending = [x for a, b in kept if b - a > 1 for x in ((a, (a + b) // 2), ((a + b) // 2, b))]
        return blocks, [k for k in found if self._range(k, k + 1)[1] >= peak]

    def _until_reached(self, blocks: list[tuple[int, int]], level: float) -> Iterator[int]:
        for k in self._search(blocks, lambda _, high: high >= level, 1):
            yield k
            if self._value(k + 1) - self._rounding(k) > level:
                return

    def deciding(self, peak: float, levels: Sequence[float], band: float) -> list[int]:
        """Return the samples and intervals that may hold the peak, first reach a level, or last leave the band.

        `peak` is the highest deviation before the first sample here.
        """
        blocks, found = self._near_peak(peak)
        for level in levels:
            found += self._until_reached(blocks, level)
        for k in self._search(blocks, lambda low, high: max(-low, high) >= band, -1):
            found.append(k)
            if abs(self._value(k)) - self._rounding(k) > band:
                break
        if len(found) > _MAX_DECIDING:
            raise _too_slow()
        return sorted({*found, *(k + 1 for k in found)})


def _too_slow() -> CannotDeriveError:
    return CannotDeriveError("The loop is too slow to follow from sample to sample. Try a longer period.")
