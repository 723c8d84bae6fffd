"""What is said of one answer."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from textwrap import wrap
from typing import Any, NamedTuple

from symctl.notes.documents import as_markdown_text
from symctl.notes.latex import escape
from symctl.notes.plain import printable

CORRECT, ROUNDED, WRONG, UNREADABLE, BLANK = STATUSES = "correct", "rounded", "wrong", "unreadable", "blank"


class Spelled(NamedTuple):
    """A value as plain text, and as LaTeX if it is short enough to display."""

    text: str = ""
    latex: str = ""


@dataclass(frozen=True)
class Verdict:
    """What `Report.check` found. It is true for an answer that is correct or rounded.

    Attributes
    ----------
    name
        The result that was answered.
    status
        ``correct``, ``rounded``, ``wrong``, ``unreadable`` or ``blank``.
    mistake
        For a wrong answer, the name of the mistake, or ``other``; otherwise None.
    proved
        Whether a correct answer was proved to be so. If not, the message says how well it agrees.
    entries
        The wrong entries of a matrix as (row, column), or of a list as (place,), counted from 1.
    point
        Values of the symbols, by name, at which a wrong answer differs.
    message
        All this in sentences, with the hint for the mistake, or why the answer cannot be read.
    """

    name: str
    status: str
    message: str
    mistake: str | None = None
    proved: bool = False
    entries: tuple[tuple[int, ...], ...] = ()
    point: Mapping[str, Any] = field(default_factory=dict)
    _read: Spelled = field(default=Spelled(), repr=False)
    _right: Spelled = field(default=Spelled(), repr=False)

    def __bool__(self) -> bool:
        return self.status in (CORRECT, ROUNDED)

    @property
    def read_as(self) -> str:
        """How the answer was read, in plain text; empty if it was not."""
        return self._read.text

    @property
    def right_answer(self) -> str | None:
        """The right answer in plain text, if it was asked for."""
        return self._right.text or None

    @property
    def _heading(self) -> str:
        return f"{self.name}: {self.status}" + f" ({self.mistake})" * (self.mistake not in (None, "other"))

    def _formulas(self) -> Sequence[tuple[str, Spelled]]:
        return [x for x in (("Read as", self._read), ("The right answer is", self._right)) if x[1].text]

    def _feedback(self) -> str:
        """Return one line, for a cell of a spreadsheet."""
        words, _, marked = self.message.partition("\n")
        near = f" Near: {marked.splitlines()[0].strip()}" if marked.strip() else ""
        return printable(" ".join([words + near, *(f"{opening}: {x.text}" for opening, x in self._formulas())]))

    def _text(self, width: int = 80) -> str:
        words, *marked = self.message.split("\n")
        paragraphs = [f"{opening}: {x.text}" for opening, x in self._formulas()]
        paragraphs.insert(bool(self.read_as), words)
        options: dict[str, Any] = {"initial_indent": "  ", "break_long_words": False, "break_on_hyphens": False}
        blocks = [
            wrap(printable(x), width, subsequent_indent="  " * (1 if x is words else 2), **options) for x in paragraphs
        ]
        blocks.insert(bool(self.read_as) + 1, list(map(printable, marked)))
        return "\n".join([self._heading, *(line for block in blocks for line in block)])

    def __str__(self) -> str:
        return self._text()

    def __repr__(self) -> str:
        return f"<{self._heading}>"

    def latex(self) -> str:
        """Return the verdict as a LaTeX fragment. It needs the package amsmath."""
        formulas = (
            f"{opening}\n\\[ {x.latex} \\]"
            if x.latex
            else f"{opening}\n\\begin{{flushleft}}{escape(x.text)}\\end{{flushleft}}"
            for opening, x in self._formulas()
        )
        words = self.message.partition("\n")[0]
        return "\n".join([rf"\par\noindent\textbf{{{escape(self._heading)}.}} {escape(words)}", *formulas])

    def _repr_markdown_(self) -> str:
        typed = as_markdown_text
        formulas = (
            f"{opening}\n\n$$\n{x.latex}\n$$" if x.latex else f"{opening} {typed(x.text)}"
            for opening, x in self._formulas()
        )
        return "\n\n".join([f"**{typed(self._heading)}.** {typed(self.message.partition(chr(10))[0])}", *formulas])

    def _data(self) -> dict[str, Any]:
        fields = ("status", "mistake", "proved", "entries", "message", "read_as", "right_answer")
        return {**{x: getattr(self, x) for x in fields}, "point": {x: str(value) for x, value in self.point.items()}}
