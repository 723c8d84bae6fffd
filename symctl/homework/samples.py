"""Read the samples that an answer gives one by one, as in f(0) = 1, f(1) = 0.5."""

import re
from collections.abc import Iterator, Sequence

from symctl.errors import InputError
from symctl.reading.answers import LABEL
from symctl.reading.layout import Statement

_NUMBERED = re.compile(r"(?P<signal>[A-Za-z]+)(?:[(\[](?P<place>\d{1,4})T?[)\]]|_(?P<subscript>\d{1,4})\W*)")


def _place(statement: Statement) -> int | None:
    found = _NUMBERED.fullmatch(statement.name)
    return int(found["place"] or found["subscript"]) if found else None


def in_order(statements: Sequence[Statement]) -> list[Statement]:
    """Return samples in the order of their numbers, if they have numbers. Those before the first count as zero."""
    by_place = {place: x for x in statements if (place := _place(x)) is not None}
    if len(by_place) < len(statements) or not by_place:
        return list(statements)
    first = by_place[min(by_place)]
    if len(by_place) <= max(by_place) - min(by_place):
        raise InputError(f"Cannot read {LABEL}. Some samples between the first and the last are missing.")
    zero = Statement(first.label, [side._replace(text="0") for side in first.sides])
    return [by_place.get(place, zero) for place in range(max(by_place) + 1)]


def with_each_sample(formula: Statement, others: Sequence[Statement], index: str) -> Iterator[str]:
    """Yield a sequence once for each sample that is stated beside it, with that value in place of its own."""
    for other in others:
        if (place := _place(other)) is not None and other.name[0] == formula.name[:1]:
            pulse = f"delta({index} - {place})"
            yield f"({formula.sides[0].text})*(1 - {pulse}) + ({other.sides[0].text})*{pulse}"
