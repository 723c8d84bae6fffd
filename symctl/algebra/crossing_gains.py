"""The gains K for which every root of a(z) + K b(z) lies inside the unit circle.

A root is on the circle only where K = -a/b is real. Between two such gains the number of roots outside stays the same,
so one value of K decides each interval. That number changes by at most two at each gain, which spares most tests.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from itertools import accumulate
from typing import NamedTuple

from symctl.algebra.circle import Point, Quotient
from symctl.algebra.field import Ratio
from symctl.algebra.logic import Logic, Statement
from symctl.algebra.monomials import by_power
from symctl.algebra.polynomials import Polynomial
from symctl.algebra.workspace import Workspace
from symctl.errors import CannotDeriveError
from symctl.numeric.reals import Number
from symctl.numeric.rounding import count_outside

_TIE = Fraction(1, 2**90)  # the share by which two gains that count as one may differ
_TRIED = (Fraction(3, 7), Fraction(8, 11), Fraction(2, 13))  # places within an interval


class Pencil(NamedTuple):
    a: Polynomial
    b: Polynomial
    gain: Ratio


class Crossing(NamedTuple):
    """A gain at which a root is on the circle."""

    rough: Fraction
    exact: Callable[[], Number]
    place: Point | int  # 1 or -1 for a real root
    roots: int  # how many roots may cross there


def as_pencil(work: Workspace, p: Polynomial) -> Pencil | None:
    """Return a polynomial as a + K b, up to a factor, if it holds one symbol and is of first degree in it."""
    field, inside = work.field, {i for c in p for i in c.generators}
    if len(inside) != 1:
        return None
    (index,) = inside
    if not field.generators[index].value.is_Symbol or field.generators[index].value in work.names.definitions:
        return None
    below = Ratio(field, Fraction(1), {f: -power for f, power in field.shared(p).items() if power < 0})
    parts = [by_power(c * below, index) if c else {} for c in p]
    if any(power > 1 for part in parts for power in part):
        return None
    a, b = ([part.get(power, field.zero) for part in parts] for power in (0, 1))
    return Pencil(a, b, field.power(field.variables[index]))


def inside(logic: Logic, pencil: Pencil) -> Statement:
    """Return when every root is strictly inside."""
    number = logic.work.field.number
    ranges = stable_ranges(logic.work, pencil)
    return logic.within(pencil.gain, [[number(end.exact()) if end else None for end in ends] for ends in ranges])


def stable_ranges(work: Workspace, pencil: Pencil) -> list[tuple[Crossing | None, Crossing | None]]:
    """Return the open intervals of the gain, from left to right. None stands for no end."""
    crossings = _crossings(work, pencil)
    if crossings is None:  # the roots are mirrored in the circle at every gain
        return []
    gains = [x.rough for x in crossings] or [Fraction(0)]
    edges = [gains[0] - abs(gains[0]) - 1, *(x.rough for x in crossings), gains[-1] + abs(gains[-1]) + 1]
    passed = [0, *accumulate(x.roots for x in crossings)]
    pending, stable = set(range(len(passed))), []
    while pending:
        i = max(pending, key=lambda i: abs(edges[i] + edges[i + 1]))
        outside = _count_outside(pencil, edges[i], edges[i + 1])
        stable += [] if outside else [i]
        pending = {j for j in pending if j != i and abs(passed[j] - passed[i]) >= outside}
    ends = [None, *crossings, None]
    return [(ends[i], ends[i + 1]) for i in sorted(stable)]


def _crossings(work: Workspace, pencil: Pencil) -> list[Crossing] | None:
    quotient, degree = Quotient(work, [-c for c in pencil.a], pencil.b), len(pencil.a) - 1
    points = quotient.real_points()
    if points is None:
        return None
    found = []
    places: list[Point | int] = [1, -1, *points]
    for place in places:
        if (rough := quotient.roughly(place)) is not None:
            roots = 2 if isinstance(place, Point) and place.is_simple else degree
            found.append(Crossing(rough, partial(quotient.value, place), place, roots))
    merged: list[Crossing] = []
    for crossing in sorted(found, key=lambda x: x.rough):
        if merged and crossing.rough - merged[-1].rough <= abs(crossing.rough) * _TIE:
            merged[-1] = merged[-1]._replace(roots=merged[-1].roots + crossing.roots)
        else:
            merged.append(crossing)
    return merged


def _count_outside(pencil: Pencil, low: Fraction, high: Fraction) -> int:
    """Return the number of roots outside the circle, for a gain between two neighbouring crossings."""
    for share in _TRIED:
        gain = low + (high - low) * share
        count = count_outside([a.number + b.number * gain for a, b in zip(pencil.a, pencil.b, strict=True)])
        if count is not None:
            return count
    if not (pencil.a[0] ** 2 - pencil.a[-1] ** 2 or pencil.b[0] or pencil.b[-1]):
        return 1  # the product of the roots stays on the circle
    raise CannotDeriveError("Jury's table breaks down for a whole range of the gain.")
