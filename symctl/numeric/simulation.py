"""A loop on numbers: its state matrix, and how it moves from one sample to the next."""

from collections.abc import Sequence
from functools import cached_property
from operator import mul
from typing import Any

from symctl.numeric.calculator import Calculator, Numbers
from symctl.numeric.expansions import Sparse
from symctl.numeric.reference import Reference


class Fixed:
    """Numbers as long integers, which run a recurrence a hundred times as fast."""

    def __init__(self, context: Any) -> None:
        self._context, self._places = context, context.prec + 80

    def of(self, value: Any) -> int:
        return int(self._context.ldexp(self._context.re(value), self._places))

    def number(self, value: int) -> Any:
        return self._context.ldexp(value, -self._places)

    def dot(self, a: Sequence[int], b: Sequence[int]) -> int:
        return int(sum(map(mul, a, b)) >> self._places)


class Simulation:
    """The plant is discrete, with a pure `delay` before it. The controller is a numerator and a denominator in z."""

    def __init__(self, calculator: Calculator, plant: Reference, top: Sparse, bottom: Sparse, delay: int = 0) -> None:
        self.context, self.fixed, self._delay = calculator.context, Fixed(calculator.context), delay
        controller = Reference.of_fraction(calculator, top, bottom)
        n, m, direct, D = plant.n, controller.n, controller.D[0], plant.D[0]
        self.plant_order = n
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

    @cached_property
    def _fixed_rows(self) -> list[list[int]]:
        return [list(map(self.fixed.of, row)) for row in (*self.rows, self._sent)]

    @property
    def start(self) -> list[int]:
        """The state after a step of the reference: all that the rows are over, then the inputs inside the delay."""
        return [*[0] * (len(self.rows) + 1), self.fixed.of(1), *[0] * max(self._delay - 1, 0)]

    def sent(self, state: list[int]) -> int:
        """Return what the controller sends out."""
        return self.fixed.dot(self._fixed_rows[-1], state)

    def step(self, state: list[int]) -> tuple[list[int], int]:
        """Return the next state, and what the controller sends out now."""
        moved = [self.fixed.dot(row, state) for row in self._fixed_rows]
        sent = moved.pop()
        reference, line = state[len(moved) + 1], state[len(moved) + 2 :]
        line.append(sent if self._delay else 0)
        leaving = line.pop(0)
        return [*moved, leaving, reference, *line], sent

    def trace(self, count: int) -> tuple[list[Any], list[Any]]:
        """Return the controller's first outputs, and the plant's."""
        state, inputs, outputs = self.start, [], []
        for _ in range(count):
            outputs.append(self.context.fdot(self.y, map(self.fixed.number, state)))
            state, sent = self.step(state)
            inputs.append(self.fixed.number(sent))
        return inputs, outputs
