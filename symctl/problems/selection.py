"""Which results a page for people shows unasked. It answers the question, and leaves the other main results out."""

from collections.abc import Iterable

from symctl.control.systems import TransferFunction
from symctl.problems.loop_problem import LoopProblem
from symctl.problems.polynomial_problem import PolynomialProblem
from symctl.problems.problem import Problem
from symctl.problems.results import chosen
from symctl.problems.results.result import Result
from symctl.problems.system_problem import SystemProblem

_MAX_BY_CONDITIONS = 3  # the degree up to which Jury's test is a few inequalities
_MAX_STORED = 8  # states that hold earlier inputs, in matrices that are shown unasked


def shown(problem: Problem, only: str | Iterable[str] | None) -> list[Result]:
    """Return the results that are named, or else those that the problem asks for."""
    results = chosen(problem, only)
    if only is not None:
        return results
    names = _asked({x.name for x in results}, problem)
    return [x for x in chosen(problem, "all") if x.name in names]


def has_long_delay(problem: Problem) -> bool:
    """Tell whether a delay brings so many states that their matrices would fill the page."""
    if not isinstance(problem, SystemProblem) or isinstance(problem, LoopProblem):
        return False
    return bool(problem.lag.count.is_Integer and problem.stored > _MAX_STORED)


def _asked(main: set[str], problem: Problem) -> set[str]:
    if isinstance(problem, PolynomialProblem) and "gain_range" in main and problem.is_numerical:
        return {"gain_range"} if len(problem.coefficients) <= _MAX_BY_CONDITIONS + 1 else {"rows", "gain_range"}
    if not isinstance(problem, SystemProblem) or isinstance(problem, LoopProblem):
        return main
    if problem.is_controller:
        return {"Gz", "difference_equation"} | (main & {"K", "L", "L_reduced", "x", "y", "gain_range"})
    if problem.wanted_poles is None and problem.observer_poles is None:
        left_out = {"a_coeffs", "b_coeffs"}
        if has_long_delay(problem):
            left_out |= {"F", "G", "H", "D"}
        if problem.is_numerical and not problem.is_continuous and main & {"x", "y"}:  # the response is the question
            left_out |= main - {"charpoly", "eigenvalues", "Gz", "poles", "F_power", "x", "y", "stability"}
        if problem.is_numerical and isinstance(problem.plant, TransferFunction) and problem.is_continuous:
            left_out.add("Gs")  # the page opens with it
        return main - left_out
    names = main & {"x", "y", "gain_range"}
    if problem.is_continuous:
        names |= main & {"F", "G", "H", "D"}
    if problem.wanted_poles is not None:
        names |= {"R", "rank_R", "K"}
    if problem.observer_poles is not None or problem.P is not None:
        names |= {"O", "rank_O"} | (main & {"L", "L_reduced"})
    return names
