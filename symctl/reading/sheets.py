"""Read the rows of a spreadsheet as text: CSV in any usual encoding and dialect, or .xlsx."""

import csv
import datetime
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from io import BytesIO
from itertools import islice
from typing import Any, NamedTuple

from symctl.errors import InputError
from symctl.reading.files import decoded, file_bytes

MAX_BYTES = 50_000_000
_MAX_UNPACKED = 4 * MAX_BYTES
_MAX_CELLS = 5_000_000
_FIRST_ROWS = 100  # among which the header stands
_LINE = re.compile(r"[^\r\n]*(?:\r*\n|\r)|[^\r\n]+")
_OTHER_KINDS = {b"\xd0\xcf\x11\xe0": "an old or encrypted Excel file", b"%PDF": "a PDF", b"\x1f\x8b": "compressed"}
_SAVE = "Save it as CSV or .xlsx."


class Date(str):
    """What a spreadsheet holds as a date, as it does with 1/2."""


class Sheet(NamedTuple):
    rows: list[list[str]]
    name: str = ""
    delimiter: str = ""
    is_guessed: bool = False  # it was taken for Windows-1252


def read_sheets(name: str, merit: Callable[[Sequence[str]], int]) -> list[Sheet]:
    """`merit` says how much a row looks like the header, which decides the delimiter."""
    data = file_bytes(name, MAX_BYTES, "a class file")
    if data.startswith(b"PK\x03\x04"):
        return _workbook(data, name)
    if kind := next((kind for start, kind in _OTHER_KINDS.items() if data.startswith(start)), None):
        raise InputError(f"{name} is {kind}. {_SAVE}")
    text, encoding = decoded(data, name)
    if text[:200].count("\0") > 3:
        raise InputError(f"{name} is not a text file. {_SAVE}")
    lines = _LINE.findall(text.rstrip("\x1a\0").replace("\ufeff", ""))
    if stated := re.fullmatch(r'(?i)"?sep=(.)"?[,;]*\s*', "".join(lines[:1])):
        delimiter, lines = stated[1], lines[1:]
    else:
        delimiter = max(",;\t|", key=lambda x: _fit(list(islice(_records(lines, x), _FIRST_ROWS)), merit))
    rows = list(_counted(_records(lines, delimiter), name))
    return [Sheet(rows, "", delimiter, encoding == "cp1252")]


def header_place(rows: Sequence[Sequence[str]], merit: Callable[[Sequence[str]], int]) -> int:
    """A title may name results too, but it has fewer cells, or comes earlier."""
    ranks = [(merit(row), sum(bool(x.strip()) for x in row)) for row in rows[:_FIRST_ROWS]]
    return ranks.index(max(ranks)) if ranks else 0


def _fit(rows: list[list[str]], merit: Callable[[Sequence[str]], int]) -> tuple[int, int]:
    header = rows[header_place(rows, merit)] if rows else []
    return merit(header), len(header)


def _records(lines: Sequence[str], delimiter: str) -> Iterator[list[str]]:
    """A quote that is never closed must not swallow the rows after it, so its line is read alone."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_BYTES))
    place = 0
    while place < len(lines):
        start, rest = place, (re.sub(r"\r*\n$|\r$", "\n", lines[i]) for i in range(place, len(lines)))
        reader = csv.reader(rest, delimiter=delimiter, strict=True, skipinitialspace=_is_padded(lines, delimiter))
        try:
            for row in reader:
                place = start + reader.line_num
                yield row
        except csv.Error:
            yield _loosely(lines[place].rstrip("\r\n"), delimiter)
            place += 1


def _is_padded(lines: Sequence[str], delimiter: str) -> bool:
    """Tell whether a space follows each delimiter, as in a file that was typed."""
    return any(f'{delimiter} "' in x and f'{delimiter}"' not in x for x in lines[:_FIRST_ROWS])


def _loosely(line: str, delimiter: str) -> list[str]:
    mark = re.escape(delimiter)
    cells = re.findall(rf'(?: *"((?:[^"]|"")*+)" *|([^{mark}]*)){mark}', line + delimiter)
    return [quoted.replace('""', '"') or bare for quoted, bare in cells]


def _counted(rows: Iterator[list[str]], name: str) -> Iterator[list[str]]:
    count = 0
    for row in rows:
        if (count := count + len(row) + 1) > _MAX_CELLS:
            raise InputError(f"{name} is too large for a class file: the limit is {_MAX_CELLS:,} cells.")
        yield row


def _workbook(data: bytes, name: str) -> list[Sheet]:
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(BytesIO(data)) as archive:
            if sum(x.file_size for x in archive.infolist()) > _MAX_UNPACKED:
                raise InputError(
                    f"{name} is too large for a class file: unpacked, the limit is {_MAX_UNPACKED:,} bytes."
                )
        with warnings.catch_warnings(action="ignore"):
            books = [load_workbook(BytesIO(data), read_only=True, data_only=x).worksheets for x in (True, False)]
            return [Sheet(list(_counted(_rows(*pair), name)), pair[0].title) for pair in zip(*books, strict=True)]
    except InputError:
        raise
    except Exception:  # a damaged file fails in any layer, from zlib to XML
        raise InputError(f"{name} is damaged, or is a zip file that holds no Excel workbook. {_SAVE}") from None


def _rows(values: Any, formulas: Any) -> Iterator[list[str]]:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some programs state them wrongly
    for row, typed in zip(values.iter_rows(), formulas.iter_rows(values_only=True), strict=True):
        yield [_text(cell, formula) for cell, formula in zip(row, typed, strict=True)]


def _text(cell: Any, formula: Any) -> str:
    """Excel makes a formula of -1/T^2, and fails on it; the formula is then wanted. A format keeps the 0 of 0.670."""
    value = formula if cell.value is None or cell.data_type == "e" else cell.value
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return Date(str(value).removesuffix(" 00:00:00"))
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(getattr(value, "text", value))
    if style := re.fullmatch(r"(0+)(?:\.(0+))?", cell.number_format or ""):
        places = len(style[2] or "")
        if float(shown := f"{value:0{len(style[0])}.{places}f}") == value:
            return shown
    return f"{value:.15g}" if isinstance(value, float) else str(value)
