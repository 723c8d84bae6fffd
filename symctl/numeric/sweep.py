"""The periods for which a polynomial in z has all its roots inside the unit circle, where its coefficients are waves.

A root crosses the circle only where p(1), p(-1) or Jury's determinant is zero. These three are smooth in the period, so
they are followed on a grid that is fine against each mode that has not yet died out. Where one comes near zero between
two points, the grid is refined. This is far quicker than `waves` for a high order, but it is no proof.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import TypeVar

from mpmath import libmp
from sympy import Add, Expr, Mul, Rational, Symbol, cos, exp, sin

from symctl.numeric import disks, named, reals
from symctl.numeric.disks import Disk, TooCoarse
from symctl.numeric.evaluation import UNKNOWN, Crossing, Det
from symctl.numeric.rounding import count_outside
from symctl.numeric.waves import Undecided
from symctl.symbols import holders, put_in

_DEAD = 14  # time constants, after which a mode has died out
_HUGE = 1e9  # a coefficient from which the loop is taken to stay unstable
_MAX_POINTS = 20_000
_CLEAR = 1e-7  # the share of its terms that a value in floats must keep
_FLOATS = {exp: math.exp, cos: math.cos, sin: math.sin}

Entry = TypeVar("Entry", int, Expr)


class _Coefficients:
    """Some expressions in one symbol, as a list of operations that is quick to run."""

    def __init__(self, expressions: Sequence[Expr], x: Symbol) -> None:
        moving = set().union(*(holders(expression, x) for expression in expressions))
        self._steps: list[tuple[Expr, list[int]]] = []
        self._constants: dict[int, reals.Real] = {}
        places: dict[Expr, int] = {}

        def place(node: Expr) -> int:
            if node not in places:
                is_known = node == x or node.is_Add or node.is_Mul or node.func in _FLOATS or node.is_Pow
                if node in moving and not (is_known and (not node.is_Pow or node.exp.is_Integer)):
                    raise Undecided
                operands = [place(part) for part in node.args] if node in moving else []
                if node not in moving:
                    if (number := named.of(node)) is None:
                        raise Undecided
                    self._constants[len(self._steps)] = reals.operand(number)
                places[node] = len(self._steps)
                self._steps.append((node, operands))
            return places[node]

        self._results = list(map(place, expressions))
        self._floats = {i: complex(number.disk).real for i, number in self._constants.items()}

    def in_floats(self, x: float) -> list[float]:
        values: list[float] = []
        for i, (node, operands) in enumerate(self._steps):
            if not operands:
                values.append(self._floats.get(i, x))
            elif node.is_Add or node.is_Mul:
                values.append((sum if node.is_Add else math.prod)([values[j] for j in operands]))
            else:
                first = values[operands[0]]
                values.append(first ** values[operands[1]] if node.is_Pow else _FLOATS[node.func](first))
        return [values[i] for i in self._results]

    def in_disks(self, x: float, bits: int) -> list[Disk]:
        values: list[Disk] = []
        for i, (node, operands) in enumerate(self._steps):
            if not operands:
                value = self._constants[i].at(bits) if i in self._constants else Disk.of(Fraction(x), bits)
            elif node.is_Add:
                value = disks.total([values[j] for j in operands], bits)
            elif node.is_Mul:
                value = values[operands[0]]
                for j in operands[1:]:
                    value = value.times(values[j], bits)
            elif node.is_Pow:
                base = values[operands[0]]
                value = (base if node.exp > 0 else base.inverse(bits)).power(abs(int(node.exp)), bits)
            elif node.func is exp:
                value = values[operands[0]].monotonic(libmp.mpf_exp, bits)
            else:
                value = values[operands[0]].wave(libmp.mpf_cos if node.func is cos else libmp.mpf_sin, bits)
            values.append(value)
        return [values[i] for i in self._results]


def _inner_matrix(p: Sequence[Entry], minus: Callable[[Entry | int, Entry | int], Entry]) -> list[list[Entry]]:
    """Return Jury's matrix, whose determinant is the product of 1 - a b over every two roots."""
    n = len(p) - 1
    return [
        [minus(p[n - j + i] if j >= i else 0, p[i + j - n + 2] if i + j >= n - 2 else 0) for j in range(n - 1)]
        for i in range(n - 1)
    ]


def _difference(a: Expr | int, b: Expr | int) -> Expr:
    return Add(a, Mul(-1, b, evaluate=False), evaluate=False)


def _determinant(rows: list[list[int]]) -> int:
    """By Bareiss' elimination, which stays in integers."""
    sign, earlier = 1, 1
    while rows:
        best = next((i for i, row in enumerate(rows) if row[0]), None)
        if best is None:
            return 0
        pivot, *rest = rows.pop(best)
        rows = [[(x * pivot - row[0] * y) // earlier for x, y in zip(row[1:], rest, strict=True)] for row in rows]
        sign, earlier = sign * (-1) ** best, pivot
    return sign * earlier


class Sweep:
    """`coefficients` are those of a monic polynomial, lowest power first. `rates` are the poles of the plant."""

    def __init__(self, coefficients: Sequence[Expr], x: Symbol, rates: Sequence[complex]) -> None:
        self._written, self._x = coefficients, x
        self._coefficients = _Coefficients(coefficients, x)
        self._rates = [rate for rate in rates if rate]
        if not self._rates or any(rate.imag and rate.real >= 0 for rate in self._rates):
            raise Undecided

    def _at(self, x: float) -> tuple[list[Fraction], list[Fraction]]:
        """Return the coefficients and the three tests. Floats serve unless a test cancels too far for them."""
        try:
            p = [int(math.ldexp(c, 60)) for c in self._coefficients.in_floats(x)]
        except (OverflowError, ZeroDivisionError, ValueError):
            raise Undecided from None
        bits, point = 0, 60
        while True:
            n, largest = len(p) - 1, max(map(abs, p))
            tests = [sum(p), sum(c * (-1) ** i for i, c in enumerate(p)), _determinant(_inner_matrix(p, operator.sub))]
            noise = int(largest * _CLEAR) if not bits else 1 << 24
            scales = [1, 1, (2 * largest) ** (n - 2) * n]
            if all(abs(test) > noise * scale for test, scale in zip(tests, scales, strict=True)):
                powers = (point, point, point * (n - 1))
                return [Fraction(c, 1 << point) for c in p], [
                    Fraction(t, 1 << k) for t, k in zip(tests, powers, strict=True)
                ]
            if (bits := max(4 * bits, reals.BITS)) > 6000:
                raise Undecided
            try:
                found = self._coefficients.in_disks(x, bits)
            except TooCoarse:
                continue
            point = int(min(bits, *(-c.error for c in found)))
            p = [int(c.fraction() * 2**point) for c in found]

    def _grid(self) -> Iterator[float]:
        fastest, slowest = max(map(abs, self._rates)), min(abs(rate.real) for rate in self._rates)
        x, degree = 1e-9 / fastest, len(self._written) - 1
        for _ in range(_MAX_POINTS):
            yield x
            if x * slowest > 1000 * _DEAD:
                return
            turning = sum(abs(rate.imag) for rate in self._rates if -rate.real * x < _DEAD)
            ratio = 30 if x * fastest < 1e-3 else 0.4 if x * fastest < 0.3 else 0.08 if x * slowest < _DEAD else 1
            x += min(x * ratio, 2 / (degree * turning) if turning else math.inf)
        raise Undecided

    def _brackets(self, points: dict[float, list[Fraction]], test: int) -> Iterator[tuple[float, float]]:
        places = sorted(points)
        yield from ((a, b) for a, b in pairwise(places) if (points[a][test] > 0) != (points[b][test] > 0))
        for a, b, c in zip(places, places[1:], places[2:], strict=False):
            left, middle, right = (points[x][test] for x in (a, b, c))
            if min(left / middle, right / middle) >= 1 and max(left / middle, right / middle) > 1.5:
                yield from self._in_dip(a, b, c, middle, test)

    def _in_dip(self, low: float, best: float, high: float, value: Fraction, test: int) -> list[tuple[float, float]]:
        """Seek the bottom of a dip by the golden section. Return a bracket on each side of it, if it passes zero."""
        for _ in range(30):
            x = best + 0.382 * (high - best if high - best > best - low else low - best)
            found = self._at(x)[1][test]
            if found / value < 0:
                return [(low, x), (x, high)]
            if abs(found / value - 1) < 0.02 and abs(x - best) < 0.05 * best:
                break
            if found / value < 1:
                low, high, best, value = *((best, high) if x > best else (low, best)), x, found
            else:
                low, high = (low, x) if x > best else (x, high)
        return []

    def _narrowed(self, low: float, high: float, test: int) -> tuple[float, float]:
        is_positive = self._at(low)[1][test] > 0
        while high - low > 1e-4 * high:
            middle = (low + high) / 2
            low, high = (middle, high) if (self._at(middle)[1][test] > 0) == is_positive else (low, middle)
        return low, high

    def _end(self, low: float, high: float, test: int) -> Expr:
        p = [put_in(c, {self._x: UNKNOWN}) for c in self._written]
        if test == 2:
            f = Det(*(x for row in _inner_matrix(p, _difference) for x in row), evaluate=False)
        else:
            f = Add(*(Mul((-1) ** (i * test), c, evaluate=False) for i, c in enumerate(p)), evaluate=False)
        return Crossing(f, Rational(low), Rational(high))

    def stable_ranges(self) -> list[tuple[Expr | None, Expr | None]]:
        """Return the open intervals, from left to right. None stands for 0 or for no end."""
        points: dict[float, list[Fraction]] = {}
        for x in self._grid():
            coefficients, points[x] = self._at(x)
            if max(map(abs, coefficients)) > _HUGE:
                break
        zeros = sorted((*self._narrowed(*x, test), test) for test in range(3) for x in self._brackets(points, test))
        if any(a[1] >= b[0] for a, b in pairwise(zeros)):
            raise Undecided
        inside = [min(points), *(high for _, high, _ in zeros)]
        ends = [None, *zeros, None]
        stable = (i for i, x in enumerate(inside) if count_outside(self._at(x)[0]) == 0)
        return [
            (left and self._end(*left), right and self._end(*right))
            for i in stable
            for left, right in [ends[i : i + 2]]
        ]
