"""F and G of a plant behind a hold: by series, by the Laplace transform and by integration."""

from math import factorial as whole_factorial
from typing import Any

from sympy import Expr, Identity, ImmutableMatrix, MatrixSymbol, Rational, S, ZeroMatrix, factorial

from symctl.algebra import matrices
from symctl.algebra.eigenvalues import Eigenvalue
from symctl.algebra.field import Ratio
from symctl.algebra.matrices import Rows
from symctl.algebra.signals import Signal
from symctl.control import substitutions
from symctl.control.sampling import Sampled, eigenvalues
from symctl.operators import (
    Between,
    Entry,
    MatrixExp,
    integrated,
    inverse_laplace,
    minus,
    over,
    plus,
    raised,
    summed,
    times,
    weighted,
)
from symctl.problems.methods.fractions import Fractions
from symctl.problems.methods.resolvent import Square, of_plant, resolvent
from symctl.problems.methods.working import Inapplicable, Working, explicit, is_long
from symctl.symbols import t


def held_plant(w: Working) -> tuple[Sampled, Square]:
    """Refuse a system whose F is not e^(A T)."""
    p = w.problem
    if not p.is_held:
        raise Inapplicable("F is not an exponential unless a continuous plant stands behind a hold")
    if p.delay != 0:
        raise Inapplicable("with a delay, F holds the stored inputs too. Derive it for the plant without the delay")
    return p.in_factors, of_plant(w)


def flow(A: Expr, time: Expr = t) -> Expr:
    number, rest = (time, S.One) if time.is_number else time.as_coeff_Mul()
    return MatrixExp(times(number, A, rest))


def in_time(plant: Sampled, function: Ratio) -> list[Ratio]:
    """Return the terms of an inverse Laplace transform."""
    return plant.signals.sample(plant.signal(function), plant.signals.running) if function else []


def series(w: Working) -> None:
    """The series ends, or folds up, if N = A - c I has a power that is zero or a square that is a multiple of I."""
    plant, (A, rows, _) = held_plant(w)
    work, n, T, write = plant.work, plant.n, plant.period, plant.work.form.product
    if n == 1:
        w.say("With one state, the series is that of an ordinary exponential:")
        w.conclude(w.matrix("F"), flow(A, T), write(plant.clock.growth(Eigenvalue(rows[0][0]))))
        return
    centre = work.field.sum(rows[i][i] for i in range(n)) / n
    powers = [matrices.identity(work, n), matrices.add(rows, matrices.scaled(matrices.identity(work, n), -centre))]
    while len(powers) <= max(n, 2) and any(map(any, powers[-1])):
        powers.append(matrices.multiply(powers[-1], powers[1]))
    is_finite = not any(map(any, powers[-1]))
    if not is_finite and any(map(any, matrices.add(powers[2], matrices.scaled(powers[0], -powers[2][0][0])))):
        raise Inapplicable(
            "no power of A is zero, and its powers fall into no simple pattern, so the series has no end"
        )
    index, N, scale = w.symbol(("n", "m", "i")), A, plant.clock.growth(Eigenvalue(centre))
    growth = write(scale)
    w.say("The exponential of a matrix is its power series:")
    w.show(flow(A), summed(times(over(raised(t, index), factorial(index)), raised(A, index)), index))
    if centre:
        w.say("Take out a multiple of $I$, which commutes with any matrix:")
        N = w.let(w.new_matrix("NMS", n, n), plus(A, weighted(write(-centre), Identity(n))), explicit(powers[1], write))
    if is_finite:
        w.say(f"The powers of ${N.name}$ come to an end:")
        for j, power in enumerate(powers[2:], 2):
            w.show(raised(N, j), explicit(power, write) if j < len(powers) - 1 else ZeroMatrix(n, n))
        weights = [plant.clock.time**j / whole_factorial(j) for j in range(len(powers) - 1)]
        w.say("So the series has only these terms:")
    else:
        weights = _folded(w, N, centre, powers[2][0][0], index)
    terms = list(zip(weights, powers, strict=False))
    total = [[[c * power[i][j] * scale for c, power in terms] for j in range(n)] for i in range(n)]
    w.conclude(
        w.matrix("F"),
        flow(A, T),
        times(growth, plus(*(weighted(write(c), raised(N, j)) for j, c in enumerate(weights)))),
        times(growth, plus(*(explicit(matrices.scaled(power, c), write) for c, power in terms))),
        plant.write(total),
    )


def _folded(w: Working, N: Expr, centre: Ratio, square: Ratio, index: Expr) -> list[Ratio]:
    """Return the weights of I and N in e^(N T)."""
    plant = w.problem.in_factors
    write, (e, *others) = plant.work.form.product, eigenvalues(plant.poles)
    e = Eigenvalue(centre, plant.work.factorer.lowest_terms(e.centre - centre), True) if others else e
    frequency = e.frequency or plant.work.field.one
    w.say(f"The square of ${N.name}$ is a multiple of $I$:")
    w.show(raised(N, 2), weighted(write(square), Identity(plant.n)))
    w.say(f"So the even terms are multiples of $I$, and the odd ones of ${N.name}$. Their weights are known series:")
    for odd, wave in enumerate(plant.signals.running.wave(e)):
        term = over(times(raised(write(square), index), raised(t, 2 * index + odd)), factorial(2 * index + odd))
        w.show(summed(term, index), write(wave / frequency**odd))
    w.say("At $t = T$,")
    return [wave / frequency**odd for odd, wave in enumerate(plant.clock.wave(e))]


def laplace_pairs(w: Working, fractions: Fractions, plant: Sampled) -> None:
    w.say("The table of Laplace transforms has")
    for x in fractions.in_order():
        w.show(inverse_laplace(x.written()), plant.work.form.sum(in_time(plant, x.value)))


def laplace(w: Working) -> None:
    plant, square = held_plant(w)
    A, inverse, fractions = square.name, raised(square.shifted(), -1), Fractions(plant.signals)
    w.say("The exponential is the inverse Laplace transform of the resolvent:")
    w.show(flow(A), inverse_laplace(inverse))
    terms = [list(map(fractions.split, row)) for row in resolvent(w, square)]
    whole, split = w.chains[-1].sides[-1], explicit(terms, fractions.written)
    places = [(i, j) for i, row in enumerate(terms) for j, entry in enumerate(row) if len(entry) > 1]
    w.say("In partial fractions,")
    if places and plant.n == 2:
        w.show(inverse, split)
    for i, j in places if plant.n > 2 else ():
        w.show(Entry(w.matrix("(s I - A)^(-1)", whole), S(i + 1), S(j + 1)), split[i, j])
    laplace_pairs(w, fractions, plant)

    def added(sample: Any) -> ImmutableMatrix:
        return plant.write([[[c * y for c, x in entry for y in sample(x.value)] for entry in row] for row in terms])

    w.say("Entry by entry, then,")
    w.show(flow(A), added(lambda x: in_time(plant, x)))
    w.say("At $t = T$ this is the state matrix:")
    w.conclude(w.matrix("F"), flow(A, plant.period), added(lambda x: plant.sample(x, 1)))


def _driven_plant(w: Working) -> tuple[Sampled, Expr, Expr]:
    if not w.problem.is_plain:
        raise Inapplicable("it is for a continuous plant behind a zero-order hold, with no delay")
    return w.problem.in_factors, of_plant(w).name, w.matrix("B", w.problem.system.B)


def _antiderivative(plant: Sampled, function: Ratio) -> Signal:
    """Integrate term by term, with no constant."""
    signal = plant.signal(function / plant.work.s)
    components = [
        type(x)(x.eigenvalue, [x.weights[0].scaled(plant.work.field.zero), *x.weights[1:]])
        if x.eigenvalue.is_zero
        else x
        for x in signal.components
    ]
    return Signal(signal.poles, components, signal.named)


def integral(w: Working) -> None:
    plant, A, B = _driven_plant(w)
    signals, T, G = plant.signals, plant.period, w.matrix("G")
    integrand = plant.write([[in_time(plant, x) for x in row] for row in plant.driven])
    found = [[_antiderivative(plant, x) if x else Signal({}, [], {}) for x in row] for row in plant.driven]
    running, upper, lower = (
        [[signals.sample(x, *place) for x in row] for row in found]
        for place in ((signals.running,), (plant.clock,), (plant.clock, 0))
    )
    total = [[[*a, *(-x for x in b)] for a, b in zip(*rows, strict=True)] for rows in zip(upper, lower, strict=True)]
    antiderivative, high, low, value = map(plant.write, (running, upper, lower, total))
    w.say("The input is held for one period, so it acts through the integral")
    w.show(G, integrated(times(flow(A), B), t, 0, T))
    w.say("The integrand is")
    w.show(times(flow(A), B), integrand)
    w.say("Integrate each entry" + (", and mind the lower limit:" if any(low) else ":"))
    if not is_long(plant.work, [antiderivative]):
        w.conclude(G, Between(antiderivative, t, S.Zero, T), minus(high, low) if any(low) else None, value)
        return
    for i, j in ((i, j) for i in range(value.rows) for j in range(value.cols) if integrand[i, j] != 0):
        w.show(Entry(G, S(i + 1), S(j + 1)), Between(antiderivative[i, j], t, S.Zero, T))
    w.say("With the limits put in,")
    w.conclude(G, value)


def inverse(w: Working) -> None:
    plant, A, B = _driven_plant(w)
    work, write, I = plant.work, plant.work.form.product, Identity(plant.n)
    if (rows := matrices.inverse(work, plant.A)) is None:
        raise Inapplicable("A has no inverse")
    F, G = w.matrix("F"), w.matrix("G")
    w.say("Since $A$ has an inverse, the integral can be done at once:")
    w.show(G, integrated(times(flow(A), B), t, 0, plant.period), times(minus(F, I), raised(A, -1), B))
    rest = matrices.multiply(rows, plant.B)
    w.say("Here")
    w.show(times(raised(A, -1), B), times(explicit(rows, write), w.meanings["B"]), explicit(rest, write))
    less = [[[*x, -work.field.one * (i == j)] for j, x in enumerate(row)] for i, row in enumerate(plant.F)]
    columns = matrices.transpose(rest)
    total = [[[x * c for terms, c in zip(row, y, strict=True) for x in terms] for y in columns] for row in less]
    w.say("and so")
    w.conclude(G, times(plant.write(less), explicit(rest, write)), plant.write(total))


def substitution(w: Working) -> None:
    """F, G, H or D under Euler's or Tustin's rule."""
    p, name = w.problem, w.target.name
    if not p.is_continuous or p.method not in substitutions.WEIGHTS or p.delay != 0 or p.is_realised_from_Gz:
        raise Inapplicable("it is for the matrices of a plant under Euler's or Tustin's rule, with no delay")
    (A, rows, _), plant, h, k = of_plant(w), p.in_factors, p.step, p.index
    alpha, I, work = substitutions.WEIGHTS[p.method], Identity(len(rows)), plant.work

    def beside_identity(weight: Rational) -> tuple[Expr, Rows]:
        value = matrices.add(matrices.identity(work, len(rows)), matrices.scaled(rows, work.read(weight * h)))
        return plus(I, weighted(weight * h, A)), value

    slopes = {0: f"x_dot({k})", 1: f"x_dot({k} + 1)"}.get(alpha, f"(x_dot({k}) + x_dot({k} + 1))/2")
    rule, (left, M) = f"The rule takes $x({k} + 1) - x({k})$ to be {{}} times ${slopes}$.", beside_identity(-alpha)
    solved: list[tuple[Expr, Rows]] = []
    if alpha:
        state = plus(
            times(left, MatrixSymbol("x", A.rows, 1)),
            *(
                [weighted(-alpha * h, times(w.matrix("B", p.system.B), MatrixSymbol("u", p.system.B.cols, 1)))]
                if p.system.B.cols
                else []
            ),
        )
        w.say(f"{rule} That is implicit, but becomes explicit with {{}} as the new state. It needs", h, state)
        solved = [(raised(left, -1), matrices.inverse(work, M) or [])]
        w.show(solved[0][0], raised(explicit(M, work.form.product), -1), explicit(solved[0][1], work.form.product))
    drive = [(times(h, w.matrix("B", p.system.B)), matrices.scaled(plant.B, work.read(h)))] if name in "GD" else []
    read = [(w.matrix("C", p.system.C), plant.C)] if name in "HD" else []
    factors = [*read, *solved, *([beside_identity(1 - alpha)] if name == "F" else drive)]
    total, scale = matrices.product(work, *(x for _, x in factors)), alpha if name == "D" else S.One
    direct = p.system.D if name == "D" and any(p.system.D) else S.Zero
    w.say("In the new state," if alpha else f"{rule} So", *[h] * (not alpha))
    w.conclude(
        w.matrix(name),
        plus(direct, times(scale, *(x for x, _ in factors))),
        plus(direct, times(scale, *(explicit(x, work.form.product) for _, x in factors))),
        explicit(matrices.scaled(total, work.read(scale)), work.form.product) if name != "D" else None,
    )


def output(w: Working) -> None:
    if not w.problem.is_plain:
        raise Inapplicable("it is for a continuous plant behind a zero-order hold, with no delay")
    w.say("Sampling leaves the output equation as it is:")
    w.conclude(w.matrix("H"), w.matrix("C", w.problem.system.C))
