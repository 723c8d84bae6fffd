"""The continuous second-order system without zeros, from which the rules of thumb come."""

from sympy import Expr, Rational, S, atan, cos, exp, log, pi, sin, sqrt

from symctl.algebra.zeros import crossing
from symctl.control.transient import RISE
from symctl.errors import CannotDeriveError
from symctl.numeric.waves import Undecided, Waves
from symctl.symbols import spell, t

_RISE_RULE = Rational(9, 5)


def overshoot(log_r_over_theta: Expr) -> Expr:
    """The argument is also zeta/sqrt(1 - zeta^2)."""
    return exp(-pi * log_r_over_theta)


def rise_time_rule(natural_frequency: Expr) -> Expr:
    return _RISE_RULE / natural_frequency


def decay_time(rate: Expr, band: Expr) -> Expr:
    """Return when e^(-rate t) has fallen to the band: 4.6/(zeta omega0) for 1 %."""
    return log(1 / band) / rate


def least_damping(most_overshoot: Expr) -> Expr:
    if most_overshoot == 0:
        return S.One
    return log(1 / most_overshoot) / sqrt(pi**2 + log(1 / most_overshoot) ** 2)


def phase_margin(zeta: Expr) -> Expr:
    """Return it in degrees, for the open loop omega0^2/(s (s + 2 zeta omega0))."""
    return 180 * atan(2 * zeta * sqrt(2 * zeta**2 + sqrt(1 + 4 * zeta**4))) / pi


def rise_time(zeta: Expr) -> Expr:
    """Return omega0 times the time from 10 % to 90 %."""
    start, end = (_falls_to(zeta, 0, 1 - level) for level in RISE)
    return end - start


def settling_time(zeta: Expr, band: Expr) -> Expr:
    """Return omega0 times the time at which the response last enters the band."""
    _check_numbers(zeta, band)
    swings = log(1 / band) * sqrt(1 - zeta**2) / (pi * zeta)  # the error after n half turns is the overshoot^n
    last = int(swings.evalf(60) - Rational(1, 10**50))
    return _falls_to(zeta, last, band * (-1) ** last)


def _check_numbers(*values: Expr) -> None:
    if names := sorted(spell(x) for value in values for x in value.free_symbols):
        raise CannotDeriveError(f"This has no formula. Give a value for {', '.join(names)}.")


def _falls_to(zeta: Expr, turn: int, level: Expr) -> Expr:
    """Return when the error has this value during one half turn, in which it is monotonic."""
    _check_numbers(zeta)
    frequency = sqrt(1 - zeta**2)
    f = exp(-zeta * t) * (cos(frequency * t) + zeta / frequency * sin(frequency * t)) - level
    waves = Waves.of(f, t)
    half = waves.context.pi / Waves.of(frequency, t)(0)
    try:
        return crossing(f, t, waves, next(waves.brackets(turn * half, (turn + 1) * half)))
    except Undecided:
        raise CannotDeriveError("The damping ratio is too near to 0 or 1 to follow the response.") from None
