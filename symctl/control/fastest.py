"""The dead-beat gain that takes the fewest steps, for a sampled plant with several inputs or outputs.

Write x as a sum of the vectors F^-j g_i, taking j = 1 for every input first, then j = 2, and so on. The input that
cancels the terms with j = 1 moves each other term down by one, so the state is cleared as soon as it can be. These
vectors are samples of the step response at negative times, so one matrix is inverted and none is multiplied.
"""

from collections.abc import Sequence

from symctl.algebra import matrices
from symctl.algebra.basis import Basis
from symctl.algebra.field import Ratio
from symctl.algebra.rational import workspace
from symctl.control.residue_gain import Gain
from symctl.control.sampling import Sampled
from symctl.control.wanted_poles import INPUTS, WantedPoles
from symctl.errors import DoesNotExistError
from symctl.symbols import spell


class Fastest:
    """For the outputs the vectors are the rows of H F^(1-j), and the gain is that of the current observer."""

    def __init__(self, plant: Sampled, wanted: WantedPoles) -> None:
        self._plant, self._is_held = plant, wanted.side is INPUTS
        self._scope = plant.work.scope
        rows = plant.steps if self._is_held else matrices.transpose(matrices.multiply(plant.C, plant.resolvent))
        self._functions = matrices.transpose(rows)
        self._work = workspace(self._scope, list(plant.write(plant.F)), tames=True)
        self._basis = Basis(self._work, plant.n)
        self._sources: list[tuple[int, int]] = []  # the input and the j of each vector
        active, self.steps = list(range(len(self._functions))), 0
        while active and self._basis.rank < plant.n:
            self.steps += 1
            active = [i for i in active if self._basis.rank < plant.n and self._basis.add(self._vector(i))]
            self._sources += [(i, self.steps) for i in active]
        if self._basis.rank < plant.n:
            raise DoesNotExistError(
                f"No {wanted.purpose} exists at T = {spell(plant.period)}: the sampled plant is not "
                f"{wanted.side.quality}. This is one of its pathological periods, so choose another."
            )

    def _vector(self, source: int) -> Sequence[Ratio]:
        """For an input, return the sum of the vectors up to this j, which is a single sample."""
        plant, multiple = self._plant, -self.steps if self._is_held else 1 - self.steps
        column = plant.write([[plant.sample(x, multiple) for x in self._functions[source]]])
        return [self._work.tamed(self._work.read(x)) * (-1 if self._is_held else 1) for x in column]

    def gain(self, sign: int, *, is_current: bool = True) -> Gain:
        """Return K for u = sign K x, or the transpose of L."""
        work, plant, count = self._work, self._plant, len(self._functions)
        pairs = list(zip(self._sources, self._basis.inverse, strict=True))
        shares = [
            [row for (i, j), row in pairs if i == source and (self._is_held or j == 1)] for source in range(count)
        ]
        rows = [[work.field.sum(row[c] for row in share) * -sign for c in range(plant.n)] for share in shares]
        if not is_current:
            rows = list(matrices.product(work, rows, matrices.transpose(matrices.read(work, plant.write(plant.F)))))  # type: ignore[arg-type]
        return Gain(matrices.write(work, rows, (count, plant.n)), lambda: [work.form.product(self._basis.minor)], False)
