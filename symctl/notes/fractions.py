"""Fractions as a book sets them: none inside another, and one denominator for a whole matrix."""

from collections.abc import Iterable

from sympy import Add, Expr, ImmutableMatrix, MatrixBase, Mul, S, lcm

from symctl.notes.order import power_of_variable
from symctl.operators import is_written, mapped
from symctl.symbols import is_negated, multiply, negate, size

_MAX_SIZE = 400  # nodes in a formula that is rearranged


def _divisors(term: Expr) -> dict[Expr, int]:
    """Return what a product divides by, apart from a number."""
    factors = (factor for factor in Mul.make_args(term) if factor.is_Pow and factor.exp.is_Integer)
    return {factor.base: -int(factor.exp) for factor in factors if factor.exp < 0}


def flattened(x: Expr) -> Expr:
    """Return a formula in which no sum above a fraction bar holds a fraction itself."""
    if is_written(x):
        return mapped(x, flattened)
    if size(x) > _MAX_SIZE or not (x.is_Add or x.is_Mul):
        return x
    if x.is_Add:
        return Add(*map(flattened, x.args))
    if not _divisors(x) and x.as_coeff_Mul()[0].is_Integer:
        return multiply(*map(flattened, x.args)) if any(flattened(part) != part for part in x.args) else x
    cleared = _cleared(x)
    return x if cleared == x else cleared


def _cleared(term: Expr) -> Expr:
    """Return a product whose sums have no fractions. A polynomial in z or s keeps those that are plain numbers."""
    factors = []
    for factor in Mul.make_args(term):
        terms = list(map(_cleared, factor.args)) if factor.is_Add else []
        below: dict[Expr, int] = {}
        for base, power in (item for part in terms for item in _divisors(part).items()):
            below[base] = max(below.get(base, 0), power)
        numbers = [part.as_coeff_Mul()[0] for part in terms]
        whole = lcm([x.q for x in numbers if x.is_Rational] or [1]) if below or not power_of_variable(factor) else 1
        if (not below and whole == 1) or any(map(power_of_variable, below)) or factor.is_number:
            factors.append(factor)
            continue
        scale = [S(whole), *(base**power for base, power in below.items())]
        factors += [Add(*(Mul(*scale, *Mul.make_args(part)) for part in terms)), *(1 / x for x in scale)]
    return multiply(*factors) if len(factors) > len(Mul.make_args(term)) else term


class Signs:
    """Writes a difference below the line the same way round each time: always b - a, or always a - b."""

    def __init__(self) -> None:
        self._seen: set[Expr] = set()

    def __call__(self, x: Expr) -> Expr:
        if is_written(x):
            return x
        for base, power in _divisors(x).items():
            if base.is_Add and not power_of_variable(base):
                if negate(base) in self._seen:
                    x = _turned(x, base, power)
                else:
                    self._seen.add(base)
        return x


def _turned(product: Expr, base: Expr, power: int) -> Expr:
    """Turn one divisor round. The sign goes into a sum above the line that has a minus of its own, if there is one."""
    factors = [negate(base) ** -power if x == base**-power else x for x in Mul.make_args(product)]
    if power % 2 == 0:
        return multiply(*factors)
    sums = [x for x in factors if x.is_Add and any(map(is_negated, x.args)) and not power_of_variable(x)]
    if is_negated(product) or not sums:
        return multiply(S.NegativeOne, *factors)
    return multiply(*(negate(x) if x is sums[0] else x for x in factors))


def common_divisor(matrix: MatrixBase) -> tuple[Expr, MatrixBase] | None:
    """Return the sums that every entry of a matrix divides by, and the matrix times these; or None."""
    filled = [_divisors(entry) for entry in matrix if entry != 0]
    shared = _shared(filled) if len(filled) > 1 else []
    if not shared:
        return None
    entries = [multiply(*Mul.make_args(entry), *shared) if entry != 0 else entry for entry in matrix]
    return multiply(*shared), ImmutableMatrix(*matrix.shape, entries)


def _shared(divisors: Iterable[dict[Expr, int]]) -> list[Expr]:
    first, *others = divisors
    bases = [
        x for x in first if x.is_Add and not x.is_number and not power_of_variable(x) and all(x in y for y in others)
    ]
    return [base ** min(x[base] for x in (first, *others)) for base in bases]
