"""The results about a function of a matrix."""

from typing import Any

from sympy import exp

from symctl.numeric import spectral
from symctl.problems.matrix_problem import MatrixProblem
from symctl.problems.recomputation import Recomputation
from symctl.problems.results.result import Conditional, Result, always
from symctl.problems.results.states import root_product
from symctl.symbols import z


def _each_power(r: Recomputation, compute: Any) -> list[Any]:
    """x^k is compared for each k; any other function just once, as a sequence that does not change."""
    p = r.problem
    if not p.function.has(p.index):
        return [*compute(p.function)] * len(r.instants)
    return [x for n in r.instants for x in compute(p.function.subs(p.index, n))]


def _functions(r: Recomputation) -> spectral.Functions:
    return spectral.Functions(r, r.problem.matrix, r.problem.x)


def _value(r: Recomputation) -> list[Any]:
    p = r.problem

    def compute(function: Any) -> Any:
        if function.func is exp and not (function.exp / p.x).has(p.x):
            return r.context.expm(r.numbers(p.matrix) * r.number(function.exp / p.x))
        if function == 1 or (function.as_base_exp()[0] == p.x and function.as_base_exp()[1].is_Integer):
            return r.numbers(p.matrix) ** (0 if function == 1 else int(function.as_base_exp()[1]))
        return r.once(_functions).value(function)

    return _each_power(r, compute)


def _coefficients(r: Recomputation) -> list[Any]:
    return _each_power(r, r.once(_functions).interpolated)


def _with_conditions(p: MatrixProblem, value: Any) -> Conditional:
    return Conditional(value, list(p.engine.conditions))


def _characteristic(r: Recomputation, x: Any) -> Any:
    return r.characteristic(r.numbers(r.problem.matrix), r.number(x))


RESULTS = [
    Result(
        "value",
        "f(A)",
        "The function of the matrix",
        lambda p: _with_conditions(p, p.engine.value()),
        _value,
        is_main=always,
        is_sequence=True,
    ),
    Result(
        "coeffs",
        "coefficients",
        "Its polynomial in $A$, highest power first",
        lambda p: _with_conditions(p, p.engine.coefficients()),
        _coefficients,
        is_main=always,
        is_sequence=True,
    ),
    Result(
        "charpoly",
        "det(x I - A)",
        "Characteristic polynomial",
        lambda p: p.engine.characteristic_polynomial(),
        lambda r: _characteristic(r, r.problem.x),
    ),
    Result(
        "eigenvalues",
        "eigenvalues",
        "Eigenvalues",
        lambda p: p.engine.eigenvalues(),
        lambda r: _characteristic(r, z),
        probe=lambda roots, _: root_product(roots),
        is_unordered=True,
    ),
]
