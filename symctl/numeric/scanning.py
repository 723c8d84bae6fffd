"""The zeros that a grid shows of any function of one real variable. Unlike `waves`, it may miss some."""

from collections.abc import Callable
from contextlib import suppress
from math import inf
from typing import Any

from symctl.numeric.roots import refined

_SIDE = sorted({*(10 ** (n / 10) * 1.00731 for n in range(-60, 90)), *(n * 0.1237 for n in range(1, 200))})
_GRID = [*(-x for x in _SIDE[::-1]), *_SIDE]
_MAX_ZEROS = 14  # those nearest to 0


def zeros(context: Any, f: Callable[[Any], Any], rough: Callable[[float], Any], *, is_linear: bool) -> list[Any]:
    """Return where f changes sign or touches zero. `rough` is the same function on floats."""

    def real(x: Any) -> Any:
        return context.convert(f(x)).real

    def slope(x: Any) -> Any:
        h = context.ldexp(abs(x) or 1, -context.prec // 3)
        return real(x + h) - real(x - h)

    def size(x: float) -> float:
        try:
            return float(rough(x).real)
        except (ArithmeticError, ValueError):
            return inf

    at_zero = 0  # which stands for a pole too, since f may change sign there
    with suppress(ZeroDivisionError):
        at_zero = real(context.zero)
        if is_linear:
            return [at_zero / (at_zero - real(context.one))]
    found = [context.zero] * (not (at_zero or is_linear))
    values = [] if is_linear else list(map(size, _GRID))
    for i in sorted(range(1, len(values) - 1), key=lambda i: abs(_GRID[i])):
        before, here, after = values[i - 1 : i + 2]
        is_dip = abs(here) < abs(before) < inf and abs(here) <= abs(after) < inf and here * before >= 0
        if len(found) < _MAX_ZEROS and (here * after < 0 or is_dip):
            low, middle, high = map(context.mpf, _GRID[i - 1 : i + 2])
            with suppress(ZeroDivisionError, ValueError):
                if here * after >= 0 and slope(low) * slope(high) < 0:
                    middle = refined(context, slope, low, high)
                    if abs(real(middle)) < context.ldexp(abs(real(low)), -context.prec // 2):
                        found.append(middle)
                        continue
                spans = [(middle, high)] if here * after < 0 else [(low, middle), (middle, high)]
                found += [
                    refined(context, real, a, b)
                    for a, b in spans
                    if real(a) * real(b) < 0 and not a < 0 < b * (not at_zero)
                ]
    return found
