"""The results of one problem, each derived on first use."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import Any

from sympy import Expr
from sympy.core.relational import Relational

from symctl.algebra.workspace import Workspace
from symctl.control import conditions
from symctl.errors import CannotDeriveError, DoesNotExistError, SymctlError
from symctl.notes.plain import Plain
from symctl.numeric.assumptions import holds
from symctl.numeric.named import Shortener
from symctl.problems.problem import Problem
from symctl.problems.results.result import Conditional, Result
from symctl.problems.system_problem import SystemProblem
from symctl.symbols import entries, entrywise, is_statement, symbols_in

_ATTEMPTS = 100


class Solution:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._outcomes: dict[Result, Conditional | SymctlError] = {}
        self._exact: dict[Result, Any] = {}
        self._shortened = Shortener()
        self._conditions: dict[Result, list[Relational]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy or a pickle holds the problem alone, and derives its results again."""
        return Solution, (replace(self.problem),)

    def fresh(self) -> "Solution":
        """Return a solution of the same problem that shares no work with this one."""
        return Solution(replace(self.problem))

    def _outcome(self, result: Result) -> Conditional | SymctlError:
        if result not in self._outcomes:
            try:
                value = result.closed_form(self.problem)
                value = value if isinstance(value, Conditional) else Conditional(value)
                if (is_statement(value.value) and not result.is_equation) or result.is_count:
                    value = value._replace(conditions=[*value.conditions, *self.problem.realness])
                self._check_attainable(result, list(map(self.resolved, value.conditions)))
                self._outcomes[result] = value
            except (DoesNotExistError, CannotDeriveError) as error:
                self._outcomes[result] = error
        return self._outcomes[result]

    def _check_attainable(self, result: Result, stated: list[Relational]) -> None:
        """Refuse a closed form that may hold nowhere, such as one with the logarithms of both a and -a."""
        if not stated:
            return
        points = self.problem.assumptions.points(symbols_in([*self.problem._expressions(), *stated]))
        if not any(all(holds(c, point) for c in stated) for point in islice(points, _ATTEMPTS)):
            listing = " and ".join(map(Plain().relation, dict.fromkeys(stated)))
            raise CannotDeriveError(
                f"{result.name} needs {listing}, and no such values were found. Give the parameters values."
            )

    def failure(self, result: Result) -> SymctlError | None:
        """Return why a result cannot be had, or None if it can."""
        outcome = self._outcome(result)
        return outcome if isinstance(outcome, SymctlError) else None

    def exact(self, result: Result) -> Any:
        """Return a result as self-contained SymPy."""
        if result not in self._exact:
            value = self.resolved(self.outcome(result).value)
            self._exact[result] = value if self.problem.closed_forms else entrywise(self._shortened, value)
        return self._exact[result]

    @cached_property
    def _work(self) -> Workspace:
        return Workspace(self.problem._expressions(), self.problem.scope)

    def stated_conditions(self, result: Result) -> Sequence[Relational]:
        """Return the conditions that came with a result, as against those that are read off its divisors."""
        outcome = self._outcome(result)
        return outcome.conditions if isinstance(outcome, Conditional) else ()

    def conditions(self, result: Result) -> list[Relational]:
        """Return what must hold for a result to be valid. The conditions may hold names."""
        if result not in self._conditions:
            outcome, found = self._outcome(result), []
            if isinstance(outcome, Conditional):
                provisos = list(outcome.provisos())
                nonzero = [*self._divisors(result, outcome), *(x for x in provisos if not is_statement(x))]
                found = [*self.problem.implied, *outcome.conditions, *filter(is_statement, provisos)]
                found += conditions.conditions(self._work, nonzero, found)
            self._conditions[result] = list(dict.fromkeys(found))
        return self._conditions[result]

    def _divisors(self, result: Result, outcome: Conditional) -> list[Expr]:
        p, values = self.problem, entries(outcome.value)
        given = conditions.divisors(replace(p, relations=())._expressions())
        if not (isinstance(p, SystemProblem) and p.is_held):
            realised = isinstance(p, SystemProblem) and result.uses_states and not p.is_realised_from_Gz
            inside = [*values, *p.scope.names.used_by(values).values(), *(p.system._expressions() if realised else ())]  # type: ignore[attr-defined]
            return [*given, *conditions.divisors(inside), *conditions.discriminants(inside)]
        found = [*given, *conditions.divisors(p.system._expressions())]
        return [*found, *conditions.divisors_of_result(p.sampled, values, timed=not outcome.knows_divisors)]

    def outcome(self, result: Result) -> Conditional:
        """Return a result, with names for its long parts, and all that came with it."""
        outcome = self._outcome(result)
        if isinstance(outcome, SymctlError):
            raise outcome.with_traceback(None)
        return outcome

    def resolved(self, value: Any) -> Any:
        """Return a value or a condition as self-contained SymPy."""
        return entrywise(self.problem.scope.names.resolve, value)
