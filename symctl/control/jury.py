"""Jury's table: from each row take alpha times its reverse, alpha being its last entry over its first.

As many roots lie outside the unit circle as rows start with a negative entry. A row that starts with zero is replaced:

- If all of it is zero, the row before has roots that lie on the circle or mirror each other in it. Its derivative has
  as many roots outside as it has (Cohn's theorem), and the table goes on with that.
- Otherwise the row before is taken at (z + c)/(1 + c z), which maps the circle and each side of it to itself.
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from sympy import Add, Expr, Heaviside, S

from symctl.algebra import polynomials
from symctl.algebra.field import Ratio
from symctl.algebra.logic import Logic


class Row(NamedTuple):
    entries: Sequence[Ratio]  # highest power first
    alpha: Ratio | None  # None in the last row, and in one that starts with zero
    test: Ratio | None = None  # the row counts a root outside if this is negative
    origin: str = ""  # "derivative" or "mapped", for a row that replaces one that starts with zero
    shift: Fraction = Fraction(0)  # the c of a mapped row


class Jury:
    def __init__(self, logic: Logic, polynomial: Sequence[Ratio]) -> None:
        """The polynomial is given lowest power first."""
        self._logic, self._work = logic, logic.work
        self.rows: list[Row] = []
        entries = list(polynomial[::-1])
        entries = [-c for c in entries] if logic.holds(entries[0], "<") is True else entries
        row, reference = Row(entries, None), entries[0]
        while True:
            first, last = row.entries[0], row.entries[-1]
            self.rows.append(row._replace(alpha=(alpha := last / first) if len(row.entries) > 1 else None))
            if len(row.entries) == 1:
                break
            reduced = self._tidied([a - alpha * b for a, b in zip(row.entries[:-1], row.entries[:0:-1], strict=True)])
            if reduced[0]:
                row = Row(reduced, None, reduced[0] / reference)
                continue
            self.rows.append(Row(reduced, None))
            if any(reduced):
                row = self._mapped(row.entries)
            else:
                slope = self._tidied([c / first for c in polynomials.derivative(row.entries[::-1])[::-1]])
                row, reference = Row(slope, None, origin="derivative"), slope[0]

    def _tidied(self, entries: Sequence[Ratio]) -> list[Ratio]:
        work = self._work
        return [work.field.zero if work.vanishes(c) else work.tamed(work.factorer.lowest_terms(c)) for c in entries]

    def _mapped(self, entries: Sequence[Ratio]) -> Row:
        work, n = self._work, len(entries) - 1
        for shift in (Fraction(1, d) for d in count(2)):
            one, c = work.field.one, work.field.number(shift)
            terms = [
                polynomials.multiply(polynomials.power([c, one], n - i), polynomials.power([one, c], i))
                for i in range(n + 1)
            ]
            mapped = [
                work.field.sum(a * term[j] for a, term in zip(entries, terms, strict=True)) for j in range(n, -1, -1)
            ]
            if not work.vanishes(mapped[0] * (mapped[0] - mapped[-1]) * (mapped[0] + mapped[-1])):
                break
        return Row(self._tidied([x * entries[0] / mapped[0] for x in mapped]), None, origin="mapped", shift=shift)

    def _negatives(self, rows: Sequence[Row]) -> Expr:
        terms = []
        for test in (row.test for row in rows if row.test):
            is_negative = self._logic.holds(test, "<")
            known = isinstance(is_negative, bool)
            terms.append(S(int(is_negative is True)) if known else Heaviside(self._work.form.product(-test), S.One))
        return Add(*terms)

    def outside(self) -> Expr:
        """Return the number of roots outside the circle. A sign that is not known makes it a sum of unit steps."""
        return self._negatives(self.rows)

    def on_circle(self) -> Expr:
        start = next((i for i, row in enumerate(self.rows) if row.origin == "derivative"), None)
        return S.Zero if start is None else len(self.rows[start].entries) - 2 * self._negatives(self.rows[start:])

    def pivots(self) -> list[Expr]:
        """Return what must not vanish for the table to keep its shape."""
        return [self._work.form.product(row.entries[0]) for row in self.rows if row.entries[0]]
