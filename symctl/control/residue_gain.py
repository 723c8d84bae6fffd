"""Ackermann's formula for a sampled plant, moved to continuous time, where it is a sum of residues.

With E = e^(s T), p the wanted polynomial and chi that of F, the sum runs over the eigenvalues of A:

    K = -sum of Res  s T E p(E)/((E - 1) chi(E))  [1, s, ..., s^(n-1)] R_c^-1

An observer's gain has O_c in place of R_c, and lacks the hold's factor s/(E - 1).

With several inputs, each steers the states that it reaches and the inputs before it do not. The closed loop is then
block triangular, and the formula applies to each block.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import factorial, gcd, lcm
from typing import Any, NamedTuple

from sympy import Add, Expr, ImmutableMatrix

from symctl.algebra import polynomials
from symctl.algebra.eigenvalues import Eigenvalue
from symctl.algebra.field import Ratio
from symctl.algebra.matrices import Rows
from symctl.algebra.modes import Poles
from symctl.algebra.polynomials import Polynomial
from symctl.algebra.series import Series
from symctl.control.sampling import Sampled, eigenvalues
from symctl.symbols import multiply, negate

_MAX_FLAT_EFFORT = 400  # terms to multiply out for one fraction
_MAX_PART_TERMS = 100
_MAX_INLINE = 40  # operations in an entry that is worth printing whole
_WEIGHT = ("g", "gamma", "rho")
_PART = ("v", "q", "r")
_RESIDUE = ("u", "eta", "xi")
_GAIN = ("K", "kappa")


class Gain(NamedTuple):
    matrix: ImmutableMatrix
    provisos: Callable[[], Iterable[Any]]  # what must hold, or not vanish, for it to exist
    is_modal: bool  # the provisos then cover its divisors


@dataclass(frozen=True)
class _Row:
    """One row of K: entry j is the sum over i of weights[i] times coefficients[j][i]."""

    weights: Sequence[Ratio]
    coefficients: Sequence[Sequence[Ratio]]

    def terms(self, column: int) -> list[Ratio]:
        return [w * c for w, c in zip(self.weights, self.coefficients[column], strict=True) if w and c]


class ResidueGain:
    """The rows -sign q p(F), one for each block, given the factors of p and the rows of R_c^-1 that belong to it."""

    def __init__(
        self,
        plant: Sampled,
        blocks: Sequence[tuple[Poles, Sequence[Polynomial], Rows]],
        sign: int,
        *,
        is_held: bool = True,
        is_current: bool = False,
    ) -> None:
        """`is_current` divides p by z."""
        self.plant = plant
        self.sign = sign
        self._work = plant.work
        self._is_held, self._is_current = is_held, is_current
        self._width = max(len(row) for _, _, inverse in blocks for row in inverse)
        self._rows = [self._row(*block) for block in blocks]

    def _row(self, block: Poles, wanted: Sequence[Polynomial], inverse: Rows) -> _Row:
        work, roots = self._work, eigenvalues(block)
        columns = [[row[j] for row in inverse] for j in range(self._width)]
        weights: list[Ratio] = []
        coefficients: list[list[Ratio]] = [[] for _ in columns]
        for mode, order in block.items():
            parts = {e: self._regular_part(e, roots, wanted) for e in mode.eigenvalues}
            if mode.is_named:  # weigh the powers of s, so that the roots stay out of the coefficients
                modulus = polynomials.power(mode.polynomial, order)
                weights += self._moments(parts, order, len(modulus) - 1)
                for found, column in zip(coefficients, columns, strict=True):
                    remainder = polynomials.divide(work, column, modulus)[1]
                    found += [-c for c in remainder] + [work.field.zero] * (len(modulus) - 1 - len(remainder))
                continue
            for e, series in parts.items():
                weights += Series(series.terms[::-1]).parts()
                for found, column in zip(coefficients, columns, strict=True):
                    times_s = [work.field.zero] * (self._is_held and not e.is_zero)
                    for term in e.series(order).substituted_in(times_s + column).terms:
                        found += [term.a * -e.count, term.b * e.square * -e.count]
        return _Row(weights, coefficients)

    def _moments(self, parts: dict[Eigenvalue, Series], order: int, count: int) -> list[Ratio]:
        """Return the sums of the residues of s^k times the regular parts over x^order, for k from 1 or 0."""
        work = self._work

        def name(value: Ratio) -> Ratio:
            return work.variable(work.names.define(_RESIDUE, work.form.product(value))) if value else value

        moments: list[list[Ratio]] = [[] for _ in range(count)]
        for e, series in parts.items():
            series = series.mapped(name)
            for k, terms in enumerate(moments):
                series = series * e.series(order) if k or self._is_held else series
                terms.append(series.terms[-1].a * e.count)
        return [work.field.sum(terms) for terms in moments]

    def _regular_part(self, e: Eigenvalue, roots: dict[Eigenvalue, int], wanted: Sequence[Polynomial]) -> Series:
        """Return x^m T E p(E)/((E - 1) chi(E)) at s = e + x. At zero the factor s joins it, to cancel E - 1."""
        clock, field, order = self.plant.clock, self._work.field, roots[e]
        longer = clock.series(e, order + 1)
        E = longer.truncated(order)
        if not self._is_held:
            result = E.constant(field.one)
        elif not e.is_zero:
            result = E.plus(-field.one) ** -1
        else:
            result = Series([E.terms[0].scaled(clock.time ** (n + 1) / factorial(n + 1)) for n in range(order)]) ** -1
        result = result if self._is_current else result * E
        result = result.scaled(clock.time) * longer.substituted_in(clock.polynomial(e)).shifted() ** -order
        for factor in wanted:
            result = self._tamed(result * E.substituted_in(factor))
        for other, count in roots.items():
            if other is not e:
                result = self._tamed(result * self._tamed(E.substituted_in(clock.polynomial(other)) ** -count))
        return result

    def _tamed(self, series: Series) -> Series:
        """Name the parts of a series once they grow long, so that the next product does not multiply them out."""
        sums = [f for part in series.parts() for f, power in part.powers.items() if power > 0]
        if all(f.terms <= _MAX_PART_TERMS and (len(f.generators) <= 5 or f.terms <= 12) for f in sums):
            return series
        return series.mapped(lambda part: self._work.abbreviate(part, _PART))

    @cached_property
    def _flat(self) -> list[list[Ratio | None]]:
        """Each entry for u = K x as one fraction, where that is small."""
        field = self._work.field
        sums = [[row.terms(j) for j in range(self._width)] for row in self._rows]
        return [[field.sum(x) if field.effort(x) <= _MAX_FLAT_EFFORT else None for x in row] for row in sums]

    @cached_property
    def matrix(self) -> ImmutableMatrix:
        return ImmutableMatrix([self._written(row, flat) for row, flat in zip(self._rows, self._flat, strict=True)])

    def _written(self, row: _Row, flat: list[Ratio | None]) -> list[Expr]:
        """Write a row as fractions, as sums over the modes, or with the weight of each mode named: the shortest."""
        work, form = self._work, self._work.form
        if work.in_numbers and self.plant.period.is_number and all(entry is not None for entry in flat):
            return [form.product(entry * self.sign) for entry in flat if entry is not None]
        used = [i for i, w in enumerate(row.weights) if w and any(column[i] for column in row.coefficients)]
        scales = {i: _content([column[i] * self.sign for column in row.coefficients if column[i]]) for i in used}
        weights = {i: form.product(row.weights[i] * scales[i]) for i in used}
        columns = [
            {i: form.product(column[i] * work.field.reciprocal(scales[i]) * self.sign) for i in used if column[i]}
            for column in row.coefficients
        ]
        named_length = sum(map(form.length, weights.values())) + sum(
            form.length(c) + 3 for column in columns for c in column.values()
        )
        is_small = all(entry is not None for entry in flat) or named_length <= _MAX_INLINE * len(flat)
        if is_small and not any(mode.is_named for mode in self.plant.poles):
            whole = []
            for j, entry in enumerate(flat):
                options = [] if entry is None else [form.product(entry * self.sign)]
                options.append(Add(*(form.product(term * self.sign) for term in row.terms(j))))
                whole.append(min(options, key=form.length))
            if sum(map(form.length, whole)) <= max(named_length * 1.2, _MAX_INLINE / 2 * len(flat)):
                return whole
        names = {i: work.names.define(_WEIGHT, w) if form.length(w) > 4 else w for i, w in weights.items()}
        return [Add(*(multiply(c, names[i]) for i, c in column.items())) for column in columns]

    @cached_property
    def closed_loop(self) -> ImmutableMatrix:
        """F + sign G K. Unless it comes out short, it is written with names for the entries of K."""
        plant, work, K = self.plant, self._work, self.matrix
        F, G = plant.write(plant.F), plant.write(plant.G)
        if (short := self._short_loop()) is not None:
            return short
        named = ImmutableMatrix(*K.shape, [work.names.define(_GAIN, x) if x != 0 else x for x in K])

        def entry(i: int, j: int) -> Expr:
            terms = (multiply(G[i, u], named[u, j]) for u in range(K.rows))
            return Add(F[i, j], *(term if self.sign > 0 else negate(term) for term in terms))

        return ImmutableMatrix(plant.n, plant.n, entry)

    def _short_loop(self) -> ImmutableMatrix | None:
        plant, field, form = self.plant, self._work.field, self._work.form
        gains = [[x for x in row if x is not None] for row in self._flat]
        if any(len(row) < plant.n for row in gains) or any(mode.is_named for mode in plant.poles):
            return None
        result = []
        for f, g in zip(plant.F, plant.G, strict=True):
            for j in range(plant.n):
                terms = [*f[j], *(term * row[j] for terms, row in zip(g, gains, strict=True) for term in terms)]
                if field.effort(terms) > _MAX_FLAT_EFFORT:
                    return None
                result.append(form.product(field.sum(terms)))
                if form.length(result[-1]) > _MAX_INLINE:
                    return None
        return ImmutableMatrix(plant.n, plant.n, result)


def _content(values: Sequence[Ratio]) -> Ratio:
    """Return the common factor of some values, with the sign of the first."""
    numbers = [value.number for value in values if isinstance(value.number, Fraction)]
    if len(numbers) < len(values):
        return values[0].field.one
    number = Fraction(gcd(*(x.numerator for x in numbers)), lcm(*(x.denominator for x in numbers)))
    return Ratio(values[0].field, number if numbers[0] > 0 else -number, values[0].field.shared(values))
