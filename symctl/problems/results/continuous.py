"""The results about a continuous plant itself, before it is sampled."""

from typing import Any

from sympy import Expr, ImmutableMatrix, S

from symctl.algebra import matrices
from symctl.control.systems import size
from symctl.control.wanted_poles import INPUTS, OUTPUTS, Side
from symctl.errors import DoesNotExistError
from symctl.problems.recomputation import Recomputation
from symctl.problems.results.needs import CONTINUOUS, INPUT, OUTPUT
from symctl.problems.results.result import Conditional, Need, Result
from symctl.problems.results.states import root_product
from symctl.problems.results.structure import numeric_rank
from symctl.problems.system_problem import SystemProblem
from symctl.symbols import s, z


def _is_proper(p: SystemProblem) -> bool:
    return p.is_continuous and (p.is_held or p.method == "matched" or not p.is_realised_from_Gz)


HAS_A = Need("a continuous plant that has states", lambda p: CONTINUOUS.is_met(p) and _is_proper(p) and p.system.A.rows)


def _result(name: str, label: str, title: str, closed_form: Any, recompute: Any, *needs: Need, **more: Any) -> Result:
    return Result(name, label, title, closed_form, recompute, (HAS_A, *needs), uses_states=True, **more)


def _resolvent(p: SystemProblem) -> ImmutableMatrix:
    return matrices.write(p.sampled.work, p.sampled.resolvent, p.system.A.shape)


def _integral(p: SystemProblem) -> ImmutableMatrix:
    plant = p.sampled
    return plant.write([[plant.sample(x / plant.work.s, 1) for x in row] for row in plant.resolvent])


def _numeric_integral(r: Recomputation) -> Any:
    plant = r.continuous
    return type(plant)(r, [plant.A, r.context.eye(plant.n), plant.C, plant.D]).flow(r.number(r.problem.period))[1]


def _for_side(side: Side, letter: str, word: str, need: Need) -> list[Result]:
    def steering(p: SystemProblem) -> Any:
        return p.analysis.continuous_structure.side(side)

    def matrix(p: SystemProblem) -> ImmutableMatrix:
        rows = matrices.krylov(p.sampled.work, steering(p).F, steering(p).G)
        written = matrices.write(p.sampled.work, rows, (len(rows), len(rows[0])))
        return written if side is INPUTS else written.T

    def determinant(p: SystemProblem) -> Expr:
        if size(p.plant)[side is INPUTS] > 1:
            raise DoesNotExistError(f"{letter}_c is not square, so it has no determinant.")
        return p.sampled.work.form.product(steering(p).basis.determinant)

    def rank(p: SystemProblem) -> Conditional:
        basis = steering(p).basis
        return Conditional(S(basis.rank), provisos=lambda: [p.sampled.work.form.product(basis.minor)])

    name = f"{letter}_c"
    return [
        _result(name, name, f"Continuous {word} matrix", matrix, lambda r: getattr(r.continuous, letter), need),
        _result(
            f"det_{name}",
            f"det {name}",
            f"Continuous {word} determinant",
            determinant,
            lambda r: r.determinant(getattr(r.continuous, letter)),
            need,
        ),
        _result(
            f"rank_{name}",
            f"rank {name}",
            f"Rank of ${name}$",
            rank,
            lambda r: numeric_rank(r, r.continuous, side),
            need,
            is_count=True,
        ),
    ]


RESULTS = [
    _result(
        "eigenvalues_A",
        "eigenvalues",
        "Eigenvalues of $A$",
        lambda p: p.analysis.continuous_eigenvectors.values(),
        lambda r: r.characteristic(r.continuous.A, r.number(z)),
        probe=lambda roots, _: root_product(roots),
        is_unordered=True,
    ),
    _result("resolvent", "(s I - A)^(-1)", "Resolvent", _resolvent, lambda r: r.continuous.resolvent(r.number(s))),
    _result("integral_expA", "Psi", "Integral of $e^{{A t}}$ over one period", _integral, _numeric_integral),
    *_for_side(INPUTS, "R", "reachability", INPUT),
    *_for_side(OUTPUTS, "O", "observability", OUTPUT),
]
