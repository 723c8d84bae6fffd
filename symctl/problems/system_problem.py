"""A problem about a system: a continuous plant and how it is sampled, or a discrete system."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

from sympy import Expr, Gt, ImmutableMatrix, Lt, S, Symbol, exp, pi
from sympy.core.relational import Relational

from symctl.algebra.geometric import shifted
from symctl.algebra.rational import Rational
from symctl.control import holds, substitutions
from symctl.control.continuous import check_reversible, unheld_matrices
from symctl.control.delays import Lag, Shift, by_delay
from symctl.control.discrete import Discrete
from symctl.control.matched import matched
from symctl.control.pulse_transfer import sampled_transforms
from symctl.control.realisation import ImproperError, realise
from symctl.control.sampling import Sampled
from symctl.control.stability import Stability
from symctl.control.systems import Change, Recurrence, StateSpace, System, TransferFunction, check_constant, size
from symctl.control.transforms import Transform
from symctl.control.wanted_poles import Placement, count_of
from symctl.control.ztransform import shifts_in
from symctl.errors import MAX_STATES, CannotDeriveError, DoesNotExistError, InputError, SymctlError
from symctl.numeric.assumptions import holds as is_true
from symctl.problems.analysis import Analysis
from symctl.problems.limits import Limits
from symctl.problems.problem import Problem
from symctl.reading.arithmetic import Refused
from symctl.symbols import entries, entrywise, multiply, s, spell, symbols_in, z

METHODS = {
    "zoh": "zero-order hold",
    "foh": "triangle hold",
    "impulse": "impulse invariance, scaled by the period",
    "tustin": "Tustin's rule",
    "forward_euler": "forward Euler rule",
    "backward_euler": "backward Euler rule",
    "matched": "matched poles and zeros",
}


def as_matrix(value: Any) -> ImmutableMatrix:
    return value if isinstance(value, ImmutableMatrix) else ImmutableMatrix([[value]])


@dataclass(frozen=True, kw_only=True)
class SystemProblem(Problem):
    plant: System  # as it was given, less its delay
    method: str = "zoh"
    delay: Expr = S.Zero
    prewarp: Expr | None = None
    matched_zeros: str = "all_but_one"
    wanted_poles: Placement | None = None
    observer_poles: Placement | None = None
    P: ImmutableMatrix | None = None  # puts the measured states last
    K_symbolic: ImmutableMatrix | None = None
    limits: Limits = Limits()  # noqa: RUF009
    sign: int = 1
    x0: ImmutableMatrix | None = None
    u: tuple[Expr, ...] = ()
    initial: tuple[tuple[int, Expr], ...] = ()
    intervals: tuple[Expr, ...] = ()
    kept: StateSpace | None = field(default=None, compare=False)  # the realisation of a more general problem

    @property
    def is_continuous(self) -> bool:
        return self.plant.period is None

    @property
    def is_plain(self) -> bool:
        """Whether it is an undelayed plant behind a zero-order hold, whose results come straight from its modes."""
        return self.is_continuous and self.method == "zoh" and self.delay == 0

    @property
    def is_held(self) -> bool:
        return self.is_continuous and self.method in holds.INTEGRATIONS

    @property
    def plant_parameters(self) -> list[Symbol]:
        """The parameters on which the discrete system depends."""
        timing = [self.period, self.delay, *([self.prewarp] if self.prewarp else [])] if self.is_continuous else []
        plant = self.plant if self.is_continuous else replace(self.plant, period=S.One)
        return [x for x in symbols_in([*plant._expressions(), *timing]) if x not in (s, z)]

    @property
    def is_numerical(self) -> bool:
        return super().is_numerical and not (self.is_continuous and self.period.free_symbols)

    @property
    def is_controller(self) -> bool:
        """Whether it is a transfer function that is discretised by a rule, as a controller is."""
        return self.is_continuous and not self.is_held and isinstance(self.plant, TransferFunction)

    def shifts(self) -> Iterator[Shift]:
        yield Shift.of_delay(self.delay, self.period)
        for sequence in (*self.u, getattr(self.plant, "forcing", S.Zero)):
            yield from shifts_in(sequence, self.index, self.period)
        if isinstance(self.plant, TransferFunction) and not self.is_continuous:
            for entry in entries(self.plant.Gz):
                yield from (Shift(n, True) for n in by_delay(entry, "z", "G(z)", strict=False))

    def _inherent(self) -> list[Relational]:
        if self.prewarp is None:
            return self.limits.inherent()
        ranges = [Gt(self.prewarp, 0, evaluate=False), Lt(self.prewarp * self.period, pi, evaluate=False)]
        return [*ranges, *self.limits.inherent()]

    def _complex_parameters(self) -> set[Symbol]:
        poles = [pole for x in (self.wanted_poles, self.observer_poles) if x for pole in x.poles]
        return set(symbols_in(poles)) - set(replace(self, wanted_poles=None, observer_poles=None).parameters)

    def _with_values(self, change: Change) -> Self:
        problem = self._changed(change)
        check_constant(problem.plant._expressions(), "With these values the system", allowed="sz")
        try:
            return replace(problem, kept=self.system._changed(change))
        except (Refused, SymctlError):  # the order drops, as in 1/(tau s + 1) at tau = 0; or there were no states
            return replace(problem, kept=None)

    def validated(self) -> Self:
        super().validated()
        for relation in self._inherent():
            if not relation.free_symbols and not is_true(relation, {}):
                raise InputError(f"prewarp must lie between 0 and pi/T rad/s, but it is {spell(self.prewarp)}.")
        for placement in filter(None, (self.wanted_poles, self.observer_poles)):
            check_constant(list(symbols_in(placement.poles)), placement.key)
        if self.lag.advance != 0 and not self.is_held:
            raise CannotDeriveError(
                f"{self.method} cannot be exact with a delay of {spell(self.delay)}, which is not a whole number of "
                "periods. Use zoh, foh or impulse, or round the delay yourself."
            )
        try:
            _ = self.is_held and self.system
            self._check_counts()
        except CannotDeriveError:  # values for the parameters may yet mend it
            return self
        return self

    def _check_counts(self) -> None:
        for placement, fewer in ((self.wanted_poles, 0), (self.observer_poles, size(self.plant)[0])):
            if placement and (count := count_of(self.factors(placement) or ())) not in (self.order, self.order - fewer):
                n, reduced = (
                    self.order,
                    f", or {self.order - fewer} for a reduced-order observer," * (0 < fewer < self.order),
                )
                raise InputError(
                    f"The plant has {n} states, so {placement.key} needs {n} poles{reduced or ','} not {count}."
                )

    def factors(self, placement: Placement | None) -> list[tuple[Expr, ...]] | None:
        """Return the real factors in z of some wanted poles."""
        if placement and placement not in self._factors:
            self._factors[placement] = placement.factors(self.scope, self.period)
        return self._factors[placement] if placement else None

    @cached_property
    def _factors(self) -> dict[Placement, list[tuple[Expr, ...]]]:
        return {}

    @cached_property
    def lag(self) -> Lag:
        return Lag.of(self.delay, self.period, self.assumptions)

    @cached_property
    def system(self) -> StateSpace:
        """The plant in state space."""
        return self.kept or realise(self.plant, self.scope)

    @cached_property
    def sampled(self) -> Sampled:
        return Sampled(self.system, self.period, self.scope, self._expressions())

    @cached_property
    def in_factors(self) -> Sampled:
        """The sampled plant with a mode for each real pole and each pair, as partial fractions need it."""
        if all(mode.is_named or len(mode.eigenvalues) == 1 for mode in self.sampled.spectrum.modes):
            return self.sampled
        return Sampled(self.system, self.period, self.scope, self._expressions(), splits=True)

    @property
    def order(self) -> int:
        """The number of discrete states."""
        return self.system.A.rows + self.stored if self.is_held else self.discrete_system.A.rows

    @cached_property
    def analysis(self) -> Analysis:
        return Analysis(self)

    @cached_property
    def stability(self) -> Stability:
        if self.is_held:
            return Stability(self.sampled.work, self.sampled.spectrum.multiplicities, lambda: self.sampled.A)
        is_fraction = isinstance(self.plant, TransferFunction) and not self.is_continuous and size(self.plant) == (1, 1)
        if self.is_long or (is_fraction and self.transforms[0].work.in_numbers):
            self.transforms[0].check_causal()
            function = self.transforms[0].rational
            return Stability(function.work, function.poles)
        return Stability(self.discrete.work, self.discrete.modes, lambda: self.discrete.F)

    @property
    def stored(self) -> int:
        """The number of states that hold earlier inputs."""
        return holds.whole_periods(self.lag.count) * size(self.plant)[1] if self.delay != 0 else 0

    def characteristic_polynomial(self) -> Expr:
        if self.is_long:
            function = self.transforms[0].rational
            return multiply(*(function.work.form.monic(mode.value) ** order for mode, order in function.poles.items()))
        if not self.is_held:
            return self.discrete.characteristic_polynomial()
        return multiply(z**self.stored, *(factor**order for factor, order in self.sampled.images()))

    @property
    def is_long(self) -> bool:
        """Whether it is known by G(z) alone, which has more poles than a system may have states."""
        if self.is_held or not self.is_realised_from_Gz or size(self.plant) != (1, 1):
            return False
        return len(self.transforms[0].rational.denominator) > MAX_STATES + 1

    @property
    def step(self) -> Expr:
        return substitutions.step(self.period, self.prewarp)

    @cached_property
    def is_realised_from_Gz(self) -> bool:
        """Whether the discrete states are those of the companion form of G(z)."""
        if not self.is_continuous:
            return not isinstance(self.plant, StateSpace)
        try:
            return self.method == "matched" or not self.system
        except ImproperError:
            return True

    @cached_property
    def discrete_system(self) -> StateSpace:
        if not self.is_continuous:
            return self.system
        if self.is_realised_from_Gz:
            return realise(TransferFunction(self.Gz, self.period), self.scope)
        if self.is_held:
            return holds.held(self.sampled, self.method, self.lag)
        F, G, H, D = substitutions.discretised(self.scope, self.system, self.method, self.step)
        return holds.with_delay(F, [G], H, [D], self.lag.count, self.period)

    @cached_property
    def discrete(self) -> Discrete:
        wanted = [self.factors(x) or [] for x in (self.wanted_poles, self.observer_poles)]
        return Discrete(self.scope, self.discrete_system, [*entries(wanted), *(self.x0 or ())])

    @cached_property
    def undone(self) -> tuple[list[ImmutableMatrix], list[Relational]]:
        """A, B, C and D of the continuous system that a discrete one comes from, and their conditions."""
        if self.method in substitutions.WEIGHTS:
            return substitutions.undone(self.scope, self.system, self.method, self.step), []
        check_reversible(self.method)
        return unheld_matrices(self.scope, self.system)

    @cached_property
    def undelayed_Gs(self) -> ImmutableMatrix:
        if self.is_held or isinstance(self.plant, StateSpace):
            return self.sampled.Gs()
        return entrywise(lambda x: Rational.of(self.scope, x, discrete=False).write(), as_matrix(self.plant._value))

    @property
    def Gs(self) -> ImmutableMatrix:
        return entrywise(lambda x: multiply(x, exp(-self.delay * s)), self.undelayed_Gs)

    @cached_property
    def Gz(self) -> ImmutableMatrix:
        scope = self.scope
        if isinstance(self.plant, StateSpace) and not self.is_continuous:
            return self.discrete.write_rational(self.discrete.transfer())
        if isinstance(self.plant, TransferFunction | Recurrence) and not self.is_continuous:
            return entrywise(lambda x: Transform(scope, x).write(), as_matrix(self.plant._value))
        if self.is_held:
            order = holds.INTEGRATIONS[self.method]
            if not order:
                holds.check_strictly_proper(self.sampled)
            Gz = sampled_transforms(
                self.sampled, self.sampled.transfer, order, self.lag.advance, self.period ** (1 - order)
            )
        elif self.method == "matched":
            if size(self.plant) != (1, 1):
                raise DoesNotExistError("Poles and zeros are matched for one input and one output only.")
            Gz = as_matrix(matched(scope, scope.names.resolve(self.undelayed_Gs[0]), self.period, self.matched_zeros))
        else:
            Gz = substitutions.to_z(scope, self.undelayed_Gs, self.method, self.step)
        return entrywise(lambda x: shifted(x, z, -self.lag.count), Gz)

    @cached_property
    def transforms(self) -> list[Transform]:
        """The entries of G(z), row by row."""
        return [Transform(self.scope, entry) for entry in self.Gz]

    @property
    def start(self) -> ImmutableMatrix:
        """x0, with zeros for the states that store a delayed input."""
        n = self.order
        given = list(self.x0 or [S.Zero] * n)
        if len(given) not in (n, n if self.is_realised_from_Gz else self.system.A.rows):
            raise InputError(f"x0 has {len(given)} entries, but the system has {n} states.")
        return ImmutableMatrix(given + [S.Zero] * (n - len(given)))
