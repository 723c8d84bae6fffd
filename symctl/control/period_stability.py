"""The stability of a loop whose plant has numbers, and whose period is a symbol."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from sympy import Expr, Symbol

from symctl.algebra.field import Ratio
from symctl.algebra.logic import Statement
from symctl.algebra.matrices import Rows
from symctl.algebra.modes import Mode
from symctl.control.loop import Loop
from symctl.control.stability import Stability
from symctl.numeric import named
from symctl.numeric.sweep import Sweep
from symctl.numeric.waves import Undecided


class PeriodStability(Stability):
    """Jury's conditions would swell, so the period is swept. `rates` are the poles of the continuous plant."""

    def __init__(self, loop: Loop, matrix: Callable[[], Rows], period: Symbol, rates: Sequence[complex]) -> None:
        super().__init__(loop.work, loop.modes, matrix)
        self._period, self._rates = period, rates

    def inside(self, mode: Mode) -> Statement:
        work = self._work
        if mode not in self._inside and mode.degree > 2:
            with suppress(Undecided):
                ranges = Sweep(
                    list(map(work.write_plainly, mode.polynomial)), self._period, self._rates
                ).stable_ranges()
                ends = [list(map(self._end, pair)) for pair in ranges]
                self._inside[mode] = self.logic.within(work.read(self._period), ends)
        return super().inside(mode)

    def _end(self, end: Expr | None) -> Ratio | None:
        number = None if end is None else named.whole(end)
        return None if number is None else self._work.field.number(number)
