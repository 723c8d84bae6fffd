"""A system in other coordinates, x = P x': the controllable, observable, modal and Kalman forms."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from sympy import Expr, I, ImmutableMatrix

from symctl.algebra import jordan, matrices, polar, polynomials
from symctl.algebra.basis import Basis
from symctl.algebra.jordan import Chain, Cycle
from symctl.algebra.matrices import Rows, transpose
from symctl.algebra.modes import Spectrum
from symctl.control import conditions
from symctl.control.discrete import Discrete
from symctl.control.gains import modal_blocks
from symctl.control.residue_gain import ResidueGain
from symctl.control.sampling import Sampled
from symctl.control.steering import Steering
from symctl.control.structure import Structure
from symctl.control.wanted_poles import INPUTS, Side, WantedPoles
from symctl.errors import DoesNotExistError
from symctl.symbols import multiply

_TRANSFORMATION = ("P", "p")


class Form(NamedTuple):
    """The inverse may be costly, so each matrix is worked out when it is called for."""

    P: Callable[[], ImmutableMatrix]
    inverse: Callable[[], ImmutableMatrix]
    F: Callable[[], ImmutableMatrix]
    G: Callable[[], ImmutableMatrix]
    H: Callable[[], ImmutableMatrix]
    provisos: Callable[[], list[Any]]


def companion_form(plant: Sampled | None, model: Discrete, polynomial: Expr, side: Side) -> Form:
    """Return the controllable form, whose last row holds the coefficients; or its transpose, the observable form."""
    work, n, is_dual = model.work, model.n, side is not INPUTS
    F, G, H = (transpose(x) for x in (model.F, model.H, model.G)) if is_dual else (model.F, model.G, model.H)
    wanted = WantedPoles(None, n, side)
    wanted.purpose = f"{'observable' if is_dual else 'controllable'} form"
    if plant and (blocks := modal_blocks(plant, wanted)):
        ((modes, factors, inverse),) = blocks
        powers = [(modes, factors[:i], inverse) for i in range(n)]
        rows = lambda: ResidueGain(plant, powers, -1, is_held=not is_dual).matrix  # noqa: E731
        minor = plant.work.form.product((plant.dual_chains if is_dual else plant.chains).determinant)
        provisos = lambda: [minor, *conditions.for_gain(plant, [modes], is_held=not is_dual)]  # noqa: E731
    else:
        steering = Steering(work, F, G)
        if steering.basis.rank < n:
            raise DoesNotExistError(f"No {wanted.purpose} exists: the system is not {side.quality}.")
        rows = lambda: model.write(steering.delays(0)[:-1])  # noqa: E731
        provisos = lambda: [work.form.product(steering.basis.minor)]  # noqa: E731
    chi, unit = model.coefficients(polynomial), matrices.identity(work, n)
    P = matrices.beside(*matrices.adjugate_times(work, F, chi, G))
    parts = [P, [*unit[1:], [-c for c in chi[:-1]]], transpose(unit[-1:]), model.product(H, P)]
    P_, F_, G_, H_ = (lambda x=x: model.write(x, n) for x in parts)  # type: ignore[misc]
    if is_dual:
        return Form(lambda: rows().T, lambda: P_().T, lambda: F_().T, lambda: H_().T, lambda: G_().T, provisos)
    return Form(P_, rows, F_, G_, H_, provisos)


def _from_columns(model: Discrete, P: ImmutableMatrix, F: ImmutableMatrix | None, provisos: list[Any]) -> Form:
    columns = model.read(P, _TRANSFORMATION)
    basis = Basis(model.work, model.n, transpose(columns))
    return Form(
        lambda: P,
        lambda: model.write(basis.inverse),
        lambda: model.write(model.product(basis.inverse, model.F, columns)) if F is None else F,
        lambda: model.write(model.product(basis.inverse, model.G)),
        lambda: model.write(model.product(model.H, columns), model.n),
        lambda: [*provisos, model.work.form.product(basis.minor)],
    )


def kalman_form(structure: Structure, model: Discrete, provisos: list[Any]) -> Form:
    vectors = [vector for part in structure.kalman_parts for vector in part]
    return _from_columns(model, matrices.write(structure.work, transpose(vectors), (model.n,) * 2), None, provisos)


class Eigenvectors:
    """Those of F; or those of A, which F shares, with the `plant` that takes one matrix to the other."""

    def __init__(self, spectrum: Spectrum, A: Rows, plant: Sampled | None = None) -> None:
        self.work, self._modes, self._A, self._plant = spectrum.work, spectrum.multiplicities, A, plant
        self.is_sampled = plant is not None

    @cached_property
    def cycles(self) -> list[Cycle]:
        return jordan.cycles(self.work, self._A, self._modes)

    @cached_property
    def _chains(self) -> list[Chain]:
        return [chain for cycle in self.cycles for chain in jordan.chains(self.work, cycle)]

    def provisos(self) -> list[Expr]:
        """Return what must not vanish for the Jordan structure to be the one that was found."""
        work, vectors = self.work, [vector for cycle in self.cycles for vector in cycle.vectors]
        named = (polynomials.discriminant(work, m.polynomial) for m in self._modes if m.is_named and m.degree <= 4)
        is_defective = any(cycle.length > 1 for cycle in self.cycles)
        minor = [Basis(work, len(self._A), vectors, inverts=False).minor] * is_defective
        return list(map(work.form.product, [*minor, *conditions.separations(work, self._modes), *named]))

    def columns(self, order: Sequence[Expr]) -> ImmutableMatrix:
        """Return the independent eigenvectors, in the order of a list of the matrix's own eigenvalues."""
        work, write, found = self.work, self.work.form.product, []
        for e, (vector, *_) in self._chains:
            for w in [work.field.zero] if e.frequency is None else [e.frequency, -e.frequency]:
                entries = [*((x.a, x.b * w) for x in vector), (e.centre, w)]
                *column, value = (
                    write(a + b) if e.hyperbolic else write(a) + multiply(I, write(b)) for a, b in entries
                )
                gaps = (work.names.resolve(value - x) for x in order)
                found.append((next(i for i, x in enumerate(gaps) if x == 0 or work.assumptions.vanishes(x)), column))
        return ImmutableMatrix([column for _, column in sorted(found, key=lambda pair: pair[0])]).T

    def values(self) -> list[Expr]:
        found = self._modes.items()
        return [x for mode, order in found for e in mode.eigenvalues for x in polar.values(self.work, e) * order]

    def modal_form(self, model: Discrete) -> Form:
        """Return the real Jordan form. A complex pair has a 2 x 2 block; for a plant it is that of A, sampled."""
        work, plant, shape = self.work, self._plant, (model.n, model.n)
        columns = [column for chain in self._chains for column in jordan.real_columns(chain)]
        series = ((e, plant.clock.series(e, len(v)) if plant else e.series(len(v))) for e, v in self._chains)
        F = jordan.diagonal([jordan.real_block(e, x.terms) for e, x in series])
        P = matrices.write(work, transpose(columns), shape)
        return _from_columns(model, P, matrices.write(work, F, shape), self.provisos())
