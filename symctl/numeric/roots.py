"""Roots with an error bound: those of a polynomial, in an order that does not depend on the precision, and others.

This is the one place that calls mpmath's `polyroots`, whose coefficient order is due to change.
"""

from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Any

from mpmath import MPContext
from mpmath.libmp import NoConvergence

from symctl.numeric.balls import Arithmetic, Ball, TooCoarse

_QUICK_BITS = 100


def polynomial_roots(arithmetic: Arithmetic, coefficients: Sequence[Ball]) -> list[Ball]:
    """Return the distinct roots of a polynomial whose coefficients are given highest power first.

    Real roots come first, from the largest down. Each root above the real axis is followed by its conjugate.
    """
    context = arithmetic.context
    try:
        roots = _separated(arithmetic, coefficients, min(arithmetic.bits // 4, _QUICK_BITS))
    except TooCoarse:  # roots that lie close together need better guesses
        roots = _separated(arithmetic, coefficients, arithmetic.bits // 4)
    real = [Ball(context.re(r.value), r.error + 1) for r in roots if arithmetic.size(context.im(r.value)) <= r.error]
    others = [r for r in roots if arithmetic.size(context.im(r.value)) > r.error]

    def height(root: Ball) -> Any:
        # Tilted, so that rounding cannot reorder roots that share a real part.
        return -context.re(root.value) + abs(context.im(root.value)) / (1000 * context.pi)

    if any(context.im(c.value) for c in coefficients):
        others.sort(key=lambda root: height(root) + context.im(root.value) / (10**6 * context.e))
    else:
        upper = sorted((r for r in others if context.im(r.value) > 0), key=height)
        others = [root for r in upper for root in (r, Ball(context.conj(r.value), r.error))]
    return sorted(real, key=lambda root: -root.value) + others


def _separated(arithmetic: Arithmetic, coefficients: Sequence[Ball], bits: int) -> list[Ball]:
    roots = [_polish(arithmetic, coefficients, guess) for guess in _guesses(arithmetic, coefficients, bits)]
    is_rough = bits < arithmetic.bits // 4 and any(arithmetic.right_bits(x) < arithmetic.bits // 2 for x in roots)
    if is_rough or any(
        arithmetic.size(a.value - b.value) < max(a.error, b.error) + 5 for a, b in combinations(roots, 2)
    ):
        raise TooCoarse
    return roots


def _guesses(arithmetic: Arithmetic, coefficients: Sequence[Ball], bits: int) -> list[Any]:
    """Find the roots to a fraction of the precision, from starting points of about the right sizes."""
    context = MPContext()
    values = [arithmetic.context.convert(c.value) for c in coefficients]
    degree = len(values) - 1
    sizes = _root_sizes([arithmetic.size(value) for value in values])
    context.prec = max(40, bits) - min(0, int(min(sizes)))
    start = [context.mpf(2) ** size * context.expj(0.7 + 2.4 * i) for i, size in enumerate(sizes)]
    extra = context.prec + 4 * degree + max(0, int(max(sizes)))
    try:
        found = context.polyroots(
            values, maxsteps=100 + 10 * degree + context.prec, cleanup=False, extraprec=extra, roots_init=start
        )
    except NoConvergence:
        raise TooCoarse from None
    return [arithmetic.context.convert(root) for root in found]


def _root_sizes(sizes: Sequence[float]) -> list[float]:
    """Estimate log2 |root| for each root from the Newton polygon of log2 |coefficient|."""
    estimates: list[float] = []
    while (i := len(estimates)) < len(sizes) - 1:
        slope, j = max(((sizes[j] - sizes[i]) / (j - i), j) for j in range(i + 1, len(sizes)))
        estimates += [slope if slope > -1e300 else 0.0] * (j - i)
    return estimates


def _polish(arithmetic: Arithmetic, coefficients: Sequence[Ball], root: Any) -> Ball:
    """Run Newton's method. Some root lies within n |p(x)/p'(x)| of any x, which gives the bound."""
    degree = len(coefficients) - 1
    for _ in range(arithmetic.bits.bit_length()):
        value = slope = doubt = arithmetic.context.zero
        radius = abs(root)
        for c in coefficients:
            slope = slope * root + value
            value = value * root + c.value
            error = max(c.error, arithmetic.size(c.value) - arithmetic.bits + degree.bit_length() + 3)
            doubt = doubt * radius + (arithmetic.context.ldexp(1, int(error)) if error > -1e300 else 0)
        if not slope:
            raise TooCoarse
        root -= value / slope
        if abs(value) <= doubt:
            break
    return arithmetic.rounded(root, arithmetic.size((abs(value) + doubt) * (degree + 1) / slope))


def bracketed_zero(arithmetic: Arithmetic, f: Callable[[Any], Ball], low: Any, high: Any) -> Ball:
    """Return the simple zero of f between two numbers. The bound is a distance across which f surely changes sign."""
    context = arithmetic.context
    x = refined(context, lambda x: context.re(f(x).value), low, high)
    error, step = arithmetic.size(abs(low) + abs(high)) - arithmetic.bits + 16, 16
    while error < arithmetic.size(high - low):
        left, right = (f(x + sign * context.ldexp(1, int(error))) for sign in (-1, 1))
        if min(map(arithmetic.right_bits, (left, right))) > 0 and context.re(left.value * right.value) < 0:
            return arithmetic.rounded(x, error)
        error, step = error + step, 2 * step
    raise TooCoarse


def refined(context: Any, f: Callable[[Any], Any], low: Any, high: Any) -> Any:
    """Return where a function changes sign between two numbers, to about the working precision."""
    scale = abs(f(low)) + abs(f(high))
    if not scale:
        return low
    tolerance = context.ldexp(1, 8 - context.prec)
    return context.findroot(
        lambda x: f(x) / scale, (low, high), solver="anderson", tol=tolerance, verify=False, maxsteps=60
    )
