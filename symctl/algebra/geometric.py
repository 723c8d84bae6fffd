"""The z-transform of a sum of sequences k^j p^k, in lowest terms.

Each pole's numerator is its denominator times its first few samples, so no table of pairs is needed.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from sympy import Expr, Mul, Pow, S

from symctl.algebra import polynomials
from symctl.algebra.field import Ratio
from symctl.algebra.polynomials import Polynomial
from symctl.algebra.series import Pair
from symctl.algebra.workspace import Workspace
from symctl.symbols import multiply


@dataclass(frozen=True)
class Geometric:
    """The sum of weight k^j pole^k over its terms (j, weight), and over the one pole or the pair."""

    pole: Pair
    count: int
    terms: Sequence[tuple[int, Pair]]

    @property
    def polynomial(self) -> Polynomial:
        one = self.pole.a.field.one
        return [self.pole.norm(), self.pole.a * -2, one] if self.pole.b else [-self.pole.a, one]


def z_transform(
    work: Workspace, parts: Sequence[Geometric], scale: Ratio, *, steps: int = 0, beside: Sequence[Ratio] = ()
) -> Expr:
    """Return scale (z - 1)^steps (Z/z + the terms `beside`), where Z is the transform of the parts."""
    field, z = work.field, work.z
    fractions = []
    for polynomial, group in _by_pole(work, parts):
        numerator, order = _numerator(work, polynomial, group)
        if order:
            fractions.append((numerator, polynomials.evaluate(polynomial, z), order))
    cancelled = [0 if base - (z - 1) else min(order, steps) for _, base, order in fractions]
    common = field.product(base**order for _, base, order in fractions) * (z - 1) ** (steps - sum(cancelled)) * scale
    terms = [term * common for term in beside] + [
        term * z**power * common * field.reciprocal(base**order)
        for numerator, base, order in fractions
        for power, coefficient in enumerate(numerator)
        for term in coefficient
    ]
    field.expect((z - 1) * (z + 1))
    below = [(base, order - fewer) for (_, base, order), fewer in zip(fractions, cancelled, strict=True)]
    return work.form.fraction(terms, below)


def shifted(value: Expr, z: Expr, power: Expr | int) -> Expr:
    """Multiply by a power of z."""
    if value.is_Rational and value not in (0, 1) and S(power).is_Integer and power < -1:  # quick, for long lists
        return Mul(value, Pow(z, power, evaluate=False), evaluate=False)
    return multiply(value, z**power)


def _by_pole(work: Workspace, parts: Sequence[Geometric]) -> list[tuple[Polynomial, list[Geometric]]]:
    groups: list[tuple[Polynomial, list[Geometric]]] = []
    for part in parts:
        polynomial = part.polynomial
        for other, group in groups:
            if len(other) == len(polynomial) and not polynomials.divide(work, polynomial, other)[1]:
                group.append(part)
                break
        else:
            groups.append((polynomial, [part]))
    return groups


def _numerator(work: Workspace, polynomial: Polynomial, parts: list[Geometric]) -> tuple[list[list[Ratio]], int]:
    """Return N and m such that the transform is z N(z)/polynomial^m. Each coefficient is a list of terms."""
    field = work.field
    order = 1 + max(j for part in parts for j, _ in part.terms)
    below = polynomials.power(polynomial, order)
    degree = len(below) - 1
    samples: list[list[Ratio]] = [[] for _ in range(degree)]
    for part in parts:
        value = Pair(field.one, field.zero, part.pole.square)
        for k, terms in enumerate(samples):
            for j, weight in part.terms:
                terms += [x * (k**j * part.count) for x in (weight.a * value.a, weight.b * value.square * value.b)]
            value *= part.pole
    numerator = [
        [below[power + 1 + k] * term for k in range(degree - power) for term in samples[k] if term]
        for power in range(degree)
    ]
    if len(parts) == 1 and len(polynomial) - 1 == parts[0].count:
        return numerator, order
    reduced: Polynomial = [field.sum(terms) for terms in numerator]  # what shares a pole may cancel
    while order and not (division := polynomials.divide(work, reduced, polynomial))[1]:
        reduced, order = division[0], order - 1
    return [[c] for c in reduced], order
