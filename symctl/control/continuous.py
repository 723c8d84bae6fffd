"""From a discrete system back to the continuous one that a zero-order hold would turn into it."""

from typing import Any

from sympy import Add, Dummy, Expr, ImmutableMatrix, S, eye, log, zeros
from sympy.core.relational import Relational

from symctl.algebra.functions import Residues
from symctl.algebra.matrix_functions import MatrixFunction
from symctl.algebra.rational import Rational, workspace
from symctl.algebra.scope import Scope
from symctl.control.systems import StateSpace
from symctl.errors import CannotDeriveError
from symctl.numeric.named import has_named, named
from symctl.symbols import entrywise, replace, s


def check_reversible(method: str) -> None:
    if method != "zoh":
        raise CannotDeriveError(f"symctl undoes zoh, tustin and the Euler rules, but not {method}.")


def with_held_input(system: StateSpace) -> ImmutableMatrix:
    """Return [[F, G], [0, I]], which carries the state and a held input over one period."""
    n, m = system.B.shape
    return system.A.row_join(system.B).col_join(zeros(m, n).row_join(eye(m)))


def unheld_matrices(scope: Scope, system: StateSpace) -> tuple[list[ImmutableMatrix], list[Relational]]:
    """[[A, B], [0, 0]] T is the logarithm of [[F, G], [0, I]]."""
    n, x = system.A.rows, Dummy("x")
    function = MatrixFunction(scope, with_held_input(system), log(x) / system.period, x)
    value = function.value()
    return [value[:n, :n], value[:n, n:], system.C, system.D], function.conditions


def unheld_transfer(scope: Scope, Gz: Any, period: Expr) -> tuple[Any, list[Relational]]:
    """G(s)/s is the Laplace transform of the step response, whose modes p^k become e^(t log(p)/T)."""
    conditions: list[Relational] = []
    x, variable = Dummy("x"), Dummy("s")

    def entry(expression: Expr) -> Expr:
        work = workspace(scope, [expression, period])
        steps = Rational(work, work.read(expression) / (work.z - 1))
        Rational(work, work.read(expression)).check_causal()
        if not steps.value:
            return S.Zero
        residues = Residues(steps.spectrum, variable / (variable - log(x) / period), x)
        value = replace(work.form.product(residues.total(steps.value)), {variable: s})
        conditions.extend(residues.conditions)
        function = Rational.of(scope, value, discrete=False)
        return _multiplied_out(scope, function) if function.work.in_numbers else function.write()

    return entrywise(entry, Gz), conditions


def _multiplied_out(scope: Scope, function: Rational) -> Expr:
    """Return a function of s as one polynomial over another. So a plant that was sampled comes back as it was."""
    work = function.work
    above, below = (
        Add(*(named(c.number) * s**n if not c.powers else work.write(c) * s**n for n, c in enumerate(side)))
        for side in (function.numerator, function.denominator)
    )
    return above / below if has_named([above, below]) else Rational.of(scope, above / below, discrete=False).write()
