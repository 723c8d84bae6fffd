"""Transfer functions: through the resolvent, by step invariance, and by substituting for s."""

from sympy import Expr, Identity, ImmutableMatrix, MatrixBase, MatrixSymbol, S

from symctl.algebra import matrices, polynomials
from symctl.algebra.field import Ratio
from symctl.algebra.rational import Rational
from symctl.control import holds, substitutions
from symctl.control.pulse_transfer import sampled_transforms
from symctl.control.sampling import Sampled
from symctl.control.systems import Recurrence, StateSpace
from symctl.operators import At, ZTransform, determinant, inverse_laplace, minus, over, plus, raised, times, weighted
from symctl.problems.methods.algebra import Algebra
from symctl.problems.methods.fractions import Fractions, Terms
from symctl.problems.methods.resolvent import fraction, of_plant, resolvent
from symctl.problems.methods.sampling import in_time
from symctl.problems.methods.working import Inapplicable, Working, explicit
from symctl.symbols import multiply, replace, s, size, t, z

_RESPONSES = ("impulse", "step", "ramp")
_MAX_SIZE = 150  # nodes in a sum that is worth showing on the way to its short form


def _direct(w: Working, D: ImmutableMatrix) -> tuple[Expr, Expr]:
    return (w.matrix("D", D), D) if any(D) else (S.Zero, S.Zero)


def continuous(w: Working) -> None:
    p = w.problem
    if not (p.is_continuous and isinstance(p.plant, StateSpace)) or p.delay != 0:
        raise Inapplicable("it is for a continuous plant that is given by its matrices, with no delay")
    square, plant, write = of_plant(w), p.sampled, p.sampled.work.form.product
    B, C, (D, direct) = w.matrix("B", p.system.B), w.matrix("C", p.system.C), _direct(w, p.system.D)
    driven = matrices.multiply(resolvent(w, square), plant.B)
    w.say("The input reaches the states through $B$, and the output reads them through $C$:")
    w.conclude(
        w.function("G", s, w.value)(s),
        plus(times(C, raised(square.shifted(), -1), B), D),
        plus(times(p.system.C, explicit(driven, lambda x: fraction(plant.spectrum, x))), direct),
        None if isinstance(w.value, MatrixBase) else write(matrices.multiply(plant.C, driven)[0][0] + plant.D[0][0]),
    )


def by_resolvent(w: Working) -> None:
    p = w.problem
    if p.is_realised_from_Gz:
        raise Inapplicable("the states of this system come from its G(z)")
    algebra = Algebra(w)
    work, n = algebra.work, algebra.n
    (F, f), (G, g), (H, h) = algebra.recall("The sampled plant has", "FGH")
    D, direct = _direct(w, algebra.system.D)
    shifted, Gz = minus(times(z, Identity(n)), F), w.function("G", z, w.value)(z)
    w.say("From rest, the $z$-transform of the state equations gives")
    w.show(Gz, plus(times(H, raised(shifted, -1), G), D))
    chi = algebra.characteristic(F, f)
    below = (
        determinant(shifted)
        if algebra.refers or algebra.is_long([p.characteristic_polynomial()])
        else p.characteristic_polynomial()
    )
    if n > 2 and algebra.refers:
        above = _by_pulses(w, algebra, chi, (F, G, H))
        w.say("Hence")
        w.conclude(Gz, plus(over(above, determinant(shifted)), direct))
        return
    terms = matrices.adjugate_times(work, f, chi, matrices.identity(work, n))
    adjugate = [[polynomials.evaluate([x[i][j] for x in terms], work.z) for j in range(n)] for i in range(n)]
    if n == 2:
        (a, b), (c, d) = ([work.z * (i == j) - x for j, x in enumerate(row)] for i, row in enumerate(f))
        adjugate = [[d, -b], [-c, a]]
    w.say("The inverse is the adjugate over this determinant:")
    w.let(
        MatrixSymbol("adj(z I - F)", n, n),
        times(determinant(shifted), raised(shifted, -1)),
        explicit(adjugate, work.form.monic),
    )
    left = matrices.multiply(h, adjugate)
    above = explicit(matrices.multiply(left, g), work.form.monic)
    w.say("Multiply by $H$ on the left and by $G$ on the right:")
    w.conclude(
        Gz,
        plus(times(over(1, below), explicit(left, work.form.monic), algebra.explicit(g)), direct),
        plus(over(above[0], below) if len(above) == 1 else times(over(1, below), above), direct),
    )


def _by_pulses(w: Working, algebra: Algebra, chi: polynomials.Polynomial, system: tuple[Expr, ...]) -> Expr:
    """The adjugate is a polynomial in z and F, so only the numbers H F^j G are needed."""
    p, n, (F, G, H) = w.problem, algebra.n, system
    if not p.is_plain or isinstance(w.value, MatrixBase):
        raise Inapplicable("F is too long to invert by hand")
    plant = p.sampled
    step = (plant.transfer[0][0] - plant.D[0][0]) / plant.work.s
    w.say("The adjugate of $z I - F$ is a polynomial in $z$ and $F$. Between $H$ and $G$ it needs only")
    pulses = []
    for j in range(n):
        value = plant.work.form.sum([*plant.sample(step, j + 1), *(-x for x in plant.sample(step, j))])
        pulses.append(algebra.work.opaque(w.let(w.symbol(("m", "h", "w"), j + 1), times(H, raised(F, j), G), value)))
    above = [matrices.dot(chi[i + 1 :], pulses[: n - i]) for i in range(n)]
    return plus(*(weighted(algebra.write(above[i]), raised(z, i)) for i in reversed(range(n))))


def sampled_transform(w: Working, plant: Sampled, name: Expr, function: Ratio, y: str, advance: Expr) -> Expr:
    """Take a function of s term by term to z. Return the z-transform of its samples, for which a step is written."""
    fractions, k, form = Fractions(plant.signals), w.problem.index, plant.work.form
    terms: Terms = fractions.split(function)
    w.say("In partial fractions,")
    w.show(name, fraction(plant.spectrum, plant.work.factorer.lowest_terms(function)), fractions.written(terms))
    signal = form.sum(c * part for c, x in terms for part in in_time(plant, x.value))
    w.say("Term by term, the table of Laplace transforms gives")
    y_of = w.let(w.function(y, t)(t), inverse_laplace(name), signal).func
    instant, images = k * plant.period + advance, {}
    w.say("Sampled at {}, each term has its $z$-transform in the table too:", y_of(instant).args[0])
    for x in fractions.in_order():
        (images[x],) = sampled_transforms(plant, [[x.value]], 0, advance)
        w.show(ZTransform(replace(form.sum(in_time(plant, x.value)), {t: instant}), k, z), images[x])
    w.say("Add them up:")
    transform = ZTransform(y_of(instant), k, z)
    w.show(transform, plus(*(weighted(form.product(c), images[x]) for c, x in terms)))
    return transform


def step_invariance(w: Working) -> None:
    p = w.problem
    if not p.is_held:
        raise Inapplicable("it is for a continuous plant behind a hold")
    plant, order, k = p.sampled, holds.INTEGRATIONS[p.method], p.index
    w.check_size(plant.n)
    is_single = not isinstance(w.value, MatrixBase)
    values = ImmutableMatrix([w.value]) if is_single else w.value
    factor = times(raised(z, -p.lag.count + (order == 2)), raised(minus(S.One, raised(z, -1)), order))
    factor = times(p.period ** (1 - order), factor)
    for i, j in ((i, j) for i in range(values.rows) for j in range(values.cols) if values[i, j] != 0):
        tag = "" if is_single else f"_{i + 1}{j + 1}"
        Gs = w.function(f"G{tag}" if p.delay == 0 else f"G_0{tag[1:]}", s, p.undelayed_Gs[i, j])(s)
        Gz, quotient = w.function(f"G{tag}", z, values[i, j])(z), over(Gs, raised(s, order))
        w.say("The plant" + ", less its delay," * (p.delay != 0) + " has the transfer function")
        w.show(Gs, p.undelayed_Gs[i, j])
        w.say(
            f"The samples of its {_RESPONSES[order]} response $y(t)$ are to be those of the discrete system"
            + ", only later" * (p.delay != 0)
            + ":"
        )
        w.show(Gz, times(factor, ZTransform(w.function(f"y{tag}", t)(k * p.period + p.lag.advance), k, z)))
        sampled_transform(w, plant, quotient, plant.transfer[i][j] / plant.work.s**order, f"y{tag}", p.lag.advance)
        total = w.chains[-1].sides[-1]
        w.say("Multiply, and bring the terms over one denominator:")
        w.show(Gz, times(factor, total) if size(total) < _MAX_SIZE else None, values[i, j])


def substitution(w: Working) -> None:
    p = w.problem
    if not p.is_continuous or p.method not in substitutions.WEIGHTS:
        raise Inapplicable("it is for Euler's and Tustin's rules. Give one of them as the problem's method")
    h, shift = p.step, raised(z, -p.lag.count)
    rule = {
        "forward_euler": over(z - 1, h),
        "backward_euler": over(z - 1, times(h, z)),
        "tustin": times(over(2, h) if p.prewarp is None else 2 / h, over(z - 1, z + 1)),
    }[p.method]
    above, below = (
        multiply(S(substitutions.WEIGHTS[p.method].q), z - 1),
        multiply(h, {"forward_euler": S.One, "backward_euler": z}.get(p.method, z + 1)),
    )
    is_single = not isinstance(w.value, MatrixBase)
    values = ImmutableMatrix([w.value]) if is_single else w.value
    for i, j in ((i, j) for i in range(values.rows) for j in range(values.cols) if values[i, j] != 0):
        tag, value = "" if is_single else f"_{i + 1}{j + 1}", p.undelayed_Gs[i, j]
        Gz, function = w.function(f"G{tag}", z, values[i, j])(z), Rational.of(p.scope, value, discrete=False)
        sides, write = (function.numerator, function.denominator), function.work.form.product
        degree = max(map(len, sides)) - 1

        def polynomial(side: polynomials.Polynomial, power: object) -> Expr:
            return plus(*(weighted(write(c), power(n)) for n, c in reversed(list(enumerate(side)))))  # type: ignore[operator]

        w.say("The rule puts {} in the place of $s$:", rule)
        put_in = over(*(polynomial(side, lambda n: raised(rule, n)) for side in sides))
        w.show(Gz, times(shift, At(value, s, rule)), times(shift, put_in))
        w.say("Multiply above and below by {}, and collect the powers of $z$:", raised(below, degree))
        cleared = (polynomial(x, lambda n: multiply(above**n, below ** (degree - n))) for x in sides)
        w.show(Gz, times(shift, over(*cleared)), values[i, j])


def from_recurrence(w: Working) -> None:
    plant, k = w.problem.plant, w.problem.index
    if not isinstance(plant, Recurrence):
        raise Inapplicable("it is for a system that is given by a recurrence")
    above, below = (plus(*(weighted(c, raised(z, -n)) for n, c in enumerate(x))) for x in (plant.b, plant.a))
    w.say(
        "From rest, a delay of one sample is a factor {}. So the recurrence, with {} as its index, gives",
        raised(z, -1),
        k,
    )
    w.conclude(w.function("G", z, w.value)(z), over(above, below))
