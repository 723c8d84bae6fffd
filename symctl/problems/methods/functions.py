"""A function of a matrix from its eigenvalues: by diagonalisation or the Jordan form, and by Cayley-Hamilton.

The function is e^(x T) for F, x^k for the powers of F, or that of a matrix problem.
"""

from collections.abc import Callable, Sequence
from math import factorial
from typing import NamedTuple

from sympy import Expr, I, ImmutableMatrix, MatrixSymbol, S, Symbol, ZeroMatrix, cos, cosh, exp, sin, sinh

from symctl.algebra import jordan, matrices, polar
from symctl.algebra.eigenvalues import Eigenvalue
from symctl.algebra.field import Ratio
from symctl.algebra.functions import Residues
from symctl.algebra.matrices import Rows
from symctl.algebra.sequences import pulse
from symctl.algebra.series import Pair
from symctl.algebra.signals import Signals
from symctl.algebra.workspace import Workspace
from symctl.operators import plus, raised, times, weighted
from symctl.problems.matrix_problem import MatrixProblem
from symctl.problems.methods.resolvent import Square, characteristic, of_discrete
from symctl.problems.methods.sampling import flow, held_plant
from symctl.problems.methods.working import Inapplicable, Working, explicit
from symctl.symbols import multiply


class Subject(NamedTuple):
    square: Square
    x: Symbol
    function: Expr  # of x
    of: Callable[[MatrixSymbol], Expr | None]  # the function of a matrix, where there is a way to write it
    sides: Sequence[Expr]  # that name the result
    taylor: Callable[[Eigenvalue, int], Sequence[Pair]]  # the first Taylor coefficients at an eigenvalue
    write: Callable[[Sequence[Ratio]], Expr]  # a sum


def _subject(w: Working) -> Subject:
    p, x = w.problem, w.symbol(("lambda", "x", "p"))
    if isinstance(p, MatrixProblem):
        return _of_matrix(w, p)
    if w.target.name == "F":
        plant, square = held_plant(w)
        sides, series = (w.matrix("F"), flow(square.name, p.period)), plant.clock.series
        write = plant.work.form.sum
        return Subject(
            square, x, exp(x * p.period), lambda M: flow(M, p.period), sides, lambda *a: series(*a).terms, write
        )
    square = of_discrete(w)
    return _powers(square, x, p.index)


def _powers(square: Square, x: Symbol, k: Symbol) -> Subject:
    work, sides = square.work, [raised(square.name, k)]
    return Subject(square, x, x**k, lambda M: raised(M, k), sides, lambda e, n: _power(work, e, n, k), work.form.sum)


def _of_matrix(w: Working, p: MatrixProblem) -> Subject:
    engine, f, x = p.engine, p.function, p.x
    w.check_size(p.matrix.rows)
    square = Square(w.matrix("A", p.matrix), matrices.read(engine.work, p.matrix), engine.spectrum)
    if f == x**p.index:
        return _powers(square, x, p.index)
    if f.func is exp and not (rate := f.exp / x).has(x):
        clock, sides = Signals(engine.spectrum).clock(rate), [flow(square.name, rate)]
        return Subject(
            square, x, f, lambda M: flow(M, rate), sides, lambda *a: clock.series(*a).terms, engine.work.form.sum
        )
    residues, field = Residues(engine.spectrum, f, x), engine.work.field

    def taylor(e: Eigenvalue, order: int) -> list[Pair]:
        return [residues.derivative(e, j).scaled(field.one / factorial(j)) for j in range(order)]

    name = w.matrix("f(A)", w.value)
    return Subject(
        square, x, f, lambda _: None, [name], taylor, lambda terms: engine.work.form.product(field.sum(terms))
    )


def _power(work: Workspace, e: Eigenvalue, order: int, k: Symbol) -> list[Pair]:
    """Return (k choose j) e^(k - j) for each j."""
    field = work.field

    def moving(value: Expr) -> Ratio:
        return field.one if value == 1 else work.variable(value)

    if e.is_zero:
        return [Pair(moving(pulse(k, j)), field.zero, e.square) for j in range(order)]
    form = polar.as_written(work, e) or (polar.principal(work, e) if e.frequency and not e.hyperbolic else None)
    if form:
        even, odd = (moving(f(multiply(form.angle, k))) for f in ((cosh, sinh) if e.hyperbolic else (cos, sin)))
        value = Pair(even, odd / form.width, e.square).scaled(moving(polar.power(form.radius, k)))
    elif e.frequency is None:
        value = Pair(moving(polar.power(work.form.product(e.centre), k)), field.zero, e.square)
    else:
        high, low = (moving(polar.power(work.form.product(e.centre + x), k)) for x in (e.frequency, -e.frequency))
        value = Pair((high + low) / 2, (high - low) / (e.frequency * 2), e.square)
    found = [value]
    for j in range(1, order):
        found.append((found[-1] * e.series(1).terms[0].inverse()).scaled((work.read(k) - (j - 1)) / j))
    return found


def _parts(e: Eigenvalue, value: Pair) -> list[Ratio]:
    """Return a value at a real eigenvalue, at each of a real pair, or its real and imaginary part."""
    if e.frequency is None:
        return [value.a]
    offset = value.b * e.frequency
    return [value.a + offset, value.a - offset] if e.hyperbolic else [value.a, offset]


def _values(work: Workspace, e: Eigenvalue, value: Pair) -> list[Expr]:
    """Return a value at each real eigenvalue, or at the upper one of a complex pair."""
    parts = list(map(work.form.product, _parts(e, value)))
    return [parts[0] + multiply(I, parts[1])] if e.frequency and not e.hyperbolic else parts


def _eigenvalues(w: Working, subject: Subject) -> list[tuple[Eigenvalue, int]]:
    square = subject.square
    w.say("The eigenvalues are the roots of")
    characteristic(w, square, subject.x)
    return [(e, order) for mode, order in square.spectrum.multiplicities.items() for e in mode.eigenvalues]


def _combined(subject: Subject, weights: Sequence[Ratio], terms: Sequence[Rows]) -> ImmutableMatrix:
    places = range(len(terms[0]))
    sums = [[[c * x[i][j] for c, x in zip(weights, terms, strict=True) if x[i][j]] for j in places] for i in places]
    return explicit(sums, subject.write)


def diagonalisation(w: Working) -> None:
    _by_chains(w, may_be_defective=False)


def jordan_form(w: Working) -> None:
    _by_chains(w, may_be_defective=True)


def _by_chains(w: Working, *, may_be_defective: bool) -> None:
    subject = _subject(w)
    (A, rows, spectrum), work = subject.square, subject.square.work
    write, n = work.form.product, len(rows)
    chains = [x for cycle in jordan.cycles(work, rows, spectrum.multiplicities) for x in jordan.chains(work, cycle)]
    is_defective = any(len(vectors) > 1 for _, vectors in chains)
    if is_defective and not may_be_defective:
        raise Inapplicable(f"{A.name} has a repeated eigenvalue with too few eigenvectors")
    _eigenvalues(w, subject)
    is_complex = any(e.frequency and not e.hyperbolic for e, _ in chains)
    in_blocks, is_paired = is_defective or (is_complex and may_be_defective), is_complex and not may_be_defective
    w.say(
        "Each eigenvalue has an eigenvector"
        + "; a repeated one that has too few gets a chain of generalised ones" * is_defective
        + ". Of a complex pair, one will do" * is_complex
        + ":"
    )
    _vectors(w, subject.square, chains)
    columns = [column for chain in chains for column in jordan.real_columns(chain)]
    inverse = matrices.inverse(work, matrices.transpose(columns)) or []
    blocks = jordan.diagonal([jordan.real_block(e, subject.taylor(e, len(v))) for e, v in chains])
    form = jordan.diagonal([jordan.real_block(e, e.series(len(v)).terms) for e, v in chains])
    shown = [explicit(x, write) for x in (matrices.transpose(columns), inverse, form)]
    shown.append(explicit(blocks, lambda x: subject.write([x])))
    if not in_blocks:
        shown = _diagonal(subject, chains, columns, inverse, shown)
    parts = (
        " and their conjugates" if is_paired else ", the complex ones by their real and imaginary parts," * is_complex
    )
    w.say(f"These vectors{parts} are the columns of")
    V = w.let(w.new_matrix("VSU", n, n), shown[0])
    w.say("Its inverse is")
    w.show(raised(V, -1), shown[1])
    w.say(f"In this basis ${A.name}$ is {'in Jordan form' if is_defective else 'block ' * in_blocks + 'diagonal'}:")
    J = w.let(w.new_matrix("JEZ", n, n), times(raised(V, -1), A, V), shown[2])
    w.say(f"The function is applied to each {'block' if in_blocks else 'entry of the diagonal'}:")
    if (middle := subject.of(J)) is None:
        middle = w.let(MatrixSymbol(f"f({J.name})", n, n), shown[3])
    else:
        w.show(middle, shown[3])
    places = [(i, j) for i in range(n) for j in range(n) if blocks[i][j]]
    projections = [[[x * y for y in inverse[j]] for x in columns[i]] for i, j in places]
    w.say("Back in the first basis" + ", where the imaginary parts cancel" * is_paired + ",")
    total = _combined(subject, [blocks[i][j] for i, j in places], projections)
    w.conclude(*subject.sides, times(V, middle, raised(V, -1)), times(shown[0], shown[3], shown[1]), total)


def _diagonal(
    subject: Subject, chains: Sequence[jordan.Chain], columns: Rows, inverse: Rows, shown: Sequence[ImmutableMatrix]
) -> list[ImmutableMatrix]:
    """Turn V, its inverse, J and f(J) from the real form, with a block for each complex pair, into the diagonal one."""
    work, (V, W, J, values), place = subject.square.work, (x.as_mutable() for x in shown), 0
    write = work.form.product
    for e, _ in chains:
        for i, sign in enumerate((1, -1) if e.frequency and not e.hyperbolic else ()):
            assert e.frequency is not None
            V[:, place + i] = [
                write(a) + multiply(I, write(b * sign)) for a, b in zip(*columns[place : place + 2], strict=True)
            ]
            W[place + i, :] = [
                [
                    write(a / 2) + multiply(I, write(b * -sign / 2))
                    for a, b in zip(*inverse[place : place + 2], strict=True)
                ]
            ]
            J[place + i, place + i] = write(e.centre) + multiply(I, write(e.frequency * sign))
            J[place + i, place + 1 - i] = values[place + i, place + 1 - i] = S.Zero
        for i in (
            range(place, place + e.count) if e.frequency and (not e.hyperbolic or subject.function.func is exp) else ()
        ):
            values[i, i] = _at(subject, J[i, i])
        place += e.count
    return [x.as_immutable() for x in (V, W, J, values)]


def _at(subject: Subject, value: Expr) -> Expr:
    f, x = subject.function, subject.x
    return (
        exp(multiply(value, f.exp / x), evaluate=False)
        if f.func is exp and not (f.exp / x).has(x)
        else f.xreplace({x: value})
    )


def _vectors(w: Working, square: Square, chains: Sequence[jordan.Chain]) -> None:
    work, count = square.work, 0
    for e, vectors in chains:
        for side, value in enumerate(_values(work, e, e.series(1).terms[0])):
            before = S.Zero
            for vector in vectors:
                column = ImmutableMatrix([_values(work, e, x)[side] for x in vector])
                name = w.let(MatrixSymbol(f"v_{(count := count + 1)}", len(vector), 1), column)
                image = plus(weighted(value, name), before)
                w.show(times(square.name, name), ZeroMatrix(len(vector), 1) if image is S.Zero else image)
                before = name


def cayley_hamilton(w: Working) -> None:
    subject = _subject(w)
    (A, rows, _), work = subject.square, subject.square.work
    write, n, field = work.form.product, len(rows), work.field
    roots = _eigenvalues(w, subject)
    system: list[Sequence[Ratio]] = []
    right: list[Ratio] = []
    for e, order in roots:
        powers = [(e.series(order) ** i).terms for i in range(n)]
        for j, value in enumerate(subject.taylor(e, order)):
            system += matrices.transpose([_parts(e, power[j].scaled(field.number(factorial(j)))) for power in powers])
            right += _parts(e, value.scaled(field.number(factorial(j))))
    inverse = matrices.inverse(work, system) or []
    values = [subject.write([c * y for c, y in zip(row, right, strict=True)]) for row in inverse]
    names = [w.symbol(("alpha", "beta", "c"), i, value) for i, value in enumerate(values)]
    polynomial = plus(*(times(name, raised(A, i)) for i, name in enumerate(names)))
    w.say(f"By the Cayley-Hamilton theorem, a polynomial of degree {n - 1} in ${A.name}$ is enough:")
    w.show(subject.sides[-1], polynomial)
    w.say(
        "It must agree with {} at each eigenvalue"
        + ", and so must its derivatives at a repeated one" * any(order > 1 for _, order in roots)
        + ". A complex pair gives a real and an imaginary part"
        * any(e.frequency and not e.hyperbolic for e, _ in roots)
        + ":",
        subject.function,
    )
    for row, total in zip(system, right, strict=True):
        left = plus(*(weighted(write(c), name) for c, name in zip(row, names, strict=True)))
        w.show(left, subject.write([total]))
    if any(sum(map(bool, row)) > 1 or any(c - 1 for c in row if c) for row in system):
        w.say("The solution is")
        for name, value in zip(names, values, strict=True):
            w.show(name, value)
    powers_of_A = [matrices.identity(work, n)]
    w.say(f"The powers of ${A.name}$ are")
    while len(powers_of_A) < n:
        powers_of_A.append(matrices.multiply(powers_of_A[-1], rows))
        if len(powers_of_A) > 2:
            w.show(raised(A, len(powers_of_A) - 1), explicit(powers_of_A[-1], write))
    places = range(n)
    in_names = [
        [plus(*(weighted(write(P[i][j]), a) for a, P in zip(names, powers_of_A, strict=True))) for j in places]
        for i in places
    ]
    shares = [
        [[matrices.dot([P[i][j] for P in powers_of_A], y) for j in places] for i in places]
        for y in zip(*inverse, strict=True)
    ]
    w.say("Hence")
    w.conclude(*subject.sides, ImmutableMatrix(in_names), _combined(subject, right, shares))
