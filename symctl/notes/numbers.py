"""Numbers as a book prints them."""

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from sympy import Add, Expr, Float, I, Mul, Rational, S, Symbol
from sympy.core.function import AppliedUndef

from symctl.numeric import named, reals
from symctl.numeric.decimals import Decimals
from symctl.numeric.disks import TooCoarse
from symctl.numeric.isolated import Roots
from symctl.numeric.reals import Number
from symctl.numeric.rounding import exponent_of, places_for_recurrence, rounded
from symctl.symbols import entries, entrywise, nodes, s, z

_MAX_SHORT = 16  # below the line, in a fraction that is as easy to read as its decimal
_MAX_FACTORED = 8  # the degree of a polynomial that is shown by its roots

Coefficients = dict[int, Number]


class PlusMinus(Expr):
    """`PlusMinus(a, b)` is the two numbers a + j b and a - j b."""

    is_commutative = True


def is_ending(x: Expr, digits: int) -> bool:
    """Tell whether a fraction is a decimal of at most so many significant digits."""
    return 10**60 % x.q == 0 and len(str(abs(x.p) * 10**60 // x.q).strip("0")) <= digits if abs(x.p) < 10**60 else False


def is_tidy(expressions: Iterable[Expr], digits: int) -> bool:
    """Tell whether each number in some expressions is a short decimal or a short fraction."""
    for x in nodes(expressions):
        if x.is_Rational:
            if not (is_ending(x, digits) or (abs(x.p) < 10 * _MAX_SHORT and x.q <= _MAX_SHORT)):
                return False
        elif x.is_number and not (x.is_Add or x.is_Mul or x is I or x.is_infinite):
            return False
    return True


class BookDecimals(Decimals):
    """Only a number that had to be rounded becomes a Float. An exact 1 stays 1, and 0.2 stays the fraction 1/5."""

    def __init__(self, digits: int) -> None:
        super().__init__(digits)
        self._with_fractions = _WithFractions(digits)

    def of(self, value: Any) -> Any:
        """Where all numbers are short fractions, such as 10/3, they stay so."""
        if is_tidy(entries(value), self._digits):
            kept = self._with_fractions.of(value)
            if is_tidy(entries(kept), self._digits):
                return kept
        return super().of(value)

    def in_decimals(self, value: Any) -> Any:
        """Return a value with a decimal even for a short fraction."""
        return super().of(value)

    def _float(self, constant: Expr, digits: int | None = None) -> Expr:
        real, imaginary = constant.as_independent(I, as_Add=True) if constant.has(I) else (constant, S.Zero)
        parts = real, imaginary.as_coefficient(I) if imaginary != 0 else S.Zero
        if parts[1] is not None and imaginary != 0 and not parts[1].has(I):
            return self._float(real, digits) + self._float(parts[1], digits) * I
        if constant.is_Rational and is_ending(constant, digits or self._digits):
            return constant
        if constant.is_Rational:  # it may lie halfway between two decimals
            near = rounded(Fraction(int(constant.p), int(constant.q)), digits or self._digits)
            constant = Rational(near.numerator, near.denominator)
        return super()._float(constant, digits)

    def recurrence(self, output: Expr, right: Expr) -> Expr:
        """Return the right side of a recurrence, with enough digits to keep its poles, zeros and gain at rest."""
        weights = _weights(right)
        if weights is None or is_tidy([right], self._digits):
            return self.of(right)
        terms = []
        for name in {sample.func for sample in weights}:
            own = {int(output.args[0] - x.args[0]): (x, c) for x, c in weights.items() if x.func == name}
            side = {delay: -c for delay, (_, c) in own.items()} | ({0: Fraction(1)} if name == output.func else {})
            polynomial = [side.get(delay, Fraction(0)) for delay in range(max(side), min(side) - 1, -1)]
            places = places_for_recurrence(polynomial, self._digits)
            usual = self._digits - 1 - max(exponent_of(c) for c in polynomial if c)
            is_delicate = places > usual or not reals.total(polynomial)
            for sample, c in own.values():
                digits = max(places + 1 + exponent_of(c), 1) if is_delicate else self._digits
                terms.append(self._float(named.named(c), digits) * sample)
        return Add(*terms)

    def by_roots(self, value: Any) -> Any:
        """Return functions of z with their gain, zeros and poles. One with short numbers keeps its own factors."""
        fractions = (x for x in nodes(entries(value)) if x.is_Rational)
        if is_tidy(entries(value), self._digits) and all(is_ending(x, self._digits) for x in fractions):
            return self.of(value)
        return entrywise(self._by_roots, value)

    def _by_roots(self, function: Expr) -> Expr:
        above = (x for x in Mul.make_args(function) if x.is_Add and x.has(z))
        if any(x.free_symbols != {z} for x in above):  # it has no zeros to show, so its gain goes into it
            return self.in_decimals(function)
        return self.with_gain(function, z, splits=True)

    def monic(self, value: Any) -> Any:
        """Return functions of s with monic factors below the line."""
        return entrywise(lambda entry: self.in_decimals(Mul(*self._factors(entry, s, splits=False))), value)

    def with_gain(self, function: Expr, x: Symbol, *, splits: bool = False) -> Expr:
        """Return a function of x as a number times monic factors. `splits` makes one for each real root or pair."""
        gain, *factors = self._factors(function, x, splits=splits)
        return _product(self._float(gain), list(map(self._factor, factors)))

    def _factors(self, entry: Expr, x: Symbol, *, splits: bool) -> list[Expr]:
        """Return the gain, and then the factors."""
        gain: Number = Fraction(1)
        factors: list[Expr] = []
        for factor in Mul.make_args(entry):
            base, power = factor.args if factor.is_Pow and factor.exp.is_Integer else (factor, S.One)
            polynomial = _coefficients(base, x)
            if polynomial is None:
                factors.append(factor)
                continue
            lead = polynomial[max(polynomial)]
            gain = gain * lead ** int(power)
            monic = [polynomial.get(n, Fraction(0)) / lead for n in range(max(polynomial) + 1)]
            for part in _real_factors(monic) if splits else [monic]:
                factors.append(Add(*(named.named(c) * x**n for n, c in enumerate(part) if c)) ** power)
        return [named.named(gain), *factors]


def _weights(right: Expr) -> dict[Expr, Number] | None:
    """Return the number that multiplies each sample in a sum; or None if the sum holds anything else."""
    found: dict[Expr, Number] = {}
    for term in Add.make_args(right):
        constant, rest = term.as_independent(AppliedUndef, as_Add=False)
        inner = _weights(rest) if rest.is_Add else {rest: Fraction(1)} if isinstance(rest, AppliedUndef) else None
        number = None if constant.free_symbols else named.of(constant)
        if inner is None or number is None:
            return None
        found |= {sample: c * number for sample, c in inner.items()}
    return found


def _product(number: Expr, factors: list[Expr]) -> Expr:
    """Return a product whose number is not multiplied into a sum."""
    rest = Mul(*factors)
    return Mul(number, rest, evaluate=False) if rest.is_Add and number not in (0, 1) else number * rest


class _WithFractions(Decimals):
    def _float(self, constant: Expr, digits: int | None = None) -> Expr:
        return constant.expand()


def _coefficients(polynomial: Expr, x: Symbol) -> Coefficients | None:
    """Return those of a polynomial in x that are not zero; or None for anything else."""
    if polynomial == x:
        return {1: Fraction(1)}
    if not polynomial.free_symbols:
        number = named.of(polynomial)
        return {0: number} if number else None
    if polynomial.is_Pow and polynomial.base == x and polynomial.exp.is_Integer and polynomial.exp > 0:
        return {int(polynomial.exp): Fraction(1)}
    parts = [_coefficients(part, x) for part in polynomial.args] if polynomial.is_Add or polynomial.is_Mul else [None]
    total: Coefficients = {} if polynomial.is_Add else {0: Fraction(1)}
    for part in parts:
        if part is None:
            return None
        terms: dict[int, list[Number]] = defaultdict(list)
        products = ((i + j, a * b) for i, a in total.items() for j, b in part.items())
        for power, term in (*total.items(), *part.items()) if polynomial.is_Add else products:
            terms[power].append(term)
        total = {power: c for power, found in terms.items() if (c := reals.total(found))}
    return total or None


def _real_factors(monic: list[Number]) -> list[list[Number]]:
    """Return a factor for each real root and each pair, unless there are too many or a root is repeated."""
    if not 2 < len(monic) <= _MAX_FACTORED + 1:
        return [monic]
    try:
        roots = Roots(monic)
    except TooCoarse:
        return [monic]
    if len(roots.pairs) == 1 and not roots.real:
        return [monic]
    one = Fraction(1)
    return [*([-x, one] for x in roots.real), *([a**2 + b**2, a * -2, one] for a, b in roots.pairs)]


def with_pairs(values: Iterable[Expr]) -> list[Expr]:
    """Return some numbers, with each that is followed by its conjugate joined to it."""
    found: list[Expr] = []
    for x in values:
        real, imaginary = x.as_independent(I, as_Add=True)
        size = imaginary.as_coefficient(I) if x.is_number and imaginary != 0 else None
        if size is not None and size.is_Number and size < 0 and found and found[-1] == real - imaginary:
            found[-1] = PlusMinus(real, -size)
        else:
            found.append(x)
    return found


def is_rounded(value: Any) -> bool:
    """Tell whether a value in decimals differs from what it stands for."""
    return any(isinstance(x, Float | named.NamedNumber) for x in nodes(entries(value)))


def has_long_fraction(expressions: Iterable[Expr], digits: int) -> bool:
    """Tell whether some number would be printed with many digits."""
    fractions = (x for x in nodes(expressions) if isinstance(x, Rational))
    return any(max(abs(x.p), x.q) >= 10**digits and not is_ending(x, digits) for x in fractions)
