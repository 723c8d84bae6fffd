"""The characteristic polynomial and the resolvent of a matrix, which many methods begin with."""

from typing import NamedTuple

from sympy import Add, Expr, Identity, ImmutableMatrix, MatrixSymbol, S

from symctl.algebra import matrices
from symctl.algebra.field import Ratio
from symctl.algebra.matrices import Rows
from symctl.algebra.modes import Mode, Spectrum
from symctl.algebra.polynomials import evaluate
from symctl.algebra.workspace import Workspace
from symctl.operators import determinant, minus, over, raised, times
from symctl.problems.methods.working import Working, explicit
from symctl.symbols import is_negated, multiply, negate, replace

_DECAY = ("sigma", "alpha", "delta")


def shifted_variable(mode: Mode) -> Expr:
    """Return x less the centre of a pair, which gets a name if it is a fraction of parameters."""
    work, (e,) = mode.work, mode.eigenvalues
    centre = work.form.product(e.centre)
    if not (e.centre.denominator.powers and not work.x_index):
        return work.form.monic(work.x - e.centre)
    sign = -1 if is_negated(centre) else 1
    return work.symbol(work.x) - sign * work.names.define(_DECAY, negate(centre) if sign < 0 else centre)


def completed(mode: Mode) -> Expr:
    """Write a mode as the table of Laplace transforms has it: a pair with its square completed."""
    work = mode.work
    if mode.degree == 2 and not work.x_index and len(mode.eigenvalues) == 1:
        (e,) = mode.eigenvalues
        frequency = work.form.product(e.frequency or work.field.zero)
        if e.centre or frequency in work.names.definitions:
            return Add(shifted_variable(mode) ** 2, -(frequency**2) if e.hyperbolic else frequency**2)
    return work.form.monic(mode.value)


class Square(NamedTuple):
    """A square matrix with its name and its modes."""

    name: MatrixSymbol
    rows: Rows
    spectrum: Spectrum

    @property
    def work(self) -> Workspace:
        return self.spectrum.work

    @property
    def variable(self) -> Expr:
        return self.work.symbol(self.work.x)

    def shifted(self, x: Expr | None = None) -> Expr:
        """Return x I less the matrix."""
        return minus(times(self.variable if x is None else x, Identity(len(self.rows))), self.name)

    def polynomial(self) -> Ratio:
        return self.work.field.product(mode.value**order for mode, order in self.spectrum.multiplicities.items())

    def factored(self) -> Expr:
        return multiply(
            *(completed(mode) ** n for mode, n in self.spectrum.mirrored(self.spectrum.multiplicities).items())
        )


def of_plant(w: Working) -> Square:
    plant = w.problem.in_factors
    w.check_size(plant.n)
    return Square(w.matrix("A", w.problem.system.A), plant.A, plant.spectrum)


def of_discrete(w: Working) -> Square:
    model = w.problem.discrete
    w.check_size(model.n)
    _ = model.modes
    return Square(w.matrix("F"), matrices.read(model.work, w.meanings["F"]), model.spectrum)


def crossed(matrix: ImmutableMatrix) -> Expr | None:
    """Return a d - b c for a 2 x 2 matrix."""
    if matrix.shape != (2, 2):
        return None
    a, b, c, d = matrix
    return minus(times(a, d), times(b, c))


def shifted_matrix(work: Workspace, rows: Rows) -> ImmutableMatrix:
    return explicit([[work.x * (i == j) - x for j, x in enumerate(row)] for i, row in enumerate(rows)], work.form.monic)


def characteristic(w: Working, square: Square, x: Expr | None = None) -> None:
    """Work out det(x I - A), in the variable of the modes unless another is given."""
    work = square.work
    shifted, (chi, _) = shifted_matrix(work, square.rows), matrices.adjugate(square.rows)
    expanded, factored = work.form.monic(evaluate(chi, work.x)), square.factored()
    renamed = {square.variable: square.variable if x is None else x}
    shifted = shifted.applyfunc(lambda entry: replace(entry, renamed))
    is_product = len(shifted) == 4 and S.Zero in (shifted[1], shifted[2])
    w.show(
        determinant(square.shifted(x)),
        determinant(shifted) if len(shifted) > 1 else None,
        None if is_product else crossed(shifted),
        *(replace(value, renamed) for value in (expanded, factored)[is_product:]),
        unknowns=() if x is None else (x,),
    )


def resolvent(w: Working, square: Square) -> Rows:
    """Work out (x I - A)^-1 as the adjugate over the determinant, and return it in lowest terms."""
    work, field = square.work, square.work.field
    w.say("The characteristic polynomial is")
    characteristic(w, square)
    _, terms = matrices.adjugate(square.rows)
    places = range(len(square.rows))
    adjugate = [[evaluate([term[i][j] for term in terms], work.x) for j in places] for i in places]
    below = field.reciprocal(square.polynomial())
    rows = [[work.factorer.lowest_terms(field.refactor(x) * below) for x in row] for row in adjugate]
    w.say("Dividing the adjugate by it gives the resolvent:")
    w.show(
        raised(square.shifted(), -1),
        times(over(1, square.factored()), explicit(adjugate, work.form.monic)) if len(rows) > 1 else None,
        explicit(rows, lambda x: fraction(square.spectrum, x)),
    )
    return rows


def fraction(spectrum: Spectrum, value: Ratio) -> Expr:
    """Write a rational function over its monic modes."""
    work, poles = spectrum.work, spectrum.poles(value)
    top = value * work.field.product(mode.value**order for mode, order in poles.items())
    top = work.factorer.lowest_terms(top)
    if not value:
        return S.Zero
    return multiply(work.form.product(work.factorer.split(top)), *(completed(mode) ** -n for mode, n in poles.items()))
