"""Turn the numbers in an expression into decimals, and leave its symbols."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import count
from typing import Any

from sympy import Add, Determinant, Expr, Mul, S
from sympy.core.function import AppliedUndef

from symctl.numeric import named
from symctl.numeric.evaluation import SWITCHES, Evaluator, is_implicit, to_float
from symctl.numeric.rounding import digits_keeping_sides
from symctl.operators import Entry
from symctl.symbols import entrywise, is_statement, nodes, parts, z

_MOST_DIGITS = 40  # a root that is nearer to the circle counts as on it


class Decimals:
    """Rounds expressions to a number of digits. Numbers are gathered while exact, so no digit is lost to cancellation.

    >>> from sympy import exp, Rational, Symbol
    >>> tiny = Rational(1, 10**12)
    >>> Decimals(5).of((Symbol("z") + 1) * (tiny - 1 + exp(-tiny)))
    5.0e-25*(z + 1)
    """

    def __init__(self, digits: int) -> None:
        self._digits = digits
        self._evaluator = Evaluator()
        self._constant: dict[Expr, bool] = {}
        self._done: dict[Expr, Expr] = {}

    def of(self, value: Any) -> Any:
        """Return a scalar or matrix with decimals for its numbers. Whole numbers beside a symbol stay: z - 1."""

        def rounded(entry: Expr) -> Expr:
            if entry.is_Integer and is_statement(value):
                return entry
            return self._float(entry) if self.is_constant(entry) else self._rounded(entry)

        return entrywise(rounded, value)

    def is_constant(self, expression: Expr) -> bool:
        """Tell whether an expression holds no symbol."""
        if expression not in self._constant:
            self._constant[expression] = not _is_name(expression) and all(map(self.is_constant, parts(expression)))
        return self._constant[expression]

    def roots(self, values: Sequence[Expr]) -> list[Expr]:
        """Return points of the z-plane, each with enough digits to stay on its side of the unit circle."""
        return [self._float(x, self._digits_for_root(x)) if self.is_constant(x) else self._rounded(x) for x in values]

    def _digits_for_root(self, root: Expr) -> int:
        def side(digits: int) -> int:
            real, imaginary = (Fraction(str(to_float(part, digits))) for part in (value.real, value.imag))
            gap = real**2 + imaginary**2 - 1
            return (gap > 0) - (gap < 0)

        (value,) = self._evaluator.values([root], max(self._digits + 10, _MOST_DIGITS + 5))
        gap = abs(value) - 1
        if not 10.0**-_MOST_DIGITS < abs(gap) < 10.0 ** (1 - self._digits):
            return self._digits
        return next(n for n in count(self._digits) if side(n) == (1 if gap > 0 else -1))

    def _float(self, constant: Expr, digits: int | None = None) -> Expr:
        if constant in (S.Infinity, S.NegativeInfinity):
            return constant
        digits = digits or self._digits
        return to_float(self._evaluator.values([constant], digits + 10)[0], digits)

    def _digits_for(self, groups: dict[Expr, list[Expr]]) -> int:
        """Return how many digits a sum needs. A polynomial in z may need more, to keep its roots where they are."""
        powers = {int(x.as_base_exp()[1]) if x != 1 else 0: Add(*c) for x, c in groups.items() if _is_power_of_z(x)}
        if len(powers) < max(len(groups), 2):
            return self._digits
        values = (named.of(powers.get(n, S.Zero), self._evaluator) for n in range(min(powers), max(powers) + 1))
        coefficients = tuple(x for x in values if x is not None)
        is_real = len(coefficients) > max(powers) - min(powers)
        return digits_keeping_sides(coefficients, self._digits) if is_real and coefficients[-1] else self._digits

    def _rounded(self, expression: Expr) -> Expr:
        if expression not in self._done:
            groups = self._spread(expression)
            digits = self._digits_for(groups)
            self._done[expression] = Add(*(self._term(Add(*c), shape, digits) for shape, c in groups.items()))
        return self._done[expression]

    def _term(self, constant: Expr, shape: Expr, digits: int | None = None) -> Expr:
        factors = list(Mul.make_args(shape))
        sums = [factor for factor in factors if factor.is_Add]
        if len(sums) == 1 and constant != 1:  # 0.5 (0.2 z + 0.1) is 0.1 z + 0.05, but 0.5 (z + 1) stays
            groups = self._spread(sums[0])
            if not all(Add(*c).is_Integer and (constant.is_Integer or abs(Add(*c)) == 1) for c in groups.values()):
                inside = Add(*(self._term(constant * Add(*constants), x) for x, constants in groups.items()))
                return Mul(inside, *(self._factor(factor) for factor in factors if not factor.is_Add))
        if len(sums) > 1 and not constant.is_Integer:  # a gain times (z - 0.88)(z + 0.967), as zeros are listed
            for i, factor in enumerate(factors):
                groups = self._spread(factor) if factor.is_Add else {}
                bases = {shape.as_base_exp()[0] for shape in groups if shape != 1}
                if groups and len(bases) == 1 and bases.pop().is_Symbol and _has_whole_powers(groups):
                    lead = Add(*groups[max(groups, key=lambda shape: shape.as_base_exp()[1] if shape != 1 else 0)])
                    constant, factors[i] = constant * lead, Add(*(Add(*c) / lead * x for x, c in groups.items()))
        number = constant if constant.is_Integer and abs(constant) < 10**self._digits else self._float(constant, digits)
        factors = [self._factor(factor) for factor in factors]
        return Mul(number, *factors, evaluate=False) if shape.is_Add and number not in (0, 1) else Mul(number, *factors)

    def _factor(self, factor: Expr) -> Expr:
        if factor.is_Add:
            return self._rounded(factor)
        if factor.is_Pow and factor.exp.is_Rational:
            return self._factor(factor.base) ** factor.exp
        if factor.is_Pow and self.is_constant(factor.base) and factor.exp.is_Symbol:
            return self.roots([factor.base])[0] ** factor.exp
        if factor.is_Pow:  # 4^(k/2) is 2^k
            number, rest = factor.exp.as_coeff_Mul() if self.is_constant(factor.base) else (1, factor.exp)
            return self._rounded(factor.base**number) ** rest
        if isinstance(factor, (*SWITCHES, AppliedUndef, Entry, Determinant)):
            return factor
        return factor.func(*map(self._rounded, factor.args)) if factor.args else factor

    def _spread(self, expression: Expr) -> dict[Expr, list[Expr]]:
        """Map each product of symbolic factors in a sum to the constants that multiply it."""
        groups: dict[Expr, list[Expr]] = defaultdict(list)
        for term in Add.make_args(expression):
            factors = Mul.make_args(term)
            constant = Mul(*(f for f in factors if self.is_constant(f)))
            shape = Mul(*(f for f in factors if not self.is_constant(f)))
            sums = [f for f in Mul.make_args(shape) if f.as_base_exp()[0].is_Add]
            beside = [f for f in Mul.make_args(shape) if f not in sums]
            is_mode = len(sums) == 1 and sums[0].is_Add and all(f.is_Function for f in beside)  # e^-T (cos T + ...)
            if (is_mode and expression.is_Add) or (shape.is_Add and constant.is_Rational):
                for inner, constants in self._spread(sums[0]).items():
                    groups[Mul(inner, *beside)].append(constant * Add(*constants))
            else:
                groups[shape].append(constant)
        return groups or {S.One: [S.Zero]}


def _is_power_of_z(x: Expr) -> bool:
    return bool(x in (1, z) or (x.is_Pow and x.base == z and x.exp.is_Integer))


def _has_whole_powers(shapes: Iterable[Expr]) -> bool:
    return all(shape.as_base_exp()[1].is_Integer for shape in shapes)


def _is_name(x: Expr) -> bool:
    return bool(x.is_symbol or isinstance(x, AppliedUndef))


def without_named_roots(value: Expr) -> Expr:
    """Return a number as a decimal if it holds a named root, for an error message."""
    return Decimals(6).of(value) if value.is_number and any(map(is_implicit, nodes([value]))) else value
