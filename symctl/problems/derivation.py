"""The steps of one result, as data that also prints."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, overload

from sympy import Eq, Expr, Ge, Gt, Le, Lt, MatrixSymbol, Symbol
from sympy.matrices.expressions.matexpr import MatrixElement

from symctl.errors import CannotDeriveError
from symctl.notes import documents, terminal
from symctl.notes.page import Page
from symctl.notes.plain import Plain
from symctl.operators import Entry, mapped
from symctl.pool import Pool
from symctl.problems import presentation
from symctl.problems.methods.checking import DIGITS, Checker
from symctl.problems.methods.table import worked
from symctl.problems.methods.working import Chain, Method, Working
from symctl.problems.problem import Problem
from symctl.problems.results import look_up
from symctl.problems.results.result import Result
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


class _Confirmed(NamedTuple):
    solution: Solution
    result: Result
    method: Method
    working: Working


def _confirmed(solution: Solution, name: str, method_name: str | None) -> _Confirmed:
    """Work a result out, and confirm each step."""
    result = look_up(solution.problem, name)
    method, working = worked(solution, result, method_name)
    check = verify(solution, {x: solution.exact(x) for x in working.used}, DIGITS)
    if not check:
        raise CannotDeriveError(f"The steps for {result.name} are withheld. {check}")
    if (
        wrong := Checker(solution).fault(working, working.chains, solution.problem.scope.names.definitions)
    ) is not None:
        raise CannotDeriveError(f"The steps for {result.name} {failure(method, working, wrong)}")
    return _Confirmed(solution, result, method, working)


def _step(problem: Problem, chains: Sequence[Chain]) -> Step:
    """Return the last of some chains as a step, with the latest sentence that was said."""
    chain, spell = chains[-1], Plain(last_symbols=[problem.index])
    sentence = next(x.sentence for x in chains[::-1] if x.sentence.words or x is chains[0])
    words = sentence.spelled(lambda x: x.replace("$", ""), lambda x: spell(_plain(problem, x)))
    sides = tuple(_plain(problem, side) for side in chain.sides)
    if chain.bound:
        return Step(words, statement(_RELATIONS[chain.bound[0]], sides[0], _plain(problem, chain.bound[1])), sides)
    return Step(words, statement(Eq, sides[0], sides[-1]), sides)


def _plain(problem: Problem, side: Expr) -> Expr:
    """Write out the abbreviations, and give the caller's own symbols and SymPy's own matrix elements."""
    own = {Symbol(symbol.name): symbol for symbol in problem.own}

    def leaf(x: Expr) -> Expr:
        x = problem.scope.names.resolve(x)
        places = (node for node in nodes([x]) if isinstance(node, Entry) and isinstance(node.args[0], MatrixSymbol))
        return replaced(x, own | {y: MatrixElement(y.args[0], y.args[1] - 1, y.args[2] - 1) for y in places})

    return mapped(side, leaf)


class Derivation(Sequence[Step]):
    """The steps by which a method arrives at a result. `Report.steps` makes it, and mpmath has confirmed each."""

    def __init__(self, solution: Solution, name: str, method: str | None, look: Look) -> None:
        self._arguments, self._look = (solution, name, method), look
        self._workings = Pool(lambda: _confirmed(solution.fresh(), name, method))
        with self._workings.lent() as found:
            self._name, self._method, self._count = found.result.name, found.method.name, len(found.working.chains)

    def __reduce__(self) -> tuple[Any, ...]:
        return Derivation, (*self._arguments, self._look)

    @property
    def method(self) -> str:
        """The name of the method that was used."""
        return self._method

    def __len__(self) -> int:
        return self._count

    @overload
    def __getitem__(self, index: int) -> Step: ...

    @overload
    def __getitem__(self, index: slice) -> list[Step]: ...

    def __getitem__(self, index: int | slice) -> Step | list[Step]:
        if isinstance(index, slice):
            return [self[i] for i in range(self._count)[index]]
        place = range(self._count)[index]
        with self._workings.lent() as found:
            return _step(found.solution.problem, found.working.chains[: place + 1])

    def _page(self) -> Page:
        with self._workings.lent() as (solution, result, method, working):
            page = presentation.page(solution, [result], self._look, None, {result: [(method, working)]})
        return replace(page, title="", subject="")

    def latex(self) -> str:
        """Return the steps as a LaTeX fragment. It needs the package amsmath."""
        return documents.latex(self._page())

    def __str__(self) -> str:
        return terminal.text(self._page())

    def __repr__(self) -> str:
        return f"<{len(self)} steps for {self._name}, by {self.method}>"

    def _repr_markdown_(self) -> str:
        return documents.markdown(self._page())
