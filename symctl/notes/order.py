"""The order in which a textbook writes terms and factors. SymPy's own is alphabetical: -exp(-T) + 1."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

from sympy import Expr, Float, Function, Heaviside, I, KroneckerDelta, Mul, Rational, S, Symbol, exp

from symctl.operators import Call, Entry
from symctl.symbols import is_negated, nodes, parts, size, z

_DAMPING = ("zeta", "xi")  # first in a product: zeta omega
_VARIABLES = {"s": 1, "z": 1}


def power_of_variable(expression: Expr, weights: Mapping[str, int] = _VARIABLES) -> int:
    """Return the degree in s or z."""
    if expression.is_Symbol:
        return weights.get(expression.name, 0)
    if expression.is_Pow and expression.exp.is_Integer:
        return power_of_variable(expression.base, weights) * int(expression.exp)
    if expression.is_Add or expression.is_Mul:
        degrees = [power_of_variable(part, weights) for part in expression.args]
        return max(degrees) if expression.is_Add else sum(degrees)
    return 0


class Product(NamedTuple):
    """A term as it is written: its sign, and the factors above and below the line."""

    negative: bool
    above: list[Expr]
    below: list[Expr]


class Order:
    """Falling powers of s and z; then constants before exponentials, slow before fast; a positive term first."""

    def __init__(
        self,
        last_symbols: Sequence[Symbol] = (),
        named: Iterable[Symbol] = (),
        weights: Mapping[str, int] = _VARIABLES,
        decimals: bool = False,
        inverse_z: bool = False,
    ) -> None:
        self._inverse_z = inverse_z  # write 1/z as z^-1
        self.decimals = decimals  # write 1/10 as 0.1
        self._last = {symbol.name for symbol in last_symbols} | {"t"}
        self._named = {symbol: rank for rank, symbol in enumerate(named)}  # the outermost names first
        stems = list(dict.fromkeys(_stem(symbol) for symbol in self._named))
        self._family = {symbol: stems.index(_stem(symbol)) for symbol in self._named}
        self._weights = weights
        self._factor_key = cache(self._new_factor_key)
        self._spelling = cache(_spelling)
        self._keys: dict[Expr, Any] = {}
        self._products: dict[Expr, Product] = {}
        self._sizes: dict[Any, int] = {}

    def terms(self, total: Expr) -> list[Expr]:
        terms = sorted(total.args, key=self._term_key)
        if all(map(_delays, terms)):
            return sorted(terms, key=_delays)
        if any(power_of_variable(term, self._weights) for term in terms) or total.has(I):
            return terms
        ranks = [min(self._named.get(f, len(self._named)) for f in Mul.make_args(x)) for x in terms]
        if len(set(ranks)) == len(terms) > 2 and max(ranks) < len(self._named) and not total.has(Function):
            return [term for _, term in sorted(zip(ranks, terms, strict=True))]  # -g1 + g2 - g3
        first = next((i for i, term in enumerate(terms) if not is_negated(term)), 0)
        plain = next((i for i, term in enumerate(terms) if term.has(Function)), len(terms))
        if first and first < plain and not is_negated(terms[plain - 1]):
            return terms[:plain][::-1] + terms[plain:]  # 1 - T - T^2 + exp(-T)
        return terms[first:] + terms[:first] if plain or len(terms) == 2 else terms

    def _term_key(self, term: Expr) -> Any:
        if term not in self._keys:
            factors = Mul.make_args(term)
            inside = list(nodes([term]))
            rates = [f.exp for f in factors if isinstance(f, exp)]
            rate = sum(abs(x.as_coeff_Mul()[0]) * (len(Mul.make_args(x)[-1].args) or 1) for x in rates)
            waves = [x for x in inside if isinstance(x, Call) or (x.is_Function and not isinstance(x, exp))]
            growth = -sum(not is_negated(x) for x in rates)
            degree = sum(
                f.as_base_exp()[1] for f in factors if _is_power_of_symbol(f) and f.as_base_exp()[0].name in self._last
            )
            self._keys[term] = (
                -power_of_variable(term, self._weights),
                any(isinstance(f, KroneckerDelta) for f in factors),
                I in factors or any(isinstance(f, Entry) for f in factors),
                growth,
                bool(rates) or any(isinstance(x, exp) for x in inside),
                -rate if growth else rate,
                sorted(map(self._spelling, rates)),
                sorted(map(self._spelling, waves)),
                -degree,
                term.is_number,
                -sum(e for base, e in (f.as_base_exp() for f in factors) if e.is_Integer and not base.is_number),
                self._spelling(term.as_coeff_Mul()[1]),
            )
        return self._keys[term]

    def is_index(self, term: Expr) -> bool:
        """Tell whether a term holds the index or the time."""
        return any(symbol.name in self._last for symbol in term.free_symbols)

    def is_decimal(self, number: Expr) -> bool:
        """Tell whether a fraction is to be written as the decimal that it equals."""
        return bool(self.decimals and number.is_Rational and number.q != 1 and 10**60 % number.q == 0)

    def is_below(self, factor: Expr) -> bool:
        """Tell whether a factor is written under a line."""
        is_inverse = factor.is_Pow and factor.exp.is_Number and factor.exp < 0
        return bool(is_inverse and not (self._inverse_z and factor.base == z))

    def product(self, term: Expr) -> Product:
        if term not in self._products:
            self._products[term] = self._new_product(term)
        return self._products[term]

    def _new_product(self, term: Expr) -> Product:
        number, rest = term.as_coeff_Mul()
        is_surd = any(x is S.Pi or (x.is_Pow and x.base.is_Rational and x.is_number) for x in Mul.make_args(rest))
        is_fraction = number.is_Rational and (not self.is_decimal(number) or (is_surd and number.q <= 12))
        if self.decimals and any(x.is_Pow and x.base.is_Number and x.exp.free_symbols for x in Mul.make_args(rest)):
            is_fraction = bool(number.is_Integer)  # (10/3) 0.5^k
        top, bottom = (abs(number.p), number.q) if is_fraction else (None, 1)
        above = [abs(number)] if top is None else [Rational(top)] * (top != 1)
        below = [Rational(bottom)] * (bottom != 1)
        for factor in sorted(rest.args, key=self._factor_key) if rest.is_Mul else [rest]:
            if self.is_below(factor):
                below.append(factor.base if factor.exp == -1 else factor.func(factor.base, -factor.exp, evaluate=False))
            elif factor is not S.One:
                above.append(factor)
        return Product(bool(number.is_negative), above, below)

    def _new_factor_key(self, factor: Expr) -> Any:
        base = factor.base if factor.is_Pow else factor
        degree = power_of_variable(base, self._weights)
        if base.is_Add:  # in powers of 1/z
            degree = degree or -min(power_of_variable(term, self._weights) for term in base.args)
        if factor.is_Pow and factor.exp.free_symbols and not degree:
            kind = 7
        elif base is I:
            kind = 10
        elif isinstance(base, exp) or base is S.Exp1:
            kind = 7
        elif not parts(base):
            kind = 0 if base.is_number else 5 if base.name in self._last else 4 if base in self._named else 1
        elif isinstance(base, Entry):
            kind = 10
        elif base.is_Add:
            inside = list(nodes([base]))
            is_timed = any(x.is_Function or isinstance(x, Call) for x in inside)
            kind = 9 if is_timed else 6 if any(x.is_Symbol and x.name in self._last for x in inside) else 3
        else:
            kind = (
                11
                if isinstance(base, Heaviside | KroneckerDelta)
                else 8
                if base.is_Function or isinstance(base, Call)
                else 2
            )
        if degree and base.is_Add:
            return 1, 9, degree, size(base, self._sizes) + base.has(Float), self._spelling(base)
        rank = size(base, self._sizes) if base.is_Add else -self._family.get(base, 0)
        return bool(degree), kind, degree, rank, self._spelling(base)


def _delays(term: Expr) -> list[Expr]:
    """Return by how many samples each signal in a product lags."""
    return [-x.args[0].as_coeff_Add()[0] for x in Mul.make_args(term) if hasattr(x, "is_sampled")]


def _stem(symbol: Symbol) -> str:
    return symbol.name.rstrip("0123456789_")


def _is_power_of_symbol(factor: Expr) -> bool:
    base, exponent = factor.as_base_exp()
    return bool(base.is_Symbol and exponent.is_Integer)


def _spelling(expression: Expr) -> list[tuple[str, Any]]:
    """A key that puts a before b, m2 before m10, and cos x before cos 2x before sin x."""
    key = []
    for node in nodes([expression]):
        if node.is_Symbol:
            stem, digits = re.fullmatch(r"(.*?)(\d{0,9})", node.name, re.DOTALL).groups()  # type: ignore[union-attr]
            key.append(("!" * (stem in _DAMPING) + stem.lower() + stem, int(digits or 0)))
        elif isinstance(node, Entry):
            key.append((f" {node.args[0]}", int(100 * node.args[1] + node.args[2])))
        elif node.is_Rational or node.is_Float:
            key.append(("~", abs(node)))
        elif not (node.is_Mul or node.is_Pow):
            key.append((" " + type(node).__name__, 0))
    return sorted(key, key=lambda item: (item[0][0] != " ", item[0] == "~"))
