"""All the roots of a polynomial, each in a disk that provably holds it and no other.

Aberth's iteration finds them roughly in floats. Newton's method then brings each to the working precision, and some
root lies within n |p(x)/p'(x)| of any x. Roots that floats cannot tell apart go on with Aberth on long numbers.
Only the coefficients that are not zero cost time, so a long delay is cheap.
"""

from cmath import isfinite, rect
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise, repeat
from math import floor, log2, pi, tau
from operator import sub, truediv

from symctl.numeric.disks import ONE, ZERO, Disk, TooCoarse, polynomial_at, total

Terms = dict[int, Disk]  # the coefficients that are not zero, by their power, from the highest down

_MAX_SHIFTED = 40  # the degree of a polynomial that is written in powers of x - 1
_FLOAT_RANGE = 600  # bits
_FLOAT_SWEEPS = 80
_APART = 8  # radii, by which the centres of two disks must differ


def roots_of(terms: Terms, bits: int) -> list[Disk]:
    """Return the roots, or raise TooCoarse if two cannot be told apart, as when a root is repeated.

    Real roots come first, from the largest down. If the coefficients are real, so are these disks, and each root above
    the real axis is followed by its conjugate.
    """
    if min(terms) > 1:
        raise TooCoarse
    at_origin = [ZERO] * min(terms)
    terms = {power - min(terms): c for power, c in terms.items()}
    is_real = not any(c.im for c in terms.values())
    guesses = _guesses(terms) if len(terms) > 1 else []
    found = _by_halves(terms, guesses, bits) if is_real else None
    if is_real and not found and 1 < max(terms) <= _MAX_SHIFTED:
        guesses = _with_guesses_near_one(terms, guesses, bits)
        found = _by_halves(terms, guesses, bits)
    return _ordered(at_origin + (found or _all_at_once(terms, guesses, bits)), bits, is_real=is_real)


def polished(terms: Terms, root: Disk, bits: int) -> Disk:
    """Return a root that `roots_of` has isolated, at a higher precision."""
    better = _newton(terms, root.centre, bits)
    if better is None or better.minus(root, bits).right_bits > 0:
        raise TooCoarse
    return better


def _starts(terms: Terms) -> Iterator[tuple[float, float]]:
    """Yield log2 |x| and an angle for each root, from the Newton polygon of the coefficients."""
    hull: list[tuple[int, float]] = []
    for power in sorted(terms):
        c = terms[power]
        point = power, log2(abs(c.re) + abs(c.im) + c.radius) + c.exponent
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) <= _slope(hull[-1], point):
            hull.pop()
        hull.append(point)
    for left, right in pairwise(hull):
        count = right[0] - left[0]
        for i in range(count):
            yield -_slope(left, right), (tau * i + 0.7) / count + 2.4 * left[0]


def _slope(left: tuple[int, float], right: tuple[int, float]) -> float:
    return (right[1] - left[1]) / (right[0] - left[0])


def _guesses(terms: Terms) -> list[Disk]:
    starts = list(_starts(terms))
    top = int(max(c.size for c in terms.values()))
    if any(c.size < top - _FLOAT_RANGE for c in terms.values()):
        return [_disk(rect(2 ** (size % 1), angle), floor(size)) for size, angle in starts]
    floats = [(power, complex(c._replace(exponent=c.exponent - top))) for power, c in terms.items()]
    return list(map(_disk, _in_floats(floats, [rect(2**size, angle) for size, angle in starts])))


def _with_guesses_near_one(terms: Terms, guesses: list[Disk], bits: int) -> list[Disk]:
    """Guess again, in powers of x - 1. A short period crowds roots around 1, where floats cannot tell them apart."""
    shifted = [terms.get(power, ZERO) for power in range(max(terms), -1, -1)]
    for end in range(len(shifted), 1, -1):
        for i in range(1, end):
            shifted[i] = shifted[i].plus(shifted[i - 1], bits)
    known = {len(shifted) - i: c for i, c in enumerate(shifted, 1) if c.right_bits > 0}
    if len(known) < 2 or min(known) > 1 or max(known) != max(terms):
        return guesses
    gaps = [ZERO] * min(known) + _guesses({power - min(known): c for power, c in known.items()})
    near = [ONE.plus(gap, bits).centre for gap in gaps if abs(complex(gap)) < 0.4]
    return near + sorted(guesses, key=lambda x: abs(complex(x) - 1))[len(near) :]


def _disk(x: complex, shift: int = 0) -> Disk:
    scale = 60 - floor(log2(abs(x))) if x else 0
    return Disk(int(x.real * 2.0**scale), int(x.imag * 2.0**scale), 0, shift - scale)


def _in_floats(terms: list[tuple[int, complex]], roots: list[complex]) -> list[complex]:
    degree, pending = terms[0][0], range(len(roots))
    moving: list[int] = list(pending)
    for _ in range(_FLOAT_SWEEPS):
        still = []
        for i in moving:
            x = roots[i]
            shift = degree if abs(x) > 1 else 0  # so that no power overflows
            parts = [
                c * x ** (power - shift) if power >= shift else c * (1 / x) ** (shift - power) for power, c in terms
            ]
            value = sum(parts)
            if abs(value) <= 1e-15 * sum(map(abs, parts)):
                continue
            try:
                pull = sum(map(truediv, repeat(1), map(sub, repeat(x), roots[:i] + roots[i + 1 :])))
                step = 1 / (
                    sum(power * part for (power, _), part in zip(terms, parts, strict=True)) / (x * value) - pull
                )
            except ZeroDivisionError:
                step = x * 1e-9j
            if isfinite(step) and 1e-200 < abs(x - step) < 1e200:
                roots[i] = x - step
                still += [i] if abs(step) > 1e-13 * abs(x) else []
        moving = still
    return roots


def _derivative(terms: Terms) -> Terms:
    return {n - 1: Disk(c.re * n, c.im * n, c.radius * n, c.exponent) for n, c in terms.items() if n}


def _correction(terms: Terms, slopes: Terms, x: Disk, bits: int) -> Disk:
    """Return p(x)/p'(x)."""
    return polynomial_at(terms, x, bits).times(polynomial_at(slopes, x, bits).inverse(bits), bits)


def _around(x: Disk, correction: Disk, degree: int) -> Disk:
    return x.widened(int(correction.size) + degree.bit_length()) if correction != ZERO else x


def _newton(terms: Terms, x: Disk, bits: int) -> Disk | None:
    """Return a small disk that holds a root; or None if x is not near enough to one."""
    slopes = _derivative(terms)
    for _ in range(bits.bit_length()):
        try:
            step = _correction(terms, slopes, x, bits)
        except TooCoarse:
            return None
        if step.right_bits < 4 or step.size < x.size - bits * 3 // 4:
            return _around(x, step, max(terms))
        if step.size > x.size - 8:
            return None
        x = x.minus(step, bits).centre
    return None


def _by_halves(terms: Terms, guesses: Sequence[Disk], bits: int) -> list[Disk] | None:
    """Polish the real roots and the upper ones of a real polynomial, and mirror the rest. None if that fails."""
    found = []
    for guess in guesses:
        is_real = abs(guess.im) << 30 < abs(guess.re)
        if is_real or guess.im > 0:
            if (root := _newton(terms, guess.real if is_real else guess, bits)) is None:
                return None
            found += [root] if is_real else [root, root.conjugate]
    return found if len(found) == len(guesses) and not _crowded(found, bits) else None


def _all_at_once(terms: Terms, guesses: Sequence[Disk], bits: int) -> list[Disk]:
    polished = [_newton(terms, x, bits) for x in guesses]
    crowded = _crowded([root or guess for root, guess in zip(polished, guesses, strict=True)], bits)
    moving = [i for i, root in enumerate(polished) if root is None or i in crowded]
    roots = [
        guess if root is None or i in moving else root
        for i, (root, guess) in enumerate(zip(polished, guesses, strict=True))
    ]
    for i in moving:  # off the real axis and apart, or they could not become a pair
        nudge = _disk(rect(1, 1 + 2.4 * i), int(max(roots[i].size, -bits)) - 30)
        roots[i] = roots[i].plus(nudge, bits).centre
    slopes = _derivative(terms)
    for _ in range(bits + 100):
        for i in list(moving):
            x = roots[i]
            step = _correction(terms, slopes, x, bits)
            if step.right_bits < 4 or step.size < x.size - bits * 3 // 4:
                roots[i] = _around(x, step, max(terms))
                moving.remove(i)
                continue
            gaps = (x.minus(other.centre, bits) for j, other in enumerate(roots) if j != i)
            pull = total((gap.centre.inverse(64) for gap in gaps), 64).centre
            roots[i] = x.minus(
                step.times(ONE.minus(step.centre.times(pull, 64), bits).centre.inverse(bits), bits), bits
            ).centre
        if not moving:
            break
    if moving or _crowded(roots, bits):
        raise TooCoarse
    return roots


def _crowded(roots: Sequence[Disk], bits: int) -> set[int]:
    """Return the places of the disks that come near another."""
    points = list(map(complex, roots))
    reach = 2.0 ** min(max([-1000, *(root.error + 6 for root in roots)]), 1000)
    order, found = sorted(range(len(roots)), key=lambda i: points[i].real), set()
    for place, i in enumerate(order):
        width = reach + 1e-12 * abs(points[i])
        for j in order[place + 1 :]:
            if points[j].real - points[i].real > width:
                break
            if abs(points[j] - points[i]) <= width:
                gap = roots[i].minus(roots[j], 2 * bits)
                found |= {i, j} if max(abs(gap.re), abs(gap.im)) <= _APART * gap.radius else set()
    return found


def _ordered(roots: list[Disk], bits: int, *, is_real: bool) -> list[Disk]:
    """A disk that meets the real axis holds a real root, since no other disk is near enough to hold its conjugate."""
    real = sorted((x.real for x in roots if abs(x.im) <= x.radius), key=Disk.fraction, reverse=True)
    others = [x for x in roots if abs(x.im) > x.radius]

    def height(root: Disk) -> Fraction:
        """Tilted, so that rounding cannot reorder roots that share a real part."""
        im = root.imaginary.fraction()
        return -root.fraction() + abs(im) * Fraction(1 / (1000 * pi)) + im * Fraction(0 if is_real else 3.7e-7)

    if not is_real:
        return real + sorted(others, key=height)
    upper = sorted((x for x in others if x.im > 0), key=height)
    return real + [x for root in upper for x in (root, root.conjugate)]
