"""Solve equations within a box: find x, with each entry between -1 and 1, for which some residuals vanish.

Newton's method, each step of which is a least-squares problem with bounds. There may be more equations than unknowns,
or a whole family of solutions, as when a fraction can be scaled above and below the line.
"""

from collections.abc import Callable, Sequence
from typing import Any

_MAX_STEPS = 80
_OUT_OF_REACH = 4  # times what the whole box can change a residual, to first order


def solve_in_box(
    context: Any, residuals: Callable[[Sequence[Any]], list[Any]], count: int, digits: int
) -> list[Any] | None:
    """Return a solution to that many digits of the box, or None. The context needs three times the digits."""
    x, h, tolerance = [context.zero] * count, context.mpf(10) ** (-3 * digits // 2), context.mpf(10) ** -digits
    earlier, stalls = context.inf, 0

    def real(values: Sequence[Any]) -> list[Any]:
        return [part for value in residuals(values) for part in (value.real, value.imag)]

    for _ in range(_MAX_STEPS):
        r = real(x)
        moved = [real([*x[:i], x[i] + h, *x[i + 1 :]]) for i in range(count)]
        slopes = [[(column[j] - value) / h for column in moved] for j, value in enumerate(r)]
        reach = [context.fsum(map(abs, row)) for row in slopes]
        floor = max(reach) * tolerance + tolerance**2
        scales = [max(reach[j], reach[j ^ 1], floor) for j in range(len(r))]  # a real and an imaginary part share one
        size = max(abs(value) / scale for value, scale in zip(r, scales, strict=True))
        if size <= tolerance:
            return x
        stalls, earlier = stalls + (size > earlier * 0.7), size
        if size > _OUT_OF_REACH or stalls > 2:
            return None
        rows = [[c / scale for c in (*row, value)] for row, value, scale in zip(slopes, r, scales, strict=True)]
        x = _bounded_step(context, [row for row in rows if any(row)], x, tolerance**2)
    return None


def _bounded_step(context: Any, rows: list[list[Any]], start: list[Any], damping: Any) -> list[Any]:
    """Minimise |J (x - start) + r| in the box, where each row holds J and then r. The active-set method."""
    *columns, r = zip(*rows, strict=True)
    n = len(start)
    normal = [[context.fdot(a, b) + damping * (a is b) for b in columns] for a in columns]
    pull = [context.fdot(a, r) for a in columns]
    x, held = list(start), {i for i in range(n) if abs(start[i]) == 1}

    def gradient() -> list[Any]:
        step = [a - b for a, b in zip(x, start, strict=True)]
        return [context.fdot(row, step) + c for row, c in zip(normal, pull, strict=True)]

    for _ in range(5 * n + 10):
        slope, free = gradient(), [i for i in range(n) if i not in held]
        step = dict(zip(free, _solved([[*(normal[i][j] for j in free), -slope[i]] for i in free]), strict=True))
        share, first = min((((context.sign(d) - x[i]) / d, i) for i, d in step.items() if d), default=(1, 0))
        for i, d in step.items():
            x[i] += min(share, 1) * d
        if share < 1:
            x[first] = context.sign(step[first])
            held.add(first)
            continue
        slope = gradient()
        inward = [i for i in held if slope[i] * x[i] > damping**1.25]
        if not inward:
            break
        held.remove(max(inward, key=lambda i: abs(slope[i])))
    return x


def _solved(rows: list[list[Any]]) -> list[Any]:
    """Eliminate in a positive definite system, which needs no pivoting. mpmath's solver would call it singular."""
    if not rows:
        return []
    (pivot, *first), *others = rows
    rest = _solved([[x - row[0] / pivot * y for x, y in zip(row[1:], first, strict=True)] for row in others])
    return [(first[-1] - sum(c * x for c, x in zip(first, rest, strict=False))) / pivot, *rest]
