"""Partial fractions whose terms are those of a table of pairs."""

from typing import NamedTuple

from sympy import Expr, S

from symctl.algebra import polar, polynomials
from symctl.algebra.field import Ratio
from symctl.algebra.modes import Mode
from symctl.algebra.polynomials import Polynomial
from symctl.algebra.signals import Signals
from symctl.operators import plus
from symctl.problems.methods.resolvent import completed, shifted_variable
from symctl.symbols import multiply


class Elementary(NamedTuple):
    """One fraction of the table: 1, x less the centre of a pair, or a power of x, over a power of a mode."""

    value: Ratio
    above: Expr
    below: Expr
    pole: Expr | None = None  # one of a pair that was parted

    def written(self, *factors: Expr) -> Expr:
        return multiply(*factors, self.above, self.below)


Terms = list[tuple[Ratio, Elementary]]


class Fractions:
    """Splits the strictly proper functions of one spectrum, and keeps the fractions that have come up."""

    def __init__(self, signals: Signals) -> None:
        self._signals, self._work = signals, signals.work
        self.met: dict[tuple[Mode, int, int], Elementary] = {}

    def split(self, function: Ratio) -> Terms:
        work, terms = self._work, Terms()
        parts = self._signals.principal_parts(function, mirror=True) if function else {}
        for mode, (numerator, order) in parts.items():
            if mode.is_named:
                terms += [(c, self._fraction(mode, order, n)) for n, c in enumerate(numerator) if c][::-1]
                continue
            if work.x_index and order == 1 and mode.degree == 2 and (found := self._real_pair(mode, numerator)):
                terms += found
                continue
            found = Terms()
            for power in range(order, 0, -1):
                numerator, rest = polynomials.divide(work, numerator, mode.polynomial)
                if len(rest) == 2:
                    rest = [rest[0] + rest[1] * mode.eigenvalues[0].centre, rest[1]]
                found += [(c, self._fraction(mode, power, n)) for n, c in enumerate(rest) if not work.vanishes(c)][::-1]
            terms += found
        return terms

    def _real_pair(self, mode: Mode, numerator: Polynomial) -> Terms:
        """Part two real poles that only a square root tells apart, as the golden ratio from its conjugate."""
        work, (e,), terms = self._work, mode.eigenvalues, Terms()
        for n, offset in enumerate(
            [e.frequency, -e.frequency] if e.frequency and e.hyperbolic and not polar.as_written(work, e) else []
        ):
            pole = work.form.product(e.centre + offset)
            fraction = Elementary(
                work.field.reciprocal(work.x - e.centre - offset), S.One, 1 / (work.symbol(work.x) - pole), pole
            )
            weight = polynomials.evaluate(numerator, e.centre + offset) / (offset * 2)
            terms += [(weight, self.met.setdefault((mode, 1, -n), fraction))] if weight else []
        return terms

    def _fraction(self, mode: Mode, power: int, degree: int) -> Elementary:
        if (key := (mode, power, degree)) not in self.met:
            work = self._work
            above, written = work.x**degree, work.symbol(work.x) ** degree
            if mode.degree == 2 and degree:
                above, written = work.x - mode.eigenvalues[0].centre, shifted_variable(mode)
            value = above * work.field.reciprocal(mode.value**power)
            self.met[key] = Elementary(value, written, completed(mode) ** -power)
        return self.met[key]

    def written(self, terms: Terms, *factors: Expr) -> Expr:
        """Write a sum of fractions, each times some factors."""
        return plus(*(x.written(self._work.form.product(c), *factors) for c, x in terms)) if terms else S.Zero

    def in_order(self) -> list[Elementary]:
        modes = list(dict.fromkeys(mode for mode, _, _ in self.met))
        return [self.met[key] for key in sorted(self.met, key=lambda key: (modes.index(key[0]), key[1], -key[2]))]
