"""Polynomials in one variable over the field, as lists of coefficients from the lowest power up."""

from collections.abc import Sequence
from itertools import zip_longest

from symctl.algebra.field import Ratio
from symctl.algebra.workspace import Workspace
from symctl.errors import SymctlError

Polynomial = Sequence[Ratio]


def evaluate(p: Polynomial, x: Ratio) -> Ratio:
    return x.field.sum(c * x**power for power, c in enumerate(p) if c)


def multiply(p: Polynomial, q: Polynomial) -> Polynomial:
    if not p or not q:
        return []
    products: list[list[Ratio]] = [[] for _ in range(len(p) + len(q) - 1)]
    right = [(j, d) for j, d in enumerate(q) if d]
    for i, c in enumerate(p):
        for j, d in right if c else ():
            products[i + j].append(c * d)
    return list(map(p[0].field.sum, products))


def power(p: Polynomial, exponent: int) -> Polynomial:
    result: Polynomial = [p[0].field.one]
    for _ in range(exponent):
        result = multiply(result, p)
    return result


def derivative(p: Polynomial) -> Polynomial:
    return [c * n for n, c in enumerate(p)][1:]


def monic(work: Workspace, p: Polynomial) -> Polynomial:
    scale = p[-1] ** -1
    return [work.factorer.lowest_terms(c * scale) for c in p[:-1]] + [work.field.one]


def divide(work: Workspace, p: Polynomial, q: Polynomial) -> tuple[Polynomial, Polynomial]:
    """Return the quotient and the remainder."""
    remainder, quotient = list(p), []
    scale = q[-1] ** -1
    while len(remainder) >= len(q):
        quotient.append(remainder.pop() * scale)
        for i in range(1, len(q)):
            remainder[-i] -= quotient[-1] * q[-i - 1]
    while remainder and work.vanishes(remainder[-1]):
        remainder.pop()
    return quotient[::-1], remainder


def gcd(work: Workspace, p: Polynomial, q: Polynomial) -> Polynomial:
    if min(len(p), len(q)) > 2 and _are_plainly_coprime(work, p, q):
        return [work.field.one]
    while q:
        q = monic(work, q)
        p, q = q, divide(work, p, q)[1]
    return p


def _are_plainly_coprime(work: Workspace, p: Polynomial, q: Polynomial) -> bool:
    """Euclid's steps swell on many generators, so first take them on numbers, at one point."""
    if len({i for c in (*p, *q) for i in c.generators}) < (1 if work.in_numbers else 3):
        return False
    try:
        above, below = ([work.at_a_point(c) for c in side] for side in (p, q))
    except (SymctlError, ZeroDivisionError):
        return False
    return bool(above[-1] and below[-1]) and len(gcd(work, above, below)) == 1


def inverse(work: Workspace, p: Polynomial, modulus: Polynomial) -> Polynomial:
    """Return the inverse of p modulo a polynomial that shares no root with it, by extended Euclid."""
    a, b = modulus, divide(work, p, modulus)[1]
    x: Polynomial = []
    y: Polynomial = [work.field.one]
    while len(b) > 1:
        quotient, remainder = divide(work, a, b)
        a, b = b, remainder
        x, y = y, [c - d for c, d in zip_longest(x, multiply(quotient, y), fillvalue=work.field.zero)]
    scale = b[0] ** -1
    return [work.factorer.lowest_terms(c * scale) for c in y]


def resultant(work: Workspace, p: Polynomial, q: Polynomial) -> Ratio:
    """Return the product of q over the roots of the monic p."""
    remainder = divide(work, q, p)[1]
    degree = len(p) - 1
    if len(remainder) < 2:
        return remainder[0] ** degree if remainder else work.field.zero
    sign = (-1) ** (degree * (len(remainder) - 1))
    value = remainder[-1] ** degree * resultant(work, monic(work, remainder), p) * sign
    return work.factorer.lowest_terms(value)


def discriminant(work: Workspace, p: Polynomial) -> Ratio:
    """Return the product of the squared differences of the roots of the monic p."""
    return resultant(work, p, derivative(p)) * (-1) ** ((len(p) - 1) * (len(p) - 2) // 2)
