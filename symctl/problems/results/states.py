"""The results about a system's states: its matrices, its eigenvalues, R and O."""

from collections.abc import Callable
from typing import Any

from sympy import Add, Expr, Mul, S

from symctl.algebra.matrices import krylov
from symctl.control import determinants
from symctl.control.systems import size
from symctl.control.wanted_poles import INPUTS, OUTPUTS, Side
from symctl.errors import DoesNotExistError
from symctl.problems.recomputation import Recomputation
from symctl.problems.results.needs import CONTINUOUS, DISCRETE, INPUT, OUTPUT, has_given_states, has_plain_states
from symctl.problems.results.result import Conditional, Result
from symctl.problems.system_problem import SystemProblem
from symctl.symbols import z


def with_states(closed_form: Callable[[SystemProblem], Any]) -> Callable[[SystemProblem], Any]:
    def guarded(p: SystemProblem) -> Any:
        if not p.order:
            raise DoesNotExistError(
                "The system is a constant gain, so it has no states. Give a state matrix as A or F."
            )
        return closed_form(p)

    return guarded


def _result(
    name: str, label: str, title: str, plain: Any, general: Any, recompute: Any, *needs: Any, **more: Any
) -> Result:
    """`plain` serves an undelayed zero-order hold, and `general` any other system."""
    closed_form = with_states(lambda p: plain(p) if p.is_plain else general(p))
    return Result(
        name, label, title, closed_form, recompute, needs, **{"is_main": has_plain_states, "uses_states": True, **more}
    )


def _matrix(name: str, title: str, letter: str, plain: Any, *needs: Any, is_main: Any = CONTINUOUS.is_met) -> Result:
    general = lambda p: getattr(p.discrete_system, letter)  # noqa: E731
    return _result(name, name, title, plain, general, lambda r: getattr(r.discrete, letter), *needs, is_main=is_main)


def _square(side: int, plain: Any, general: Any) -> tuple[Any, Any]:
    def guarded(closed_form: Any) -> Any:
        def determinant(p: SystemProblem) -> Expr:
            n, count = p.order, size(p.plant)[side]
            if count > 1:
                what = f"inputs R is {n} x {n * count}" if side else f"outputs O is {n * count} x {n}"
                raise DoesNotExistError(f"With {count} {what}, so it has no determinant.")
            return closed_form(p)

        return determinant

    return guarded(lambda p: plain(p.sampled)), guarded(general)


def _characteristic(r: Recomputation) -> Any:
    """Return det(z I - F). Each input that a delay stores brings a factor z."""
    system, delay = r.undelayed
    return r.characteristic(system.A, r.number(z)) * r.number(z) ** (delay * size(r.problem.plant)[1])


def _eigenvalues(p: SystemProblem) -> list[Expr]:
    if not p.is_held:
        return p.discrete.eigenvalues()
    return p.analysis.in_z(p.sampled.spectrum.multiplicities) + [S.Zero] * p.stored


def _krylov(p: SystemProblem, side: Side) -> Any:
    steering = p.analysis.structure.side(side)
    return p.discrete.write(krylov(steering.work, steering.F, steering.G))


def _determinant(p: SystemProblem, side: Side) -> Expr:
    return p.discrete.work.form.product(p.analysis.structure.side(side).basis.determinant)


def _undone(position: int, name: str, title: str, *needs: Any) -> Result:
    def closed_form(p: SystemProblem) -> Any:
        matrices, conditions = p.undone
        return Conditional(matrices[position], conditions)

    return Result(
        name, name, title, with_states(closed_form), lambda r: r.undone[position], (DISCRETE, *needs), uses_states=True
    )


def root_product(roots: list[Expr], x: Expr = z) -> Expr:
    """It is only to be evaluated, so SymPy is kept from tidying it."""
    return Mul(*(Add(x, Mul(-1, root, evaluate=False), evaluate=False) for root in roots), evaluate=False)


MATRICES = [
    _matrix("F", "State matrix", "A", lambda p: p.sampled.write(p.sampled.F)),
    _matrix("G", "Input matrix", "B", lambda p: p.sampled.write(p.sampled.G), INPUT),
    _matrix("H", "Output matrix", "C", lambda p: p.system.C, OUTPUT),
    _matrix(
        "D",
        "Direct term",
        "D",
        lambda p: p.system.D,
        INPUT,
        OUTPUT,
        is_main=lambda p: p.is_continuous and not p.is_plain,
    ),
    _undone(0, "A", "Continuous state matrix"),
    _undone(1, "B", "Continuous input matrix", INPUT),
    _undone(2, "C", "Continuous output matrix", OUTPUT),
    _undone(3, "D_c", "Continuous direct term", INPUT, OUTPUT),
]

STRUCTURE = [
    _result(
        "charpoly",
        "det(z I - F)",
        "Characteristic polynomial",
        SystemProblem.characteristic_polynomial,
        SystemProblem.characteristic_polynomial,
        _characteristic,
        is_main=has_given_states,
    ),
    _result(
        "eigenvalues",
        "eigenvalues",
        "Eigenvalues of $F$",
        _eigenvalues,
        _eigenvalues,
        _characteristic,
        is_main=has_given_states,
        probe=lambda roots, _: root_product(roots),
        is_unordered=True,
    ),
    _result(
        "R",
        "R",
        "Reachability matrix",
        lambda p: p.sampled.write(p.sampled.R()),
        lambda p: _krylov(p, INPUTS),
        lambda r: r.discrete.R,
        INPUT,
    ),
    _result(
        "det_R",
        "det R",
        "Reachability determinant",
        *_square(1, determinants.reachability_determinant, lambda p: _determinant(p, INPUTS)),
        lambda r: r.determinant(r.discrete.R),
        INPUT,
    ),
    _result(
        "O",
        "O",
        "Observability matrix",
        lambda p: p.sampled.write(p.sampled.O()),
        lambda p: _krylov(p, OUTPUTS).T,
        lambda r: r.discrete.O,
        OUTPUT,
    ),
    _result(
        "det_O",
        "det O",
        "Observability determinant",
        *_square(0, determinants.observability_determinant, lambda p: _determinant(p, OUTPUTS)),
        lambda r: r.determinant(r.discrete.O),
        OUTPUT,
    ),
]
