"""Expressions as plain text that can be pasted back, or as Python."""

import builtins
import re
from collections.abc import Sequence
from keyword import iskeyword
from typing import Any

import sympy
from sympy import Derivative, Determinant, Expr, Integral, InverseLaplaceTransform, Limit, S, Sum
from sympy.core.relational import Relational
from sympy.core.symbol import Str

from symctl.notes.order import Product
from symctl.notes.printer import BREAK, Printer
from symctl.numeric.evaluation import Det
from symctl.operators import At, Between, InverseZTransform, Over, Residue, ZTransform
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

    def bold(self, name: str) -> str:
        return "eye" if name == "I" else name

    def word(self, word: str) -> str:
        return word

    def entry(self, label: str, row: int, column: int, shape: tuple[int, int] = (2, 2)) -> str:
        return f"{f'({label})' if ' ' in label or '*' in label else label}[{row},{column}]"

    def subscripted(self, name: str, subscript: str) -> str:
        return f"{name}_{subscript if subscript.isalnum() else self.brackets(subscript)}"

    def label(self, text: str) -> str:
        return super().label(re.sub(r"\^\{([^{}]* [^{}]*)\}", r"^(\1)", text))

    def in_label(self, piece: str) -> str:
        return "" if piece in "{}" else printable(piece)

    def matrix(self, cells: Sequence[Sequence[str]]) -> str:
        return f"[{'; '.join(map(', '.join, cells))}]"

    def quotient(self, above: str, below: str) -> str:
        return f"{above}/{below}"

    def needs_brackets_in_fraction(self, x: Expr) -> bool:
        return bool(x.is_Add or x.is_Mul or "/" in self(x) or self(x)[0] == "-")

    def joint(self, left: Expr, right: Expr, is_enclosed: bool) -> str:
        return " * " if isinstance(left, Over) or "/" in self(left) + self(right) else "*"

    def around(self, x: Any, is_broken: bool) -> tuple[str, str, bool]:
        transforms = {ZTransform: "Z", InverseZTransform: "Z^-1", InverseLaplaceTransform: "L^-1"}
        if type(x) in transforms:
            return transforms[type(x)] + "{", "}", False
        if isinstance(x, Determinant):
            return "det(", ")", False
        if isinstance(x, Derivative):
            return f"(d/d{self(x.args[1][0])}){f'^{x.args[1][1]}' * (x.args[1][1] != 1)} (", ")", False
        variable, *places = map(
            self, x.args[1] if isinstance(x, Integral | Sum) else x.args[1 : 3 + isinstance(x, Between)]
        )
        names = {Integral: "integral", Sum: "sum", Limit: "limit", Residue: "residue"}
        tends = isinstance(x, Limit) or (isinstance(x, At) and x.args[2].has(x.args[1]))
        where = f"{variable} {'->' if tends else '='} {'..'.join(places)}"
        if type(x) in names:
            return names[type(x)] + "(", f", {where})", False
        return "(", f" at {where})" if isinstance(x, At) else f" from {variable} = {' to '.join(places)})", False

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
    infinity = "oo"

    @property
    def imaginary(self) -> str:
        return "I"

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
