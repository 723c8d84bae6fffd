"""A page as a LaTeX fragment, or as Markdown with the same mathematics."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any

from sympy import Expr, MatrixBase

from symctl.notes.latex import Latex, escape
from symctl.notes.page import Definition, Equation, Formula, Page, Roots, Section, Table, Zero
from symctl.notes.plain import printable
from symctl.notes.statements import clauses
from symctl.symbols import GREEK, is_statement

_WIDTH = 66  # characters across a page of the article class
_MAX_COLUMNS = 10  # of amsmath's bmatrix
_MAX_ROWS = 16  # of a matrix, which cannot break across pages


def latex(page: Page) -> str:
    return _LatexDocument(page).render()


def markdown(page: Page) -> str:
    return _MarkdownDocument(page).render()


class _Document(ABC):
    def __init__(self, page: Page, decimals: bool = False) -> None:
        self.page = page
        self.spell = Latex(page.spellings, page.last_symbols, decimals)

    @abstractmethod
    def typed(self, text: str) -> str:
        """Return text that stays text."""

    @abstractmethod
    def heading(self, text: str, *, top: bool = False) -> str: ...

    @abstractmethod
    def display(self, rows: Sequence[str]) -> str:
        """Return rows of mathematics, aligned at their ampersands."""

    @abstractmethod
    def grid(self, cells: Sequence[Sequence[str]]) -> str:
        """Return a table, whose first row is its header."""

    def render(self) -> str:
        page = self.page
        blocks = [self.heading(self.typed(page.title), top=True)] if page.title.strip() else []
        blocks += [
            type(self)(page, page.typed_decimals)._given(),
            *map(self._section, page.blocks()),
            self._conditions(),
        ]
        if page.check is not None:
            blocks += map(self.typed, str(page.check).split("\n"))
        return "\n\n".join(filter(None, blocks))

    def _given(self) -> str:
        page, spell = self.page, self.spell
        parts = [self.heading(f"{page.subject}, as read"), self._formulas(page.given)]
        if page.realisation:
            parts += ["It is realised as", self._formulas(page.realisation)]
        sentences = [f"Method: {page.method}."] * bool(page.method)
        if page.period is not None:
            sentences.append(f"The period is ${spell(page.period)}$.")
        if page.values:
            sentences.append(f"The values are {_listed(f'{spell(x)} = {spell(v)}' for x, v in page.values.items())}.")
        if page.wanted_poles is not None:
            sentences.append(f"The wanted poles are {_listed(map(spell, page.wanted_poles))}.")
        if page.assumed:
            sentences.append(f"It is assumed that {_listed(map(spell.relation, page.assumed))}.")
        return self.joined([*parts, "\n".join([*sentences, *map(self.typed, page.remarks)])])

    def joined(self, parts: Iterable[str]) -> str:
        return "\n".join(parts)

    def _section(self, section: Section) -> str:
        parts = [self.heading(_with_labels(section.title))]
        if section.failure:
            return self.joined([*parts, self.typed(str(section.failure))])
        if section.tables:
            parts += [x for i, table in enumerate(section.tables) for x in ["In decimals,"] * i + [self._table(table)]]
        elif is_statement(section.exact):
            parts += self._clauses(section.formula, section.conditions)
        elif not section.is_rounded:
            parts.append(self._formulas([section.formula]))
        parts += self._where(section.where)
        if section.decimal is not None and not section.tables:
            decimal = Formula(section.formula.label, section.decimal)
            parts += ["In decimals,"] * (not section.is_rounded)
            is_set = is_statement(section.decimal)
            parts += self._clauses(decimal, ()) if is_set else [self.display(self._rows(decimal, r"\approx"))]
        return self.joined([*parts, *(x.spelled(self.typed, lambda x: f"${self.spell(x)}$") for x in section.remarks)])

    def _clauses(self, formula: Formula, conditions: Sequence[Any]) -> list[str]:
        parts = []
        for words, claims in clauses(formula.value, str(formula.label), conditions):
            parts += [(words if words == "or" else words.capitalize()) + "." * (not claims)] * bool(words)
            parts += [self._claims(claims)] if claims else []
        return parts

    def _claims(self, claims: Sequence[Any]) -> str:
        groups = [self.spell.relation_lines(claim, _WIDTH - 10, is_part=len(claims) > 1) for claim in claims]
        openings = ["&\\mathopen{}", *["\\text{and}\\quad &\\mathopen{}"] * (len(groups) - 1)]
        pairs = zip(openings, groups, strict=True)
        return self.display(
            [("&\\quad {} " if n else first) + x for first, lines in pairs for n, x in enumerate(lines)]
        )

    def _table(self, table: Table) -> str:
        spell, rows = self.spell, [table.header, *table.rows]
        cells = [[f"${spell(x)}$" if isinstance(x, Expr) else self.typed(x or "") for x in row] for row in rows]
        widths = [[spell.width(spell(x)) if isinstance(x, Expr) else len(x or "") * 0.8 for x in row] for row in rows]
        if sum(max(column) + 2.5 for column in zip(*widths, strict=True)) <= _WIDTH:
            return self.grid(cells)
        parts = []
        for row, words in zip(table.rows, cells[1:], strict=True):
            pairs = [(spell(x) if isinstance(x, Expr) else "", y) for x, y in zip(table.header, row, strict=True)]
            lines = [line for x, y in pairs if isinstance(y, Expr) for line in self._broken(x, y, "=" * bool(x))]
            parts += [words[0].capitalize() + ":", self.display(lines)]
        return self.joined(parts)

    def _conditions(self) -> str:
        parts = []
        for phrase, conditions in self.page.grouped_conditions().items():
            short = [c for c in conditions if self.spell.width(self.spell.relation(c)) < _WIDTH * 0.3]
            long = [c for c in conditions if c not in short]
            opening = f"For {_with_labels(phrase)}"
            parts.append(
                f"{opening}: {_listed(map(self.spell.relation, short))}{(', and' if long else '.') * bool(short)}"
            )
            parts += [self._claims(long)] if long else []
        return (
            self.joined([self.heading("Conditions"), *parts, *self._where(self.page.condition_names)]) if parts else ""
        )

    def _where(self, definitions: Sequence[Definition]) -> list[str]:
        spell = self.spell
        formulas = [item for item in definitions if isinstance(item, Formula)]
        parts = ["where", self._formulas(formulas)] if formulas else []
        for item in (item for item in definitions if isinstance(item, Roots)):
            parts.append(f"{'and' if parts else 'where'} {_listed(spell.roots(item.named))} are the roots of")
            parts.append(self.display(self._broken("", item.named.polynomial, "")))
            if item.decimals:
                values = (rf"{spell(x.label)} \approx {spell(x.value)}" for x in item.decimals)
                parts.append(f"with {_listed(values)}.")
        for zero in (item for item in definitions if isinstance(item, Zero)):
            parts.append(rf"{'and' if parts else 'where'} ${spell(zero.name)} \approx {spell(zero.decimal)}$")
            parts += ["solves", self.display(self._broken("", zero.function, "", " = 0"))] if zero.function else []
        return parts

    def _formulas(self, items: Sequence[Formula | Equation]) -> str:
        rows = [self._rows(x) if isinstance(x, Formula) else ["&" + self.spell.equation(x)] for x in items]
        matrices = [x for x in items if isinstance(x, Formula) and isinstance(x.value, MatrixBase)]
        if len(matrices) == len(items) > 1 and sum(self._matrix_width(x.value) + 7 for x in matrices) <= _WIDTH:
            return self.display([r", \quad ".join(row[0].replace(" &=", " =", 1) for row in rows)])
        return self.display([row for group in rows for row in group])

    def _matrix_width(self, matrix: MatrixBase) -> float:
        if matrix.cols > _MAX_COLUMNS or matrix.rows > _MAX_ROWS:
            return _WIDTH + 1
        return sum(2 + max(self.spell.width(self.spell(x)) for x in column) for column in matrix.T.tolist())

    def _rows(self, formula: Formula, relation: str = "=") -> list[str]:
        spell, value = self.spell, formula.value
        label = _label(formula.label) if isinstance(formula.label, str) else spell(formula.label)
        if isinstance(value, list) and any(isinstance(part, list) for part in value):
            named = (Formula(f"{formula.label} {i}", part) for i, part in enumerate(value, 1))
            return [row for part in named for row in self._rows(part, relation)]
        if isinstance(value, list):
            whole = ",\\ ".join(map(spell, value)) or r"\text{none}"
            if spell.width(whole) + spell.width(label) + 5 <= _WIDTH:
                return [f"{label} &{relation} {whole}"]
            return [
                row
                for i, x in enumerate(value)
                for row in self._broken(
                    label * (i == 0), x, relation if i == 0 else r"\quad", "," * (i < len(value) - 1)
                )
            ]
        if not isinstance(value, MatrixBase):
            tail = "" if formula.decimal is None else rf" \approx {spell(formula.decimal)}"
            return self._broken(label, value, relation, tail)
        if self._matrix_width(value) + spell.width(label) + 4 <= _WIDTH:
            cells = [[spell(x) for x in row] for row in value.tolist()]
            has_fractions = any(r"\frac" in cell for row in cells for cell in row)
            rows = [" & ".join(r"\displaystyle " * (r"\frac" in cell) + cell for cell in row) for row in cells]
            body = (r" \\[2.5ex] " if has_fractions else r" \\ ").join(rows)
            return [rf"{label} &{relation} \begin{{bmatrix}} {body} \end{{bmatrix}}"]
        rows = [
            row
            for i, entries in enumerate(value.tolist(), 1)
            for j, entry in enumerate(entries, 1)
            if entry != 0
            for row in self._broken(spell.entry(label, i, j), entry, relation)
        ]
        return rows + [rf"&\text{{The other entries of this ${value.rows} \times {value.cols}$ matrix are 0.}}"] * (
            0 in value
        )

    def _broken(self, label: str, value: object, relation: str, tail: str = "") -> list[str]:
        first, *rest = self.spell.lines(value, _WIDTH - max(self.spell.width(label), 5) - 5 - self.spell.width(tail))
        rows = [f"{label} &{relation} {first}".lstrip(), *(rf"&\quad {{}} {line}" for line in rest)]
        return [*rows[:-1], rows[-1] + tail]


class _LatexDocument(_Document):
    def typed(self, text: str) -> str:
        return escape(text)

    def heading(self, text: str, *, top: bool = False) -> str:
        return rf"\{'section' if top else 'subsection'}*{{{text}}}"

    def display(self, rows: Sequence[str]) -> str:
        body = "\\begin{align*}\n" + " \\\\\n".join(rows) + "\n\\end{align*}"
        return f"\\begingroup\\allowdisplaybreaks\n{body}\n\\endgroup" if len(rows) > 4 else body

    def grid(self, cells: Sequence[Sequence[str]]) -> str:
        header, *rows = (" & ".join(row) + r" \\" for row in cells)
        opening = rf"\renewcommand{{\arraystretch}}{{1.4}}\begin{{tabular}}{{l{'r' * (len(cells[0]) - 1)}}}"
        return "\n".join([r"\begin{center}", opening, header + r" \hline", *rows, r"\end{tabular}", r"\end{center}"])


class _MarkdownDocument(_Document):
    def typed(self, text: str) -> str:
        entities = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "$": "<span>\\$</span>"}
        return re.sub(r"[\\`*_\[\]#|~&<>$]", lambda m: entities.get(m[0], "\\" + m[0]), printable(text))

    def heading(self, text: str, *, top: bool = False) -> str:
        return f"{'##' if top else '###'} {text}"

    def display(self, rows: Sequence[str]) -> str:
        return "$$\n\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}\n$$"

    def grid(self, cells: Sequence[Sequence[str]]) -> str:
        rows = [cells[0], ["---", *["--:"] * (len(cells[0]) - 1)], *cells[1:]]
        return "\n".join("| " + " | ".join(cell.replace("t|", r"t\vert ") for cell in row) + " |" for row in rows)

    def joined(self, parts: Iterable[str]) -> str:
        return "\n\n".join(parts)


def _with_labels(text: str) -> str:
    return re.sub(r"\$(.*?)\$", lambda match: f"${_label(match[1])}$", text)


def _label(label: str) -> str:
    """Set the words in a label upright."""
    label = re.sub(r"_(\w{2,})", r"_{\1}", label).replace("^(-1)", "^{-1}").replace("ln(", r"\ln(")
    if label.endswith("_{bar}"):
        return rf"\bar{{{label[0]}}}"

    def upright(match: re.Match[str]) -> str:
        words = match[0]
        return f"\\{words}" if words.strip() in (*GREEK, "det", "Psi") else rf"\text{{{words}}}"

    return re.sub(r"(?:Psi|[a-z]{3,})(?: [a-z]{2,})*(?: (?=\w))?", upright, label)


def _listed(formulas: Iterable[str]) -> str:
    return ", ".join(f"${formula}$" for formula in formulas)
