"""The results that are stable ranges: of a gain, and of the period."""

from itertools import pairwise
from typing import Any

from sympy import And, ConditionSet, Gt, Interval, Lt, Or, Rational, S, Symbol, Union

from symctl.notes.page import Sentence
from symctl.numeric.assumptions import holds
from symctl.numeric.calculator import exact
from symctl.problems.loop_problem import LoopProblem
from symctl.problems.polynomial_problem import PolynomialProblem
from symctl.problems.recomputation import Recomputation, Refuted
from symctl.problems.results.result import Conditional, Need, Result
from symctl.problems.results.stability import OF_LOOP, depends_on_period, is_stable
from symctl.symbols import entries, size, statement, symbols_in

GAIN = Need(
    "a parameter to vary: put one in, as in Dz = K z/(z - 1), and if there are several name it as gain",
    lambda p: p.varied,
)
PERIOD = Need("a period that is a symbol", lambda p: p.period.is_Symbol)
_OPEN = "This is the system on its own, whatever {} is. To close a loop around it, give a controller, such as Dz = 1."
_MAX_CONDITIONS = 60  # nodes
_TRIED = [Rational(n, 997) for n in (23, 170, 610, 1300, 2900, 7100)]


def _range(p: Any, x: Symbol) -> Conditional:
    value, others = p.stability.range_of(x)
    return Conditional(value, provisos=lambda: others, knows_divisors=True)


def _gain_range(p: Any) -> Conditional:
    found = _range(p, p.varied)
    is_open = not isinstance(p, PolynomialProblem | LoopProblem) and found.value in (S.EmptySet, S.Reals)
    return found._replace(remarks=[Sentence(_OPEN, (p.varied,))] * is_open)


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
        [
            r.context.inf * (1 if end > 0 else -1) if end.is_infinite else r.evaluator.values([end], r.digits + 8)[0]
            for end in part.args[:2]
        ]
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
    in_controller = isinstance(r.problem, LoopProblem) and x not in r.problem.plant_parameters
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
        if is_in != is_stable(there.with_plant_of(fine) if in_controller else there):
            state = "is not" if is_in else "is"
            raise Refuted(f"is wrong at {x} = {r.context.nstr(r.number(value), 12)}, where the system {state} stable")


def _has_parameter(p: Any) -> bool:
    return p.gain is not None or isinstance(p, PolynomialProblem | LoopProblem)


GAIN_RANGE = Result(
    "gain_range",
    "{varied}",
    "Stable range of the gain",
    _gain_range,
    lambda r: _check_range(r, "gain_range", r.problem.varied),
    (GAIN,),
    _has_parameter,
    is_property=True,
    **OF_LOOP,
)
PERIOD_RANGE = Result(
    "period_range",
    "{period}",
    "Stable range of the period",
    lambda p: _range(p, p.period),
    lambda r: _check_range(r, "period_range", r.problem.period),
    (PERIOD,),
    depends_on_period,
    is_property=True,
    **OF_LOOP,
)
