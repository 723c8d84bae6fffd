"""Decide whether an answer's own value is near the right one.

That its decimals can move so that it becomes exact is not enough: 1.00e9 - 1.00e9 can become any number.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from sympy import Add, Expr, I, Mul, Rational, S, Symbol

from symctl.errors import SymctlError
from symctl.numeric.evaluation import Evaluator, Point
from symctl.symbols import parts, replace, s, symbols_in, z

# By how many significant digits are asked for: the share by which a number may be off, and that for a whole formula.
_SHARES = {1: (0.5, 0.6), 2: (0.2, 0.3), 3: (0.02, 0.1)}
# Near z = 1 the coefficients of a short period cancel, and far from it the partial fractions do.
_PLACES = (
    (Rational(131, 100), Rational(131, 100) * I, Rational(-131, 100)),
    (Rational(207, 100) * I, Rational(-203, 100)),
)
_HORIZONS = (15, 101, 1000, 10_000)
_LONGER_PERIOD = 100
_DIGITS = 6


def _value(x: Expr, point: Point) -> Any:
    try:
        return Evaluator(point).values([x], _DIGITS)[0]
    except SymctlError:
        return None


def _is_number(x: Expr) -> bool:
    return all(y.is_Dummy for y in symbols_in([x]))


def _is_one_decimal(x: Expr) -> bool:
    return bool(x.as_coeff_Mul()[1].is_Dummy)


def _numbers_in(x: Expr) -> Iterator[Expr]:
    """Yield the largest parts that hold only numbers. Like terms, as in 1.00 z - 1.00 z, give the sum of theirs."""
    if _is_number(x):
        yield x
    elif x.is_Add:
        like = defaultdict(list)
        for term in x.args:
            factors = Mul.make_args(term)
            like[Mul(*(y for y in factors if not _is_number(y)))].append(Mul(*filter(_is_number, factors)))
        for rest, numbers in like.items():
            yield Add(*numbers)
            yield from _numbers_in(rest)
    else:
        for part in parts(x):
            yield from _numbers_in(part)


def has_near_numbers(
    values: Iterable[Expr], typed: Mapping[Expr, Expr], moved: Mapping[Expr, Expr], digits: int
) -> bool:
    """Tell whether each number in an answer is near what it becomes when the decimals move."""
    for number in {x for value in values for x in _numbers_in(value)}:
        if any(typed[x] != moved[x] for x in symbols_in([number]) if x in typed) and not _is_one_decimal(number):
            own, right = (_value(replace(number, x), {}) for x in (typed, moved))
            if own is None or right is None or abs(own - right) > _SHARES[min(digits, 3)][0] * abs(right):
                return False
    return True


def _stretches(pair: tuple[Expr, Expr], point: Point, index: Symbol | None, period: Expr) -> Iterator[Sequence[Point]]:
    """Yield the sets of points on one of which a formula must be near."""
    inside = symbols_in(pair)
    bases = [point, {**point, period: point[period] * _LONGER_PERIOD}] if period in inside else [point]
    for base in bases:
        if index in inside:
            for last in _HORIZONS:
                yield [{**base, index: S(n)} for n in {0, 1, 2, 3, 5, last // 5, last // 2, last}]
        elif z in inside or s in inside:
            yield from ([{**base, z: x, s: x} for x in places] for places in _PLACES)
        else:
            yield [base]


def _is_near(sides: Sequence[tuple[Any, Any]], share: float) -> bool:
    known = [(own, right) for own, right in sides if right is not None]
    if any(own is None for own, _ in known):
        return False
    largest = max((abs(right) for _, right in known), default=0)
    return not largest or all(abs(own - right) <= share * largest for own, right in known)


def has_near_sides(
    pairs: Sequence[tuple[Expr, Expr]],
    typed: Mapping[Expr, Expr],
    point: Point,
    index: Symbol | None,
    period: Expr,
    digits: int,
) -> bool:
    """Tell whether equations nearly hold with their decimals as they were typed."""
    share, numbers = _SHARES[min(digits, 3)][1], []
    for loose in pairs:
        pair = replace(loose[0], typed), replace(loose[1], typed)
        if not symbols_in(pair):
            right = _value(pair[1], {})
            numbers.append((right if _is_one_decimal(loose[0]) else _value(pair[0], {}), right))
        elif pair != loose and not any(
            _is_near([_sides(pair, x, index) for x in stretch], share)
            for stretch in _stretches(pair, point, index, period)
        ):
            return False
    return _is_near(numbers, share)


def _sides(pair: tuple[Expr, Expr], point: Point, index: Symbol | None) -> tuple[Any, Any]:
    """The evaluator takes real values for the parameters, so the index and the variable are put in first."""
    fixed = {x: point[x] for x in (index, z, s) if x in point}
    own, right = (_value(replace(x, fixed), point) for x in pair)
    return own, right
