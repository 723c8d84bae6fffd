"""Poles that rounding has moved off the unit circle, in a system that another package sampled in floating point."""

import warnings
from collections.abc import Iterable
from decimal import Decimal, localcontext
from itertools import accumulate
from typing import Any

from sympy import MatrixBase

_ROUNDING, _CLEAR = Decimal("1e-14"), Decimal("1e-9")  # as shares of the sum of the coefficients' sizes
_NEAR = 1e-7  # rounding moves a double pole by its square root
_WARNING = (
    "A pole of this system is within rounding error of the unit circle. Its floats are taken as exact, so stability "
    "and steady-state errors may not be those of the plant. Give symctl the continuous plant, and let it sample that."
)


def with_roots_at_one(coefficients: Iterable[Any]) -> tuple[list[Any], int]:
    """Put back at z = 1 the roots that only rounding keeps from it, if the others are well apart. Count them too."""
    given = list(coefficients)
    if not all(isinstance(x, float) and abs(x) < float("inf") for x in given):
        return given, 0
    with localcontext(prec=1000):
        rest, count = [Decimal(str(x)) for x in given], 0
        scale = sum((x.copy_abs() for x in rest), Decimal(0))
        while len(rest) > 1 and abs(sum(rest, Decimal(0))) <= _ROUNDING * scale:
            rest, count = list(accumulate(rest))[:-1], count + 1
        if not count or abs(sum(rest, Decimal(0))) <= _CLEAR * scale:
            return given, 0
        for _ in range(count):
            rest = [a - b for a, b in zip([*rest, Decimal(0)], [Decimal(0), *rest], strict=True)]
    return rest, count


def eigenvalues_at_one(F: MatrixBase) -> int:
    rest, count = F.charpoly().all_coeffs(), 0
    while not sum(rest):
        rest, count = list(accumulate(rest))[:-1], count + 1
    return count


def warn_of(poles: Iterable[complex], at_one: int, numbers: Iterable[Any]) -> None:
    """`at_one` of the poles are known to be exact. Short decimals were typed, so they mean what they say."""
    is_rounded = any(complex(x).real != float(f"{complex(x).real:.12g}") for x in numbers)
    if is_rounded and sum(abs(abs(x) - 1) < _NEAR for x in poles) > at_one:
        warnings.warn(_WARNING, stacklevel=2)
