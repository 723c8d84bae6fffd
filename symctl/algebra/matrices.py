"""Matrices over the field: products, the resolvent, and the chains b, A b, A^2 b, ..."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from sympy import ImmutableMatrix, MatrixBase
from sympy.utilities.iterables import strongly_connected_components

from symctl.algebra.basis import Basis
from symctl.algebra.field import Ratio
from symctl.algebra.polynomials import Polynomial, evaluate
from symctl.algebra.workspace import Workspace

Rows = Sequence[Sequence[Ratio]]


def read(work: Workspace, matrix: MatrixBase) -> Rows:
    return [[work.read(entry) for entry in row] for row in matrix.tolist()]


def write(work: Workspace, rows: Rows, shape: tuple[int, int]) -> ImmutableMatrix:
    return ImmutableMatrix(*shape, [work.form.product(entry) for row in rows for entry in row])


def add(A: Rows, B: Rows) -> Rows:
    return [[a + b for a, b in zip(*pair, strict=True)] for pair in zip(A, B, strict=True)]


def scaled(A: Rows, factor: Ratio | int) -> Rows:
    return [[entry * factor for entry in row] for row in A]


def identity(work: Workspace, n: int) -> Rows:
    return [[work.field.number(i == j) for j in range(n)] for i in range(n)]


def inverse(work: Workspace, A: Rows) -> Rows | None:
    """Return the inverse, or None if there is none."""
    basis = Basis(work, len(A), transpose(A))
    return basis.inverse if basis.rank == len(A) else None


def determinant(work: Workspace, A: Rows) -> Ratio:
    return Basis(work, len(A), transpose(A), inverts=False).determinant


def transpose(A: Rows) -> Rows:
    return list(zip(*A, strict=True))


def dot(row: Sequence[Ratio], column: Sequence[Ratio]) -> Ratio:
    return row[0].field.sum([a * b for a, b in zip(row, column, strict=True) if a.number and b.number])


def multiply(A: Rows, B: Rows) -> Rows:
    columns, product = transpose(B), []
    for row in A:
        filled = [(j, a) for j, a in enumerate(row) if a]  # a companion matrix is mostly zeros
        product.append([row[0].field.sum([a * column[j] for j, a in filled if column[j]]) for column in columns])
    return product


def product(work: Workspace, *factors: Rows) -> Rows:
    """Multiply, naming the entries that grow too long if the workspace does that."""
    result = factors[0]
    for factor in factors[1:]:
        result = short(work, multiply(result, factor))
    return result


def krylov(work: Workspace, A: Rows, B: Rows) -> Rows:
    """Return [B, A B, ..., A^(n-1) B]."""
    blocks = [B]
    while len(blocks) < len(A):
        blocks.append(product(work, A, blocks[-1]))
    return beside(*blocks)


def adjugate_times(work: Workspace, A: Rows, chi: Polynomial, B: Rows) -> list[Rows]:
    """Return the coefficients of adj(x I - A) B, lowest power first, given the characteristic polynomial."""
    terms = [B]
    for c in chi[-2:0:-1]:
        terms.append(short(work, add(multiply(A, terms[-1]), scaled(B, work.tamed(c)))))
    return terms[::-1]


def short(work: Workspace, A: Rows) -> Rows:
    return [list(map(work.tamed, row)) for row in A]


def beside(*blocks: Rows) -> Rows:
    return [[x for row in rows for x in row] for rows in zip(*blocks, strict=True)]


def resolvent(work: Workspace, A: Rows, factored: Callable[[list[Polynomial]], list[Ratio]]) -> Rows:
    """Return (s I - A)^-1. `factored` turns the characteristic polynomials of the diagonal blocks into products.

    A is first ordered into block-triangular form. Each block needs only its own adjugate, and a cascade keeps the
    product form that it has on paper.
    """
    field, n = work.field, len(A)
    blocks = strongly_connected_components((range(n), [(i, j) for i in range(n) for j in range(n) if A[i][j]]))
    expansions = [adjugate([[A[i][j] for j in sorted(block)] for i in sorted(block)]) for block in blocks]
    X = [[field.zero] * n for _ in range(n)]
    for block, (_, terms), chi in zip(blocks, expansions, factored([p for p, _ in expansions]), strict=True):
        size = range(len(block))
        above = [[evaluate([term[i][j] for term in terms], work.x) for j in size] for i in size]
        drive = [[x + (i == j) for j, x in enumerate(multiply([A[i]], X)[0])] for i in sorted(block)]
        for i, row in zip(sorted(block), multiply(above, drive), strict=True):
            X[i] = [entry * field.reciprocal(chi) for entry in row]
    return X


def adjugate(A: Rows, times: Callable[[Rows, Rows], Rows] = multiply) -> tuple[Polynomial, list[Rows]]:
    """Return the coefficients of det(s I - A) and of adj(s I - A), lowest power first (Faddeev and LeVerrier)."""
    field, n = A[0][0].field, len(A)
    chi = [field.one]
    terms: list[Rows] = [[[field.number(i == j) for j in range(n)] for i in range(n)]]
    for step in range(1, n + 1):
        M = times(A, terms[-1])
        chi.append(-field.sum(M[i][i] for i in range(n)) / step)
        terms.append([[x + chi[-1] if i == j else x for j, x in enumerate(row)] for i, row in enumerate(M)])
    return chi[::-1], terms[-2::-1]


def kernel(work: Workspace, A: Rows, n: int) -> Rows:
    """Return a basis of the vectors of length n that a matrix takes to zero."""
    return Basis(work, n, A, inverts=False).annihilator


@dataclass(frozen=True)
class Chains:
    """The vectors b, A b, A^2 b, ... of each column b of B in turn, as long as they are independent of those before."""

    lengths: list[int]
    polynomials: Sequence[Polynomial]  # the characteristic polynomial of A on each chain, modulo the chains before it
    determinant: Ratio  # of the matrix of those vectors; zero if they are too few
    inverse: Rows  # a left inverse of that matrix
    vectors: Rows


def chains(work: Workspace, A: Rows, B: Rows) -> Chains:
    basis, lengths, polynomials = Basis(work, len(A)), [], []
    for vector in transpose(B):
        start = basis.rank
        while basis.add(vector):
            vector = [dot(row, vector) for row in A]
        lengths.append(basis.rank - start)
        polynomials.append([-dot(row, vector) for row in basis.inverse[start:]] + [work.field.one])
    return Chains(lengths, polynomials, basis.determinant, basis.inverse, basis.vectors)
