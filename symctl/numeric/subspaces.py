"""Ranks and eigenvalues on numbers. What is far below the working precision counts as zero."""

from collections.abc import Callable
from typing import Any

from symctl.numeric import spectral
from symctl.numeric.calculator import Calculator, Numbers


def negligible(calculator: Calculator) -> Any:
    return calculator.context.ldexp(1, -calculator.context.prec * 3 // 5)


def span(calculator: Calculator, M: Numbers) -> Numbers:
    """Return orthonormal columns that span those of a matrix."""
    context = calculator.context
    columns = [[M[i, j] for i in range(M.rows)] for j in range(M.cols)]
    floor, found = max([1, *map(abs, M)]) * negligible(calculator), list[list[Any]]()
    while columns and len(found) < M.rows:
        sizes = [context.norm(column) for column in columns]
        if max(sizes) < floor:
            break
        found.append([x / max(sizes) for x in columns.pop(sizes.index(max(sizes)))])
        shares = [context.fdot(column, found[-1], conjugate=True) for column in columns]
        columns = [[x - c * q for x, q in zip(v, found[-1], strict=True)] for v, c in zip(columns, shares, strict=True)]
    return context.matrix(found).T if found else context.matrix(M.rows, 0)


def rank(calculator: Calculator, M: Numbers) -> int:
    return int(span(calculator, M).cols)


def clusters(calculator: Calculator, A: Numbers) -> list[tuple[Any, int]]:
    """Return each distinct eigenvalue with its multiplicity. A repeated one scatters, but the mean stays sharp."""
    context, groups = calculator.context, list[list[Any]]()
    width = context.ldexp(max([1, *map(abs, A)]), -(context.prec - 30) // (min(A.rows, 8) + 1))
    for value in spectral.eigenvalues(calculator, A):
        group = next((group for group in groups if abs(group[0] - value) < width), [])
        groups += [group] * (not group)
        group.append(value)
    return [(context.fsum(group) / len(group), len(group)) for group in groups]


def nullity(calculator: Calculator, A: Numbers, value: Any) -> int:
    return int(A.rows - rank(calculator, A - value * calculator.context.eye(A.rows)))


def side_of_circle(calculator: Calculator, value: Any) -> int:
    """Return -1 inside, 0 on the circle, and 1 outside."""
    gap = abs(value) - 1
    return 0 if abs(gap) < negligible(calculator) else 1 if gap > 0 else -1


def pole_order(calculator: Calculator, f: Callable[[Any], Numbers], place: Any) -> int:
    """Return the order of the pole that a matrix function has at a place, from how it grows on the way there."""
    context = calculator.context
    step = context.ldexp(1, -context.prec // 16)
    far, near = (max(map(abs, f(place + x))) for x in (step, step / 256))
    return max(0, int(context.nint(context.log(near / far, 256)))) if far and near > step else 0


def characteristic_coefficients(calculator: Calculator, A: Numbers) -> list[Any]:
    """Return those of det(x I - A), lowest power first, from the traces of the powers of A."""
    context, rows = calculator.context, A.tolist()
    columns = list(zip(*rows, strict=True))
    traces, found = [], [context.one]
    for n in range(1, A.rows + 1):
        traces.append(context.fsum(row[i] for i, row in enumerate(rows)))
        found.append(-context.fdot(found[::-1], traces) / n)
        rows = [[context.fdot(row, column) for column in columns] for row in rows] if n < A.rows else rows
    return found[::-1]
