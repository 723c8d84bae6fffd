"""The gain and phase margins of a loop on the route for numbers, from its crossings on the unit circle."""

from fractions import Fraction
from functools import cached_property

from sympy import Expr, S, pi

from symctl.algebra import circle
from symctl.algebra.circle import Point, Quotient
from symctl.control.loop import Loop
from symctl.control.margins import Margin
from symctl.numeric import named, reals
from symctl.numeric.reals import Number

_ENDS = {1: S.Zero, -1: pi}  # the angle of each


class NumericalMargins:
    """Of several crossovers, the one that is nearest to instability counts."""

    def __init__(self, loop: Loop) -> None:
        loop.check_numeric()
        self._period = loop.period
        self._open_loop = Quotient(loop.work, loop.above, loop.below)

    def _frequency(self, place: Point | int) -> Expr:
        return (named.written(place.angle) if isinstance(place, Point) else _ENDS[place]) / self._period

    def _at_ends(self) -> dict[int, Number]:
        sides = {z: self._open_loop.at_end(z) for z in _ENDS}
        return {z: above / below for z, (above, below) in sides.items() if below}

    @cached_property
    def gain(self) -> Margin:
        """The factor on the gain that puts a pole on the circle. It is below 1 if that takes less gain."""
        ends = self._at_ends()
        rough: dict[Point | int, Fraction | None] = {
            x: self._open_loop.roughly(x) for x in self._open_loop.real_points() or ()
        }
        rough |= {z: circle.approximation(value) for z, value in ends.items()}
        distances = {place: max(-x, -1 / x) for place, x in rough.items() if x is not None and x < 0}
        if not distances:
            return Margin(S.Infinity, None)
        place = min(distances, key=distances.__getitem__)
        value = self._open_loop.value(place) if isinstance(place, Point) else ends[place]
        assert value is not None
        return Margin(named.written(-1 / value), self._frequency(place))

    @cached_property
    def phase(self) -> Margin:
        """In degrees."""
        open_loop = self._open_loop
        values: dict[Point | int, Number | None] = {x: open_loop.value(x) for x in open_loop.unit_points()}
        values |= {z: value for z, value in self._at_ends().items() if not reals.magnitude(value) - 1}
        cosines = {place: reals.recognised(-x) for place, x in values.items() if x is not None}
        if not cosines:
            return Margin(S.Infinity, None)
        place = max(cosines, key=lambda place: circle.approximation(cosines[place]))
        is_past = isinstance(place, Point) and place.total("sin", open_loop.imaginary) > 0
        degrees = (
            reals.function("acos", cosines[place]) / reals.function("atan", Fraction(1)) * (-45 if is_past else 45)
        )
        return Margin(named.written(degrees), self._frequency(place))
