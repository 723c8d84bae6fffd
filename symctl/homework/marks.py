"""The marks of a class: as a file in which no cell can become a formula, and as a summary."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from io import BytesIO, StringIO
from itertools import count

from symctl.homework.grading import Marks
from symctl.homework.roster import Roster
from symctl.homework.verdict import CORRECT, ROUNDED, STATUSES

SUFFIXES = (".csv", ".xlsx")
_COMMONEST = 10
_SIGNS = "-=+@\uff0d\uff1d\uff0b\uff20"
_OPENS_A_FORMULA = re.compile(rf"[\t\r\n]|[\s\0-\x1f\u200b\ufeff]*[{_SIGNS}]")
# A program that parts cells at semicolons or tabs would start a new one here.
_INSIDE = re.compile(rf'(?<=[;\t\r\n])(?="*+[{_SIGNS}])')
_HARMLESS = re.compile(r"-(?:[0-9]+(?:[.,][0-9]+)?)?")

Cell = str | int


def table(roster: Roster, marks: Sequence[Marks]) -> Iterator[list[Cell]]:
    """Yield the columns of the class file, and then a verdict and feedback for each result, and the score."""
    width, taken = max(map(len, roster.rows)), {x.strip().casefold() for x in roster.header}
    added = [*(f"{name} {part}" for name in roster.answers for part in ("verdict", "feedback")), "score"]
    options = ((f"{x} {n}" if n > 1 else x for n in count(1)) for x in added)
    new = [next(x for x in names if x.casefold() not in taken) for names in options]
    yield [*roster.header, *[""] * (width - len(roster.header)), *new]
    for row, own in zip(roster.rows, marks, strict=True):
        words = (x for name in roster.answers for x in (own[name].status, own[name].feedback))
        yield [*row, *[""] * (width - len(row)), *words, score(own)]


def score(marks: Marks) -> int:
    return sum(x.status in (CORRECT, ROUNDED) for x in marks.values())


def as_file(roster: Roster, marks: Sequence[Marks], suffix: str) -> bytes:
    rows = table(roster, marks)
    if suffix == ".xlsx":
        return _workbook(rows)
    text, answers = StringIO(), set(roster.answers.values())
    guarded = ([_as_text(str(x), is_answer=i in answers) for i, x in enumerate(row)] for row in rows)
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows(guarded)
    return text.getvalue().encode("utf-8-sig", "replace")  # without the mark, Excel garbles it


def _as_text(cell: str, *, is_answer: bool) -> str:
    """A negative number or a dash that only passes through is left alone."""
    is_risky = _OPENS_A_FORMULA.match(cell) and (is_answer or not _HARMLESS.fullmatch(cell))
    return "'" * bool(is_risky) + _INSIDE.sub(" ", cell)


def _workbook(rows: Iterator[list[Cell]]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book, file = Workbook(write_only=True), BytesIO()
    sheet = book.create_sheet("Marks")
    sheet.freeze_panes = "A2"

    def cell(value: Cell) -> object:
        if isinstance(value, int) or not value:
            return None if value == "" else value
        text = WriteOnlyCell(sheet, re.sub(r"[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", " ", value))
        text.data_type, text.quotePrefix = "s", bool(_OPENS_A_FORMULA.match(value))
        return text

    for row in rows:
        sheet.append(list(map(cell, row)))
    book.save(file)
    return file.getvalue()


def summary(roster: Roster, marks: Sequence[Marks]) -> str:
    counts = Counter((name, x.status) for own in marks for name, x in own.items())
    width = max(map(len, roster.answers))
    lines = [f"{'':{width}}  {'  '.join(STATUSES)}"]
    lines += [f"{name:{width}}" + "".join(f"  {counts[name, x]:{len(x)}}" for x in STATUSES) for name in roster.answers]
    lines += ["", f"Mean score: {sum(map(score, marks)) / len(marks):.2f} of {len(roster.answers)}"]
    mistakes = Counter((name, x.mistake) for own in marks for name, x in own.items() if x.mistake)
    order = sorted(mistakes, key=lambda x: (x[1] == "other", -mistakes[x], roster.answers[x[0]], x[1]))
    lines += ["", "Commonest mistakes"] * bool(order)
    return "\n".join(lines + [f"{mistakes[x]:5}  {x[0]:{width}}  {x[1]}" for x in order[:_COMMONEST]])
