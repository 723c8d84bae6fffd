"""Single values and systems as a book prints them, in a terminal and in a notebook."""

from collections.abc import Sequence
from math import inf
from typing import Any

from sympy import Float, MatrixBase
from sympy.core.function import AppliedUndef

from symctl.notes.fractions import flattened
from symctl.notes.latex import Latex
from symctl.notes.numbers import BookDecimals, is_rounded, with_pairs
from symctl.notes.page import Equation, Formula
from symctl.notes.plain import Plain
from symctl.notes.printer import Printer
from symctl.notes.recurrences import in_order
from symctl.notes.statements import clauses
from symctl.numeric.named import DIGITS, has_named
from symctl.symbols import T, entries, entrywise, is_statement, k, s, symbols_in, z


class Shown:
    """Some formulas, side by side. `digits` asks for decimals; named numbers get them in any case."""

    def __init__(
        self, items: Sequence[Formula | Equation], digits: int | None = None, *, decimals: bool = False
    ) -> None:
        """With `decimals`, the values were typed so, and they are shown so if they hold no parameter."""
        values = entries([item.value for item in items if isinstance(item, Formula)])
        is_numerical = {x.name for x in symbols_in(values)} <= {s.name, z.name, k.name, T.name}
        self._in_decimals = decimals or digits is not None or has_named(values)
        is_wanted = digits is not None or has_named(values) or (decimals and is_numerical)
        self._book = BookDecimals(digits or DIGITS) if is_wanted else None
        self._items = [self._rounded(x) if isinstance(x, Formula) else x for x in items]

    def _rounded(self, item: Formula) -> Formula:
        value, book = item.value, self._book
        if book is None or any(x.has(Float) for x in entries(value)):  # no more digits can be had from a Float
            return item if is_statement(value) else item._replace(value=entrywise(flattened, value))
        if isinstance(item.label, AppliedUndef):
            return item._replace(value=book.recurrence(item.label, value))
        variables = {x.name for x in symbols_in(entries(value))}
        if isinstance(value, list):
            return item._replace(value=with_pairs(book.roots(value)))
        if is_statement(value) or variables not in ({z.name}, {s.name}):
            return item._replace(value=book.of(value))
        return item._replace(value=book.by_roots(value) if variables == {z.name} else book.monic(value))

    def _spelled(self, item: Formula | Equation, spell: Printer, near: str) -> str:
        if isinstance(item, Equation):
            return spell.equation(item)
        if is_statement(item.value):
            parts = clauses(item.value, str(item.label))
            return " ".join(_clause(spell, part.words, part.claims) for part in parts)
        is_recurrence = isinstance(item.label, AppliedUndef)
        value = _value(spell, in_order(item.label, item.value) if is_recurrence else item.value)
        label = spell.label(item.label) if isinstance(item.label, str) else spell(item.label)
        return f"{label} {near if is_rounded(item.value) else '='} {value}" if label else value

    def latex(self) -> str:
        """Return the formulas as LaTeX, for use in math mode. A matrix needs the package amsmath."""
        spell = Latex(last_symbols=[k, T], decimals=self._in_decimals)
        return r", \quad ".join(self._spelled(item, spell, r"\approx") for item in self._items)

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self.latex()}$"

    def __repr__(self) -> str:
        spell = Plain(last_symbols=[k, T], decimals=self._in_decimals)
        return ", ".join(self._spelled(item, spell, "~") for item in self._items)


def _value(spell: Printer, value: Any) -> str:
    if isinstance(value, MatrixBase):
        return spell.matrix([list(map(spell, row)) for row in value.tolist()])
    return ", ".join(map(spell, value)) if isinstance(value, list) else spell(value)


def _clause(spell: Printer, words: str, claims: Sequence[Any]) -> str:
    relations = f" {spell.word('and')} ".join(spell.relation_lines(x, inf, is_part=True)[0] for x in claims)
    return f"{spell.word(words) if words else ''} {relations}".strip()
