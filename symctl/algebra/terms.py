"""Products of finished expressions, and the adding of them with their common factor taken out."""

from collections.abc import Collection
from fractions import Fraction
from math import gcd, lcm
from typing import NamedTuple

from sympy import Add, Expr, Mul, S

from symctl.numeric import named
from symctl.numeric.reals import Number, Real
from symctl.symbols import is_negated, multiply, negate


class Term(NamedTuple):
    """A number times powers of finished expressions."""

    number: Number
    powers: dict[Expr, int]

    def times(self, other: "Term", exponent: int = 1) -> "Term":
        powers = dict(self.powers)
        for base, power in other.powers.items():
            powers[base] = powers.get(base, 0) + power * exponent
        return Term(self.number * other.number**exponent, {base: power for base, power in powers.items() if power})


ONE = Term(Fraction(1), {})


def lone(base: Expr, power: int = 1) -> Term:
    return Term(Fraction(1), {base: power} if power and base is not S.One else {})


def number_length(number: Number) -> float:
    if isinstance(number, Real):
        return 1
    return 1.4 * (number.denominator != 1) + 0.06 * (
        number.numerator.bit_length() + number.denominator.bit_length() - 2
    )


class Layout:
    """Measures terms, adds them, and turns them into SymPy."""

    def __init__(self, variables: Collection[Expr]) -> None:
        self._variables = variables  # s and z: a polynomial in them keeps its leading sign
        self._lengths: dict[Expr, float] = {}
        self._timed: set[Expr] = set()  # the sums that hold a function of time

    def length(self, expression: Expr) -> float:
        """Return about the number of operations in an expression, counting a long number as longer."""
        if expression not in self._lengths:
            if expression.is_Rational:
                length = number_length(Fraction(int(expression.p), int(expression.q)))
            else:
                parts = [part for part in expression.args if part is not S.NegativeOne or not expression.is_Mul]
                length = sum(map(self.length, parts)) + max(len(parts) - 1, not expression.is_Mul and bool(parts))
            self._lengths[expression] = length
        return self._lengths[expression]

    def term_length(self, term: Term) -> float:
        number = term.number if isinstance(term.number, Real) else abs(term.number)
        count = len(term.powers) + (
            isinstance(number, Real) or number.numerator != 1 or all(power < 0 for power in term.powers.values())
        )
        inside = sum(self.length(base) + (abs(power) > 1) for base, power in term.powers.items())
        return count - 1 + inside + number_length(number)

    def gather(self, terms: list[Term], *, timed: bool, in_variable: bool = False) -> Term:
        """Add terms, taking out their common factor in whichever of a few ways is shortest."""
        terms = [term for term in terms if term.number]
        if len(terms) < 2:
            return terms[0] if terms else Term(Fraction(0), {})
        common = self._common(terms)
        leading = self._turned(terms[0].times(common, -1)) if timed and in_variable else terms[0]
        if timed and leading.number < 0 and not (_has_real(terms) and not in_variable):
            common = Term(-common.number, common.powers)
        rests = [term.times(common, -1) for term in terms]
        inside = [self.expression(self._turned(rest) if in_variable else rest, in_sum=True) for rest in rests]
        total = Add(*inside)
        if not total.is_Add:
            number, rest = total.as_coeff_Mul()
            return common.times(Term(Fraction(int(number.p), int(number.q)), lone(rest).powers))
        balance = 1 if timed else sum(-1 if is_negated(term) else 1 for term in total.args)
        if balance < 0 or (balance == 0 and terms[0].number < 0):
            total, common = negate(total), Term(-common.number, common.powers)
        if timed:
            self._timed.add(total)
        return common.times(lone(total))

    def _common(self, terms: list[Term]) -> Term:
        bases = dict.fromkeys(base for term in terms for base in term.powers)
        columns = {base: [term.powers.get(base, 0) for term in terms] for base in bases}
        shared = {base: min(c, key=abs) for base, c in columns.items() if min(c) * max(c) > 0}
        cleared = {base: min(c) for base, c in columns.items() if min(c)}
        fractions = [term.number for term in terms if isinstance(term.number, Fraction)]
        if len(fractions) < len(terms):
            return Term(Fraction(1), shared)
        top = gcd(*(x.numerator for x in fractions))
        denominators = [x.denominator for x in fractions]
        numbers = dict.fromkeys([Fraction(top, lcm(*denominators)), Fraction(top, gcd(*denominators))])
        options = [Term(n, powers) for powers in ([cleared] + [shared] * (shared != cleared)) for n in numbers]

        def length(common: Term) -> float:
            return (
                self.term_length(common) + (common != ONE) + sum(self.term_length(x.times(common, -1)) for x in terms)
            )

        return min(options, key=length) if len(options) > 1 else options[0]

    def expression(self, term: Term, *, in_sum: bool = False) -> Expr:
        number, powers = term if in_sum else self._turned(term)
        factors = [base**power if power != 1 else base for base, power in powers.items()]
        coefficient = named.written(number, as_factor=in_sum or bool(factors))
        if not coefficient.is_Rational:
            return Mul(coefficient, *factors)
        sums = [factor for factor in factors if factor.is_Add]
        if len(sums) == 1:
            is_alone = in_sum and len(factors) == 1 and (coefficient.is_Integer or _is_short(sums[0]))
            if is_alone or (coefficient.is_Integer and _clears_fractions(coefficient, sums[0])):
                sign = S.NegativeOne if number < 0 and len(factors) > 1 else S.One
                spread = Add(*(multiply(sign * coefficient, *Mul.make_args(part)) for part in sums[0].args))
                return multiply(sign, spread, *(factor for factor in factors if not factor.is_Add))
        if number == -1 and len(factors) == 1:
            return negate(factors[0])
        return multiply(coefficient, *factors)

    def _turned(self, term: Term) -> Term:
        """Move a minus sign into a sum: -(1 - e^T) is e^T - 1."""
        if term.number > 0:
            return term
        sums = {x: power for x, power in term.powers.items() if x.is_Add and self._may_turn(x)}
        for base, power in sorted(sums.items(), key=lambda item: (item[0] in self._timed, -item[1])):
            is_timed = base in self._timed
            alike = [x for x, e in sums.items() if (x in self._timed) == is_timed and e * power > 0]
            if power % 2 and len(alike) == 1 and (power == 1 or not is_timed):  # (1 - p)(1 - q) stays as it is
                return term.times(lone(base, -power)).times(Term(Fraction(-1), {negate(base): power}))
        return term

    def _may_turn(self, total: Expr) -> bool:
        signs = [is_negated(term) for term in total.args]
        in_variable = any(f.as_base_exp()[0] in self._variables for term in total.args for f in Mul.make_args(term))
        return 0 < sum(signs) >= (len(signs) + 1) // 2 and not in_variable


def _has_real(terms: list[Term]) -> bool:
    return any(isinstance(term.number, Real) for term in terms)


def _is_short(total: Expr) -> bool:
    return all(term.is_Number or term.is_Symbol for term in total.args)


def _clears_fractions(number: Expr, total: Expr) -> bool:
    return any(gcd(int(number), int(term.as_coeff_Mul()[0].q)) > 1 for term in total.args)
