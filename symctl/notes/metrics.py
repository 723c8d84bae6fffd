"""How wide TeX sets the mathematics that symctl writes, from the sizes of Computer Modern at 10 pt."""

import re
from functools import lru_cache
from string import ascii_lowercase, ascii_uppercase

CHARACTER = 5  # points
_LOWER = "5.3 4.3 4.4 5.2 4.7 6 5.2 5.8 3.5 4.7 5.6 3.2 8.8 6 4.9 5.1 4.9 4.8 4.7 3.7 5.8 5.3 7.5 5.8 5.3 5.1"
_UPPER = "7.5 8.1 7.9 8.6 8 7.9 7.9 9.2 5.2 6.6 9.3 6.9 10.8 9.2 8 7.9 8 7.7 6.8 7.3 8 8.1 10.9 9.1 8.1 7.6"
_WIDTHS = dict(zip(ascii_lowercase + ascii_uppercase, map(float, f"{_LOWER} {_UPPER}".split()), strict=True))
_WIDTHS |= {" ": 0, ".": 2.8, "'": 2.8, "|": 2.8, "!": 2.8, ",": 4.5, ";": 4.5, "(": 3.9, ")": 3.9, "[": 2.8, "]": 2.8}
_COMMANDS = {"sin": 15.7, "cos": 16.8, "tan": 17.9, "sinh": 21.2, "cosh": 22.3, "tanh": 23.4, "ln": 11.7, "det": 17.3}
_COMMANDS |= {"lim": 17.3, "max": 22, "min": 20, "arcsin": 29, "arccos": 30, "arctan": 31, "quad": 10, "qquad": 20}
_COMMANDS |= {"int": 11.7, "sum": 16.1, "cdot": 7.3, "cdots": 15, "dots": 15, "infty": 10, "to": 10, ",": 1.7, " ": 3.4}
_COMMANDS |= dict.fromkeys(("displaystyle", "mathopen", "mathit", "mathcal", "bar", "hat", "dot"), 0)
_COMMANDS |= {"mathbf": 1.2}
_COMMANDS |= dict.fromkeys(("approx", "le", "ge", "ne", "times", "pm"), 13.4)
_TOKEN = re.compile(r"\\(?:begin|end)\{\w+\}(?:\{c+\})?|\\\\(?:\[[^\]]*\])?|\\[A-Za-z]+|\\.|.")
_SCRIPT = 0.82
_FENCES = (4.6, 7.6, 8.8)  # round a line with exponents, a fraction and a matrix


@lru_cache(maxsize=4096)
def width(text: str) -> float:
    """Return the width in characters of five points. It errs on the wide side."""
    tokens = _TOKEN.findall(text)[::-1]
    total = 0.0
    while tokens:
        total += _run(tokens, False)[0]
        del tokens[-1:]
    return total / CHARACTER


def _run(tokens: list[str], is_script: bool) -> tuple[float, int]:
    """Measure up to the end of a group or a cell. Return the width, and which of the fences would go round it."""
    total, height = 0.0, 0
    while tokens and not tokens[-1].startswith(("}", "&", "\\\\", r"\right", r"\end")):
        is_first = not total
        size, tall = _item(tokens, is_script, is_first)
        total, height = total + size, max(height, tall)
    return total, height


def _item(tokens: list[str], is_script: bool, is_first: bool = True) -> tuple[float, int]:
    token = tokens.pop()
    if token == "{":
        found = _run(tokens, is_script)
        del tokens[-1:]
        return found
    if token in "_^":
        size = _item(tokens, True)[0]
        if tokens[-1:] in (["_"], ["^"]):
            tokens.pop()
            size = max(size, _item(tokens, True)[0])
        return size * _SCRIPT + 0.6, 0
    if token in "+-=<>":
        return 7.8 + (0 if is_script or (is_first and token == "-") else 4.5 if token in "+-" else 5.6), 0
    if token[0] != "\\":
        return _WIDTHS.get(token, 5), 0
    return _command(token[1:], tokens, is_script)


def _command(name: str, tokens: list[str], is_script: bool) -> tuple[float, int]:
    if name == "frac":
        return max(_item(tokens, is_script)[0], _item(tokens, is_script)[0]) + 2.4, 1
    if name == "sqrt":
        size, tall = _item(tokens, is_script)
        return size + 10, tall
    if name in ("text", "operatorname"):
        del tokens[len(tokens) - (tokens[-1] == "*") :]
        size = 5 * (tokens[::-1].index("}") - 1) + 3.4
        return max(size, _item(tokens, is_script)[0]), 0
    if name == "left":
        tokens.pop()
        size, tall = _run(tokens, is_script)
        del tokens[-2:]
        return size + 2 * _FENCES[tall] + 2.5, tall
    if name in ("Bigl", "Bigr", "bigl", "bigr"):
        tokens.pop()
        return 6.7, 0
    if name.startswith("begin"):
        return _matrix(tokens) + (13.4 if "bmatrix" in name else 10), 2
    return _COMMANDS.get(name, 8.2 if name[0].isupper() else 6.4), int(name in ("int", "sum"))


def _matrix(tokens: list[str]) -> float:
    columns, column = dict[int, float](), 0
    while True:
        columns[column] = max(columns.get(column, 0), _run(tokens, False)[0])
        end = tokens.pop() if tokens else r"\end"
        if end.startswith(r"\end"):
            return sum(columns.values()) + 10 * (len(columns) - 1)
        column = column + 1 if end == "&" else 0
