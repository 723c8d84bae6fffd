"""What the inputs of x(k+1) = F x + G u reach, and the gains that follow, by linear algebra on F and G.

The vectors g1, g2, ..., F g1, F g2, ... are taken in that order while they are independent. If input i gives n_i of
them, and q_i is the row of the inverse that picks out the last, then q_i x is delayed n_i samples from the inputs, and
the gain can set its next value freely. Setting it to zero clears the state in as few steps as any inputs could.

With F and H transposed, the same serves the outputs and the observers.
"""

from collections.abc import Sequence
from functools import cached_property, reduce
from itertools import combinations_with_replacement, islice, pairwise

from symctl.algebra import matrices, polynomials
from symctl.algebra.basis import Basis
from symctl.algebra.field import Ratio
from symctl.algebra.logic import Logic, Statement, any_of
from symctl.algebra.matrices import Rows
from symctl.algebra.polynomials import Polynomial
from symctl.algebra.rational import Rational
from symctl.algebra.workspace import Workspace
from symctl.control.wanted_poles import WantedPoles, shares
from symctl.errors import CannotDeriveError, DoesNotExistError
from symctl.numeric.decimals import without_named_roots
from symctl.symbols import spell

_MAX_MINORS = 200


class Steering:
    def __init__(self, work: Workspace, F: Rows, G: Rows) -> None:
        self.work, self.n = work, len(F)
        self.F, self.G = matrices.short(work, F), matrices.short(work, G)
        self.basis = Basis(work, self.n)
        latest = dict(enumerate(matrices.transpose(self.G)))
        self.places: list[list[int]] = [[] for _ in latest]  # in the basis, of the vectors of each input
        while latest and self.basis.rank < self.n:
            latest = {i: vector for i, vector in latest.items() if self._add(i, vector)}
            latest = {i: self._next(vector) for i, vector in latest.items()} if self.basis.rank < self.n else {}

    def _add(self, source: int, vector: Sequence[Ratio]) -> bool:
        if is_new := self.basis.add(vector):
            self.places[source].append(self.basis.rank - 1)
        return is_new

    def _next(self, vector: Sequence[Ratio]) -> Sequence[Ratio]:
        return [self.work.tamed(matrices.dot(row, vector)) for row in self.F]

    def is_complete(self, logic: Logic) -> Statement:
        """Return when every state is reached. With several inputs, any choice of their first vectors may do it."""
        first = logic.holds(self.basis.determinant, "!=")
        if isinstance(first, bool) or len(self.places) == 1:
            return first
        choices = list(islice(combinations_with_replacement(range(len(self.places)), self.n), _MAX_MINORS + 1))
        if len(choices) > _MAX_MINORS:
            raise CannotDeriveError("There are too many minors to say for which values the rank is full. Give values.")
        chains = [[vector] for vector in matrices.transpose(self.G)]
        for chain in chains:
            while len(chain) < self.n:
                chain.append(self._next(chain[-1]))
        selections = ([x for i, chain in enumerate(chains) for x in chain[: choice.count(i)]] for choice in choices)
        return any_of(logic.holds(matrices.determinant(self.work, vectors), "!=") for vectors in selections)

    @cached_property
    def hidden_matrix(self) -> Rows:
        """What F does to the part of the state that is not reached."""
        return restricted(self.work, matrices.transpose(self.F), self.basis.annihilator)

    @cached_property
    def hidden(self) -> Polynomial:
        """The polynomial of the modes that are not reached."""
        return characteristic(self.work, self.hidden_matrix)

    def steps(self) -> int:
        """Return how many steps the dead-beat gain takes."""
        steps, power = 0, matrices.identity(self.work, len(self.hidden_matrix))
        while not all(self.work.vanishes(x) for row in power for x in row):
            steps, power = steps + 1, matrices.product(self.work, power, self.hidden_matrix)
        return max(steps, *map(len, self.places))

    def delays(self, source: int) -> Rows:
        """Return q, q F, ..., q F^n for an input that gives n vectors."""
        rows = [self.basis.inverse[self.places[source][-1]]]
        for _ in self.places[source]:
            rows += matrices.product(self.work, rows[-1:], self.F)
        return rows

    def gain(self, wanted: WantedPoles) -> Rows:
        """Return K for u = K x."""
        work, zero = self.work, [self.work.field.zero] * self.n
        factors = self._movable(wanted)
        used = [i for i, places in enumerate(self.places) if places]
        if not used:
            return [zero] * len(self.places)
        delays = [self.delays(i) for i in used]
        if dealt := shares(factors, [len(rows) - 1 for rows in delays]):
            errors = [self._combined(share, rows) for share, rows in zip(dealt, delays, strict=True)]
        else:  # a complex pair would fall between two inputs, so each hands on to the next, as one long chain
            errors = [matrices.add(a[-1:], matrices.scaled(b[:1], -1))[0] for a, b in pairwise(delays)]
            errors.append(self._combined(factors, [*(row for rows in delays for row in rows[:-1]), delays[-1][-1]]))
        columns = [matrices.transpose(self.G)[source] for source in used]
        coupling = [
            [matrices.dot(rows[-2], column) if j > i else work.field.number(i == j) for j, column in enumerate(columns)]
            for i, rows in enumerate(delays)
        ]
        rows = iter(matrices.product(work, matrices.inverse(work, coupling) or [], matrices.scaled(errors, -1)))
        return [next(rows) if places else zero for places in self.places]

    def _combined(self, factors: Sequence[Polynomial], rows: Rows) -> Sequence[Ratio]:
        return matrices.product(self.work, [reduce(polynomials.multiply, factors)], rows)[0]

    def _movable(self, wanted: WantedPoles) -> list[Polynomial]:
        """Return the wanted factors, less the hidden modes, which must be among them."""
        work = self.work
        factors: list[Polynomial] = [[work.read(c) for c in factor] for factor in wanted.factors]
        if self.basis.rank == self.n:
            return factors
        rest, remainder = polynomials.divide(work, reduce(polynomials.multiply, factors), self.hidden)
        if not remainder:
            return [rest] if any(rest[:-1]) else [[work.field.zero, work.field.one]] * (len(rest) - 1)
        modes = Rational(work, polynomials.evaluate(self.hidden, work.z) ** -1).pole_values()
        places = ", ".join(spell(without_named_roots(work.names.resolve(x))) for x in dict.fromkeys(modes))
        raise DoesNotExistError(
            f"No {wanted.purpose} exists: the system is not {wanted.side.quality}: "
            f"{wanted.side.extent(self.basis.rank, self.n)} z = {places}."
        )


def restricted(work: Workspace, A: Rows, vectors: Rows) -> Rows:
    """Return the matrix of A on a subspace that it keeps."""
    if not vectors:
        return []
    return matrices.product(work, Basis(work, len(A), vectors).inverse, A, matrices.transpose(vectors))


def characteristic(work: Workspace, A: Rows) -> Polynomial:
    return matrices.adjugate(A, lambda X, Y: matrices.product(work, X, Y))[0] if A else [work.field.one]
