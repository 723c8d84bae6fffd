"""A page as text that fits a terminal."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from math import inf
from textwrap import wrap
from typing import Any

from sympy import Expr, MatrixBase

from symctl.notes.fractions import common_divisor
from symctl.notes.numbers import PlusMinus, is_rounded, with_pairs
from symctl.notes.page import (
    Definition,
    Equation,
    Formula,
    Line,
    Page,
    Roots,
    Section,
    Sentence,
    Table,
    Worked,
    Zero,
    grouped,
)
from symctl.notes.plain import Plain, printable
from symctl.notes.statements import clauses, with_chains
from symctl.symbols import is_statement

_NARROWEST, _WIDEST = 40, 120
_INDENT = "  "
_MAX_LINES = 6  # of a side that a derivation can do without


def text(page: Page, width: int = 80) -> str:
    """Return the page in lines of at most that many characters, unless a single number or name is longer."""
    return _Terminal(page, min(max(width, _NARROWEST), _WIDEST), page.typed_decimals).render()


class _Terminal:
    def __init__(self, page: Page, width: int, decimals: bool = False) -> None:
        self.page = page
        self.width = width
        self.spell = Plain(page.spellings, page.last_symbols, decimals, page.notation)

    def render(self) -> str:
        page = self.page
        title = self._prose(printable(page.title), "")
        blocks = [[*title, "=" * max(map(len, title))]] if title else []
        blocks += [
            self._given() if page.subject else [],
            *map(self._section, page.blocks()),
            self._conditions(),
            self._pairs(page.pairs) if page.pairs else [],
        ]
        if page.check is not None:
            blocks.append([line for part in str(page.check).split("\n") for line in self._prose(part, "")])
        return "\n\n".join("\n".join(block) for block in blocks if block)

    @cached_property
    def _in_decimals(self) -> "_Terminal":
        """Among decimals, 1/10 is written as 0.1."""
        return _Terminal(self.page, self.width, True)

    def _prose(self, text: str, indent: str = _INDENT) -> list[str]:
        return wrap(text, self.width, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False)

    def _spelled(self, text: str | Sentence) -> str:
        """Spell words of our own, in which a short formula stands between dollar signs."""
        if isinstance(text, Sentence):
            return text.spelled(self._spelled, self.spell)
        return "".join(self.spell.label(x) if i % 2 else printable(x) for i, x in enumerate(text.split("$")))

    def _listing(self, opening: str, items: Iterable[str], indent: str = _INDENT) -> list[str]:
        """Join items with commas, breaking lines between them where that is enough."""
        lines = [indent + opening]
        for i, item in enumerate(items):
            lines[-1] += "," * bool(i)
            if len(lines[-1]) + len(item) + 2 <= self.width:
                lines[-1] += " " * bool(lines[-1].strip()) + item
            else:
                lines = [line for line in lines if line.strip()] + self._prose(item, indent + _INDENT)
        return lines

    def _given(self) -> list[str]:
        page, spell = self.page, self.spell
        lines = [page.subject]
        for item in page.shown_given:
            lines += self._prose(spell.equation(item)) if isinstance(item, Equation) else self._formula(item)
        if page.realisation:
            lines.append(f"{_INDENT}realised as")
            for item in page.realisation:
                lines += self._formula(item, relation="~" if is_rounded(item.value) else "=")
        if page.period is not None:
            lines += self._prose(f"{page.method}, period {spell(page.period)}".lstrip(", "))
        if page.values:
            lines += self._listing("at", (f"{spell(x)} = {spell(value)}" for x, value in page.values.items()))
        if page.wanted_poles is not None:
            lines += self._listing("wanted poles", map(spell, page.wanted_poles))
        if page.assumed:
            lines += self._listing("assuming", map(spell.relation, page.assumed))
        return lines + [line for remark in page.remarks for line in self._prose(f"Note: {remark}")]

    def _section(self, section: Section) -> list[str]:
        lines = self._prose(self._spelled(section.title), "")
        lines += [line for worked in section.workings for line in self._worked(worked, len(section.workings) > 1)]
        if section.is_optional and max(map(len, lines)) > self.width:
            return []
        if section.failure:
            return lines + self._prose(printable(str(section.failure)))
        label = section.formula.label
        closing = [y for x in section.workings[-1:] if x.lines for y in self._prose(self._spelled(x.closing))]
        if section.tables:
            for i, table in enumerate(section.tables):
                writer = self._in_decimals if i or section.is_rounded or section.cell else self
                lines += [f"{_INDENT}in decimals"] * bool(i) + writer._table(table)
        elif is_statement(section.exact) and not section.is_rounded:
            lines += self._clauses(section.formula, section.conditions, "Answer:" * bool(section.workings))
        elif not (section.is_rounded or section.is_concluded):
            lines += closing
            lines += self._formula(section.formula, relation="~" if is_rounded(section.formula.value) else "=")
        lines += self._where(section.where)
        if section.decimal is not None and not (section.tables or section.is_concluded):
            decimal, writer = Formula(label, section.decimal), self._in_decimals
            if is_statement(section.decimal):
                opening = "Answer:" if section.workings else ""
                lines += writer._clauses(decimal, (), opening if section.is_rounded else "in decimals")
            else:
                lines += closing if section.is_rounded else []
                lines += writer._formula(decimal, relation=section.sign)
        return lines + [line for x in section.remarks for line in self._prose(self._spelled(x))]

    def _worked(self, worked: Worked, is_one_of_several: bool) -> list[str]:
        lines = self._prose(f"{self._spelled(worked.title)}:") * (is_one_of_several and bool(worked.title))
        for group in grouped(worked.lines):
            lines += self._prose(self._spelled(group[0].sentence))
            lines += [text for line in group for text in self._chain(line)]
            lines += self._where([x for line in group for x in line.where])
        lines += [line for table in worked.tables for line in self._table(table)]
        return lines + [line for x in worked.remarks for line in self._prose(self._spelled(x))]

    def _chain(self, line: Line) -> list[str]:
        """A side in the middle is left out if it cannot be made to fit."""
        spell, indent, line = self.spell, _INDENT * 3, line.without_repeats(self.spell)
        label = self._scalar(indent, line.first)
        is_short = len(label) == 1 and len(label[0]) < self.width / 3
        lines, opening, is_open = list[str](), label, False  # the opening is still to be written
        for i, (relation, side) in enumerate(line.rest):
            is_needed = i >= line.needed or (i == len(line.rest) - 1 and not lines)
            is_matrix = isinstance(side, MatrixBase) and len(side) > 1
            is_grid = is_matrix and side.rows > 1 and i >= min(line.needed, len(line.rest) - 1)
            joined = f"{(opening or lines)[-1]} {relation} {spell(side)}"
            if (len(opening) == 1 or is_open) and not is_grid and len(joined) <= self.width:
                lines[len(lines) - (not opening) :], opening, is_open = [joined], [], True
                continue
            head = f"{(label[0] if opening else ' ' * len(label[0])) if is_short else indent + ' '} {relation} "
            found = (self._matrix if is_needed else self._grid)(head, side) if is_matrix else self._scalar(head, side)
            if found and (is_needed or (len(found) <= _MAX_LINES and max(map(len, found)) <= self.width)):
                lines, opening, is_open = [*lines, *opening * (not is_short), *found], [], len(found) == 1
            elif is_needed:
                lines, opening, is_open = (
                    [*lines, *self._entries(spell(line.first), side, indent, relation)],
                    label,
                    False,
                )
        return lines

    def _pairs(self, pairs: Worked) -> list[str]:
        (table,) = pairs.tables
        lines = ["Laplace and z-transform pairs", *(y for x in pairs.remarks for y in self._prose(self._spelled(x)))]
        for row in table.rows:
            lines += ["", *(x for pair in zip(table.header, row, strict=True) for x in self._formula(Formula(*pair)))]
        return lines

    def _clauses(self, formula: Formula, conditions: Sequence[Any], opening: str = "") -> list[str]:
        lines = []
        for i, (words, claims) in enumerate(clauses(formula.value, str(formula.label), conditions)):
            words = words if i else f"{opening} {words}".strip()
            rows = [
                f"{_INDENT * bool(n)}{'and ' * bool(j and not n)}{line}"
                for j, claim in enumerate(claims)
                for n, line in enumerate(self.spell.relation_lines(claim, self.width - 10, is_part=len(claims) > 1))
            ]
            whole = _INDENT + " ".join([words, *rows]).strip()
            if len(whole) <= self.width and len(rows) == len(claims):
                lines.append(whole)
            else:
                lines += [_INDENT + words] * bool(words) + [_INDENT * 2 + row for row in rows]
        return lines

    def _table(self, table: Table) -> list[str]:
        cells = [
            [self.spell(x) if isinstance(x, Expr) else x or "" for x in row] for row in (table.header, *table.rows)
        ]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        if sum(widths) + 2 * len(widths) <= self.width:
            rows = ([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])] for row in cells)
            return [(_INDENT + _INDENT.join(row)).rstrip() for row in rows]
        lines = []
        for row, words in zip(table.rows, cells[1:], strict=True):
            cells_of_row = list(zip(cells[0][1:], row[1:], words[1:], strict=True))
            unnamed = [x for heading, x, _ in cells_of_row if x is not None and not heading]
            lines += self._list(f"{_INDENT}{words[0]}: ", unnamed) if unnamed else self._prose(words[0])
            for heading, x, word in (cell for cell in cells_of_row if cell[0] and cell[2]):
                head = f"{_INDENT * 3}{heading}: "
                lines += self._scalar(head, x) if isinstance(x, Expr) else [head + word]
        return lines

    def _condition(self, condition: Any) -> str:
        return " ".join(self.spell.relation_lines(condition, inf, is_part=True))

    def _conditions(self) -> list[str]:
        lines = []
        for phrase, conditions in self.page.grouped_conditions().items():
            lines += self._prose(f"for {self._spelled(phrase)}:")
            lines += self._listing("", map(self._condition, with_chains(conditions)), _INDENT * 2)
        return ["Conditions", *lines, *self._where(self.page.condition_names)] if lines else []

    def _where(self, definitions: Sequence[Definition]) -> list[str]:
        lines = [f"{_INDENT}where"] if definitions else []
        indent, spell = _INDENT * 2, self.spell
        for item in definitions:
            if isinstance(item, Roots):
                lines += self._prose(f"{', '.join(spell.roots(item.named))} are the roots of", indent)
                lines += [
                    indent + _INDENT + x for x in spell.lines(item.named.polynomial, self.width - len(indent) - 2)
                ]
                if item.decimals:
                    lines += self._listing("", (f"{spell(x.label)} ~ {spell(x.value)}" for x in item.decimals), indent)
                continue
            if isinstance(item, Zero):
                lines.append(
                    f"{indent}{spell(item.name)} ~ {spell(item.decimal)}" + " is a zero of" * bool(item.function)
                )
                lines += self._scalar(indent + _INDENT, item.function) if item.function else []
                continue
            lines += self._formula(item, indent)
            if item.decimal is not None:
                tail = f" ~ {spell(item.decimal)}"
                lines[-1:] = [lines[-1] + tail] if len(lines[-1] + tail) <= self.width else [lines[-1], indent + tail]
        if len(lines) == 2 and len(one := f"{lines[0]} {lines[1].strip()}") <= self.width:
            return [one]
        return lines

    def _formula(self, formula: Formula, indent: str = _INDENT, relation: str = "=") -> list[str]:
        label = self.spell.label(formula.label) if isinstance(formula.label, str) else self.spell(formula.label)
        head, value = f"{indent}{label} {relation} ", formula.value
        if isinstance(value, MatrixBase):
            return self._matrix(head, value) or self._entries(label, value, indent, relation)
        return (
            self._list(head, with_pairs(value) if not any(isinstance(x, list) for x in value) else value)
            if isinstance(value, list)
            else self._scalar(head, value)
        )

    def _matrix(self, head: str, matrix: MatrixBase) -> list[str]:
        """Return no line if the matrix can only be given entry by entry."""
        shared = common_divisor(matrix)
        if shared and (lines := self._grid(f"{head}1/{self.spell.base(shared[0])} * ", shared[1])):
            return lines
        if not all(x.is_Number for x in matrix):
            return self._grid(head, matrix)
        if matrix.cols == 1 and matrix.rows > 2 and len(line := head + self.spell(matrix)) <= self.width:
            return [line]
        return self._grid(head, matrix) or self._in_blocks(head, matrix)

    def _in_blocks(self, head: str, matrix: MatrixBase) -> list[str]:
        """Return a matrix of numbers a few columns at a time, each block under the places of its columns."""
        label, relation = head.rstrip().rsplit(" ", 1)
        for count in range(matrix.cols - 1, 1, -1):
            starts = range(0, matrix.cols, count)
            heads = (f"{label}[:,{i + 1}:{min(i + count, matrix.cols)}] {relation} " for i in starts)
            blocks = [self._grid(x, matrix[:, i : i + count]) for x, i in zip(heads, starts, strict=True)]
            if all(blocks) and label.strip():
                return [line for block in blocks for line in block]
        return []

    def _grid(self, head: str, matrix: MatrixBase) -> list[str]:
        """Return no line if the matrix is too wide."""
        cells = [[self.spell(entry) for entry in row] for row in matrix.tolist()]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        if len(head) + sum(widths) + 2 * len(widths) > self.width:
            return []
        rows = [", ".join(f"{cell:>{n}}" for cell, n in zip(row, widths, strict=True)) for row in cells]
        return [f"{' ' * len(head) if i else head}[{row}]" for i, row in enumerate(rows)]

    def _entries(self, label: str, matrix: MatrixBase, indent: str, relation: str) -> list[str]:
        lines = []
        for i, row in enumerate(matrix.tolist(), 1):
            for j, entry in enumerate(row, 1):
                if entry != 0:
                    sign = "=" if entry.is_Rational else relation
                    lines += self._scalar(f"{indent}{self.spell.entry(label, i, j)} {sign} ", entry)
        return lines + [f"{indent}The other entries of this {matrix.rows} x {matrix.cols} matrix are 0."] * (
            0 in matrix
        )

    def _list(self, head: str, values: list[Any]) -> list[str]:
        if any(isinstance(value, list) for value in values):
            return [line for i, row in enumerate(values) for line in self._list(" " * len(head) if i else head, row)]
        whole = f"{head}[{', '.join(map(self.spell, values))}]"
        if len(whole) <= self.width:
            return [whole]
        if (
            all(x.is_number or isinstance(x, PlusMinus) for x in values)
            and max(map(len, map(self.spell, values))) < self.width / 2
        ):
            items = [self.spell(x).replace(" ", "\0") for x in values]
            lines = wrap(
                f"[{', '.join(items)}]",
                self.width,
                initial_indent=head,
                subsequent_indent=" " * (len(head) + 1),
                break_on_hyphens=False,
                break_long_words=False,
            )
            return [line.replace("\0", " ") for line in lines]
        lines = []
        for i, value in enumerate(values):
            *first, last = self.spell.lines(value, self.width - len(head) - 2)
            lines += [*first, last + ("," if i < len(values) - 1 else "]")]
        return [f"{' ' * (len(head) + 1) if i else head + '['}{line}" for i, line in enumerate(lines)]

    def _scalar(self, head: str, value: Any) -> list[str]:
        first, *rest = self.spell.lines(value, self.width - len(head))
        return [head + first, *(" " * len(head) + line for line in rest)]
