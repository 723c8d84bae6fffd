"""Jury's test: row by row, or for a low degree as a few conditions."""

from math import factorial
from typing import Any

from sympy import Expr, Identity, Interval, Rational, S, Union

from symctl.algebra.field import Ratio
from symctl.algebra.logic import Logic
from symctl.algebra.monomials import by_power, coefficients
from symctl.algebra.polynomials import Polynomial, evaluate
from symctl.algebra.rational import workspace
from symctl.algebra.workspace import Workspace
from symctl.algebra.zeros import solution_set
from symctl.control.jury import Jury, Row
from symctl.control.systems import StateSpace
from symctl.operators import At, derivative, determinant, minus, over, plus, raised, times
from symctl.problems.loop_problem import LoopProblem
from symctl.problems.methods.working import AGAIN, MAX_STATES, Inapplicable, Working, goes_on_in_numbers
from symctl.problems.polynomial_problem import PolynomialProblem
from symctl.problems.results.polynomials import jury_table
from symctl.symbols import entries, nodes, replace, size, symbols_in, z

_MAX_EXACT = 60  # nodes in a numerical polynomial that is worth testing exactly on the page
_MAX_CELL = 9  # nodes in an entry of a table that is worth drawing
_REDUCE = (
    "Take the last coefficient over the first. Subtracting that multiple of the reversed polynomial lowers the degree:"
)
_DERIVATIVE = (
    "That is zero, so the roots of {} lie on the circle or mirror each other in it. Go on with its derivative:"
)
_MAPPED = "That starts with zero. So first move the roots of {}, in a way that keeps each on its side of the circle:"


def as_polynomial(work: Workspace, polynomial: Polynomial) -> Expr:
    return work.form.monic(evaluate(polynomial, work.z))


def _polynomial(w: Working) -> tuple[Workspace, Polynomial, list[Expr]]:
    """Introduce the polynomial. Return it, and what it equals."""
    p = w.problem
    if isinstance(p, PolynomialProblem):
        w.say("The polynomial is")
        return p.work, p.coefficients, []
    if isinstance(p, LoopProblem):
        loop, work = p.loop, p.loop.work
        if len(loop.chi) > len(loop.plant.denominator):
            w.say("With the modes that $G(z)$ hides, the loop's polynomial is")
            return work, loop.polynomial, []
        w.say("The poles of the loop make $1 + D(z) G(z)$ zero. Cleared of fractions, that is")
        pairs = zip(*((x.denominator, x.numerator) for x in (loop.controller, loop.plant)), strict=True)
        total = plus(*(times(*(as_polynomial(work, x) for x in pair)) for pair in pairs))
        return work, coefficients(work.read(total)), [total]
    sides = [p.characteristic_polynomial()]
    work = workspace(p.scope, sides, tames=True)
    w.say("The characteristic polynomial is")
    if isinstance(p.plant, StateSpace) or p.is_continuous:
        sides.insert(0, determinant(minus(times(z, Identity(p.order)), w.matrix("F"))))
    return work, coefficients(work.read(sides[-1])), sides


def jury(w: Working) -> None:
    work, polynomial, sides = _polynomial(w)
    if not 1 < len(polynomial) <= MAX_STATES + 1:
        raise Inapplicable(f"it is for a degree from 1 to {MAX_STATES}")
    logic, first = Logic(work), as_polynomial(work, polynomial)
    table, resolved = Jury(logic, polynomial), w.solution.resolved(first)
    is_rounded = symbols_in([resolved]) == [z] and (size(resolved) > _MAX_EXACT or w.problem.decimals)
    names = [w.let(w.function("p", z)(z), *sides * (not is_rounded), first, is_rounded=is_rounded)]
    rows = [as_polynomial(work, row.entries[::-1]) for row in table.rows]
    if table.rows[0].entries[0] is not polynomial[-1]:
        w.say("Turn its sign, so that it starts with a positive coefficient:")
        names = [w.let(w.function("p_0", z)(z), times(-1, names[0]), rows[0], is_rounded=is_rounded)]
    for i, row in enumerate(table.rows[1:], 1):
        source = i - 1 - bool(row.origin)
        side = _next_row(w, work, row, table.rows[source], names[source], is_rounded)
        names.append(w.let(w.function(f"p_{i}", z)(z), side, rows[i], is_rounded=is_rounded))
    _conclude(w, logic, table, names, is_rounded)
    shown, _ = jury_table(table.rows, work.form.product)
    cells = (w.solution.resolved(x) for x in entries(list(shown.rows)) if isinstance(x, Expr))
    if w.target.name != "rows" and (is_rounded or all(size(x) <= _MAX_CELL for x in cells)):
        w.tables.append((shown, is_rounded))


def _next_row(w: Working, work: Workspace, row: Row, before: Row, name: Expr, is_rounded: bool) -> Expr:
    """Say how a polynomial comes from an earlier one, and return that formula."""
    degree, first, last = len(before.entries) - 1, *(work.form.product(before.entries[n]) for n in (0, -1))
    if row.origin == "derivative":
        w.say(_DERIVATIVE, name)
        return over(derivative(name, z, 1), first)
    if row.origin == "mapped":
        w.say(_MAPPED, name)
        c = 1 / Rational(row.shift.numerator, row.shift.denominator)
        return times(over(first, name.func(c)), raised(z + c, degree), name.func(over(c * z + 1, z + c)))
    count = sum(chain.sides[0].is_Symbol for chain in w.chains)
    w.say(AGAIN if count else _REDUCE)
    alpha, value = (
        w.symbol(("alpha", "beta", "gamma"), count + 1),
        work.form.product(before.entries[-1] / before.entries[0]),
    )
    w.let(alpha, None if is_rounded or first.is_Integer else over(last, first), value, is_rounded=is_rounded)
    return over(minus(name, times(alpha, raised(z, degree), name.func(raised(z, -1)))), z)


def _conclude(w: Working, logic: Logic, table: Jury, names: list[Expr], is_rounded: bool) -> None:
    unknown: list[Any] = []
    w.say("Look at the first coefficients:")
    for i, (row, name) in enumerate(zip(table.rows, names, strict=True)):
        signs, degree = [sign for sign in "<>" if logic.holds(row.entries[0], sign) is True], len(row.entries) - 1
        if row.test is not None or not (i or signs):
            meaning = over(At(derivative(name, z, degree), z, S.One), S(factorial(degree)))
            leading, bound = w.symbol(("c", "d", "f"), i, meaning), (signs[0], S.Zero) if signs else None
            w.show(leading, logic.work.form.product(row.entries[0]), bound=bound, is_rounded=is_rounded)
            unknown += [leading] * (not signs)
    outside, on_circle, is_regular = table.outside(), table.on_circle(), not any(row.origin for row in table.rows)
    if not unknown:
        if outside == 0 and on_circle == 0:
            w.remark("All of these are positive, so all roots lie inside the unit circle.")
        else:
            w.remark(
                f"Each one that is negative stands for a root outside the unit circle. So {_roots(outside)} outside."
            )
        if on_circle != 0:
            w.remark(f"Counting the mirror pairs behind the zero row out, {_roots(on_circle)} on the circle.")
    elif is_regular and logic.holds(table.rows[0].entries[0], ">") is True:
        w.remark("All roots lie inside the unit circle exactly when each of these is positive.")
    elif is_regular:
        w.remark("All roots lie inside the unit circle exactly when these have one sign.")
    else:
        w.remark("Since a row starts with zero, not all roots lie inside the unit circle.")
    if w.target.name == "stability" and not is_regular and (unknown or outside == 0):
        w.remark("Roots on the circle leave it marginally stable if each has as many eigenvectors as its multiplicity.")


def _roots(count: Expr) -> str:
    return {0: "no root lies", 1: "one root lies"}.get(count, f"{count} roots lie")


def conditions(w: Working) -> None:
    """What Jury's table comes to for a degree up to three."""
    work, a, sides = _polynomial(w)
    logic, n, first = Logic(work), len(a) - 1, as_polynomial(work, a)
    if not 1 <= n <= 3:
        raise Inapplicable("it is for a degree from 1 to 3")
    if logic.holds(a[-1], ">") is not True:
        raise Inapplicable("the polynomial is not known to start with a positive coefficient")
    resolved = w.solution.resolved(first)
    is_long = size(resolved) > _MAX_EXACT // 2 and any(x.is_number and x.is_Function for x in nodes([resolved]))
    is_rounded = set(symbols_in([resolved])) <= {z, w.problem.varied} and is_long
    p = w.let(w.function("p", z)(z), *sides * (not is_rounded), first, is_rounded=is_rounded).func
    turned = work.field.sum(x * (-1) ** (n - i) for i, x in enumerate(a))
    tests = [(p(S.One), work.field.sum(a)), (times(-1, p(S.NegativeOne)) if n % 2 else p(S.NegativeOne), turned)]
    words = "By Jury's test, all its roots lie inside the unit circle exactly when these are positive"
    names = [w.symbol(("a", "b", "q"), i, work.form.product(x)) for i, x in enumerate(a)]
    if n == 2:
        tests.append((minus(names[2], names[0]), a[2] - a[0]))
    if n == 3:
        ends = minus(raised(names[3], 2), raised(names[0], 2)), a[3] ** 2 - a[0] ** 2
        cross = minus(times(names[0], names[2]), times(names[1], names[3])), a[0] * a[2] - a[1] * a[3]
        tests += [(plus(ends[0], cross[0]), ends[1] + cross[1]), (minus(ends[0], cross[0]), ends[1] - cross[1])]
    if n > 1:
        w.say(f"{words}, where {{}} are its coefficients from the highest power down:", names[::-1])
    else:
        w.say(f"{words}:")
    labels = [w.symbol(("c", "d", "f"), i + 1) for i in range(len(tests))]
    for label, (side, value) in zip(labels, tests, strict=True):
        w.let(label, side, work.form.product(value), is_rounded=is_rounded)
    for i, (label, (_, value)) in enumerate(zip(labels, tests, strict=True), 1):
        _bound(w, logic, label, value, i, is_rounded)


def _bound(w: Working, logic: Logic, label: Expr, value: Ratio, count: int, is_rounded: bool) -> None:
    """Solve value > 0 for the gain, where that is linear."""
    work, gain = logic.work, w.problem.varied
    if gain is None or not value:
        return
    (index,) = work.read(gain).generators
    parts = by_power(value, index)
    if any(gain in symbols_in([work.write(x)]) for x in parts.values()) or parts.keys() == {0}:
        return
    if max(parts) > 1:
        _solved(w, logic, label, value)
        return
    for sign, side in ((">", "above"), ("<", "below")):
        if logic.holds(parts[1], sign) is True:
            edge = work.form.product(-parts.get(0, work.field.zero) / parts[1])
            line = w.solution.resolved(work.form.product(value))
            if edge.is_Rational or goes_on_in_numbers(w.problem):
                if side == "above":
                    _claim_positive(w, line, w.solution.resolved(edge), S.Infinity)
                else:
                    _claim_positive(w, line, S.NegativeInfinity, w.solution.resolved(edge))
                w.remark(f"{{}} is positive for {{}} {side} {{}}.", label, gain, edge)
                return
            at_zero, at_one = (replace(line, {gain: x}) for x in (S.Zero, S.One))  # for the check, by another route
            name = w.symbol((gain.name.partition("_")[0] + "_end", "g"), count, over(at_zero, minus(at_zero, at_one)))
            w.say(f"{{}} is positive for {{}} {side}", label, gain)
            w.show(name, edge, is_rounded=is_rounded)


def _solved(w: Working, logic: Logic, label: Expr, value: Ratio) -> None:
    """Say where a polynomial in the gain is positive."""
    gain = w.problem.varied
    allowed = w.solution.resolved(solution_set(logic, logic.holds(value, ">"), gain)[0])
    intervals = allowed.args if isinstance(allowed, Union) else [allowed]
    if not all(isinstance(part, Interval) for part in intervals):
        return
    function = w.solution.resolved(logic.work.form.product(value))
    ways, values = [], [label]
    for part in intervals:
        _claim_positive(w, function, part.start, part.end)
        ends = {word: end for word, end in (("above", part.start), ("below", part.end)) if not end.is_infinite}
        ways.append("for {} " + " and ".join(f"{word} {{}}" for word in ends) if ends else "for every {}")
        values += [gain, *ends.values()]
    w.remark(f"{{}} is positive {', and '.join(ways)}.", *values)


def _claim_positive(w: Working, function: Expr, start: Expr, end: Expr) -> None:
    """Claim that a function of the gain is zero at the ends of an interval, and positive at a point inside."""
    gain = w.problem.varied
    ends = [x for x in (start, end) if not x.is_infinite]
    for x in ends:
        w.claim(replace(function, {gain: x}), S.Zero)
    if len(ends) == 2:
        inside = (start + end) / 2
    elif ends:
        inside = start + 1 if end.is_infinite else end - 1
    else:
        inside = S.Zero
    w.claim(replace(function, {gain: inside}), bound=(">", S.Zero))
