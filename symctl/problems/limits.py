"""Limits on a loop's response, and problems about a second-order response alone."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any

from sympy import Expr, Ge, Gt, Lt, Rational, S, pi
from sympy.core.relational import Relational

from symctl.control.systems import Symbolic, check_constant
from symctl.errors import InputError
from symctl.numeric.assumptions import holds
from symctl.problems.problem import Problem
from symctl.reading.values import Reader
from symctl.symbols import spell

_SHARES = ("max_overshoot", "settling_band")
_UNITS: dict[str, tuple[Any, Callable[[Expr], Expr]]] = {  # the endings of the keys that take each, and its meaning
    "%": (("overshoot", "band", "error"), lambda x: x / 100),
    **dict.fromkeys(("dB", "db"), ("gain_margin", lambda x: 10 ** (x / 20))),
    **dict.fromkeys(("degrees", "deg", "\N{DEGREE SIGN}"), ("phase_margin", lambda x: x)),
    "rad": ("phase_margin", lambda x: x * 180 / pi),
    **dict.fromkeys(("seconds", "sec", "s"), ("time", lambda x: x)),
    "ms": ("time", lambda x: x / 1000),
    "min": ("time", lambda x: x * 60),
}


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
            found = (
                re.fullmatch(rf"(.*[\d\s.)])({'|'.join(_UNITS)})\s*", given[key])
                if isinstance(given[key], str)
                else None
            )
            value = reader.scalar(found[1] if found else given[key], key)
            check_constant([value], key)
            ending, convert = _UNITS[found[2]] if found else ("", lambda x: x)
            if not key.endswith(ending):
                raise InputError(f"{key} cannot be given in {found and found[2]}.")
            values[key] = convert(value)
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
            if key == "min_gain_margin" and value.is_number and holds(Lt(value, S.One, evaluate=False), {}):
                raise InputError(
                    'min_gain_margin is a factor from 1 up, such as 2 or "6 dB". It counts both up and down.'
                )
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
