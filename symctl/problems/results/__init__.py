"""The table of named results. Deriving, verifying and printing all look a result up here."""

from collections.abc import Iterable
from dataclasses import replace

from symctl.control.systems import Recurrence
from symctl.errors import InputError, UnknownNameError, unknown_name
from symctl.problems.limits import SecondOrderProblem
from symctl.problems.loop_problem import LoopProblem
from symctl.problems.matrix_problem import MatrixProblem
from symctl.problems.polynomial_problem import PolynomialProblem
from symctl.problems.problem import Problem
from symctl.problems.results import (
    continuous,
    design,
    forms,
    limits,
    loops,
    matrices,
    motions,
    polynomials,
    ranges,
    responses,
    second_order,
    signals,
    stability,
    states,
    structure,
    transfer,
)
from symctl.problems.results.result import Result, never
from symctl.problems.signal_problem import SignalProblem
from symctl.problems.system_problem import SystemProblem
from symctl.problems.two_sided_problem import TwoSidedProblem

_SYSTEM = [
    *states.MATRICES,
    *transfer.FUNCTIONS,
    *states.STRUCTURE,
    *structure.RESULTS,
    *design.RESULTS,
    *transfer.PROPERTIES,
    *responses.RESULTS,
    stability.STABILITY,
    stability.STABLE,
    ranges.GAIN_RANGE,
    ranges.PERIOD_RANGE,
    *motions.RESULTS,
    *continuous.RESULTS,
    *forms.RESULTS,
    *second_order.REGION,
]
_OF_PLANT = [x for x in _SYSTEM if x.name not in {"residues", *(x.name for x in loops.RESULTS)}]

TABLE: dict[type, list[Result]] = {
    SystemProblem: _SYSTEM,
    LoopProblem: [
        *(x for x in _OF_PLANT if x.name == "Gz"),
        *loops.RESULTS,
        *limits.RESULTS,
        *(x if x in second_order.REGION else replace(x, is_main=never) for x in _OF_PLANT if x.name != "Gz"),
    ],
    SignalProblem: signals.RESULTS,
    TwoSidedProblem: signals.TWO_SIDED,
    MatrixProblem: matrices.RESULTS,
    PolynomialProblem: polynomials.RESULTS,
    SecondOrderProblem: [*second_order.RESULTS, *second_order.REGION],
}
NAMES = tuple(dict.fromkeys(result.name for results in TABLE.values() for result in results))
_IN_OTHER_NOTATION = {
    "Phi": "F",
    "Gamma": "G",
    "A_d": "F",
    "B_d": "G",
    "Ad": "F",
    "Bd": "G",
    "recurrence": "difference_equation",
}
_ELSEWHERE = {
    "Kp": "The position constant of a loop is 1/step_error - 1.",
    "Kv": "The velocity constant of a loop is 1/ramp_error.",
    "Ka": "The acceleration constant of a loop is 1/parabola_error.",
    "samples": "It goes with Fz. For the first values of a response, ask for the steps of y or step by long_division.",
}


def applies(result: Result, problem: Problem) -> bool:
    return all(need.is_met(problem) for need in result.needs)


def look_up(problem: Problem, name: str) -> Result:
    """Return the result of that name, or of that label: det_R or det R."""
    plain, table = str(name).replace(" ", ""), TABLE[type(problem)]
    plain = _IN_OTHER_NOTATION.get(plain, plain)
    found = [x for x in table if x.name == plain] or [
        x
        for x in table
        if plain in (x.label.format(sign=sign, k="k", varied="?", period="?").replace(" ", "") for sign in "+-")
    ]
    plant = getattr(problem, "plant", None)
    is_output = isinstance(plant, Recurrence) and plain.removesuffix("(k)") == plant.output
    if is_output and not any(applies(x, problem) for x in found):  # a result of that name comes first
        plain, found = "y", [x for x in table if x.name == "y"]
    if not found and (remedy := _ELSEWHERE.get(plain.replace("_", ""))):
        raise UnknownNameError(f"There is no result {plain!r}. {remedy}")
    if not found or (found[0].name != plain and len({x.name for x in found}) > 1 and plain not in ("y(k)", "F(z)")):
        raise unknown_name("result", str(name), dict.fromkeys(x.name for x in table if applies(x, problem)))
    for result in found:
        if applies(result, problem):
            return result
    raise InputError(f"{found[0].name} needs {next(x.phrase for x in found[0].needs if not x.is_met(problem))}.")


def chosen(problem: Problem, only: str | Iterable[str] | None) -> list[Result]:
    """Return the results that are named; for "all", all that apply; and otherwise the main ones."""
    if only is None or only == "all":
        return [x for x in TABLE[type(problem)] if applies(x, problem) and (only or x.is_main(problem))]
    names = [name for name in only.split(",") if name.strip()] if isinstance(only, str) else list(only)
    if not names:
        raise InputError("No result is named.")
    return list(dict.fromkeys(look_up(problem, name) for name in names))
