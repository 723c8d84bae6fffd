"""What makes an answer right where many are, and what follows from a student's own F, G and H.

Each function returns equations. Determinants stay unexpanded, so nothing here is derived.
"""

from collections.abc import Callable, Iterator, Mapping
from itertools import islice, permutations
from typing import Any

from sympy import Add, Expr, ImmutableMatrix, MatrixBase, Mul, Rational, S, eye

from symctl.homework.comparing import Test
from symctl.numeric.evaluation import Det
from symctl.problems.loop_problem import LoopProblem
from symctl.problems.results import look_up
from symctl.problems.results.forms import kalman_zeros
from symctl.problems.results.states import root_product
from symctl.problems.solution import Solution
from symctl.problems.system_problem import SystemProblem
from symctl.symbols import entries, z

Matrix = Any
Number = Callable[[Expr], Any]
_MAX_ORDERS = 4  # of the blocks of a modal form that are tried
_MAX_REORDERED = 7  # states


def as_matrix(value: Any) -> Matrix:
    return ImmutableMatrix(value) if isinstance(value, MatrixBase) else ImmutableMatrix([entries(value)])


class Model:
    """The results of a problem, of which some are replaced: by a student's own, or by what a mistake gives."""

    def __init__(self, solution: Solution, number: Number, replaced: Mapping[str, Any] | None = None) -> None:
        self._solution, self.number, self.replaced = solution, number, replaced or {}
        self.problem: Any = solution.problem
        self.used: set[str] = set()  # of those that are replaced

    def __getitem__(self, name: str) -> Matrix:
        if name in self.replaced:
            self.used.add(name)
            return as_matrix(self.replaced[name])
        return as_matrix(self._solution.exact(look_up(self.problem, name)))

    def wanted(self, placement: Any, count: int) -> Expr:
        if placement is None:
            return z**count
        factors = self._solution.resolved(self.problem.factors(placement))
        return Mul(*(Add(*(c * z**n for n, c in enumerate(factor))) for factor in factors))


def equal(x: Any, y: Any) -> Test:
    if as_matrix(x).shape != as_matrix(y).shape:
        raise ValueError("The shapes differ.")
    return Test(entries(x), entries(y))


def _det(M: Matrix) -> Expr:
    if not M.is_square:
        raise ValueError("It is not square.")
    return Det(*M) if len(M) > 1 else M[0]


def _characteristic(M: Matrix) -> Expr:
    return _det(z * eye(M.rows) - M)


def _solved(P: Matrix, M: Matrix) -> Matrix:
    """Return P^-1 M by Cramer's rule."""
    return ImmutableMatrix(*M.shape, lambda i, j: _det(P[:, :i].row_join(M[:, j]).row_join(P[:, i + 1 :])) / _det(P))


def _krylov(F: Matrix, G: Matrix) -> Matrix:
    blocks = [G]
    while len(blocks) < F.rows:
        blocks.append(F * blocks[-1])
    return ImmutableMatrix.hstack(*blocks)


def transfer(F: Matrix, G: Matrix, H: Matrix, D: Matrix) -> Matrix:
    """h (z I - F)^-1 g is det(z I - F + g h)/det(z I - F) - 1."""
    return D + ImmutableMatrix(
        H.rows, G.cols, lambda i, j: _characteristic(F - G[:, j] * H[i, :]) / _characteristic(F) - 1
    )


def _placed(m: Model, F: Matrix, change: Matrix, placement: Any) -> Test:
    return equal(_characteristic(F + change * m.problem.sign), m.wanted(placement, F.rows))


def _loop(m: Model) -> Matrix:
    return m["F"] + m["G"] * m["K"] * m.problem.sign


def _closed_loop(m: Model, x: Matrix) -> Test:
    """Without a K, it has the wanted poles, and differs from F by columns that the inputs span."""
    if "K" in m.replaced:
        return equal(x, _loop(m))
    F, G = m["F"], m["G"]
    orders = permutations(range(G.rows), min(G.cols, G.rows))
    rows = list(next((x for x in orders if len(x) == G.cols and m.number(_det(G[list(x), :]))), range(G.rows)))
    beside = (G.row_join((x - F)[:, j]) for j in range(x.cols))
    minors = [_det(M[[*rows, i], :]) for M in beside for i in range(G.rows) if i not in rows]
    return Test([_characteristic(x), *minors], [m.wanted(m.problem.wanted_poles, F.rows), *[S.Zero] * len(minors)])


def _moves(m: Model, count: int) -> Matrix:
    K, loop = m["K"] * m.problem.sign, _loop(m)
    return ImmutableMatrix.vstack(*(K * loop**i for i in range(count // K.rows)))


def _reduced_gain(m: Model, x: Matrix) -> Test:
    P, n = m["P"], x.rows
    barred = _solved(P, m["F"] * P) if m.used else m["F_bar"]
    return _placed(m, barred[:n, :n], x * barred[n:, :n], m.problem.observer_poles)


def _in_coordinates(suffix: str, source: str) -> dict[str, Callable[[Model, Matrix], Test]]:
    return {
        f"F_{suffix}": lambda m, x: equal(m[source] * x, m["F"] * m[source]),
        f"G_{suffix}": lambda m, x: equal(m[source] * x, m["G"]),
        f"H_{suffix}": lambda m, x: equal(x, m["H"] * m[source]),
        f"{source}_inverse": lambda m, x: equal(x, _solved(m[source], ImmutableMatrix(eye(x.rows)))),
    }


# Each result by its definition, from the results that it builds on.
DEFINITIONS: dict[str, Callable[[Model, Matrix], Test]] = {
    "Gz": lambda m, x: equal(x, transfer(*(m[name] for name in "FGHD"))),
    "R": lambda m, x: equal(x, _krylov(m["F"], m["G"])),
    "O": lambda m, x: equal(x, _krylov(m["F"].T, m["H"].T).T),
    "det_R": lambda m, x: equal(x, _det(m["R"] if "R" in m.replaced else _krylov(m["F"], m["G"]))),
    "det_O": lambda m, x: equal(x, _det(m["O"] if "O" in m.replaced else _krylov(m["F"].T, m["H"].T))),
    "charpoly": lambda m, x: equal(x, _characteristic(m["F"])),
    "eigenvalues": lambda m, x: equal(root_product(list(x)), _characteristic(m["F"])),
    "poles": lambda m, x: equal(root_product(list(x)), _characteristic(m["F"])),
    "K": lambda m, x: _placed(m, m["F"], m["G"] * x, m.problem.wanted_poles),
    "L": lambda m, x: _placed(m, m["F"], x * m["H"], m.problem.observer_poles),
    "L_current": lambda m, x: _placed(m, m["F"], x * m["H"] * m["F"], m.problem.observer_poles),
    "L_reduced": _reduced_gain,
    "closed_loop": _closed_loop,
    "u_gains": lambda m, x: equal(x, _moves(m, x.rows)),
    "u_moves": lambda m, x: equal(x, _moves(m, x.rows) * m.problem.start),
    "predictor_v": lambda m, x: equal(x, m["F"] + m["L"] * m["H"] * m.problem.sign),
    **_in_coordinates("bar", "P"),
    **_in_coordinates("modal", "to_modal"),
    **_in_coordinates("kalman", "to_kalman"),
}
SOURCES = ("F", "G", "H", "D", "P", "R", "O", "K", "L", "to_modal", "to_kalman")  # each builds on earlier ones only


def by_definition(name: str, model: Model, value: Any) -> Test | None:
    is_of_loop = isinstance(model.problem, LoopProblem) and name in ("charpoly", "poles")
    if name not in DEFINITIONS or is_of_loop or not isinstance(model.problem, SystemProblem):
        return None
    try:
        return DEFINITIONS[name](model, as_matrix(value))
    except (ValueError, IndexError):  # sizes that do not go together, or a result that the problem does not have
        return None


def _eigenvectors(m: Model, F: Matrix, V: Matrix) -> Test:
    """F v is a multiple of v, and the largest entry of v says which."""
    image, left, right = F * V, [], []
    for j in range(V.cols):
        top = max(range(V.rows), key=lambda i: abs(m.number(V[i, j]) or 0))
        left += [image[i, j] * V[top, j] for i in range(V.rows) if i != top]
        right += [V[i, j] * image[top, j] for i in range(V.rows) if i != top]
    return Test(left, right, V)


def _similar(m: Model, x: Matrix) -> Iterator[Test]:
    """Two matrices of one characteristic polynomial are similar if each has a vector whose images span the space."""
    F = m["F"]
    start = ImmutableMatrix([Rational(i * i * 37 + 11, i + 101) for i in range(F.rows)])
    if m.number(_det(_krylov(F, start))):
        yield Test([_characteristic(x)], [_characteristic(F)], _krylov(x, start))


def _modal(m: Model, x: Matrix) -> Iterator[Test]:
    """The blocks may come in any order, and a pair may be split into its two eigenvalues."""
    form, n = m["F_modal"], x.rows
    typed, right = ([[complex(m.number(y) or 0) for y in row] for row in M.tolist()] for M in (x, form))

    def distance(order: tuple[int, ...]) -> float:
        return sum(abs(typed[a][b] - right[i][j]) for i, a in enumerate(order) for j, b in enumerate(order))

    for order in islice(sorted(permutations(range(n)), key=distance) if n <= _MAX_REORDERED else [], _MAX_ORDERS):
        yield equal(x[list(order), list(order)], form)
    if m["eigenvectors"].is_square:
        beside = [x[i, j] for i in range(n) for j in range(n) if i != j]
        yield Test([root_product(list(x.diagonal())), *beside], [_characteristic(form), *[S.Zero] * len(beside)])


def _kalman(m: Model, F: Matrix, G: Matrix, H: Matrix, independent: Matrix) -> Iterator[Test]:
    zeros = kalman_zeros(list(map(int, m["kalman_sizes"])), F, G, H)
    yield Test(zeros, [S.Zero] * len(zeros), independent)


def _undone(X: Matrix, M: Matrix) -> Matrix:
    """Return M X^-1."""
    return _solved(X.T, M.T).T


def _measured_last(m: Model, P: Matrix) -> Iterator[Test]:
    H = m["H"]
    yield equal(H * P, ImmutableMatrix(eye(P.rows)[P.rows - H.rows :, :]))._replace(independent=P)


def _defined(name: str) -> Callable[[Model, Matrix], Iterator[Test]]:
    return lambda m, x: filter(None, [by_definition(name, m, x)])


_POLES = "It does not give the wanted poles."
_VECTORS = "Its {} are not independent eigenvectors."
_FORM = "It does not fit the shape of the form."
# For a result that has many right values: the tests of which one must pass, and what to say if none does.
CHOICES: dict[str, tuple[Callable[[Model, Matrix], Iterator[Test]], str]] = {
    "F": (_similar, ""),
    **{name: (_defined(name), _POLES) for name in ("K", "L", "L_current", "L_reduced")},
    "closed_loop": (_defined("closed_loop"), "No feedback through G gives it, or it does not have the wanted poles."),
    "eigenvectors": (lambda m, x: iter([_eigenvectors(m, m["F"], x)]), _VECTORS.format("columns")),
    "eigenvectors_A": (
        lambda m, x: iter([_eigenvectors(m, m._solution.resolved(m.problem.system.A), x)]),
        _VECTORS.format("columns"),
    ),
    "eigenvectors_inverse": (
        lambda m, x: iter([_eigenvectors(m, m["F"].T, x.T)]),
        "Its inverse does not diagonalise F.",
    ),
    "P": (_measured_last, "It must be invertible, and put the measured states last."),
    "F_modal": (_modal, _FORM),
    "to_modal": (lambda m, x: _modal(m, _solved(x, m["F"] * x)), _FORM),
    "to_modal_inverse": (lambda m, x: _modal(m, _undone(x, x * m["F"])), _FORM),
    "to_kalman": (lambda m, x: _kalman(m, _solved(x, m["F"] * x), _solved(x, m["G"]), m["H"] * x, x), _FORM),
    "to_kalman_inverse": (lambda m, x: _kalman(m, _undone(x, x * m["F"]), x * m["G"], _undone(x, m["H"]), x), _FORM),
}
