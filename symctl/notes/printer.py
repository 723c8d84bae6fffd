"""What plain text and LaTeX share: the walk over an expression, and the breaking of a long one into lines."""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from decimal import Context, Decimal
from math import inf
from typing import Any

from mpmath.libmp import prec_to_dps, to_str
from sympy import Add, And, CRootOf, Expr, Heaviside, I, KroneckerDelta, Or, S, Symbol, exp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from symctl.algebra.names import Distinct, NamedRoots
from symctl.errors import MAX_DIGITS
from symctl.notes.notation import Notation
from symctl.notes.numbers import PlusMinus
from symctl.notes.order import Order, Product
from symctl.notes.page import Equation
from symctl.notes.statements import Chain, conjunction
from symctl.notes.written import Written
from symctl.numeric.evaluation import Det
from symctl.numeric.named import NamedNumber
from symctl.operators import Call, Entry, is_written
from symctl.symbols import is_negated, multiply, negate

BREAK = "\n"  # in a piece: it had better start a line
_CALL = r"(?P<name>[^\W\d]\w*)(?:\((?P<argument>[a-z](?: ?[+-] ?\d+)?|-?\d+)\))?"
_IN_LABEL = re.compile(
    rf"(?P<words>\b[a-z]{{3,}}(?: [a-z]{{2,}})*\b(?: (?=\w))?)|{_CALL}|\^\((?P<power>-\d)\)|\.\.\.|.", re.S
)


class Printer(ABC):
    """Spells expressions. A subclass supplies the notation."""

    times: str
    plus_minus: str
    all_differ: str
    pi: str
    infinity: str
    relations: Mapping[str, str]
    big_brackets: tuple[str, str]  # these may stand on different lines

    def __init__(
        self,
        spellings: Mapping[Symbol, str] | None = None,
        last_symbols: Sequence[Symbol] = (),
        decimals: bool = False,
        notation: Notation | None = None,
    ) -> None:
        self.spellings = spellings or {}
        self.notation = notation or Notation()
        self.order = Order(last_symbols, self.spellings, decimals=decimals, inverse_z=self.notation.inverse_z)
        self._written = Written(self)
        self._known: dict[Expr, str] = {}

    @property
    def imaginary(self) -> str:
        return self.notation.imaginary

    @abstractmethod
    def name(self, name: str) -> str: ...

    @abstractmethod
    def word(self, word: str) -> str:
        """Spell a word that joins two formulas."""

    @abstractmethod
    def entry(self, label: str, row: int, column: int, shape: tuple[int, int] = (2, 2)) -> str: ...

    @abstractmethod
    def determinant(self, x: Det) -> str: ...

    @abstractmethod
    def in_label(self, piece: str) -> str:
        """Spell the words, a sign or a digit in a label."""

    @abstractmethod
    def subscripted(self, name: str, subscript: str) -> str: ...

    @abstractmethod
    def matrix(self, cells: Sequence[Sequence[str]]) -> str: ...

    @abstractmethod
    def quotient(self, above: str, below: str) -> str: ...

    @abstractmethod
    def needs_brackets_in_fraction(self, x: Expr) -> bool: ...

    @abstractmethod
    def joint(self, left: Expr, right: Expr, is_enclosed: bool) -> str:
        """Return what stands between two factors that were written out."""

    @abstractmethod
    def around(self, x: Any, is_broken: bool) -> tuple[str, str, bool]:
        """Return what stands before and after the operand of an operator, and whether a sum there needs brackets."""

    @abstractmethod
    def brackets(self, text: str) -> str: ...

    @abstractmethod
    def fraction(self, above: Sequence[Expr], below: Sequence[Expr]) -> str: ...

    @abstractmethod
    def raised(self, base: str, exponent: Expr) -> str: ...

    @abstractmethod
    def power(self, base: Expr, exponent: Expr) -> str: ...

    @abstractmethod
    def function(self, name: str, arguments: Sequence[Expr]) -> str: ...

    @abstractmethod
    def decimal(self, mantissa: str, exponent: int) -> str: ...

    @abstractmethod
    def width(self, text: str) -> float:
        """Return about how many characters wide a text comes out."""

    @abstractmethod
    def product_pieces(self, product: Product, room: float) -> list[str]:
        """Break a product that is too wide, leaving out its sign."""

    def __call__(self, expression: Expr) -> str:
        if expression not in self._known:
            self._known[expression] = self._spell(expression)
        return self._known[expression]

    def _spell(self, x: Expr) -> str:
        if is_written(x):
            return self._written(x)
        if x.is_Integer:
            return format(Decimal(int(x)), "f")  # str refuses an integer of thousands of digits
        if self.order.is_decimal(x) and x > 0:
            mantissa, _, exponent = f"{Context(prec=MAX_DIGITS).divide(int(x.p), int(x.q)):g}".partition("e")
            return self.decimal(mantissa, int(exponent or 0))
        if isinstance(x, NamedNumber):
            mantissa, _, exponent = x.decimal().partition("e")
            return self.decimal(mantissa.removesuffix(".0"), int(exponent or 0))
        if x.is_Float:
            text = to_str(x._mpf_, prec_to_dps(x._prec), strip_zeros=prec_to_dps(x._prec) <= 6, min_fixed=-5)
            mantissa, _, exponent = text.partition("e")
            return self.decimal(mantissa.removesuffix(".0" * (text != "1.0")).removesuffix("."), int(exponent or 0))
        if x.is_Symbol:
            return self.name(self.spellings.get(x) or self.notation.symbols.get(x.name, x.name))
        if x is I or x is S.Pi:
            return self.imaginary if x is I else self.pi
        if x in (S.Infinity, S.NegativeInfinity):
            return "-" * (x is S.NegativeInfinity) + self.infinity
        if x.is_Add:
            return "".join(self._sign(term, i) + self._unsigned(term) for i, term in enumerate(self.order.terms(x)))
        if x.is_Mul or x.is_Rational or self.order.is_below(x):
            return self._sign(x, 0) + self._unsigned(x)
        if isinstance(x, exp) or x is S.Exp1:
            return self.function("exp", x.args or [S.One])
        if x.is_Pow and x.base.is_Integer and self.order.is_decimal(1 / x.base) and self._falls(x.exp):
            return self.power(1 / x.base, negate(x.exp))  # 0.5^k, as it was typed
        if x.is_Pow:
            return self.power(*x.args)
        if isinstance(x, Heaviside | KroneckerDelta):
            return self.switch(x)
        if isinstance(x, PlusMinus):
            centre = f"{self(x.args[0])} " if x.args[0] != 0 else ""
            return f"{centre}{self.plus_minus} {self(x.args[1] * I)}"
        if isinstance(x, Det):
            return self.determinant(x)
        if isinstance(x, Entry):
            return self.entry(self.label(x.args[0].name), int(x.args[1]), int(x.args[2]), x.args[0].shape)
        if isinstance(x, Call):
            return self(x.args[0]) + self.brackets(self(x.args[1]))
        if isinstance(x, AppliedUndef):
            name = self.notation.function(x.name, str(x.args[0]) if x.args[0].is_Atom else "")
            return self.call(self.name(name), self(x.args[0]), is_sampled=hasattr(x, "is_sampled"))
        return self.function(type(x).__name__.replace("ComplexRootOf", "CRootOf"), _arguments(x))

    def _falls(self, exponent: Expr) -> bool:
        return any(is_negated(term) and self.order.is_index(term) for term in Add.make_args(exponent))

    def call(self, name: str, argument: str, *, is_sampled: bool) -> str:
        """Spell a function at a point, or a sequence at a sample."""
        style = self.notation.sequence if is_sampled else "x(k)"
        if style == "x_k":
            return self.subscripted(name, argument)
        return name + (f"[{argument}]" if style == "x[k]" else self.brackets(argument))

    def matrix_name(self, name: str) -> str:
        """Spell the name of a matrix, so that it can be told from a parameter of the same name."""
        shown = self.notation.matrix(name)
        return self.bold(self.name(shown)) if shown in self.notation.bold else self.name(shown)

    def bold(self, name: str) -> str:
        return name

    def label(self, text: str) -> str:
        """Spell a short formula that is given as text, such as det(z I - F), in this notation."""

        def piece(match: re.Match[str]) -> str:
            name, argument = match["name"], match["argument"]
            if match["power"]:
                return self.raised("", S(int(match["power"])))
            if not name:
                return self.in_label(match[0])
            if not argument:
                is_called = text[match.end() :].startswith("(") and name != "x"
                return self.in_label(name) if name == "ln" else self.name(name) if is_called else self.matrix_name(name)
            is_sampled = name.islower() and argument[0] not in "xszt"
            return self.call(self.name(notation.function(name, argument)), self.label(argument), is_sampled=is_sampled)

        notation = self.notation
        return _IN_LABEL.sub(piece, text)

    def switch(self, x: Expr) -> str:
        """Spell a step or a pulse."""
        if isinstance(x, Heaviside):
            return self.function("step", x.args[:1])
        argument = x.args[0] - x.args[1]
        return self.call(self.name("delta"), self(-argument if self._falls(argument) else argument), is_sampled=True)

    def _sign(self, term: Expr, position: int) -> str:
        negative = self.order.product(term).negative
        return (" - " if negative else " + ") if position else "-" * negative

    def _unsigned(self, term: Expr) -> str:
        _, above, below = self.order.product(term)
        return self.fraction(above, below) if below else self.factors(above)

    def factors(self, factors: Sequence[Expr]) -> str:
        return self.times.join(map(self.factor, factors)) or "1"

    def factor(self, factor: Expr) -> str:
        is_open = factor.is_Add or factor.is_Mul or is_negated(factor) or (factor.is_Rational and "/" in self(factor))
        return self.brackets(self(factor)) if is_open else self(factor)

    def base(self, base: Expr) -> str:
        """Spell what is raised to a power."""
        is_plain = base.is_Symbol or base is S.Pi or (base.is_Number and self(base).replace(".", "").isdigit())
        is_call = isinstance(base, Call | Entry) or (base.is_Function and not isinstance(base, exp))
        return self(base) if is_plain or is_call else self.brackets(self(base))

    def relation(self, claim: Any) -> str:
        """Spell an inequality, a chain of them, or several joined by and or by or."""
        return " ".join(self.relation_lines(claim, inf))

    def relation_lines(self, claim: Any, room: float, *, is_part: bool = False) -> list[str]:
        """`is_part` asks for brackets where it could be misread beside an and."""
        if isinstance(claim, And | Or):
            word, lines = self.word("and" if isinstance(claim, And) else "or"), list[str]()
            parts = conjunction(claim) if isinstance(claim, And) else claim.args
            for i, part in enumerate(parts):
                inner = self.relation_lines(part, room - 6, is_part=True)
                lines += [f"{word} " * bool(i) + inner[0], *inner[1:]]
            if is_part and len(parts) > 1:
                lines[0] = self.big_brackets[0] + lines[0]
                lines[-1] += self.big_brackets[1]
        elif isinstance(claim, Relational) and isinstance(claim.lhs, Distinct):
            return [", ".join(map(self, claim.lhs.args[1:])) + self.all_differ]
        else:
            sides, operators = claim if isinstance(claim, Chain) else (claim.args, (claim.rel_op,))
            lines = self.lines(sides[0], room)
            for operator, side in zip(operators, sides[1:], strict=True):
                first, *rest = self.lines(side, room - 3)
                lines += [f"{self.relations[operator]} {first}", *rest]
        packed = lines[:1]
        for line in lines[1:]:
            fits = room == inf or self.width(f"{packed[-1]} {line}") <= room
            packed[-1:] = [f"{packed[-1]} {line}"] if fits else [packed[-1], line]
        return packed

    def equation(self, equation: Equation) -> str:
        sides = []
        for signal, coefficients in ((equation.output, equation.left), (equation.input, equation.right)):
            printer = type(self)()
            weights = {signal + "'" * n: n + 1 for n in range(len(coefficients))}
            printer.order = Order(weights=weights, decimals=self.order.decimals)
            sides.append(printer(Add(*(multiply(c, Symbol(signal + "'" * n)) for n, c in enumerate(coefficients)))))
        return " = ".join(sides)

    def roots(self, named: NamedRoots) -> list[str]:
        """Spell each real root, and each pair as sigma +- j omega."""
        return [
            " ".join(
                [self(centre)] * (centre != 0)
                + [self.plus_minus, ("" if hyperbolic else self.imaginary + self.times) + self(offset)] * (offset != 0)
            )
            for centre, offset, hyperbolic in named.roots
        ]

    def lines(self, expression: Expr, room: float) -> list[str]:
        """Break an expression between its largest parts that fit."""
        if room == inf or self.width(self(expression)) <= room:
            return [self(expression)]
        lines = [""]
        for marked in self.pieces(expression, room - 2):
            piece = marked.replace(BREAK, "")
            if lines[-1] and (self.width(lines[-1] + piece) > room or (BREAK in marked and self.width(lines[-1]) > 12)):
                lines.append(piece.lstrip())
            else:
                lines[-1] += piece
        return lines

    def pieces(self, x: Expr, room: float) -> list[str]:
        if is_written(x) and self.width(self(x)) > room:
            return self._written.pieces(x, room)
        if self.width(self(x)) <= room or not (x.is_Add or x.is_Mul or x.is_Pow):
            return [self(x)]
        pieces: list[str] = []
        rest: list[str] = []
        for i, term in enumerate(self.order.terms(x) if x.is_Add else [x]):
            whole, follows_broken = self._unsigned(term), bool(rest)
            first, *rest = [whole] if self.width(whole) <= room else self.product_pieces(self.order.product(term), room)
            pieces += [BREAK * bool(i and (rest or follows_broken)) + self._sign(term, i) + first, *rest]
        return pieces

    def broken_factor(self, factor: Expr, room: float) -> list[str]:
        """Break a factor, inside its brackets if it is a sum or a power of one."""
        base, exponent = factor.args if factor.is_Pow else (factor, S.One)
        if not base.is_Add:
            return [self.factor(factor)]
        pieces = self.pieces(base, min(room - 1, self.width(self(base)) - 1))
        pieces[0] = self.big_brackets[0] + pieces[0]
        pieces[-1] += self.big_brackets[1] if exponent == 1 else self.raised(self.big_brackets[1], exponent)
        return pieces


def _arguments(x: Any) -> Sequence[Expr]:
    return (x.expr, S(x.index)) if isinstance(x, CRootOf) else x.args
