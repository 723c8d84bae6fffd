"""Jordan chains of a matrix, in real form.

The chains are first found without any root, as vectors v that p(A)^m takes to zero, for each mode p. Then
u(x) = (p(x)^m - p(A)^m)/(x - A) v satisfies (x - A) u(x) = p(x)^m v, so its first m Taylor coefficients at a root of p
are a Jordan chain.
"""

from collections.abc import Sequence
from typing import NamedTuple

from symctl.algebra import matrices, polynomials
from symctl.algebra.basis import Basis
from symctl.algebra.eigenvalues import Eigenvalue
from symctl.algebra.field import Ratio
from symctl.algebra.matrices import Rows
from symctl.algebra.modes import Mode, Poles
from symctl.algebra.series import Pair
from symctl.algebra.workspace import Workspace


class Cycle(NamedTuple):
    """The vectors v, A v, ... on which A has the polynomial mode^length."""

    mode: Mode
    length: int
    vectors: Rows


class Chain(NamedTuple):
    """An eigenvector and the vectors that follow it, for one eigenvalue or for both of a pair."""

    eigenvalue: Eigenvalue
    vectors: Sequence[Sequence[Pair]]


def at_matrix(work: Workspace, polynomial: Sequence[Ratio], A: Rows) -> Rows:
    """Return a monic polynomial at a matrix."""
    I = matrices.identity(work, len(A))
    value = I
    for c in polynomial[-2::-1]:
        value = matrices.add(matrices.product(work, value, A), matrices.scaled(I, c))
    return value


def cycles(work: Workspace, A: Rows, modes: Poles) -> list[Cycle]:
    """Split the space into cycles, the longest of each mode first."""
    n, found = len(A), []
    for mode, order in modes.items():
        N = at_matrix(work, mode.polynomial, A)
        kernels: list[Rows] = [[]]
        power = matrices.identity(work, n)
        while len(kernels[-1]) < mode.degree * order:
            power = matrices.product(work, power, N)
            kernels.append(matrices.kernel(work, power, n))
        level: list[Sequence[Ratio]] = []  # what the longer cycles have in this kernel
        for length in range(len(kernels) - 1, 0, -1):
            basis = Basis(work, n, [*kernels[length - 1], *level], inverts=False)
            for vector in kernels[length][::-1]:
                if basis.add(vector):
                    orbit = [vector]
                    while len(orbit) < mode.degree * length:
                        orbit += matrices.product(work, orbit[-1:], matrices.transpose(A))
                    basis.extend(orbit[1 : mode.degree])
                    level += orbit[: mode.degree]
                    found.append(Cycle(mode, length, orbit))
            level = list(matrices.product(work, level, matrices.transpose(N)))
    return found


def chains(work: Workspace, cycle: Cycle) -> list[Chain]:
    """Return a chain for each root of a cycle's mode. Where that is short, the eigenvector starts with 1."""
    p = polynomials.power(cycle.mode.polynomial, cycle.length)
    u = [
        [matrices.dot(p[i + 1 :], entry[: len(p) - 1 - i]) for i in range(len(entry))]
        for entry in zip(*cycle.vectors, strict=True)
    ]
    found = []
    for e in cycle.mode.eigenvalues:
        vectors = list(zip(*(e.series(cycle.length).substituted_in(entry).terms for entry in u), strict=True))
        first = next(x for x in vectors[0] if not (work.vanishes(x.a) and work.vanishes(x.b)))
        if not cycle.mode.is_named and not work.vanishes(first.norm()):
            vectors = [tuple(x * first.inverse() for x in vector) for vector in vectors]
        found.append(Chain(e, vectors))
    return found


def real_columns(chain: Chain) -> Rows:
    """Return a chain as real vectors: for a complex pair, the real and the imaginary part of each in turn."""
    e = chain.eigenvalue
    if e.frequency is None:
        return [[x.a for x in vector] for vector in chain.vectors]
    if e.hyperbolic:
        return [[x.a + x.b * w for x in vector] for w in (e.frequency, -e.frequency) for vector in chain.vectors]
    return [part for v in chain.vectors for part in ([x.a for x in v], [x.b * e.frequency for x in v])]


def real_block(e: Eigenvalue, terms: Sequence[Pair]) -> Rows:
    """Return the block that belongs to `real_columns`, of a function with these Taylor coefficients."""
    zero, length = e.centre.field.zero, len(terms)

    def triangle(values: Sequence[Ratio]) -> Rows:
        return [[values[j - i] if j >= i else zero for j in range(length)] for i in range(length)]

    if e.frequency is None:
        return triangle([x.a for x in terms])
    if e.hyperbolic:
        return diagonal([triangle([x.a + x.b * w for x in terms]) for w in (e.frequency, -e.frequency)])
    a, b = triangle([x.a for x in terms]), triangle([x.b * e.frequency for x in terms])
    rows = ((zip(x, y, strict=True), zip([-c for c in y], x, strict=True)) for x, y in zip(a, b, strict=True))
    return [[x for pair in row for x in pair] for both in rows for row in both]


def diagonal(blocks: Sequence[Rows]) -> Rows:
    zero, sizes = blocks[0][0][0].field.zero, list(map(len, blocks))
    return [
        [*[zero] * sum(sizes[:i]), *row, *[zero] * sum(sizes[i + 1 :])]
        for i, block in enumerate(blocks)
        for row in block
    ]
