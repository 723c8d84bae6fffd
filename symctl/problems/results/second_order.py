"""The results about a second-order pair of poles, and the region in which limits on the response confine one."""

from typing import Any

from sympy import Expr, I, exp, sqrt

from symctl.control import second_order
from symctl.numeric.roots import refined
from symctl.problems.limits import SecondOrderProblem
from symctl.problems.recomputation import Recomputation
from symctl.problems.results.result import Need, Result, Unit, always
from symctl.problems.results.states import root_product
from symctl.symbols import z

_PAIR = Need("damping_ratio and natural_frequency", lambda p: p.zeta is not None)


def limited(key: str) -> Need:
    return Need(key, lambda p: getattr(p.limits, key) is not None)


def _damped(p: SecondOrderProblem) -> Expr:
    return sqrt(1 - p.zeta**2)  # type: ignore[operator]


def _pole(r: Recomputation) -> Any:
    """Return the upper root of s^2 + 2 zeta omega0 s + omega0^2."""
    zeta, omega0 = r.number(r.problem.zeta), r.number(r.problem.omega0)
    return omega0 * r.context.expj(r.context.pi - r.context.acos(zeta))


def _image(r: Recomputation) -> Any:
    return _pole(r) * r.number(r.problem.period)


def _error(r: Recomputation, pole: Any, time: Any) -> Any:
    """Return 1 less the step response, from its partial fractions."""
    return (pole.conjugate() * r.context.exp(pole * time)).imag / -pole.imag


def _peak(r: Recomputation, pole: Any) -> Any:
    return -_error(r, pole, r.context.pi / pole.imag)


def _crossing(r: Recomputation, turn: int, level: Any) -> Any:
    pole = _pole(r)
    half = r.context.pi / pole.imag
    low, high = turn * half, (turn + 1) * half
    for _ in range(30):  # a heavily damped response is flat over most of its half turn
        middle = (low + high) / 2
        low, high = (middle, high) if (_error(r, pole, middle) - level) * (-1) ** turn > 0 else (low, middle)
    return refined(r.context, lambda time: _error(r, pole, time) - level, low, high)


def _settling_time(r: Recomputation) -> Any:
    band, pole, turn = r.number(r.problem.limits.band), _pole(r), 0
    while abs(_error(r, pole, (turn + 1) * r.context.pi / pole.imag)) > band * (1 + r.context.eps**0.7):
        turn += 1
    return _crossing(r, turn, band * (-1) ** turn)


def _phase_margin(r: Recomputation) -> Any:
    zeta, j = r.number(r.problem.zeta), r.context.j
    w = refined(r.context, lambda w: abs(j * w * (j * w + 2 * zeta)) - 1, r.context.zero, r.context.one)
    return r.context.degrees(r.context.arg(-1 / (j * w * (j * w + 2 * zeta))))


def _least_damping(r: Recomputation) -> Any:
    limit, context = r.number(r.problem.limits.max_overshoot), r.context
    if not limit:
        return context.one

    def excess(slope: Any) -> Any:
        return context.log(_peak(r, context.mpc(-slope, 1)) / limit)

    return context.sin(context.atan(refined(context, excess, context.zero, -context.log(limit))))


def _result(name: str, label: str, title: str, closed_form: Any, recompute: Any, **more: Any) -> Result:
    return Result(
        name, label, title, closed_form, recompute, (_PAIR,), **{"is_main": always, "is_measure": True, **more}
    )


def _is_numeric(p: SecondOrderProblem) -> bool:
    return p.zeta is not None and not p.zeta.free_symbols


RESULTS = [
    _result(
        "poles_s",
        "poles",
        "Poles in the s-plane",
        lambda p: [-p.zeta * p.omega0 + sign * I * p.omega0 * _damped(p) for sign in (1, -1)],
        lambda r: abs(r.number(z) - _pole(r)) ** 2,
        probe=lambda roots, _: root_product(roots),
        is_unordered=True,
        is_measure=False,
    ),
    _result(
        "r",
        "r",
        "Radius in the z-plane",
        lambda p: exp(-p.zeta * p.omega0 * p.period),
        lambda r: abs(r.context.exp(_image(r))),
    ),
    _result(
        "theta",
        "theta",
        "Angle in the z-plane",
        lambda p: p.omega0 * p.period * _damped(p),
        lambda r: _image(r).imag,
        unit="rad",
    ),
    _result(
        "log_r_over_theta",
        "ratio",
        "$ln(1/r)/theta$",
        lambda p: p.zeta / _damped(p),
        lambda r: -_image(r).real / _image(r).imag,
        is_main=lambda _: False,
    ),
    _result(
        "overshoot_continuous",
        "overshoot",
        "Overshoot",
        lambda p: second_order.overshoot(p.zeta / _damped(p)),
        lambda r: _peak(r, _pole(r)),
    ),
    _result(
        "rise_time",
        "t_r",
        "Rise time, from a tenth to nine tenths",
        lambda p: second_order.rise_time(p.zeta) / p.omega0,
        lambda r: _crossing(r, 0, r.context.one / 10) - _crossing(r, 0, r.context.one * 9 / 10),
        unit="s",
        is_main=_is_numeric,
    ),
    _result(
        "rise_time_rule",
        "t_r",
        "Rise time, by the rule of thumb",
        lambda p: second_order.rise_time_rule(p.omega0),
        lambda r: 9 / (5 * abs(_pole(r))),
        unit="s",
    ),
    _result(
        "settling_time_continuous",
        "t_s",
        "Settling time",
        lambda p: second_order.settling_time(p.zeta, p.limits.band) / p.omega0,
        _settling_time,
        unit="s",
        is_main=_is_numeric,
    ),
    _result(
        "decay_time",
        "t_s",
        "Settling time, by the rule of thumb: when the poles have decayed to the band",
        lambda p: second_order.decay_time(p.zeta * p.omega0, p.limits.band),
        lambda r: r.context.log(r.number(r.problem.limits.band)) / _pole(r).real,
        unit="s",
    ),
    _result(
        "phase_margin_degrees",
        "margin",
        "Phase margin, in degrees",
        lambda p: second_order.phase_margin(p.zeta),
        _phase_margin,
        unit="deg",
    ),
    _result(
        "phase_margin_rule",
        "margin",
        "Phase margin in degrees, by the rule of thumb",
        lambda p: 100 * p.zeta,
        lambda r: -100 * _pole(r).real / abs(_pole(r)),
        unit="deg",
    ),
]


def _region(
    name: str, label: str, title: str, key: str, closed_form: Any, recompute: Any, unit: Unit | None = None
) -> Result:
    title = f"Pole region, by the rules of thumb: {title}"
    return Result(name, label, title, closed_form, recompute, (limited(key),), always, is_measure=True, unit=unit)


REGION = [
    _region(
        "min_damping_ratio",
        "zeta",
        "the least damping ratio",
        "max_overshoot",
        lambda p: second_order.least_damping(p.limits.max_overshoot),
        _least_damping,
    ),
    _region(
        "max_pole_radius",
        "r",
        "the largest radius",
        "max_settling_time",
        lambda p: (1 / p.limits.band) ** (-p.period / p.limits.max_settling_time),
        lambda r: r.context.exp(
            r.context.log(r.number(r.problem.limits.band))
            * r.number(r.problem.period / r.problem.limits.max_settling_time)
        ),
    ),
    _region(
        "min_natural_frequency",
        "omega_0",
        "the least natural frequency",
        "max_rise_time",
        lambda p: second_order.rise_time_rule(p.limits.max_rise_time),
        lambda r: 9 / (5 * r.number(r.problem.limits.max_rise_time)),
        unit="rad/s",
    ),
]
