"""Put together what factoring takes too far apart: 1 - e^(-0.7), not (1 - e^(-0.1)) (1 + e^(-0.1) + ... + e^(-0.6))."""

from collections.abc import Mapping
from itertools import combinations
from math import prod
from typing import Any

from symctl.algebra.field import Factor, Field

_MAX_FACTORS = 7


def rejoined(field: Field, powers: Mapping[Factor, int]) -> dict[Factor, int]:
    """Return powers with the same product, in which factors of one exponential make binomials."""
    result = dict(powers)
    plain = [
        f for f in powers if f.index is None and len(f.generators) == 1 and all(abs(c) == 1 for c in f.poly.values())
    ]
    for (index,) in {f.generators for f in plain if f.terms > 2}:
        group = {f: powers[f] for f in plain if f.generators == {index}}
        if field.generators[index].exponent is not None and len(group) <= _MAX_FACTORS:
            less_one = field.intern(field.ring.gens[index] - 1)
            best = min((_joined(field, group, less_one, n) for n in (0, 1)), key=lambda x: sum(f.terms for f in x))
            result = {f: power for f, power in result.items() if f not in group} | best
    return result


def _joined(field: Field, group: Mapping[Factor, int], extra: Factor, count: int) -> dict[Factor, int]:
    """Join each side of the line, after an extra factor has gone above and below it that many times."""
    found: dict[Factor, int] = {}
    for sign in (1, -1):
        side = {f: power * sign for f, power in group.items() if power * sign > 0}
        side[extra] = side.get(extra, 0) + count
        while subset := _binomial([f for f, power in side.items() if power]):
            power, whole = min(side[f] for f in subset), field.intern(_product(subset))
            side |= {f: side[f] - power for f in subset}
            found[whole] = found.get(whole, 0) + sign * power
        for factor, power in side.items():
            found[factor] = found.get(factor, 0) + sign * power
    return {factor: power for factor, power in found.items() if power}


def _binomial(factors: list[Factor]) -> tuple[Factor, ...]:
    """Return the most factors, one of them longer than two terms, whose product has two terms."""
    subsets = (x for n in range(len(factors), 1, -1) for x in combinations(factors, n))
    return next((x for x in subsets if any(f.terms > 2 for f in x) and len(_product(x)) == 2), ())


def _product(factors: tuple[Factor, ...]) -> Any:
    return prod(factor.poly for factor in factors)
