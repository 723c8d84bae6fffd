"""Independent vectors over the field, gathered one at a time, with a left inverse and an annihilator.

Gauss-Jordan elimination serves as long as its entries stay short. Once they would swell, the vectors' entries get names
and everything is written by Cramer's rule, with determinants that are never expanded.
"""

from collections.abc import Iterable, Sequence

from symctl.algebra.field import Ratio
from symctl.algebra.names import LONG
from symctl.algebra.workspace import Workspace
from symctl.numeric.evaluation import Det

Vector = Sequence[Ratio]

_MAX_IN_PLACE = 3  # operations in an entry that stands in a determinant as it is


class Basis:
    def __init__(self, work: Workspace, n: int, vectors: Iterable[Vector] = (), inverts: bool = True) -> None:
        """Without `inverts` there is no `inverse`, which saves time."""
        self._work, self._n, self._inverts = work, n, inverts
        self.vectors: list[Vector] = []
        self._order = list(range(n))  # of the coordinates; the first ones hold the pivots
        self._E: list[Vector] | None = [[work.field.number(i == j) for j in range(n)] for i in range(n)]
        self._minor = work.field.one  # of the vectors, in the coordinates of the pivots
        self.extend(vectors)

    @property
    def rank(self) -> int:
        return len(self.vectors)

    @property
    def minor(self) -> Ratio:
        """Where this is not zero, the vectors are independent."""
        return self._work.factorer.lowest_terms(self._minor)

    @property
    def determinant(self) -> Ratio:
        swaps = sum(a > b for i, a in enumerate(self._order) for b in self._order[i + 1 :])
        return self.minor * (-1) ** swaps if self.rank == self._n else self._work.field.zero

    @property
    def inverse(self) -> list[Vector]:
        """A left inverse of the matrix of the vectors."""
        if self._E is not None:
            return self._E[: self.rank]
        pivots = self._order[: self.rank]
        return [self._cofactors([*self.vectors[:i], *self.vectors[i + 1 :]], pivots, i) for i in range(self.rank)]

    @property
    def annihilator(self) -> list[Vector]:
        """A basis of the rows that are orthogonal to all the vectors."""
        if self._E is not None:
            return self._E[self.rank :]
        pivots = self._order[: self.rank]
        return [self._cofactors(self.vectors, [*pivots, i], self.rank) for i in self._order[self.rank :]]

    def _cofactors(self, vectors: Sequence[Vector], places: list[int], position: int) -> Vector:
        """Return the row that takes a vector to the determinant with it at a position, over the minor."""
        row = [self._work.field.zero] * self._n
        for i, place in enumerate(places):
            row[place] = self._det(vectors, places[:i] + places[i + 1 :]) * (-1) ** (i + position) / self._minor
        return row

    def _det(self, vectors: Sequence[Vector], places: Sequence[int]) -> Ratio:
        work = self._work
        for i, vector in enumerate(vectors):
            if len(filled := [j for j, place in enumerate(places) if vector[place]]) < 2:
                rests = (([*vectors[:i], *vectors[i + 1 :]], [*places[:j], *places[j + 1 :]]) for j in filled)
                terms = (
                    vector[places[j]] * self._det(*rest) * (-1) ** (i + j)
                    for j, rest in zip(filled, rests, strict=True)
                )
                return work.field.sum(terms)
        if not vectors:
            return work.field.one
        written = (work.form.product(vector[place]) for place in places for vector in vectors)
        value = work.named(
            Det(*(x if work.form.length(x) <= _MAX_IN_PLACE else work.names.define(LONG, x) for x in written))
        )
        return work.field.zero if work.vanishes(value) else value

    def extend(self, vectors: Iterable[Vector]) -> list[Vector]:
        """Add each vector that is independent of those before it, and return these."""
        return [vector for vector in vectors if self.add(vector)]

    def add(self, vector: Vector) -> bool:
        """Add a vector unless it depends on the others, and tell whether it was added."""
        if self.rank == self._n:
            return False
        if self._E is not None and (is_new := self._eliminated(self._E, vector)) is not None:
            return is_new
        self._E = None
        for i in range(self.rank, self._n):
            minor = self._det([*self.vectors, vector], [*self._order[: self.rank], self._order[i]])
            if not self._work.vanishes(minor):
                self._accept(vector, i, minor)
                return True
        return False

    def _accept(self, vector: Vector, pivot: int, minor: Ratio) -> None:
        order, rank = self._order, self.rank
        order[rank], order[pivot], self._minor = order[pivot], order[rank], minor
        self.vectors.append(vector)

    def _eliminated(self, E: list[Vector], vector: Vector) -> bool | None:
        """E times the vectors is [I; 0]. Return None, with nothing changed, if keeping it so would swell."""
        work, rank = self._work, self.rank
        rows = range(0 if self._inverts else rank, self._n)
        image = {i: work.field.sum(a * b for a, b in zip(E[i], vector, strict=True) if a and b) for i in rows}
        pivots = [i for i in range(rank, self._n) if not work.vanishes(image[i])]
        if not pivots:
            return False
        pivot = min(pivots, key=lambda i: sum(factor.terms for factor in image[i].powers))
        if any(map(work.is_long, image.values())):
            return None
        value = work.factorer.lowest_terms(image[pivot])
        scale = value**-1
        lead = [x * scale for x in E[pivot]]
        new = {i: lead if i == pivot else [x - image[i] * y for x, y in zip(E[i], lead, strict=True)] for i in rows}
        if any(work.is_long(x) for row in new.values() for x in row):
            return None
        new[rank], new[pivot] = new[pivot], new[rank]
        E[rows.start :] = new.values()
        self._accept(vector, pivot, self._minor * value)
        return True
