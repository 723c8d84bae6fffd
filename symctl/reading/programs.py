"""Respell the lists, ranges and cases that Mathematica, Maple and SymPy print as answers."""

import re

from symctl.reading.latex import split

_RULE = re.compile(r"\(\s*(?:[zxs]|lam\w*)\W*?(?:->|=)([^()]*(?:\([^()]*\)[^()]*)*)\)")
_REAL_RANGE = re.compile(r"RealRange\(((?:[^()]|\((?:[^()]|\([^()]*\))*\))*)\)")
_INEQUALITY = re.compile(r"Inequality\[(.*)\]")
_SIGNS = {"Less": "<", "LessEqual": "<=", "Greater": ">", "GreaterEqual": ">="}
_TABLE = re.compile(r"Matrix\((\d{1,2}), *(\d{1,2}), *\[(\(\d+, *\d+\) *=.*)\]\)", re.S)
_PIECEWISE = re.compile(r"Piecewise\((\(.*\))\)", re.S)


def from_rules(text: str) -> str:
    """Return the values in {{z -> 1}, {z -> 2}} or {z = 1}, {z = 2}."""
    return _RULE.sub(r"(\1)", text) if not _RULE.sub("", text).strip("[](),; \n") else text


def from_ranges(text: str) -> str:
    """Return RealRange(Open(0), 3) as an interval, and Inequality[0, Less, K] with signs."""

    def interval(match: re.Match[str]) -> str:
        ends = split(match[1], ",")
        opening = "(" if ends[0].startswith("Open") else "["
        closing = ")" if ends[-1].startswith("Open") else "]"
        return opening + ", ".join(end.removeprefix("Open") for end in ends) + closing

    text = _INEQUALITY.sub(lambda x: " ".join(_SIGNS.get(part, part) for part in split(x[1], ",")), text)
    return _REAL_RANGE.sub(interval, text)


def from_entries(text: str) -> str:
    """Return Maple's Matrix(2, 2, {(1, 1) = a, ...}) with its entries in rows."""

    def matrix(match: re.Match[str]) -> str:
        cells = (entry.partition("=") for entry in split(match[3], ","))
        values = {tuple(map(int, re.findall(r"\d{1,2}", place))): value for place, _, value in cells}
        rows, columns = (range(1, int(count) + 1) for count in match.group(1, 2))
        return "[" + "; ".join(", ".join(f"({values.get((i, j), 0)})" for j in columns) for i in rows) + "]"

    return _TABLE.sub(matrix, text)


def from_piecewise(text: str) -> str:
    """Return SymPy's Piecewise((a, k >= 1), (0, True)) as cases in words."""

    def cases(match: re.Match[str]) -> str:
        pairs = (split(pair[1:-1], ",") for pair in split(match[1], ","))
        return ", ".join(f"{x[0]} otherwise" if x[-1] == "True" else f"{x[0]} for {x[-1]}" for x in pairs)

    return _PIECEWISE.sub(cases, text)
