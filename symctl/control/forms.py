"""A system in other coordinates, x = P x': the controllable, observable, modal and Kalman forms.

A form has P, its inverse, and the new F, G and H. Each is worked out when asked for, as the inverse may be costly.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from sympy import Expr, I, ImmutableMatrix

from symctl.algebra import jordan, matrices, polar, polynomials
from symctl.algebra.basis import Basis
from symctl.algebra.jordan import Chain, Cycle
from symctl.algebra.matrices import Rows, transpose
from symctl.algebra.modes import Spectrum
from symctl.control import conditions
from symctl.control.discrete import Discrete
from symctl.control.gains import modal_blocks, modal_provisos
from symctl.control.residue_gain import ResidueGain
from symctl.control.sampling import Sampled
from symctl.control.steering import Steering
from symctl.control.structure import Structure
from symctl.control.wanted_poles import INPUTS, Side, WantedPoles
from symctl.errors import DoesNotExistError
from symctl.symbols import multiply

_TRANSFORMATION = ("P", "p")


class CompanionForm:
    """The controllable form, whose last row holds the coefficients; or its transpose, the observable form."""

    def __init__(self, plant: Sampled | None, model: Discrete, polynomial: Expr, side: Side) -> None:
        self._plant, self._model, self._is_dual = plant, model, side is not INPUTS
        given = (model.F, model.H, model.G) if self._is_dual else (model.F, model.G, model.H)
        self._F, self._G, self._H = map(transpose, given) if self._is_dual else given
        wanted = WantedPoles(None, model.n, side)
        wanted.purpose = f"{'observable' if self._is_dual else 'controllable'} form"
        self._blocks = modal_blocks(plant, wanted)
        if not self._blocks and self._steering.basis.rank < model.n:
            raise DoesNotExistError(f"No {wanted.purpose} exists: the system is not {side.quality}.")
        self._chi, self._unit = model.coefficients(polynomial), matrices.identity(model.work, model.n)

    @cached_property
    def _steering(self) -> Steering:
        return Steering(self._model.work, self._F, self._G)

    @cached_property
    def _columns(self) -> Rows:
        return matrices.beside(*matrices.adjugate_times(self._model.work, self._F, self._chi, self._G))

    def _written(self, rows: Rows) -> ImmutableMatrix:
        matrix = self._model.write(rows, self._model.n)
        return matrix.T if self._is_dual else matrix

    def _rows(self) -> ImmutableMatrix:
        """Return q, q F, q F^2, ..., which is the inverse of the columns."""
        if not (self._plant and self._blocks):
            return self._written(self._steering.delays(0)[:-1])
        ((modes, factors, inverse),) = self._blocks
        powers = [(modes, factors[:i], inverse) for i in range(self._model.n)]
        matrix = ResidueGain(self._plant, powers, -1, is_held=not self._is_dual).matrix
        return matrix.T if self._is_dual else matrix

    def _side(self, *, is_unit: bool) -> ImmutableMatrix:
        return self._written(transpose(self._unit[-1:]) if is_unit else self._model.product(self._H, self._columns))

    @property
    def P(self) -> ImmutableMatrix:
        return self._rows() if self._is_dual else self._written(self._columns)

    @property
    def inverse(self) -> ImmutableMatrix:
        return self._written(self._columns) if self._is_dual else self._rows()

    @property
    def F(self) -> ImmutableMatrix:
        return self._written([*self._unit[1:], [-c for c in self._chi[:-1]]])

    @property
    def G(self) -> ImmutableMatrix:
        return self._side(is_unit=not self._is_dual)

    @property
    def H(self) -> ImmutableMatrix:
        return self._side(is_unit=self._is_dual)

    def provisos(self) -> list[Any]:
        if self._plant and self._blocks:
            return modal_provisos(self._plant, self._blocks, is_held=not self._is_dual)
        return [self._model.work.form.product(self._steering.basis.minor)]


class BasisForm:
    """The system in the basis of the columns of P. The new F may be known already."""

    def __init__(self, model: Discrete, P: ImmutableMatrix, F: ImmutableMatrix | None, provisos: list[Any]) -> None:
        self.P, self._model, self._F, self._provisos = P, model, F, provisos
        self._columns = model.read(P, _TRANSFORMATION)
        self._basis = Basis(model.work, model.n, transpose(self._columns))

    def _product(self, *factors: Rows) -> ImmutableMatrix:
        return self._model.write(self._model.product(*factors), self._model.n)

    @property
    def inverse(self) -> ImmutableMatrix:
        return self._product(self._basis.inverse)

    @property
    def F(self) -> ImmutableMatrix:
        return self._product(self._basis.inverse, self._model.F, self._columns) if self._F is None else self._F

    @property
    def G(self) -> ImmutableMatrix:
        return self._product(self._basis.inverse, self._model.G)

    @property
    def H(self) -> ImmutableMatrix:
        return self._product(self._model.H, self._columns)

    def provisos(self) -> list[Any]:
        return [*self._provisos, self._model.work.form.product(self._basis.minor)]


def kalman_form(structure: Structure, model: Discrete, provisos: list[Any]) -> BasisForm:
    vectors = [vector for part in structure.kalman_parts for vector in part]
    return BasisForm(model, matrices.write(structure.work, transpose(vectors), (model.n,) * 2), None, provisos)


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

    def modal_form(self, model: Discrete) -> BasisForm:
        """Return the real Jordan form. A complex pair has a 2 x 2 block; for a plant it is that of A, sampled."""
        work, plant, shape = self.work, self._plant, (model.n, model.n)
        columns = [column for chain in self._chains for column in jordan.real_columns(chain)]
        series = ((e, plant.clock.series(e, len(v)) if plant else e.series(len(v))) for e, v in self._chains)
        F = jordan.diagonal([jordan.real_block(e, x.terms) for e, x in series])
        P = matrices.write(work, transpose(columns), shape)
        return BasisForm(model, P, matrices.write(work, F, shape), self.provisos())
