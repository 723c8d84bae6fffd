"""The results of a loop on numbers: by running it, and from its frequency response."""

from typing import Any

from sympy import Expr

from symctl.control.transient import LEAST_OVERSHOOT
from symctl.numeric import expansions, subspaces
from symctl.numeric.calculator import exact
from symctl.numeric.crossovers import Response
from symctl.numeric.flow import Flow, carrier
from symctl.numeric.runs import Run
from symctl.numeric.schur import distance_inside
from symctl.problems.recomputation import Recomputation, Refuted
from symctl.problems.results.stability import is_stable, polynomial, simulation
from symctl.symbols import z

_TIE = 1e-60
_PEAKS = ("overshoot_sampled", "overshoot_continuous", "peak_sample", "peak_time_continuous")
_LEAST_SOUGHT = 1e-19  # the smallest overshoot that a run looks for, if one is claimed
_LEAST_DENIED = 1e-3  # and if none is


def open_loop(r: Recomputation, x: Expr) -> Any:
    return r.pulse_transfer(x)[0] * r.number(r.problem.controller.xreplace({z: x}))


def closed_loop(r: Recomputation, x: Expr) -> Any:
    gain = open_loop(r, x)
    return gain / (1 + gain)


def characteristic(r: Recomputation) -> Any:
    p, x = r.once(polynomial), r.number(z)
    return r.context.fsum(c * x**n for n, c in p.items()) / p[max(p)]


def error(r: Recomputation, power: int) -> Any:
    """Return the limit of (z - 1) E(z), as near to z = 1 as the precision goes."""
    step = exact(r.context.ldexp(1, -r.context.prec))
    near = r.finer(power + 3).at(z, 1 + step)
    return +r.context.convert(
        (1 - near.number(r.exact["closed_loop_Gz"])) * near.number(r.problem.period / step) ** power
    )


def dominant(r: Recomputation) -> Any:
    """Return the first of the dominant poles, once it is seen that each slower pole has a zero beside it."""
    poles, zeros = (r.evaluator.values(r.exact[name], r.digits + 3) for name in ("poles", "zeros"))
    claimed = list(map(r.number, r.exact["dominant_poles"]))
    nearest = [min(poles, key=lambda pole: abs(pole - x)) for x in claimed]
    r.require(r.context.matrix(claimed), r.context.matrix(nearest), "holds what is no pole of the loop")
    if len(claimed) != 1 + bool(claimed[0].imag) or abs(sum(claimed).imag) > subspaces.negligible(r):
        raise Refuted("is neither one real pole nor a pair")
    for pole in (pole for pole in poles if abs(pole) > abs(claimed[0]) + 1e-12):
        if not any(abs(zero - pole) < abs(1 - pole) / 10 for zero in zeros):
            raise Refuted("passes over a slower pole that no zero cancels")
    return claimed[0]


def logarithm(r: Recomputation) -> Any:
    """Return the upper dominant pole in the s-plane, times the period."""
    value = r.context.log(r.once(dominant))
    return r.context.mpc(value.real, abs(value.imag))


def damping(r: Recomputation) -> Any:
    return -r.context.cos(r.context.arg(logarithm(r)))


def band(r: Recomputation) -> Any:
    return r.number(r.problem.limits.band)


def _run(r: Recomputation) -> Run:
    loop, p = r.once(simulation), r.problem
    peaks = [r.exact[name] for name in _PEAKS if name in r.exact]
    least = _LEAST_SOUGHT if any(x != 0 for x in peaks) else _LEAST_DENIED
    is_delayed = p.is_continuous and p.method == "zoh" and p.delay != 0
    rows = carrier(r.continuous, loop.fixed, r.number(p.period)) if is_delayed else []
    return Run(loop, rows, band(r), distance_inside(r, r.once(polynomial)), least)


def _flow(r: Recomputation) -> Flow:
    return Flow(r, r.continuous, r.number(r.problem.period), r.once(_run), r.once(simulation).final)


def _or_none(overshoot: Any) -> Any:
    return overshoot if overshoot > LEAST_OVERSHOOT else 0


def peak_sample(r: Recomputation) -> int:
    run = r.once(_run)
    peaks = run.highest(run.deviation)
    top = max(map(run.deviation, peaks)) - run.fixed.of(_TIE)
    return next(k for k in sorted({*peaks, *run.marks}) if run.deviation(k) >= top)


def peak_time(r: Recomputation) -> Any:
    return r.once(_flow).peak()[1] + r.number(r.problem.delay)


def overshoot(r: Recomputation, where: str) -> Any:
    if where == "rule":
        return r.context.exp(r.context.pi * logarithm(r).real / logarithm(r).imag) if logarithm(r).imag else 0
    if where == "sampled":
        return _or_none(r.once(_run).fixed.number(r.once(_run).deviation(peak_sample(r))))
    return _or_none(r.once(_flow).peak()[0])


def rise_time(r: Recomputation, where: str) -> Any:
    T, levels = r.number(r.problem.period), [r.context.mpf(n) / 10 for n in (-9, -1)]
    if where == "rule":
        return 9 * T / (5 * abs(logarithm(r)))
    if where == "sampled":
        run = r.once(_run)
        start, end = (T * run.first(run.deviation, run.fixed.of(level - _TIE)) for level in levels)
    else:
        start, end = map(r.once(_flow).first_above, levels)
    return end - start


def settling_time(r: Recomputation, where: str) -> Any:
    T, width = r.number(r.problem.period), band(r) + _TIE
    if where == "rule":
        return T * r.context.log(band(r)) / logarithm(r).real
    if where == "sampled":
        run = r.once(_run)
        last = run.last(lambda k: abs(run.deviation(k)), run.fixed.of(width))
        return T * (0 if last is None else last + 1)
    return r.once(_flow).last_outside(band(r)) + r.number(r.problem.delay)


def _margins(r: Recomputation) -> dict[str, tuple[Any, Any]]:
    """Return each margin with its frequency."""
    context, T = r.context, r.number(r.problem.period)
    response = Response(r, *expansions.fraction(r, r.exact["Gz"] * r.exact["Dz"], z))

    def gains(angles: list[Any]) -> list[tuple[Any, Any]]:
        found = ((*response.parts(angle), angle) for angle in angles)
        return [(a / b, angle / T) for a, b, angle in found if min(abs(a), abs(b)) > subspaces.negligible(r)]

    ends = gains([context.zero, context.pi])
    real, unit = gains(response.phase_crossovers()) + ends, gains(response.gain_crossovers())
    unit += [(x.real, w) for x, w in ends if abs(abs(x) - 1) < subspaces.negligible(r)]
    none = (context.inf, None)
    factors = [(-1 / x.real, w) for x, w in real if x.real < 0]
    phases = [(context.degrees(context.arg(-x)), w) for x, w in unit]
    return {
        "gain": min(factors, key=lambda x: abs(context.log(x[0])), default=none),
        "phase": min(phases, key=lambda x: abs(x[0]), default=none),
    }


def margin(r: Recomputation, kind: str) -> tuple[Any, Any]:
    return r.once(_margins)[kind]


def meets(r: Recomputation, key: str, figure: Any) -> bool:
    if not is_stable(r):
        return False
    value, limit = figure(r), r.number(getattr(r.problem.limits, key))
    if key == "min_gain_margin":
        value = max(value, 1 / value)
    return bool(abs(value) <= limit + _TIE if key.startswith("max") else value >= limit - _TIE)
