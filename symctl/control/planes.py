"""What sampling does to the s-plane as a whole."""

from collections.abc import Iterable
from typing import Any

from sympy import Abs, Expr, Max, Mul, S, pi

from symctl.algebra import polar
from symctl.algebra.eigenvalues import Eigenvalue
from symctl.algebra.field import Ratio
from symctl.algebra.logic import Logic
from symctl.algebra.rational import Rational, workspace
from symctl.algebra.scope import Scope
from symctl.algebra.workspace import Workspace
from symctl.control.pulse_transfer import sampled_transforms
from symctl.control.realisation import realise
from symctl.control.sampling import Sampled
from symctl.control.systems import TransferFunction
from symctl.errors import CannotDeriveError
from symctl.numeric.evaluation import Root
from symctl.numeric.signs import possible_signs
from symctl.symbols import negate, replace, s


def complex_pairs(work: Workspace, eigenvalues: Iterable[Eigenvalue]) -> tuple[list[Eigenvalue], list[Any]]:
    """Return the complex pairs, and the conditions that keep each pair as real or complex as it looks."""
    pairs, conditions = [], []
    for e in eigenvalues:
        centre = work.write(e.centre)
        if e.frequency is None and centre.has(Root) and centre.free_symbols:
            raise CannotDeriveError("It is not known which poles are complex. Give the parameters values.")
        if e.frequency is not None and not polar.is_real(work, value := work.write(e.frequency)):
            logic = Logic(workspace(Scope(work.assumptions, work.names), [value**2]))
            conditions += logic.relations(logic.holds(logic.work.read(value**2), ">=" if e.hyperbolic else ">"))
        pairs += [e] * (e.frequency is not None and not e.hyperbolic)
    return pairs, conditions


def magnitude(work: Workspace, frequency: Ratio) -> Expr:
    """Return the absolute value of a real frequency."""
    value = work.form.product(frequency)
    for signed in (value, negate(value)):
        resolved = work.names.resolve(signed)
        radicals = {x: S.One for x in Mul.make_args(resolved) if x.is_Pow and not x.exp.is_Integer}
        if possible_signs(work.assumptions, replace(resolved, radicals)) <= {0, 1}:
            return signed
    number, rest = value.as_coeff_Mul()
    return abs(number) * Abs(rest, evaluate=False)


def longest_period(work: Workspace, eigenvalues: Iterable[Eigenvalue]) -> tuple[Expr, list[Any]]:
    """Return pi over the highest frequency, and its conditions."""
    pairs, conditions = complex_pairs(work, eigenvalues)
    return highest_as_period([magnitude(work, e.frequency) for e in pairs if e.frequency]), conditions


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
