"""Roots with an error bound: those of a polynomial, in an order that does not depend on the precision, and others."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from symctl.numeric import aberth
from symctl.numeric.balls import Arithmetic, Ball
from symctl.numeric.disks import TooCoarse


def polynomial_roots(arithmetic: Arithmetic, coefficients: Sequence[Ball]) -> list[Ball]:
    """Return the distinct roots of a polynomial whose coefficients are given highest power first.

    Real roots come first, from the largest down. Each root above the real axis is followed by its conjugate.
    """
    disks = {len(coefficients) - n: arithmetic.disk(c) for n, c in enumerate(coefficients, 1)}
    terms = {n: c for n, c in disks.items() if c.re or c.im or c.radius}
    if disks[max(disks)].right_bits <= 0:
        raise TooCoarse
    return list(map(arithmetic.ball, aberth.roots_of(terms, arithmetic.bits)))


def bracketed_zero(arithmetic: Arithmetic, f: Callable[[Any], Ball], low: Any, high: Any) -> Ball:
    """Return the simple zero of f between two numbers. The bound is a distance across which f surely changes sign."""
    context = arithmetic.context
    tried: dict[Any, Ball] = {}

    def value(x: Any) -> Any:
        """Return f(x), or 0 where rounding hides its sign."""
        ball = tried[x] = tried.get(x) or f(x)
        return context.re(ball.value) if arithmetic.right_bits(ball) > 0 else context.zero

    if not value(low) * value(high) < 0:
        raise TooCoarse
    x = refined(context, value, low, high)
    ends = [tried[low].value, tried[high].value]
    slope = arithmetic.size(ends[1] - ends[0]) - arithmetic.size(high - low)
    noise = max(ball.error for ball in tried.values()) - slope
    error, step = max(arithmetic.size(abs(low) + abs(high)) - arithmetic.bits, noise) + 16, 16
    while error < arithmetic.size(abs(low) + abs(high)):
        left, right = (x + sign * context.ldexp(1, int(error)) for sign in (-1, 1))
        if value(max(left, low)) * value(min(right, high)) < 0:
            return arithmetic.rounded(x, error)
        error, step = error + step, 2 * step
    raise TooCoarse


def refined(context: Any, f: Callable[[Any], Any], low: Any, high: Any) -> Any:
    """Return where a function changes sign between two numbers, to about the working precision."""
    f = cache(f)
    if not f(low) or not f(high):
        return high if f(low) else low
    scale = abs(f(low)) + abs(f(high))
    tolerance = context.ldexp(1, 8 - context.prec)
    return context.findroot(
        lambda x: f(x) / scale, (low, high), solver="anderson", tol=tolerance, verify=False, maxsteps=60
    )
