"""A loop on numbers: its state matrix, and its step response by running it and watching a grid between the samples."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

from symctl.numeric import expansions, subspaces
from symctl.numeric.calculator import Calculator, Numbers
from symctl.numeric.reference import Reference
from symctl.numeric.roots import refined

_GRID = 12  # points in an interval, at the least
_MAX_GRID = 400
_MAX_SAMPLES = 400_000
_QUIET = 10_000  # a deviation that stays this many times below what is being looked for ends the run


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
        return int(sum(map(int.__mul__, a, b)) >> self._places)


class Simulation:
    """The plant is discrete; the controller is a numerator and a denominator in z."""

    def __init__(self, calculator: Calculator, plant: Reference, top: expansions.Sparse, bottom: expansions.Sparse):
        self.calculator, self.context = calculator, calculator.context
        self.fixed = Fixed(self.context)
        n, m, lead = plant.n, max(bottom), bottom[max(bottom)]
        direct, D = top.get(m, 0) / lead, plant.D[0]
        H = [*(plant.C[0, i] for i in range(n)), *[0] * m, 0]  # rows over the plant, the controller and the reference
        C = [*[0] * n, *((top.get(i, 0) - direct * bottom.get(i, 0)) / lead for i in range(m)), direct]
        self.u = [(c - direct * h) / (1 + direct * D) for c, h in zip(C, H, strict=True)]
        self.y = [h + D * u for h, u in zip(H, self.u, strict=True)]
        self.rows = [[plant.B[i] * u + (plant.A[i, j] if j < n else 0) for j, u in enumerate(self.u)] for i in range(n)]
        self.rows += [[int(j == n + i + 1) for j in range(n + m + 1)] for i in range(m - 1)]
        if m:
            own = [*[0] * n, *(-bottom.get(i, 0) / lead for i in range(m)), 1]
            self.rows.append([a - y for a, y in zip(own, self.y, strict=True)])
        self.matrix = self.context.matrix([row[:-1] for row in self.rows]) if self.rows else self.context.matrix(0, 0)

    def transfer(self, x: Any) -> Numbers:
        """Return the gain from the reference to the output."""
        context, state = self.context, []
        if self.rows:
            state = context.lu_solve(x * context.eye(len(self.rows)) - self.matrix, [row[-1] for row in self.rows])
        return context.matrix([context.fdot(self.y, [*state, 1])])

    @cached_property
    def final(self) -> Any:
        return self.transfer(1)[0]

    def trace(self, count: int) -> tuple[list[Any], list[Any]]:
        """Return the first inputs and outputs after a step of the reference."""
        states, dot = [[*[0] * len(self.rows), 1]], self.context.fdot
        while len(states) < count:
            states.append([*(dot(row, states[-1]) for row in self.rows), 1])
        return [dot(self.u, x) for x in states], [dot(self.y, x) for x in states]

    def run(self, band: Any) -> tuple[list[int], list[int]]:
        """Return the inputs and the output's deviations, until all motion is far below a band and their peak."""
        radius = max([0.5, *(abs(x) for x, _ in subspaces.clusters(self.calculator, self.matrix))])
        fixed, patience = self.fixed, len(self.rows) + int(3 / (1 - radius))
        rows, u = [list(map(fixed.of, row)) for row in self.rows], list(map(fixed.of, self.u))
        y, one = [fixed.of(x / self.final) for x in self.y], fixed.of(1)
        state, quiet, peak, band = [*[0] * len(rows), one], 0, fixed.of(1e-17), fixed.of(band)
        inputs, deviations = list[int](), list[int]()
        while quiet <= patience and len(inputs) < _MAX_SAMPLES:
            inputs.append(fixed.dot(u, state))
            deviations.append(deviation := fixed.dot(y, state) - one)
            peak = max(peak, deviation)
            earlier, state = state, [*(fixed.dot(row, state) for row in rows), one]
            ripple = max(map(abs, map(int.__sub__, state, earlier))) * one // max(map(abs, state))
            quiet = quiet + 1 if max(abs(deviation), ripple) * _QUIET < min(band, peak) else 0
        return inputs, deviations


class Flow:
    """The deviation of a continuous plant's output under some held inputs. A time is an interval and an offset."""

    def __init__(self, calculator: Calculator, plant: Reference, period: Any, inputs: list[int], final: Any) -> None:
        self._context, self._plant, self._final, self.period = calculator.context, plant, final, period
        fastest = max((abs(x.imag) for x, _ in subspaces.clusters(calculator, plant.A)), default=0)
        count = min(_GRID + int(4 * fastest * period), _MAX_GRID)
        self._offsets = [period * i / count for i in range(count + 1)]
        self._fixed = fixed = Fixed(self._context)
        F, G = plant.flow(period)
        step = [list(map(fixed.of, [*F[i, :], G[i]])) for i in range(plant.n)]
        self._states, state = [], [0] * plant.n
        for u in inputs:
            self._states.append([*state, u])
            state = [fixed.dot(row, self._states[-1]) for row in step]
        rows = [[float(x.real) for x in self._row(offset)] for offset in self._offsets]
        last = self._states[-1]  # floats keep their digits when they are measured from here
        left = float(self._context.fdot(self._row(0), map(fixed.number, last)).real - 1)
        floats = ([fixed.rough(x - y) for x, y in zip(state, last, strict=True)] for state in self._states)
        self.grid = [[sum(map(float.__mul__, row, x)) + left for row in rows] for x in floats]

    def _row(self, offset: Any, *, slope: bool = False) -> list[Any]:
        plant = self._plant
        if not plant.n:
            return [0 if slope else plant.D[0] / self._final]
        F, G = plant.flow(offset)
        row = (
            [*(plant.C * plant.A * F), *(plant.C * F * plant.B)]
            if slope
            else [*(plant.C * F), *(plant.C * G + plant.D)]
        )
        return [x / self._final for x in row]

    def _function(self, k: int, level: Any = None) -> Callable[[Any], Any]:
        """Return the deviation less a level, or without one its slope."""
        shift, state = 0 if level is None else 1 + level, list(map(self._fixed.number, self._states[k]))
        return lambda offset: self._context.fdot(self._row(offset, slope=level is None), state) - shift

    def _solved(self, k: int, i: int, j: int, level: Any = None) -> Any:
        f, (a, b) = self._function(k, level), (self._offsets[max(0, min(n, len(self._offsets) - 1))] for n in (i, j))
        return refined(self._context, f, a, b) if f(a) * f(b) < 0 else None

    def peak(self) -> tuple[Any, Any]:
        """Return the highest deviation and its time."""
        top, options = max(map(max, self.grid)), []
        highest = sorted(range(len(self.grid)), key=lambda k: -max(self.grid[k]))[:3]
        for k in sorted(k for k in highest if max(self.grid[k]) >= top - abs(top) / 20):
            i = self.grid[k].index(max(self.grid[k]))
            inner = self._solved(k, i - 1, i + 1)
            offset = self._offsets[i] if inner is None else inner
            options.append((self._function(k, 0)(offset), k * self.period + offset))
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


def crossovers(calculator: Calculator, f: Callable[[Any], Any]) -> list[Any]:
    """Return the angles between 0 and pi at which a function changes sign, as a fine grid finds them."""
    context = calculator.context
    angles = sorted(
        [*(context.pi * (i + 0.37) / 240 for i in range(240)), *(context.mpf(1.2) ** -i for i in range(8, 90))]
    )
    values = list(map(f, angles))
    changes = (i for i in range(len(angles) - 1) if values[i] * values[i + 1] < 0)
    return [refined(context, f, angles[i], angles[i + 1]) for i in changes]
