"""Answers as students might type them. They are model-written, and model-labelled from derivations by hand.

A line holds a result, the verdict or the mistake, and the answer, in which a pilcrow starts a new line. `right` is
correct or rounded, and `rejected` is wrong or unreadable.
"""

from pathlib import Path
from typing import NamedTuple


class Typed(NamedTuple):
    given: tuple[tuple[str, str], ...]
    name: str
    expected: str
    answer: str


def answers():
    """In the file, a line that opens with @ states the problem for those below it."""
    given = ()
    for line in Path(__file__).with_name("typed.txt").read_text(encoding="utf-8").splitlines():
        if line.startswith("@"):
            given = tuple(tuple(x.strip() for x in part.split("=", 1)) for part in line[1:].split(" | "))
        elif line:
            name, expected, answer = [*line.split(maxsplit=2), ""][:3]
            yield Typed(given, name, expected, answer.replace("¶", "\n"))


def is_as_expected(verdict, expected):
    kinds = {"right": ("correct", "rounded"), "rejected": ("wrong", "unreadable")}
    return verdict.status in kinds.get(expected, [expected]) or verdict.mistake == expected
