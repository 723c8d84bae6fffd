"""Linear algebra on F, G and H. The entries of a matrix that would swell the steps are referred to by their place."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from sympy import Expr, Identity, ImmutableMatrix, MatrixSymbol, S

from symctl.algebra import matrices
from symctl.algebra.field import Ratio
from symctl.algebra.matrices import Rows
from symctl.algebra.monomials import coefficients
from symctl.algebra.polynomials import Polynomial, evaluate
from symctl.algebra.rational import workspace
from symctl.operators import Entry, determinant, minus, times
from symctl.problems.methods.resolvent import crossed, shifted_matrix
from symctl.problems.methods.working import Working, explicit, goes_on_in_numbers, in_powers, is_long
from symctl.symbols import z


class Algebra:
    def __init__(self, w: Working, others: Sequence[Expr] = ()) -> None:
        self.w, self.n = w, w.problem.order
        w.check_size(self.n)
        self.system = w.problem.discrete_system
        self.work = workspace(w.problem.scope, [*self.system._expressions(), *others])
        if goes_on_in_numbers(w.problem):
            self.work.use_numbers()
        self.write = self.work.form.product

    def is_long(self, values: Sequence[Any], allowance: int = 1) -> bool:
        return is_long(self.work, values, allowance)

    @cached_property
    def refers(self) -> bool:
        """Whether F and G are too long to calculate with."""
        return self.is_long([self.system.A, self.system.B])

    def rows(self, name: MatrixSymbol, matrix: ImmutableMatrix, refers: bool | None = None) -> Rows:
        """Return a matrix to calculate with. The very shortest entries stand for themselves in any case."""
        work, refers = self.work, self.is_long([matrix]) if refers is None else refers

        def entry(i: int, j: int) -> Ratio:
            is_kept = not refers or (work.form.length(matrix[i, j]) < 1 and not matrix[i, j].args)
            return work.read(matrix[i, j]) if is_kept else work.opaque(Entry(name, S(i + 1), S(j + 1)))

        return [[entry(i, j) for j in range(matrix.cols)] for i in range(matrix.rows)]

    def recall(self, words: str, names: str) -> list[tuple[MatrixSymbol, Rows]]:
        """Show some results that the method starts from, unless they were given."""
        w, found = self.w, []
        is_given = not w.problem.is_continuous
        w.say(words)
        for name in names:
            symbol = w.matrix(name)
            w.show(*([symbol] if is_given and name in "FGH" else [symbol, w.meanings[name]]))
            found.append((symbol, self.rows(symbol, w.meanings[name], self.refers or None if name != "H" else None)))
        return found

    def explicit(self, rows: Rows) -> ImmutableMatrix:
        return explicit(rows, self.write)

    def characteristic(self, F: MatrixSymbol, rows: Rows) -> Polynomial:
        """Work out det(z I - F), and return its coefficients: by name, if they are long."""
        w, work, n = self.w, self.work, len(rows)
        left = determinant(minus(times(z, Identity(n)), F))
        if F.name == "F" and self.refers and w.problem.is_held:
            w.say("Each eigenvalue $lambda$ of $A$ gives $F$ the eigenvalue $e^{lambda T}$, so")
            factored = w.problem.characteristic_polynomial()
            chi: Polynomial = coefficients(work.read(factored))
            sides = [factored]
        else:
            w.say("The characteristic polynomial is")
            shifted = shifted_matrix(work, rows)
            chi, sides = matrices.adjugate(rows)[0], [determinant(shifted) if n > 1 else None, crossed(shifted)]
        written = list(map(self.write, chi))
        if not self.is_long([written]) and not (self.refers and n > 2):
            w.show(left, *sides, work.form.monic(evaluate(chi, work.z)))
            return chi
        names = [w.symbol(("a", "c", "chi"), i, x) if x.args else x for i, x in enumerate(written)]
        w.show(left, *sides, in_powers(names))
        w.say("with")
        for name, value in reversed(list(zip(names, written, strict=True))):
            w.show(name, value)
        return [work.opaque(x) if x is not value else work.read(x) for x, value in zip(names, written, strict=True)]
