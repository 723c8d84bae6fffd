"""The steps of one result, as data that also prints."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, overload

from sympy import Eq, Expr, Ge, Gt, Le, Lt, MatrixSymbol, Symbol
from sympy.matrices.expressions.matexpr import MatrixElement

from symctl.errors import CannotDeriveError
from symctl.notes import documents, terminal
from symctl.notes.page import Page
from symctl.notes.plain import Plain
from symctl.operators import Entry, mapped
from symctl.problems import presentation
from symctl.problems.methods.checking import DIGITS, Checker
from symctl.problems.methods.table import worked
from symctl.problems.methods.working import Chain
from symctl.problems.results import look_up
from symctl.problems.showing import Look, failure
from symctl.problems.solution import Solution
from symctl.problems.verification import verify
from symctl.symbols import nodes, statement
from symctl.symbols import replace as replaced

_RELATIONS = {"<": Lt, "<=": Le, ">": Gt, ">=": Ge}


@dataclass(frozen=True)
class Step:
    """One step of a derivation.

    Attributes
    ----------
    sentence
        What is done, in plain text. Steps that belong together share it.
    equation
        An unevaluated ``Eq`` of the first side and the last; or the inequality that the step shows.
    sides
        All the things that the step shows to be equal, in order.
    """

    sentence: str
    equation: Any
    sides: tuple[Expr, ...]


class Derivation(Sequence[Step]):
    """The steps by which a method arrives at a result. `Report.steps` makes it, and mpmath has confirmed each."""

    def __init__(self, solution: Solution, name: str, method: str | None, look: Look) -> None:
        result = look_up(solution.problem, name)
        self._solution, self._result, self._look = solution, result, look
        self._method, self._working = worked(solution, result, method)
        working, names = self._working, solution.problem.scope.names
        check = verify(solution, {x: solution.exact(x) for x in working.used}, DIGITS)
        if not check:
            raise CannotDeriveError(f"The steps for {result.name} are withheld. {check}")
        if (wrong := Checker(solution).fault(working, working.chains, names.definitions)) is not None:
            raise CannotDeriveError(f"The steps for {result.name} {failure(self._method, working, wrong)}")

    def __reduce__(self) -> tuple[Any, ...]:
        return Derivation, (self._solution, self._result.name, self.method, self._look)

    @property
    def method(self) -> str:
        """The name of the method that was used."""
        return self._method.name

    def __len__(self) -> int:
        return len(self._working.chains)

    @overload
    def __getitem__(self, index: int) -> Step: ...

    @overload
    def __getitem__(self, index: slice) -> list[Step]: ...

    def __getitem__(self, index: int | slice) -> Step | list[Step]:
        chains = self._working.chains
        if isinstance(index, slice):
            return [self[i] for i in range(len(chains))[index]]
        place = range(len(chains))[index]
        sentence = next(x.sentence for x in chains[place::-1] if x.sentence.words or x is chains[0])
        spell = Plain(last_symbols=[self._solution.problem.index])
        words = sentence.spelled(lambda x: x.replace("$", ""), lambda x: spell(self._plain(x)))
        return Step(words, *self._equation(chains[place]))

    def _equation(self, chain: Chain) -> tuple[Any, tuple[Expr, ...]]:
        sides = tuple(map(self._plain, chain.sides))
        if chain.bound:
            return statement(_RELATIONS[chain.bound[0]], sides[0], self._plain(chain.bound[1])), sides
        return statement(Eq, sides[0], sides[-1]), sides

    def _plain(self, side: Expr) -> Expr:
        """Write out the abbreviations, and give the caller's own symbols and SymPy's own matrix elements."""
        problem = self._solution.problem
        own = {Symbol(symbol.name): symbol for symbol in problem.own}

        def leaf(x: Expr) -> Expr:
            x = problem.scope.names.resolve(x)
            places = (node for node in nodes([x]) if isinstance(node, Entry) and isinstance(node.args[0], MatrixSymbol))
            return replaced(x, own | {y: MatrixElement(y.args[0], y.args[1] - 1, y.args[2] - 1) for y in places})

        return mapped(side, leaf)

    def _page(self) -> Page:
        workings = {self._result: [(self._method, self._working)]}
        page = presentation.page(self._solution, [self._result], self._look, None, workings)
        return replace(page, title="", subject="")

    def latex(self) -> str:
        """Return the steps as a LaTeX fragment. It needs the package amsmath."""
        return documents.latex(self._page())

    def __str__(self) -> str:
        return terminal.text(self._page())

    def __repr__(self) -> str:
        return f"<{len(self)} steps for {self._result.name}, by {self.method}>"

    def _repr_markdown_(self) -> str:
        return documents.markdown(self._page())
