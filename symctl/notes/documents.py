"""A page as a LaTeX fragment, or as Markdown with the same mathematics."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from sympy import Expr, Float

from symctl.notes.displays import Displays, Paper
from symctl.notes.latex import Latex, escape
from symctl.notes.numbers import is_rounded
from symctl.notes.page import Definition, Formula, Page, Roots, Section, Sentence, Table, Worked, Zero, grouped
from symctl.notes.plain import printable
from symctl.notes.statements import clauses, with_chains
from symctl.symbols import entries, is_statement

FRAGMENT = Paper(65, 36)  # the article class at 10, 11 or 12 pt
_KEPT = 4  # lines


class Block(NamedTuple):
    heading: str
    parts: Sequence[str]  # sentences, and what is displayed between them


def latex(page: Page) -> str:
    return LatexDocument(page).render()


def markdown(page: Page) -> str:
    return MarkdownDocument(page).render()


def as_markdown_text(text: str) -> str:
    entities = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "$": "<span>\\$</span>"}
    return re.sub(r"[\\`*_\[\]#|~&<>$]", lambda m: entities.get(m[0], "\\" + m[0]), printable(text))


class Document(ABC):
    new_line = ""  # opens a paragraph
    _has_margins = False  # that a table may not cross

    def __init__(self, page: Page, paper: Paper = FRAGMENT, decimals: bool = False) -> None:
        self.page, self.paper = page, paper
        self.spell = Latex(page.spellings, page.last_symbols, decimals or page.typed_decimals, page.notation)
        self._rows = Displays(self.spell, paper)

    @abstractmethod
    def typed(self, text: str) -> str:
        """Return text that stays text."""

    @abstractmethod
    def heading(self, text: str, *, top: bool = False) -> str: ...

    @abstractmethod
    def strong(self, text: str) -> str:
        """Return words that open a paragraph."""

    @abstractmethod
    def display(self, rows: Sequence[str]) -> str:
        """Return rows of mathematics, aligned at their ampersands."""

    @abstractmethod
    def grid(self, cells: Sequence[Sequence[str]], align: str = "r") -> str:
        """Return a table, whose first row is its header."""

    @abstractmethod
    def numbered(self, items: Sequence[str]) -> str: ...

    @abstractmethod
    def figure(self, file: str, caption: Sentence) -> str: ...

    @cached_property
    def _in_decimals(self) -> "Document":
        """Among decimals, 1/10 is written as 0.1."""
        return type(self)(self.page, self.paper, True)

    def joined(self, parts: Iterable[str]) -> str:
        return "\n".join(filter(None, parts))

    def render(self) -> str:
        page = self.page
        title = [self.heading(self.typed(page.title), top=True)] if page.title.strip() else []
        check = map(self.typed, str(page.check).split("\n")) if page.check is not None else ()
        return "\n\n".join([*title, self.body(), *check])

    def body(self) -> str:
        return "\n\n".join(self.joined([x.heading and self.heading(x.heading), *x.parts]) for x in self.blocks())

    def blocks(self) -> list[Block]:
        page, sections = self.page, self.page.blocks()
        found = [self._given()] if page.subject else []
        if page.tasks:
            found.append(Block("Exercises", [self.numbered(list(map(self.prose, page.tasks)))]))
        for n, section in enumerate(sections if page.has_solutions else [], 1):
            heading = f"Solution {n}: " * bool(page.tasks) + self.prose(section.title)
            found.append(Block(heading, self._section(section)))
        found += [self._conditions(), *(Block(x, [self.figure(file, y)]) for x, y, file in page.figures)]
        if page.pairs:
            found.append(Block("Laplace and $z$-transform pairs", self._pairs(page.pairs)))
        return [block for block in found if block.parts]

    def prose(self, text: str | Sentence) -> str:
        """Spell words of our own, in which a short formula stands between dollar signs."""
        if isinstance(text, Sentence):
            return text.spelled(self.prose, lambda x: f"${self.spell(x)}$")
        return "".join(f"${self.spell.label(x)}$" if i % 2 else self.typed(x) for i, x in enumerate(text.split("$")))

    def _given(self) -> Block:
        page, spell = self.page, self.spell
        opening, *closing = map(self.prose, page.model or [Sentence("")])
        parts = [opening, self._formulas(page.shown_given)]
        if page.realisation:
            is_near = is_rounded([x.value for x in page.realisation])
            parts += ["It is realised as", self._formulas(page.realisation, "~" if is_near else "=")]
        sentences = closing or [f"Method: {page.method}."] * bool(page.method)
        if page.period is not None and not closing:
            sentences.append(f"The period is ${spell(page.period)}$.")
        if page.values:
            sentences.append(f"The values are {_listed(f'{spell(x)} = {spell(v)}' for x, v in page.values.items())}.")
        if page.wanted_poles is not None:
            sentences.append(f"The wanted poles are {_listed(map(spell, page.wanted_poles))}.")
        if page.assumed:
            sentences.append(f"It is assumed that {_listed(map(spell.relation, page.assumed))}.")
        return Block(page.subject, [*parts, "\n".join([*sentences, *map(self.typed, page.remarks)])])

    def _section(self, section: Section) -> list[str]:
        parts = [part for worked in section.workings for part in self._worked(worked, len(section.workings) > 1)]
        decimal = None if section.tables or section.is_concluded else section.decimal
        closing = [self.prose(x.closing) for x in section.workings[-1:] if x.lines]
        if section.failure:
            return [*parts, self.typed(str(section.failure))]
        if section.tables:
            parts += ["In summary,"] * bool(parts and section.cell)
            for i, table in enumerate(section.tables):
                writer = self._in_decimals if i or section.is_rounded or section.cell else self
                parts += ["In decimals,", writer._table(table)] if i else [writer._table(table)]
        elif is_statement(section.exact) and not section.is_rounded:
            parts += self._clauses(section.formula, section.conditions, "Answer: " * bool(parts))
        elif section.exact == [] and not section.is_concluded:
            parts.append("There are none.")
        elif not (section.is_rounded or section.is_concluded):
            formula = section.formula
            if decimal is not None and len(short := entries([formula.value, decimal])) == 2 and self._is_short(short):
                formula, decimal = Formula(formula.label, *short), None
            parts += [
                *closing,
                self._formulas([formula], _sign(formula.value)),
            ]
        parts += self._where(section.where)
        if decimal is not None:
            formula = Formula(section.formula.label, decimal)
            parts += ["In decimals,"] * (not section.is_rounded)
            opening = "Answer: " if section.is_rounded and section.workings else ""
            if is_statement(decimal):
                parts += self._in_decimals._clauses(formula, (), opening)
            else:
                parts += closing if section.is_rounded else []
                parts.append(self._in_decimals._formulas([formula], _sign(decimal)))
        return [*parts, *map(self.prose, section.remarks)]

    def _is_short(self, values: Sequence[Expr]) -> bool:
        """Tell whether a value and its decimals can share a line."""
        return values[1].has(Float) and sum(self.spell.width(self.spell(x)) for x in values) < self.paper.width * 0.6

    def _worked(self, worked: Worked, is_one_of_several: bool) -> list[str]:
        parts = [self.strong(self.prose(worked.title) + ".")] * (is_one_of_several and bool(worked.title))
        for group in grouped(worked.lines):
            parts += [self.prose(group[0].sentence), self.display(self._rows.chains(group))]
            parts += self._where([x for line in group for x in line.where])
        return [*parts, *map(self._table, worked.tables), *map(self.prose, worked.remarks)]

    def _clauses(self, formula: Formula, conditions: Sequence[Any], opening: str = "") -> list[str]:
        parts: list[str] = []
        for words, claims in clauses(formula.value, str(formula.label), conditions):
            words = opening + words if opening and not parts else words if words == "or" else words.capitalize()
            parts += [words + "." * (not claims)] * bool(words)
            parts += [self._claims(claims)] if claims else []
        return parts

    def _claims(self, claims: Sequence[Any]) -> str:
        groups = [self.spell.relation_lines(x, self.paper.width - 10, is_part=len(claims) > 1) for x in claims]
        openings = ["&\\mathopen{}", *["\\text{and}\\quad &\\mathopen{}"] * (len(groups) - 1)]
        pairs = zip(openings, groups, strict=True)
        return self.display(
            [("&\\quad {} " if n else first) + x for first, lines in pairs for n, x in enumerate(lines)]
        )

    def _fits(self, table: Table) -> bool:
        spell, rows = self.spell, [table.header, *table.rows]
        widths = [[spell.width(spell(x)) if isinstance(x, Expr) else len(x or "") * 0.95 for x in row] for row in rows]
        return sum(max(column) + 2.5 for column in zip(*widths, strict=True)) <= self.paper.width

    def _cells(self, table: Table, style: str = "") -> list[list[str]]:
        rows = [table.header, *table.rows]
        return [[f"${style}{self.spell(x)}$" if isinstance(x, Expr) else self.typed(x or "") for x in r] for r in rows]

    def _table(self, table: Table) -> str:
        spell, cells = self.spell, self._cells(table)
        if self._fits(table):
            return self._grids(cells, int(self.paper.height / 1.4) - 1, "r")
        parts = []
        for row, words in zip(table.rows, cells[1:], strict=True):
            pairs = [(spell(x) if isinstance(x, Expr) else "", y) for x, y in zip(table.header, row, strict=True)]
            lines = [z for x, y in pairs if isinstance(y, Expr) for z in self._rows.broken(x, y, "=" * bool(x), "", 5)]
            parts += [words[0].capitalize() + ":", self.display(lines)]
        return self.joined(parts)

    def _grids(self, cells: list[list[str]], count: int, align: str) -> str:
        """A table cannot break across pages, so a long one comes in parts."""
        return self.joined(self.grid([cells[0], *cells[i : i + count]], align) for i in range(1, len(cells), count))

    def _pairs(self, pairs: Worked) -> list[str]:
        (table,) = pairs.tables
        rows, wide = list(table.rows), list[Any]()
        while rows and self._has_margins and not self._fits(Table(table.header, rows)):
            wide.append(max(rows, key=lambda row: sum(self.spell.width(self.spell(x)) for x in row)))
            rows.remove(wide[-1])
        cells = self._cells(Table(table.header, rows), r"\displaystyle ")
        parts = [self._grids(cells, int(self.paper.height / 2.4) - 1, "c")]
        for row in (x for x in table.rows if x in wide):
            parts += ["Likewise,", self._formulas([Formula(*x) for x in zip(table.header, row, strict=True)])]
        return [*map(self.prose, pairs.remarks), *parts]

    def _conditions(self) -> Block:
        parts: list[str] = []
        for phrase, conditions in self.page.grouped_conditions().items() if self.page.has_solutions else ():
            claims = with_chains(conditions)
            short = [c for c in claims if self.spell.width(self.spell.relation(c)) < self.paper.width * 0.3]
            long = [c for c in claims if c not in short]
            listing = f"{_listed(map(self.spell.relation, short))}{(', and' if long else '.') * bool(short)}"
            parts += [
                self.new_line * bool(parts) + f"For {self.prose(phrase)}: {listing}",
                *([self._claims(long)] if long else []),
            ]
        return Block("Conditions", parts and [*parts, *self._where(self.page.condition_names)])

    def _where(self, definitions: Sequence[Definition]) -> list[str]:
        spell = self.spell
        formulas = [item for item in definitions if isinstance(item, Formula)]
        parts = ["where", self._formulas(formulas)] if formulas else []
        for item in (item for item in definitions if isinstance(item, Roots)):
            parts.append(f"{'and' if parts else 'where'} {_listed(spell.roots(item.named))} are the roots of")
            parts.append(self.display(self._rows.broken("", item.named.polynomial, "")))
            if item.decimals:
                values = (rf"{spell(x.label)} \approx {spell(x.value)}" for x in item.decimals)
                parts.append(f"with {_listed(values)}.")
        for zero in (item for item in definitions if isinstance(item, Zero)):
            parts.append(rf"{'and' if parts else 'where'} ${spell(zero.name)} \approx {spell(zero.decimal)}$")
            parts += ["solves", self.display(self._rows.broken("", zero.function, "", " = 0"))] if zero.function else []
        return parts

    def _formulas(self, items: Sequence[Any], relation: str = "=") -> str:
        return self.display(self._rows.formulas(items, relation))


class LatexDocument(Document):
    new_line = r"\par\noindent "
    _has_margins = True

    def typed(self, text: str) -> str:
        return escape(text)

    def heading(self, text: str, *, top: bool = False) -> str:
        return rf"\{'section' if top else 'subsection'}*{{{text}}}"

    def strong(self, text: str) -> str:
        return rf"\par\smallskip\noindent\textbf{{{text}}}"

    def display(self, rows: Sequence[str]) -> str:
        body = f"\\begin{{align*}}\n{_stacked(rows, keeps=True)}\n\\end{{align*}}"
        return f"\\begingroup\\allowdisplaybreaks\n{body}\n\\endgroup" if len(rows) > 2 else body

    def grid(self, cells: Sequence[Sequence[str]], align: str = "r") -> str:
        header, *rows = (" & ".join(row) + r" \\" for row in cells)
        columns, stretch = ("l" + "r" * (len(cells[0]) - 1), 1.4) if align == "r" else ("c" * len(cells[0]), 2.4)
        opening = rf"\renewcommand{{\arraystretch}}{{{stretch}}}\begin{{tabular}}{{{columns}}}"
        return "\n".join([r"\begin{center}", opening, header + r" \hline", *rows, r"\end{tabular}", r"\end{center}"])

    def numbered(self, items: Sequence[str]) -> str:
        return "\n".join([r"\begin{enumerate}", *(rf"\item {item}" for item in items), r"\end{enumerate}"])

    def figure(self, file: str, caption: Sentence) -> str:
        size = r"width=0.9\linewidth,height=0.7\textheight,keepaspectratio"
        size = size if self.paper.height < FRAGMENT.height else size.replace("0.7", "0.4")
        return rf"{self.prose(caption)}\par\nopagebreak\medskip{{\centering\includegraphics[{size}]{{{file}}}\par}}"


class MarkdownDocument(Document):
    def typed(self, text: str) -> str:
        return as_markdown_text(text)

    def heading(self, text: str, *, top: bool = False) -> str:
        return f"{'##' if top else '###'} {text}"

    def strong(self, text: str) -> str:
        return f"**{text}**"

    def display(self, rows: Sequence[str]) -> str:
        return f"$$\n\\begin{{aligned}}\n{_stacked(rows)}\n\\end{{aligned}}\n$$"

    def grid(self, cells: Sequence[Sequence[str]], align: str = "r") -> str:
        rows = [cells[0], ["---", *["--:" if align == "r" else "---"] * (len(cells[0]) - 1)], *cells[1:]]
        return "\n".join("| " + " | ".join(cell.replace("t|", r"t\vert ") for cell in row) + " |" for row in rows)

    def _grids(self, cells: list[list[str]], count: int, align: str) -> str:
        return self.grid(cells, align)

    def numbered(self, items: Sequence[str]) -> str:
        return "\n".join(f"{n}. {item}" for n, item in enumerate(items, 1))

    def figure(self, file: str, caption: Sentence) -> str:
        return f"{self.prose(caption)}\n\n![{file.rpartition('.')[0]}]({file})"

    def joined(self, parts: Iterable[str]) -> str:
        return "\n\n".join(filter(None, parts))


def _sign(value: Any) -> str:
    return r"\approx" if is_rounded(value) else "="


def _stacked(rows: Sequence[str], *, keeps: bool = False) -> str:
    """Set tall rows apart. `keeps` forbids a page break inside a formula of a few lines."""
    text, is_inside = rows[0], [row.startswith(r"&\quad") for row in rows]
    for i, (a, b) in enumerate(pairwise(rows), 1):
        is_long = any(
            all(is_inside[n : n + _KEPT]) for n in range(max(i - _KEPT + 1, 0), min(i, len(rows) - _KEPT) + 1)
        )
        gap = "[1ex]" * bool(re.search(r"\\begin|\\frac", a + b))
        text += f" \\\\{'*' * (keeps and is_inside[i] and not is_long and 'begin' not in a + b)}{gap}\n{b}"
    return text


def _listed(formulas: Iterable[str]) -> str:
    return ", ".join(f"${formula}$" for formula in formulas)
