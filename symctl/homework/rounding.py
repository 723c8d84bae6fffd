"""Find out whether an answer becomes exact when each decimal moves by at most half a unit in its last place."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

from sympy import Expr, Rational, S

from symctl.errors import CannotDeriveError, DoesNotExistError
from symctl.numeric.calculator import Calculator, exact
from symctl.numeric.compiled import Compiled
from symctl.numeric.fitting import solve_in_box
from symctl.symbols import multiply, nodes, s, symbols_in, z

Boxes = Mapping[Expr, tuple[Expr, Expr]]  # for each decimal, its value and how far it may move

DIGITS = 40  # beyond the last typed one, to which the moved answer must agree
_FLOAT_DIGITS, _SURE_FLOAT_DIGITS = (16, 17), 14  # the last digits of a pasted float are noise


def as_typed(decimals: Mapping[Expr, Decimal]) -> dict[Expr, Expr]:
    return {x: Rational(*value.as_integer_ratio()) for x, value in decimals.items()}


def boxes(decimals: Mapping[Expr, Decimal], digits: int) -> Boxes:
    """Return the decimals that have enough significant digits to move. With one digit asked for, even 0.00 does."""
    found = {}
    for x, value in as_typed(decimals).items():
        count, place = len(decimals[x].as_tuple().digits), int(decimals[x].as_tuple().exponent)
        if count >= digits and (value or place <= 0):
            place += count - _SURE_FLOAT_DIGITS if count in _FLOAT_DIGITS and digits <= _SURE_FLOAT_DIGITS else 0
            found[x] = value, Rational(10) ** place / 2
    return found


def digits_for(expressions: Iterable[Expr]) -> int:
    """A long number can hide a small difference, so it asks for more digits."""
    longest = max((max(abs(int(x.p)), int(x.q)).bit_length() for x in nodes(expressions) if x.is_Rational), default=0)
    return DIGITS + longest // 33 * 10


def cleared(a: Expr, b: Expr) -> tuple[Expr, Expr]:
    """Return a = b without the denominator of a. Near a pole, a fraction is far from linear in its coefficients."""
    if {z, s}.isdisjoint(symbols_in([a])):
        return a, b
    above, below = a.as_numer_denom()
    return above, multiply(b, below)


def groups(pairs: Sequence[tuple[Expr, Expr]], all_boxes: Boxes) -> Iterator[tuple[list[int], Boxes]]:
    """Yield the equations that share decimals, with those decimals."""
    found: list[tuple[list[int], set[Expr]]] = []
    for i, pair in enumerate(pairs):
        own = set(symbols_in(pair)) & all_boxes.keys()
        linked = [group for group in found if group[1] & own]
        found = [group for group in found if not group[1] & own]
        found.append(([*(j for group in linked for j in group[0]), i], own.union(*(group[1] for group in linked))))
    for places, own in found:
        yield places, {x: box for x, box in all_boxes.items() if x in own}


def fitted(
    equations: Sequence[tuple[Calculator, Sequence[tuple[Expr, Expr]]]], own: Boxes, digits: int
) -> dict[Expr, Expr] | None:
    """Return values within the boxes for which the equations hold, each at the point of its calculator."""
    calculator = equations[0][0]
    finest = min(half / (abs(value) or half) for value, half in own.values())
    calculator.context.prec += (int(1 / finest).bit_length() // 64) * 64 * 2
    centres, halves = ([calculator.number(box[i]) for box in own.values()] for i in (0, 1))

    def values(x: Sequence[Any]) -> list[Any]:
        return [centre + half * share for centre, half, share in zip(centres, halves, x, strict=True)]

    def residuals(x: Sequence[Any]) -> list[Any]:
        sides = [side for function in functions for side in function(values(x))]
        return [calculator.context.convert(a - b) for a, b in zip(sides[::2], sides[1::2], strict=True)]

    if any(S.Infinity in pair for _, pairs in equations for pair in pairs):
        return None
    try:
        functions = [Compiled(here, [x for pair in pairs for x in pair], list(own)) for here, pairs in equations]
        found = solve_in_box(calculator.context, residuals, len(own), digits)
    except (ZeroDivisionError, DoesNotExistError, CannotDeriveError):
        return None
    return None if found is None else dict(zip(own, map(exact, values(found)), strict=True))
