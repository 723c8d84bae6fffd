"""Pair the items of an answer with those of the result, where their order is free or they stand for their multiples."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from sympy import Expr, S, Symbol

Number = Callable[[Expr], Any]
_MULTIPLES = 12


def paired(items: Sequence[Expr], right: Sequence[Expr], number: Number) -> list[Expr]:
    """Return the result's items in the order that brings each nearest to one of the answer's."""
    typed, values = ([number(x) for x in side] for side in (items, right))
    gaps = [(abs(a - b) if a is not None else 1e300, i, j) for i, a in enumerate(typed) for j, b in enumerate(values)]
    chosen: dict[int, int] = {}
    for _, i, j in sorted(gaps):
        if i not in chosen and j not in chosen.values():
            chosen[i] = j
    return [right[chosen[i]] for i in range(len(items))]


def _is_multiple(period: Any, base: Any, offset: Any = 0) -> bool:
    share = float(abs((period - offset) / base))
    return abs(share - round(share)) < 1e-9 and bool(round(share) or offset)


def _family(item: Expr, counters: Iterable[Symbol]) -> tuple[Expr, Expr]:
    """Return the step and the start of c k + d. A period without a counter stands for its multiples."""
    counter = next((x for x in counters if item.has(x)), None)
    if counter is None or (step := item.diff(counter)).has(counter):
        return item, S.Zero
    start = item.subs(counter, 0)
    return step, S.Zero if start in (step, -step) else start


def base_periods(items: Sequence[Expr], counters: Iterable[Symbol], number: Number) -> list[Expr] | None:
    """Return the periods of which all in the answer are multiples; or None if it has a family such as (2 k + 1) pi."""
    families = [_family(x, counters) for x in items]
    if any(start != 0 or not number(step) for step, start in families):
        return None
    bases: list[Expr] = []
    for step, _ in sorted(families, key=lambda family: abs(number(family[0]))):
        bases += [step] * (not any(_is_multiple(number(step), number(x)) for x in bases))
    return bases


def odd_period(items: Sequence[Expr], right: Sequence[Expr], counters: Iterable[Symbol], number: Number) -> Any:
    """Return a period that only one of the two has, and whether that is the answer; or None."""
    typed = [[abs(number(x) or 0) for x in _family(item, counters)] for item in items]
    sides = [[x for x in typed if x[0]], [[abs(number(x)), 0] for x in right]]
    found = [
        (period, side is sides[0])
        for side, other in (sides, sides[::-1])
        for step, start in side
        for period in (start + step * n for n in range(not start, _MULTIPLES))
        if not any(_is_multiple(period, *family) for family in other)
    ]
    return min(found, default=None) or ((0, True) if len(sides[0]) < len(typed) else None)
