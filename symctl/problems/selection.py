"""Which results a page for people shows unasked. It answers the question, and leaves the other main results out."""

from collections.abc import Iterable

from symctl.problems.loop_problem import LoopProblem
from symctl.problems.polynomial_problem import PolynomialProblem
from symctl.problems.problem import Problem
from symctl.problems.results import chosen
from symctl.problems.results.result import Result
from symctl.problems.system_problem import SystemProblem

_MAX_BY_CONDITIONS = 3  # the degree up to which Jury's test is a few inequalities


def shown(problem: Problem, only: str | Iterable[str] | None) -> list[Result]:
    """Return the results that are named, or else those that the problem asks for."""
    results = chosen(problem, only)
    if only is not None:
        return results
    names = _asked({x.name for x in results}, problem)
    return [x for x in chosen(problem, "all") if x.name in names]


def _asked(main: set[str], problem: Problem) -> set[str]:
    if isinstance(problem, PolynomialProblem) and "gain_range" in main and problem.is_numerical:
        return {"gain_range"} if len(problem.coefficients) <= _MAX_BY_CONDITIONS + 1 else {"rows", "gain_range"}
    if not isinstance(problem, SystemProblem) or isinstance(problem, LoopProblem):
        return main
    if problem.is_controller:
        return {"Gz", "difference_equation"} | (main & {"K", "L", "L_reduced", "x", "y", "gain_range"})
    if problem.wanted_poles is None and problem.observer_poles is None:
        return main - {"a_coeffs", "b_coeffs"}
    names = main & {"x", "y", "gain_range"}
    if problem.is_continuous:
        names |= main & {"F", "G", "H", "D"}
    if problem.wanted_poles is not None:
        names |= {"R", "rank_R", "K"}
    if problem.observer_poles is not None or problem.P is not None:
        names |= {"O", "rank_O"} | (main & {"L", "L_reduced"})
    return names
