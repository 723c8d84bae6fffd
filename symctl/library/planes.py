"""Between the s-plane and the z-plane. Parameters are real."""

from typing import Any

from sympy import Abs, Expr, I, S, arg, atan2, exp, floor, log, pi, sin, sqrt

from symctl.control import planes
from symctl.control.wanted_poles import parts
from symctl.errors import DoesNotExistError, InputError
from symctl.library.report import derive, derive_system
from symctl.problems.given_plant import as_system
from symctl.reading.values import Reader
from symctl.symbols import T, spell


def _complex(given: Any, label: str) -> Expr:
    reader = Reader()
    return reader.scalar(reader.complex_list(given, label, set()), label)


def _real(given: Any, label: str) -> Expr:
    return Reader().scalar(given, label)


def _period(given: Any) -> Expr:
    period = Reader().period(given)
    if period.is_positive is False:
        raise InputError(f"The period must be positive, but it is {spell(period)}.")
    return period


def z_pole(pole: Any, period: Any = T) -> Expr:
    """Return e^(pole T), as radius times angle.

    >>> z_pole("-sigma + j*omega")
    exp(-T*sigma)*exp(I*T*omega)
    """
    (real, imaginary), period = parts(_complex(pole, "the pole")), _period(period)
    return exp(real * period) * exp(I * imaginary * period)


def s_pole(pole: Any, period: Any = T) -> Expr:
    """Return the pole, with a frequency in (-pi/T, pi/T], that maps to this one. A symbol is taken to be positive.

    >>> s_pole("j/2", 1)
    -log(2) + I*pi/2
    """
    pole, period = _complex(pole, "the pole"), _period(period)
    if pole == 0:
        raise DoesNotExistError("No pole in the s-plane maps to z = 0.")
    radius, turn = pole.as_independent(I, as_Add=False)
    if pole.is_number:
        return (log(Abs(pole)) + I * arg(pole)).expand() / period
    if (
        all(factor.func is exp or factor == 1 for factor in turn.as_ordered_factors())
        and not radius.could_extract_minus_sign()
    ):
        return (log(pole).expand(force=True) / period).expand()
    real, imaginary = parts(pole)
    return (log(real**2 + imaginary**2) / 2 + I * atan2(imaginary, real)) / period


def aliases(pole: Any, period: Any = T, n: Any = "n") -> Expr:
    """Return the poles that sampling cannot tell from this one, for any whole n.

    >>> aliases(-1)
    -1 + 2*I*pi*n/T
    """
    pole, period, count = _complex(pole, "the pole"), _period(period), _real(n, "n")
    if {x.name for x in count.free_symbols} & {x.name for x in (pole * period).free_symbols}:
        raise InputError(f"{spell(count)} is in the pole or the period. Give the whole number another name, with n=.")
    return pole + 2 * pi * I * count / period


def longest_period(poles: Any, *, assume: Any = None) -> Expr:
    """Return the period below which no poles alias: pi over the highest frequency of a list of poles, or of a plant.

    >>> longest_period("1/(s^2 + 2s + 10)")
    pi/3
    """
    if isinstance(poles, list | tuple) or (isinstance(poles, str) and poles.lstrip().startswith("[")):
        heights = [parts(pole)[1] for pole in Reader().complex_list(poles, "the poles", set())]
        return planes.highest_as_period(list(dict.fromkeys(Abs(x) for x in heights if x != 0)))
    try:
        return derive_system(poles, assume=assume)._alone("longest_period")
    except DoesNotExistError:
        return S.Infinity


def damping_to_polar(zeta: Any, omega0: Any, period: Any = T) -> tuple[Expr, Expr]:
    """Return r and theta of the pole with this damping ratio, below 1, and this natural frequency.

    >>> damping_to_polar("3/5", 5)
    (exp(-3*T), 4*T)
    """
    zeta, turn = _real(zeta, "zeta"), _real(omega0, "omega0") * _period(period)
    if zeta.is_number and abs(zeta) > 1:
        raise DoesNotExistError(f"With a damping ratio of {spell(zeta)} there are two real poles, not a pair.")
    return exp(-zeta * turn), turn * sqrt(1 - zeta**2)


def polar_to_damping(r: Any, theta: Any, period: Any = T) -> tuple[Expr, Expr]:
    """Return the damping ratio and the natural frequency of the pole r e^(j theta), for theta from -pi to pi.

    >>> polar_to_damping("exp(-0.3)", 0.4, 0.1)
    (3/5, 5)
    """
    r, theta = _real(r, "r"), _real(theta, "theta")
    if r.is_positive is False or (r, theta) == (1, 0):
        raise DoesNotExistError("A damping ratio needs r > 0, and a pole other than z = 1.")
    rate = log(r).expand(force=True)
    size = sqrt(rate**2 + theta**2)
    return -rate / size, size / _period(period)


def sampling_zeros(plant: Any) -> list[Expr]:
    """Return where the zeros that a zero-order hold adds go as the period shrinks, for a plant or its relative degree.

    >>> sampling_zeros(3)
    [-2 + sqrt(3), -2 - sqrt(3)]
    """
    return derive(as_system(f"1/s^{plant}" if isinstance(plant, int) and plant > 0 else plant))["sampling_zeros"]


def hold_response(omega: Any, period: Any = T) -> tuple[Expr, Expr]:
    """Return the gain and the phase of the zero-order hold (1 - e^(-s T))/s at a frequency in rad/s.

    The phase jumps by pi at each multiple of 2 pi/T.

    >>> hold_response("pi/T")
    (2*T/pi, -pi/2)
    """
    omega, period = _real(omega, "omega"), _period(period)
    half = omega * period / 2
    if half == 0:
        return period, S.Zero
    sign = -1 if half.is_negative else 1
    return period * Abs(sin(half) / half), -half + sign * pi * floor(sign * half / pi)
