"""Write values of the field as SymPy expressions, in the form that a textbook prints.

A sum is grouped by the power of z or s, then by exponential. At each level the common factor is taken out, in whichever
of a few ways is shortest. Nothing is searched for in a finished expression.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property, reduce
from itertools import combinations
from math import comb
from typing import Any

from sympy import Add, Expr, S, cos, cosh, default_sort_key, exp, sin, sinh

from symctl.algebra.cyclotomic import rejoined
from symctl.algebra.factoring import Factorer
from symctl.algebra.field import Angle, Factor, Ratio, as_number
from symctl.algebra.monomials import Monomial, by_power, coefficients, collect, value_of
from symctl.algebra.terms import ONE, Layout, Term, lone, number_length
from symctl.numeric import named
from symctl.numeric.reals import Real
from symctl.symbols import multiply

_MAX_REGROUPED_TERMS = 12
_CLEARER = 3  # the operations that a form may be longer by, if it reads better


class Form:
    """Writes the values of one field."""

    def __init__(self, factorer: Factorer) -> None:
        self._factorer = factorer
        self._field = factorer.field
        self._factors: dict[Factor, Term] = {}
        self._products: dict[Any, Term] = {}
        self._exponentials: dict[Monomial, Term] = {}

    @cached_property
    def _layout(self) -> Layout:
        return Layout({generator.value for generator in self._field.generators[:2]})

    def product(self, value: Ratio) -> Expr:
        """Write a value as the product of its factors."""
        return self._layout.expression(self._product(value))

    def sum(self, terms: Iterable[Ratio]) -> Expr:
        """Write a sum as a combination of modes."""
        return self._layout.expression(self._polynomial(collect(self._field, terms)))

    def shortest(self, value: Ratio) -> Expr:
        """Write a value with its numerator factored or multiplied out, whichever is shorter: 1 - x^2."""
        field, bottom = self._field, value.denominator
        expanded = self._monomials(field.expand(value * bottom)).times(self._product(bottom), -1)
        return self._layout.expression(self._shortest(expanded, self._product(value)))

    def factors(self, value: Ratio) -> list[Expr]:
        """Write each polynomial that a value is made of, above or below the line."""
        return [self._layout.expression(self._factor(factor)) for factor in self._factorer.lowest_terms(value).powers]

    def combination(self, parts: Mapping[Expr, Sequence[Ratio]]) -> Expr:
        """Write the sum of each expression times the sum of its terms."""
        terms = [lone(base).times(self._polynomial(collect(self._field, found))) for base, found in parts.items()]
        return self._layout.expression(self._layout.gather(terms, timed=True))

    def fraction(
        self, numerator: Sequence[Ratio], denominator: Iterable[tuple[Ratio, int]], factored: Ratio | None = None
    ) -> Expr:
        """Write a sum of terms over powers of monic polynomials, which stay monic. The sum may be known `factored`."""
        groups = collect(self._field, numerator)
        result = self._polynomial(groups)
        terms = [value_of(self._field, monomial) * c for monomial, c in groups.items()]
        if any(term.is_numerical for term in terms):
            if factored is not None and sum(e for f, e in factored.powers.items() if f.outer) > 1:
                result = self._product(factored)
        elif factored is not None or (len(terms) <= 60 and self._field.effort(terms) <= 300):
            total = self._field.sum(terms) if factored is None else factored
            outer = (
                e for f, e in total.powers.items() if f.outer and (f.index is None or self._is_exponential(f.index))
            )
            if sum(map(abs, outer)) > 1:
                result = self._shortest(self._product(total), result)
        bottom = [self.monic(polynomial) ** -power for polynomial, power in denominator]
        return multiply(self._layout.expression(result), *bottom)

    def monic(self, polynomial: Ratio) -> Expr:
        """Write a polynomial in z or s with no factor taken out."""
        groups = _grouped(collect(self._field, [polynomial]), self._is_variable)
        terms = [self._monomial(power).times(self._polynomial(group)) for power, group in groups.items()]
        written = Add(*(self._layout.expression(term, in_sum=True) for term in terms))
        if polynomial.is_numerical and polynomial.generators == {1}:  # in z, with numbers alone
            return named.in_polynomial(written, [c.number for c in coefficients(polynomial)])
        return written

    def length(self, expression: Expr) -> float:
        """Return about the number of operations in an expression."""
        return self._layout.length(expression)

    def _shortest(self, *options: Term) -> Term:
        return min(options, key=self._layout.term_length) if len(options) > 1 else options[0]

    def _product(self, value: Ratio) -> Term:
        if not value.powers:
            return Term(value.number, {})
        if (key := value.key) not in self._products:
            self._products[key] = self._new_product(value)
        return self._products[key]

    def _new_product(self, value: Ratio) -> Term:
        sums = [factor for factor in value.powers if factor.index is None]
        if len(sums) == 1 and sums[0].is_numerical and not sums[0].outer and value.powers[sums[0]] == 1:
            whole = Ratio(self._field, value.number, {sums[0]: 1})  # 0.092 K - 1.368, not 0.092 (K - 14.87)
            others = Ratio(self._field, Fraction(1), {f: e for f, e in value.powers.items() if f is not sums[0]})
            return self._monomials(self._field.expand(whole)).times(self._product(others))
        value, result = self._roots(self._factorer.lowest_terms(value))
        exponential = [(f.index, e) for f, e in value.powers.items() if f.index and self._is_exponential(f.index)]
        rest = {factor: power for factor, power in value.powers.items() if not self._is_exponential(factor.index)}
        rest = rest if value.is_numerical else rejoined(self._field, rest)
        binomials = [factor for factor in rest if factor.terms == 2 and not (factor.outer or factor.is_numerical)]
        for a, b in combinations(binomials, 2):  # (a - b)(a + b) is a^2 - b^2
            if rest.get(a, 0) == rest.get(b) and a.generators == b.generators and len(both := a.poly * b.poly) == 2:
                result = result.times(self._monomials(self._field.reduce(both)), rest.pop(a))
                del rest[b]
        for factor, power in rest.items():
            if isinstance(value.number, Real) and factor.index is None and factor.generators == {1}:
                polynomial = self._field.power(factor)  # beside a decimal gain, 5 z - 4 is written z - 4/5
                lead = coefficients(polynomial)[-1]
                result = result.times(lone(self.monic(polynomial / lead)).times(Term(lead.number, {})), power)
            else:
                result = result.times(self._factor(factor), power)
        return result.times(Term(value.number, {})).times(self._monomial(tuple(sorted(exponential))))

    def _roots(self, value: Ratio) -> tuple[Ratio, Term]:
        """Take the square roots out of a value, each to the power that leaves it shortest: w, 1/w or w^2."""
        field, roots = self._field, ONE
        for variable, generator in reversed(list(zip(field.variables, field.generators, strict=True))):
            if generator.square is None or generator.scale is None:
                continue
            power = value.powers.get(variable, 0)
            if not power and all(factor.index is not None for factor in value.powers):
                continue
            square = self._factorer.lowest_terms(generator.square)
            sums = [factor for factor in square.powers if factor.index is None]
            if not power and not (sums and not generator.value.is_Pow and all(f in value.powers for f in sums)):
                continue
            rest = value * field.power(variable, -power) * _raised(generator.scale, power)
            reach = 1 if generator.is_number and generator.value.is_Pow else 4
            choices = [e for e in range(-reach + (reach == 1), reach + 1) if (e - power) % 2 == 0]
            options = [(rest * _raised(square, (power - e) // 2), e) for e in sorted(choices, key=abs)]
            value, e = min(options, key=lambda o: self._rough_length(o[0]) + (0, 1, 2, 5, 6)[abs(o[1])])
            roots = roots.times(lone(generator.value, e))
        return value, roots

    def _rough_length(self, value: Ratio) -> float:
        inside = sum((abs(e) > 1) + _weight(f) for f, e in value.powers.items())
        return (
            inside + (isinstance(value.number, Real) or abs(value.number.numerator) != 1) + number_length(value.number)
        )

    def _factor(self, factor: Factor) -> Term:
        if factor not in self._factors:
            if factor.index is not None:
                generator = self._field.generators[factor.index]
                term = lone(generator.value).times(self._product(generator.scale) if generator.scale else ONE)
            elif factor.outer:
                term = self._polynomial(collect(self._field, [self._field.power(factor)]))
            else:
                term = self._monomials(factor.poly)
                term = (
                    self._shortest(term, *self._regrouped(factor))
                    if factor.terms > 2 and not factor.is_numerical
                    else term
                )
            self._factors[factor] = term
        return self._factors[factor]

    def _monomials(self, poly: Any) -> Term:
        terms = [
            value_of(self._field, tuple((i, e) for i, e in enumerate(m) if e)) * as_number(c) for m, c in poly.terms()
        ]
        rates = (self._field.generators[i].exponent for term in terms for i in term.generators)
        terms = terms[::-1] if any(rate and rate.number < 0 for rate in rates) else terms  # 1 - e^(-T), not e^(-T) - 1
        return self._layout.gather([self._product(term) for term in terms], timed=False)

    def _regrouped(self, factor: Factor) -> list[Term]:
        """Write a polynomial by the powers of one generator, where that leaves sums to factor: (a - b)^2 + w^2."""
        field = self._field
        options: list[Term] = []
        for index in sorted(factor.generators, key=lambda i: not field.generators[i].is_time):
            groups = by_power(field.power(factor), index)
            if len(groups) < factor.terms <= _MAX_REGROUPED_TERMS and len(options) < 3:
                terms = [self._product(c * field.power(field.variables[index], n)) for n, c in groups.items()]
                options.append(self._layout.gather(terms, timed=False))
        return options

    def _is_exponential(self, index: int | None) -> bool:
        return index is not None and self._field.generators[index].exponent is not None

    def _is_variable(self, index: int) -> bool:
        generator = self._field.generators[index]
        return bool(generator.outer and generator.value.is_Symbol)

    def _monomial(self, monomial: Monomial) -> Term:
        generators = self._field.generators
        exponential = tuple(item for item in monomial if self._is_exponential(item[0]))
        if exponential not in self._exponentials:
            exponent = self._field.sum(x * e for i, e in exponential if (x := generators[i].exponent))
            is_rate = any(f.index is not None and generators[f.index].is_time for f in exponent.powers)
            written = self._layout.expression(self._product(exponent), in_sum=not is_rate)  # -a (T - tau) stays so
            self._exponentials[exponential] = lone(exp(written))
        others = (lone(generators[i].value, e) for i, e in monomial if not self._is_exponential(i))
        return reduce(Term.times, others, self._exponentials[exponential])

    def _polynomial(self, groups: dict[Monomial, Ratio]) -> Term:
        """Write a polynomial in the outer generators: by power of z, then by exponential, then term by term."""
        terms = [
            self._monomial(power).times(self._in_time(timed))
            for power, timed in sorted(_grouped(groups, self._is_variable).items(), reverse=True)
        ]
        return self._layout.gather(terms, timed=True, in_variable=True)

    def _in_time(self, groups: dict[Monomial, Ratio]) -> Term:
        by_mode, joined = self._modes(groups), self._by_coefficient(groups)
        length = self._layout.term_length
        return joined if joined and length(joined) <= length(by_mode) + _CLEARER else by_mode

    def _modes(self, groups: dict[Monomial, Ratio]) -> Term:
        by_rate: dict[Any, list[tuple[Monomial, Ratio]]] = defaultdict(list)
        for exponential, waves in sorted(_grouped(groups, self._is_exponential).items()):
            by_rate[next(iter(self._monomial(exponential).powers), S.One)] += waves.items()
        return self._layout.gather([lone(rate).times(self._waves(x)) for rate, x in by_rate.items()], timed=True)

    def _by_coefficient(self, groups: dict[Monomial, Ratio]) -> Term | None:
        """Join the terms that share a coefficient, if some do and some do not: a T^2 + b (1 - cos T)."""
        field = self._field
        time = next((i for c in groups.values() for i in c.generators if field.generators[i].is_time), None)
        if time is None or all(c.generators <= {time} for c in groups.values()) or not 1 < len(groups) < 6:
            return None
        shares: dict[Any, list[Ratio]] = defaultdict(list)
        for monomial, coefficient in groups.items():
            for power, part in by_power(coefficient, time).items() if not monomial else [(0, coefficient)]:
                written = self._product(part)
                timed = value_of(field, monomial) * field.power(field.variables[time], power)
                shares[tuple(sorted(written.powers.items(), key=default_sort_key))].append(timed * written.number)
        if len(shares) == 1 or max(map(len, shares.values())) == 1:
            return None
        terms = [
            Term(Fraction(1), dict(powers)).times(self._modes(collect(field, timed)))
            for powers, timed in shares.items()
        ]
        return self._layout.gather(terms, timed=True)

    def _waves(self, waves: list[tuple[Monomial, Ratio]]) -> Term:
        """Write a polynomial in cosines and sines with powers or with multiple angles, whichever is shorter."""
        field = self._field
        options = [_added((self._monomial(m), c) for m, c in waves)]
        angles = [(i, field.generators[i].angle) for m, _ in waves for i, _ in m]
        if any(sum(e for i, e in m if field.generators[i].angle is a) > 1 for m, _ in waves for _, a in angles if a):
            options.append(_added((wave, c * share) for m, c in waves for wave, share in self._multiple_angles(m)))
        written = (
            self._layout.gather([wave.times(self._product(c)) for wave, c in option], timed=True) for option in options
        )
        return self._shortest(*written)

    def _multiple_angles(self, monomial: Monomial) -> list[tuple[Term, Fraction]]:
        generators = self._field.generators
        result = [(self._monomial(tuple(item for item in monomial if not generators[item[0]].angle)), Fraction(1))]
        powers = dict(monomial)
        for angle in dict.fromkeys(a for i in powers if (a := generators[i].angle)):
            harmonics = self._harmonics(angle, powers.get(angle.cosine, 0), angle.sine in powers)
            result = [(wave.times(harmonic), share * part) for wave, share in result for harmonic, part in harmonics]
        return result

    def _harmonics(self, angle: Angle, power: int, with_sine: bool) -> list[tuple[Term, Fraction]]:
        """Expand cos^power x, times sin x or not, in cos(n x) or sin(n x)."""
        function = ((cos, sin), (cosh, sinh))[angle.hyperbolic][with_sine]
        shares: dict[int, Fraction] = defaultdict(Fraction)
        for j in range(power + 1):
            n = power - 2 * j + with_sine
            shares[abs(n)] += Fraction(comb(power, j), 2**power) * ((n > 0) - (n < 0) if with_sine else 1)
        return [(lone(function(self.product(angle.value * n), evaluate=n == 0)), x) for n, x in shares.items() if x]


def _weight(factor: Factor) -> int:
    """Return about the number of operations that a factor brings into a product."""
    if factor.index is not None or factor.terms > _MAX_REGROUPED_TERMS:
        return 3 * factor.terms - 2
    return 1 + sum(max(1, (c not in (1, -1)) + sum(min(e, 2) for e in m)) for m, c in factor.poly.items())


def _raised(value: Ratio, exponent: int) -> Ratio:
    return value**exponent if exponent >= 0 else value.field.reciprocal(value) ** -exponent


def _grouped(groups: dict[Monomial, Ratio], chosen: Callable[[int], bool]) -> dict[Monomial, dict[Monomial, Ratio]]:
    """Group monomials by the part that is in the chosen generators."""
    result: dict[Monomial, dict[Monomial, Ratio]] = defaultdict(dict)
    for monomial, coefficient in sorted(groups.items(), key=lambda item: item[0]):
        key = tuple(item for item in monomial if chosen(item[0]))
        result[key][tuple(item for item in monomial if not chosen(item[0]))] = coefficient
    return result


def _added(pairs: Iterable[tuple[Term, Ratio]]) -> list[tuple[Term, Ratio]]:
    """Add the coefficients of equal waves."""
    groups: dict[Any, tuple[Term, list[Ratio]]] = {}
    for wave, coefficient in pairs:
        groups.setdefault(frozenset(wave.powers.items()), (wave, []))[1].append(coefficient)
    return [(wave, group[0].field.sum(group)) for wave, group in groups.values()]
