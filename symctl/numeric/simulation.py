"""A loop on numbers: its state matrix, and its step response by running it and watching a grid between the samples."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import islice, pairwise
from operator import mul, sub
from typing import Any

from symctl.numeric.calculator import Calculator, Numbers
from symctl.numeric.expansions import Sparse
from symctl.numeric.reference import Reference
from symctl.numeric.roots import refined
from symctl.numeric.spectral import eigenvalues

_GRID = 12  # points in an interval, at the least
_MAX_GRID = 400
_MAX_SERIES_NORM = 32
_MAX_SAMPLES = 400_000
_QUIET = 100  # a deviation that stays this many times below what is being looked for ends the run


class Fixed:
    """Numbers as long integers, which run a recurrence a hundred times as fast."""

    def __init__(self, context: Any) -> None:
        self._context, self._places = context, context.prec + 80

    def of(self, value: Any) -> int:
        return int(self._context.ldexp(self._context.re(value), self._places))

    def number(self, value: int) -> Any:
        return self._context.ldexp(value, -self._places)

    def rough(self, value: int) -> float:
        return float(value / (1 << self._places))

    def dot(self, a: Sequence[int], b: Sequence[int]) -> int:
        return int(sum(map(mul, a, b)) >> self._places)


class Simulation:
    """The plant is discrete, with a pure `delay` before it. The controller is a numerator and a denominator in z."""

    def __init__(self, calculator: Calculator, plant: Reference, top: Sparse, bottom: Sparse, delay: int = 0) -> None:
        self.context, self.fixed, self._delay = calculator.context, Fixed(calculator.context), delay
        controller = Reference.of_fraction(calculator, top, bottom)
        n, m, direct, D = plant.n, controller.n, controller.D[0], plant.D[0]
        # Each row is over the plant's state, the controller's, the input that leaves the delay, and the reference.
        H, C = [*plant.C, *[0] * m, 0, 0], [*[0] * n, *controller.C, 0, direct]
        if delay:
            self.u = [*[0] * (n + m), 1, 0]
        else:
            self.u = [(c - direct * h) / (1 + direct * D) for c, h in zip(C, H, strict=True)]
        self.y = [h + D * u for h, u in zip(H, self.u, strict=True)]
        self._sent = [c - direct * y for c, y in zip(C, self.y, strict=True)]
        self.rows = [[plant.B[i] * u + (plant.A[i, j] if j < n else 0) for j, u in enumerate(self.u)] for i in range(n)]
        for i in range(m):
            own = [*[0] * n, *controller.A[i, :], 0, controller.B[i]]
            self.rows.append([a - controller.B[i] * y for a, y in zip(own, self.y, strict=True)])

    @property
    def matrix(self) -> Numbers:
        """The state matrix, for a loop without a pure delay."""
        return self.context.matrix([row[:-2] for row in self.rows]) if self.rows else self.context.matrix(0, 0)

    def transfer(self, x: Any) -> Numbers:
        """Return the gain from the reference to the output."""
        context, rows = self.context, [*self.rows, self._sent]
        shifts = context.diag([*[x] * len(self.rows), x**self._delay if self._delay else 2])
        state = context.lu_solve(shifts - context.matrix([row[:-1] for row in rows]), [row[-1] for row in rows])
        return context.matrix([context.fdot(self.y, [*state, 1])])

    @cached_property
    def final(self) -> Any:
        return self.transfer(1)[0]

    def _states(self) -> Iterator[list[int]]:
        """Yield all that the rows are over, at each sample after a step of the reference."""
        fixed = self.fixed
        rows, sent = [list(map(fixed.of, row)) for row in self.rows], list(map(fixed.of, self._sent))
        state, line = [*[0] * (len(rows) + 1), fixed.of(1)], deque([0] * max(self._delay - 1, 0))
        while True:
            yield state
            line.append(fixed.dot(sent, state) if self._delay else 0)
            state = [*(fixed.dot(row, state) for row in rows), line.popleft(), state[-1]]

    def trace(self, count: int) -> tuple[list[Any], list[Any]]:
        """Return the controller's first outputs, and the plant's."""
        states = [list(map(self.fixed.number, state)) for state in islice(self._states(), count)]
        return [self.context.fdot(self._sent, x) for x in states], [self.context.fdot(self.y, x) for x in states]

    def run(self, band: Any, gap: float, least: float) -> tuple[list[int], list[int]]:
        """Return the controller's outputs and the plant's deviations, until they are far below a band and the peak.

        The slowest pole lies about `gap` inside the unit circle. No peak below `least` is sought.
        """
        fixed, patience = self.fixed, len(self.rows) + self._delay + int(1.5 / gap)
        sent, y = list(map(fixed.of, self._sent)), [fixed.of(x / self.final) for x in self.y]
        one, quiet, peak, band = fixed.of(1), 0, fixed.of(least), fixed.of(band)
        inputs, deviations = list[int](), list[int]()
        for earlier, state in pairwise(islice(self._states(), _MAX_SAMPLES)):
            inputs.append(fixed.dot(sent, earlier))
            deviations.append(deviation := fixed.dot(y, earlier) - one)
            peak = max(peak, deviation)
            level = min(band, peak) // _QUIET
            is_still = abs(deviation) < level and max(map(abs, map(sub, state, earlier))) * one < level * max(
                map(abs, state)
            )
            quiet = quiet + 1 if is_still else 0
            if quiet > patience:
                break
        return inputs, deviations


class Flow:
    """The deviation of a continuous plant's output under some held inputs. A time is an interval and an offset."""

    def __init__(self, calculator: Calculator, plant: Reference, period: Any, inputs: list[int], final: Any) -> None:
        self._context, self._plant, self.period = calculator.context, plant, period
        fastest = max((abs(x.imag) for x in eigenvalues(Calculator(calculator.evaluator, 53), plant.A)), default=0)
        count = min(_GRID + int(4 * fastest * period), _MAX_GRID)
        self._offsets = [period * i / count for i in range(count + 1)]
        self._fixed = fixed = Fixed(self._context)
        self._output = [x / final for x in (*plant.C, plant.D[0])]
        self._rates = [[*plant.A[i, :], plant.B[i]] for i in range(plant.n)]
        step, self._states, state = self._carrier(period), [], [0] * plant.n
        for u in inputs:
            self._states.append([*state, u])
            state = [fixed.dot(row, self._states[-1]) for row in step[:-1]]
        self._rows, columns = (
            [list(map(fixed.of, self._output))],
            list(zip(*self._carrier(period / count), strict=True)),
        )
        while len(self._rows) <= count:
            self._rows.append([fixed.dot(self._rows[-1], column) for column in columns])
        rows = [list(map(fixed.rough, row)) for row in self._rows]
        last = self._states[-1]  # floats keep their digits when they are measured from here
        left = fixed.rough(fixed.dot(self._rows[0], last) - fixed.of(1))
        floats = ([fixed.rough(x - y) for x, y in zip(state, last, strict=True)] for state in self._states)
        self.grid = [[sum(map(mul, row, x)) + left for row in rows] for x in floats]

    def _carrier(self, time: Any) -> list[list[int]]:
        """Return the matrix that carries the state and the held input over some time."""
        n, (F, G) = self._plant.n, self._plant.flow(time)
        return [list(map(self._fixed.of, row)) for row in (*([*F[i, :], G[i]] for i in range(n)), [*[0] * n, 1])]

    def _carried(self, state: list[int], time: Any) -> list[int]:
        return [self._fixed.dot(row, state) for row in self._carrier(time)]

    def _function(self, k: int, i: int, level: Any = None) -> Callable[[Any], Any]:
        """Return the deviation less a level, or without one its slope, near a point of the grid."""
        fixed, width = self._fixed, self._offsets[1]
        shift, state = 0 if level is None else 1 + level, self._states[k]
        rates = [*([fixed.of(x * width) for x in row] for row in self._rates), [0] * len(state)]
        if max(sum(map(abs, row)) for row in rates) > fixed.of(_MAX_SERIES_NORM):  # it is too stiff for a series
            state = [fixed.of(fixed.number(fixed.dot(row, state)) / width) for row in rates] if level is None else state
            return lambda offset: fixed.number(fixed.dot(self._rows[0], self._carried(state, offset))) - shift
        series = []  # Taylor's, in the distance from the point over the width of the grid
        while max(map(abs, state)) > _MAX_SERIES_NORM:
            series.append(fixed.dot(self._rows[i], state))
            state = [fixed.dot(row, state) // len(series) for row in rates]
        series = [n * c for n, c in enumerate(series)][1:] if level is None else series

        def at(offset: Any) -> Any:
            x, total = fixed.of(offset / width - i), 0
            for c in reversed(series):
                total = fixed.dot([total], [x]) + c
            return fixed.number(total) - shift

        return at

    def _solved(self, k: int, i: int, j: int, level: Any = None) -> Any:
        near = max(0, min((i + j) // 2, len(self._offsets) - 1))
        f, (a, b) = (
            self._function(k, near, level),
            (self._offsets[max(0, min(n, len(self._offsets) - 1))] for n in (i, j)),
        )
        return refined(self._context, f, a, b) if f(a) * f(b) < 0 else None

    def peak(self) -> tuple[Any, Any]:
        """Return the highest deviation and its time."""
        top, options = max(map(max, self.grid)), []
        highest = sorted(range(len(self.grid)), key=lambda k: -max(self.grid[k]))[:3]
        for k in sorted(k for k in highest if max(self.grid[k]) >= top - abs(top) / 20):
            i = self.grid[k].index(max(self.grid[k]))
            inner = self._solved(k, i - 1, i + 1)
            offset = self._offsets[i] if inner is None else inner
            options.append((self._function(k, i, 0)(offset), k * self.period + offset))
        best = max(value for value, _ in options)
        return next(option for option in options if option[0] >= best - self._context.eps**0.7)

    def first_above(self, level: Any) -> Any:
        k, i = next((k, i) for k, row in enumerate(self.grid) for i, x in enumerate(row) if x >= level - 1e-12)
        inner = self._solved(k, i - 1, i, level) if i else None
        return k * self.period + (self._offsets[i] if inner is None else inner)

    def last_outside(self, band: Any) -> Any:
        outside = [(k, i) for k, row in enumerate(self.grid) for i, x in enumerate(row) if abs(x) > band + 1e-12]
        if not outside:
            return self._context.zero
        k, i = outside[-1]
        inner = self._solved(k, i, i + 1, band if self.grid[k][i] > 0 else -band)
        return k * self.period + (self._offsets[min(i + 1, len(self._offsets) - 1)] if inner is None else inner)
