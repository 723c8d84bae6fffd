"""The analysis and design of one system. A plant behind an undelayed zero-order hold is taken through its modes."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

from sympy import Expr, I, exp

from symctl.algebra import polar
from symctl.algebra.modes import Mode, Poles
from symctl.algebra.rational import roots
from symctl.control import conditions, forms
from symctl.control.aliasing import find_alias
from symctl.control.forms import Eigenvectors
from symctl.control.gains import Feedback
from symctl.control.observers import Observer
from symctl.control.pathological import Pathology
from symctl.control.sampling import Sampled, eigenvalues
from symctl.control.structure import Structure
from symctl.control.systems import size
from symctl.control.wanted_poles import INPUTS, OUTPUTS, Side, WantedPoles, count_of
from symctl.errors import DoesNotExistError
from symctl.symbols import multiply

if TYPE_CHECKING:
    from symctl.problems.system_problem import SystemProblem


class Analysis:
    def __init__(self, problem: SystemProblem) -> None:
        self._p = problem
        self._made: dict[Any, Any] = {}

    @property
    def plant(self) -> Sampled | None:
        return self._p.sampled if self._p.is_plain else None

    @cached_property
    def is_aliased(self) -> bool:
        return find_alias(self._p.sampled, eigenvalues(self._p.sampled.poles)) is not None

    @cached_property
    def continuous_structure(self) -> Structure:
        plant = self._p.sampled
        return Structure(plant.spectrum, plant.A, plant.B, plant.C)

    @property
    def keeps_structure(self) -> bool:
        """Whether the sampled system has the subspaces of the continuous one, wherever `unaliased` holds."""
        return self._p.is_plain and not self.is_aliased

    @cached_property
    def structure(self) -> Structure:
        if self.keeps_structure:
            return self.continuous_structure
        model = self._p.discrete
        return Structure(model.spectrum, model.F, model.G, model.H)

    def unaliased(self, modes: Iterable[Mode] | None = None) -> list[Expr]:
        """Return what must not vanish for sampling to keep the eigenvalues of some modes apart."""
        plant = self._p.sampled
        modes = plant.spectrum.multiplicities if modes is None else modes
        turning = [m for m in modes if any(conditions.may_be_complex(plant.work, e) for e in m.eigenvalues)]
        values = [*conditions.separations(plant.work, turning), *conditions.unaliased(plant, turning)]
        return list(map(plant.work.form.product, values))

    def rank_provisos(self, *sides: Side) -> list[Expr]:
        structure = self.structure
        minors = [structure.work.form.product(structure.side(side).basis.minor) for side in sides]
        return [*minors, *(self.unaliased() if self.keeps_structure else ())]

    def in_z(self, modes: Poles) -> list[Expr]:
        """Return the eigenvalues of F that belong to some modes, which may be those of A."""
        if all(mode.work.x_index for mode in modes):
            return roots(modes)
        rates = [x for e, order in eigenvalues(modes).items() for x in polar.values(self._p.sampled.work, e) * order]
        return [exp(multiply(x, self._p.period) if x.has(I) else x * self._p.period) for x in rates]

    def _once(self, key: Any, make: Any) -> Any:
        if key not in self._made:
            self._made[key] = make()
        return self._made[key]

    def pathology(self, side: Side) -> Pathology:
        return self._once(side, lambda: Pathology(self._p.sampled, self.continuous_structure, side))

    @cached_property
    def feedback(self) -> Feedback:
        p = self._p
        return Feedback(self.plant, lambda: p.discrete, WantedPoles(p.factors(p.wanted_poles), p.order), p.sign)

    def observer(self, kind: str) -> Observer:
        p = self._p
        states = max(p.order - size(p.plant)[0], 0) if kind == "reduced" else p.order
        factors = p.factors(p.observer_poles)
        if factors is not None and states and count_of(factors) != states:
            raise DoesNotExistError(
                f"This observer is of order {states}, but the poles given are for order {count_of(factors)}."
            )
        wanted = WantedPoles(factors, states, OUTPUTS)
        return self._once(kind, lambda: Observer(kind, self.plant, lambda: p.discrete, wanted, p.sign, p.P))

    @cached_property
    def continuous_eigenvectors(self) -> Eigenvectors:
        plant = self._p.sampled
        return Eigenvectors(plant.spectrum, plant.A, plant)

    @cached_property
    def eigenvectors(self) -> Eigenvectors:
        if self._p.is_held and self._p.delay == 0:
            return self.continuous_eigenvectors
        model = self._p.discrete
        _ = model.modes
        return Eigenvectors(model.spectrum, model.F)

    def form(self, name: str) -> forms.CompanionForm | forms.BasisForm:
        model = self._p.discrete
        makers = {
            "canonical": lambda: forms.CompanionForm(self.plant, model, self._p.characteristic_polynomial(), INPUTS),
            "observable": lambda: forms.CompanionForm(self.plant, model, self._p.characteristic_polynomial(), OUTPUTS),
            "modal": lambda: self.eigenvectors.modal_form(model),
            "kalman": lambda: forms.kalman_form(self.structure, model, self.rank_provisos(INPUTS, OUTPUTS)),
        }
        return self._once(name, makers[name])
