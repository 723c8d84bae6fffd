"""What a page of results holds, before it takes any format."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from sympy import Expr, Symbol
from sympy.core.relational import Relational

from symctl.algebra.names import NamedRoots
from symctl.errors import SymctlError
from symctl.notes.notation import Notation
from symctl.notes.numbers import is_rounded, with_pairs
from symctl.symbols import entries, is_statement, size, spell


class Formula(NamedTuple):
    """label = value. The label is plain text such as det R, or a name that is being defined."""

    label: str | Expr
    value: Any
    decimal: Expr | None = None
    key: str = ""  # its name in JSON, if that is not the label
    data: Any = None  # its value in JSON, if that is not the one that is shown


class Equation(NamedTuple):
    """A differential equation: the coefficients of each signal and its derivatives."""

    output: str
    left: Sequence[Expr]
    input: str
    right: Sequence[Expr]


class Roots(NamedTuple):
    """Named roots, with the decimal value of each name where it has one."""

    named: NamedRoots
    decimals: Sequence[Formula]


class Zero(NamedTuple):
    """A name for the zero of a function that has no formula. The name stands in the function too."""

    name: Symbol
    function: Expr | None  # None if it is too long to show
    decimal: Expr


Definition = Formula | Roots | Zero


class Sentence(NamedTuple):
    """Words, with {} in the place of each value: an expression, or a list of them."""

    words: str
    values: Sequence[Any] = ()

    def spelled(self, words: Callable[[str], str], formula: Callable[[Expr], str]) -> str:
        first, *rest = map(words, self.words.split("{}", len(self.values)))
        values = (", ".join(map(formula, with_pairs(entries(value)))) for value in self.values)
        return first + "".join(value + text for value, text in zip(values, rest, strict=True))


class Table(NamedTuple):
    """Each cell is words, an expression, or None."""

    header: Sequence[Any]
    rows: Sequence[Sequence[Any]]

    def mapped(self, function: Callable[[Expr], Expr]) -> "Table":
        return Table(self.header, [[function(x) if isinstance(x, Expr) else x for x in row] for row in self.rows])


class Line(NamedTuple):
    """A chain of equations as it is shown. Without a sentence, it belongs with the line before."""

    sentence: Sentence
    first: Expr
    rest: Sequence[tuple[str, Expr]]  # each side, after =, ~ or an inequality
    needed: int  # the sides before this one in `rest` may be left out for lack of room
    where: Sequence[Definition] = ()

    def without_repeats(self, spell: Callable[[Expr], str]) -> "Line":
        """Leave out each side that would be printed just as an earlier one is."""
        texts = [re.sub(r"\s|\\,|\\cdot|\*", "", spell(x)) for x in (self.first, *(side for _, side in self.rest))]
        kept = [i for i, (sign, _) in enumerate(self.rest) if sign not in "=~" or texts[i + 1] not in texts[: i + 1]]
        needed = sum(i < self.needed for i in kept) if self.needed in kept or self.needed == len(self.rest) else 0
        return self._replace(rest=[self.rest[i] for i in kept], needed=needed) if kept else self


class Worked(NamedTuple):
    """The steps of one method, and what follows them."""

    title: str
    lines: Sequence[Line]
    tables: Sequence[Table] = ()
    remarks: Sequence[Sentence] = ()
    closing: str = ""  # leads to the result


def grouped(lines: Sequence[Any]) -> list[list[Any]]:
    """Return the lines that belong together: each that has a sentence, and those after it that have none."""
    found: list[list[Any]] = []
    for line in lines:
        found += [[]] if line.sentence.words or not found else []
        found[-1].append(line)
    return found


class Cell(NamedTuple):
    """The place of a result in a table that it shares with others."""

    title: str
    row: str
    column: str


class AsData(NamedTuple):
    """A result as JSON gives it."""

    value: Any = None
    decimal: Any = None
    conditions: Sequence[Relational] = ()


@dataclass
class Section:
    """One result, or why there is none. In the title, mathematics stands between dollar signs."""

    name: str
    title: str
    formula: Formula
    exact: Any = None  # with no names in it
    decimal: Any = None  # as it is shown
    data: Callable[[], AsData] = AsData
    where: Sequence[Definition] = ()  # the names that no earlier section has defined
    conditions: Sequence[Relational] = ()  # with no names in them
    failure: SymctlError | None = None
    remarks: Sequence[Sentence] = ()
    tables: Sequence[Table] = ()  # shown in place of the formula
    cell: Cell | None = None
    shares_label: bool = False  # with another result on the page
    is_rounded: bool = False  # only the decimals are shown, since the exact form would not help a reader
    workings: Sequence[Worked] = ()
    is_concluded: bool = False  # the workings end in the result
    is_optional: bool = False  # it only repeats, so it is left out where it does not fit

    @property
    def sign(self) -> str:
        """What stands between the label and the decimals."""
        return "~" if is_rounded(self.decimal) else "="

    @property
    def short_name(self) -> str:
        """How the conditions refer to it, with mathematics between dollar signs."""
        label = str(self.formula.label)
        return (
            self.name.replace("_", " ")
            if self.shares_label
            or label.startswith("y(")
            or is_statement(self.exact)
            or re.fullmatch("[a-z ]{2,}", label)
            else f"${label}$"
        )


@dataclass
class Page:
    title: str
    subject: str
    given: Sequence[Formula | Equation]
    typed_decimals: bool  # what was given is shown with decimals, as it was typed
    realisation: Sequence[Formula]
    method: str  # how a continuous plant is sampled, in words
    period: Expr | None
    values: Mapping[Symbol, Expr]  # what was put in for parameters
    wanted_poles: Sequence[Expr] | None
    assumed: Sequence[Relational]
    remarks: Sequence[str]
    law: str
    sections: Sequence[Section]
    conditions: Mapping[Relational, Sequence[str]]  # each with the labels of the results that need it
    condition_names: Sequence[Definition]
    spellings: Mapping[Symbol, str]  # how the names are shown
    last_symbols: Sequence[Symbol]  # those that end a product, as T does in a T
    check: Any  # a verification, or None
    notation: Notation
    model: Sequence[Sentence] = ()  # what leads up to the given values, and what follows them
    tasks: Sequence[Sentence] = ()  # one for each block, on an exercise sheet
    has_solutions: bool = True
    figures: Sequence[tuple[str, Sentence, str]] = ()  # each with its heading, its caption and its file
    pairs: Worked | None = None  # a table of transforms

    @property
    def shown_given(self) -> list[Formula | Equation]:
        """What was given, less what only JSON lists on its own."""
        return [x for x in self.given if isinstance(x, Equation) or x.value is not None]

    def blocks(self) -> list[Section]:
        """Return the sections, with those that share a table made into one."""
        groups: dict[str, list[Section]] = {}
        for section in self.sections:
            groups.setdefault(section.cell.title if section.cell else section.name, []).append(section)
        return [group[0] if len(group) == 1 else _joined(title, group) for title, group in groups.items()]

    def grouped_conditions(self) -> dict[str, list[Relational]]:
        """Return the conditions under a phrase that says which results need them."""
        shown = [section.short_name for section in self.sections if not (section.failure or section.is_optional)]
        groups: dict[str, list[Relational]] = {}
        for condition in sorted(self.conditions, key=lambda c: (-len(self.conditions[c]), size(c), spell(c).lower())):
            labels = self.conditions[condition]
            others = [label for label in shown if label not in labels]
            if len(shown) > 1 and 3 * len(others) < len(shown):
                phrase = "every result" + " but " * bool(others) + ", ".join(others)
            else:
                phrase = ", ".join(labels)
            groups.setdefault(phrase, []).append(condition)
        return groups


def _joined(title: str, sections: list[Section]) -> Section:
    cells = {x.cell[1:]: x for x in sections if x.cell}
    rows, columns = (list(dict.fromkeys(side)) for side in zip(*cells, strict=True))

    def shown(section: Section | None) -> Any:
        if section is None or section.failure:
            return section and "none"
        return section.exact if section.decimal is None else section.decimal

    table = Table(["", *columns], [[row, *(shown(cells.get((row, column))) for column in columns)] for row in rows])
    reasons = [Sentence(text) for text in dict.fromkeys(str(x.failure) for x in sections if x.failure)]
    remarks = [*reasons, *dict.fromkeys(remark for x in sections for remark in x.remarks)]
    if len(reasons) == 1 and all(x.failure for x in sections):
        return Section(title, title, sections[0].formula, failure=sections[0].failure)
    workings = [worked._replace(title="") for x in sections for worked in x.workings]
    first = sections[0]
    return Section(title, title, first.formula, remarks=remarks, tables=[table], cell=first.cell, workings=workings)
