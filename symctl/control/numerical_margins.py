"""The gain and phase margins of a loop on the route for numbers, from its crossings on the unit circle."""

from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property

from sympy import Expr, S, pi

from symctl.algebra.circle import Point, Quotient
from symctl.control.loop import Loop
from symctl.control.margins import Margin
from symctl.numeric import named, reals

_ENDS = {1: S.Zero, -1: pi}  # the angle of each


class NumericalMargins:
    """Of several crossovers, the one that is nearest to instability counts."""

    def __init__(self, loop: Loop) -> None:
        loop.check_numeric()
        self._period = loop.period
        self._open_loop = Quotient(loop.work, loop.above, loop.below)

    def _frequency(self, place: Point | int) -> Expr:
        return (named.written(place.angle) if isinstance(place, Point) else _ENDS[place]) / self._period

    def _finite(self, points: Iterable[Point]) -> dict[Point | int, Fraction]:
        """Return roughly the real part of the open loop at some points and at both ends, but not at a pole."""
        places: list[Point | int] = [*points, *_ENDS]
        return {place: x for place in places if (x := self._open_loop.roughly(place)) is not None}

    @cached_property
    def gain(self) -> Margin:
        """The factor on the gain that puts a pole on the circle. It is below 1 if that takes less gain."""
        values = self._finite(self._open_loop.real_points() or ())
        distances = {place: max(-x, -1 / x) for place, x in values.items() if x < 0}
        if not distances:
            return Margin(S.Infinity, None)
        place = min(distances, key=distances.__getitem__)
        return Margin(named.written(-1 / self._open_loop.value(place)), self._frequency(place))

    @cached_property
    def phase(self) -> Margin:
        """In degrees."""
        open_loop = self._open_loop
        values = self._finite(open_loop.unit_points())
        places = [x for x in values if isinstance(x, Point) or not open_loop.value(x) ** 2 - 1]
        if not places:
            return Margin(S.Infinity, None)
        place = min(places, key=values.__getitem__)
        is_past = isinstance(place, Point) and place.total("sin", open_loop.imaginary) > 0
        angle = reals.function("acos", reals.recognised(-open_loop.value(place)))
        degrees = angle / reals.function("atan", Fraction(1)) * (-45 if is_past else 45)
        return Margin(named.written(degrees), self._frequency(place))
