"""The results that hold a loop against its limits."""

from typing import Any

from sympy import Expr, S

from symctl.algebra.logic import Logic, Statement, all_of, any_of
from symctl.algebra.rational import workspace
from symctl.errors import CannotDeriveError, DoesNotExistError
from symctl.notes.page import Sentence
from symctl.numeric.decimals import Decimals
from symctl.problems.loop_problem import LoopProblem
from symctl.problems.results import loop_checks as numeric
from symctl.problems.results.loops import REFERENCES, by_rule, figure_of, margin_of
from symctl.problems.results.result import Conditional, Result, always
from symctl.problems.results.second_order import limited
from symctl.problems.results.structure import verdict
from symctl.symbols import symbols_in


def _within(p: LoopProblem, key: str, value: Expr) -> Statement:
    limit = getattr(p.limits, key)
    if value is S.Infinity:
        return key.startswith("min")
    if not symbols_in([value, limit]):  # nothing is gained by taking a long number apart
        value = p.scope.names.define(("v", "m"), value)
    logic = Logic(workspace(p.scope, [value, limit]))
    x, bound = logic.work.read(value), logic.work.read(limit)
    if key == "min_gain_margin":
        return any_of([logic.holds(x - bound, ">="), logic.holds(x * bound - 1, "<=")])
    if key.startswith("min"):
        return logic.holds(x - bound, ">=")
    return all_of([logic.holds(bound - x, ">="), logic.holds(bound + x, ">=") if key.endswith("error") else True])


def _rounded(*values: Expr) -> tuple[Expr, ...]:
    return tuple(x if x.is_Integer else Decimals(4).of(x) for x in values)


def _meets(p: LoopProblem, key: str) -> Conditional:
    if p.stability.stable is False:
        return Conditional(S.false, remarks=[Sentence("The loop is not asymptotically stable.")])
    figure, limit, nonzero = key[4:], getattr(p.limits, key), list[Expr]()
    is_transient = not key.endswith(("error", "margin"))
    if key.endswith("error"):
        value, nonzero = p.error(REFERENCES.index(figure.partition("_")[0]))
    elif key.endswith("margin"):
        value = margin_of(p, figure.partition("_")[0])
    else:
        value = figure_of(p, figure, "continuous" if p.has_intervals else "sampled")
    is_met = _within(p, key, value := p.scope.names.resolve(value))
    remarks = [] if symbols_in([value]) else [Sentence("It is {}, against a limit of {}.", _rounded(value, limit))]
    if key == "min_gain_margin" and remarks and value.is_finite and _rounded(value)[0] < 1:
        remarks = [Sentence("The gain may fall by a factor of {}, against a limit of {}.", _rounded(1 / value, limit))]
    if is_transient and p.has_intervals:
        words = "It is {} between the samples and {} at them, against a limit of {}."
        remarks = [Sentence(words, _rounded(value, figure_of(p, figure, "sampled"), limit))]
    remarks += _second_opinion(p, key, is_met) if is_transient else []
    return verdict(p.loop.work, all_of([p.stability.stable, is_met]), nonzero)._replace(remarks=remarks)


def _second_opinion(p: LoopProblem, key: str, is_met: Statement) -> list[Sentence]:
    try:
        rule = p.scope.names.resolve(by_rule(p, key[4:]).value)
    except (DoesNotExistError, CannotDeriveError):
        return []
    if not isinstance(is_met, bool) or _within(p, key, rule) is not (not is_met):
        return []
    words = f"The rule of thumb gives {{}}, and would wrongly {'fail' if is_met else 'pass'} the loop."
    return [Sentence(words, _rounded(rule))]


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
        supports=["Gz", "Dz", "closed_loop_Gz"],
    )


def _true(figure: Any) -> Any:
    return lambda r: figure(r, "continuous" if r.problem.has_intervals else "sampled")


RESULTS = [
    _limit("max_overshoot", _true(numeric.overshoot)),
    _limit("max_rise_time", _true(numeric.rise_time)),
    _limit("max_settling_time", _true(numeric.settling_time)),
    *(_limit(f"max_{name}_error", lambda r, n=power: numeric.error(r, n)) for power, name in enumerate(REFERENCES)),
    _limit("min_gain_margin", lambda r: numeric.margin(r, "gain")[0]),
    _limit("min_phase_margin", lambda r: numeric.margin(r, "phase")[0]),
]
