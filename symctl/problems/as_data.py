"""Results as JSON gives them: with no named number, so that SymPy alone can read them."""

from functools import cached_property
from typing import Any

from sympy import Expr

from symctl.numeric.named import NamedNumber, has_named, written_out, written_size
from symctl.problems.loop_problem import LoopProblem
from symctl.problems.results.result import Result
from symctl.problems.solution import Solution
from symctl.problems.system_problem import SystemProblem
from symctl.symbols import entries, entrywise, nodes, replace

DIGITS = 60  # of a number whose closed form is too long
_MAX_NODES = 2_000_000
_MAX_OF_NUMBERS = 30_000  # nodes, where decimals can stand in
_MAX_BY_ALGEBRA = 4  # the order of a plant whose closed forms are derived anew, if that makes them shorter


class Data:
    def __init__(self, solution: Solution) -> None:
        self._solution = solution
        self._known: dict[int, Expr] = {}

    def value(self, result: Result) -> Any:
        """Return a result, or None if it is too long even with decimals for its numbers."""
        exact = self._solution.exact(result)
        if _is_long(exact) and self._by_algebra and not self._by_algebra.failure(result):
            exact = self._by_algebra.exact(result)
        found = self.written(exact)
        return found if sum(map(written_size, entries(found))) <= _MAX_NODES else None

    def written(self, value: Any) -> Any:
        """Return a value or a condition with each named number in closed form, or as a long decimal."""
        if not _is_long(value):
            return entrywise(lambda x: written_out(x, self._known), value)
        decimals = {x: x.evalf(DIGITS) for x in nodes(entries(value)) if isinstance(x, NamedNumber)}
        return entrywise(lambda x: replace(x, decimals), value)

    @cached_property
    def _by_algebra(self) -> Solution | None:
        p = self._solution.problem
        is_small = isinstance(p, SystemProblem) and p.is_plain and p.order <= _MAX_BY_ALGEBRA
        return Solution(p.in_closed_forms(True)) if is_small and not isinstance(p, LoopProblem) else None


def _is_long(value: Any) -> bool:
    return has_named(entries(value)) and sum(map(written_size, entries(value))) > _MAX_OF_NUMBERS
