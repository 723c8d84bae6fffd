"""Numbers and matrices at one point and one working precision."""

from typing import Any

from mpmath import MPContext
from mpmath.libmp import from_rational, prec_to_dps, to_rational
from sympy import Expr, I, Rational

from symctl.numeric.evaluation import Evaluator
from symctl.symbols import entries

Numbers = Any  # an mpmath matrix


class Calculator:
    def __init__(self, evaluator: Evaluator, bits: int, context: Any = None) -> None:
        """Making a context takes time, so that of another calculator at the same precision may be given."""
        self.context = context or MPContext()
        self.context.prec = bits
        self.evaluator = evaluator

    def finer(self, times: int) -> "Calculator":
        return Calculator(self.evaluator, self.context.prec * times)

    def number(self, expression: Expr) -> Any:
        """Return the value of an expression at this point."""
        if (value := self.evaluator.point.get(expression, expression)).is_Rational:
            return self.context.make_mpf(from_rational(int(value.p), int(value.q), self.context.prec, "n"))
        return +self.context.convert(self.evaluator.values([expression], prec_to_dps(self.context.prec) + 2)[0])

    def numbers(self, value: Any) -> Numbers:
        """Return the value of a matrix, or of a scalar as a 1 x 1 matrix."""
        rows, columns = getattr(value, "shape", (1, 1))
        matrix = self.context.matrix(rows, columns)
        for i, entry in enumerate(entries(value)):
            matrix[divmod(i, columns)] = self.number(entry)
        return matrix

    def rate(self, A: Numbers) -> int:
        """Return about log2 of the size of the largest eigenvalue, from the norm of a power of A; 0 if all are zero."""
        for _ in range(3 if A.rows else 0):
            A = A * A
        norm = self.context.mnorm(A, 1) if A.rows else 0
        return int(self.context.mag(norm)) // 8 if norm else 0

    def determinant(self, matrix: Numbers) -> Any:
        """mpmath's own `det` calls a badly scaled matrix singular."""
        rows = matrix.tolist()
        product = self.context.one
        while rows:
            best = max(range(len(rows)), key=lambda i: abs(rows[i][0]))
            pivot, *rest = rows.pop(best)
            product *= -pivot if best % 2 else pivot
            if not pivot:
                break
            rows = [[x - row[0] / pivot * y for x, y in zip(row[1:], rest, strict=True)] for row in rows]
        return product

    def characteristic(self, matrix: Numbers, x: Any) -> Any:
        """Return det(x I - matrix)."""
        return self.determinant(x * self.context.eye(matrix.rows) - matrix) if matrix.rows else self.context.one


def exact(number: Any) -> Expr:
    """Return the rational number that an mpmath number is."""
    real, imaginary = (Rational(*map(int, to_rational(part._mpf_))) for part in (number.real, number.imag))
    return real + I * imaginary
