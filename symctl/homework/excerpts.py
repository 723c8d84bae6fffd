"""Find one result, and its where-lines, in a page that symctl printed as text, LaTeX or Markdown."""

import re
from textwrap import dedent

from symctl.homework.question import Question
from symctl.problems import presentation

MAX_PAGE = 1_000_000  # characters
_HEADING = re.compile(r"^(?:\\(?:sub)?section\*?\{(.*)\}|#{2,3} (.*))[ \t]*$", re.M)
_PROSE = re.compile(
    r"^[ \t]*(?!Columns? \d|The other entries|The answer is|In decimals|Yes|Otherwise|There are none|There is none)"
    r"[A-Z][a-z]*(?: (?:[a-z]{2,}|\$?\d+\$?)){2}.*[a-z]{3}",
    re.M,
)
_WHERE = re.compile(r"^[ \t]*where\b", re.M)


def _key(heading: str) -> str:
    return re.sub(r"\\[A-Za-z]+|[\W_]", "", heading).lower()


def _blocks(text: str) -> list[tuple[str, str]]:
    """Return each heading with what stands under it. In plain text, a heading is what is not indented."""
    if _HEADING.search(text):
        _, *parts = _HEADING.split(text)
        return [(a or b or "", body) for a, b, body in zip(parts[::3], parts[1::3], parts[2::3], strict=True)]
    found = (re.match(r"(?:\S.*\n)+", block) for block in re.split(r"\n[ \t]*\n", dedent(text).strip("\n")))
    return [(x[0], x.string[x.end() :]) for x in found if x]


def _formulas(body: str) -> str:
    """Leave out the remarks that follow them."""
    prose = _PROSE.search(body)
    return body[: prose.start()] if prose and body[: prose.start()].strip() else body


def excerpt(text: str, question: Question) -> str:
    """Return the part of a page that answers a question. Any other text only loses the sentences that close it."""
    blocks = _blocks(text) if "\n" in text.strip() else []
    title, cell = presentation.title_of(question.problem, question.result), question.result.cell
    own = [x for x in blocks if _key(x[0]) == _key(title)] or [x for x in blocks if cell and x[0].strip() == cell.title]
    if not own and any(heading.strip().endswith("as read") for heading, _ in blocks):
        others = [x for x in blocks if x[1].strip() and not x[0].strip().endswith(("as read", "Conditions"))]
        own = others if len(others) == 1 else []
    if not own:
        return _formulas(text)
    body, found = _formulas(own[0][1]), []
    for other in (_formulas(x[1]) for x in blocks[: blocks.index(own[0])]):
        where = _WHERE.search(other)
        is_gain = re.match(r"[^=]{0,80}\bK[\[_ }]", other) and re.search(r"K\[\d|K\}*_", body) and "K" in question.label
        found += [f"\nwhere\n{other}"] if is_gain else [f"\n{other[where.start() :]}"] if where else []
    return body + "".join(found)


def _table_rows(text: str) -> list[list[str]] | None:
    """Return the cells of a table that is laid out by tabs, bars or runs of spaces, if it is one of symctl's."""
    lines = [x.strip(" |") for x in text.split("\n") if x.strip(" \t|-:")]
    rows = [re.split(r" *[\t|] *" if "\t" in x or "|" in x else r" {2,}", x) for x in lines]
    return rows if len(rows) > 1 and len(rows[0]) > 1 and not re.search(r"[=\d]", lines[0]) else None


def from_table(text: str, question: Question) -> str:
    """Take Jury's rows, or one figure of a loop, out of the table that symctl prints."""
    cell, exact = question.result.cell, re.split(r"\b[Ii]n decimals", text)[0]
    if question.name == "rows" and re.match(r"\s*1:", exact):  # too wide for columns
        kept = (x.strip() for x in re.split(r"(?m)^\s*\d+:", exact)[1:] if "alpha" not in x)
        listed = (x if x[:1] == "[" else "[" + re.sub(r"\s*\n(?!\s*(?:[-+] |\*))", ", ", x) + "]" for x in kept)
        return f"[{', '.join(listed)}]"
    header, *rows = (_table_rows(exact) if cell or question.name == "rows" else None) or [[]]
    if header[:1] == ["row"]:
        rows = [[x for x in row[1:] if x] for row in rows if row[0].isdigit()]
        rows = [row for i, row in enumerate(rows) if not (i and row[:-1] == rows[i - 1][::-1])]
        return f"[{', '.join('[' + ', '.join(row) + ']' for row in rows)}]"
    named = (
        dict(zip(filter(None, header), row[1:], strict=False)) for row in rows if cell and row[0].strip() == cell.row
    )
    return next((row[cell.column] for row in named if cell and cell.column in row), text)
