"""Sums of modes c x^j e^(a x) cos(w x) whose coefficients are exact numbers.

SymPy takes long to add and differentiate such sums, since it asks many questions about each named number.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from functools import reduce

from sympy import Add, Expr, Mul, S, Symbol, cos, cosh, default_sort_key, exp, sin, sinh

from symctl.numeric import named, reals
from symctl.numeric.reals import Number
from symctl.numeric.waves import Undecided
from symctl.symbols import holders, put_in

_SLOPES = {exp: (exp, 1), cos: (sin, -1), sin: (cos, 1), cosh: (sinh, 1), sinh: (cosh, 1)}

Factors = tuple[Expr, ...]  # each is x, or a function of a multiple of x


class ModalSum:
    """A function of x. Each product of factors has one coefficient."""

    def __init__(self, x: Symbol, terms: Iterable[tuple[Factors, Number]]) -> None:
        groups: dict[Factors, list[Number]] = defaultdict(list)
        for factors, coefficient in terms:
            groups[factors].append(coefficient)
        self.x = x
        self.terms = [(factors, c) for factors, group in groups.items() if (c := reals.total(group))]

    @classmethod
    def of(cls, expression: Expr, x: Symbol) -> ModalSum:
        """Multiply out an expression whose only symbol is x."""
        moving = holders(expression, x)

        def convert(node: Expr) -> ModalSum:
            if node not in moving:
                return cls(x, [((), _number(node))])
            if node.is_Add:
                return cls(x, [term for part in node.args for term in convert(part).terms])
            if node.is_Mul:
                return reduce(cls.times, map(convert, node.args))
            if node.is_Pow and node.exp.is_Integer and node.exp > 0:
                return reduce(cls.times, [convert(node.base)] * int(node.exp))
            if node != x and node.func not in _SLOPES:
                raise Undecided
            return cls(x, [((node,), Fraction(1))])

        return convert(expression)

    def times(self, other: ModalSum) -> ModalSum:
        return ModalSum(self.x, [(_ordered(f + g), a * b) for f, a in self.terms for g, b in other.terms])

    def slope(self) -> ModalSum:
        """Return the derivative."""
        terms = []
        for factors, coefficient in self.terms:
            for i, factor in enumerate(factors):
                others = factors[:i] + factors[i + 1 :]
                if factor == self.x:
                    terms.append((others, coefficient))
                    continue
                (argument,), (function, sign) = factor.args, _SLOPES[factor.func]
                rate = reals.total(c for f, c in ModalSum.of(argument, self.x).terms if f)
                terms.append((_ordered((*others, function(argument, evaluate=False))), coefficient * rate * sign))
        return ModalSum(self.x, terms)

    def written(self, at: Expr | None = None) -> Expr:
        """Return it as SymPy, in x or at a value of x. It is left as it stands, for the evaluator."""
        place = {} if at is None else {self.x: at}
        products = ([named.named(c), *(put_in(f, place) for f in factors)] for factors, c in self.terms)
        return Add(*(Mul(*factors, evaluate=False) for factors in products), evaluate=False) if self.terms else S.Zero


def _ordered(factors: Factors) -> Factors:
    return tuple(sorted(factors, key=default_sort_key)) if len(factors) > 1 else factors


def _number(constant: Expr) -> Number:
    if (number := named.of(constant)) is None:
        raise Undecided
    return number
