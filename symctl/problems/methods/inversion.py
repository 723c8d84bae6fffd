"""The inverse z-transform: by partial fractions, by residues, by long division and by a recurrence."""

from collections.abc import Sequence
from math import factorial
from typing import Any, NamedTuple

from sympy import Abs, Add, Expr, Heaviside, MatrixBase, S, acos

from symctl.algebra import polar, polynomials
from symctl.algebra.field import Ratio
from symctl.algebra.modes import Spectrum
from symctl.algebra.rational import Rational
from symctl.algebra.sequences import Sequences, pulse
from symctl.algebra.signals import Signals
from symctl.control.systems import Recurrence
from symctl.control.transforms import Transform
from symctl.control.ztransform import transform
from symctl.operators import (
    At,
    InverseZTransform,
    Residue,
    ZTransform,
    derivative,
    mapped,
    minus,
    ordinary,
    over,
    plus,
    raised,
    times,
    weighted,
)
from symctl.problems.methods.fractions import Fractions
from symctl.problems.methods.resolvent import fraction, of_discrete, resolvent
from symctl.problems.methods.sampling import flow, held_plant, in_time
from symctl.problems.methods.working import MAX_STATES, Inapplicable, Working, explicit
from symctl.problems.signal_problem import SignalProblem
from symctl.symbols import replace, size, symbols_in, t, z

_SAMPLES = 6
_MAX_SAMPLES = 40
_MAX_SIZE = 400  # nodes in a sample that is written out
_INPUTS = {"step": "a unit step", "pulse_response": "a unit pulse", "ramp": "a unit ramp", "y": "the input"}


class Subject(NamedTuple):
    transform: Any  # the functions F and f
    sequence: Any
    rational: Rational


def _subject(w: Working) -> Subject:
    p, k = w.problem, w.problem.index
    if isinstance(p, SignalProblem):
        F = w.function("F", z, p.signal if p.key == "Fz" else w.result("Fz"))
        f = w.function("f", k, InverseZTransform(F(z), z, k) if w.target.name == "samples" else w.value)
        function = p.transform.rational
        w.say("The transform is")
        w.show(F(z), w.meanings[F][1], p.Fz)
    else:
        F, f, function = _response(w)
    if len(function.denominator) - function.origin_order > MAX_STATES + 2:
        raise Inapplicable("with so many poles its steps would run to many pages")
    return Subject(F, f, function.in_factors())


def _response(w: Working) -> Subject:
    p, k, name = w.problem, w.problem.index, w.target.name
    if isinstance(w.value, MatrixBase):
        raise Inapplicable("it is for one input and one output")
    y, Y = w.function("y", k, w.value), w.function("Y", z)
    u = (
        p.u[0]
        if name == "y" and p.u
        else {"step": S.One, "pulse_response": pulse(k), "ramp": k * p.period}.get(name, S.Zero)
    )
    terms, values = [], []
    if u != 0:
        w.say(f"The transform of {_INPUTS[name]} is")
        U = w.let(w.function("U", z)(z), ZTransform(u, k, z), value := transform(p.scope, u, k))
        terms, values = [times(w.function("G", z, w.result("Gz"))(z), U)], [times(w.result("Gz"), value)]
    if name == "y" and p.x0 is not None:
        w.say("Left alone, the initial state would give")
        free = times(z, w.matrix("H"), raised(of_discrete(w).shifted(z), -1), w.matrix("x(0)", p.start))
        terms.append(w.let(w.function("Y_0", z)(z), free, value := w.result("free_Fz")))
        values.append(value)
    elif name == "y" and isinstance(p.plant, Recurrence) and (p.initial or p.plant.forcing != 0):
        return _solved(w, y, Y, u)
    function = Transform(p.scope, ordinary(plus(*values))).rational
    w.say("The output has the transform")
    w.let(Y(z), plus(*terms), plus(*values), function.write())
    return Subject(Y, y, function)


def _solved(w: Working, y: Any, Y: Any, u: Expr) -> Subject:
    """Transform a recurrence, written forwards from its first samples."""
    p, k = w.problem, w.problem.index
    a, b, n = p.plant.a, p.plant.b, len(p.plant.a) - 1
    first = [w.solution.resolved(replace(w.value, {k: S(j)})) for j in range(n)]
    drive = sum((c * replace(u * Heaviside(k, 1) if j > n else u, {k: k + n - j}) for j, c in enumerate(b)), S.Zero)
    drive += replace(p.plant.forcing, {k: k + n})
    work = Rational.of(p.scope, sum(first, z)).work
    first = [work.form.product(work.read(x)) for x in first]
    w.say(
        "The recurrence starts from"
        if [j for j, _ in p.initial] == list(range(n))
        else "From the given values, the recurrence itself gives"
    )
    for j, value in enumerate(first):
        w.show(y(S(j)), value)
    w.say("Written forwards, it is")
    w.show(plus(*(weighted(c, y(k + n - j)) for j, c in enumerate(a))), drive)
    w.say("An advance is a power of $z$, less the samples that are lost:")
    lost = [sum((x * z ** (m - i) for i, x in enumerate(first[:m])), S.Zero) for m in range(n + 1)]
    for m in range(1, n + 1):
        w.show(ZTransform(y(k + m), k, z), plus(times(raised(z, m), Y(z)), -lost[m]))
    right = plus(
        transform(p.scope, drive, k) if drive != 0 else S.Zero,
        Add(*(c * lost[n - j] for j, c in enumerate(a))).expand(),
    )
    left = sum(c * z ** (n - j) for j, c in enumerate(a))
    function = Transform(p.scope, ordinary(right) / left).rational
    w.say("Transform both sides, and solve:")
    w.show(times(left, Y(z)), right)
    w.let(Y(z), function.write())
    return Subject(Y, y, function)


def _undelayed(w: Working, subject: Subject) -> tuple[Expr, Ratio, int]:
    """Take a long delay out of a transform. Return the name and the value of the rest, and the delay."""
    F, _, function = subject
    delay = min(function.origin_order + 1, function.relative_degree) if function.origin_order else 0
    if delay <= 1 or all(mode.is_zero for mode in function.poles):
        if function.origin_order > _MAX_SAMPLES:
            raise Inapplicable("with so many pulses its steps would run to many pages")
        return F(z), function.value, 0
    value = function.value * function.work.z**delay
    w.say(f"Leave a delay of {delay} samples aside:")
    return (
        w.let(w.function(f"{F.name}_1", z)(z), times(z**delay, F(z)), fraction(function.spectrum, value)),
        value,
        delay,
    )


def _conclude(w: Working, subject: Subject, terms: Expr, delay: int) -> None:
    k = w.problem.index
    if delay:
        terms = times(mapped(terms, lambda x: replace(x, {k: k - delay})), Heaviside(k - delay, 1))
    w.say("With the delay put back, the sequence is" if delay else "So the sequence is")
    if w.target.name == "samples":
        w.show(subject.sequence(k), terms)
        _list_samples(w, subject.sequence)
    else:
        w.conclude(subject.sequence(k), terms)


def _list_samples(w: Working, f: Any) -> None:
    w.say("Its first samples are")
    for n, value in enumerate(w.value):
        w.show(f(S(n)), value)


def z_pairs(w: Working, fractions: Fractions, spectrum: Spectrum) -> dict[Any, Expr]:
    """Look up z times each fraction in the table, and return the sequences."""
    k, sequences = w.problem.index, Sequences(spectrum, w.problem.index)
    found = {
        x: sequences.invert(x.value * spectrum.work.z) if x.pole is None else polar.power(x.pole, k)
        for x in fractions.in_order()
    }
    w.say("The table has")
    for x, sequence in found.items():
        w.show(ZTransform(sequence, k, z), x.written(z))
    return found


def _polar_forms(w: Working, function: Rational) -> None:
    """Find the radius and the angle of each complex pair of numbers, as the table needs them."""
    work = function.work
    pairs = [e for e in function.eigenvalues() if e.frequency and not (e.hyperbolic or polar.as_written(work, e))]
    pairs = [e for e in pairs if not symbols_in(map(work.write, e.polynomial))]
    for i, e in enumerate(pairs, 1):
        form, tag = polar.principal(work, e), i if len(pairs) > 1 else ""
        square, centre = (work.form.product(x) for x in (e.polynomial[0], e.centre))
        poles, radius = polar.values(work, e), w.symbol(("r", "rho"), tag)
        angle = form.angle if form.angle in work.names.definitions else w.symbol(("theta", "phi", "psi"), tag)
        w.say("The poles {} are a complex pair. Their distance from the origin and their angle are", poles)
        w.let(radius, raised(square, S.Half), form.radius)
        w.let(angle, acos(centre / radius, evaluate=False), work.names.resolve(form.angle))


def partial_fractions(w: Working) -> None:
    subject = _subject(w)
    name, value, delay = _undelayed(w, subject)
    spectrum, work = subject.rational.spectrum, subject.rational.work
    fractions = Fractions(Signals(spectrum))
    terms = fractions.split(value / work.z)
    if len(terms) > 1:
        w.say("Each pair in the table has a factor $z$, so divide by $z$ before taking partial fractions:")
        w.show(over(name, z), fraction(spectrum, value / work.z), fractions.written(terms))
        w.say("Multiply by $z$ again:")
        w.show(name, fractions.written(terms, z))
    _polar_forms(w, subject.rational)
    found = z_pairs(w, fractions, spectrum)
    _conclude(w, subject, plus(*(weighted(work.form.product(c), found[x]) for c, x in terms)), delay)


def residues(w: Working) -> None:
    subject = _subject(w)
    name, value, delay = _undelayed(w, subject)
    spectrum, work, k = subject.rational.spectrum, subject.rational.work, w.problem.index
    integrand, over_z = times(name, raised(z, k - 1)), value / work.z
    parts, sequences = Signals(spectrum).principal_parts(over_z), Sequences(spectrum, k)
    if any(mode.is_named for mode in parts):
        raise Inapplicable("some poles have no short formula")
    w.say("The sequence is the sum of the residues of {}, where", integrand)
    w.show(over(name, z), fraction(spectrum, over_z))
    found = []
    for mode, (numerator, order) in parts.items():
        poles = polar.values(work, mode.eigenvalues[0])
        part = polynomials.evaluate(numerator, work.z) * work.field.reciprocal(mode.value**order)
        found.append(sequences.invert(part * work.z))
        kind = {1: "", 2: "double "}.get(order, f"{order}-fold ")
        w.say(
            f"At the {kind}pole{'s' * (len(poles) > 1)} {{}}"
            + ", which counts only for the first samples" * mode.is_zero
            + ":",
            poles,
        )
        rest = fraction(spectrum, over_z * mode.value**order)
        limits = [_limit(rest, x, poles, order, k) for x in poles]
        each = [Residue(integrand, z, x) for x in poles]
        if len(poles) == 1:
            w.show(each[0], None if mode.is_zero else limits[0], found[-1])
            continue
        names = [
            w.let(w.symbol(("rho", "c", "R"), f"{len(found)}{'ab'[i]}"), *pair)
            for i, pair in enumerate(zip(each, limits, strict=True))
        ]
        w.say("Together they are real:")
        w.show(plus(*names), found[-1])
    _conclude(w, subject, plus(*found), delay)


def _limit(rest: Expr, pole: Expr, poles: Sequence[Expr], order: int, k: Expr) -> Expr:
    others = [raised(minus(z, x), order) for x in poles if x is not pole]
    inside = times(rest, over(raised(z, k), times(*others)))
    return times(over(1, S(factorial(order - 1))), At(derivative(inside, z, order - 1), z, pole))


def _in_inverse_powers(function: Rational) -> tuple[list[Ratio], list[Ratio]]:
    zero = function.work.field.zero
    return [*[zero] * function.relative_degree, *function.numerator[::-1]], list(function.denominator[::-1])


def _series(function: Rational, coefficients: Sequence[Ratio]) -> Expr:
    return plus(*(weighted(function.work.form.product(c), raised(z, -n)) for n, c in enumerate(coefficients) if c))


def _count(w: Working, function: Rational) -> int:
    count = len(w.value) if w.target.name == "samples" else _SAMPLES + function.relative_degree
    w.closing = "These samples agree with the closed form"
    if count > _MAX_SAMPLES:
        raise Inapplicable(f"it would take more than {_MAX_SAMPLES} samples")
    return count


def _sample(w: Working, function: Rational, n: int, value: Ratio) -> list[Expr]:
    written = function.work.form.product(value)
    if size(written) > _MAX_SIZE and w.problem.parameters:
        raise Inapplicable("the samples grow too long. Give numbers for the parameters, or ask for fewer with count")
    return [written, *(w.value[n : n + 1] if w.target.name == "samples" else ())]


def long_division(w: Working) -> None:
    F, f, function = _subject(w)
    above, below = _in_inverse_powers(function)
    zero, count, found = function.work.field.zero, _count(w, function), list[Ratio]()
    w.say("Write it in powers of {}, as a first remainder over a divisor:", raised(z, -1))
    divisor = w.let(w.function("d", z)(z), _series(function, below))
    remainder = w.let(w.function("r_0", z)(z), _series(function, above))
    w.show(F(z), over(remainder, divisor))
    w.say("The first term of each remainder is the next term of the quotient. Take that multiple of the divisor away:")
    rest = [*above, *[zero] * (count + len(below))]
    for n in range(count):
        found.append(rest[n])
        _sample(w, function, n, rest[n])
        if rest[n]:
            term = weighted(function.work.form.product(rest[n]), raised(z, -n))
            rest[n : n + len(below)] = [x - found[-1] * c for x, c in zip(rest[n:], below, strict=False)]
            name = w.function(f"r_{sum(map(bool, found))}", z)(z)
            remainder = w.let(name, minus(remainder, times(term, divisor)), _series(function, rest))
    w.say("So far the quotient is")
    w.show(F(z), plus(_series(function, found), over(remainder, divisor)))
    w.say("Its coefficients are the first samples:")
    for n, value in enumerate(found):
        w.show(f(S(n)), *_sample(w, function, n, value))


def recurrence(w: Working) -> None:
    F, f, function = _subject(w)
    above, below = _in_inverse_powers(function)
    k, write, found = w.problem.index, function.work.form.product, list[Ratio]()
    w.say("Write it in powers of {}, and multiply by the denominator:", raised(z, -1))
    w.show(times(_series(function, below), F(z)), _series(function, above))
    w.say("Each factor {} is a delay of one sample, and nothing comes before {}. So", raised(z, -1), f(S.Zero))
    w.meanings[f] = k, times(Heaviside(k, 1), At(w.meanings[f][1], k, Abs(k)))
    earlier = [weighted(write(-c), f(k - j)) for j, c in enumerate(below) if j and c]
    w.show(f(k), plus(*earlier, *(weighted(write(c), pulse(k, j)) for j, c in enumerate(above) if c)))
    w.say("Run this from {}:", f(S.Zero))
    for n in range(_count(w, function)):
        pairs = [(-c, found[n - j]) for j, c in enumerate(below) if 0 < j <= n and c and found[n - j]]
        found.append(function.work.field.sum([*(c * x for c, x in pairs), *above[n : n + 1]]))
        terms = [*(weighted(write(c), write(x)) for c, x in pairs), *map(write, above[n : n + 1])]
        w.show(f(S(n)), plus(*terms), *_sample(w, function, n, found[-1]))


def power_by_transform(w: Working) -> None:
    square, k = of_discrete(w), w.problem.index
    work, power, inverse = square.work, raised(square.name, k), raised(square.shifted(), -1)
    fractions = Fractions(Signals(square.spectrum))
    w.say("The powers of $F$ are a geometric sequence, so")
    w.show(ZTransform(power, k, z), times(z, inverse))
    terms = [list(map(fractions.split, row)) for row in resolvent(w, square)]
    w.say("In partial fractions, and times $z$,")
    w.show(times(z, inverse), explicit(terms, lambda x: fractions.written(x, z)))
    found = z_pairs(w, fractions, square.spectrum)
    w.say("Entry by entry, then,")
    w.conclude(
        power, explicit(terms, lambda entry: plus(*(weighted(work.form.product(c), found[x]) for c, x in entry)))
    )


def power_by_exponential(w: Working) -> None:
    (plant, square), k = held_plant(w), w.problem.index
    running = plant.write([[in_time(plant, x) for x in row] for row in plant.resolvent])
    w.say("The plant has")
    w.show(flow(square.name), running)
    w.say("Each factor $F$ moves the time on by one period, so")
    sampled = running.applyfunc(lambda x: replace(x, {t: k * plant.period}))
    w.conclude(raised(w.matrix("F"), k), flow(square.name, k * plant.period), sampled)
