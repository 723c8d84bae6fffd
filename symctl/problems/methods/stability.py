"""Jury's test, row by row."""

from sympy import Expr, Identity, S

from symctl.algebra.logic import Logic
from symctl.algebra.monomials import coefficients
from symctl.algebra.polynomials import Polynomial, evaluate
from symctl.algebra.rational import workspace
from symctl.algebra.workspace import Workspace
from symctl.control.jury import Jury
from symctl.control.systems import StateSpace
from symctl.operators import At, derivative, determinant, minus, over, plus, raised, times
from symctl.problems.loop_problem import LoopProblem
from symctl.problems.methods.working import AGAIN, MAX_STATES, Inapplicable, Working
from symctl.problems.polynomial_problem import PolynomialProblem
from symctl.problems.results.polynomials import jury_table
from symctl.symbols import size, symbols_in, z

_MAX_EXACT = 60  # nodes in a numerical polynomial that is worth testing exactly on the page


def as_polynomial(work: Workspace, polynomial: Polynomial) -> Expr:
    return work.form.monic(evaluate(polynomial, work.z))


def _polynomial(w: Working) -> tuple[Workspace, Polynomial, str, list[Expr]]:
    """Return the polynomial, the words that lead to it, and what it equals."""
    p = w.problem
    if isinstance(p, PolynomialProblem):
        return p.work, p.coefficients, "The polynomial is", []
    if isinstance(p, LoopProblem):
        loop, write = p.loop, lambda x: as_polynomial(p.loop.work, x)
        if len(loop.chi) > len(loop.plant.denominator):
            return loop.work, loop.polynomial, "With the modes that $G(z)$ hides, the loop's polynomial is", []
        pairs = zip(*((x.denominator, x.numerator) for x in (loop.controller, loop.plant)), strict=True)
        total = plus(*(times(*map(write, pair)) for pair in pairs))
        value = coefficients(loop.work.read(total))
        return (
            loop.work,
            value,
            "The poles of the loop make $1 + D(z) G(z)$ zero. Cleared of fractions, that is",
            [total],
        )
    value = p.characteristic_polynomial()
    work = workspace(p.scope, [value], tames=True)
    if not (isinstance(p.plant, StateSpace) or p.is_continuous):
        return work, coefficients(work.read(value)), "The denominator of $G(z)$ is", [value]
    F = w.matrix("F")
    sides = [determinant(minus(times(z, Identity(F.rows)), F)), value]
    return work, coefficients(work.read(value)), "The characteristic polynomial is", sides


def jury(w: Working) -> None:
    work, polynomial, words, sides = _polynomial(w)
    if not 1 < len(polynomial) <= MAX_STATES + 1:
        raise Inapplicable(f"it is for a degree from 1 to {MAX_STATES}")
    logic, write = Logic(work), work.form.product
    rows, first = Jury(logic, polynomial).rows, as_polynomial(work, polynomial)
    is_number = symbols_in([w.solution.resolved(first)]) == [z]
    is_long = size(w.solution.resolved(first)) > _MAX_EXACT or (
        w.problem.decimals and not isinstance(w.problem, PolynomialProblem)
    )
    rounded = {"is_rounded": is_number and is_long}
    w.say(words)
    names = [w.let(w.function("p", z)(z), *(sides if not rounded["is_rounded"] else sides[:0]), first, **rounded)]
    if rows[0].entries[0] is not polynomial[-1]:
        w.say("Turn its sign, so that it starts with a positive coefficient:")
        names = [
            w.let(w.function("p_0", z)(z), times(-1, names[0]), as_polynomial(work, rows[0].entries[::-1]), **rounded)
        ]
    for i, row in enumerate(rows[1:], 1):
        before, last = rows[i - 1 - bool(row.origin)], names[-1 - bool(row.origin)]
        degree, name = len(before.entries) - 1, w.function(f"p_{i}", z)(z)
        if row.origin == "derivative":
            w.say(
                "That is zero, so the roots of {} lie on the circle or mirror each other in it. Go on with its derivative:",
                last,
            )
            side = over(derivative(last, z, 1), write(before.entries[0]))
        elif row.origin == "mapped":
            c = S(row.shift.numerator) / row.shift.denominator
            w.say(
                "That starts with zero. So first move the roots of {}, in a way that keeps each on its side of the circle:",
                last,
            )
            side = times(
                over(write(before.entries[0]), times(c**degree, At(last, z, 1 / c))),
                raised(1 + c * z, degree),
                At(last, z, over(z + c, 1 + c * z)),
            )
        else:
            w.say(
                "Take the last coefficient over the first. Subtracting that multiple of the reversed polynomial lowers the degree:"
                if i == 1
                else AGAIN
            )
            ends = (write(before.entries[n]) for n in (-1, 0))
            alpha = w.let(
                w.symbol(("alpha", "beta", "gamma"), i),
                None if rounded["is_rounded"] else over(*ends),
                write(before.alpha),
                **rounded,
            )
            side = over(minus(last, times(alpha, raised(z, degree), last.func(raised(z, -1)))), z)
        names.append(w.let(name, side, as_polynomial(work, row.entries[::-1]), **rounded))
    _signs(w, logic, rows, rounded)
    if w.target.name != "rows":
        table, _ = jury_table(rows, write)
        w.tables.append((table, rounded["is_rounded"]))


def _signs(w: Working, logic: Logic, rows: list, rounded: dict) -> None:
    write, open_ = logic.work.form.product, []
    w.say("As many roots lie outside the unit circle as these polynomials start with a negative coefficient:")
    for i, row in enumerate(rows):
        if not i or row.test is None:
            continue
        signs = [sign for sign in "<>" if logic.holds(row.entries[0], sign) is True]
        if signs:
            w.show(write(row.entries[0]), bound=(signs[0], S.Zero), **rounded)
        else:
            open_.append(write(row.entries[0]))
    if open_:
        w.remark("All roots lie inside exactly when the first entries of the table's odd rows have the same sign.")
