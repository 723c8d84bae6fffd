"""The inverse of a z-transform whose region of convergence is a disc or a ring."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from sympy import Abs, Add, Expr, Heaviside, S
from sympy.core.relational import Relational

from symctl.control.transforms import Transform
from symctl.errors import CannotDeriveError, InputError
from symctl.numeric.signs import possible_signs
from symctl.problems.problem import Problem
from symctl.symbols import multiply, spell, z


def bounds_of(relations: list[Relational]) -> tuple[Expr, Expr | None]:
    """Return a and b of a < |z| < b. There may be no b."""
    inner, outer = S.Zero, None
    for relation in relations:
        if relation.rel_op != "!=" and str(relation.lts) == "Abs(z)" and not relation.gts.has(z) and outer is None:
            outer = relation.gts
        elif relation.rel_op != "!=" and str(relation.gts) == "Abs(z)" and not relation.lts.has(z) and inner == 0:
            inner = relation.lts
        else:
            raise InputError("Give the region of convergence as abs(z) > a, abs(z) < b or a < abs(z) < b.")
    return inner, outer


@dataclass(frozen=True, kw_only=True)
class TwoSidedProblem(Problem):
    """A pole inside the region gives samples from k = 0 on, and a pole outside it gives samples before k = 0."""

    signal: Expr
    inner: Expr
    outer: Expr
    is_two_sided: ClassVar[bool] = True

    @cached_property
    def transform(self) -> Transform:
        return Transform(self.scope, self.signal)

    @cached_property
    def f(self) -> Expr:
        if not self.assumptions.proves_positive(self.outer - self.inner):
            raise CannotDeriveError(f"The region needs {spell(self.inner)} < {spell(self.outer)}. Add that to assume.")
        resolve, k = self.scope.names.resolve, self.index
        late, early = list[Expr](), list[Expr]()
        for term in Add.make_args(resolve(self.transform.rational.partial_fractions())):
            part = Transform(self.scope, term)
            (early if self._is_outside(part) else late).append(part.sequence(k))
        return multiply(Add(*late), Heaviside(k, 1)) + multiply(-Add(*early), Heaviside(-k - 1, 1))

    def _is_outside(self, part: Transform) -> bool:
        """Tell whether the poles of one partial fraction are outside the region, and not inside it."""
        poles = [self.scope.names.resolve(x) for x in part.rational.pole_values()]
        if all(pole == 0 or self._is_at_most(Abs(pole), self.inner) for pole in poles):
            return False
        if all(self._is_at_most(self.outer, Abs(pole)) for pole in poles):
            return True
        raise CannotDeriveError(
            f"The poles {spell(poles)} must all lie within abs(z) = {spell(self.inner)} or all beyond abs(z) = "
            f"{spell(self.outer)}, since no pole lies in a region of convergence."
        )

    def _is_at_most(self, a: Expr, b: Expr) -> bool:
        return a == b or self.assumptions.vanishes(b - a) or -1 not in possible_signs(self.assumptions, b - a)
