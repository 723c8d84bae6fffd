"""Bring a value to lowest terms, and factor it as far as that is cheap."""

from fractions import Fraction
from math import isqrt
from random import Random

from sympy import ZZ
from sympy.polys.polyconfig import using
from sympy.polys.rings import PolyElement, PolyRing

from symctl.algebra.field import Factor, Field, Ratio
from symctl.numeric import reals

_MAX_TERMS = 40  # beyond this a polynomial is unreadable in any form, and factoring it can take minutes
_MAX_DEGREE = 16
# SymPy factors from the best of three random evaluations. Now and then all three split too far, and it takes minutes.
_EVALUATIONS = 12
_LINE = PolyRing("x", ZZ)


class Factorer:
    """Factors the values of one field, and remembers what it found."""

    def __init__(self, field: Field) -> None:
        self.field = field
        self._parts: dict[Factor, Ratio] = {}

    def lowest_terms(self, value: Ratio) -> Ratio:
        """Return the value with common factors cancelled and its small coefficients factored."""
        if all(factor.index is not None for factor in value.powers):
            return value
        field = self.field
        if value.is_numerical:
            kept = Ratio(field, value.number, {f: e for f, e in value.powers.items() if f.is_numerical})
            exact = Ratio(field, Fraction(1), {f: e for f, e in value.powers.items() if not f.is_numerical})
            return kept * self.lowest_terms(exact)
        value = field.rewrite(field.refactor(value), self._if_small)
        for factor, power in list(value.powers.items()):
            if power < 0 and factor.index is None and any(field.generators[i].square for i in factor.generators):
                value = self._cancel_radical(value, factor)
        value = self._cancel_exponentials(value)
        numerical = {f: e for f, e in value.powers.items() if all(field.generators[i].is_number for i in f.generators)}
        if any(factor.index is None and power > 0 for factor, power in numerical.items()):
            radicals = Ratio(field, Fraction(1), numerical)
            bottom = radicals.denominator
            expanded = field.from_poly(field.expand(radicals * bottom * bottom))
            value *= expanded * field.reciprocal(radicals * field.from_poly(field.expand(bottom * bottom)))
        return value

    def split(self, value: Ratio, *, below_only: bool = False) -> Ratio:
        """Factor the polynomials in s or z too: those below the line, and unless told otherwise small ones above."""

        def parts(factor: Factor) -> Ratio:
            wanted = value.powers[factor] < 0 or (not below_only and factor.terms <= _MAX_TERMS)
            if factor.index is not None or not factor.outer or not wanted:
                return self.field.power(factor)
            found = self.irreducible_parts(factor)
            return self.field.expect(found) if below_only else found

        return self.field.rewrite(value, parts)

    def _if_small(self, factor: Factor) -> Ratio:
        if factor.index is not None or factor.outer or factor.terms > _MAX_TERMS:
            return self.field.power(factor)
        return self.field.power(factor) if max(factor.poly.degrees()) > _MAX_DEGREE else self.irreducible_parts(factor)

    def irreducible_parts(self, factor: Factor) -> Ratio:
        """Factor a polynomial over the integers, whatever its size."""
        if factor not in self._parts:
            field = self.field
            value = field.power(factor)
            if not (factor.is_numerical or _plainly_irreducible(factor)):
                used = sorted(factor.generators)
                small = PolyRing([field.ring.symbols[i] for i in used], ZZ)
                with using(eez_number_of_configs=_EVALUATIONS):
                    content, parts = factor.poly.set_ring(small).factor_list()
                value = field.number(int(content))
                for part, power in parts:
                    value *= field.from_poly(part.set_ring(field.ring)) ** power
            self._parts.update((part, field.power(part)) for part in value.powers)
            self._parts[factor] = value
        return self._parts[factor]

    def _cancel_exponentials(self, value: Ratio) -> Ratio:
        """The field keeps 1 - q^5 whole rather than divide it by 1 - q, but not when 1 - q stands below the line."""
        field = self.field
        for divisor in [f for f, power in value.powers.items() if power < 0 and _is_constant_sum(f)]:
            while value.powers.get(divisor, 0) < 0 and any(field.generators[i].exponent for i in divisor.generators):
                above = (f for f, power in value.powers.items() if power > 0 and _is_constant_sum(f))
                factor = next((f for f in above if divisor.divides(f)), None)
                if factor is None:
                    break
                quotient = field.from_poly(factor.poly.exquo(divisor.poly))
                if factor.outer and sum(f.terms for f in quotient.powers) > factor.terms:
                    break
                value *= quotient * field.power(divisor) * field.power(factor, -1)
        return value

    def _cancel_radical(self, value: Ratio, divisor: Factor) -> Ratio:
        """Cancel a divisor that holds a square root: s + sqrt(2) divides s^2 - 2, though not as a polynomial."""
        field = self.field
        cofactor, norm = field.rationalised(divisor)
        while norm and value.powers.get(divisor, 0) < 0:
            for factor in [f for f, power in value.powers.items() if power > 0 and f.index is None]:
                content, primitive = norm.primitive()
                quotient, remainder = divmod(field.reduce(factor.poly * cofactor), primitive)
                if not remainder:
                    value *= field.from_poly(quotient) * field.power(divisor) * field.power(factor, -1)
                    value *= Fraction(1, int(content))
                    break
            else:
                break
        return value

    def square_root(self, value: Ratio) -> Ratio | None:
        """Return a square root that lies in the field, of either sign, or None if none is found."""
        field = self.field
        if value.is_numerical:
            if not value.number > 0 or any(power % 2 for power in value.powers.values()):
                return None
            return Ratio(field, reals.function("sqrt", value.number), {f: e // 2 for f, e in value.powers.items()})
        options = [field.one]
        for variable, generator in zip(field.variables, field.generators, strict=True):
            if generator.square and not generator.outer and len(options) < 64:
                options += [option * field.power(variable) for option in options]
        for option in options:
            rest = self.lowest_terms(value * field.from_poly(field.expand(option**2)))
            if (
                isinstance(rest.number, Fraction)
                and rest.number > 0
                and all(power % 2 == 0 for power in rest.powers.values())
            ):
                root = Fraction(isqrt(rest.number.numerator), isqrt(rest.number.denominator))
                if root**2 == rest.number:
                    return Ratio(field, root, {f: power // 2 for f, power in rest.powers.items()}) / option
        return None


def _is_constant_sum(factor: Factor) -> bool:
    return factor.index is None and not factor.generators & {0, 1}  # the first two are s and z


def _plainly_irreducible(factor: Factor) -> bool:
    """A quick sufficient test, since multivariate factoring is slowest when there is nothing to find.

    If some power of x has a single term as its coefficient, no factor is free of x. Any factoring then shows in the
    polynomial in x alone that remains when numbers are put in for the other generators.
    """
    poly: PolyElement = factor.poly
    random = Random(0)
    for i in sorted(factor.generators, key=poly.degree):
        exponents = [monomial[i] for monomial in poly]
        if all(exponents.count(e) > 1 for e in exponents):
            continue
        if max(exponents) == 1:
            return True
        point = [random.randrange(50, 500) for _ in range(poly.ring.ngens)]
        image = _LINE.zero
        for monomial, c in poly.items():
            for j in factor.generators - {i}:
                c *= point[j] ** monomial[j]
            image += _LINE.term_new((monomial[i],), c)
        return bool(image.degree() == max(exponents) and [m for _, m in image.factor_list()[1]] == [1])
    return False
