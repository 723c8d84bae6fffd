"""The output of a continuous plant in a loop, found by watching a grid between the samples."""

from collections.abc import Callable
from functools import cache, cached_property
from typing import Any

from symctl.numeric.calculator import Calculator
from symctl.numeric.reference import Reference
from symctl.numeric.roots import refined
from symctl.numeric.runs import Run
from symctl.numeric.simulation import Fixed
from symctl.numeric.spectral import rough_eigenvalues

_GRID = 12  # points in an interval, and more if the plant oscillates in it
_LEAST_GRID = 3  # if the plant hardly moves in an interval
_MAX_GRID = 400
_MAX_REACH = 4  # time constants, over which a series is used
_MAX_CELLS = 3000
_NOISE = 32  # units of the last place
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
        rates = rough_eigenvalues(calculator, plant.A)
        turn, reach = (max((size(x) * period for x in rates), default=0) for size in (lambda x: abs(x.imag), abs))
        count = min(min(_LEAST_GRID + int(_GRID * reach), _GRID) + int(4 * turn), _MAX_GRID)
        self._cells = max(count, int(reach / _MAX_REACH))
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

    @cached_property
    def _over_a_cell(self) -> list[list[int]]:
        return self._carrier(self.period / self._cells)

    def _series(self, state: list[int]) -> list[int]:
        """Return Taylor's series of the output over a cell, which is short against the plant's fastest mode."""
        fixed, series, width = self._fixed, list[int](), self.period / self._cells
        rates = [*([fixed.of(x * width) for x in row] for row in self._rates), [0] * len(state)]
        noise = _NOISE * (1 + max(sum(map(abs, row)) for row in rates) // self._one)
        while not series or max(map(abs, state)) > noise:
            series.append(fixed.dot(self._rows[0], state))
            state = [fixed.dot(row, state) // len(series) for row in rates]
        return series

    def _function(self, k: int, level: Any = None) -> Callable[[Any], Any]:
        """Return the deviation in an interval less a level, or without one a multiple of its slope."""
        fixed, states = self._fixed, [self._run.held(k)]
        if level is None:
            states = [[*(fixed.dot(list(map(fixed.of, row)), states[0]) for row in self._rates), 0]]

        @cache
        def series(cell: int) -> list[int]:
            while len(states) <= cell:
                states.append([fixed.dot(row, states[-1]) for row in self._over_a_cell])
            return self._series(states[cell])

        def output(offset: Any) -> int:
            if self._cells > _MAX_CELLS:
                return fixed.dot(self._rows[0], [fixed.dot(row, states[0]) for row in self._carrier(offset)])
            place = offset / self.period * self._cells
            cell = max(0, min(int(place), self._cells - 1))
            x, total = fixed.of(place - cell), 0
            for c in reversed(series(cell)):
                total = fixed.dot([total], [x]) + c
            return total

        return lambda offset: fixed.number(output(offset)) - (0 if level is None else 1 + level)

    def _solved(self, k: int, i: int, j: int, level: Any = None) -> Any:
        """Return where the deviation crosses a level, or has a peak, between two points of the grid; or None."""
        f = self._function(k, level)
        a, b = (self._offsets[max(0, min(n, len(self._offsets) - 1))] for n in (i, j))
        return refined(self._context, f, a, b) if f(a) * f(b) < 0 else None

    def peak(self) -> tuple[Any, Any]:
        """Return the highest deviation and its time."""
        near = {max(k + n, 0) for k in self._run.highest(self._height) for n in (-1, 0, 1)}
        options = []
        for k in sorted(sorted(near, key=lambda k: (-self._height(k), k))[:_TRIED]):
            i = self._grid(k).index(self._height(k))
            inner = self._solved(k, i - 1, i + 1)
            offset = self._offsets[i] if inner is None else inner
            options.append((self._function(k, 0)(offset), k * self.period + offset))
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
