"""Expressions and typed text as LaTeX."""

import re
import unicodedata
from collections.abc import Sequence
from math import ceil

from sympy import Expr, Pow, S

from symctl.notes.order import Product
from symctl.notes.printer import Printer
from symctl.numeric.evaluation import Det
from symctl.symbols import GREEK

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
}
_TEXT_SIGNS = "\u2013\u2014\u2018\u2019\u201c\u201d\xb0\xb1\xb2\xb3\xb5\xb7\xd7\xdf\xe6\xc6\xf8\xd8\u0142\u0141"
_ACCENTS = "\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327"


def escape(text: str) -> str:
    """Return LaTeX that prints a text as it is. A character that pdflatex lacks comes out as its code point."""
    return "".join(map(_character, unicodedata.normalize("NFC", text)))


def _character(c: str) -> str:
    if not c.isprintable():
        return " "
    if c.isascii() or c in _TEXT_SIGNS:
        return _SPECIAL.get(c, c)
    if greek := _greek(c):
        return rf"\ensuremath{{\{greek}}}"
    letter, *marks = list(unicodedata.normalize("NFD", c))
    return c if ord(c) < 0x180 and letter.isascii() and marks and marks[0] in _ACCENTS else f"[U+{ord(c):04X}]"


def _greek(c: str) -> str | None:
    match = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(c, "").replace("LAMDA", "LAMBDA"))
    name = match and (match[2].lower() if match[1] == "SMALL" else match[2].capitalize())
    return name if name in _LETTERS else None


class Latex(Printer):
    times = " "
    plus_minus = r"\pm"
    all_differ = r" \text{ all differ}"
    pi = r"\pi"
    infinity = r"\infty"
    relations = {"<": "<", "<=": r"\le", ">": ">", ">=": r"\ge", "!=": r"\ne", "==": "="}  # noqa: RUF012
    big_brackets = r"\Bigl(", r"\Bigr)"

    def name(self, name: str) -> str:
        spelled = "".join(_greek(c) or c for c in name)
        match = re.fullmatch(r"\\?([A-Za-z]+)(?:_?\{?([A-Za-z0-9_]+?)\}?)??('*)", spelled)
        if not match:
            return rf"\text{{{escape(name)}}}"
        stem, subscript, primes = match.groups()
        below = ",".join(_word(part) for part in (subscript or "").split("_") if part)
        return _word(stem) + (f"_{{{below}}}" if below else "") + primes

    def word(self, word: str) -> str:
        return rf"\text{{ {word} }}\mathopen{{}}"

    def entry(self, label: str, row: int, column: int) -> str:
        return (
            f"{f'({label})' if ' ' in label or '^' in label else label}_{{{row}{',' * (max(row, column) > 9)}{column}}}"
        )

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
        tall = [factor for factor in above if factor.is_Add and r"\frac" in self(factor)]
        if tall:  # no fraction inside a fraction
            return f"{self.fraction([factor for factor in above if factor not in tall], below)} {self.factors(tall)}"
        top, bottom = (self(side[0]) if len(side) == 1 else self.factors(side) for side in (above, below))
        return rf"\frac{{{top}}}{{{bottom}}}"

    def _inline(self, x: Expr) -> str:
        """Spell an exponent with a slash, since a fraction there is too small to read."""
        if x.is_Add:
            return "".join(
                self._sign(term, i) + self._inline(term).lstrip("-") for i, term in enumerate(self.order.terms(x))
            )
        negative, above, below = self.order.product(x)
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
        if name == "Abs":
            return rf"\left|{inside}\right|"
        return ("\\" + _OPERATORS[name] if name in _OPERATORS else rf"\operatorname{{{name}}}") + self.brackets(inside)

    def decimal(self, mantissa: str, exponent: int) -> str:
        return rf"{mantissa} \times 10^{{{exponent}}}" if exponent else mantissa

    def width(self, text: str) -> float:
        text = re.sub(r"\\begin\{array\}\{c+\}(.*?)\\\\.*?\\end\{array\}", r"\1", text).replace("&", "xx")
        text = text.replace(r"\left(\frac", r"x(\frac")  # tall brackets are wide too
        text = re.sub(r"\\(?:left|right|Bigl|Bigr|mathit|mathopen|operatorname|text)", "", text)
        text = re.sub(r"\\(sinh?|cosh?|tanh?|ln)", r"\1", text).replace(r"\frac", "\0")
        text = re.sub(r"\\[A-Za-z]+|[A-Zm]", "xx\1", text).replace(" + ", "+++").replace(" - ", "+++").replace(" ", "")
        while True:
            shorter = re.sub(
                r"\0\{([^{}]*)\}\{([^{}]*)\}", lambda m: "x" * ceil(max(map(_units, m.groups())) + 0.5), text
            )
            shorter = re.sub(
                r"[_^]\{([^{}]*)\}", lambda m: "x" * ceil(0.75 * _units(m[1].replace("+++", "+-"))), shorter
            )
            shorter = re.sub(r"(?<![\0}])\{([^{}]*)\}", r"\1", shorter) if shorter == text else shorter
            if shorter == text:
                return _units(text)
            text = shorter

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
        return pieces


def _units(text: str) -> float:
    """Count characters; one that is marked as wide was written as two and counts as 1.4."""
    return len(text) - 1.6 * text.count("\1") - 0.2 * (text.count("(") + text.count(")")) - 0.5 * text.count("+++")


def _word(word: str) -> str:
    return "\\" + word if word in _LETTERS else word if len(word) == 1 or word.isdigit() else rf"\mathit{{{word}}}"
