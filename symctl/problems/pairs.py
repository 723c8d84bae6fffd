"""A table of Laplace and z-transform pairs. Only F(s) is listed here; each row is derived from it, and checked."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace as changed
from typing import Any, NamedTuple

from sympy import Expr, Function, Symbol

from symctl.errors import CannotDeriveError
from symctl.notes import documents, terminal
from symctl.notes.notation import Notation
from symctl.notes.page import Page, Sentence, Table, Worked
from symctl.operators import ZTransform, inverse_laplace
from symctl.problems import presentation
from symctl.problems.given import read_problem
from symctl.problems.methods.checking import Checker
from symctl.problems.methods.sampling import in_time
from symctl.problems.methods.working import Working
from symctl.problems.results import look_up
from symctl.problems.showing import Look
from symctl.problems.solution import Solution
from symctl.symbols import entries, replace, s, spell, symbols_in, t, z

USUAL = (
    *("1/s", "1/s^2", "1/s^3", "1/(s + a)", "1/(s + a)^2", "a/(s (s + a))", "a/(s^2 (s + a))"),
    *("(b - a)/((s + a) (s + b))", "omega/(s^2 + omega^2)", "s/(s^2 + omega^2)"),
    *("omega/((s + a)^2 + omega^2)", "(s + a)/((s + a)^2 + omega^2)"),
)


class Pair(NamedTuple):
    """A signal for t >= 0, its Laplace transform, and the z-transform of its samples."""

    f: Expr
    Fs: Expr
    Fz: Expr


class Pairs(tuple[Pair, ...]):
    """The rows of a table of transforms. It prints, has `latex()`, and renders in Jupyter."""

    _solution: Solution
    _look: Look

    def _table(self) -> Worked:
        problem: Any = self._solution.problem
        header = [Function("f")(t), Function("F")(s), Function("F")(z)]
        rows = [[x.f, x.Fs, self._look.of(x.Fz)] for x in self]
        words = "Each signal is zero before $t = 0$, and is sampled at {}."
        return Worked("", [], [Table(header, rows)], [Sentence(words, [problem.index * problem.period])])

    def _page(self) -> Page:
        problem = self._solution.problem
        page = presentation.page(self._solution.fresh(), [], Look())
        names = [x.name for x in symbols_in(entries(list(map(list, self)))) if x not in (s, t, z)]
        notation = self._look.notation.fitted(names, getattr(problem.period, "name", None), problem.index.name)
        return changed(page, subject="", notation=notation, pairs=self._table())

    def latex(self) -> str:
        """Return the table as a LaTeX fragment. It needs the package amsmath."""
        return documents.latex(self._page())

    def __str__(self) -> str:
        return terminal.text(self._page())

    def _repr_markdown_(self) -> str:
        return documents.markdown(self._page())


def derived(transforms: Iterable[Any], period: Any, notation: Notation) -> Pairs:
    solutions = [Solution(read_problem(None, {"Fs": x, "period": period})) for x in transforms]
    pairs = Pairs(map(_pair, solutions))
    pairs._solution, pairs._look = solutions[0], Look(notation=notation)
    return pairs


def _pair(solution: Solution) -> Pair:
    problem: Any = solution.problem
    w, k = Working(solution, look_up(problem, "Fz")), problem.index
    (plant, lag), *others = problem.pieces
    if others or lag.count != 0:
        raise CannotDeriveError(f"A table of pairs takes no delay, but {spell(problem.signal)} has one.")
    f = solution.resolved(plant.work.form.sum(in_time(plant, plant.transfer[0][0])))
    w.show(inverse_laplace(problem.signal), f)
    w.show(ZTransform(replace(f, {t: k * problem.period}), k, z), Fz := solution.resolved(w.value))
    if Checker(solution).fault(w, w.chains, dict[Symbol, Expr]()) is not None:
        raise CannotDeriveError(f"The pair for {spell(problem.signal)} is withheld, since mpmath does not confirm it.")
    return Pair(f, problem.signal, Fz)
