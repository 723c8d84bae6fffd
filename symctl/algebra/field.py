"""Rational functions that stay factored.

SymPy's fraction fields take a multivariate gcd at every step, which is where their time goes. Here a value is a
rational number times powers of polynomials. Products cost nothing; a sum multiplies out only what its terms do not
share, then tries the polynomials that have been divided by. The factors are also the ones that a textbook prints.

A generator stands for a parameter or for anything treated as one: pi, cos(theta), exp(-a T). A generator whose square
is known, such as sqrt(2) or sin(w T), is reduced by it, so a sum that is zero comes out as zero.

In a problem with numbers, the number in front and the coefficients of a polynomial may also be a `Real`. Such a
polynomial is monic, and is neither factored nor divided by others.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import starmap
from math import comb, gcd, lcm, prod
from random import Random
from typing import Any

from sympy import Expr
from sympy.polys.domains.pythonintegerring import PythonIntegerRing
from sympy.polys.rings import PolyElement, PolyRing

from symctl.errors import CannotDeriveError
from symctl.numeric import reals
from symctl.numeric.reals import Number, Real

MAX_TERMS = 200_000
ZZ = PythonIntegerRing()  # SymPy's own may be those of python-flint or gmpy2, which do not mix with a Fraction


@dataclass(eq=False)
class Angle:
    """An angle whose cosine and sine, circular or hyperbolic, are the generators with these indices."""

    value: Ratio
    hyperbolic: bool
    cosine: int
    sine: int


@dataclass(eq=False)
class Generator:
    """What one variable of the polynomial ring stands for."""

    value: Expr
    outer: bool = False  # s, z and functions of time: a result is printed as a polynomial in these
    suspect: bool = False  # it may be tied to other generators by an identity that the field does not know
    exponent: Ratio | None = None  # it is exp(exponent)
    square: Ratio | None = None  # value**2
    scale: Ratio | None = None  # the variable is value * scale, so that its square is a polynomial
    is_number: bool = False  # the square root of a number
    is_time: bool = False  # the period, or the running time
    angle: Angle | None = None  # it is the cosine or the sine of this angle


class Factor:
    """A primitive polynomial with a positive leading coefficient, or a monic numerical one. Each exists only once."""

    __slots__ = ("_poly", "field", "generators", "index", "is_numerical", "probe", "terms")

    def __init__(self, field: Field, poly: PolyElement, probe: int, *, is_numerical: bool = False) -> None:
        self.is_numerical = is_numerical
        self.field = field
        self._poly = poly
        self.probe = probe  # its value at the field's random point: a divisor's value divides the dividend's
        self.terms = len(poly)
        self.generators = frozenset(i for i, column in enumerate(zip(*poly, strict=True)) if any(column))
        self.index = min(self.generators) if self.terms == 1 else None  # set if it is a generator itself

    @property
    def poly(self) -> PolyElement:
        if self._poly.ring is not self.field.ring:
            self._poly = self.field.widen(self._poly)
        return self._poly

    def may_divide(self, other: Factor) -> bool:
        """A quick test that rules most divisors out."""
        if self.is_numerical or other.is_numerical:
            return False
        return not (self.probe and other.probe % self.probe) and self.generators <= other.generators

    def divides(self, other: Factor) -> bool:
        return self.may_divide(other) and not other.poly % self.poly

    @property
    def outer(self) -> bool:
        return any(self.field.generators[i].outer for i in self.generators)


class Ratio:
    """An element of a field: `number` times each factor to its power."""

    __slots__ = ("field", "number", "powers")

    def __init__(self, field: Field, number: Number, powers: Mapping[Factor, int]) -> None:
        self.field = field
        self.number = number
        self.powers = powers

    def __bool__(self) -> bool:
        return bool(self.number)

    def __add__(self, other: Ratio | int) -> Ratio:
        return self.field.sum((self, self._coerce(other)))

    def __sub__(self, other: Ratio | int) -> Ratio:
        return self + -other

    def __rsub__(self, other: int) -> Ratio:
        return -self + other

    def __neg__(self) -> Ratio:
        return Ratio(self.field, -self.number, self.powers)

    def __mul__(self, other: Ratio | int | Number) -> Ratio:
        if not self.number or not other:
            return self.field.zero
        if not isinstance(other, Ratio):
            return Ratio(self.field, self.number * other, self.powers)
        powers = self.powers or other.powers
        if self.powers and other.powers:
            powers = dict(powers)
            for factor, power in other.powers.items():
                if total := powers.get(factor, 0) + power:
                    powers[factor] = total
                else:
                    del powers[factor]
        return Ratio(self.field, self.number * other.number, powers)

    def __truediv__(self, other: Ratio | int) -> Ratio:
        return self * self.field.invert(self._coerce(other))

    def __pow__(self, exponent: int) -> Ratio:
        if exponent <= 0:
            return self.field.invert(self) ** -exponent if exponent else self.field.one
        return Ratio(self.field, self.number**exponent, {f: power * exponent for f, power in self.powers.items()})

    def _coerce(self, other: Ratio | int) -> Ratio:
        return other if isinstance(other, Ratio) else self.field.number(other)

    @property
    def key(self) -> tuple[Number, frozenset[tuple[Factor, int]]]:
        """A dictionary key for this value in this form."""
        return self.number, frozenset(self.powers.items())

    @property
    def denominator(self) -> Ratio:
        powers = {factor: -power for factor, power in self.powers.items() if power < 0}
        return Ratio(self.field, Fraction(1 if isinstance(self.number, Real) else self.number.denominator), powers)

    @property
    def is_numerical(self) -> bool:
        """Whether it holds a number that is no fraction."""
        return isinstance(self.number, Real) or any(factor.is_numerical for factor in self.powers)

    @property
    def generators(self) -> frozenset[int]:
        return frozenset().union(*(factor.generators for factor in self.powers))


class Field:
    """Rational functions of generators, which can be added at any time."""

    def __init__(self) -> None:
        self.generators: list[Generator] = []
        self.ring = PolyRing("x:4", ZZ)
        self.zero = Ratio(self, Fraction(0), {})
        self.one = Ratio(self, Fraction(1), {})
        self.variables: list[Factor] = []
        self._random = Random(0)
        self._point: list[int] = []
        self._factors: dict[int, list[Factor]] = defaultdict(list)
        self._numerical: dict[Any, Factor] = {}
        self._divisors: dict[Factor, None] = {}
        self._parts: dict[tuple[Factor, int], Ratio] = {}
        self._squares: dict[int, PolyElement] = {}

    @property
    def has_identities(self) -> bool:
        """Whether the generators are tied together, so that polynomials can share a root without sharing a factor."""
        return bool(self._numerical) or any(generator.square or generator.suspect for generator in self.generators)

    def number(self, value: int | Number) -> Ratio:
        return Ratio(self, Fraction(value) if isinstance(value, int) else value, {})

    def power(self, factor: Factor, exponent: int = 1) -> Ratio:
        return Ratio(self, self.one.number, {factor: exponent} if exponent else {})

    def adjoin(self, generator: Generator) -> Ratio:
        """Add a generator and return its value."""
        index = len(self.generators)
        if index == self.ring.ngens:
            self.ring = PolyRing(f"x:{2 * index}", ZZ)
        self.generators.append(generator)
        self._point.append(self._random.randrange(2**19, 2**20))
        self.variables.append(self.intern(self.ring.gens[index]))
        variable = self.power(self.variables[index])
        if generator.square is None:
            return variable
        generator.scale = generator.square.denominator
        self._squares[index] = self.expand(generator.square * generator.scale**2)
        return variable / generator.scale

    def at(self, value: Ratio, generator: Callable[[int], Number]) -> Number:
        """Return a value as a number, given the number for each generator by its index."""

        def term(monomial: Sequence[int], coefficient: Any) -> Number:
            return reals.product([as_number(coefficient), *(generator(i) ** e for i, e in enumerate(monomial) if e)])

        factors = ((reals.total(starmap(term, f.poly.items())), power) for f, power in value.powers.items())
        return reals.product([value.number, *(factor**power for factor, power in factors)])

    def widen(self, poly: PolyElement) -> PolyElement:
        """Move a polynomial into the current ring."""
        padding = (0,) * (self.ring.ngens - poly.ring.ngens)
        return self.ring.dtype({monomial + padding: c for monomial, c in poly.items()}) if padding else poly

    def product(self, factors: Iterable[Ratio]) -> Ratio:
        return prod(factors, start=self.one)

    def sum(self, terms: Iterable[Ratio]) -> Ratio:
        terms = [term for term in terms if term.number]
        if len(terms) < 2:
            return terms[0] if terms else self.zero
        if all(term.powers == terms[0].powers for term in terms):
            total = reals.total([term.number for term in terms])
            return Ratio(self, total, terms[0].powers) if total else self.zero
        fractions = [term.number for term in terms if isinstance(term.number, Fraction)]
        if len(fractions) < len(terms) or (self._numerical and any(term.is_numerical for term in terms)):
            return self._numerical_sum(terms)
        denominator = lcm(*(x.denominator for x in fractions))
        numerators = [x.numerator * (denominator // x.denominator) for x in fractions]
        shared = self.shared(terms)
        coefficients: dict[Any, int] = defaultdict(int)
        for numerator, term in zip(numerators, terms, strict=True):
            for monomial, c in self._multiply_out(_without(term.powers, shared)).items():
                coefficients[monomial] += numerator * c
        poly = self.ring.dtype({monomial: c for monomial, c in coefficients.items() if c})
        return self.from_poly(poly) * Ratio(self, Fraction(1, denominator), shared)

    def _numerical_sum(self, terms: list[Ratio]) -> Ratio:
        shared = self.shared(terms)
        parts: dict[Any, list[Number]] = defaultdict(list)
        for term in terms:
            for monomial, c in self._multiply_out(_without(term.powers, shared)).items():
                parts[monomial].append(term.number * as_number(c))
        poly = self.ring.dtype({monomial: c for monomial, found in parts.items() if (c := reals.total(found))})
        return self.from_poly(poly) * Ratio(self, Fraction(1), shared)

    def _from_numbers(self, poly: PolyElement) -> Ratio:
        """Return a polynomial whose coefficients are not all whole numbers."""
        coefficients = {monomial: as_number(c) for monomial, c in poly.items()}
        fractions = [c for c in coefficients.values() if isinstance(c, Fraction)]
        if len(fractions) == len(poly):
            denominator = lcm(*(c.denominator for c in fractions))
            whole = {monomial: ZZ(int(c * denominator)) for monomial, c in zip(poly, fractions, strict=True)}
            return self.from_poly(self.ring.dtype(whole)) * Fraction(1, denominator)
        lowest, top = tuple(map(min, zip(*poly, strict=True))), max(poly)
        value = Ratio(self, coefficients[top], {self.variables[i]: power for i, power in enumerate(lowest) if power})
        if len(poly) == 1:
            return value
        scale = 1 / coefficients[top]
        monic = {
            self.ring.monomial_ldiv(m, lowest): c * scale if m != top else Fraction(1) for m, c in coefficients.items()
        }
        key = frozenset((tuple((i, e) for i, e in enumerate(m) if e), c) for m, c in monic.items())
        if key not in self._numerical:
            self._numerical[key] = Factor(self, self.ring.dtype(monic), 0, is_numerical=True)
        return value * self.power(self._numerical[key])

    def shared(self, terms: Iterable[Ratio]) -> dict[Factor, int]:
        """Return the powers that leave each term a polynomial, with no factor in common."""
        terms = [term for term in terms if term.number]
        factors = dict.fromkeys(factor for term in terms for factor in term.powers)
        return {f: low for f in factors if (low := min(term.powers.get(f, 0) for term in terms))}

    def effort(self, terms: Iterable[Ratio]) -> int:
        """Return a bound on the number of terms that adding these would multiply out."""
        terms = [term for term in terms if term.number]
        shared = self.shared(terms)
        return sum(prod(comb(f.terms + e - 1, e) for f, e in _without(t.powers, shared).items()) for t in terms)

    def expand(self, value: Ratio) -> PolyElement:
        """Multiply out a value that has no denominator."""
        poly = self.reduce(self._multiply_out(value.powers))
        if isinstance(value.number, Fraction) and not value.is_numerical:
            return poly * value.number.numerator
        return self.ring.dtype({monomial: value.number * as_number(c) for monomial, c in poly.items()})

    def _multiply_out(self, powers: Mapping[Factor, int]) -> PolyElement:
        monomial = [0] * self.ring.ngens
        for factor, power in powers.items():
            if factor.index is not None:
                monomial[factor.index] = power
        poly = self.ring.dtype({tuple(monomial): ZZ.one})
        for factor, power in powers.items():
            is_too_long = factor.index is None and power > 2 and _least_terms(factor, power) > MAX_TERMS
            for _ in range(power if factor.index is None else 0):
                if is_too_long or len(poly) * factor.terms > 20 * MAX_TERMS or len(poly) > MAX_TERMS:
                    raise CannotDeriveError(
                        f"The closed form would run to more than {MAX_TERMS:,} terms. "
                        "Give numbers for some of the parameters."
                    )
                poly *= factor.poly
        return poly

    def reduce(self, poly: PolyElement) -> PolyElement:
        """Replace the squares that are known."""
        for i in reversed(self._squares):
            while high := {(*m[:i], m[i] - 2, *m[i + 1 :]): c for m, c in poly.items() if m[i] > 1}:
                square = self._squares[i] = self.widen(self._squares[i])
                poly = self.ring.dtype({m: c for m, c in poly.items() if m[i] < 2}) + self.ring.dtype(high) * square
        return poly

    def from_poly(self, poly: PolyElement) -> Ratio:
        """Return a polynomial as a value, with its content and any known divisor taken out."""
        poly = self.reduce(poly)
        if not poly:
            return self.zero
        if any(isinstance(c, Real | Fraction) for c in poly.values()):
            return self._from_numbers(poly)
        for generator in self.generators:
            if generator.angle and generator.square and (divided := self._over_sine(poly, generator.angle)):
                return self.from_poly(divided) * self.power(self.variables[generator.angle.sine])
        content = gcd(*map(int, poly.values())) * (1 if poly[max(poly)] > 0 else -1)
        lowest = tuple(map(min, zip(*poly, strict=True)))
        powers = {self.variables[i]: power for i, power in enumerate(lowest) if power}
        if len(poly) > 1:
            divide = self.ring.monomial_ldiv
            rest: Factor | None = self.intern(
                self.ring.dtype({divide(m, lowest): c // content for m, c in poly.items()})
            )
            for divisor in self._divisors:
                while rest is not None and (quotient := self._quotient(rest, divisor)) is not None:
                    powers[divisor] = powers.get(divisor, 0) + 1
                    rest = self.intern(quotient) if not quotient.is_ground else None
            if rest is not None:
                powers[rest] = 1
        return Ratio(self, Fraction(content), powers)

    def _over_sine(self, poly: PolyElement, angle: Angle) -> PolyElement | None:
        """Divide (1 - cos^2) a + sin b by the sine, where neither a nor b is zero."""
        sine, cosine = angle.sine, angle.cosine
        free = {m: c for m, c in poly.items() if not m[sine]}
        remainder: dict[Any, int] = defaultdict(int)
        for m, c in free.items() if len(free) < len(poly) else ():
            remainder[(*m[:cosine], m[cosine] % 2, *m[cosine + 1 :])] += c
        if not remainder or any(remainder.values()):
            return None
        others = {(*m[:sine], 0, *m[sine + 1 :]): c for m, c in poly.items() if m[sine]}
        square = self.widen(self._squares[sine])
        return self.ring.dtype(others) + self.ring.dtype(free).exquo(square) * self.ring.gens[sine]

    def intern(self, poly: PolyElement) -> Factor:
        """Return the one factor for a primitive polynomial."""
        probe = sum(int(c) * prod(x**e for x, e in zip(self._point, m, strict=False) if e) for m, c in poly.items())
        for factor in self._factors[probe]:
            if factor.poly == poly:
                return factor
        self._factors[probe].append(Factor(self, poly, probe))
        return self._factors[probe][-1]

    def _quotient(self, factor: Factor, divisor: Factor) -> PolyElement | None:
        if not divisor.may_divide(factor):
            return None
        quotient, remainder = divmod(factor.poly, divisor.poly)
        # 1 - e^(-5T) reads better whole than divided by 1 - e^(-T).
        swells = len(quotient) >= factor.terms and any(self.generators[i].exponent for i in divisor.generators)
        return None if remainder or swells else quotient

    def expect(self, value: Ratio) -> Ratio:
        """From now on, look for the factors of this value in every sum. Return the value."""
        self._divisors.update(
            (factor, None) for factor in value.powers if factor.index is None and not factor.is_numerical
        )
        return value

    def refactor(self, value: Ratio) -> Ratio:
        """Take out of a value the known divisors that came after it was made."""
        if all(factor.index is not None for factor in value.powers):
            return value
        return self.rewrite(value, self._refactored)

    def _refactored(self, factor: Factor) -> Ratio:
        key = factor, len(self._divisors)
        if key not in self._parts:
            self._parts[key] = (
                self.from_poly(factor.poly) if factor.index is None and not factor.is_numerical else self.power(factor)
            )
        return self._parts[key]

    def rewrite(self, value: Ratio, function: Callable[[Factor], Ratio]) -> Ratio:
        """Replace each factor of a value by an equal value."""
        result = self.number(value.number)
        for factor, power in value.powers.items():
            part = function(factor) ** abs(power)
            result *= part if power > 0 else self.reciprocal(part)
        return result

    def reciprocal(self, value: Ratio) -> Ratio:
        """Return 1/value in the form that it has."""
        return Ratio(self, 1 / value.number, {factor: -power for factor, power in value.powers.items()})

    def invert(self, value: Ratio) -> Ratio:
        """Return 1/value, with no sum of numerical radicals left below the line."""
        if not value.powers:
            return self.reciprocal(value)
        value = self.refactor(value)
        result = self.number(1 / value.number)
        for factor, power in value.powers.items():
            is_radical = not factor.is_numerical and all(self.generators[i].is_number for i in factor.generators)
            if power > 0 and factor.index is None and is_radical:
                cofactor, norm = self.rationalised(factor)
                if norm.is_ground and norm:
                    result *= (self.from_poly(cofactor) * Fraction(1, int(norm.LC))) ** power
                    continue
            result *= self.expect(self.power(factor, -power))
        return result

    def rationalised(self, factor: Factor) -> tuple[PolyElement, PolyElement]:
        """Return the product of a factor's conjugates, and the norm: that product times the factor, free of roots."""
        cofactor, norm = self.ring.one, factor.poly
        for i in reversed(self._squares):
            if any(monomial[i] for monomial in norm):
                conjugate = self.ring.dtype({m: -c if m[i] else c for m, c in norm.items()})
                cofactor, norm = self.reduce(cofactor * conjugate), self.reduce(norm * conjugate)
        return cofactor, norm


def as_number(coefficient: Any) -> Number:
    """Return a coefficient of a polynomial as a Fraction or a Real."""
    return coefficient if isinstance(coefficient, Real | Fraction) else Fraction(int(coefficient))


def _without(powers: Mapping[Factor, int], shared: Mapping[Factor, int]) -> dict[Factor, int]:
    rest = dict(powers)
    for factor, power in shared.items():
        rest[factor] = rest.get(factor, 0) - power
    return rest


def _least_terms(factor: Factor, power: int) -> int:
    """Return a number of terms that a power of a sum surely has, from the terms with a generator of their own."""
    holding = ([monomial for monomial in factor.poly if monomial[i]] for i in factor.generators)
    free = len({found[0] for found in holding if len(found) == 1})
    return comb(free + power - 1, power)
