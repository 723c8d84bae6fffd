"""The output of a continuous plant in a loop, found by watching a grid between the samples."""

from collections.abc import Callable
from typing import Any

from symctl.numeric.calculator import Calculator
from symctl.numeric.reference import Reference
from symctl.numeric.roots import refined
from symctl.numeric.runs import Run
from symctl.numeric.simulation import Fixed
from symctl.numeric.spectral import eigenvalues

_GRID = 12  # points in an interval, at the least
_MAX_GRID = 400
_MAX_SERIES_NORM = 32
_TRIED = 4  # intervals in which the peak is sought
_TIE = 1e-40


def carrier(plant: Reference, fixed: Fixed, time: Any) -> list[list[int]]:
    """Return [F G], which carries the state over some time while the input is held."""
    F, G = plant.flow(time)
    return [list(map(fixed.of, [*F[i, :], G[i]])) for i in range(plant.n)]


class Flow:
    """The deviation of a continuous plant's output during a run. A time is an interval and an offset."""

    def __init__(self, calculator: Calculator, plant: Reference, period: Any, run: Run, final: Any) -> None:
        self._context, self._plant, self.period = calculator.context, plant, period
        fastest = max((abs(x.imag) for x in eigenvalues(Calculator(calculator.evaluator, 53), plant.A)), default=0)
        count = min(_GRID + int(4 * fastest * period), _MAX_GRID)
        self._offsets = [period * i / count for i in range(count + 1)]
        self._run, self._fixed = run, run.fixed
        self._rates = [[*plant.A[i, :], plant.B[i]] for i in range(plant.n)]
        self._rows = [[self._fixed.of(x / final) for x in (*plant.C, plant.D[0])]]
        columns = list(zip(*self._carrier(period / count), strict=True))
        while len(self._rows) <= count:
            self._rows.append([self._fixed.dot(self._rows[-1], column) for column in columns])
        self._one = self._fixed.of(1)
        self._grids: dict[int, list[int]] = {}

    def _grid(self, k: int) -> list[int]:
        """Return the deviation at each point of an interval."""
        if k not in self._grids:
            state = self._run.held(k)
            self._grids[k] = [self._fixed.dot(row, state) - self._one for row in self._rows]
        return self._grids[k]

    def _height(self, k: int) -> int:
        return max(self._grid(k))

    def _carrier(self, time: Any) -> list[list[int]]:
        return [*carrier(self._plant, self._fixed, time), [*[0] * self._plant.n, self._fixed.of(1)]]

    def _carried(self, state: list[int], time: Any) -> list[int]:
        return [self._fixed.dot(row, state) for row in self._carrier(time)]

    def _function(self, k: int, i: int, level: Any = None) -> Callable[[Any], Any]:
        """Return the deviation less a level, or without one its slope, near a point of the grid."""
        fixed, width = self._fixed, self._offsets[1]
        shift, state = 0 if level is None else 1 + level, self._run.held(k)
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
        near = {max(k + n, 0) for k in self._run.highest(self._height) for n in (-1, 0, 1)}
        options = []
        for k in sorted(sorted(near, key=lambda k: (-self._height(k), k))[:_TRIED]):
            i = self._grid(k).index(self._height(k))
            inner = self._solved(k, i - 1, i + 1)
            offset = self._offsets[i] if inner is None else inner
            options.append((self._function(k, i, 0)(offset), k * self.period + offset))
        best = max(value for value, _ in options)
        return next(option for option in options if option[0] >= best - self._context.eps**0.7)

    def first_above(self, level: Any) -> Any:
        least = self._fixed.of(level - _TIE)
        k = self._run.first(self._height, least)
        i = next(i for i, x in enumerate(self._grid(k)) if x >= least)
        inner = self._solved(k, i - 1, i, level) if i else None
        return k * self.period + (self._offsets[i] if inner is None else inner)

    def last_outside(self, band: Any) -> Any:
        width = self._fixed.of(band + _TIE)
        k = self._run.last(lambda k: max(map(abs, self._grid(k))), width)
        if k is None:
            return self._context.zero
        i = max(i for i, x in enumerate(self._grid(k)) if abs(x) > width)
        inner = self._solved(k, i, i + 1, band if self._grid(k)[i] > 0 else -band)
        return k * self.period + (self._offsets[min(i + 1, len(self._offsets) - 1)] if inner is None else inner)
