r"""Respell LaTeX, and Mathematica's lists, in the plain grammar.

A fraction becomes {(a)/(b)}. The grammar takes those braces for brackets that nobody sees, so that \sin\frac{1}{2}T is
the sine of the whole product.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise

from symctl.errors import MAX_NESTING
from symctl.reading import functions
from symctl.reading.unicode import JOIN
from symctl.symbols import GREEK

_PIECE = re.compile(r"\\(?:[A-Za-z]+|.)|.", re.S)
_ROW_END = re.compile(r"\*?(?:\[\s*-?[\d.]+\s*(?:pt|ex|em|mm|cm)\s*\])?")
_MATRICES = ("bmatrix", "pmatrix", "matrix", "Bmatrix", "smallmatrix", "array", "vmatrix", "bsmallmatrix")
_DISPLAYS = ("align", "aligned", "equation", "gather", "gathered", "split", "eqnarray", "multline", "displaymath")
_CELLS = {"tabular": "\t", "cases": " for "}
_SIGNS = {
    "*": "cdot times ast",
    "/": "div",
    "->": "to rightarrow",
    "<=": "le leq leqslant",
    ">=": "ge geq geqslant",
    "<": "lt textless",
    ">": "gt textgreater",
    "!=": "ne neq",
    "~": "approx simeq cong sim",
    "=": "equiv coloneqq",
    "\N{PLUS-MINUS SIGN}": "pm",
    "\N{MINUS-OR-PLUS SIGN}": "mp",
    "...": "dots ldots cdots",
    "|": "vert mid lvert rvert",
    "'": "prime",
    "T": "top intercal",
    "%": "%",
    "_": "_",
    "[": "lbrack",
    "]": "rbrack",
    " in ": "in",
    " or ": "cup lor vee",
    " and ": "cap land wedge",
    " none ": "emptyset varnothing",
    " deg": "circ degree",
    "\N{ANGLE}": "angle",
    " so ": "Rightarrow implies therefore Longrightarrow",
    "  ": "quad qquad enspace",
    " ": ", : ; > \n",
    "": "! [ ] ( ) displaystyle textstyle limits nonumber hline rm it bf forall par noindent begingroup endgroup "
    "allowdisplaybreaks big Big bigg Bigg bigl Bigl biggl Biggl bigr Bigr biggr Biggr",
}
_PLAIN = {name: plain for plain, names in _SIGNS.items() for name in names.split(" ")} | {" ": " "}
_WORDS = {name: name for name in (*GREEK, *map(str.capitalize, GREEK), *functions.SCALARS, "pi", "det", "max", "min")}
_WORDS |= {f"var{name}": name for name in ("epsilon", "theta", "phi", "rho", "sigma")}
_WORDS |= {"infty": "inf", "imath": "i", "jmath": "j", "ell": "l"}
_FRACTIONS = ("frac", "dfrac", "tfrac", "cfrac", "nicefrac", "sfrac")
_FONTS = (
    *(f"math{x}" for x in ("rm", "it", "bf", "sf", "bb", "cal", "open", "close")),
    *(f"text{x}" for x in ("", "rm", "it", "bf")),
    *("operatorname", "boldsymbol", "bm", "mbox", "boxed", "vec", "underline"),
)
_ACCENTS = ("bar", "hat", "dot", "ddot", "dddot")
_DROPPED = {"label": 1, "tag": 1, "hspace": 1, "phantom": 1, "renewcommand": 2, "color": 1, "textcolor": 1}
COMMANDS = frozenset((*_PLAIN, *_WORDS, *_FRACTIONS, *_FONTS, *_ACCENTS, "begin", "end", "left", "right", "binom"))


class NotLatex(Exception):
    """Its arguments are the cause, and where it starts and ends."""


def from_latex(text: str) -> str:
    return _Translator(text).until(None, "", 0)[0] if re.search(r"[\\{}$]", text) else text


class _Translator:
    def __init__(self, text: str) -> None:
        self.text = text
        self.position = 0
        self._depth = 0
        self._cells = " "  # what parts the cells outside a matrix

    def _next(self) -> str:
        piece = _PIECE.match(self.text, self.position)
        self.position = piece.end() if piece else self.position
        return piece[0] if piece else ""

    def _skip(self, pattern: str | re.Pattern[str]) -> str:
        found = re.compile(pattern).match(self.text, self.position)
        self.position = found.end() if found else self.position
        return found[0] if found else ""

    @contextmanager
    def _nested(self, start: int) -> Iterator[None]:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise NotLatex(f"It is nested more than {MAX_NESTING} deep, which is the limit.", start, start + 1)
        yield
        self._depth -= 1

    def until(self, ends: tuple[str, ...] | None, missing: str, opening: int) -> tuple[str, str]:
        """Return the text up to one of some pieces, and that piece."""
        found = []
        while (piece := self._next()) not in (ends or ("",)):
            if not piece:
                raise NotLatex(f"This is never closed: {missing} is missing.", opening, opening + 1)
            found.append(self._plain(piece, self.position - len(piece)))
        return "".join(found), piece

    def _argument(self, start: int) -> str:
        self._skip(r"\s*")
        place, piece = self.position, self._next()
        if piece in ("", "}"):
            raise NotLatex("An argument is missing here.", start, place)
        with self._nested(place):
            return self.until(("}",), "a }", place)[0] if piece == "{" else self._plain(piece, place)

    def _plain(self, piece: str, start: int) -> str:
        if piece in ("{", r"\{"):
            with self._nested(start):
                opening = self.text[start - 1 : start].strip("{") + piece + self.text[self.position :][:9].strip()[:1]
                inside, end = self.until((piece.replace("{", "}"), r"\over"), "a }", start)
                if end == r"\over":
                    return _fraction(inside, self.until(("}",), "a }", start)[0])
                return _grouped(inside, opening)
        if piece == "_":
            return self._subscript(start)
        if piece in ("}", r"\}", r"\right", r"\end"):
            raise NotLatex(f"This {piece} closes nothing.", start, self.position)
        if piece == "\\\\":
            return self._skip(_ROW_END)[:0] + "\n"
        if piece.startswith("\\"):
            return self._command(piece[1:], start)
        is_tie = piece == "~" and self.text[start - 1 : start].strip() and self.text[start + 1 : start + 2].strip()
        return "" if piece == "$" else self._cells if piece == "&" else " " if is_tie else piece

    def _subscript(self, start: int) -> str:
        if digits := self._skip(r"[0-9]+"):
            return f"_{digits}{JOIN}"
        if not re.compile(r"\s*[{\\]").match(self.text, self.position):
            is_latex = re.search(r"\\[A-Za-z]+$", self.text[max(start - 12, 0) : start])
            return f"_{self._skip('[A-Za-z]')}{JOIN}" if is_latex else "_"
        inside = self._argument(start)
        bare = re.sub(rf"[\s{JOIN}]", "", inside).replace(",", "_")
        return f"_{bare}{JOIN}" if re.fullmatch(r"\w+", bare) else f"({inside})"

    def _command(self, name: str, start: int) -> str:
        if name in _PLAIN:
            return _PLAIN[name]
        if name == "sqrt":
            order = self._skip(r"\s*\[[0-9]+\]").strip(" []")
            return f"{{({self._argument(start)})^(1/{order})}}" if order else f"{JOIN}sqrt({self._argument(start)})"
        if name in _WORDS:
            return f"{JOIN}{_WORDS[name]}{JOIN}"
        if name in _FRACTIONS:
            return _fraction(self._argument(start), self._argument(start))
        if name == "binom":
            return f"{JOIN}binomial({self._argument(start)}, {self._argument(start)})"
        if name in _FONTS:
            return f"{JOIN}{self._argument(start)}{JOIN}"
        if name in ("underbrace", "overbrace"):
            inside = self._argument(start)
            if self._skip(r"\s*[_^]"):
                self._argument(start)
            return f"({inside})"
        if name in _ACCENTS:
            return f"{JOIN}{self._argument(start).strip(JOIN)}_{name}{JOIN}"
        if name in _DROPPED:
            return self._skip(rf"(?:\{{[^{{}}]*\}}){{{_DROPPED[name]}}}")[:0]
        if name in ("left", "begin"):
            with self._nested(start):
                return self._fenced(start) if name == "left" else self._environment(start)
        raise NotLatex(f"The command \\{name[:30]} is not one that symctl reads.", start, self.position)

    def _fenced(self, start: int) -> str:
        opening = self._fence()
        inside, closing = self.until((r"\right",), r"a \right", start)[0], self._fence()
        if opening == closing == "|":
            return f"{JOIN}abs({inside})"
        if opening + closing == "[]" and not re.search(r"[,;]|\S {2}", masked(inside)):
            return f"({inside})"
        return _grouped(inside, r"\{") if opening + closing == "{}" else f"{opening}{inside}{closing}"

    def _fence(self) -> str:
        self._skip(r"\s*")
        piece = self._next().removeprefix("\\")
        return "" if piece == "." else _PLAIN.get(piece, piece) if piece.isalpha() else piece

    def _environment(self, start: int) -> str:
        name = self._skip(r"\s*\{[A-Za-z]+\*?\}").strip(" {}*")
        if name not in (*_MATRICES, *_DISPLAYS, *_CELLS, "center"):
            raise NotLatex(f"The environment {name} is not one that symctl reads.", start, self.position)
        self._skip(r"\s*\{[lcr|@{} ]*?[lcr|]\s*\}" if name in ("array", "tabular") else "")
        missing = rf"an \end{{{name}}}"
        if name in _MATRICES:
            text = self._matrix(missing, start)
        else:
            outer, self._cells = self._cells, _CELLS.get(name, " ")
            text, self._cells = f"\n{self.until((chr(92) + 'end',), missing, start)[0]}\n", outer
        if not self._skip(rf"\s*\{{{name}\*?\}}"):
            raise NotLatex(f"This is never closed: {missing} is missing.", start, start + 1)
        return f"{JOIN}det({text})" if name == "vmatrix" else text.strip() if name == "cases" else text

    def _matrix(self, missing: str, start: int) -> str:
        rows: list[list[str]] = [[]]
        while True:
            cell, end = self.until(("&", "\\\\", r"\end"), missing, start)
            rows[-1].append(" ".join(cell.split()))
            if end == r"\end":
                break
            if end != "&":
                self._skip(_ROW_END)
                rows.append([])
        return "[" + "; ".join(", ".join(f"({cell})" for cell in row) for row in rows if row != [""]) + "]"


def masked(text: str) -> str:
    """Return a text of the same length in which all that stands inside brackets is a #."""
    depth, found = 0, []
    for c in text:
        depth -= c in ")]}" and depth > 0
        found.append("#" if depth else c)
        depth += c in "([{"
    return "".join(found)


def split(text: str, pattern: str) -> list[str]:
    """Return the parts of a text between the places outside all brackets where a pattern is found."""
    edges = [0, *(edge for x in re.finditer(pattern, masked(text)) for edge in x.span()), len(text)]
    return [text[a:b].strip() for a, b in list(pairwise(edges))[::2]]


def _grouped(inside: str, opening: str) -> str:
    """Braces hold a list if it has commas, but not as an exponent. 0{,}5 has a decimal comma."""
    outline = masked(inside)
    if inside.strip() in ("", ","):
        return "[]" if "\\" in opening else inside
    if not re.search("[,;]", outline) or opening.startswith("^"):
        return f"({inside})"
    if opening.endswith("{{") and "[" not in outline:  # {{a}, {b}} is a column
        inside = "".join(";" if mark == "," else c for c, mark in zip(inside, outline, strict=True))
    return f"[{' '.join(inside.split())}]"


def _fraction(above: str, below: str) -> str:
    top, bottom = (re.sub(rf"[\s(){JOIN}]", "", x) for x in (above, below))
    if top.startswith("d") and re.fullmatch(r"dt(\^\d+)?", bottom):
        return f"{JOIN}{top}/{bottom}{JOIN}"
    return f"{{({above})/({below})}}"
