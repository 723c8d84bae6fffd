"""A problem about where the roots of a polynomial in z lie."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

from sympy import Expr

from symctl.algebra import polynomials
from symctl.algebra.logic import Logic
from symctl.algebra.monomials import coefficients
from symctl.algebra.polynomials import Polynomial
from symctl.algebra.rational import Rational, workspace
from symctl.algebra.workspace import Workspace
from symctl.control.jury import Jury
from symctl.control.stability import Stability
from symctl.errors import MAX_STATES, InputError
from symctl.problems.problem import Problem
from symctl.symbols import spell


@dataclass(frozen=True, kw_only=True)
class PolynomialProblem(Problem):
    poly: Expr

    def _has_gain(self) -> bool:
        return True

    @cached_property
    def work(self) -> Workspace:
        return workspace(self.scope, [self.poly])

    @cached_property
    def coefficients(self) -> Polynomial:
        """Lowest power first. A polynomial in 1/z is first multiplied up."""
        work = self.work
        value = work.factorer.lowest_terms(work.read(self.poly))
        value *= work.z ** max(0, -value.powers.get(work.field.variables[work.x_index], 0))
        if any(factor.outer and power < 0 for factor, power in value.powers.items()):
            raise InputError(f"poly must be a polynomial in z, but it is {spell(self.poly)}. Give its denominator.")
        if sum(factor.poly.degree(work.x_index) * power for factor, power in value.powers.items()) > 2 * MAX_STATES:
            raise InputError(f"poly is of too high a degree: the limit is {2 * MAX_STATES}.")
        found = coefficients(value)
        while found and work.vanishes(found[-1]):
            found.pop()
        return found

    def validated(self) -> Self:
        super().validated()
        if len(self.coefficients) < 2:
            raise InputError(f"poly must hold z, or be a list of coefficients, but it is {spell(self.poly)}.")
        return self

    @cached_property
    def function(self) -> Rational:
        """The function whose poles are the roots."""
        return Rational(self.work, polynomials.evaluate(self.coefficients, self.work.z) ** -1)

    @cached_property
    def stability(self) -> Stability:
        return Stability(self.work, self.function.poles)

    @cached_property
    def jury(self) -> Jury:
        return Jury(Logic(self.work), self.coefficients)
