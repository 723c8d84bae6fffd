"""A class file as a table of students: its header, and which columns hold answers and values."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from symctl.errors import InputError, unknown_name
from symctl.problems.problem import Problem
from symctl.problems.results import chosen, look_up
from symctl.reading.sheets import Date, header_place, read_sheets

_MAX_HEADING = 80  # characters
_GUESSED = "The file is not UTF-8, and was read as Windows-1252. If names are garbled, save it as UTF-8."
_DATE = "The spreadsheet has made a date of it. Format the column as text, and enter it again."


class Entry(NamedTuple):
    """What one student handed in."""

    values: tuple[tuple[str, str], ...]  # of parameters
    answers: tuple[tuple[str, str], ...]
    faults: tuple[tuple[str, str], ...]  # the answers that the file has spoilt, with the reason


@dataclass(frozen=True)
class Roster:
    header: list[str]
    rows: list[list[str]]  # as long as the header, or longer
    answers: Mapping[str, int]  # for each result, its column
    parameters: Mapping[str, int]
    remarks: Sequence[str]

    def entries(self) -> Iterator[Entry]:
        for row in self.rows:
            faults = {name: _DATE for name, i in self.answers.items() if isinstance(row[i], Date)}
            if dates := [name for name, i in self.parameters.items() if isinstance(row[i], Date)]:
                faults = dict.fromkeys(self.answers, f"The value of {dates[0]} cannot be used. {_DATE}")
            if len(row) > len(self.header):
                counts = f"The row has {len(row)} cells, but the header has {len(self.header)}"
                faults = dict.fromkeys(self.answers, f"{counts}. Put each answer in double quotes.")
            yield Entry(
                tuple((name, _typed(row[i])) for name, i in self.parameters.items()),
                tuple((name, _typed(row[i])) for name, i in self.answers.items() if name not in faults),
                tuple(faults.items()),
            )


def _typed(cell: str) -> str:
    """Moodle and symctl put ' before what a spreadsheet would take for a formula, and Excel puts =."""
    return re.sub(r"\A\s*(?:'\s*(?=[-+=@]))?(?:=\+?(?=.))?", "", cell).rstrip()


def _key(heading: str) -> str:
    return re.sub(r"[\s_$\u200b]+", "", heading[: 4 * _MAX_HEADING]).casefold()


class Columns:
    """Finds the columns of a header. `mapped` and `parameters` give the heading for a name."""

    def __init__(self, problem: Problem, mapped: Sequence[str], parameters: Sequence[str]) -> None:
        self._problem, self._own = problem, [x.name for x in problem.parameters]
        self._names = [x.name for x in chosen(problem, "all")]
        self._result_in = lru_cache(4096)(self._result)
        self.mapped, self.parameters = dict[str, str](), dict[str, str]()
        for option in mapped:
            name, heading = self._mapping(option)
            if self.mapped.setdefault(name, heading) != heading:
                raise InputError(f"--column gives {name} twice.")
        for option in (x for one in parameters for x in ([one] if "=" in one else one.split(","))):
            name, _, heading = (x.strip() for x in option.partition("="))
            name, heading = (heading, name) if heading in self._own and name not in self._own else (name, heading)
            if name not in self._own:
                raise unknown_name("parameter", name, self._own)
            self.parameters[name] = heading or name

    def _mapping(self, option: str) -> tuple[str, str]:
        """The name of the result may stand on either side."""
        if "=" not in option:
            raise InputError(f'--column takes RESULT=HEADING, such as "K=Response 1", not {option!r}.')
        for name, _, heading in (option.partition("="), option.rpartition("=")[::-1]):
            if found := self._result(name.strip()):
                return found, heading.strip()
        name = min(option.split("="), key=len).strip()
        return look_up(self._problem, name).name, name  # this says what is wrong with it

    def _result(self, heading: str) -> str | None:
        """Letter case is no matter, unless the heading is a parameter."""
        with suppress(InputError):
            return look_up(self._problem, heading.strip("$")).name
        bare = re.sub(r"\((?:t|h|k)\)$|[()]", "", _key(heading))
        found = [name for name in self._names if _key(name) == bare]
        is_exact = [name for name in found if name[0] == heading[0]]
        return next(iter(is_exact or found), None) if heading not in self._own else None

    def merit(self, row: Sequence[str]) -> int:
        wanted = {_key(x) for x in (*self.mapped.values(), *self.parameters.values())}
        short = {x.strip() for x in row if 0 < len(x) <= _MAX_HEADING}
        return len({_key(x) for x in row} & wanted) + sum(bool(x and self._result_in(x)) for x in short)

    def find(self, header: Sequence[str], file: str) -> tuple[dict[str, int], dict[str, int]]:
        """Return the columns of the answers, and those of the parameters."""
        headings = [x.strip() for x in header]
        answers, parameters = (
            {name: _place(heading, headings, file) for name, heading in wanted.items()}
            for wanted in (self.mapped, self.parameters)
        )
        taken = {*answers.values(), *parameters.values()}
        for i, heading in enumerate(headings):
            name = self._result_in(heading) if 0 < len(heading) <= _MAX_HEADING and i not in taken else None
            if name and name not in self.mapped and answers.setdefault(name, i) != i:
                raise InputError(
                    f"Columns {answers[name] + 1} and {i + 1} of {file} are both headed {name}. Rename one of them."
                )
        if not answers:
            example = next((x for x in headings if _key(x).startswith("response")), None) or headings[-1][:40]
            main = [x.name for x in chosen(self._problem, None)] or self._names
            raise InputError(
                f"No column of {file} is named after a result, such as {', '.join(main[:3])}. Its header is: "
                f'{_listed(headings)}. Say what a column holds, as in --column "{main[0]}={example}".'
            )
        return dict(sorted(answers.items(), key=lambda item: item[1])), parameters

    def remarks(self, header: Sequence[str], used: Sequence[int]) -> Iterator[str]:
        others = [x.strip() for i, x in enumerate(header) if i not in used]
        if responses := [x for x in others if re.fullmatch(r"response\d+", _key(x))]:
            yield f"Not marked, since no --column says what they hold: {_listed(responses)}."
        for name in (x for x in others if x in self._own and x not in self.parameters):
            yield f"The column {name} is not used. If it holds each student's own value, add --parameter {name}."


def _listed(headings: Sequence[str]) -> str:
    shown = ("".join(c if c.isprintable() else " " for c in x[:40]) for x in headings[:20] if x)
    return ", ".join(shown) + ", ..." * (len(headings) > 20)


def _place(heading: str, headings: Sequence[str], file: str) -> int:
    found = [i for i, x in enumerate(headings) if x == heading]
    found = found or [i for i, x in enumerate(headings) if _key(x) == _key(heading)]
    if not found:
        raise InputError(
            f"Cannot use {file}. {unknown_name('column', heading, map(_listed, zip(filter(None, headings))))}"
        )
    if found[1:]:
        raise InputError(f"{file} has {len(found)} columns headed {heading}. Rename all but one.")
    return found[0]


def read_roster(file: str, columns: Columns) -> Roster:
    """Sheets that have the same header are read one after another."""
    sheets = [sheet for sheet in read_sheets(file, columns.merit) if any(map(_filled, sheet.rows))]
    if not sheets:
        raise InputError(f"{file} is empty.")
    tables = [(sheet, header_place(sheet.rows, columns.merit)) for sheet in sheets]
    header = _filled(max((sheet.rows[i] for sheet, i in tables), key=columns.merit))
    (answers, parameters), keys = columns.find(header, file), list(map(_key, header))

    def is_header(row: list[str]) -> bool:
        return _key(row[0]) == keys[0] and list(map(_key, row)) == keys

    rows, titles, repeats, remarks = list[list[str]](), list[list[str]](), 0, list[str]()
    for sheet, place in tables:
        if not is_header(_filled(sheet.rows[place])):
            remarks.append(f"The sheet {_listed([sheet.name])} has another header, and is left out.")
            continue
        titles += filter(None, map(_filled, sheet.rows[:place]))
        for row in filter(None, map(_filled, sheet.rows[place + 1 :])):
            repeats += (is_repeat := is_header(row))
            rows += [] if is_repeat else [_rejoined(row, len(header), sheet.delimiter)]
        remarks += [_GUESSED] * sheet.is_guessed
    if not rows:
        raise InputError(f"{file} has a header, but no row below it.")
    # Cells beyond the header are a column without a heading, where the file has room for one.
    width = max(len(header), max(map(len, rows)) if not sheets[0].delimiter else len(sheets[0].rows[tables[0][1]]))
    width = min(width, max(len(header), *map(len, rows)))
    header, *rows = (row + [""] * (width - len(row)) for row in (header, *rows))
    remarks += [f"Left out above the header: {_listed([' '.join(x) for x in titles])}."] * bool(titles)
    remarks += [f"The header stands {repeats + 1} times, and is kept once."] * bool(repeats)
    remarks += columns.remarks(header, [*answers.values(), *parameters.values()])
    return Roster(header, rows, answers, parameters, remarks)


def _filled(row: list[str]) -> list[str]:
    """Return a row without the empty cells that end it."""
    return row[: next((i for i in range(len(row), 0, -1) if row[i - 1].strip()), 0)]


def _rejoined(row: list[str], width: int, delimiter: str) -> list[str]:
    """Put together again an answer such as [1, 2] that was typed without quotes."""
    cells, depth = list[list[str]](), 0
    for cell in row if delimiter and len(row) > width else ():
        cells += [[]] * (depth <= 0)
        cells[-1] = [*cells[-1], cell] if len(cells[-1]) < 2000 else cells[-1]
        depth = max(depth, 0) + sum(map(cell.count, "([{")) - sum(map(cell.count, ")]}"))
    is_whole = 0 < len(cells) <= width and not depth and sum(map(len, cells)) == len(row)
    return [delimiter.join(x) for x in cells] if is_whole else row
