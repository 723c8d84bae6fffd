"""R, O, their determinants, the characteristic polynomial and the pathological periods."""

from collections.abc import Sequence
from itertools import combinations, count
from math import comb

from sympy import Expr, I, Identity, MatrixSymbol, S, exp, pi

from symctl.algebra import matrices, polar
from symctl.algebra.eigenvalues import Eigenvalue
from symctl.algebra.field import Ratio
from symctl.algebra.matrices import Rows
from symctl.control.sampling import eigenvalues
from symctl.control.systems import size
from symctl.control.wanted_poles import INPUTS, OUTPUTS, Side
from symctl.numeric.named import has_named
from symctl.operators import At, blocks, determinant, integrated, minus, over, plus, raised, times, weighted
from symctl.problems.methods.algebra import Algebra
from symctl.problems.methods.resolvent import characteristic, crossed, of_discrete, of_plant
from symctl.problems.methods.sampling import flow
from symctl.problems.methods.working import Inapplicable, Working, explicit, goes_on_in_numbers, is_long
from symctl.symbols import multiply, t

_SLOPE, _HOLD = ("d", "delta", "q"), ("phi", "psi", "w")


def joined(parts: Sequence[Expr], is_dual: bool) -> Expr:
    """Return some matrices side by side, or one below the other."""
    return blocks([[x] for x in parts] if is_dual else [parts]) if len(parts) > 1 else parts[0]


def stacked(F: Expr, other: Expr, n: int, is_dual: bool) -> Expr:
    """Return [G, F G, ...], or [H; H F; ...]."""
    powers = [S.One if j == 0 else raised(F, j) for j in range(n)]
    return joined([times(other, x) if is_dual else times(x, other) for x in powers], is_dual)


def matrix(w: Working) -> None:
    algebra, p, is_dual = Algebra(w), w.problem, w.target.name == "O"
    (F, f), (G, g) = algebra.recall("The sampled plant has", "FH" if is_dual else "FG")
    name, n, found = w.matrix(w.target.name), algebra.n, [g]
    if algebra.work.in_numbers and n > 2 and not algebra.refers:
        w.say(
            f"Multiply ${G.name}$ by $F$ again and again, and put the products "
            f"{'one below the other' if is_dual else 'side by side'}:"
        )
        w.conclude(name, stacked(F, G, n, is_dual))
        return
    if p.is_plain and (algebra.refers or n > 2):
        _by_flow(w, F, G, is_dual)
    else:
        _by_products(algebra, F, G, f, found)
    w.say("One below the other," if is_dual else "Side by side,")
    w.conclude(name, stacked(F, G, n, is_dual), is_summary=n > 1 and (p.is_plain or not algebra.refers))


def _by_products(algebra: Algebra, F: Expr, G: Expr, f: Rows, found: list[Rows]) -> None:
    w, n, is_dual = algebra.w, algebra.n, G.name == "H"
    w.say(f"Multiply ${G.name}$ by $F${' again and again' * (n > 2)}:")
    for j in range(1, n):
        factors = (found[-1], f) if is_dual else (f, found[-1])
        found.append(matrices.multiply(*factors))
        power = times(G, raised(F, j)) if is_dual else times(raised(F, j), G)
        product, value = times(*map(algebra.explicit, factors)), algebra.explicit(found[-1])
        if j == n - 1 or not algebra.is_long([value]):
            w.show(power, product, value)
        else:
            symbol = w.let(MatrixSymbol(f"{'h' if is_dual else 'g'}_{j}", *value.shape), power, value)
            found[-1] = algebra.rows(symbol, value)


def _by_flow(w: Working, F: Expr, G: Expr, is_dual: bool) -> None:
    """The powers of F are values of e^(A t), so nothing need be multiplied out."""
    plant, A, T = w.problem.in_factors, of_plant(w).name, w.problem.period
    if is_dual:
        w.say("A power of $F$ is $e^{A t}$ at a multiple of the period, so nothing need be multiplied out:")
        rows = matrices.multiply(plant.C, plant.resolvent)
    else:
        w.say("Each factor $F$ moves the integral for $G$ on by one period, so nothing need be multiplied out:")
        rows, B = plant.steps, w.matrix("B", w.problem.system.B)
    for j in range(1, plant.n):
        if is_dual:
            sides = times(G, raised(F, j)), times(G, flow(A, j * T))
            terms = [[plant.sample(x, j) for x in row] for row in rows]
        else:
            sides = times(raised(F, j), G), integrated(times(flow(A), B), t, j * T, (j + 1) * T)
            terms = [[[*plant.sample(x, j + 1), *(-y for y in plant.sample(x, j))] for x in row] for row in rows]
        w.show(*sides, plant.write(terms))


def expansion(w: Working) -> None:
    algebra, letter = Algebra(w), w.target.name[-1]
    name, n = w.matrix(letter), algebra.n
    value = w.meanings[letter]
    refers = algebra.is_long([value], 1 + (n == 2))
    if refers and w.problem.is_plain:
        raise Inapplicable(f"{letter} is too long to expand by hand")
    w.say("The matrix is")
    w.show(name, value)
    rows = algebra.rows(name, value, refers)
    shown = algebra.explicit(rows) if refers else value
    if n > 2 and algebra.work.in_numbers and not refers:
        w.say("Expand its determinant, or bring it to triangular form:")
        middle = None
    elif n > 2:
        top = min(range(n), key=lambda i: sum(map(bool, rows[i])))
        w.say(f"Expand along row {top + 1}:")
        minors = (determinant(shown.minor_submatrix(top, j)) for j in range(n))
        middle = plus(*(weighted(shown[top, j] * (-1) ** (top + j), x) for j, x in enumerate(minors) if rows[top][j]))
    else:
        w.say("The determinant is the difference of the products on the two diagonals:" if n > 1 else "So")
        middle = crossed(shown)
    w.conclude(determinant(name), middle, algebra.write(matrices.determinant(algebra.work, rows)))


def by_eigenvalues(w: Working) -> None:
    """In a basis of eigenvectors, R and O are Vandermonde matrices with their rows or columns scaled."""
    p, letter = w.problem, w.target.name[-1]
    if not p.is_plain:
        raise Inapplicable("it is for a continuous plant behind a zero-order hold, with no delay")
    plant, square, is_dual = p.in_factors, of_plant(w), letter == "O"
    work, clock, write, T = plant.work, plant.clock, plant.work.form.product, p.period
    other = w.matrix("C", p.system.C) if is_dual else w.matrix("B", p.system.B)
    sides = (matrices.transpose(plant.A), matrices.transpose(plant.C)) if is_dual else (plant.A, plant.B)
    rows = matrices.krylov(work, *sides)
    w.say("Begin with the matrix of the continuous plant:")
    continuous = MatrixSymbol(f"{letter}_c", plant.n, plant.n)
    w.let(
        continuous,
        stacked(square.name, other, plant.n, is_dual),
        explicit(matrices.transpose(rows) if is_dual else rows, write),
    )
    w.show(determinant(continuous), write(matrices.determinant(work, rows)))
    w.say("The eigenvalues of $A$ are the roots of")
    characteristic(w, square)
    roots, factors = eigenvalues(plant.poles), list[Expr]()
    numbers = {_SLOPE: count(1), _HOLD: count(1)}

    def factor(letters: tuple[str, str, str], parts: list[Expr], value: Ratio, power: int) -> None:
        if power:
            name = w.symbol(letters, next(numbers[letters]))
            factors.append(raised(w.let(name, times(*parts), write(value)), power))

    def values(e: Eigenvalue) -> list[Expr]:
        return polar.values(work, e)

    def image(x: Expr) -> Expr:
        return exp(multiply(x, T) if x.has(I) else x * T)

    def slope(a: Expr, b: Expr) -> Expr:
        return over(minus(image(a), image(b)), a - b)

    w.say(
        f"In a basis of eigenvectors, ${letter}$ and ${letter}_c$ are scaled Vandermonde matrices. So each two "
        "eigenvalues bring the difference of their exponentials over their own difference, or if they are equal the "
        "derivative:"
    )
    for e, order in roots.items():
        factor(
            _SLOPE, [times(T, image(x)) for x in values(e)], (clock.time * clock.growth(e)) ** e.count, comb(order, 2)
        )
        if e.frequency is not None:
            factor(_SLOPE, [slope(*values(e))], clock.exponential(e).b, order * order)
    for (e, m), (f, n) in combinations(roots.items(), 2):
        parts = [slope(a, b) if a != 0 else slope(b, a) for a in values(e) for b in values(f)]
        factor(_SLOPE, parts, clock.gap(e, f) / e.gap(f), m * n)
    w.say("The hold scales each mode by the integral of its exponential over one period:")
    for e, order in roots.items() if not is_dual else ():
        value = clock.time if e.is_zero else work.field.sum(clock.polynomial(e)) / e.polynomial[0]
        parts = [integrated(S.One, t, 0, T)] if e.is_zero else [slope(x, S.Zero) for x in values(e)]
        factor(_HOLD, parts, value, order)
    w.say(f"The determinant is that of ${letter}_c$ times the factors that the eigenvalues bring:")
    w.conclude(determinant(w.matrix(letter)), times(determinant(continuous), *factors))


def polynomial(w: Working) -> None:
    algebra = Algebra(w)
    ((F, rows),) = algebra.recall("The sampled plant has", "F")
    if w.problem.is_continuous:
        algebra.characteristic(F, rows)
    else:
        w.say("Expand the determinant:")
        characteristic(w, of_discrete(w))
    w.say("In factors,")
    if w.chains[-1].sides[-1] != w.value:
        w.conclude(determinant(minus(times(algebra.work.symbol(algebra.work.z), Identity(algebra.n)), F)))


def pathological(w: Working) -> None:
    p = w.problem
    plant, T = p.in_factors, p.period
    w.say("Sampling can cost rank only where it takes two eigenvalues of $A$ to one point. They are the roots of")
    characteristic(w, of_plant(w))
    if not w.value and not any(e.frequency and not e.hyperbolic for e in eigenvalues(plant.poles)):
        w.remark("All eigenvalues of $A$ are real, and different real numbers have different exponentials.")
    for place, (period, group) in enumerate(zip(w.value, w.result("aliased_eigenvalues"), strict=True), 1):
        values = w.solution.resolved(list(group))
        if goes_on_in_numbers(p) or has_named(values):
            gap = ((values[0] - values[1]) / I).expand()
            if len(values) == 2 and gap.is_number:
                w.say("The eigenvalues {} have the same exponential when their angles differ by a full turn:", group)
                name = w.symbol(("T", "h"), place, period)
                w.show(name, over(2 * pi, gap if gap > 0 else -gap), period)
            continue
        w.say("At the period {} the eigenvalues {} have the same exponential:", period, group)
        images = [exp(multiply(x, period), evaluate=False) for x in group]
        w.show(*images, value if (value := exp(images[0].args[0])).is_Integer else None)
        for side, letter, width in ((INPUTS, "R", size(p.plant)[1]), (OUTPUTS, "O", size(p.plant)[0])):
            is_lost = width == 1 and T.is_Symbol and T not in period.free_symbols | p.system.A.free_symbols
            if is_lost and (value := w.result(f"det_{letter}")) != 0 and _is_lost(w, side, period):
                w.matrix(letter)
                w.show(
                    At(determinant(MatrixSymbol(letter, plant.n, plant.n)), T, period),
                    At(value, T, period) if not is_long(plant.work, [value]) else None,
                    0,
                )


def _is_lost(w: Working, side: Side, period: Expr) -> bool:
    work = w.problem.sampled.work
    ratios = (w.solution.resolved(period / loss.period(work)) for loss in w.problem.analysis.pathology(side).losses)
    return any(x.is_Integer for x in ratios)
