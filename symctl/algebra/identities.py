"""Prove two expressions equal, by writing both as rational functions of independent symbols.

Sines and cosines become exponentials, exponentials of one exponent become powers of one symbol, and a square root is a
symbol whose square is known. Anything else is a symbol of its own. If the difference then vanishes, that is a proof; if
it does not, nothing follows. No gcd is taken, and the work is counted, so an attempt always ends soon.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache, reduce
from math import gcd, lcm
from typing import Any

from sympy import (
    ZZ,
    Abs,
    Add,
    Expr,
    I,
    Mul,
    Rational,
    S,
    Symbol,
    cos,
    cosh,
    cot,
    csc,
    exp,
    factorint,
    sec,
    sin,
    sinh,
    tan,
    tanh,
)
from sympy.polys.rings import PolyRing

from symctl.numeric import named
from symctl.numeric.evaluation import Det
from symctl.symbols import nodes, size

Fraction = tuple[Any, dict[Any, int]]  # a polynomial, over polynomials with their powers

_BUDGET = 60_000  # products of two terms
_MAX_WRITTEN_OUT = 3000  # nodes in the closed form of a result with named numbers
_MAX_NODES = 1500
_MAX_EXPONENT_SIZE = 80
_MAX_DETERMINANT = 4
_WAVES = {sin: (I, "odd", ""), cos: (I, "even", ""), tan: (I, "odd", "even"), cot: (I, "even", "odd")}
_WAVES |= {sec: (I, "", "even"), csc: (I, "", "odd")}
_WAVES |= {sinh: (S.One, "odd", ""), cosh: (S.One, "even", ""), tanh: (S.One, "odd", "even")}


class _GivenUp(Exception):
    pass


def proves_equal(a: Expr, b: Expr, whole: Symbol | None = None) -> bool:
    """Tell whether a proof was found. `whole` is a symbol that stands for whole numbers.

    >>> x = Symbol("x")
    >>> proves_equal(sin(2 * x) - 2 * sin(x), -2 * sin(x) ** 3 / (1 + cos(x)))
    True
    """
    if a == b:
        return True
    if named.has_named([a, b]):
        if max(map(named.written_size, (a, b))) > _MAX_WRITTEN_OUT:
            return False
        a, b = map(named.written_out, (a, b))
    try:
        prover = _Prover([a, b], whole)
        top, bottom = prover.value(b)
        return prover.vanishes(prover.sum([prover.value(a), (-top, bottom)])[0])
    except (_GivenUp, ZeroDivisionError):
        return False


@cache
def _ring(count: int) -> PolyRing:
    return PolyRing(f"x:{count}", ZZ)


class _Prover:
    def __init__(self, expressions: list[Expr], whole: Symbol | None) -> None:
        self._whole, self._spent = whole, 0
        inside = list(nodes(expressions))
        if len(inside) > _MAX_NODES:
            raise _GivenUp
        self._powers = {x: found for x in inside if (found := self._as_powers(x)) is not None}
        shares = defaultdict(list)
        for key, share in (part for found in self._powers.values() for part in found):
            shares[key].append(share)
        self._units = {key: Rational(gcd(*(x.p for x in xs)), lcm(*(x.q for x in xs))) for key, xs in shares.items()}
        count = len(self._units) + sum(not (x.is_Add or x.is_Mul or x.is_Rational or x in self._powers) for x in inside)
        self._ring = _ring(4 * (count // 4 + 2))
        self._generators: dict[Any, Any] = {}
        self._squares: list[tuple[int, Fraction]] = []
        self._values: dict[Expr, Fraction] = {}

    def _as_powers(self, x: Expr) -> list[tuple[tuple[Expr, Expr], Expr]] | None:
        """Return an exponential, a wave's exponential or a root as powers: each (base, exponent) to a rational."""
        if x.func is exp or x is S.Exp1 or x.func in _WAVES:
            return list(self._terms(S.Exp1, (x.args[0] if x.args else S.One) * _WAVES.get(x.func, [1])[0]))
        if not x.is_Pow or x.exp.is_Integer:
            return None
        is_whole = all(share.q == 1 and rest in (1, self._whole) for (_, rest), share in self._terms(S.One, x.exp))
        found: list[tuple[tuple[Expr, Expr], Expr]] = []
        for factor in Mul.make_args(x.base) if is_whole else [x.base]:
            base, power = factor.as_base_exp() if is_whole else (factor, S.One)
            if base.is_Rational and base != 0 and abs(base.p) * base.q < 10**12 and (is_whole or base > 0):
                primes = factorint(base.p) | {prime: -n for prime, n in factorint(base.q).items()}
                found += [term for prime, n in primes.items() for term in self._terms(S(prime), n * power * x.exp)]
            else:
                found += self._terms(base, power * x.exp)
        return found

    def _terms(self, base: Expr, exponent: Expr) -> Iterator[tuple[tuple[Expr, Expr], Expr]]:
        if size(exponent) > _MAX_EXPONENT_SIZE:
            yield (base, exponent), S.One
            return
        has_sum = any(x.is_Add for x in nodes([exponent]))
        for term in Add.make_args(exponent.expand(power_base=False, multinomial=False) if has_sum else exponent):
            share, rest = term.as_coeff_Mul(rational=True)
            if share:
                yield (base, rest), share

    def _generator(self, key: Any, square: Any = None) -> Fraction:
        """`square` returns the square of the symbol, if that is known."""
        if key not in self._generators:
            known = square and square()
            if len(self._generators) == self._ring.ngens:
                raise _GivenUp
            self._squares += [(len(self._generators), known)] if known else []
            self._generators[key] = self._ring.gens[len(self._generators)]
        return self._generators[key], {}

    def _growth(self, key: tuple[Expr, Expr], share: Expr) -> Fraction:
        (base, rest), unit = key, self._units[key]
        if rest == 1 and base is not S.Exp1 and unit.q <= 2:
            root = self.value(base) if unit.q == 1 else self._generator(key, lambda: self.value(base))
            return self._raised(root, int(share * unit.q))
        is_sign = base == -1 and rest == self._whole and unit.q == 1
        return self._raised(self._generator(key, is_sign and (lambda: self.value(S.One))), int(share / unit))

    def value(self, x: Expr) -> Fraction:
        if x not in self._values:
            self._values[x] = self._new_value(x)
        return self._values[x]

    def _new_value(self, x: Expr) -> Fraction:
        if x.is_Rational:
            return self._ring(int(x.p)), {self._ring(int(x.q)): 1} if x.q > 1 else {}
        if x.is_Add or x.is_Mul:
            values = list(map(self.value, x.args))
            return self.sum(values) if x.is_Add else self._product(values)
        if x in self._powers:
            up = self._product([self._growth(*part) for part in self._powers[x]])
            return self._wave(up, *_WAVES[x.func]) if x.func in _WAVES else up
        if x.is_Pow:
            return self._raised(self.value(x.base), int(x.exp))
        if isinstance(x, Det) and len(x.rows) <= _MAX_DETERMINANT:
            return self._determinant([list(map(self.value, row)) for row in x.rows])
        if x is I:
            return self._generator(I, lambda: self.value(S.NegativeOne))
        is_real = isinstance(x, Abs) and x.args[0].is_rational_function() and not x.has(I)
        return self._generator(x, is_real and (lambda: self._raised(self.value(x.args[0]), 2)))

    def _wave(self, up: Fraction, unit: Expr, above: str, below: str) -> Fraction:
        down, half = self._raised(up, -1), self.value(S.Half)
        even = self._product([half, self.sum([up, down])])
        odd = self._product([half, self.sum([up, (-down[0], down[1])]), self.value(1 / unit)])
        parts = {"even": even, "odd": odd, "": self.value(S.One)}
        return self._product([parts[above], self._raised(parts[below], -1)])

    def _determinant(self, rows: list[list[Fraction]]) -> Fraction:
        if not rows:
            return self.value(S.One)
        minors = (self._determinant([row[:j] + row[j + 1 :] for row in rows[1:]]) for j in range(len(rows)))
        pairs = enumerate(zip(rows[0], minors, strict=True))
        return self.sum([self._product([(top * (-1) ** j, bottom), minor]) for j, ((top, bottom), minor) in pairs])

    def _times(self, a: Any, b: Any) -> Any:
        self._spent += len(a) * len(b)
        if self._spent > _BUDGET:
            raise _GivenUp
        return a * b

    def _power(self, a: Any, n: int) -> Any:
        if len(a) == 1 and (abs(a.LC) == 1 or n < _BUDGET // 100):
            return a**n
        if n > _BUDGET // 100:
            raise _GivenUp
        return reduce(self._times, [a] * n, self._ring.one)

    def _expanded(self, powers: dict[Any, int]) -> Any:
        return reduce(self._times, (self._power(*item) for item in powers.items() if item[1]), self._ring.one)

    def _product(self, values: list[Fraction]) -> Fraction:
        below: dict[Any, int] = defaultdict(int)
        for factor, power in (item for _, bottom in values for item in bottom.items()):
            below[factor] += power
        return reduce(self._times, (top for top, _ in values), self._ring.one), dict(below)

    def _raised(self, value: Fraction, n: int) -> Fraction:
        top, bottom = value
        if n < 0:
            if not top:
                raise ZeroDivisionError
            (monomial, c), *rest = top.items()
            factors = {top: 1} if rest else {**dict(zip(self._ring.gens, monomial, strict=True)), self._ring(c): 1}
            top, bottom = self._expanded(bottom), {f: power for f, power in factors.items() if power and f != 1}
        return self._power(top, abs(n)), {factor: power * abs(n) for factor, power in bottom.items()}

    def sum(self, values: list[Fraction]) -> Fraction:
        common = {f: max(bottom.get(f, 0) for _, bottom in values) for _, factors in values for f in factors}
        missing = ({f: power - bottom.get(f, 0) for f, power in common.items()} for _, bottom in values)
        terms = (self._times(top, self._expanded(x)) for (top, _), x in zip(values, missing, strict=True))
        return sum(terms, self._ring.zero), common

    def vanishes(self, polynomial: Any) -> bool:
        """Put in each square, newest first, since that may hold older roots."""
        for i, square in self._squares[::-1]:
            groups: dict[int, Any] = defaultdict(lambda: self._ring.zero)
            for monomial, c in polynomial.items():
                groups[monomial[i] // 2][(*monomial[:i], monomial[i] % 2, *monomial[i + 1 :])] = c
            if groups:
                polynomial = self.sum([self._product([(x, {}), self._raised(square, n)]) for n, x in groups.items()])[0]
        return not polynomial
