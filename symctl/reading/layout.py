"""Take an answer apart into its statements: what is answered, and the where-lines that define its names."""

import re
from itertools import pairwise
from typing import NamedTuple

from symctl.reading.latex import masked

_WHERE = re.compile(r"\b(?:where|with)\b(?! multiplicity)")
_RELATION = re.compile(r"~=?|(?<![<>!]):?==?")
_IS = r"[ \t]*(?=~|:?=)"
_START = re.compile(
    rf"(?:^|[,;]|\b(?:where|with|and|or)\b:?)[ \t]*(?:(?:where|with|and)\b:?[ \t]*)?"
    rf"(?P<name>[A-Za-z]\w*(?:(?<=\d),\d)?'*(?:\(#*\)|\[#*\])?){_IS}"
    rf"|^[ \t]*(?P<label>(?!(?:where|with|and)\b)[A-Za-z(\[{{][^\n=~<>!:,;]{{0,60}}?){_IS}",
    re.M,
)
_ROOT = r"(?:(?:(?!where\b|and\b)[^\s,=~]+\s+)?(?:\+-|\xb1)\s+(?:[ij][*\s]\s*)?\w+|\w+)"
_ROOTS = re.compile(rf"(?P<names>{_ROOT}(?:,\s+{_ROOT})*)\s+\Z")
_ZEROS = re.compile(r"The other entries of this +(\d+) *[x*] *(\d+) +matrix are 0\.")
_FILLER = re.compile(r"\b[Ii]n decimals,?|\A\s*(?:[Tt]he answer is|[Aa]nswer:)")
ROOTS = "roots_of"  # opens the label of a statement that names the roots of a polynomial


class Side(NamedTuple):
    text: str
    is_approximate: bool  # it stands after ~


class Statement(NamedTuple):
    """Sides with = or ~ between them. The label is the first of several."""

    label: str
    sides: list[Side]

    @property
    def name(self) -> str:
        return re.sub(r"\s|\(t\)$", "", self.label)


class Layout(NamedTuple):
    answers: list[Statement]
    definitions: dict[str, Statement]
    roots: list[tuple[list[str], str]]  # how each root or pair is written, and their polynomial
    shape: tuple[int, int] | None  # of a matrix whose other entries are said to be zero

    @classmethod
    def of(cls, text: str, *, is_claim: bool = False) -> "Layout":
        """`text` is in the plain grammar. In a claim, such as T = k pi, an equals sign belongs to the answer."""
        zeros = _ZEROS.search(text)
        text = re.sub(r"(?<=\S)\s+(solves|is a zero of)\s+", " solves ", _ZEROS.sub("\n", _FILLER.sub("\n", text)))
        text, names = _with_roots_as_statements(text)
        where = _WHERE.search(masked(text))
        head, tail = (text[: where.start()], text[where.start() :]) if where else (text, "")
        before = [Statement("", [Side(_trimmed(head), False)])] if is_claim else _statements(head)
        after = _statements(tail)
        everything = " ".join(side.text for x in (*before, *after) for side in x.sides)
        roots = [(names[int(x.name[len(ROOTS) :])], x.sides[0].text) for x in after if x.name.startswith(ROOTS)]
        definitions: dict[str, Statement] = {}
        answers: list[Statement] = []
        for i, statement in enumerate([*before, *after]):
            is_name = bool(re.fullmatch(r"[A-Za-z]\w*(\[\d+,\d+\])?", statement.name))
            is_last = i >= len(before) or statement.name == before[-1].name
            is_late = 0 < i < len(before) and not any(x.name == statement.name for x in answers)
            users = " ".join(side.text for x in answers for side in x.sides) if is_last else everything
            is_defined = is_name and (is_late or not is_last) and _is_used(statement, users)
            is_repeat = statement.label and any(x.name == statement.name for x in answers)
            if (i < len(before) and not is_defined) or (is_repeat and statement.sides[0].is_approximate):
                answers.append(statement)
            elif not statement.label:
                answers += [statement] * bool(statement.sides[0].text)
            else:
                definitions.setdefault(statement.name, statement)
        return cls(answers, definitions, roots, (int(zeros[1]), int(zeros[2])) if zeros else None)


def _is_used(statement: Statement, text: str) -> bool:
    return len(statement.name) < 9 and bool(re.search(rf"(?<![A-Za-z]){re.escape(statement.name)}(?![a-z\d_])", text))


def _with_roots_as_statements(text: str) -> tuple[str, list[list[str]]]:
    *parts, rest = re.split(r"(?<=\s)are\s+the\s+roots\s+of\s+", text)
    joined, names = "", list[list[str]]()
    for part in parts:
        found = _ROOTS.search(part, max(len(part) - 600, 0))
        joined += f"{part[: found.start()]}\n{ROOTS}{len(names)} = " if found else f"{part}are the roots of "
        names += [re.split(r",\s+", found["names"])] if found else []
    return joined + rest, names


def _statements(text: str) -> list[Statement]:
    outline = masked(text)
    found = list(_START.finditer(outline))
    starts = [0, *(x.start(x.lastgroup or 0) for x in found)]
    ends = [*(x.start() for x in found), len(text)]
    statements = []
    for start, end in zip(starts, ends, strict=True):
        if _trimmed(_WHERE.sub("", text[start:end])):
            signs = list(_RELATION.finditer(outline, start, end))
            edges = [start, *(edge for sign in signs for edge in sign.span()), end]
            first, *rest = (_trimmed(text[a:b]) for a, b in list(pairwise(edges))[::2])
            sides = [Side(side, "~" in sign[0]) for side, sign in zip(rest, signs, strict=True)]
            statements.append(Statement(first, sides) if sides else Statement("", [Side(first, False)]))
    return statements


def _trimmed(text: str) -> str:
    """Leave out the punctuation and the small words that end a statement."""
    words = text.strip(" \t\n,;")
    while (shorter := re.sub(r"\b(?:and|where|with):?$|(?<!\.)\.$", "", words[-7:])) != words[-7:]:
        words = (words[:-7] + shorter).strip(" \t\n,;")
    return words
