"""What sampling does to the s-plane as a whole."""

from collections.abc import Iterable
from typing import Any

from sympy import Abs, Expr, Max, Mul, S, pi

from symctl.algebra import polar
from symctl.algebra.eigenvalues import CENTRE, FREQUENCY, Eigenvalue
from symctl.algebra.field import Ratio
from symctl.algebra.logic import Logic
from symctl.algebra.modes import Mode
from symctl.algebra.polynomials import discriminant
from symctl.algebra.rational import Rational, workspace
from symctl.algebra.scope import Scope
from symctl.algebra.workspace import Workspace
from symctl.control.pulse_transfer import sampled_transforms
from symctl.control.realisation import realise
from symctl.control.sampling import Sampled
from symctl.control.systems import TransferFunction
from symctl.errors import CannotDeriveError
from symctl.numeric.evaluation import Root, RootCentre, RootFrequency
from symctl.numeric.signs import possible_signs
from symctl.symbols import negate, replace, s


def real_form(work: Workspace, modes: Iterable[Mode]) -> tuple[list[Eigenvalue], list[Any]]:
    """Return the real eigenvalues and the pairs of some modes, and the conditions that keep each as it looks."""
    roots: list[Eigenvalue] = []
    conditions = []
    for mode in modes:
        found = mode.eigenvalues
        if _is_unpaired(work, mode):
            found, condition = _of_cubic(work, mode)
            conditions += condition
        roots += found
    for e in roots:
        if e.frequency is not None and not polar.is_real(work, value := work.write(e.frequency)):
            logic = Logic(workspace(work.scope, [value**2]))
            conditions += logic.relations(logic.holds(logic.work.read(value**2), ">=" if e.hyperbolic else ">"))
    return roots, conditions


def _is_unpaired(work: Workspace, mode: Mode) -> bool:
    centres = (work.write(e.centre) for e in mode.eigenvalues if e.frequency is None)
    return any(x.has(Root) and x.free_symbols for x in centres)


def knows_pairs(work: Workspace, modes: Iterable[Mode]) -> bool:
    """With parameters in a factor of degree four or more, it is not known which roots are complex."""
    return not any(mode.degree > 3 and _is_unpaired(work, mode) for mode in modes)


def _of_cubic(work: Workspace, mode: Mode) -> tuple[list[Eigenvalue], list[Any]]:
    """A cubic has a complex pair where its discriminant is negative. That case is taken, unless it is not found."""
    if not knows_pairs(work, [mode]):
        raise CannotDeriveError("It is not known which poles are complex. Give the parameters values.")
    logic, value = Logic(work), discriminant(work, mode.polynomial)
    if work.assumptions.usually_negative(work.write(-value)):
        return mode.eigenvalues, logic.relations(logic.holds(value, ">="))
    coefficients = list(map(work.write, reversed(mode.polynomial)))
    centre = work.placeholder(CENTRE, RootCentre(1, *coefficients))
    pair = Eigenvalue(centre, work.placeholder(FREQUENCY, RootFrequency(1, *coefficients)))
    return [mode.eigenvalues[0], pair], logic.relations(logic.holds(value, "<"))


def magnitude(work: Workspace, frequency: Ratio) -> Expr:
    """Return the absolute value of a real frequency."""
    value = work.form.product(frequency)
    for signed in (value, negate(value)):
        resolved = work.names.resolve(signed)
        factors = Mul.make_args(resolved)
        radicals = {x: S.One for x in factors if isinstance(x, RootFrequency) or (x.is_Pow and not x.exp.is_Integer)}
        if possible_signs(work.assumptions, replace(resolved, radicals)) <= {0, 1}:
            return signed
    number, rest = value.as_coeff_Mul()
    return abs(number) * Abs(rest, evaluate=False)


def longest_period(work: Workspace, modes: Iterable[Mode]) -> tuple[Expr, list[Any]]:
    """Return pi over the highest frequency, and its conditions."""
    roots, conditions = real_form(work, modes)
    return highest_as_period(
        [magnitude(work, e.frequency) for e in roots if e.frequency and not e.hyperbolic]
    ), conditions


def highest_as_period(frequencies: list[Expr]) -> Expr:
    if not frequencies:
        return S.Infinity
    return pi / Max(*frequencies, evaluate=all(x.is_number for x in frequencies))


def sampling_zeros(scope: Scope, relative_degree: int) -> list[Expr]:
    """As the period shrinks, any plant looks like 1/s^d, whose zeros do not depend on the period."""
    if relative_degree < 2:
        return []
    plant = Sampled(realise(TransferFunction(s**-relative_degree), scope), S.One, scope)
    return Rational.of(scope, sampled_transforms(plant, plant.transfer)[0]).zero_values()
