"""Gains for feedback and for observers: from the modes of a sampled plant where they serve, else by linear algebra."""

from collections.abc import Callable, Sequence
from functools import cached_property, reduce

from sympy import Expr, ImmutableMatrix

from symctl.algebra import matrices, polynomials
from symctl.algebra.basis import Basis
from symctl.algebra.field import Ratio
from symctl.algebra.matrices import Chains, Rows
from symctl.algebra.modes import Poles
from symctl.algebra.polynomials import Polynomial
from symctl.control import conditions
from symctl.control.aliasing import find_alias
from symctl.control.determinants import hold_factor
from symctl.control.discrete import Discrete
from symctl.control.fastest import Fastest
from symctl.control.residue_gain import Gain, ResidueGain
from symctl.control.sampling import Sampled, eigenvalues
from symctl.control.steering import Steering
from symctl.control.wanted_poles import INPUTS, WantedPoles, shares
from symctl.errors import DoesNotExistError
from symctl.symbols import spell

Block = tuple[Poles, Sequence[Polynomial], Rows]

_GAIN = ("K", "kappa")
_COEFFICIENT = ("c", "e")
_NO_REFERENCE = "No reference gain exists: there is a zero at z = 1, so a constant input leaves no constant output."


def modal_blocks(plant: Sampled | None, wanted: WantedPoles) -> list[Block] | None:
    """Share the modes and the wanted poles out among the inputs or outputs. None leaves it to linear algebra."""
    if plant is None:
        return None
    work, spectrum, side = plant.work, plant.spectrum, wanted.side
    chains, A, B = (plant.chains, plant.A, plant.B) if side is INPUTS else (plant.dual_chains, *_dual(plant))
    blocks = [spectrum.dividing(polynomial) for polynomial in chains.polynomials]
    if (reached := sum(chains.lengths)) < plant.n:
        if not wanted.is_deadbeat:  # the hidden modes may be among the wanted poles
            return None
        hidden = [m for m, order in spectrum.multiplicities.items() if sum(b.get(m, 0) for b in blocks) < order]
        places = " and ".join(
            f"s = {spell(work.write(-m.polynomial[0]))}" if m.degree == 1 else f"{spell(work.write(m.value))} = 0"
            for m in hidden
        )
        extent = side.extent(reached, plant.n).capitalize()
        raise DoesNotExistError(
            f"No {wanted.purpose} exists: the plant is not {side.quality} at any period. {extent} {places}."
        )
    blocks = [spectrum.mirrored(block) for block in blocks]
    is_single = Basis(work, plant.n, matrices.transpose(B), inverts=False).rank == 1
    alias = find_alias(plant, eigenvalues(plant.poles))
    if alias and is_single:
        why = alias.explained(plant, f"the sampled plant is not {side.quality}")
        raise DoesNotExistError(f"No {wanted.purpose} exists at T = {spell(plant.period)}: {why}")
    dealt = shares([[work.read(c) for c in factor] for factor in wanted.factors], chains.lengths)
    if alias or dealt is None or (wanted.is_deadbeat and not is_single and not _is_decoupled(A, chains)):
        return None
    starts = [sum(chains.lengths[:i]) for i in range(len(blocks) + 1)]
    return [(block, dealt[i], chains.inverse[starts[i] : starts[i + 1]]) for i, block in enumerate(blocks)]


def _dual(plant: Sampled) -> tuple[Rows, Rows]:
    return matrices.transpose(plant.A), matrices.transpose(plant.C)


def _is_decoupled(A: Rows, chains: Chains) -> bool:
    """Tell whether each input has states of its own. Only then does steering them apart take the fewest steps."""
    in_chains = matrices.multiply(chains.inverse, matrices.multiply(A, matrices.transpose(chains.vectors)))
    owners = [i for i, length in enumerate(chains.lengths) for _ in range(length)]
    crossing = (x for row, i in zip(in_chains, owners, strict=True) for x, j in zip(row, owners, strict=True) if i != j)
    return all(chains.lengths) and not any(crossing)


def modal_provisos(plant: Sampled, blocks: Sequence[Block], *, is_held: bool) -> list[Expr]:
    determinant = (plant.chains if is_held else plant.dual_chains).determinant
    modes = [block for block, _, _ in blocks]
    return [plant.work.form.product(determinant), *conditions.for_gain(plant, modes, is_held=is_held)]


def modal_gain(plant: Sampled, blocks: Sequence[Block], matrix: ImmutableMatrix, *, is_held: bool) -> Gain:
    return Gain(matrix, lambda: modal_provisos(plant, blocks, is_held=is_held), True)


def steered_gain(model: Discrete, steering: Steering, rows: Rows) -> Gain:
    return Gain(model.write(rows), lambda: [model.work.form.product(steering.basis.minor)], False)


class Feedback:
    """State feedback u = sign K x. `plant` is given for an undelayed zero-order hold."""

    def __init__(self, plant: Sampled | None, model: Callable[[], Discrete], wanted: WantedPoles, sign: int) -> None:
        self._plant, self._model = plant, model
        self._wanted, self._sign = wanted, sign

    @cached_property
    def _modal(self) -> tuple[list[Block], ResidueGain] | None:
        blocks = modal_blocks(self._plant, self._wanted)
        return (blocks, ResidueGain(self._plant, blocks, self._sign)) if self._plant and blocks else None

    @cached_property
    def _steering(self) -> Steering:
        model = self._model()
        return Steering(model.work, model.F, model.G)

    @cached_property
    def gain(self) -> Gain:
        if self._plant and self._modal:
            return modal_gain(self._plant, self._modal[0], self._modal[1].matrix, is_held=True)
        if self._fastest:
            return self._fastest.gain(self._sign)
        return steered_gain(self._model(), self._steering, matrices.scaled(self.rows, self._sign))

    @cached_property
    def _fastest(self) -> Fastest | None:
        return (
            Fastest(self._plant, self._wanted) if self._plant and self._wanted.is_deadbeat and not self._modal else None
        )

    @cached_property
    def rows(self) -> Rows:
        """K for u = K x, in the workspace of the discrete system."""
        if self._modal or self._fastest:
            return matrices.scaled(self._model().read(self.gain.matrix, _GAIN), self._sign)
        return self._steering.gain(self._wanted)

    @cached_property
    def _loop(self) -> Rows:
        model = self._model()
        return matrices.add(model.F, model.product(model.G, self.rows))

    def closed_loop(self) -> ImmutableMatrix:
        return self._modal[1].closed_loop if self._modal else self._model().write(self._loop)

    def steps(self) -> int:
        """Return how many moves there are: until a dead-beat loop is at rest, and otherwise one for each state."""
        if self._plant and self._modal:
            _ = self.gain
            return max(self._plant.chains.lengths) if self._wanted.is_deadbeat else self._plant.n
        if self._fastest:
            return self._fastest.steps
        _ = self.rows
        return self._steering.steps() if self._wanted.is_deadbeat else self._steering.n

    def moves(self, x0: ImmutableMatrix | None = None) -> ImmutableMatrix:
        """Return the rows that take x(0) to u(0), u(1), ...; or those moves themselves, from a given state."""
        if self._plant and self._modal and len(self._modal[0]) == 1:
            return self._modal_moves(self._plant, *self._modal[0][0], x0)
        model = self._model()
        blocks = [self.rows]
        while len(blocks) < self.steps():
            blocks.append(model.product(blocks[-1], self._loop))
        rows = [row for block in blocks for row in block]
        return model.write(rows if x0 is None else model.product(rows, model.read(x0)))

    def _modal_moves(
        self, plant: Sampled, modes: Poles, factors: Sequence[Polynomial], inverse: Rows, x0: ImmutableMatrix | None
    ) -> ImmutableMatrix:
        """u(i) = -q r(F) x(0), where r is z^i (p - chi) modulo the wanted polynomial p."""
        work = plant.work
        inverse = inverse if x0 is None else matrices.multiply(inverse, matrices.read(work, x0))
        images = [plant.clock.polynomial(e) for e, order in eigenvalues(modes).items() for _ in range(order)]
        wanted, chi = (reduce(polynomials.multiply, side) for side in (factors, images))
        rest: Polynomial = [a - b for a, b in zip(wanted, chi, strict=True)]
        blocks = [(modes, factors, inverse)]
        while len(blocks) < plant.n:
            rest = polynomials.divide(work, [work.field.zero, *rest], wanted)[1]
            short = [work.abbreviate(c, _COEFFICIENT) if _is_long(c) else c for c in rest]
            blocks.append((modes, [short or [work.field.zero]], inverse))
        return ResidueGain(plant, blocks, 1).matrix

    def reference_gain(self) -> ImmutableMatrix:
        """Return N, for which u = sign K x + N r brings the output to a constant r."""
        _ = self.gain
        if (plant := self._plant) and self._modal and len(plant.D) == len(plant.D[0]) == 1:
            work = plant.work  # the loop keeps the plant's numerator, whose value at z = 1 is a product
            at_one = work.field.product(work.field.sum(factor) for factor in self._modal[0][0][1])
            system = [*matrices.scaled(matrices.beside(plant.A, plant.B), -1), *matrices.beside(plant.C, plant.D)]
            if work.vanishes(numerator := matrices.determinant(work, system)):
                raise DoesNotExistError(_NO_REFERENCE)
            return ImmutableMatrix([work.form.product(at_one / (numerator * hold_factor(plant)))])
        model = self._model()
        work, n = model.work, model.n
        if plant:  # a rest point of the sampled plant is one of the continuous plant
            rest, drive = (model.read(x) for x in (plant.system.A, plant.system.B))
        else:
            rest, drive = matrices.add(model.F, matrices.scaled(matrices.identity(work, n), -1)), model.G
        system = [*matrices.beside(rest, drive), *matrices.beside(model.H, model.D)]
        if (inverse := matrices.inverse(work, system)) is None:
            raise DoesNotExistError(_NO_REFERENCE)
        state, held = [row[n:] for row in inverse[:n]], [row[n:] for row in inverse[n:]]
        return model.write(matrices.add(held, matrices.scaled(model.product(self.rows, state), -1)))


def _is_long(value: Ratio) -> bool:
    return sum(factor.terms for factor in value.powers) > 8
