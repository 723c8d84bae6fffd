"""A page as text that fits a terminal."""

from collections.abc import Iterable, Sequence
from math import inf
from textwrap import wrap
from typing import Any

from sympy import Expr, MatrixBase

from symctl.notes.page import Definition, Equation, Formula, Page, Roots, Section, Table, Zero
from symctl.notes.plain import Plain, printable
from symctl.notes.statements import clauses
from symctl.symbols import is_statement

_NARROWEST, _WIDEST = 40, 120
_INDENT = "  "


def text(page: Page, width: int = 80) -> str:
    """Return the page in lines of at most that many characters, unless a single number or name is longer."""
    return _Terminal(page, min(max(width, _NARROWEST), _WIDEST)).render()


class _Terminal:
    def __init__(self, page: Page, width: int, decimals: bool = False) -> None:
        self.page = page
        self.width = width
        self.spell = Plain(page.spellings, page.last_symbols, decimals)

    def render(self) -> str:
        page = self.page
        title = self._prose(printable(page.title), "")
        blocks = [[*title, "=" * max(map(len, title))]] if title else []
        blocks += [
            _Terminal(page, self.width, page.typed_decimals)._given(),
            *map(self._section, page.blocks()),
            self._conditions(),
        ]
        if page.check is not None:
            blocks.append([line for part in str(page.check).split("\n") for line in self._prose(part, "")])
        return "\n\n".join("\n".join(block) for block in blocks if block)

    def _prose(self, text: str, indent: str = _INDENT) -> list[str]:
        return wrap(text, self.width, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False)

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
        lines = [f"{page.subject}, as read"]
        for item in page.given:
            lines += self._prose(spell.equation(item)) if isinstance(item, Equation) else self._formula(item)
        if page.realisation:
            lines += [f"{_INDENT}realised as", *(line for item in page.realisation for line in self._formula(item))]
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
        lines = self._prose(section.title.replace("$", ""), "")
        if section.failure:
            return lines + self._prose(printable(str(section.failure)))
        label = section.formula.label
        if section.tables:
            for i, table in enumerate(section.tables):
                lines += [f"{_INDENT}in decimals"] * bool(i) + self._table(table)
        elif is_statement(section.exact):
            lines += self._clauses(section.formula, section.conditions)
        elif not section.is_rounded:
            lines += self._formula(section.formula)
        lines += self._where(section.where)
        if section.decimal is not None and not section.tables:
            decimal = Formula(label, section.decimal)
            is_set = is_statement(section.decimal)
            lines += self._clauses(decimal, (), "in decimals") if is_set else self._formula(decimal, relation="~")
        return lines + [line for x in section.remarks for line in self._prose(x.spelled(printable, self.spell))]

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
            lines += self._prose(f"for {phrase.replace('$', '')}:")
            lines += self._listing("", map(self._condition, conditions), _INDENT * 2)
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
        label = formula.label if isinstance(formula.label, str) else self.spell(formula.label)
        if isinstance(formula.value, list):
            return self._list(f"{indent}{label} {relation} ", formula.value)
        if not isinstance(formula.value, MatrixBase):
            return self._scalar(f"{indent}{label} {relation} ", formula.value)
        matrix, head = formula.value, f"{indent}{label} {relation} "
        cells = [[self.spell(entry) for entry in row] for row in matrix.tolist()]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        if len(head) + sum(widths) + 2 * len(widths) <= self.width:
            rows = [", ".join(f"{cell:>{n}}" for cell, n in zip(row, widths, strict=True)) for row in cells]
            return [f"{' ' * len(head) if i else head}[{row}]" for i, row in enumerate(rows)]
        lines = []
        for i, row in enumerate(matrix.tolist(), 1):
            for j, entry in enumerate(row, 1):
                if entry != 0:
                    lines += self._scalar(f"{indent}{self.spell.entry(label, i, j)} {relation} ", entry)
        return lines + [f"{indent}The other entries of this {matrix.rows} x {matrix.cols} matrix are 0."] * (
            0 in matrix
        )

    def _list(self, head: str, values: list[Any]) -> list[str]:
        if any(isinstance(value, list) for value in values):
            return [line for i, row in enumerate(values) for line in self._list(" " * len(head) if i else head, row)]
        whole = f"{head}[{', '.join(map(self.spell, values))}]"
        if len(whole) <= self.width:
            return [whole]
        lines = []
        for i, value in enumerate(values):
            *first, last = self.spell.lines(value, self.width - len(head) - 2)
            lines += [*first, last + ("," if i < len(values) - 1 else "]")]
        return [f"{' ' * (len(head) + 1) if i else head + '['}{line}" for i, line in enumerate(lines)]

    def _scalar(self, head: str, value: Any) -> list[str]:
        first, *rest = self.spell.lines(value, self.width - len(head))
        return [head + first, *(" " * len(head) + line for line in rest)]
