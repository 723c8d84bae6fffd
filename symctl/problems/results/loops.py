"""The results about a plant in a loop with a controller."""

from dataclasses import replace
from typing import Any

from sympy import Expr, S

from symctl.control import second_order
from symctl.control.transforms import Transform
from symctl.errors import DoesNotExistError
from symctl.notes.page import Cell, Sentence
from symctl.numeric.decimals import Decimals
from symctl.problems.loop_problem import LoopProblem
from symctl.problems.results import loop_checks as numeric
from symctl.problems.results import motions, ranges, stability
from symctl.problems.results.result import Conditional, Need, Result, always
from symctl.problems.results.transfer import shape_of
from symctl.symbols import s, z

_INTERVALS = Need("a continuous plant behind a zero-order hold", lambda p: p.has_intervals)
_COLUMNS = {"sampled": "at the samples", "continuous": "between them", "rule": "rule of thumb"}
REFERENCES = ("step", "ramp", "parabola")
_DOMINANT = ["dominant_poles", "poles", "zeros"]


def _is_numeric(p: LoopProblem) -> bool:
    return not [x for x in replace(p, limits=type(p.limits)()).parameters if x != p.period or p.is_continuous]


def _error(p: LoopProblem, power: int) -> Conditional:
    p.check_stable()
    value, nonzero = p.error(power)
    return Conditional(value, provisos=lambda: [*ranges.stable_where(p), *nonzero])


def _of_dominant(value: Any) -> Any:
    return lambda p: Conditional(value(p, p.visible.dominant), p.visible.dominant.conditions)


def _dominant_poles(p: LoopProblem) -> Conditional:
    found = p.visible.dominant
    words = "The slower pole {} is left out, since the zero {} nearly cancels it."
    return Conditional(found.poles, found.conditions, remarks=[Sentence(words, pair) for pair in found.neglected])


def _ratio(p: LoopProblem) -> Expr:
    if p.visible.dominant.theta == 0:
        raise DoesNotExistError("The dominant pole is real, so its angle is zero.")
    return p.visible.dominant.decay / p.visible.dominant.theta


def by_rule(p: LoopProblem, figure: str) -> Conditional:
    p.check_stable()
    found = p.visible.dominant
    values = {
        "overshoot": lambda: second_order.overshoot(_ratio(p)) if found.theta != 0 else S.Zero,
        "rise_time": lambda: second_order.rise_time_rule(found.turn / p.period),
        "settling_time": lambda: second_order.decay_time(found.decay / p.period, p.limits.band),
        "phase_margin": lambda: 100 * found.decay / found.turn,
    }
    provisos = lambda: ranges.stable_where(p)  # noqa: E731
    return Conditional(values[figure](), found.conditions, provisos, remarks=_blind_spots(p))


def _blind_spots(p: LoopProblem) -> list[Sentence]:
    """Say what the rules of thumb leave out."""
    if not p.loop.is_numeric:
        return []
    loop, decimals, remarks = p.loop, Decimals(4), []
    resolve, zeros = p.scope.names.resolve, loop.transfer.zero_values()
    others = len(loop.transfer.pole_values()) - len(loop.dominant.poles)
    if others or zeros:
        left = [f"{n} {word}{'s' * (n > 1)}" for n, word in ((others, "other pole"), (len(zeros), "zero")) if n]
        remarks.append(Sentence(f"The rules see only the dominant poles, not the loop's {' and '.join(left)}."))
    for pole, zero in loop.dominant.neglected:
        if (share := loop.share_of(resolve(pole))) is not None:
            words = (
                "The zero {} does not quite cancel the pole {}, which adds {} of the final value to the step response."
            )
            rounded = [decimals.of(resolve(x)) for x in (zero, pole, share)]
            remarks.append(Sentence(words, (*rounded[:2], rounded[2] * rounded[1] ** p.index)))
    return remarks


def figure_of(p: LoopProblem, figure: str, where: str) -> Any:
    return (
        by_rule(p, figure) if where == "rule" else getattr(p.samples if where == "sampled" else p.continuous, figure)()
    )


def _transient(figure: str, row: str, where: str) -> Result:
    return Result(
        f"{figure}_{where}",
        row,
        f"{row.capitalize()}, {'by the ' * (where == 'rule')}{_COLUMNS[where].replace('them', 'the samples')}",
        lambda p: figure_of(p, figure, where),
        lambda r: getattr(numeric, figure)(r, where),
        (_INTERVALS,) * (where == "continuous"),
        _is_numeric,
        supports=_DOMINANT if where == "rule" else ["Dz"],
        cell=Cell("Step response", row, _COLUMNS[where]),
        is_measure=True,
        unit=None if figure == "overshoot" else "s",
    )


def margin_of(p: LoopProblem, kind: str, *, frequency: bool = False) -> Expr:
    found = getattr(p.margins, kind)
    if frequency and found.frequency is None:
        cause = "phase never reaches -180 degrees" if kind == "gain" else "gain never passes 1"
        raise DoesNotExistError(f"The loop's {cause}, so its {kind} margin is infinite.")
    return found.frequency if frequency else found.value


def _margins(kind: str, name: str, row: str, crossover: str) -> list[Result]:
    shared: dict[str, Any] = {"is_main": _is_numeric, "supports": ["Gz", "Dz"], "is_measure": True}
    return [
        Result(
            name,
            "margin",
            row.capitalize(),
            lambda p: margin_of(p, kind),
            lambda r: numeric.margin(r, kind)[0],
            cell=Cell("Margins", row, "margin"),
            unit="factor" if kind == "gain" else "deg",
            **shared,
        ),
        Result(
            crossover,
            "omega",
            f"Frequency of the {kind} margin, in rad/s",
            lambda p: margin_of(p, kind, frequency=True),
            lambda r: numeric.margin(r, kind)[1],
            cell=Cell("Margins", row, "at rad/s"),
            unit="rad/s",
            **shared,
        ),
    ]


def _dominant(name: str, label: str, title: str, value: Any, recompute: Any, **more: Any) -> Result:
    return Result(name, label, title, _of_dominant(value), recompute, supports=_DOMINANT, is_measure=True, **more)


def _roots(name: str, closed_form: Any) -> Result:
    return Result(
        name,
        name,
        f"{name.capitalize()} of the loop",
        closed_form,
        lambda r: numeric.closed_loop(r, z) / numeric.closed_loop(r, s),
        is_main=_is_numeric,
        probe=shape_of,
        is_unordered=True,
        supports=["poles", "zeros"],
        is_measure=True,
    )


def _steady_error(power: int) -> Result:
    return Result(
        f"{REFERENCES[power]}_error",
        "error",
        f"Steady-state error to a unit {REFERENCES[power]}",
        lambda p: _error(p, power),
        lambda r: numeric.error(r, power),
        is_main=always,
        supports=["closed_loop_Gz"],
        is_measure=True,
    )


RESULTS = [
    Result(
        "Dz",
        "D(z)",
        "Controller",
        lambda p: Transform(p.scope, p.controller).write(),
        lambda r: r.number(r.problem.controller),
    ),
    Result(
        "closed_loop_Gz",
        "Y(z)/R(z)",
        "Closed loop",
        lambda p: p.loop.transfer.write(),
        lambda r: numeric.closed_loop(r, z),
        is_main=always,
    ),
    Result(
        "charpoly",
        "p(z)",
        "Characteristic polynomial of the loop",
        lambda p: p.loop.characteristic_polynomial(),
        numeric.characteristic,
        is_main=lambda p: not _is_numeric(p),
        supports=["Dz"],
    ),
    _roots("poles", lambda p: p.loop.transfer.pole_values()),
    _roots("zeros", lambda p: p.loop.transfer.zero_values()),
    stability.STABILITY,
    stability.STABLE,
    Result(
        "bibo_stable",
        "BIBO stable",
        "Bounded output for every bounded reference",
        lambda p: motions.settles(p, [p.loop.transfer], may_persist=False),
        lambda r: not motions.poles_not_inside(r, r.once(stability.simulation).transfer),
        supports=["Dz"],
    ),
    ranges.GAIN_RANGE,
    ranges.PERIOD_RANGE,
    *map(_steady_error, range(len(REFERENCES))),
    Result(
        "dominant_poles",
        "poles",
        "Dominant poles",
        _dominant_poles,
        lambda r: r.once(numeric.dominant),
        is_main=_is_numeric,
        supports=_DOMINANT,
        is_property=True,
        is_unordered=True,
        is_measure=True,
    ),
    _dominant("r", "r", "Radius of the dominant poles", lambda _, x: x.r, lambda r: abs(r.once(numeric.dominant))),
    _dominant(
        "theta",
        "theta",
        "Angle of the dominant poles",
        lambda _, x: x.theta,
        lambda r: numeric.logarithm(r).imag,
        unit="rad",
    ),
    _dominant(
        "log_r_over_theta",
        "ratio",
        "$ln(1/r)/theta$ of the dominant poles",
        lambda p, _: _ratio(p),
        lambda r: -numeric.logarithm(r).real / numeric.logarithm(r).imag,
    ),
    _dominant(
        "damping_ratio",
        "zeta",
        "Damping ratio of the dominant poles",
        lambda _, x: x.decay / x.turn,
        numeric.damping,
        is_main=_is_numeric,
    ),
    _dominant(
        "natural_frequency",
        "omega_0",
        "Natural frequency of the dominant poles, in rad/s",
        lambda p, x: x.turn / p.period,
        lambda r: abs(numeric.logarithm(r)) / r.number(r.problem.period),
        is_main=_is_numeric,
        unit="rad/s",
    ),
    *(
        _transient(figure, figure.replace("_", " "), where)
        for figure in ("overshoot", "rise_time", "settling_time")
        for where in _COLUMNS
    ),
    Result(
        "peak_sample",
        "k",
        "The highest sample",
        lambda p: S(p.samples.peak()),
        numeric.peak_sample,
        supports=["Dz"],
        is_count=True,
        unit="samples",
    ),
    Result(
        "peak_time_continuous",
        "t",
        "Time of the peak",
        lambda p: p.continuous.peak_time(),
        numeric.peak_time,
        (_INTERVALS,),
        supports=["Dz"],
        unit="s",
        is_measure=True,
    ),
    *_margins("gain", "gain_margin", "gain margin, as a factor", "phase_crossover"),
    *_margins("phase", "phase_margin_degrees", "phase margin, in degrees", "gain_crossover"),
    Result(
        "phase_margin_rule",
        "margin",
        "Phase margin in degrees, by the rule of thumb",
        lambda p: by_rule(p, "phase_margin")._replace(remarks=()),
        lambda r: 100 * numeric.damping(r),
        is_main=_is_numeric,
        supports=_DOMINANT,
        cell=Cell("Margins", "phase margin, in degrees", "rule of thumb"),
        is_measure=True,
        unit="deg",
    ),
]
