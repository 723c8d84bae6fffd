"""The crossovers of a loop's frequency response, as a fine grid of angles finds them."""

from cmath import rect
from collections.abc import Callable
from itertools import pairwise
from math import inf, log, pi
from typing import Any

from symctl.numeric.calculator import Calculator
from symctl.numeric.expansions import Sparse
from symctl.numeric.roots import refined

_POINTS = 240
_POINTS_PER_POLE = 6
_HALVINGS = 8  # of a bracket, before it is judged whether its crossover may be the one that counts
_KEPT = 3


class Response:
    """A ratio of two polynomials at z = e^(j angle)."""

    def __init__(self, calculator: Calculator, top: Sparse, bottom: Sparse) -> None:
        self._context, self._sides = calculator.context, (top, bottom)
        self._floats = [[(n, complex(c)) for n, c in side.items()] for side in self._sides]
        self._noise = [1e-12 * sum(abs(c) for _, c in side) for side in self._floats]
        count = _POINTS + _POINTS_PER_POLE * max(bottom)
        angles = sorted([*(pi * (i + 0.37) / count for i in range(count)), *(1.2**-i for i in range(8, 90))])
        self._grid = [(angle, self._roughly(angle)) for angle in angles]

    def parts(self, angle: Any) -> list[Any]:
        """Return the numerator and the denominator."""
        point = self._context.expj(angle)
        return [self._context.fsum(c * point**n for n, c in side.items()) for side in self._sides]

    def _roughly(self, angle: float) -> list[complex]:
        """Return the parts in floats, unless they cancel too far for that."""
        found = [sum((c * rect(1, n * angle) for n, c in side), 0j) for side in self._floats]
        is_clear = all(abs(x) > noise for x, noise in zip(found, self._noise, strict=True))
        if is_clear and abs(_height(*found)) > sum(
            abs(x) * noise for x, noise in zip(found[::-1], self._noise, strict=True)
        ):
            return found
        return list(map(complex, self.parts(angle)))

    def _brackets(self, f: Callable[[Any, Any], Any]) -> list[tuple[float, float]]:
        found = []
        for (low, left), (high, right) in pairwise(self._grid):
            if (sign := f(*left) > 0) != (f(*right) > 0):
                for _ in range(_HALVINGS):
                    middle = (low + high) / 2
                    low, high = (middle, high) if (f(*self._roughly(middle)) > 0) == sign else (low, middle)
                found.append((low, high))
        return found

    def _refined(self, f: Callable[[Any, Any], Any], brackets: list[tuple[float, float]]) -> list[Any]:
        def exactly(angle: Any) -> Any:
            return f(*self.parts(angle))

        ends = ([self._context.mpf(x) for x in bracket] for bracket in brackets)
        return [refined(self._context, exactly, a, b) for a, b in ends if exactly(a) * exactly(b) <= 0]

    def gain_crossovers(self) -> list[Any]:
        """Return the angles between 0 and pi at which the modulus passes 1."""
        return self._refined(_excess, self._brackets(_excess))

    def phase_crossovers(self) -> list[Any]:
        """Return those of the angles at which the response is real and negative where it is nearest to -1."""

        def distance(bracket: tuple[float, float]) -> float:
            above, below = self._roughly(bracket[0])
            return abs(log(abs(above / below))) if below and (above / below).real < 0 else inf

        return self._refined(_height, sorted(self._brackets(_height), key=distance)[:_KEPT])


def _height(above: Any, below: Any) -> Any:
    return (above * below.conjugate()).imag


def _excess(above: Any, below: Any) -> Any:
    return abs(above) - abs(below)
