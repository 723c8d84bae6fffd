"""Whether a state decays or stays bounded, and whether a signal does. In z the boundary is the unit circle.

Sampling takes the left half-plane into the circle and keeps each Jordan block, so a plant behind a hold is judged in s.
"""

from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cached_property
from itertools import combinations
from typing import Any

from sympy import Piecewise, Symbol
from sympy.core.symbol import Str
from sympy.functions.elementary.piecewise import ExprCondPair

from symctl.algebra import location, matrices, polynomials
from symctl.algebra.basis import Basis
from symctl.algebra.field import Ratio
from symctl.algebra.jordan import at_matrix
from symctl.algebra.logic import Logic, Statement, all_of, any_of
from symctl.algebra.matrices import Rows
from symctl.algebra.modes import Mode, Poles
from symctl.algebra.polynomials import Polynomial
from symctl.algebra.workspace import Workspace
from symctl.algebra.zeros import solution_set
from symctl.control.steering import Steering
from symctl.symbols import statement

WORDS = ("asymptotically_stable", "marginally_stable", "unstable")


class Stability:
    """`matrix` returns the state matrix, which is needed only where eigenvalues may meet on the boundary."""

    def __init__(self, work: Workspace, modes: Poles, matrix: Callable[[], Rows] = list) -> None:
        self.logic, self.modes = Logic(work), modes
        self._work, self._matrix = work, matrix
        self._inside: dict[Mode, Statement] = {}
        self._ranges: dict[Symbol, tuple[Any, list[Any]]] = {}

    def inside(self, mode: Mode) -> Statement:
        if mode not in self._inside:
            self._inside[mode] = self.logic.simplified(location.inside(self.logic, mode.polynomial))
        return self._inside[mode]

    @cached_property
    def stable(self) -> Statement:
        """When the state decays from every start."""
        return self.logic.simplified(all_of(map(self.inside, self.modes)))

    def range_of(self, x: Symbol) -> tuple[Any, list[Any]]:
        """Return the set of x for which the state decays, and what else must hold for that."""
        if x not in self._ranges:
            self._ranges[x] = solution_set(self.logic, self.stable, x)
        return self._ranges[x]

    def doubtful(self, modes: Iterable[Mode]) -> list[Mode]:
        """Return the modes that are not surely inside."""
        return [mode for mode in modes if self.inside(mode) is not True]

    def verdict(self) -> tuple[Any, list[Any]]:
        """Return a word, or a word for each case; and where that is exact."""
        logic = self.logic
        bounded, validity = self._bounded()
        provisos = logic.relations(validity)
        if not isinstance(bounded, bool) and logic.simplified(self.stable, [bounded]) is True:
            bounded = False
        cases: list[tuple[str, Statement]] = [x for x in zip(WORDS, (self.stable, bounded, True), strict=True) if x[1]]
        cases = cases[: 1 + next(i for i, (_, claim) in enumerate(cases) if claim is True)]
        if len(cases) == 1 and not provisos:
            return Str(cases[0][0]), []
        cases = cases if len(cases) > 1 else [(cases[0][0], validity)]
        pairs = (statement(ExprCondPair, Str(word), logic.write(claim)) for word, claim in cases)
        return statement(Piecewise, *pairs), provisos

    def _bounded(self) -> tuple[Statement, Statement]:
        logic, modes = self.logic, self.doubtful(self.modes)
        closed = {mode: location.closed(logic, mode.polynomial) for mode in modes}
        validity = [x.validity for x in closed.values()]
        claim = logic.simplified(all_of(x.within for x in closed.values()))
        for mode in (mode for mode in modes if self.modes[mode] > 1 and claim is not False):
            simple, known = self._has_no_block(mode)
            claim = logic.simplified(all_of([claim, any_of([self.inside(mode), simple])]))
            validity.append(known)
        apart = all_of([*(x.is_simple for x in closed.values()), *(self._apart(*x) for x in combinations(modes, 2))])
        if claim is not False and (apart := logic.simplified(apart, [claim])) is not True and not self._is_normal():
            pairs = (pair for pair in combinations(modes, 2) if min(mode.degree for mode in pair) > 1)
            if self._has_one_block_each():
                claim = all_of([claim, apart])
                validity += [self._distinct(*pair) for pair in pairs]
            else:
                validity.append(apart)
        return logic.simplified(claim), logic.simplified(all_of(validity))

    def _has_no_block(self, mode: Mode) -> tuple[Statement, Statement]:
        """Return when a repeated mode p has no Jordan block, and where that is exact.

        It has one if p(A) does not clear some vector that a power of p(A) clears.
        """
        work, logic, A = self._work, self.logic, self._matrix()
        N = at_matrix(work, mode.polynomial, A)
        cleared = matrices.kernel(work, matrices.product(work, *[N] * self.modes[mode]), len(A))
        whole = [[x / Ratio(work.field, Fraction(1), work.field.shared(vector)) for x in vector] for vector in cleared]
        images = [x for row in matrices.multiply(whole, matrices.transpose(N)) for x in row]
        is_simple = all_of(logic.holds(x, "==") for x in images)
        if isinstance(is_simple, bool) or logic.holds(Basis(work, len(A), whole, inverts=False).minor, "!=") is True:
            return is_simple, True
        return False, any_of(logic.holds(x, "!=") for x in images)

    def _is_normal(self) -> bool:
        """Tell whether the matrix commutes with its transpose, as a rotation does. It then never has a Jordan block."""
        A, B = self._matrix(), matrices.transpose(self._matrix())
        gap = matrices.add(matrices.multiply(A, B), matrices.scaled(matrices.multiply(B, A), -1))
        return all(self._work.vanishes(x) for row in gap for x in row)

    def _distinct(self, p: Mode, q: Mode) -> Statement:
        return self.logic.holds(polynomials.resultant(self._work, p.polynomial, q.polynomial), "!=")

    def _apart(self, p: Mode, q: Mode) -> Statement:
        """Return when two modes share no root on the boundary."""
        return any_of([self._distinct(p, q), self.inside(p), self.inside(q)])

    def _has_one_block_each(self) -> bool:
        """Tell whether eigenvalues that meet surely share a Jordan block, as in a companion matrix or a cascade."""
        work, A = self._work, self._matrix()
        units = matrices.identity(work, len(A))
        starts = (Steering(work, M, [[x] for x in units[i]]) for M in (A, matrices.transpose(A)) for i in (-1, 0))
        return any(self.logic.holds(steering.basis.determinant, "!=") is True for steering in starts)

    def settles(self, numerator: Polynomial, poles: Poles, *, may_persist: bool) -> tuple[Statement, Statement]:
        """Return when the signal with this transform decays, or else stays bounded; and where that is exact.

        A pole does no harm at those values of the parameters at which the numerator cancels it.
        """
        logic, work = self.logic, self._work
        claims: list[Statement] = []
        validity: list[Statement] = []
        modes, cancelled = self.doubtful(poles), []
        for mode in modes:
            order, p = poles[mode], mode.polynomial
            options = [self.inside(mode), self._divides(p, order, numerator)]
            if may_persist:
                closed = location.closed(logic, p)
                options.append(all_of([closed.within, closed.is_simple, self._divides(p, order - 1, numerator)]))
                validity.append(closed.validity)
            if mode.degree > 1 and len(numerator) > 1:  # one root alone may cancel
                validity.append(logic.holds(polynomials.resultant(work, p, numerator), "!="))
            cancelled += [mode] * any(option is not False for option in options[1:])
            claims.append(any_of(options))
        claim = logic.simplified(all_of(claims))
        if claim is not False and (may_persist or len(numerator) > 1):
            meetings = all_of(self._apart(*pair) for pair in combinations(cancelled, 2))
            if len(numerator) == 1:
                claim = all_of([claim, any_of([meetings, logic.holds(numerator[0], "==")])])
            elif logic.simplified(meetings, [claim]) is not True:
                validity.append(meetings)
        return logic.simplified(claim, [all_of(validity)]), all_of(validity)

    def _divides(self, p: Polynomial, order: int, numerator: Polynomial) -> Statement:
        remainder: Iterable[Ratio] = polynomials.divide(self._work, numerator, polynomials.power(p, order))[1]
        return all_of(self.logic.holds(c, "==") for c in remainder)
