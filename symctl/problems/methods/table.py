"""The methods by which each result can be worked out, in the order in which a teacher would try them."""

from collections.abc import Callable, Sequence
from typing import Any

from symctl.control.systems import StateSpace
from symctl.errors import CannotDeriveError, DoesNotExistError, unknown_name
from symctl.problems.loop_problem import LoopProblem
from symctl.problems.matrix_problem import MatrixProblem
from symctl.problems.methods import (
    delays,
    functions,
    inversion,
    loops,
    numerical,
    placement,
    sampling,
    stability,
    structure,
    transfer,
    transforms,
)
from symctl.problems.methods.working import Inapplicable, Method, Working
from symctl.problems.polynomial_problem import PolynomialProblem
from symctl.problems.problem import Problem
from symctl.problems.results.result import Result
from symctl.problems.signal_problem import SignalProblem
from symctl.problems.solution import Solution
from symctl.problems.system_problem import SystemProblem

_BY_EIGENVALUES = [
    Method("cayley_hamilton", "the Cayley-Hamilton theorem", functions.cayley_hamilton),
    Method("diagonalisation", "diagonalisation", functions.diagonalisation),
    Method("jordan", "the Jordan form", functions.jordan_form),
]
_SUBSTITUTION = Method("substitution", "substitution", sampling.substitution)
_SUMMATION = Method("summation", "adding up the series", numerical.series)
_DELAY = Method("stored_inputs", "storing the delayed inputs", delays.stored_inputs)
_INVERSION = [
    Method("partial_fractions", "partial fractions", inversion.partial_fractions),
    Method("residues", "residues", inversion.residues),
    Method("long_division", "long division", inversion.long_division),
    Method("recurrence", "a recurrence", inversion.recurrence),
]
_PLACEMENT = [
    Method("coefficients", "matching coefficients", placement.coefficients),
    Method("ackermann", "Ackermann's formula", placement.ackermann),
    Method("canonical", "the canonical form", placement.canonical),
]
_JURY = [Method("jury", "Jury's test", stability.jury)]
_RANGE = [*_JURY, Method("conditions", "Jury's conditions", stability.conditions)]


def _each(names: str, *methods: Method) -> dict[str, Sequence[Method]]:
    return dict.fromkeys(names.split(), methods)


def _only(names: str, method: str, work: Callable[[Working], Any]) -> dict[str, Sequence[Method]]:
    return _each(names, Method(method, "", work))


_SYSTEM = {
    "F": [
        Method("series", "the power series", sampling.series),
        Method("laplace", "the Laplace transform", sampling.laplace),
        *_BY_EIGENVALUES,
        _SUBSTITUTION,
        _SUMMATION,
        _DELAY,
    ],
    "G": [
        Method("integral", "integration", sampling.integral),
        Method("inverse", "the inverse of $A$", sampling.inverse),
        _SUBSTITUTION,
        _SUMMATION,
        _DELAY,
    ],
    "H": [Method("definition", "", sampling.output), _SUBSTITUTION],
    "D": [_SUBSTITUTION],
    **_only("Gs", "resolvent", transfer.continuous),
    "Gz": [
        Method("resolvent", "the resolvent", transfer.by_resolvent),
        Method("step_invariance", "step invariance", transfer.step_invariance),
        Method("substitution", "substitution", transfer.substitution),
        Method("recurrence", "transforming the recurrence", transfer.from_recurrence),
    ],
    **_only("charpoly", "expansion", structure.polynomial),
    **_only("R O", "definition", structure.matrix),
    **_each(
        "det_R det_O",
        Method("expansion", "expansion", structure.expansion),
        Method("eigenvalues", "the eigenvalues of $A$", structure.by_eigenvalues),
    ),
    **_only("pathological_periods", "eigenvalues", structure.pathological),
    **_each("K L L_current L_reduced", *_PLACEMENT),
    **_only("compensator", "definition", placement.compensator),
    **_only("closed_loop", "definition", placement.closed_loop),
    "F_power": [
        Method("exponential", "the exponential", inversion.power_by_exponential),
        Method("ztransform", "the $z$-transform", inversion.power_by_transform),
        *_BY_EIGENVALUES,
    ],
    **_each("step pulse_response ramp y", *_INVERSION),
    **_each("stability stable", Method("poles", "the poles", numerical.by_poles), *_JURY),
    "gain_range": [_RANGE[1], Method("crossings", "the crossings of the unit circle", numerical.by_crossings), *_JURY],
    **_only("difference_equation", "delays", transfer.to_difference_equation),
}
_FIGURES = ("overshoot", "rise_time", "settling_time")
_LIMITS = (*_FIGURES, "step_error", "ramp_error", "parabola_error", "gain_margin", "phase_margin")

TABLE: dict[type, dict[str, Sequence[Method]]] = {
    SystemProblem: {name: methods for name, methods in _SYSTEM.items() if name != "gain_range"},
    LoopProblem: {
        **{name: methods for name, methods in _SYSTEM.items() if name != "charpoly"},
        **_each("period_range", *_JURY),
        **_only("closed_loop_Gz", "definition", loops.closed_loop),
        **_only("step_error ramp_error parabola_error", "final_value", loops.error),
        **_only("damping_ratio natural_frequency", "poles", loops.dominant),
        **_only(" ".join(f"{x}_sampled" for x in _FIGURES), "recurrence", loops.sampled),
        **_only(" ".join(f"{x}_continuous" for x in _FIGURES), "superposition", loops.continuous),
        **_only(" ".join(f"{x}_rule" for x in _FIGURES), "poles", loops.by_rule),
        **_only("gain_margin phase_margin_degrees", "crossover", loops.margin),
        **_only(" ".join(f"meets_{x}" for x in _LIMITS), "comparison", loops.limit),
    },
    SignalProblem: {
        "Fz": [
            Method("table", "the table and the properties", transforms.by_table),
            Method("sum", "summing the series", transforms.by_sum),
        ],
        "f": _INVERSION,
        "samples": [*_INVERSION[2:], *_INVERSION[:2]],
        **_only("final_value", "final_value", transforms.final_value),
    },
    MatrixProblem: {"value": _BY_EIGENVALUES},
    PolynomialProblem: {**_each("rows first_column outside on_circle stable", *_JURY), "gain_range": _RANGE[::-1]},
}
_ALIASES = {
    "diagonalization": "diagonalisation",
    "jordan_form": "jordan",
    "matching": "coefficients",
    "acker": "ackermann",
}
_ALIASES |= {"canonical_form": "canonical", "z_transform": "ztransform", "matching_coefficients": "coefficients"}
_ALIASES |= dict.fromkeys(("tustin", "euler", "forward_euler", "backward_euler"), "substitution")


def methods_of(problem: Problem, result: Result) -> Sequence[Method]:
    """Return the methods for a result, the likeliest first."""
    methods, p = TABLE.get(type(problem), {}).get(result.name, ()), problem
    if not isinstance(p, SystemProblem):
        return methods
    if result.name in ("F", "G") and p.is_plain and p.order > 2 and numerical.can_sum_series(p):
        return [_SUMMATION, *(x for x in methods if x is not _SUMMATION)]
    if result.name == "F" and p.is_held and [mode.degree for mode in p.in_factors.poles] != [1]:
        return [methods[1], methods[0], *methods[2:]]
    if result.name == "Gz" and not (
        isinstance(p.plant, StateSpace) and (not p.is_continuous or (p.is_plain and p.order <= 2))
    ):
        return [*methods[1:], methods[0]]
    if methods == _SYSTEM["K"] and p.order - (result.name == "L_reduced") > 2:
        return [methods[1], methods[0], methods[2]]
    return methods


def plain_name(name: str) -> str:
    plain = "_".join(str(name).lower().replace("\N{EN DASH}", " ").replace("-", " ").split())
    return _ALIASES.get(plain, plain)


def worked(solution: Solution, result: Result, name: str | None = None) -> tuple[Method, Working]:
    """Work a result out by a method; without one, by the first that applies."""
    methods = methods_of(solution.problem, result)
    solution.outcome(result)
    if not methods:
        raise CannotDeriveError(f"There are no steps for {result.name}: symctl only states it, and confirms it.")
    if name is not None and plain_name(name) not in (x.name for x in methods):
        raise unknown_name(f"method for {result.name} called", str(name), (x.name for x in methods))
    reasons: dict[str, str] = {}
    for method in sorted(methods, key=lambda x: name is not None and x.name != plain_name(name)):
        working = Working(solution, result)
        try:
            method.work(working)
            if not working.chains:
                raise Inapplicable("there is nothing to work out")
        except (CannotDeriveError, DoesNotExistError) as error:
            reasons[method.name] = str(error).rstrip(".")
            continue
        if name is None or not reasons:
            return method, working
        raise Inapplicable(f"{_refusal(result, *next(iter(reasons.items())))} The method {method.name} does.")
    raise Inapplicable(" ".join(_refusal(result, *x) for x in list(reasons.items())[: None if name is None else 1]))


def _refusal(result: Result, method: str, reason: str) -> str:
    opening = reason[:1].lower() if reason[1:2].islower() else reason[:1]
    return f"The method {method} does not apply to {result.name}: {opening}{reason[1:]}."
