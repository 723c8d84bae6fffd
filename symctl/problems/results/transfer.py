"""The results about a system's transfer function."""

from collections.abc import Mapping
from math import comb
from typing import Any

from sympy import Add, Eq, Expr, ImmutableMatrix, Mul, Pow, S

from symctl.algebra.rational import Rational
from symctl.control import planes, substitutions
from symctl.control.continuous import check_reversible, unheld_transfer
from symctl.control.difference_equation import solved_for_output, transfer_function_of
from symctl.control.systems import Recurrence, StateSpace
from symctl.control.transforms import Transform
from symctl.errors import DoesNotExistError
from symctl.numeric import expansions, spectral
from symctl.problems.loop_problem import LoopProblem
from symctl.problems.recomputation import Recomputation
from symctl.problems.results.needs import CONTINUOUS, DISCRETE, INPUT, OUTPUT, SINGLE, is_discrete, unwrapped
from symctl.problems.results.result import Conditional, Result, always
from symctl.problems.results.states import root_product
from symctl.problems.system_problem import SystemProblem
from symctl.symbols import k, replace, s, z


def _continuous_transfer(p: SystemProblem) -> Any:
    if p.method in substitutions.WEIGHTS:
        return unwrapped(substitutions.to_s(p.scope, p.Gz, p.method, p.step))
    check_reversible(p.method)
    Gs, conditions = unheld_transfer(p.scope, p.Gz, p.period)
    return Conditional(unwrapped(Gs), conditions)


def each(p: SystemProblem, function: Any) -> Any:
    """Apply a function to the transform of each entry of G(z)."""
    return unwrapped(ImmutableMatrix(*p.Gz.shape, list(map(function, p.transforms))))


def shape_of(_: Any, exact: Mapping[str, Any]) -> Expr:
    """Zeros and poles fix a function but for its gain, so compare its ratio at two points: z, and the value of s."""
    above = (root_product(exact[name], x) for name, x in (("zeros", z), ("poles", s)))
    below = (Pow(root_product(exact[name], x), -1, evaluate=False) for name, x in (("poles", z), ("zeros", s)))
    return Mul(*above, *below, evaluate=False)


def _ratio(r: Recomputation) -> Any:
    return r.pulse_transfer(z)[0] / r.pulse_transfer(s)[0]


def _from_coefficients(_: Any, exact: Mapping[str, Any]) -> list[Expr]:
    below, above = (Add(*(c / z**n for n, c in enumerate(exact[name]))) for name in ("a_coeffs", "b_coeffs"))
    return [above / below, exact["a_coeffs"][0]]


def _difference_equation(p: SystemProblem) -> Eq:
    """That of the controller in a loop, and otherwise that of the system."""
    if isinstance(p.plant, Recurrence) and not isinstance(p, LoopProblem):
        plant = p.plant
        a, b = ([c / plant.a[0] for c in side] for side in (plant.a, plant.b))
        forcing = replace(plant.forcing, {k: p.index}) / plant.a[0]
        return solved_for_output(plant.output, plant.input or "u", a, b, p.index, forcing)
    transform = Transform(p.scope, p.controller) if isinstance(p, LoopProblem) else p.transforms[0]
    signals = ("u", "e") if isinstance(p, LoopProblem) or p.is_controller else ("y", "u")
    return solved_for_output(*signals, *transform.coefficients(), p.index, S.Zero)


def _of_equation(r: Recomputation) -> Any:
    return r.number(r.problem.controller) if isinstance(r.problem, LoopProblem) else r.pulse_transfer(z)[0]


def _longest_period(p: SystemProblem) -> Conditional:
    period, conditions = planes.longest_period(p.sampled.work, p.sampled.poles)
    if period.is_infinite:
        raise DoesNotExistError("Every pole is real, so no period is too long: nothing aliases.")
    return Conditional(period, conditions)


def _highest_frequency(r: Recomputation) -> Any:
    fine = r.finer(r.continuous.n + 1)
    return max(abs(x.imag) for x in spectral.eigenvalues(fine, fine.numbers(r.problem.system.A)))


def _eulerian(r: Recomputation) -> Any:
    """The polynomial whose coefficients are the Eulerian numbers."""
    top, bottom = expansions.fraction(r, r.problem.undelayed_Gs[0], s)
    d = max(bottom) - max(top)
    numbers = (sum((-1) ** j * comb(d + 1, j) * (m + 1 - j) ** d for j in range(m + 1)) for m in range(d))
    return sum(c * r.number(z) ** m for m, c in enumerate(numbers)) if d > 0 else r.context.one


def _is_controller(p: SystemProblem) -> bool:
    """Whether the recurrence is what one is after."""
    return not p.is_held and not isinstance(p.plant, StateSpace)


FUNCTIONS = [
    Result(
        "Gs",
        "G(s)",
        "Transfer function",
        lambda p: unwrapped(p.Gs),
        lambda r: r.typed_transfer(s),
        (CONTINUOUS, INPUT, OUTPUT),
        always,
    ),
    Result(
        "Gs",
        "G(s)",
        "Continuous transfer function",
        _continuous_transfer,
        lambda r: r.undone_transfer(),
        (DISCRETE, INPUT, OUTPUT),
        supports=["Gz"],
    ),
    Result(
        "Gz",
        "G(z)",
        "Pulse transfer function",
        lambda p: unwrapped(p.Gz),
        lambda r: r.pulse_transfer(z),
        (INPUT, OUTPUT),
        always,
    ),
]

_ROOTS: dict[str, Any] = {
    "needs": (SINGLE,),
    "is_main": is_discrete,
    "probe": shape_of,
    "is_unordered": True,
    "supports": ["poles", "zeros"],
}
_RECURRENCE: dict[str, Any] = {
    "needs": (SINGLE,),
    "is_main": _is_controller,
    "probe": _from_coefficients,
    "supports": ["a_coeffs", "b_coeffs"],
}

PROPERTIES = [
    Result("poles", "poles", "Poles of $G(z)$", lambda p: p.transforms[0].rational.pole_values(), _ratio, **_ROOTS),
    Result("zeros", "zeros", "Zeros of $G(z)$", lambda p: p.transforms[0].rational.zero_values(), _ratio, **_ROOTS),
    Result(
        "residues",
        "residues",
        "Residues of $G(z)$, in the order of its poles",
        lambda p: p.transforms[0].residues(),
        lambda r: r.pulse_transfer(z)[0] - r.pulse_transfer(s)[0],
        (SINGLE,),
        probe=lambda values, exact: Add(
            *(c / (z - x) - c / (s - x) for c, x in zip(values, exact["poles"], strict=True))
        ),
        supports=["poles"],
        is_unordered=True,
    ),
    Result(
        "dc_gain",
        "G(1)",
        "Gain at zero frequency",
        lambda p: each(p, Transform.at_one),
        lambda r: r.near_one(r.exact["Gz"], 0),
        (INPUT, OUTPUT),
        supports=["Gz"],
        unit="factor",
    ),
    Result(
        "a_coeffs",
        "coefficients",
        "Recurrence: the output side, latest sample first",
        lambda p: p.transforms[0].coefficients()[0],
        lambda r: [r.pulse_transfer(z)[0], r.context.one],
        **_RECURRENCE,
    ),
    Result(
        "b_coeffs",
        "coefficients",
        "Recurrence: the input side, latest sample first",
        lambda p: p.transforms[0].coefficients()[1],
        lambda r: [r.pulse_transfer(z)[0], r.context.one],
        **_RECURRENCE,
    ),
    Result(
        "difference_equation",
        "equation",
        "Difference equation",
        _difference_equation,
        _of_equation,
        (SINGLE,),
        lambda p: _is_controller(p) and not isinstance(p.plant, Recurrence),
        probe=lambda equation, _: transfer_function_of(equation),
        is_equation=True,
    ),
    Result(
        "longest_period",
        "T_max",
        "Period from which poles alias",
        _longest_period,
        lambda r: r.context.pi / _highest_frequency(r),
        (CONTINUOUS,),
        unit="s",
    ),
    Result(
        "sampling_zeros",
        "limits",
        "Sampling zeros, as the period shrinks",
        lambda p: planes.sampling_zeros(
            p.scope, Rational.of(p.scope, p.undelayed_Gs[0], discrete=False).relative_degree
        ),
        _eulerian,
        (CONTINUOUS, SINGLE),
        probe=lambda roots, _: root_product(roots),
        is_unordered=True,
        supports=["Gs"],
    ),
]
