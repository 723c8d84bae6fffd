"""One result as a question: the kind of answer that it takes, the names that one may use, and how it is shown."""

from functools import cached_property
from typing import Any

from sympy import ConditionSet, CRootOf, Expr, I, MatrixBase, S, Set, Symbol

from symctl.control.difference_equation import transfer_function_of
from symctl.errors import CannotDeriveError
from symctl.homework.comparing import Comparer
from symctl.homework.verdict import Spelled
from symctl.notes.documents import FRAGMENT
from symctl.notes.latex import Latex
from symctl.notes.notation import Notation
from symctl.notes.plain import Plain
from symctl.notes.printer import Printer
from symctl.notes.recurrences import in_order
from symctl.notes.statements import clauses
from symctl.numeric.evaluation import Crossing, Det, Root
from symctl.numeric.named import NamedNumber
from symctl.problems import presentation
from symctl.problems.results.result import Result
from symctl.problems.solution import Solution
from symctl.reading.vocabulary import Vocabulary
from symctl.symbols import entries, is_statement, nodes, s, size, symbols_in, t, z

_PERIODS = ("T", "h", "T_s", "dt", "Deltat")
_MAX_SHOWN = 3000  # nodes


class Question:
    def __init__(self, solution: Solution, result: Result, notation: Notation, digits: int) -> None:
        """A decimal needs that many significant digits to count as rounded."""
        self.solution, self.problem, self.result, self.name = solution, solution.problem, result, result.name
        self.notation, self.digits = notation, digits
        self.failure = solution.failure(result)
        if isinstance(self.failure, CannotDeriveError):
            raise CannotDeriveError(f"{self.name} cannot be checked. {self.failure}")
        self.shown: Any = None if self.failure else solution.exact(result)  # as it is revealed
        self.exact: Any = transfer_function_of(self.shown) if result.is_equation and not self.failure else self.shown
        if result.is_equation and getattr(getattr(self.problem, "plant", None), "forcing", 0) != 0:
            raise CannotDeriveError(f"{self.name} cannot be checked. The problem gives it.")
        self.symbols = symbols_in(entries(self.exact) if self.exact is not None else [])  # those of the result
        self.index = self.problem.index if result.is_sequence else None
        if not self.failure:
            self.comparer = Comparer(solution, result, self.exact)

    @property
    def is_claim(self) -> bool:
        return is_statement(self.exact)

    @property
    def may_be_empty(self) -> bool:
        return self.is_claim or isinstance(self.exact, list) or self.exact is S.Infinity

    @property
    def label(self) -> str:
        return presentation.label_of(self.problem, self.result)

    @cached_property
    def variable(self) -> Symbol | None:
        """What a range is about."""
        is_range = isinstance(self.exact, Set)
        return next((x for x in self.problem.parameters if x.name == self.label), None) if is_range else None

    @cached_property
    def vocabulary(self) -> Vocabulary:
        problem, inside = self.problem, self.symbols
        own = [*problem.parameters, *inside, *[problem.index] * bool(self.index)]
        names = {x.name: value for x, value in problem.values} | {x.name: x for x in own}
        names |= {new: names[old] for old, new in self.notation.symbols.items() if old in names}
        aliases: dict[str, Expr] = {"e": S.Exp1, "E": S.Exp1, "i": I, "j": I, "I": I, "z": z, "Z": z, "s": s}
        aliases |= {x: problem.period for x in _PERIODS if x != "T_s" or "s" not in names}
        if self.index:
            aliases |= {"k": self.index, "n": self.index, t.name: self.index * problem.period}
        if z in inside:
            aliases["q"] = z
        if "charpoly" in self.name:
            aliases |= dict.fromkeys(("lambda", "x", "z", "s"), getattr(problem, "x", z))
        return Vocabulary(names, aliases)

    @cached_property
    def unexpanded(self) -> list[type]:
        """Which of Det and Root an answer may hold, because the result does too."""
        inside = list(nodes(entries(self.exact))) if self.exact is not None else []
        kinds = {Det: (Det,), Root: (Root, CRootOf, Crossing, NamedNumber)}
        return [kind for kind, signs in kinds.items() if any(isinstance(x, signs) for x in inside)]

    def spelled(self, value: Any, *, decimals: bool = False) -> Spelled:
        """Return nothing for a value that is too long to write out."""
        known: dict[Any, int] = {}
        if sum(size(x, known) for x in entries(value)) > _MAX_SHOWN:
            return Spelled()
        last = symbols_in([self.problem.index, self.problem.period])
        plain, latex = (kind(None, last, decimals, self.notation) for kind in (Plain, Latex))
        text, formula = (self._spelled(x, value) for x in (plain, latex))
        is_displayable = latex.width(formula) <= FRAGMENT.width and formula.count("&") < 60 and text.count(",") < 60
        return Spelled(text, formula if is_displayable and getattr(value, "cols", 0) < 10 else "")

    def _spelled(self, spell: Printer, value: Any) -> str:
        if isinstance(value, MatrixBase):
            return spell.matrix([list(map(spell, row)) for row in value.tolist()]) if len(value) else "[]"
        if isinstance(value, list):
            return f"[{', '.join(self._spelled(spell, x) for x in value)}]"
        if not is_statement(value):
            return spell(value)
        if self.result.is_equation:
            return f"{spell(value.lhs)} = {spell(in_order(value.lhs, value.rhs))}"
        parts = []
        for words, claims in clauses(value, self.label):
            joined = f" {spell.word('and')} ".join(
                " ".join(spell.relation_lines(x, 1e9, is_part=len(claims) > 1)) for x in claims
            )
            parts += [spell.word(words)] * bool(words and not isinstance(value, ConditionSet)) + [joined] * bool(joined)
        return " ".join(parts)
