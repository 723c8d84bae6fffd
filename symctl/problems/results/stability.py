"""The results about stability, of a system, a loop or a polynomial."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import pairwise
from typing import Any

from sympy import And, ConditionSet, Expr, Gt, ImmutableMatrix, Interval, Lt, Or, Rational, S, Symbol, Union

from symctl.algebra import matrices
from symctl.algebra.logic import all_of
from symctl.algebra.rational import Rational as RationalFunction
from symctl.control import responses
from symctl.control.pulse_transfer import sampled_transforms
from symctl.control.stability import WORDS, Stability
from symctl.control.transforms import Transform
from symctl.numeric import expansions, subspaces
from symctl.numeric.assumptions import holds
from symctl.numeric.calculator import Numbers, exact
from symctl.numeric.simulation import Simulation
from symctl.problems.loop_problem import LoopProblem
from symctl.problems.polynomial_problem import PolynomialProblem
from symctl.problems.recomputation import Recomputation, Refuted
from symctl.problems.results.needs import INPUT, OUTPUT, STARTED, is_discrete
from symctl.problems.results.result import Conditional, Need, Result
from symctl.problems.results.states import with_states
from symctl.problems.results.structure import verdict
from symctl.problems.system_problem import SystemProblem
from symctl.symbols import entries, size, statement, symbols_in, z

GAIN = Need(
    "a parameter to vary: put one in, as in Dz = K z/(z - 1), and if there are several name it as gain",
    lambda p: p.varied,
)
PERIOD = Need("a period that is a symbol", lambda p: p.period.is_Symbol)
_STEADY = Need("an input that is constant, or none", lambda p: not any(u.has(p.index) for u in p.u))
_MAX_CONDITIONS = 60  # nodes
_TRIED = [Rational(n, 997) for n in (23, 170, 610, 1300, 2900, 7100)]


def simulation(r: Recomputation) -> Simulation:
    return Simulation(r, r.discrete, *expansions.polynomials(r, r.exact["Dz"], z))


def state_matrix(r: Recomputation) -> Numbers:
    if isinstance(r.problem, PolynomialProblem):
        return expansions.companion(r, expansions.polynomials(r, r.problem.poly, z)[0])
    return r.once(simulation).matrix if isinstance(r.problem, LoopProblem) else r.discrete.A


def sides(r: Recomputation) -> list[tuple[Any, int, int]]:
    """Return each eigenvalue with its multiplicity, and its side of the unit circle."""
    return [(x, count, subspaces.side_of_circle(r, x)) for x, count in subspaces.clusters(r, state_matrix(r))]


def _word(r: Recomputation) -> str:
    found = r.once(sides)
    on_circle = [(x, count) for x, count, side in found if side == 0]
    if any(side > 0 for *_, side in found) or any(subspaces.nullity(r, state_matrix(r), x) < n for x, n in on_circle):
        return WORDS[2]
    return WORDS[bool(on_circle)]


def is_stable(r: Recomputation) -> bool:
    return all(side < 0 for *_, side in r.once(sides))


def _stability(p: Any) -> Conditional:
    value, provisos = p.stability.verdict()
    return Conditional(value, provisos=lambda: provisos, knows_divisors=True)


def _stable(p: Any) -> Conditional:
    return verdict(p.stability.logic.work, p.stability.stable, [])._replace(provisos=lambda: _leading(p))


def _leading(p: Any) -> list[Expr]:
    return [p.work.form.product(p.coefficients[-1])] if isinstance(p, PolynomialProblem) else []


def _range(p: Any, x: Symbol) -> Conditional:
    value, others = p.stability.range_of(x)
    return Conditional(value, provisos=lambda: others, knows_divisors=True)


def stable_where(p: Any) -> list[Any]:
    """Return the conditions for stability. If they are long and hold one symbol, they are put as its range."""
    found = p.stability.logic.relations(p.stability.stable)
    written = [p.scope.names.resolve(x) for x in entries(found)]
    if len(symbols := symbols_in(written)) != 1 or sum(map(size, written)) <= _MAX_CONDITIONS:
        return found
    allowed = _range(p, symbols[0]).value
    if not isinstance(allowed, Interval | Union):
        return found
    parts = allowed.args if isinstance(allowed, Union) else [allowed]
    options = [
        [
            statement(kind, symbols[0], end)
            for kind, end in ((Gt, x.start), (Lt, x.end))
            if end not in (S.Infinity, S.NegativeInfinity)
        ]
        for x in parts
    ]
    return (
        options[0]
        if len(options) == 1
        else [statement(Or, *(statement(And, *x) if len(x) > 1 else x[0] for x in options))]
    )


def _check_range(r: Recomputation, name: str, x: Symbol) -> None:
    """Try the values just beside each end, between the ends, and some more."""
    claimed, assumptions = r.exact[name], r.problem.assumptions
    intervals = [
        part for part in (claimed.args if isinstance(claimed, Union) else [claimed]) if isinstance(part, Interval)
    ]
    spans = [
        [r.context.inf * (1 if end > 0 else -1) if end.is_infinite else r.number(end) for end in part.args[:2]]
        for part in intervals
    ]
    ends = sorted(exact(end) for span in spans for end in span if not r.context.isinf(end))
    scale, hair = max([*map(abs, ends), 0]) or 1, Rational(1, 10**r.digits)
    trials = [
        end + side * hair * (abs(end) or 1) for end in ends if end not in assumptions.bounds(x) for side in (1, -1)
    ]
    trials += [(a + 2 * b) / 3 for a, b in pairwise(ends) if a != b] + [
        side * scale * v for v in _TRIED for side in (1, -1)
    ]
    fine = r.finer(2)
    in_controller = (
        isinstance(p := r.problem, LoopProblem) and x not in replace(p, controller=S.One, gain=None).parameters
    )
    for value in trials:
        there = fine.at(x, value)
        point, (low, high) = there.evaluator.point, assumptions.bounds(x)
        if (low is not None and value <= low) or (high is not None and value >= high):
            continue
        if not all(holds(relation, point) for relation in (*assumptions.relations, *r.problem.realness)):
            continue
        is_in = (
            holds(claimed.condition, point)
            if isinstance(claimed, ConditionSet)
            else any(a < there.number(value) < b for a, b in spans)
        )
        if in_controller:  # the plant need not be sampled again
            vars(there)["discrete"] = fine.discrete
        if is_in != subspaces.is_schur(there, state_matrix(there)):
            state = "is not" if is_in else "is"
            raise Refuted(f"is wrong at {x} = {r.context.nstr(r.number(value), 12)}, where the system {state} stable")


def settles(p: SystemProblem, functions: Iterable[RationalFunction], *, may_persist: bool) -> Conditional:
    """Judge some transforms together. Those of a plant behind a hold may be in s, if no eigenvalues merge."""
    claims, provisos = [], []
    for function in functions:
        judge = Stability(function.work, function.poles)
        claim, validity = judge.settles(function.numerator, function.poles, may_persist=may_persist)
        claims.append(claim)
        provisos += judge.logic.relations(validity)
        if not function.work.x_index and claim is not True:
            plant = p.sampled
            doubtful = (m for mode in judge.doubtful(function.poles) for m in plant.spectrum.dividing(mode.polynomial))
            provisos += p.analysis.unaliased(doubtful)
    return verdict(p.stability.logic.work, all_of(claims), provisos)


def _in_s(p: SystemProblem, rows: matrices.Rows) -> list[RationalFunction]:
    return [RationalFunction(p.sampled.work, x) for row in rows for x in row if x]


def _bibo(p: SystemProblem) -> Conditional:
    if p.is_held and not p.analysis.is_aliased:
        return settles(p, _in_s(p, p.sampled.transfer), may_persist=False)
    for entry in p.transforms:
        entry.check_causal()
    return settles(p, (entry.rational for entry in p.transforms if entry.rational.value), may_persist=False)


def _state_transforms(p: SystemProblem, x0: ImmutableMatrix, u: Iterable[Expr]) -> list[Transform]:
    """Return the transform of each state, under constant inputs."""
    if p.is_plain:
        plant = p.sampled
        free = list(sampled_transforms(plant, matrices.multiply(plant.resolvent, matrices.read(plant.work, x0)), 0))
        gains = sampled_transforms(plant, plant.driven) if any(u) else None
    else:
        free = responses.free_transform(p.discrete, x0, output=False)
        gains = p.discrete.write_rational(p.discrete.transfer(to_states=True)) if any(u) else None
    forced = [sum(g * c for g, c in zip(gains[i, :], u, strict=True)) if gains else 0 for i in range(len(free))]
    return [Transform(p.scope, a + b * z / (z - 1)) for a, b in zip(free, forced, strict=True)]


def _starts(p: SystemProblem, *, from_rest: bool) -> list[tuple[ImmutableMatrix, tuple[Expr, ...]]]:
    """Return the first state and the inputs of each motion that is in question."""
    if not from_rest:
        return [(p.start, p.u)]
    count = p.discrete_system.B.cols
    return [(p.start * 0, tuple(S(int(i == j)) for j in range(count))) for i in range(count)]


def _bounded(p: SystemProblem, *, from_rest: bool) -> Conditional:
    functions = []
    for x0, u in _starts(p, from_rest=from_rest):
        if p.analysis.keeps_structure:
            plant, work = p.sampled, p.sampled.work
            drive = (
                matrices.multiply(plant.B, [[work.read(c) / work.s] for c in u]) if u else [[work.field.zero]] * plant.n
            )
            functions += _in_s(p, matrices.multiply(plant.resolvent, matrices.add(matrices.read(work, x0), drive)))
        else:
            functions += [x.rational for x in _state_transforms(p, x0, u) if x.rational.value]
    return settles(p, functions, may_persist=True)


def _limit(p: SystemProblem) -> Conditional:
    limits = [x.final_value() for x in _state_transforms(p, p.start, p.u)]
    return Conditional(ImmutableMatrix([value for value, _ in limits]), [c for _, found in limits for c in found])


def poles_not_inside(r: Recomputation, f: Callable[[Any], Numbers], *more: Any) -> list[tuple[Any, int, int]]:
    """Return each pole of a function that is not inside the circle, with its side and order."""
    places = [(x, side) for x, _, side in r.once(sides) if side >= 0] + [(x, 0) for x in more]
    return [(x, side, order) for x, side in places if (order := subspaces.pole_order(r, f, x))]


def _motion(r: Recomputation, x0: ImmutableMatrix, u: tuple[Expr, ...]) -> Callable[[Any], Numbers]:
    system, start = r.discrete, r.numbers(x0)
    drive = system.B * r.numbers(ImmutableMatrix(u)) if u else start * 0
    return lambda x: system.resolvent(x) * (start + drive / (x - 1)) * x


def _is_bounded(r: Recomputation, *, from_rest: bool) -> bool:
    motions = (_motion(r, *start) for start in _starts(r.problem, from_rest=from_rest))
    return all(side == 0 and order == 1 for f in motions for _, side, order in poles_not_inside(r, f, 1))


def _numeric_limit(r: Recomputation) -> Numbers:
    fine = r.finer(3)
    f, step = _motion(fine, r.problem.start, r.problem.u), r.context.ldexp(1, -r.context.prec // 2 - 100)
    if any(order > 1 or abs(x - 1) > subspaces.negligible(r) for x, _, order in poles_not_inside(fine, f, 1)):
        raise Refuted("is given, but mpmath finds that the state has no limit")
    return f(fine.context.one + step) * step


def _has_parameter(p: Any) -> bool:
    return p.gain is not None or isinstance(p, PolynomialProblem | LoopProblem)


def _depends_on_period(p: Any) -> bool:
    if isinstance(p, LoopProblem):
        return p.varied is None and (p.is_continuous or p.period in symbols_in(entries([p.controller, p.Gz])))
    return bool(p.is_continuous and p.method.endswith("euler"))


def _is_judged(p: Any) -> bool:
    if isinstance(p, LoopProblem):
        return not (p.varied or (p.period.is_Symbol and _depends_on_period(p)))
    return is_discrete(p) and not p.assumptions.whole


_OF_LOOP: dict[str, Any] = {"supports": ["Dz"], "stands_apart": True}

STABILITY = Result("stability", "stability", "Stability", _stability, _word, is_main=_is_judged, **_OF_LOOP)
STABLE = Result(
    "stable",
    "stable",
    "Asymptotically stable",
    _stable,
    is_stable,
    is_main=lambda p: isinstance(p, PolynomialProblem),
    **_OF_LOOP,
)
GAIN_RANGE = Result(
    "gain_range",
    "{varied}",
    "Stable range of the gain",
    lambda p: _range(p, p.varied),
    lambda r: _check_range(r, "gain_range", r.problem.varied),
    (GAIN,),
    _has_parameter,
    is_property=True,
    **_OF_LOOP,
)
PERIOD_RANGE = Result(
    "period_range",
    "{period}",
    "Stable range of the period",
    lambda p: _range(p, p.period),
    lambda r: _check_range(r, "period_range", r.problem.period),
    (PERIOD,),
    _depends_on_period,
    is_property=True,
    **_OF_LOOP,
)

OF_SYSTEM = [
    STABILITY,
    STABLE,
    Result(
        "bibo_stable",
        "BIBO stable",
        "Bounded output for every bounded input",
        _bibo,
        lambda r: not poles_not_inside(r, r.discrete.transfer),
        (INPUT, OUTPUT),
    ),
    GAIN_RANGE,
    PERIOD_RANGE,
    Result(
        "x_bounded",
        "bounded",
        "The state stays bounded",
        with_states(lambda p: _bounded(p, from_rest=False)),
        lambda r: _is_bounded(r, from_rest=False),
        (STARTED, _STEADY),
        uses_states=True,
    ),
    Result(
        "x_limit",
        "limit",
        "Limit of the state",
        with_states(_limit),
        _numeric_limit,
        (STARTED, _STEADY),
        uses_states=True,
    ),
    Result(
        "step_state_bounded",
        "bounded",
        "The state stays bounded under a step",
        with_states(lambda p: _bounded(p, from_rest=True)),
        lambda r: _is_bounded(r, from_rest=True),
        (INPUT,),
        uses_states=True,
    ),
]
