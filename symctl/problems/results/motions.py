"""The results that say whether an output or a state stays bounded, and where it ends."""

from collections.abc import Callable, Iterable
from typing import Any

from sympy import Expr, ImmutableMatrix, S

from symctl.algebra import matrices
from symctl.algebra.logic import all_of
from symctl.algebra.rational import Rational as RationalFunction
from symctl.control import responses
from symctl.control.pulse_transfer import sampled_transforms
from symctl.control.stability import Stability
from symctl.control.transforms import Transform
from symctl.numeric import subspaces
from symctl.numeric.calculator import Numbers
from symctl.problems.recomputation import Recomputation, Refuted
from symctl.problems.results.needs import INPUT, OUTPUT, STARTED
from symctl.problems.results.result import Conditional, Need, Result
from symctl.problems.results.stability import is_stable, sides
from symctl.problems.results.states import with_states
from symctl.problems.results.structure import verdict
from symctl.problems.system_problem import SystemProblem
from symctl.symbols import z

_STEADY = Need("an input that is constant, or none", lambda p: not any(u.has(p.index) for u in p.u))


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
    places = [] if is_stable(r) else [(x, side) for x, _, side in r.once(sides) if side >= 0]
    places += [(x, 0) for x in more]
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


RESULTS = [
    Result(
        "bibo_stable",
        "BIBO stable",
        "Bounded output for every bounded input",
        _bibo,
        lambda r: not poles_not_inside(r, r.undelayed[0].transfer),
        (INPUT, OUTPUT),
    ),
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
