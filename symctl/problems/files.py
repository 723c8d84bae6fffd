"""Problem files: TOML with a title, and the tables [given], [answers] and [wrong_answers]."""

import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple
from unicodedata import normalize

from symctl import examples
from symctl.errors import InputError, unknown_name
from symctl.problems.given import KEYS, read_problem
from symctl.problems.problem import Problem
from symctl.problems.results import NAMES
from symctl.reading.files import decoded, file_bytes
from symctl.reading.latex import COMMANDS

_MAX_BYTES = 1_000_000
_ANSWERS = ("answers", "wrong_answers")
_GUESSED = "The file is not UTF-8, and was read as Windows-1252. If the title is garbled, save it as UTF-8."
_STRING = re.compile(r'''#.*|\'\'\'[\s\S]*?\'\'\'|'.*?'|(?P<basic>"""(?:\\[\s\S]|[^\\])*?"""|"(?:\\.|[^"\\\n])*+")''')
_ESCAPE = re.compile(r'[btnfr"]|u[0-9A-Fa-f]{0,4}$|U')


class ProblemFile(NamedTuple):
    given: Mapping[str, Any] = {}
    title: str = ""
    remarks: tuple[str, ...] = ()  # on how the file was read
    answers: Mapping[str, Any] = {}
    wrong_answers: Mapping[str, Any] = {}
    path: Path | None = None

    def problem(self, plant: Any = None) -> Problem:
        problem = read_problem(plant, self.given)
        return replace(problem, title=self.title, remarks=(*self.remarks, *problem.remarks), file=self.path)


def read_file(source: str | os.PathLike[str]) -> ProblemFile:
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A problem is loaded from a path or an example's name, not from a {type(source).__name__}.")
    name = os.fspath(source)
    is_example = name in examples.names() and not os.path.isfile(name)
    text, encoding = (examples.text(name), "utf-8") if is_example else _text(name)
    document = _keys(_parse(text, name), ("title", "given", *_ANSWERS), name)
    title, given, answers = document.get("title", ""), document.get("given"), {x: document.get(x, {}) for x in _ANSWERS}
    if not (isinstance(given, dict) and isinstance(title, str) and all(isinstance(x, dict) for x in answers.values())):
        raise InputError(
            f"{name} needs a table [given] that holds the plant. It may have a title in quotes, and [answers]."
        )
    remarks = (_GUESSED,) if encoding == "cp1252" and not title.isascii() else ()
    path = None if is_example else Path(name).absolute()
    tables = {key: _keys(table, NAMES, f"[{key}] of {name}") for key, table in answers.items()}
    return ProblemFile(_keys(given, KEYS, f"[given] of {name}"), title, remarks, **tables, path=path)


def _text(name: str) -> tuple[str, str]:
    """Return the text of a file, and its encoding."""
    if not os.path.lexists(name):
        raise InputError(f"There is no file {name}. {examples.unknown(Path(name).stem)}")
    text, encoding = decoded(file_bytes(name, _MAX_BYTES, "a problem file"), name)
    if "\0" in text:
        raise InputError(f"{name} is not a text file. Save the problem as plain text in UTF-8.")
    return normalize("NFC", re.sub(r"\r+\n?", "\n", text)).replace("\N{NO-BREAK SPACE}", " "), encoding


def _with_latex_kept(match: re.Match[str]) -> str:
    r"""TOML would read "\\frac" as it is meant, but "\frac" as a form feed and rac. Keep such a text as typed."""
    lone = [x for x in re.findall(r"\\(\\|[A-Za-z]+|.)", match["basic"] or "") if x != "\\"]
    if any(x in COMMANDS or not _ESCAPE.match(x) for x in lone):
        return re.sub(r'\\\\|\\(?!["\n])', lambda found: found[0] * 2, match[0])
    return match[0]


def _parse(text: str, name: str) -> dict[str, Any]:
    try:
        return tomllib.loads(_STRING.sub(_with_latex_kept, text), parse_float=Decimal)
    except RecursionError:
        raise InputError(f"{name} is nested too deep to read.") from None
    except (ValueError, ArithmeticError) as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
        if re.search("[\u201c\u201d\u2018\u2019]", line):
            remedy = "Use straight quotes, not curly ones."
        elif line.startswith("```"):
            remedy = "Remove the Markdown fence."
        elif "\\" in line:
            remedy = "Put text that holds a backslash in single quotes."
        else:
            remedy = 'Each key stands once, and a formula goes in quotes: A = "[0 1; 0 0]".'
        shown = "".join(c if c.isprintable() else " " for c in line[:76])
        raise InputError(f"{name} is not valid TOML: {error}. {remedy}\n    {shown}") from None


def _keys(table: Mapping[str, Any], known: Iterable[str], place: str) -> dict[str, Any]:
    """Return a table with its keys in their usual letter case."""
    known = list(known)
    usual = {key.lower(): key for key in reversed(known)}
    result = {}
    for key, value in table.items():
        name = key if key in known else usual.get(key.strip().lower())
        if name is None and "given" in usual and key in KEYS:
            raise InputError(f"In {place}, {key} must stand below a line [given].")
        if name is None and "period" in usual and key in ("T", "Ts", "h", "dt"):
            raise InputError(f"In {place}, write period for {key}.")
        if name is None:
            raise InputError(f"Cannot use {place}. {unknown_name('key', key, known)}")
        if name in result:
            raise InputError(f"In {place}, {name} is given twice.")
        result[name] = value
    return result
