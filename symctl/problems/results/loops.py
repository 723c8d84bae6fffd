"""The results about a plant in a loop with a controller."""

from dataclasses import replace
from typing import Any

from sympy import Expr, S

from symctl.algebra.logic import Logic, all_of, any_of
from symctl.algebra.rational import workspace
from symctl.control import second_order
from symctl.control.transforms import Transform
from symctl.errors import CannotDeriveError, DoesNotExistError
from symctl.notes.page import Cell, Sentence
from symctl.numeric.decimals import Decimals
from symctl.problems.loop_problem import LoopProblem
from symctl.problems.results import loop_checks as numeric
from symctl.problems.results import stability
from symctl.problems.results.result import Conditional, Need, Result, always
from symctl.problems.results.second_order import limited
from symctl.problems.results.structure import verdict
from symctl.problems.results.transfer import shape_of
from symctl.symbols import s, z

_INTERVALS = Need("a continuous plant behind a zero-order hold", lambda p: p.has_intervals)
_COLUMNS = {"sampled": "at the samples", "continuous": "between them", "rule": "rule of thumb"}
_REFERENCES = ("step", "ramp", "parabola")
_DOMINANT = ["dominant_poles", "poles", "zeros"]


def _is_numeric(p: LoopProblem) -> bool:
    return not [x for x in replace(p, limits=type(p.limits)()).parameters if x != p.period or p.is_continuous]


def _error(p: LoopProblem, power: int) -> Conditional:
    p.check_stable()
    value, nonzero = p.loop.error(power)
    return Conditional(value, provisos=lambda: [*p.stability.logic.relations(p.stability.stable), *nonzero])


def _of_dominant(value: Any) -> Any:
    return lambda p: Conditional(value(p, p.loop.dominant), p.loop.dominant.conditions)


def _dominant_poles(p: LoopProblem) -> Conditional:
    found = p.loop.dominant
    words = "The slower pole {} is left out, since the zero {} nearly cancels it."
    return Conditional(found.poles, found.conditions, remarks=[Sentence(words, pair) for pair in found.neglected])


def _ratio(p: LoopProblem) -> Expr:
    if p.loop.dominant.theta == 0:
        raise DoesNotExistError("The dominant pole is real, so its angle is zero.")
    return p.loop.dominant.decay / p.loop.dominant.theta


def _rule(p: LoopProblem, figure: str) -> Conditional:
    p.check_stable()
    found = p.loop.dominant
    values = {
        "overshoot": lambda: second_order.overshoot(_ratio(p)) if found.theta != 0 else S.Zero,
        "rise_time": lambda: second_order.rise_time_rule(found.turn / p.period),
        "settling_time": lambda: second_order.decay_time(found.decay / p.period, p.limits.band),
        "phase_margin": lambda: 100 * found.decay / found.turn,
    }
    provisos = lambda: p.stability.logic.relations(p.stability.stable)  # noqa: E731
    return Conditional(values[figure](), found.conditions, provisos, remarks=_blind_spots(p))


def _blind_spots(p: LoopProblem) -> list[Sentence]:
    """Say what the rules of thumb leave out."""
    if not p.loop.is_numeric:
        return []
    loop, decimals, remarks = p.loop, Decimals(3), []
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


def _figure(p: LoopProblem, figure: str, where: str) -> Any:
    return _rule(p, figure) if where == "rule" else getattr(p.samples if where == "sampled" else p.continuous, figure)()


def _transient(figure: str, row: str, where: str) -> Result:
    return Result(
        f"{figure}_{where}",
        row,
        f"{row.capitalize()}, {'by the ' * (where == 'rule')}{_COLUMNS[where].replace('them', 'the samples')}",
        lambda p: _figure(p, figure, where),
        lambda r: getattr(numeric, figure)(r, where),
        (_INTERVALS,) * (where == "continuous"),
        _is_numeric,
        supports=_DOMINANT if where == "rule" else ["Dz"],
        cell=Cell("Step response", row, _COLUMNS[where]),
        is_measure=True,
    )


def _margin(p: LoopProblem, kind: str, *, frequency: bool = False) -> Expr:
    found = getattr(p.margins, kind)()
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
            lambda p: _margin(p, kind),
            lambda r: numeric.margin(r, kind)[0],
            cell=Cell("Margins", row, "margin"),
            **shared,
        ),
        Result(
            crossover,
            "omega",
            f"Frequency of the {kind} margin, in rad/s",
            lambda p: _margin(p, kind, frequency=True),
            lambda r: numeric.margin(r, kind)[1],
            cell=Cell("Margins", row, "at rad/s"),
            **shared,
        ),
    ]


def _judged(p: LoopProblem, key: str, figure: str) -> tuple[Conditional, str]:
    """Return the figure that a limit is held against, and where it is taken."""
    if figure.endswith("error"):
        return _error(p, _REFERENCES.index(figure.partition("_")[0])), ""
    if key.startswith("min"):
        return Conditional(_margin(p, figure.partition("_")[0])), ""
    where = "continuous" if p.has_intervals else "sampled"
    return Conditional(_figure(p, figure, where)), where


def _within(p: LoopProblem, key: str, value: Expr) -> Any:
    limit = getattr(p.limits, key)
    if value is S.Infinity:
        return key.startswith("min")
    if value.is_number and limit.is_number:  # nothing is gained by taking a long number apart
        value = p.scope.names.define(("v", "m"), value)
    logic = Logic(workspace(p.scope, [value, limit]))
    x, bound = logic.work.read(value), logic.work.read(limit)
    if key == "min_gain_margin":
        return any_of([logic.holds(x - bound, ">="), logic.holds(x * bound - 1, "<=")])
    if key.startswith("min"):
        return logic.holds(x - bound, ">=")
    return all_of([logic.holds(bound - x, ">="), logic.holds(bound + x, ">=") if key.endswith("error") else True])


def _meets(p: LoopProblem, key: str) -> Conditional:
    figure, limit = key[4:], getattr(p.limits, key)
    if p.stability.stable is False:
        return Conditional(S.false, remarks=[Sentence("The loop is not asymptotically stable.")])
    found, where = _judged(p, key, figure)
    value, decimals = p.scope.names.resolve(found.value), Decimals(4)
    is_met = _within(p, key, value)
    remarks = [
        Sentence(
            "It is {}, against a limit of {}.",
            (value if value.is_Integer else decimals.of(value), decimals.of(limit) if not limit.is_Integer else limit),
        )
    ] * value.is_number
    if where == "continuous":
        sampled = _figure(p, figure, "sampled")
        words = f"It is {{}} between the samples and {{}} at them, against a limit of {{}}."
        remarks = [Sentence(words, tuple(x if x.is_Integer else decimals.of(x) for x in (value, sampled, limit)))]
    if where:
        remarks += _second_opinion(p, key, is_met)
    nonzero = p.loop.error(_REFERENCES.index(figure.partition("_")[0]))[1] if figure.endswith("error") else []
    return verdict(p.loop.work, all_of([p.stability.stable, is_met]), nonzero)._replace(remarks=remarks)


def _second_opinion(p: LoopProblem, key: str, is_met: Any) -> list[Sentence]:
    try:
        rule = p.scope.names.resolve(_rule(p, key[4:]).value)
    except (DoesNotExistError, CannotDeriveError):
        return []
    if not isinstance(is_met, bool) or _within(p, key, rule) is not (not is_met):
        return []
    words = f"The rule of thumb gives {{}}, and would wrongly {'fail' if is_met else 'pass'} the loop."
    return [Sentence(words, (Decimals(4).of(rule),))]


def _limit(key: str, figure: Any) -> Result:
    words = key[4:].replace("_", " ")
    return Result(
        f"meets_{key[4:]}",
        "met",
        f"Is the limit on the {words} met?",
        lambda p: _meets(p, key),
        lambda r: numeric.meets(r, key, figure),
        (limited(key),),
        always,
        supports=["Gz", "Dz"],
    )


def _true(figure: Any) -> Any:
    return lambda r: figure(r, "continuous" if r.problem.has_intervals else "sampled")


def _dominant(name: str, label: str, title: str, value: Any, recompute: Any, **more: Any) -> Result:
    return Result(name, label, title, _of_dominant(value), recompute, supports=_DOMINANT, is_measure=True, **more)


_ROOTS: dict[str, Any] = {"probe": shape_of, "supports": ["poles", "zeros"], "is_main": _is_numeric}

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
        lambda r: r.characteristic(stability.state_matrix(r), r.number(z)),
        is_main=lambda p: not _is_numeric(p),
        supports=["Dz"],
    ),
    *(
        Result(
            f"{kind}s",
            f"{kind}s",
            f"{kind.capitalize()}s of the loop",
            lambda p, kind=kind: getattr(p.loop.transfer, f"{kind}_values")(),
            lambda r: numeric.closed_loop(r, z) / numeric.closed_loop(r, s),
            is_measure=True,
            **_ROOTS,
        )
        for kind in ("pole", "zero")
    ),
    stability.STABILITY,
    stability.STABLE,
    Result(
        "bibo_stable",
        "BIBO stable",
        "Bounded output for every bounded reference",
        lambda p: stability.settles(p, [p.loop.transfer], may_persist=False),
        lambda r: not stability.poles_not_inside(r, r.once(stability.simulation).transfer),
        supports=["Dz"],
    ),
    stability.GAIN_RANGE,
    stability.PERIOD_RANGE,
    *(
        Result(
            f"{name}_error",
            "error",
            f"Steady-state error to a unit {name}",
            lambda p, power=power: _error(p, power),
            lambda r, power=power: numeric.error(r, power),
            is_main=always,
            is_measure=True,
        )
        for power, name in enumerate(_REFERENCES)
    ),
    Result(
        "dominant_poles",
        "poles",
        "Dominant poles",
        _dominant_poles,
        lambda r: r.once(numeric.dominant),
        is_main=_is_numeric,
        supports=_DOMINANT,
        is_property=True,
        is_measure=True,
    ),
    _dominant("r", "r", "Radius of the dominant poles", lambda _, x: x.r, lambda r: abs(r.once(numeric.dominant))),
    _dominant(
        "theta", "theta", "Angle of the dominant poles", lambda _, x: x.theta, lambda r: numeric.logarithm(r).imag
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
    ),
    Result(
        "peak_time_continuous",
        "t",
        "Time of the peak",
        lambda p: p.continuous.peak_time(),
        numeric.peak_time,
        (_INTERVALS,),
        supports=["Dz"],
        is_measure=True,
    ),
    *_margins("gain", "gain_margin", "gain margin, as a factor", "phase_crossover"),
    *_margins("phase", "phase_margin_degrees", "phase margin, in degrees", "gain_crossover"),
    Result(
        "phase_margin_rule",
        "margin",
        "Phase margin in degrees, by the rule of thumb",
        lambda p: _rule(p, "phase_margin")._replace(remarks=()),
        lambda r: 100 * numeric.damping(r),
        is_main=_is_numeric,
        supports=_DOMINANT,
        cell=Cell("Margins", "phase margin, in degrees", "rule of thumb"),
        is_measure=True,
    ),
    _limit("max_overshoot", _true(numeric.overshoot)),
    _limit("max_rise_time", _true(numeric.rise_time)),
    _limit("max_settling_time", _true(numeric.settling_time)),
    *(_limit(f"max_{name}_error", lambda r, n=power: numeric.error(r, n)) for power, name in enumerate(_REFERENCES)),
    _limit("min_gain_margin", lambda r: numeric.margin(r, "gain")[0]),
    _limit("min_phase_margin", lambda r: numeric.margin(r, "phase")[0]),
]
