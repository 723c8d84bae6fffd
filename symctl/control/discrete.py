"""A system that is given by its discrete matrices."""

from collections.abc import Sequence
from functools import cached_property

from sympy import Expr, ImmutableMatrix, S, Symbol, cos, cosh, exp, sin, sinh

from symctl.algebra import matrices
from symctl.algebra.field import Ratio
from symctl.algebra.matrices import Rows
from symctl.algebra.modes import Poles, Spectrum
from symctl.algebra.monomials import coefficients
from symctl.algebra.rational import Rational, roots, workspace
from symctl.algebra.scope import Scope
from symctl.algebra.sequences import Sequences
from symctl.control.systems import StateSpace
from symctl.symbols import multiply

_MAX_SHORT = 90  # operations in a matrix that is worth calculating with as it stands


class Discrete:
    """Plain linear algebra over the field. Where exponentials make an entry swell, it gets a name."""

    def __init__(self, scope: Scope, system: StateSpace, others: Sequence[Expr] = ()) -> None:
        self.work = work = workspace(scope, [*system._expressions(), *others], tames=True)
        self.n = system.A.rows
        self._whole = [matrices.read(work, getattr(system, name)) for name in "ABCD"]
        self.spectrum = Spectrum(work)

    @cached_property
    def F(self) -> Rows:
        return matrices.short(self.work, self._whole[0])

    @cached_property
    def G(self) -> Rows:
        return matrices.short(self.work, self._whole[1])

    @cached_property
    def H(self) -> Rows:
        return matrices.short(self.work, self._whole[2])

    @cached_property
    def D(self) -> Rows:
        return matrices.short(self.work, self._whole[3])

    @cached_property
    def resolvent(self) -> Rows:
        return matrices.resolvent(self.work, self._whole[0], self.spectrum.factor)

    def read(self, matrix: ImmutableMatrix, letters: Sequence[str] = ()) -> Rows:
        """Take in another result. If it is long and `letters` are given, names stand for its entries."""
        work = self.work
        is_long = sum(map(work.form.length, matrix)) > _MAX_SHORT or any(x.free_symbols & self._long() for x in matrix)
        if letters and is_long:
            return [[work.named(x, letters) for x in row] for row in matrix.tolist()]
        return matrices.short(work, matrices.read(work, matrix))

    def _long(self) -> set[Symbol]:
        return {name for name, body in self.work.names.definitions.items() if body.has(exp, cos, sin, cosh, sinh)}

    def product(self, *factors: Rows) -> Rows:
        return matrices.product(self.work, *factors)

    def write(self, rows: Rows, columns: int = 0) -> ImmutableMatrix:
        """`columns` counts only if there is no row."""
        work = self.work
        cells = [S.Zero if work.vanishes(x) else work.form.product(x) for row in rows for x in row]
        return ImmutableMatrix(len(rows), len(rows[0]) if rows else columns, cells)

    def write_rational(self, rows: Rows) -> ImmutableMatrix:
        return ImmutableMatrix([[Rational(self.work, x).write() for x in row] for row in rows])

    def transfer(self, *, to_states: bool = False) -> Rows:
        _, G, H, D = self._whole
        driven = matrices.multiply(self.resolvent, G)
        return driven if to_states else matrices.add(matrices.multiply(H, driven), D)

    def coefficients(self, polynomial: Expr) -> list[Ratio]:
        return list(map(self.work.tamed, coefficients(self.work.read(polynomial))))

    @property
    def modes(self) -> Poles:
        _ = self.resolvent
        return self.spectrum.multiplicities

    def characteristic_polynomial(self) -> Expr:
        return multiply(*(self.work.form.monic(mode.value) ** order for mode, order in self.modes.items()))

    def eigenvalues(self) -> list[Expr]:
        return roots(self.modes)

    def power(self, index: Symbol) -> ImmutableMatrix:
        """Return F^k."""
        rows, sequences = self.resolvent, Sequences(self.spectrum, index)
        return ImmutableMatrix([[sequences.invert(x * self.work.z) for x in row] for row in rows])
