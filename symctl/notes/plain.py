"""Expressions as plain text that can be pasted back, or as Python."""

import builtins
from collections.abc import Sequence
from keyword import iskeyword
from typing import Any

import sympy
from sympy import Expr, S
from sympy.core.relational import Relational
from sympy.core.symbol import Str

from symctl.notes.order import Product
from symctl.notes.printer import BREAK, Printer
from symctl.numeric.evaluation import Det
from symctl.symbols import is_statement

_SHORT = 24  # characters that should not stand alone on a line


def printable(text: str) -> str:
    """Return text with a space for each control character, so that it cannot steer a terminal."""
    return "".join(c if c.isprintable() or c in "\u200c\u200d" else " " for c in text)


class Plain(Printer):
    times = "*"
    plus_minus = "+-"
    all_differ = " all differ"
    pi = "pi"
    infinity = "inf"
    relations = {"==": "=", **{operator: operator for operator in ("<", "<=", ">", ">=", "!=")}}  # noqa: RUF012
    big_brackets = "(", ")"
    caret = "^"

    def name(self, name: str) -> str:
        return printable(name)

    def word(self, word: str) -> str:
        return word

    def entry(self, label: str, row: int, column: int) -> str:
        return f"{f'({label})' if ' ' in label else label}[{row},{column}]"

    def determinant(self, x: Det) -> str:
        return f"det([{'; '.join(', '.join(map(self, row)) for row in x.rows)}])"

    def brackets(self, text: str) -> str:
        return f"({text})"

    def fraction(self, above: Sequence[Expr], below: Sequence[Expr]) -> str:
        return f"{self.factors(above)}/{self.brackets(self.factors(below)) if len(below) > 1 else self.factors(below)}"

    def raised(self, base: str, exponent: Expr) -> str:
        is_plain = exponent.is_Symbol or (exponent.is_Integer and exponent > 0)
        return base + self.caret + (self(exponent) if is_plain else self.brackets(self(exponent)))

    def power(self, base: Expr, exponent: Expr) -> str:
        return self.function("sqrt", [base]) if exponent is S.Half else self.raised(self.base(base), exponent)

    def function(self, name: str, arguments: Sequence[Expr]) -> str:
        return f"{name}({', '.join(map(self, arguments))})"

    def decimal(self, mantissa: str, exponent: int) -> str:
        return f"{mantissa}e{exponent}" if exponent else mantissa

    def width(self, text: str) -> float:
        return len(text)

    def product_pieces(self, product: Product, room: float) -> list[str]:
        _, above, below = product
        pieces = self._side(above, room) or ["1"]
        if below:
            whole = self.fraction([], below)[1:]
            bottom = [whole] if len(whole) <= room else self._side(below, room - 2)
            if len(whole) > room:
                bottom[0] = ("/(" if len(below) > 1 else "/") + bottom[0]
                bottom[-1] += ")" * (len(below) > 1)
            pieces += [BREAK * (len(whole) > _SHORT) + bottom[0], *bottom[1:]]
        return pieces

    def _side(self, factors: Sequence[Expr], room: float) -> list[str]:
        pieces: list[str] = []
        for i, factor in enumerate(factors):
            whole, before = self.factor(factor), sum(map(len, pieces))
            left = room - 1 - before * (before <= _SHORT)
            first, *rest = [whole] if len(whole) <= left else self.broken_factor(factor, left)
            pieces += [BREAK * bool(rest and before > _SHORT) + "*" * bool(i) + first, *rest]
        return pieces


class Python(Plain):
    """The spelling of Python and SymPy."""

    caret = "**"
    imaginary = "I"
    infinity = "oo"

    def name(self, name: str) -> str:
        is_free = name.isidentifier() and not (iskeyword(name) or hasattr(sympy, name) or hasattr(builtins, name))
        return name if is_free else f"Symbol({name!r})"

    def switch(self, x: Expr) -> str:
        return self.function(type(x).__name__, x.args)

    def determinant(self, x: Det) -> str:
        return self.switch(x)

    def statement(self, value: Any) -> str:
        """Spell a verdict or a set."""
        if isinstance(value, Relational) and value.rel_op not in ("==", "!="):
            return self.relation(value)
        if isinstance(value, Str):
            return f"Str({value.name!r})"
        if not is_statement(value) or not value.args:
            return str(value) if is_statement(value) else self(value)
        name = {"ExprCondPair": "", "Equality": "Eq", "Unequality": "Ne"}.get(kind := type(value).__name__, kind)
        return f"{name}({', '.join(map(self.statement, value.args))})"
