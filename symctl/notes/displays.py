"""Rows of displayed mathematics in LaTeX, aligned at their ampersands and no wider than the page."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from sympy import Expr, MatrixBase

from symctl.notes.fractions import common_divisor
from symctl.notes.latex import Latex
from symctl.notes.numbers import with_pairs
from symctl.notes.page import Equation, Formula, Line

_MAX_COLUMNS = 10  # of amsmath's bmatrix
_MAX_LINES = 6  # of a side that a derivation can do without
_RELATIONS = {"~": r"\approx", **Latex.relations, "=": "="}


class Paper(NamedTuple):
    width: float  # in characters
    height: float  # the lines of a matrix, which cannot break across pages; a row with fractions counts 2.3
    is_slide: bool = False


class Displays:
    def __init__(self, spell: Latex, paper: Paper) -> None:
        self.spell, self.paper = spell, paper

    def fits(self, text: str, room: float) -> bool:
        for body in re.findall(r"\\begin\{(?:bmatrix|array)\}(.*?)\\end", text):
            rows = body.split(r"\\")
            if rows[0].count("&") >= _MAX_COLUMNS or len(rows) * (2.3 if r"\frac" in body else 1) > self.paper.height:
                return False
        return self.spell.width(text) <= room

    def formulas(self, items: Sequence[Formula | Equation], relation: str = "=") -> list[str]:
        formulas = [x for x in items if isinstance(x, Formula)]
        labels = {id(x): self._label(x) for x in formulas}
        if len(items) > 1 and all(isinstance(getattr(x, "value", None), MatrixBase) for x in items):
            whole = r", \quad ".join(f"{labels[id(x)]} = {self._whole(x.value)}" for x in formulas)
            if self.fits(whole, self.paper.width):
                return [whole]
        left = max((self._left(labels[id(x)], x.value) for x in formulas), default=0)
        groups = (
            self._formula(labels[id(x)], x, relation, left)
            if isinstance(x, Formula)
            else ["&" + self.spell.equation(x)]
            for x in items
        )
        return [row for group in groups for row in group]

    def _label(self, formula: Formula) -> str:
        return self.spell.label(formula.label) if isinstance(formula.label, str) else self.spell(formula.label)

    def _whole(self, value: Any) -> str:
        if isinstance(value, MatrixBase) and len(value) > 1:
            return self.spell.matrix([list(map(self.spell, row)) for row in value.tolist()])
        return self.spell(value)

    def _left(self, label: str, value: Any) -> float:
        """Return the room that a label may need, which is more if it gets the subscripts of entries."""
        is_split = isinstance(value, MatrixBase | list) and not (
            isinstance(value, MatrixBase)
            and any(self.fits(x, self._room(self.spell.width(label))) for x in self._spellings(value))
        )
        return self.spell.width(self.spell.entry(label, 1, 1) if is_split else label) + is_split

    def _room(self, left: float) -> float:
        return self.paper.width - left - 3

    def _formula(self, label: str, formula: Formula, relation: str, left: float) -> list[str]:
        spell, value = self.spell, formula.value
        if isinstance(value, list) and any(isinstance(part, list) for part in value):
            named = ((rf"{label}\ {i}", Formula("", part)) for i, part in enumerate(value, 1))
            return [row for name, part in named for row in self._formula(name, part, relation, left)]
        if isinstance(value, list):
            value = with_pairs(value)
            whole = ",\\ ".join(map(spell, value)) or r"\text{none}"
            if self.fits(whole, self._room(left)):
                return [f"{label} &{relation} {whole}"]
            heads = [(label, relation), *[("", r"\quad")] * (len(value) - 1)]
            tails = [","] * (len(value) - 1) + [""]
            parts = zip(heads, value, tails, strict=True)
            return [row for (name, sign), x, tail in parts for row in self.broken(name, x, sign, tail, left)]
        tail = "" if formula.decimal is None else rf" \approx {spell(formula.decimal)}"
        return self._value(label, value, relation, tail, left)

    def _value(self, label: str, value: Any, relation: str, tail: str, left: float) -> list[str]:
        if not isinstance(value, MatrixBase) or len(value) == 1:
            return self.broken(label, value[0] if isinstance(value, MatrixBase) else value, relation, tail, left)
        for whole in self._spellings(value):
            if self.fits(whole, self._room(left)):
                return [f"{label} &{relation} {whole}"]
        rows = [
            row
            for i, entries in enumerate(value.tolist(), 1)
            for j, entry in enumerate(entries, 1)
            if entry != 0
            for row in self.broken(self.spell.entry(label, i, j, value.shape), entry, relation, "", left)
        ]
        return rows + [rf"&\text{{The other entries of this ${value.rows} \times {value.cols}$ matrix are 0.}}"] * (
            0 in value
        )

    def _spellings(self, matrix: MatrixBase) -> Iterator[str]:
        if shared := common_divisor(matrix):
            yield f"{self.spell(1 / shared[0])} {self._whole(shared[1])}"
        yield self._whole(matrix)

    def broken(self, label: str, value: Expr, relation: str, tail: str = "", left: float = 0) -> list[str]:
        room = self._room(max(left, self.spell.width(label))) - self.spell.width(tail)
        first, *rest = [self.spell(value)] if self.fits(self.spell(value), room) else self.spell.lines(value, room - 1)
        rows = [f"{label} &{relation} {first}".lstrip(), *(rf"&\quad {{}} {line}" for line in rest)]
        return [*rows[:-1], rows[-1] + tail]

    def chains(self, lines: Sequence[Line]) -> list[str]:
        """Return the rows of some equations that belong together."""
        spell, width = self.spell, self.paper.width
        lines = [line.without_repeats(spell) for line in lines]
        texts = [[spell(line.first), *(f"{_RELATIONS[r]} {spell(x)}" for r, x in line.rest)] for line in lines]
        wholes = list(map(" ".join, texts))
        if len(lines) > 1 and all(self.fits(whole, width / 2 - 3) for whole in wholes):
            columns = min(int((width + 4) // (max(map(spell.width, wholes)) + 6)), 4, len(lines))
            if len(lines) <= columns:
                return [r", \qquad ".join(wholes)]
            columns = -(-len(lines) // -(-len(lines) // columns))
            cells = [f"{first} &{' '.join(rest)}" for first, *rest in texts]
            return [", & ".join(cells[i : i + columns]) for i in range(0, len(cells), columns)]
        lefts = [self._left(first, line.rest[-1][1]) for (first, *_), line in zip(texts, lines, strict=True)]
        if all(self.fits(" ".join(rest), width - max(lefts)) for _, *rest in texts):
            return [f"{first} &{' '.join(rest)}" for first, *rest in texts]
        left = max((x for x in lefts if x <= width * 0.36), default=0)
        return [row for line, own in zip(lines, lefts, strict=True) for row in self._chain(line, left, own > left)]

    def _chain(self, line: Line, left: float, stands_alone: bool) -> list[str]:
        """A side in the middle is left out if it cannot be made to fit."""
        spell, room, label = self.spell, self._room(left), self.spell(line.first)
        rows = self.broken("", line.first, "", "", left) if stands_alone else []
        may_join = is_split = False
        is_repeated = self.paper.is_slide and not stands_alone  # a slide may end after any row
        for i, (sign, side) in enumerate(line.rest):
            relation, head = _RELATIONS[sign], "" if rows and not (is_split or is_repeated) else label
            is_needed = i >= line.needed or (i == len(line.rest) - 1 and len(rows) <= stands_alone)
            if may_join and self.fits(joined := f"{rows[-1].partition('&')[2]} {relation} {spell(side)}", room + 3):
                rows[-1] = f"{rows[-1].partition('&')[0]}&{joined}"
            elif self.fits(spell(side), room):
                rows, may_join, is_split = [*rows, f"{head} &{relation} {spell(side)}".lstrip()], True, False
            elif isinstance(side, MatrixBase) and len(side) > 1:
                rows += self._value(label, side, relation, "", left) if is_needed else []
                may_join, is_split = may_join and not is_needed, is_split or is_needed
            else:
                pieces = spell.lines(side, room - 1)
                if is_needed or (len(pieces) <= _MAX_LINES and all(self.fits(x, room) for x in pieces)):
                    rows, may_join = rows + self.broken(head, side, relation, "", left), False
        return rows
