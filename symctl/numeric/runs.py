"""The step response of a stable loop, found by running it.

Once the motion is smooth, the run passes over samples in growing strides, by powers of the loop's matrix if
that is small. The samples that were passed over are looked at only around a peak or a crossing.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from itertools import pairwise
from operator import sub
from typing import Any

from symctl.errors import CannotDeriveError
from symctl.numeric.simulation import Simulation

_MAX_MARKS = 400_000
_MAX_STRIDING = 48  # entries of a state whose matrix is worth squaring
_WINDOW = 48  # marks at one stride, before it may double
_SMOOTH = 300  # the motion must be this many times its fourth differences
_QUIET = 4  # a deviation that stays this many times below what is being looked for ends the run,
_STILL = 20  # if the state also moves this many times less than that
_NEAR = 20  # a peak may rise by one part in so many between two marks

Measure = Callable[[int], int]  # of a sample, by its index


class Run:
    """All numbers are those of `Fixed`. A deviation is the output's distance from its final value, as a share of it."""

    def __init__(self, loop: Simulation, carrier: Sequence[Sequence[int]], band: Any, gap: float, least: float) -> None:
        """Run until the deviation is far below a band and the peak. No peak below `least` is sought.

        The slowest pole lies about `gap` inside the unit circle. For a plant with a delay, `carrier` is [F G] of
        the plant without it, whose state is followed too.
        """
        self._loop, self._carrier, self.fixed = loop, carrier, loop.fixed
        self._output = [self.fixed.of(x / loop.final) for x in loop.y]
        self._one, self._size = self.fixed.of(1), len(loop.start)
        self._states = {0: [*loop.start, *[0] * len(carrier)]}
        self._powers: list[list[list[int]]] = []  # of the matrix, with the exponents 1, 2, 4, ...
        self._deviations: dict[int, int] = {}
        self.marks = [0]  # the samples at which the run stopped
        self._patience = self._size + int(1 / gap)  # samples: at least the slowest time constant
        self._run(self.fixed.of(band), self.fixed.of(least))

    def _run(self, band: int, peak: int) -> None:
        doublings = quiet_from = 0
        while self.marks[-1] - quiet_from <= self._patience:
            if len(self.marks) > _MAX_MARKS:
                raise CannotDeriveError("The loop swings for too long to be followed to its end.")
            k, stride = self.marks[-1], 2**doublings
            earlier = self._states[k]
            state = self._states[k + stride] = self._later(earlier, doublings)
            self.marks.append(k + stride)
            peak = max(peak, self.deviation(k))
            level = min(band, peak)
            if _QUIET * abs(self.deviation(k)) >= level or self._moves(earlier, state, level):
                quiet_from = k + stride
            if len(self.marks) % _WINDOW == 0 and self._is_smooth():
                doublings += 1
        del self.marks[bisect_right(self.marks, quiet_from) + self._size :]  # these decide nothing

    def _moves(self, earlier: list[int], state: list[int], level: int) -> bool:
        return _STILL * max(map(abs, map(sub, state, earlier))) * self._one >= level * max(map(abs, state))

    def _is_smooth(self) -> bool:
        latest = list(map(self.deviation, self.marks[-_WINDOW // 2 :]))
        differences = latest
        for _ in range(4):
            differences = [b - a for a, b in pairwise(differences)]
        return _SMOOTH * max(map(abs, differences)) < max(map(abs, latest))

    def _later(self, state: list[int], doublings: int) -> list[int]:
        """Return the state 2^doublings samples on."""
        if doublings and len(state) <= _MAX_STRIDING:
            return [self.fixed.dot(row, state) for row in self._power(doublings)]
        loop, plant, dot = state[: self._size], state[self._size :], self.fixed.dot
        for _ in range(2**doublings):
            loop, sent = self._loop.step(loop)
            plant.append(sent)
            plant = [dot(row, plant) for row in self._carrier]
        return [*loop, *plant]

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
        plant = state[self._size :] if self._carrier else state[: self._loop.plant_order]
        return [*plant, self._loop.sent(state)]

    def peaks(self, measure: Measure, least: int, marks: Sequence[int]) -> list[int]:
        """Return the samples, within the span of some marks, at which a measure has a peak that may reach a level."""
        around = zip([marks[0], *marks], marks, [*marks[1:], marks[-1]], strict=False)
        high = ((a, k, b) for a, k, b in around if measure(k) >= least - abs(least) // _NEAR)
        return [_top(measure, a, b) for a, k, b in high if measure(a) <= measure(k) >= measure(b)]

    def highest(self, measure: Measure) -> list[int]:
        """Return the peaks that may be the highest."""
        best, high_until, count = measure(0), 0, 0
        for k in self.marks:
            if k > high_until + self._patience:  # the motion has shrunk for good
                break
            best, count = max(best, measure(k)), count + 1
            if 2 * abs(measure(k)) >= best:
                high_until = k
        return self.peaks(measure, best, self.marks[:count])

    def first(self, measure: Measure, level: int) -> int:
        """Return the first sample at which a measure reaches a level."""
        place = next(i for i, k in enumerate(self.marks) if measure(k) >= level)
        samples = range(self.marks[place - 1] + 1 if place else 0, self.marks[place] + 1)
        return samples[bisect_left(samples, True, key=lambda k: measure(k) >= level)]

    def last(self, measure: Measure, level: int) -> int | None:
        """Return the last sample at which a measure is above a level."""
        place = next((i for i in reversed(range(len(self.marks))) if measure(self.marks[i]) > level), 0)
        candidates = [self.marks[place], *self.peaks(measure, level, self.marks[max(place - 1, 0) :])]
        above = [k for k in candidates if measure(k) > level]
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
