"""The roots of below + gain * above, followed in floating point as the gain rises from zero. It needs NumPy."""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from symctl.numeric.expansions import Sparse

_STEP = 0.02  # the furthest that a root near the circle moves between two gains
_MAX_GAINS = 4000


class Locus(NamedTuple):
    starts: list[complex]
    ends: list[complex]
    branches: Any  # a row for each gain, and a column for each root
    crossings: list[tuple[float, complex]]  # each gain at which stability changes, with the upper root on the circle


def dense(polynomial: Sparse) -> Any:
    """Return the coefficients, highest power first."""
    return np.array([complex(polynomial.get(n, 0)).real for n in range(max(polynomial, default=0), -1, -1)])


def _sharp(polynomial: Any) -> list[complex]:
    """Return the roots, with those of a repeated one, which rounding scatters, put back together."""
    found = np.roots(np.where(abs(polynomial) < 1e-13 * max(abs(polynomial)), 0, polynomial)).astype(complex)
    return [complex(np.mean(found[abs(found - x) < 1e-4])) for x in found]


def trace(below: Any, above: Any) -> Locus:
    count = max(len(below), len(above)) - 1

    def roots(gain: float) -> Any:
        found = np.roots(np.polyadd(below, gain * above)).astype(complex)
        return np.concatenate([found, np.full(count - len(found), 1e9)])

    scale = max(abs(below)) / (max(abs(above)) or 1)
    pending, gains, rows = list(scale * np.geomspace(1e6, 1e-12, 120)), [0.0], [roots(0)]
    while pending:
        row = _matched(rows[-1], roots(pending[-1]))
        is_coarse = np.max(abs(row - rows[-1]) / np.maximum(1, abs(row / 3) ** 2), initial=0) > _STEP
        if is_coarse and len(gains) + len(pending) < _MAX_GAINS and pending[-1] > gains[-1] * (1 + 1e-9) > 0:
            pending.append(np.sqrt(pending[-1] * gains[-1]))
        else:
            gains.append(pending.pop())
            rows.append(row)
    crossings = []
    radii = [(gain, max(abs(row), default=0)) for gain, row in zip(gains, rows, strict=True)]
    for (low, before), (high, after) in pairwise(x for x in radii[1:] if abs(x[1] - 1) > 1e-5):
        for _ in range(50 * ((before < 1) != (after < 1))):
            middle = (low + high) / 2
            low, high = (middle, high) if (max(abs(roots(middle))) < 1) == (before < 1) else (low, middle)
        if (before < 1) != (after < 1):
            place = max(roots(high), key=abs)
            crossings.append((float(high), complex(place.real, abs(place.imag))))
    branches = np.array(rows)
    return Locus(_sharp(below), _sharp(above), np.where(abs(branches) > 1e3, np.nan, branches), crossings)


def _matched(before: Any, after: Any) -> Any:
    """Order some roots so that each follows the nearest of the earlier ones."""
    gaps, ordered = abs(before[:, None] - after[None, :]), after.copy()
    for _ in after:
        i, j = np.unravel_index(np.argmin(gaps), gaps.shape)
        ordered[i], gaps[i, :], gaps[:, j] = after[j], np.inf, np.inf
    return ordered
