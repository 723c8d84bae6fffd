"""The step response of a stable loop, found by running it.

Once the motion is smooth, the run passes over samples in growing strides, by powers of the loop's matrix. The samples
that were passed over are looked at only around a peak or a crossing.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from operator import sub
from typing import Any

from symctl.numeric.simulation import Simulation

_MAX_MARKS = 400_000
_MAX_STRIDING = 48  # entries of a state whose matrix is worth squaring
_WINDOW = 48  # marks at one stride, before it may double
_SMOOTH = 100  # the motion must be this many times its second differences
_QUIET = 20  # a deviation that stays this many times below what is being looked for ends the run
_NEAR = 20  # a peak may rise by one part in so many between two marks

Measure = Callable[[int], int]  # of a sample, by its index


class Run:
    """All numbers are those of `Fixed`. A deviation is the output's distance from its final value, as a share of it."""

    def __init__(self, loop: Simulation, carrier: Sequence[Sequence[int]], band: Any, gap: float, least: float) -> None:
        """Run until the deviation is far below a band and the peak. No peak below `least` is sought.

        The slowest pole lies about `gap` inside the unit circle. `carrier` is [F G] of the plant without its delay,
        whose state is followed too.
        """
        self._loop, self._carrier, self.fixed = loop, carrier, loop.fixed
        self._output = [self.fixed.of(x / loop.final) for x in loop.y]
        self._one, self._size = self.fixed.of(1), len(loop.start)
        self._states = {0: [*loop.start, *[0] * len(carrier)]}
        self._powers: list[list[list[int]]] = []  # of the matrix, with the exponents 1, 2, 4, ...
        self._deviations: dict[int, int] = {}
        self.marks = [0]  # the samples at which the run stopped
        self._run(self.fixed.of(band), self._size + int(1.5 / gap), self.fixed.of(least))

    def _run(self, band: int, patience: int, peak: int) -> None:
        doublings = quiet = 0
        while quiet <= patience and len(self.marks) < _MAX_MARKS:
            k, stride = self.marks[-1], 2**doublings
            earlier = self._states[k]
            state = self._states[k + stride] = self._later(earlier, doublings)
            self.marks.append(k + stride)
            peak = max(peak, self.deviation(k))
            level = min(band, peak) // _QUIET
            is_still = abs(self.deviation(k)) < level
            is_still = is_still and max(map(abs, map(sub, state, earlier))) * self._one < level * max(map(abs, state))
            quiet = quiet + stride if is_still else 0
            if len(self.marks) % _WINDOW == 0 and len(state) <= _MAX_STRIDING and self._is_smooth():
                doublings += 1

    def _is_smooth(self) -> bool:
        latest = list(map(self.deviation, self.marks[-_WINDOW // 2 :]))
        bends = (abs(a - 2 * b + c) for a, b, c in zip(latest, latest[1:], latest[2:], strict=False))
        return _SMOOTH * max(bends) < max(map(abs, latest))

    def _later(self, state: list[int], doublings: int) -> list[int]:
        """Return the state 2^doublings samples on."""
        if doublings:
            return [self.fixed.dot(row, state) for row in self._power(doublings)]
        moved, sent = self._loop.step(state[: self._size])
        return [*moved, *(self.fixed.dot(row, [*state[self._size :], sent]) for row in self._carrier)]

    def _power(self, doublings: int) -> list[list[int]]:
        if not self._powers:
            places = range(len(self._states[0]))
            columns = (self._later([self._one * (i == j) for i in places], 0) for j in places)
            self._powers.append(list(map(list, zip(*columns, strict=True))))
        while len(self._powers) <= doublings:
            columns_now = list(zip(*self._powers[-1], strict=True))
            self._powers.append([[self.fixed.dot(row, x) for x in columns_now] for row in self._powers[-1]])
        return self._powers[doublings]

    def _state(self, k: int) -> list[int]:
        if k not in self._states:
            mark = self.marks[bisect_right(self.marks, k) - 1]
            doublings = ((k - mark) & (mark - k)).bit_length() - 1  # the lowest bit of the distance
            self._states[k] = self._later(self._state(k - 2**doublings), doublings)
        return self._states[k]

    def deviation(self, k: int) -> int:
        if k not in self._deviations:
            self._deviations[k] = self.fixed.dot(self._output, self._state(k)) - self._one
        return self._deviations[k]

    def held(self, k: int) -> list[int]:
        """Return the state of the plant without its delay, and the input that is held from that sample on."""
        state = self._state(k)
        return [*state[self._size :], self._loop.sent(state)]

    def peaks(self, measure: Measure, least: int, start: int = 0) -> list[int]:
        """Return the samples, from `start` on, at which a measure has a peak that may reach a level."""
        marks = self.marks[max(bisect_left(self.marks, start) - 1, 0) :]
        around = zip([marks[0], *marks], marks, [*marks[1:], marks[-1]], strict=False)
        high = ((a, k, b) for a, k, b in around if measure(k) >= least - abs(least) // _NEAR)
        return [_top(measure, a, b) for a, k, b in high if measure(a) <= measure(k) >= measure(b)]

    def highest(self, measure: Measure) -> list[int]:
        """Return the peaks that may be the highest."""
        return self.peaks(measure, max(map(measure, self.marks)))

    def first(self, measure: Measure, level: int) -> int:
        """Return the first sample at which a measure reaches a level."""
        place = next(i for i, k in enumerate(self.marks) if measure(k) >= level)
        samples = range(self.marks[place - 1] + 1 if place else 0, self.marks[place] + 1)
        return samples[bisect_left(samples, True, key=lambda k: measure(k) >= level)]

    def last(self, measure: Measure, level: int) -> int | None:
        """Return the last sample at which a measure is above a level."""
        above = [k for k in self.marks if measure(k) > level]
        above += [k for k in self.peaks(measure, level, max(above, default=0)) if measure(k) > level]
        if not above:
            return None
        following = self.marks[min(bisect_right(self.marks, max(above)), len(self.marks) - 1)]
        samples = range(max(above), following + 1)
        return samples[bisect_left(samples, True, key=lambda k: measure(k) <= level) - 1]


def _top(measure: Measure, low: int, high: int) -> int:
    """Return the first of the highest samples between two, where the measure has one peak."""
    while high - low > 2:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if measure(middle + 1) > measure(middle) else (low, middle)
    return max(range(low, high + 1), key=measure)
