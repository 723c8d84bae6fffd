"""Turn a short script that builds a transfer function into one formula."""

import re

from symctl.errors import MAX_TEXT_LENGTH, InputError
from symctl.reading.latex import split

_COMMENT = re.compile(r"(?:^|(?<=[;\s]))[%#][ \t]*[A-Za-z][^\n]*", re.M)
_ASSIGNMENT = re.compile(r"\s*(?P<name>[A-Za-z]\w*)(?:\[[sz]_\])?\s*:?=(?!=)(?P<value>.+)", re.S)
_MAX_STATEMENTS = 30


def from_script(text: str) -> str:
    """Return the last value that a text assigns, with the earlier ones put in. Any other text comes back as it is.

    >>> from_script("num = [1 2]; den = [1 3 2]; G = tf(num, den) % the plant")
    'tf(([1 2]), ([1 3 2]))'
    """
    bare = _COMMENT.sub("", text).strip()
    statements = [_ASSIGNMENT.fullmatch(x) for x in split(bare, r";|\n(?=\s*\w+\s*:?=)") if x]
    assignments = [x for x in statements if x]
    if not 0 < len(assignments) == len(statements) <= _MAX_STATEMENTS:
        return text
    if len(assignments) == 1 and ":=" not in bare:
        return bare
    values: dict[str, str] = {}
    for assignment in assignments:
        value = re.sub(
            r"(?<![\w'\"])[A-Za-z]\w*(?![\w'\"]|\s*=)",
            lambda name: f"({values[name[0]]})" if name[0] in values else name[0],
            assignment["value"].strip(),
        )
        if len(value) > MAX_TEXT_LENGTH:
            raise InputError(f"Written out, this script is longer than the limit of {MAX_TEXT_LENGTH:,} characters.")
        values[assignment["name"]] = value
    unused = [x["name"] for x in assignments[:-1] if len(re.findall(rf"\b{x['name']}\b", bare)) < 2]
    return text if unused else value
