"""The results about the roots of a polynomial: Jury's table, and what follows from it."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from sympy import Expr, Rational, Symbol

from symctl.algebra import polar
from symctl.algebra.field import Ratio
from symctl.control.jury import Row
from symctl.notes.page import Sentence, Table
from symctl.numeric import expansions, subspaces
from symctl.numeric.evaluation import Evaluator
from symctl.problems.polynomial_problem import PolynomialProblem
from symctl.problems.recomputation import Recomputation
from symctl.problems.results.ranges import GAIN_RANGE
from symctl.problems.results.result import Conditional, Result, always
from symctl.problems.results.stability import STABLE, sides, state_matrix
from symctl.problems.results.states import root_product
from symctl.symbols import symbols_in, z

_DERIVATIVE = (
    "Row {} is all zero, so the roots of row {} lie on the circle or mirror each other in it. Its derivative has as "
    "many roots outside; divided by the first entry, it carries on as row {}."
)
_MAPPED = (
    "Row {} starts with zero. Row {} is therefore taken at {}, which keeps each root on its side of the circle. Scaled "
    "to the same first entry, which does not count again, it carries on as row {}."
)


def _of_table(value: Any) -> Any:
    return lambda p: Conditional(value(p, p.work.form.product), provisos=p.jury.pivots)


def _rows(p: PolynomialProblem) -> Conditional:
    write, rows = p.work.form.product, p.jury.rows
    table, remarks = jury_table(rows, write)
    return Conditional([list(map(write, row.entries)) for row in rows], (), p.jury.pivots, remarks=remarks, table=table)


def jury_table(rows: Sequence[Row], write: Callable[[Ratio], Expr]) -> tuple[Table, list[Sentence]]:
    """Return the table, with what is to be said of any row that is replaced."""
    width, lines, remarks = len(rows[0].entries), list[list[Any]](), []
    for row in rows:
        entries, blank = list(map(write, row.entries)), [None] * (width - len(row.entries))
        if row.origin:
            remarks.append(_remark(row, len(lines)))
        lines.append([str(len(lines) + 1), *entries, *blank, None])
        if row.alpha is not None:
            lines.append([str(len(lines) + 1), *entries[::-1], *blank, write(row.alpha)])
    return Table(["row", *[None] * width, Symbol("alpha")], lines), remarks


def _remark(row: Row, zero: int) -> Sentence:
    shift = Rational(row.shift.numerator, row.shift.denominator)
    place = [(z / shift + 1) / (z + 1 / shift)] * (row.origin == "mapped")
    return Sentence(_MAPPED if place else _DERIVATIVE, (Rational(zero), Rational(zero - 2), *place, Rational(zero + 1)))


def _numeric_rows(r: Recomputation) -> list[list[Any]]:
    """Run the table on numbers. The engine is asked only whether it turned the signs, and for the c of a mapped row."""
    context, jury = r.context, r.problem.jury
    sparse, below = expansions.polynomials(r, r.problem.poly, z)
    row = [sparse.get(n, context.zero) / below[max(below)] for n in range(max(sparse), -1, -1)]
    rows = [row if jury.rows[0].entries[0] is r.problem.coefficients[-1] else [-c for c in row]]
    shifts = iter(row.shift for row in jury.rows if row.origin == "mapped")
    while len(row := rows[-1]) > 1:
        floor = max(map(abs, row)) * subspaces.negligible(r)
        reduced = [a - row[-1] / row[0] * b for a, b in zip(row, row[::-1], strict=True)][:-1]
        rows.append([x if abs(x) > floor else context.zero for x in reduced])
        if not any(rows[-1]):
            rows.append([c / row[0] * (len(row) - 1 - i) for i, c in enumerate(row[:-1])])
        elif not rows[-1][0]:
            rows.append(_mapped(r, row, next(shifts, Fraction(1, 2))))
    return rows


def _mapped(r: Recomputation, row: list[Any], shift: Fraction) -> list[Any]:
    """Move the roots, as the eigenvalues of the companion matrix."""
    A, c = expansions.companion(r, dict(enumerate(row[::-1]))), r.context.mpf(shift.numerator) / shift.denominator
    I = r.context.eye(A.rows)
    return [x * row[0] for x in subspaces.characteristic_coefficients(r, (A - c * I) * (I - c * A) ** -1)[::-1]]


def _moduli(p: PolynomialProblem) -> list[Expr]:
    work = p.work
    found = [
        size
        for mode, order in p.function.poles.items()
        for e in mode.eigenvalues
        for size in polar.moduli(work, e) * order
    ]
    resolved = list(map(work.names.resolve, found))
    if symbols_in(resolved):
        return found
    return [x for _, x in sorted(zip(Evaluator().values(resolved, 30), found, strict=True), key=lambda pair: pair[0])]


def _count(name: str, title: str, side: int) -> Result:
    return Result(
        name,
        "count",
        title,
        _of_table(lambda p, _: getattr(p.jury, name)()),
        lambda r: sum(count for _, count, where in r.once(sides) if where == side),
        is_main=lambda p: p.poly.free_symbols == {z},
        is_count=True,
    )


RESULTS = [
    Result(
        "rows",
        "row",
        "Jury's table",
        _rows,
        lambda r: [x for row in r.once(_numeric_rows) for x in row],
        is_main=always,
    ),
    Result(
        "alphas",
        "alpha",
        "The last entry of each row over its first",
        _of_table(lambda p, write: [write(row.alpha) for row in p.jury.rows if row.alpha is not None]),
        lambda r: [row[-1] / row[0] for row in r.once(_numeric_rows) if row[0] and len(row) > 1],
    ),
    Result(
        "first_column",
        "first column",
        "First entries of the rows that count",
        _of_table(lambda p, write: [write(row.entries[0]) for row in p.jury.rows]),
        lambda r: [row[0] for row in r.once(_numeric_rows)],
        is_main=always,
    ),
    Result(
        "last_pivot",
        "last entry",
        "Last entry of the table",
        _of_table(lambda p, write: write(p.jury.rows[-1].entries[0])),
        lambda r: r.once(_numeric_rows)[-1][0],
    ),
    _count("outside", "Roots outside the unit circle", 1),
    _count("on_circle", "Roots on the unit circle", 0),
    STABLE,
    GAIN_RANGE,
    Result(
        "roots",
        "roots",
        "Roots",
        lambda p: p.function.pole_values(),
        lambda r: r.characteristic(state_matrix(r), r.number(z)),
        probe=lambda roots, _: root_product(roots),
        is_unordered=True,
    ),
    Result(
        "root_moduli",
        "moduli",
        "Absolute values of the roots",
        _moduli,
        lambda r: r.context.fprod((r.number(z) - abs(x)) ** count for x, count, _ in r.once(sides)),
        probe=lambda moduli, _: root_product(moduli),
        is_unordered=True,
    ),
]
