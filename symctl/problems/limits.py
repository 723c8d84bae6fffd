"""Limits on a loop's response, and problems about a second-order response alone."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any

from sympy import Expr, Ge, Gt, Lt, Rational, S
from sympy.core.relational import Relational

from symctl.control.systems import Symbolic, check_constant
from symctl.errors import InputError
from symctl.numeric.assumptions import holds
from symctl.problems.problem import Problem
from symctl.reading.values import Reader
from symctl.symbols import spell

_SHARES = ("max_overshoot", "settling_band")


@dataclass(frozen=True)
class Limits(Symbolic):
    max_overshoot: Expr | None = None
    max_rise_time: Expr | None = None
    max_settling_time: Expr | None = None
    settling_band: Expr | None = None
    max_step_error: Expr | None = None
    max_ramp_error: Expr | None = None
    max_parabola_error: Expr | None = None
    min_gain_margin: Expr | None = None
    min_phase_margin: Expr | None = None  # in degrees

    @classmethod
    def read(cls, given: Mapping[str, Any], reader: Reader) -> "Limits":
        values = {}
        for key in (key for key in LIMITS if key in given):
            is_percent = isinstance(given[key], str) and given[key].rstrip().endswith("%")
            value = reader.scalar(given[key].rstrip(" %") if is_percent else given[key], key)
            check_constant([value], key)
            values[key] = value / 100 if is_percent else value
        return cls(**values)

    @property
    def band(self) -> Expr:
        return self.settling_band or Rational(1, 100)

    def given(self) -> Iterator[tuple[str, Expr]]:
        return ((key, value) for key in LIMITS if (value := getattr(self, key)) is not None)

    def inherent(self) -> list[Relational]:
        """Return what must hold of the limits that are symbols, and refuse a number that is out of range."""
        found = []
        for key, value in self.given():
            may_be_zero = key.endswith(("error", "overshoot")) and value.is_number
            ranges = [(Ge if may_be_zero else Gt)(value, S.Zero, evaluate=False)]
            ranges += [Lt(value, S.One, evaluate=False)] * (key in _SHARES)
            if value.is_number and not all(holds(x, {}) for x in ranges):
                wanted = 'a share below 1, such as 0.16 or "16%"' if key in _SHARES else "positive"
                raise InputError(f"{key} must be {wanted}, but it is {spell(value)}.")
            found += ranges
        return found


LIMITS = tuple(x.name for x in fields(Limits))


@dataclass(frozen=True, kw_only=True)
class SecondOrderProblem(Problem):
    """A pair of poles, by its damping ratio and natural frequency; or limits, to turn into a region for such a pair."""

    zeta: Expr | None = None
    omega0: Expr = S.One
    limits: Limits = Limits()

    def _inherent(self) -> list[Relational]:
        if self.zeta is None:
            return self.limits.inherent()
        ranges = [Gt(x, y, evaluate=False) for x, y in ((self.zeta, 0), (1, self.zeta), (self.omega0, 0))]
        if not all(holds(x, {}) for x in ranges if not x.free_symbols):
            raise InputError("A pair of poles needs 0 < damping_ratio < 1, and a positive natural_frequency.")
        return [*ranges, *self.limits.inherent()]
