"""Put on one line a formula that a program drew on several, with fraction bars, raised powers and tall brackets."""

import re
from itertools import groupby

from symctl.errors import MAX_NESTING

_BAR = re.compile(r"(?<![-|:])-{3,}(?![-|:])|\u2500+")
_DELAY = r"(?:z\^\(?\W?\d+\)?|exp\([^()]*\))\s*\*"  # as MATLAB puts it before the bar
_BAR_LINE = re.compile(rf"\s*(?P<label>[^=]*=)?\s*(?P<factor>{_DELAY}|-\s)?\s*(?:{_BAR.pattern})\s*")
_ONE_LINE = re.compile(
    rf"(?P<label>[^=]*=)?(?P<above>[^=]*?\S)\s+(?P<factor>{_DELAY}\s*)?(?:{_BAR.pattern})\s+(?P<below>\S[^=]*)"
)
_OPENING, _CLOSING = "\u239b\u239c\u239d\u23a1\u23a2\u23a3", "\u239e\u239f\u23a0\u23a4\u23a5\u23a6"
_SQUARE = "\u23a1\u23a2\u23a3"
_MAX_CELLS = 20_000
_MAX_WRAPPED = 12  # lines

Grid = list[str]  # rows of one length


class _NotDrawn(Exception):
    pass


def from_drawn(text: str) -> str:
    """Return the formula on one line, or else the text as it is."""
    lines = [line.rstrip() for line in text.expandtabs().split("\n") if line.strip()]
    bars = _BAR.findall(text)
    if len(lines) * max(map(len, lines), default=0) > _MAX_CELLS:
        return text
    if len(bars) == 1 and (fraction := _one_fraction(lines)):
        return fraction
    label = lines.pop(0) if lines[1:] and lines[0].endswith("=") else ""
    grid = _with_tall_brackets([line.ljust(max(map(len, lines))) for line in lines]) if lines[1:] else []
    if grid and (bars or not set(_OPENING).isdisjoint("".join(grid)) or _has_raised_powers(lines)):
        try:
            return f"{label} {_line(grid, 0)}"
        except _NotDrawn:
            pass
    return text


def _with_tall_brackets(grid: Grid) -> Grid:
    """Respell tall brackets that are drawn with slashes, and those of a matrix that has an empty line or a bar."""
    columns = ["".join(column) for column in zip(*grid, strict=True)]
    ways = [(r"/\|*\\", _OPENING[0]), (r"\\\|*/", _CLOSING[0])]
    if any(re.search(r"\[ +\]|\[.*---", row) for row in grid):
        ways += [(r"\[{2,}", _SQUARE[0]), (r"\]{2,}", _CLOSING[-1])]
    for pattern, bracket in ways:
        columns = [re.sub(pattern, lambda x, c=bracket: c * len(x[0]), column) for column in columns]  # type: ignore[misc]
    return ["".join(row) for row in zip(*columns, strict=True)]


def _one_fraction(lines: list[str]) -> str | None:
    """Read one bar with whole lines above and below it, which need not be in line with it."""
    place = next(i for i, line in enumerate(lines) if _BAR.search(line))
    if found := _BAR_LINE.fullmatch(lines[place]):
        labels = [x for x in lines[:1] if place > 1 and x.endswith("=")]
        above, below = _unwrapped(lines[len(labels) : place]), _unwrapped(lines[place + 1 :])
    elif place == len(lines) - 1 and (found := _ONE_LINE.fullmatch(lines[place])):
        labels, above, below = lines[:place], found["above"], found["below"]
    else:
        return None
    if not (above and below and all(x.endswith("=") for x in labels)):
        return None
    return f"{' '.join(labels)}{found['label'] or ''} {found['factor'] or ''}({above.strip()})/({below.strip()})"


def _unwrapped(lines: list[str]) -> str:
    """Join a long sum that goes on in further lines."""
    goes_on = all(re.match(r"\s*[-+] |\s*\(z", x) for x in lines[1:]) and not _has_raised_powers(lines)
    return " ".join(x.strip() for x in lines) if goes_on and len(lines) <= _MAX_WRAPPED else ""


def _has_raised_powers(lines: list[str]) -> bool:
    """Tell whether the first of two lines holds only powers, each just after its base in the second."""
    if len(lines) != 2 or not any(c.isalpha() for c in "".join(lines)):
        return False
    base = " " + lines[1].ljust(len(lines[0]))
    powers = [x.span() for x in re.finditer(r"\S+", lines[0])]
    is_after_base = bool(base[powers[0][0]].strip())
    return is_after_base and not any(base[start + 1 : end + 1].strip() for start, end in powers)


def _cut(grid: Grid, start: int, end: int) -> Grid:
    return [row[start:end] for row in grid]


def _column(grid: Grid, j: int) -> str:
    return "".join(row[j] for row in grid)


def _is_blank(grid: Grid) -> bool:
    return not "".join(grid).strip()


def _trimmed(grid: Grid) -> Grid:
    if _is_blank(grid):
        raise _NotDrawn
    start = min(len(row) - len(row.lstrip()) for row in grid)
    return _cut(grid, start, max(len(row.rstrip()) for row in grid))


def _bar_length(grid: Grid, i: int, j: int) -> int:
    """Return the length of the fraction bar that starts here, or 0. A minus sign has nothing above and below it."""
    dashes = re.compile("-+|\u2500+").match(grid[i], j)
    part = _cut(grid, j, dashes.end()) if dashes else []
    return len(dashes[0]) if dashes and not (_is_blank(part[:i]) or _is_blank(part[i + 1 :])) else 0


def _closing(grid: Grid, start: int) -> int:
    """Return the column of the tall bracket that closes the one in a column."""
    row, depth = next(row for row in grid if row[start] in _OPENING), 0
    for j in range(start, len(row)):
        depth += (row[j] in _OPENING) - (row[j] in _CLOSING)
        if not depth:
            return j
    raise _NotDrawn


def _base_line(grid: Grid) -> int:
    """Return the row on which a formula stands. Its first column tells."""
    while (first := _column(grid := _trimmed(grid), 0)).strip()[0] in _OPENING:
        if first.strip()[0] in _SQUARE:
            return len(first.rstrip()) - 1 - (len(first.strip()) - 1) // 2
        grid = _cut(grid, 1, _closing(grid, 0))
    longest = max(range(len(grid)), key=lambda i: _bar_length(grid, i, 0))
    return longest if _bar_length(grid, longest, 0) else len(first.rstrip()) - 1


def _line(grid: Grid, depth: int) -> str:
    if depth > MAX_NESTING // 4:
        raise _NotDrawn
    grid = _trimmed(grid)
    i, start, pieces = _base_line(grid), 0, []
    while start < len(grid[i]):
        c, end = grid[i][start], start + 1
        if length := _bar_length(grid, i, start):
            part = _cut(grid, start, end := start + length)
            pieces.append(f"(({_line(part[:i], depth + 1)})/({_line(part[i + 1 :], depth + 1)}))")
        elif c in _OPENING:
            inside = _cut(grid, start + 1, (end := _closing(grid, start) + 1) - 1)
            pieces.append(_matrix(inside, depth + 1) if c in _SQUARE else f"({_line(inside, depth + 1)})")
        elif _column(grid, start).strip() == c.strip():
            pieces.append(c)
        elif c == " " and pieces and pieces[-1] != " ":
            end = len(grid[i]) - len(grid[i][start:].lstrip())
            part = _cut(grid, start, end)
            if not _is_blank(part[i:]):
                raise _NotDrawn
            pieces.append(f"^({_line(part, depth + 1)}) ")
        else:
            raise _NotDrawn
        start = end
    return "".join(pieces).strip()


def _matrix(grid: Grid, depth: int) -> str:
    """An empty line parts the rows, and two empty columns part the entries."""
    outline = "".join("#" if _column(grid, j).strip() else " " for j in range(len(grid[0])))
    columns = [x.span() for x in re.finditer("#+(?: #+)*", outline)]
    rows = [list(lines) for is_filled, lines in groupby(grid, key=lambda row: bool(row.strip())) if is_filled]
    return "[" + "; ".join(", ".join(_line(_cut(row, *x), depth) for x in columns) for row in rows) + "]"
