"""A problem about a plant in a loop with a controller."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from sympy import Expr, S

from symctl.algebra import matrices, polynomials
from symctl.algebra.matrices import Rows
from symctl.algebra.rational import Rational, roots
from symctl.control import interconnection, responses
from symctl.control.loop import Loop
from symctl.control.margins import Margins
from symctl.control.numerical_margins import NumericalMargins
from symctl.control.period_stability import PeriodStability
from symctl.control.realisation import realise
from symctl.control.stability import Stability
from symctl.control.systems import TransferFunction
from symctl.control.transient import Between, Continuous, Samples
from symctl.errors import CannotDeriveError, DoesNotExistError
from symctl.numeric.decimals import without_named_roots
from symctl.numeric.evaluation import Evaluator
from symctl.problems.system_problem import SystemProblem
from symctl.symbols import spell, symbols_in, t, z

_MAX_BY_JURY = 3  # the order of a loop whose stable periods are found from Jury's conditions


@dataclass(frozen=True, kw_only=True)
class LoopProblem(SystemProblem):
    controller: Expr

    def _has_gain(self) -> bool:
        return True

    @property
    def is_controller(self) -> bool:
        return False

    @cached_property
    def loop(self) -> Loop:
        return Loop(self.scope, self.Gz[0], self.characteristic_polynomial(), self.controller, self.period)

    @cached_property
    def stability(self) -> Stability:
        if self._is_swept:
            poles = map(self.scope.names.resolve, roots(self.sampled.spectrum.multiplicities))
            rates = list(map(complex, Evaluator().values(list(poles), 10)))
            return PeriodStability(self.loop, self._state_matrix, self.period, rates)
        return Stability(self.loop.work, self.loop.modes, self._state_matrix)

    @property
    def _is_swept(self) -> bool:
        """Whether the period is the only symbol, in a loop that is too large for Jury's conditions."""
        if (
            self.closed_forms
            or not self.is_held
            or self.parameters != [self.period]
            or self.period in symbols_in(self.plant._expressions())
        ):
            return False
        return self.sampled.work.in_numbers or len(self.loop.polynomial) > _MAX_BY_JURY + 1

    def _state_matrix(self) -> Rows:
        plant = self.discrete_system._changed(self.scope.names.resolve)
        controller, one = (realise(TransferFunction(x, self.period), self.scope) for x in (self.controller, S.One))
        return matrices.read(
            self.loop.work, interconnection.in_loop(interconnection.in_series(controller, plant), one, -1).A
        )

    def error(self, power: int) -> tuple[Expr, list[Expr]]:
        """Return the limit of the error for the reference t^power/power!, and what must not vanish for it.

        Near z = 1, a plant c/s^n behind a hold is c (T/(z - 1))^n. That serves where G(z) mixes numbers with T, since
        its factors would not be seen to cancel.
        """
        if self.has_intervals and self.period.free_symbols and self.sampled.work.in_numbers:
            plant = Rational.of(self.scope, self.undelayed_Gs[0], discrete=False)
            if plant.numerator and plant.numerator[0]:
                n = plant.origin_order
                gain, chi = plant.work.write(plant.numerator[0] / plant.denominator[n]), (z - 1) ** n
                with suppress(DoesNotExistError):  # that simpler loop need not be well posed
                    return Loop(self.scope, gain * self.period**n / chi, chi, self.controller, self.period).error(power)
        return self.loop.error(power)

    def check_stable(self) -> None:
        if self.stability.stable is False:
            raise DoesNotExistError("The loop is not asymptotically stable, so its response does not settle.")

    @cached_property
    def visible(self) -> Loop:
        """The loop, for the figures that see only its transfer function, unless that hides an instability."""
        loop = self.loop
        for mode in self.stability.doubtful(loop.modes) if loop.is_numeric else ():
            if polynomials.divide(loop.work, loop.transfer.denominator, mode.polynomial)[1]:
                pole = spell(without_named_roots(self.scope.names.resolve(roots({mode: 1})[0])))
                raise DoesNotExistError(
                    f"The pole {pole} is cancelled or hidden, and no gain brings it inside the circle."
                )
        return loop

    @property
    def has_intervals(self) -> bool:
        """Whether the output is known between the samples."""
        return self.is_continuous and self.method == "zoh"

    @cached_property
    def samples(self) -> Samples:
        self.check_stable()
        self.loop.check_numeric()
        if unknown := symbols_in([self.limits.band, *[self.period] * self.has_intervals]):
            raise CannotDeriveError(f"This needs numbers. Give a value for {spell(unknown.pop())}.")
        return Samples(self.loop, self.limits.band, self._between if self.has_intervals else None)

    @cached_property
    def continuous(self) -> Continuous:
        return Continuous(self.samples, self._between)

    @cached_property
    def _between(self) -> Between:
        """A delay only shifts the output in time, so the states are those of the plant without it."""
        plant, loop, resolve = self.sampled, self.loop, self.scope.names.resolve
        work, numerator = loop.work, loop.controller.numerator
        weights, signals = (
            [responses.step_response(plant, plant.transfer, t)[0]],
            [loop.over_polynomial(loop.chi, numerator)],
        )
        if plant.n:
            F, G = (matrices.short(work, matrices.read(work, plant.write(x))) for x in (plant.F, plant.G))
            stored = int(self.lag.count)
            weights += responses.at_instant(plant, matrices.multiply(plant.C, plant.resolvent), t)
            rows = matrices.beside(*matrices.adjugate_times(work, F, loop.chi[stored:], G))
            signals += [loop.over_polynomial([*[work.field.zero] * stored, *row], numerator) for row in rows]
        return Between(list(map(resolve, weights)), signals, self.delay)

    @cached_property
    def margins(self) -> Margins | NumericalMargins:
        return NumericalMargins(self.visible) if self.loop.work.in_numbers else Margins(self.visible)
