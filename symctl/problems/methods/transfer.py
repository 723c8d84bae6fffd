"""Transfer functions: through the resolvent, by step invariance, and by substituting for s."""

from collections.abc import Iterator

from sympy import Expr, Identity, ImmutableMatrix, MatrixBase, MatrixSymbol, S, exp

from symctl.algebra import matrices, polynomials
from symctl.algebra.field import Ratio
from symctl.algebra.monomials import coefficients
from symctl.algebra.rational import Rational
from symctl.control import holds, substitutions
from symctl.control.pulse_transfer import sampled_transforms
from symctl.control.sampling import Sampled
from symctl.control.systems import Recurrence, StateSpace, TransferFunction
from symctl.control.transforms import Transform
from symctl.operators import At, ZTransform, determinant, inverse_laplace, minus, over, plus, raised, times, weighted
from symctl.problems.loop_problem import LoopProblem
from symctl.problems.methods import delays
from symctl.problems.methods.algebra import Algebra
from symctl.problems.methods.fractions import Fractions, Terms
from symctl.problems.methods.resolvent import fraction, of_plant, resolvent
from symctl.problems.methods.sampling import in_time
from symctl.problems.methods.working import Inapplicable, Working, explicit, in_powers
from symctl.symbols import multiply, replace, s, size, t, z

_RESPONSES = ("impulse", "step", "ramp")
_MAX_SIZE = 60  # nodes in a sum that is worth showing on the way to its short form


def _direct(w: Working, D: ImmutableMatrix) -> tuple[Expr, Expr]:
    return (w.matrix("D", D), D) if any(D) else (S.Zero, S.Zero)


def continuous(w: Working) -> None:
    p = w.problem
    if not (p.is_continuous and isinstance(p.plant, StateSpace)) or p.delay != 0:
        raise Inapplicable("it is for a continuous plant that is given by its matrices, with no delay")
    square, plant, write = of_plant(w), p.in_factors, p.in_factors.work.form.product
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
    top = matrices.multiply(left, g)
    above = explicit(top, lambda x: in_powers(list(map(algebra.write, coefficients(x)))))
    w.say("Multiply by $H$ on the left and by $G$ on the right:")
    w.conclude(
        Gz,
        plus(times(over(1, below), explicit(left, work.form.monic), algebra.explicit(g)), direct),
        plus(over(above[0], below) if len(above) == 1 else times(over(1, below), above), direct)
        if not any(x.denominator.powers for row in top for x in row)
        else None,
    )


def _by_pulses(w: Working, algebra: Algebra, chi: polynomials.Polynomial, system: tuple[Expr, ...]) -> Expr:
    """The adjugate is a polynomial in z and F, so only the numbers H F^j G are needed."""
    p, n, (F, G, H) = w.problem, algebra.n, system
    if not p.is_plain or isinstance(w.value, MatrixBase):
        raise Inapplicable("F is too long to invert by hand")
    plant = p.in_factors
    step = (plant.transfer[0][0] - plant.D[0][0]) / plant.work.s
    w.say("The adjugate of $z I - F$ is a polynomial in $z$ and $F$. Between $H$ and $G$ it needs only")
    pulses = []
    for j in range(n):
        value = plant.work.form.sum([*plant.sample(step, j + 1), *(-x for x in plant.sample(step, j))])
        pulses.append(algebra.work.opaque(w.let(w.symbol(("m", "h", "w"), j + 1), times(H, raised(F, j), G), value)))
    above = [matrices.dot(chi[i + 1 :], pulses[: n - i]) for i in range(n)]
    return in_powers(list(map(algebra.write, above)))


def sampled_transform(w: Working, plant: Sampled, name: Expr, function: Ratio, y: str, advance: Expr) -> Expr:
    """Take a function of s term by term to z. Return the z-transform of its samples, as a sum."""
    fractions, k, form = Fractions(plant.signals), w.problem.index, plant.work.form
    terms: Terms = fractions.split(function)
    w.say("In partial fractions,")
    w.show(name, fraction(plant.spectrum, plant.work.factorer.lowest_terms(function)), fractions.written(terms))
    signal = form.sum(c * part for c, x in terms for part in in_time(plant, x.value))
    w.say("Term by term, the table of Laplace transforms gives")
    y_of = w.let(w.function(y, t)(t), inverse_laplace(name), signal).func
    instant, images = k * plant.period + advance, {}
    w.say("Sampled at {} = {}, each term has its $z$-transform in the table too:", t, instant)
    for x in fractions.in_order():
        (images[x],) = sampled_transforms(plant, [[x.value]], 0, advance)
        w.show(ZTransform(replace(form.sum(in_time(plant, x.value)), {t: instant}), k, z), images[x])
    w.say("Add them up:")
    total = plus(*(weighted(form.product(c), images[x]) for c, x in terms))
    w.show(ZTransform(y_of(instant), k, z), total)
    return total


def _entries(w: Working) -> Iterator[tuple[int, int, str, Expr, Expr]]:
    """Yield the place of each entry of G(z) that is not zero, the subscript for it, its name and its value."""
    is_single = not isinstance(w.value, MatrixBase)
    values = ImmutableMatrix([w.value]) if is_single else w.value
    letter = "D" if w.problem.is_controller else "G"
    for i, j in ((i, j) for i in range(values.rows) for j in range(values.cols) if values[i, j] != 0):
        tag = "" if is_single else f"_{i + 1}{j + 1}"
        yield i, j, tag, w.function(f"{letter}{tag}", z, values[i, j])(z), values[i, j]


def step_invariance(w: Working) -> None:
    p = w.problem
    if not p.is_held:
        raise Inapplicable("it is for a continuous plant behind a hold")
    plant, order, is_late = p.in_factors, holds.INTEGRATIONS[p.method], p.delay != 0
    w.check_size(plant.n)
    hold = raised(minus(S.One, raised(z, -1)), order)
    factor = times(p.period ** (1 - order), raised(z, (order == 2) - p.lag.count), hold)
    for i, j, tag, Gz, value in _entries(w):
        Gs = w.function(f"G_0{tag[1:]}" if is_late else f"G{tag}", s, p.undelayed_Gs[i, j])(s)
        if is_late or tag or not isinstance(p.plant, TransferFunction):
            w.say(f"The plant{', less its delay,' * is_late} has the transfer function")
            w.show(Gs, p.undelayed_Gs[i, j])
        if is_late:
            delays.split(w)
        late = ", delayed," if is_late else ""
        response = f"{_RESPONSES[order]} response $y{tag}(t)${late}"
        words = f"the samples of the plant's {response} are those of the discrete system:"
        if p.method == "zoh":
            hold_of = over(minus(S.One, exp(-s * p.period)), s)
            w.say(
                f"The hold has the transfer function {{}}, and {{}} is one sample of delay. So {words}",
                hold_of,
                exp(-s * p.period),
            )
        else:
            w.say(words.replace("the", "The", 1))
        w.show(Gz, times(factor, ZTransform(w.function(f"y{tag}", t)(p.index * p.period + p.lag.advance), p.index, z)))
        response = plant.transfer[i][j] / plant.work.s**order
        total = sampled_transform(w, plant, over(Gs, raised(s, order)), response, f"y{tag}", p.lag.advance)
        w.say("Multiply, and bring the terms over one denominator:")
        w.show(Gz, times(factor, total) if size(total) < _MAX_SIZE else None, value)


def substitution(w: Working) -> None:
    p = w.problem
    if not p.is_continuous or p.method not in substitutions.WEIGHTS:
        raise Inapplicable("it is for Euler's and Tustin's rules. Give one of them as the problem's method")
    h, shift, scale = p.step, raised(z, -p.lag.count), S(substitutions.WEIGHTS[p.method].q)
    later = {"forward_euler": S.One, "backward_euler": z, "tustin": z + 1}[p.method]
    above, below = multiply(scale, z - 1), multiply(h, later)
    rule = over(z - 1, below) if scale == 1 else times(scale / h, over(z - 1, later))
    if scale != 1 and p.prewarp is not None:
        above, below = multiply(scale / h, z - 1), later
    for i, j, _, Gz, value in _entries(w):
        function = Rational.of(p.scope, p.undelayed_Gs[i, j], discrete=False)
        sides = [list(map(function.work.form.product, x)) for x in (function.numerator, function.denominator)]
        degree = max(map(len, sides)) - 1
        w.say("The rule puts {} in the place of $s$:", rule)
        put_in = over(*(in_powers(side, rule) for side in sides))
        w.show(Gz, times(shift, At(p.undelayed_Gs[i, j], s, rule)), times(shift, put_in))
        w.say("Multiply above and below by {}, and collect the powers of $z$:", raised(below, degree))
        terms = [multiply(above**n, below ** (degree - n)) for n in range(degree + 1)]
        cleared = (plus(*list(map(weighted, side, terms))[::-1]) for side in sides)
        w.show(Gz, times(shift, over(*cleared)), value)


def from_recurrence(w: Working) -> None:
    plant = w.problem.plant
    if not isinstance(plant, Recurrence):
        raise Inapplicable("it is for a system that is given by a recurrence")
    above, below = (plus(*(weighted(c, raised(z, -n)) for n, c in enumerate(x))) for x in (plant.b, plant.a))
    w.say("From rest, a delay of one sample is a factor {}. So the recurrence gives", raised(z, -1))
    w.conclude(w.function("G", z, w.value)(z), over(above, below))


def to_difference_equation(w: Working) -> None:
    p = w.problem
    is_loop = isinstance(p, LoopProblem)
    if isinstance(p.plant, Recurrence) and not is_loop:
        raise Inapplicable("the system is given by its recurrence")
    value = w.result("Dz" if is_loop else "Gz")
    a, b = Transform(p.scope, value).coefficients()
    above, below = (plus(*(weighted(c, raised(z, -n)) for n, c in enumerate(side))) for side in (b, a))
    w.say("Divide above and below by the highest power of $z$:")
    w.show(w.function("D" if is_loop or p.is_controller else "G", z, value)(z), over(above, below))
    w.closing = "Multiply out, read each factor $z^(-1)$ as one sample of delay, and solve for the latest output:"
