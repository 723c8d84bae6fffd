"""Expressions and typed text as LaTeX."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from sympy import (
    Derivative,
    Determinant,
    Expr,
    I,
    Integral,
    InverseLaplaceTransform,
    Limit,
    MatrixBase,
    Pow,
    S,
    Sum,
)
from sympy.core.function import AppliedUndef

from symctl.notes import metrics
from symctl.notes.order import Product
from symctl.notes.printer import Printer
from symctl.numeric.evaluation import Det
from symctl.operators import At, Between, Entry, InverseZTransform, Over, Residue, ZTransform, is_written
from symctl.symbols import GREEK, greek_name

_LETTERS = {*GREEK, "pi", "Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Upsilon", "Phi", "Psi", "Omega"}
_OPERATORS = {name: name for name in ("sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh")}
_OPERATORS |= {"log": "ln", "asin": "arcsin", "acos": "arccos", "atan": "arctan", "Max": "max", "Min": "min"}
_SPECIAL = {c: "\\" + c for c in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",  # the usual font has curly quotes only
    "`": r"\texttt{\char18}",
}
_TEXT_SIGNS = "\u2013\u2014\u2018\u2019\u201c\u201d\xb0\xb1\xb2\xb3\xb5\xb7\xd7\xdf\xe6\xc6\xf8\xd8\u0142\u0141"
_SIGNS = {"\u2192": r"\to", "\u2264": r"\le", "\u2265": r"\ge", "\u2260": r"\ne", "\u2248": r"\approx", "\u2212": "-"}
_SIGNS |= {"\u221e": r"\infty", "\u207b": "^-", "\u221a": r"\surd", "\u2026": r"\ldots"}
_STRAIGHT_QUOTE = re.compile(r"(?<![A-Za-z]{2})'|'(?![a-z])")  # any but the apostrophe of a word
_LIGATURE = re.compile(  # between two signs that TeX would join into one
    "(?<=[-\u2013])(?=-)|(?<=,)(?=,)|(?<=[?!\u2018])(?=\u2018)|(?<=\u2019)(?=\u2019)"
)
_ACCENTS = "\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327"


def escape(text: str) -> str:
    """Return LaTeX that prints a text as it is. A character that pdflatex lacks comes out as its code point."""
    spelled = "".join(map(_character, unicodedata.normalize("NFC", text)))
    return _LIGATURE.sub("{}", _STRAIGHT_QUOTE.sub(r"\\texttt{\\char13}", spelled))


def _character(c: str) -> str:
    if not c.isprintable():
        return " "
    if c.isascii() or c in _TEXT_SIGNS:
        return _SPECIAL.get(c, c)
    if c in _SIGNS or unicodedata.decomposition(c).startswith(("<sub> 003", "<super> 003")):
        raised = "^" if "super" in unicodedata.decomposition(c) else "_"
        return rf"\ensuremath{{{_SIGNS.get(c) or raised + unicodedata.normalize('NFKC', c)}}}"
    if greek := _greek(c):
        return rf"\ensuremath{{\{greek}}}"
    letter, *marks = list(unicodedata.normalize("NFD", c))
    return c if ord(c) < 0x180 and letter.isascii() and marks and marks[0] in _ACCENTS else f"[U+{ord(c):04X}]"


def _greek(c: str) -> str | None:
    return name if (name := greek_name(c)) in _LETTERS else None


class Latex(Printer):
    times = " "
    plus_minus = r"\pm"
    all_differ = r" \text{ all differ}"
    pi = r"\pi"
    infinity = r"\infty"
    relations = {"<": "<", "<=": r"\le", ">": ">", ">=": r"\ge", "!=": r"\ne", "==": "="}  # noqa: RUF012
    big_brackets = r"\Bigl(", r"\Bigr)"

    def name(self, name: str) -> str:
        if name[1:].endswith(("_bar", "_hat", "_dot")):
            return rf"\{name[-3:]}{{{self.name(name[:-4])}}}"
        spelled = "".join(_greek(c) or c for c in name)
        match = re.fullmatch(r"\\?([A-Za-z]+)(?:_?\{?([A-Za-z0-9_]+?)\}?)??('*)", spelled)
        if not match:
            return rf"\text{{{escape(name)}}}"
        stem, subscript, primes = match.groups()
        below = ",".join(r"\infty" if part == "inf" else _word(part) for part in (subscript or "").split("_") if part)
        return _word(stem) + (f"_{{{below}}}" if below else "") + primes

    def bold(self, name: str) -> str:
        return rf"\mathbf{{{name}}}"

    def word(self, word: str) -> str:
        return rf"\text{{ {word} }}\mathopen{{}}"

    def entry(self, label: str, row: int, column: int, shape: tuple[int, int] = (2, 2)) -> str:
        is_name = re.fullmatch(r"\\?[A-Za-z]+(_\{[\w,]+\})?|\\(bar|mathbf)\{\w+\}", label)
        place = f"{max(row, column)}" if 1 in shape else f"{row}{',' * (max(row, column) > 9)}{column}"
        return self.subscripted(label if is_name else rf"\bigl[{label}\bigr]", place)

    def subscripted(self, name: str, subscript: str) -> str:
        if merged := re.fullmatch(r"(\\?[A-Za-z]+)_\{([^{}]*)\}", name):
            name, subscript = merged[1], f"{merged[2]},{subscript}"
        return f"{f'{{{name}}}' if name.endswith(('}', chr(39))) else name}_{{{subscript}}}"

    def in_label(self, piece: str) -> str:
        if piece.strip() in (*GREEK, "det", "ln"):
            return f"\\{piece}"
        if piece.isascii() and (len(piece) == 1 and piece not in "#$%&\\_~"):
            return piece
        return r"\dots" if piece == "..." else rf"\text{{{escape(piece)}}}"

    def matrix(self, cells: Sequence[Sequence[str]]) -> str:
        rows = [" & ".join(r"\displaystyle " * (r"\frac" in cell) + cell for cell in row) for row in cells]
        gaps = ("[2.5ex]" if r"\frac" in a else "[1ex]" * (r"\frac" in b) for a, b in pairwise(rows))
        body = "".join(rf"{row} \\{gap} " for row, gap in zip(rows, gaps, strict=False)) + rows[-1]
        return rf"\begin{{bmatrix}} {body} \end{{bmatrix}}"

    def quotient(self, above: str, below: str) -> str:
        return rf"\frac{{{above}}}{{{below}}}"

    def needs_brackets_in_fraction(self, x: Expr) -> bool:
        return False

    def joint(self, left: Expr, right: Expr, is_enclosed: bool) -> str:
        are_leaves = not (left.is_Add or is_written(left) or is_written(right) or right.is_Function)
        is_name = right.is_symbol or isinstance(right, Entry)
        if not is_enclosed and (left == right or self(right)[0].isdigit() or (are_leaves and not is_name)):
            return r" \cdot "
        is_apart = isinstance(left, Determinant | AppliedUndef | Over) or "(" in getattr(right, "name", "")
        return r"\, " if is_apart or isinstance(right, AppliedUndef | Over) else " "

    def around(self, x: Any, is_broken: bool) -> tuple[str, str, bool]:
        left, right = (r"\Bigl", r"\Bigr") if is_broken else (r"\left", r"\right")
        transforms = {ZTransform: "{Z}", InverseZTransform: "{Z}^{-1}", InverseLaplaceTransform: "{L}^{-1}"}
        if type(x) in transforms:
            return rf"\mathcal{transforms[type(x)]}{left}\{{", rf"{right}\}}", False
        if isinstance(x, Determinant):
            return r"\det ", "", True
        if isinstance(x, Derivative):
            variable, order = x.args[1]
            above, below = (self.raised(y, order) if order > 1 else y for y in ("d", self(variable)))
            return rf"\frac{{{above}}}{{d{below}}} ", "", True
        variable, *places = x.args[1] if isinstance(x, Integral | Sum) else x.args[1:]
        name, low, high = (
            self(variable),
            self._inline(places[0]),
            self._inline(places[isinstance(x, Integral | Sum | Between)]),
        )
        fences = (". ", "|") if isinstance(x.args[0], MatrixBase) and len(x.args[0]) > 1 else "[]"
        becomes = r" \to " if places[0].has(variable) else "="
        templates = {
            Integral: (rf"\int_{{{low}}}^{{{high}}} ", rf"\, d{name}", True),
            Sum: (rf"\sum_{{{name}={low}}}^{{{high}}} ", "", True),
            Limit: (rf"\lim_{{{name} \to {low}}} ", "", True),
            Residue: (rf"\operatorname*{{Res}}_{{{name}={low}}} ", "", True),
            Between: (left + fences[0], f"{right}{fences[1]}_{{{low}}}^{{{high}}}", False),
            At: (f"{left}. ", f"{right}|_{{{name}{becomes}{low}}}", True),
        }
        return templates[type(x)]

    def determinant(self, x: Det) -> str:
        rows = r" \\ ".join(" & ".join(map(self, row)) for row in x.rows)
        return rf"\left|\begin{{array}}{{{'c' * len(x.rows)}}} {rows} \end{{array}}\right|"

    def brackets(self, text: str) -> str:
        return rf"\left({text}\right)" if r"\frac" in text or "^" in text else f"({text})"

    def factors(self, factors: Sequence[Expr]) -> str:
        text = ""
        for part in map(self.factor, factors):
            text += (r" \cdot " if part[0].isdigit() else r"\," if r"\mathit" in text[-30:] + part[:8] else " ") * bool(
                text
            ) + part
        return text or "1"

    def fraction(self, above: Sequence[Expr], below: Sequence[Expr]) -> str:
        tall = [factor for factor in above if isinstance(factor, Det) or (factor.is_Add and r"\frac" in self(factor))]
        if tall:  # no fraction inside a fraction
            return f"{self.fraction([factor for factor in above if factor not in tall], below)} {self.factors(tall)}"
        top, bottom = (self(side[0]) if len(side) == 1 else self.factors(side) for side in (above, below))
        return rf"\frac{{{top}}}{{{bottom}}}"

    def _inline(self, x: Expr) -> str:
        """Spell an exponent with a slash, since a fraction there is too small to read."""
        if is_written(x):
            return self(x)
        if x.is_Add:
            return "".join(
                self._sign(term, i) + self._inline(term).lstrip("-") for i, term in enumerate(self.order.terms(x))
            )
        negative, above, below = self.order.product(x)
        above = sorted(above, key=lambda factor: (not factor.is_Number, factor is not I))
        bottom = f"({self.factors(below)})" if len(below) > 1 else self.factors(below)
        return "-" * negative + self.factors(above) + f"/{bottom}" * bool(below)

    def raised(self, base: str, exponent: Expr) -> str:
        return f"{base}^{{{self._inline(exponent)}}}"

    def power(self, base: Expr, exponent: Expr) -> str:
        if exponent is S.Half:
            return rf"\sqrt{{{self(base)}}}"
        if (name := _OPERATORS.get(type(base).__name__)) and exponent.is_Integer:
            return self.raised("\\" + name, exponent) + self.brackets(self(base.args[0]))
        spelled = self.base(base)
        return self.raised(f"{{{spelled}}}" if spelled.endswith("'") else spelled, exponent)

    def function(self, name: str, arguments: Sequence[Expr]) -> str:
        if name == "exp":
            return "e" if arguments[0] == 1 else self.raised("e", arguments[0])
        inside = ", ".join(map(self, arguments))
        if name == "factorial":
            return f"{self.base(arguments[0])}!"
        if name == "Abs":
            return rf"\left|{inside}\right|"
        return ("\\" + _OPERATORS[name] if name in _OPERATORS else rf"\operatorname{{{name}}}") + self.brackets(inside)

    def decimal(self, mantissa: str, exponent: int) -> str:
        return rf"{mantissa} \times 10^{{{exponent}}}" if exponent else mantissa

    def width(self, text: str) -> float:
        return metrics.width(text)

    def product_pieces(self, product: Product, room: float) -> list[str]:
        _, above, below = product
        short = [factor for factor in above if not factor.as_base_exp()[0].is_Add]
        if below and self.width(self.fraction(short, below)) <= room:
            pieces, factors = [self.fraction(short, below)], [factor for factor in above if factor not in short]
        else:
            inverses = (Pow(x.base, -x.exp, evaluate=False) if x.is_Pow else Pow(x, -1, evaluate=False) for x in below)
            pieces, factors = [], [*above, *inverses]
        for factor in factors:
            is_inverse = factor.is_Pow and factor.exp.is_negative
            whole = self.raised(self.base(factor.base), factor.exp) if is_inverse else self.factor(factor)
            first, *rest = [whole] if self.width(whole) <= room else self.broken_factor(factor, room)
            pieces += [r" \cdot " * bool(pieces) + first, *rest]
        return pieces or ["1"]


def _word(word: str) -> str:
    return "\\" + word if word in _LETTERS else word if len(word) == 1 or word.isdigit() else rf"\mathit{{{word}}}"
