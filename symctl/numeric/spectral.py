"""Functions of a matrix on numbers.

A tiny random change makes the eigenvalues distinct, so that f(A) = V f(L) V^-1 whatever the Jordan structure was. The
change shrinks with the working precision, and the arithmetic is done at a multiple of it.
"""

import cmath
import math
from contextlib import suppress
from functools import cached_property
from itertools import count
from operator import add, mul
from random import Random
from typing import Any

from mpmath import FPContext
from sympy import Expr, MatrixBase, Symbol

from symctl.numeric.calculator import Calculator, Numbers, exact
from symctl.numeric.evaluation import Evaluator

_SQUARINGS_IN_INTEGERS = 6


class _Floats(FPContext):
    """mpmath's own context for floats lacks this function, which its `eig` needs."""

    hypot = staticmethod(math.hypot)


_FLOATS = _Floats()


def _nudged(fine: Calculator, A: Numbers, bits: int) -> Numbers:
    random, context = Random(0), fine.context
    noise = context.matrix([[random.uniform(-1, 1) for _ in range(A.rows)] for _ in range(A.rows)])
    return fine.context.matrix(A.tolist()) + noise * context.ldexp(1, -bits)


def _eig(fine: Calculator, A: Numbers) -> tuple[list[Any], Numbers]:
    if A.rows == 1:
        return [A[0, 0]], fine.context.eye(1)
    try:
        return fine.context.eig(A)
    except RuntimeError:  # no convergence at this precision
        raise ZeroDivisionError from None


def eigenvalues(fine: Calculator, A: Numbers) -> list[Any]:
    """A repeated eigenvalue comes out to only a fraction of the precision."""
    if A.rows < 2:
        return list(A)
    try:
        return fine.context.eig(_nudged(fine, A, fine.context.prec - 20), right=False)
    except RuntimeError:  # no convergence at this precision
        raise ZeroDivisionError from None


def rough_eigenvalues(fine: Calculator, A: Numbers) -> list[Any]:
    """Return the eigenvalues to a few digits, in floats where those will do."""
    with suppress(RuntimeError, ArithmeticError):
        if A.rows > 1:
            found = _FLOATS.eig(_FLOATS.matrix([list(map(complex, row)) for row in A.tolist()]), right=False)
            if all(map(cmath.isfinite, found)):
                return found
    return eigenvalues(Calculator(fine.evaluator, 53), A)


def exponential(context: Any, A: Numbers) -> Numbers:
    """Return e^A. For a real matrix the series is summed in integers, far faster than by `expm`."""
    rows, n = A.tolist(), A.rows
    sizes = [context.mag(x) for row in rows for x in row if x]
    halvings = max([0, *sizes]) + n.bit_length() + 3
    spread = n * (halvings - min([0, *sizes]))  # the bits by which an entry may be smaller than the largest
    if spread > 4 * context.prec or any(x.imag for row in rows for x in row):
        return context.expm(A)
    point = context.prec + spread + halvings + 32

    def product(X: list[list[int]], Y: list[list[int]], divisor: int = 1) -> list[list[int]]:
        columns = list(zip(*Y, strict=True))
        return [[(sum(map(mul, row, y)) >> point) // divisor for y in columns] for row in X]

    small = [[int(context.ldexp(x.real, point - halvings)) for x in row] for row in rows]
    total = term = [[(i == j) << point for j in range(n)] for i in range(n)]
    for order in count(1):
        term = product(term, small, order)
        total = [list(map(add, a, b)) for a, b in zip(total, term, strict=True)]
        if max(abs(x) for row in term for x in row) < 4:
            break
    for _ in range(min(halvings, _SQUARINGS_IN_INTEGERS)):
        total = product(total, total)
    with context.extraprec(halvings + 10):  # a fast mode soon falls below the last place of an integer
        rows = [[context.ldexp(x, -point) for x in row] for row in total]
        for _ in range(halvings - _SQUARINGS_IN_INTEGERS):
            columns = list(zip(*rows, strict=True))
            rows = [[context.fdot(row, column) for column in columns] for row in rows]
    return context.matrix(rows)


class Functions:
    """Any number of functions of one matrix, from one set of eigenvalues."""

    def __init__(self, calculator: Calculator, A: MatrixBase, x: Symbol) -> None:
        self._calculator, self._A, self._x = calculator, A, x

    def _decomposed(self, times: int) -> tuple[Calculator, list[Any], Numbers]:
        fine = self._calculator.finer(times)
        return fine, *_eig(fine, _nudged(fine, fine.numbers(self._A), self._calculator.context.prec))

    @cached_property
    def _basis(self) -> tuple[Calculator, list[Any], Numbers, Numbers]:
        fine, values, V = self._decomposed(3)
        return fine, values, V, V**-1

    @cached_property
    def _interpolation(self) -> tuple[Calculator, list[Any], Numbers]:
        fine, values, _ = self._decomposed(self._A.rows + 1)
        return fine, values, fine.context.matrix([[v**n for n in reversed(range(len(values)))] for v in values]) ** -1

    def _at(self, fine: Calculator, function: Expr, values: list[Any]) -> list[Any]:
        return [
            Calculator(Evaluator({**fine.evaluator.point, self._x: exact(v)}), fine.context.prec).number(function)
            for v in values
        ]

    def value(self, function: Expr) -> Numbers:
        fine, values, V, inverse = self._basis
        return V * fine.context.diag(self._at(fine, function, values)) * inverse

    def interpolated(self, function: Expr) -> list[Any]:
        """Return the polynomial that agrees with a function at the eigenvalues, highest power first."""
        fine, values, inverse = self._interpolation
        return list(inverse * fine.context.matrix(self._at(fine, function, values)))
