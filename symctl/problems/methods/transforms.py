"""The z-transform of a signal: by summing its series, or by the table and the properties of the transform."""

from collections.abc import Callable

from sympy import Add, Expr, Heaviside, I, Limit, S, cos, cosh, exp, sin

from symctl.algebra import polar
from symctl.algebra.rational import Rational
from symctl.algebra.sequences import pulse
from symctl.control.ztransform import Shape, cut_up, shapes
from symctl.operators import (
    At,
    ZTransform,
    derivative,
    minus,
    ordinary,
    over,
    plus,
    raised,
    summed,
    times,
    weighted,
)
from symctl.problems.methods.transfer import sampled_transform
from symctl.problems.methods.working import Inapplicable, Working
from symctl.symbols import multiply, replace, s, z

_MAX_TERMS = 36
_MAX_POWER = 6

Base = Callable[[Working, Shape], Expr]  # works out the transform of a shape without its power of k


def _sequence(shape: Shape, k: Expr) -> Expr:
    wave = shape.wave(multiply(shape.rate, k), evaluate=False) if shape.wave else S.One
    return multiply(k**shape.power, polar.power(shape.base, k), wave)


def _tidy(w: Working, value: Expr) -> Expr:
    return Rational.of(w.problem.scope, ordinary(value)).write()


def _in_real_form(shape: Shape) -> Expr:
    """Return the sum of the one or two geometric series of a shape that has no power of k."""
    b = shape.base
    if shape.wave is None:
        return z / (z - b)
    even = b * (cos if shape.wave in (cos, sin) else cosh)(shape.rate)
    return z * (z - even if shape.wave in (cos, cosh) else b * shape.wave(shape.rate)) / (z**2 - 2 * even * z + b**2)


def _from_table(w: Working, shape: Shape) -> Expr:
    k, plain = w.problem.index, shape._replace(base=S.One)
    value = _in_real_form(plain)
    w.say("The table has")
    w.show(ZTransform(_sequence(plain, k), k, z), value)
    if shape.base == 1:
        return value
    w.say("A factor {} scales $z$:", polar.power(shape.base, k))
    scaled = _tidy(w, replace(value, {z: z / shape.base}))
    w.show(ZTransform(_sequence(shape, k), k, z), At(value, z, z / shape.base), scaled)
    return scaled


def _by_summing(w: Working, shape: Shape) -> Expr:
    k, sequence = w.problem.index, _sequence(shape, w.problem.index)
    ratios = [shape.base]
    if shape.wave:
        unit, is_even = I if shape.wave in (cos, sin) else S.One, shape.wave in (cos, cosh)
        ratios = [shape.base * exp(sign * unit * shape.rate, evaluate=False) for sign in (1, -1)]
        half = over(1, 2 * unit) if not is_even else S.Half
        w.say("Write the wave with exponentials:")
        w.show(sequence, times(half, (plus if is_even else minus)(*(raised(x, k) for x in ratios))))

    def combined(term: Callable[[Expr], Expr]) -> Expr:
        return times(half, (plus if is_even else minus)(*map(term, ratios))) if shape.wave else term(ratios[0])

    closed = combined(lambda x: over(1, minus(S.One, times(x, raised(z, -1)))))
    value = _tidy(w, _in_real_form(shape))
    w.say("Each is a geometric series:" if shape.wave else "This is a geometric series:")
    series = combined(lambda x: summed(raised(times(x, raised(z, -1)), k), k))
    w.show(ZTransform(sequence, k, z), series, closed, value)
    return value


def _of_shape(w: Working, shape: Shape, base: Base, known: dict[Shape, Expr]) -> Expr:
    k = w.problem.index
    if shape not in known and not shape.power:
        known[shape] = base(w, shape)
    elif shape not in known:
        lower = _of_shape(w, shape._replace(power=shape.power - 1), base, known)
        known[shape] = _tidy(w, -z * lower.diff(z))
        w.say("A factor {} comes from differentiating:", k)
        w.show(ZTransform(_sequence(shape, k), k, z), times(-1, z, derivative(lower, z, 1)), known[shape])
    return known[shape]


def _term_by_term(w: Working, base: Base) -> None:
    p, k = w.problem, w.problem.index
    if p.key == "Fz":
        raise Inapplicable("F(z) is what was given")
    signal = p.signal if p.key == "f" else w.result("f")
    f, F = w.function("f", k, signal), w.function("F", z, w.value)
    pieces, pulses = cut_up(p.scope, w.solution.resolved(signal), k)
    found = {start: shapes(Add(*terms).subs(k, k + start), k) for start, terms in pieces.items()}
    terms = [shape for group in found.values() for shape, _ in group]
    if len(terms) + len(pulses) > _MAX_TERMS or any(x.power > _MAX_POWER for x in terms):
        raise Inapplicable("with so many terms its steps would run to many pages")
    w.say("By definition,")
    w.show(F(z), ZTransform(f(k), k, z), summed(times(f(k), raised(z, -k)), k))

    def piece(start: Expr, each: Callable[[Shape], Expr]) -> Expr:
        return plus(*(weighted(c, each(shape)) for shape, c in found[start]))

    def later(start: Expr) -> Expr:
        terms = piece(start, lambda shape: replace(_sequence(shape, k), {k: k - start}))
        return times(terms, Heaviside(k - start, 1)) if start != 0 else terms

    split = plus(*map(later, found), *(weighted(Add(*values), pulse(k, place)) for place, values in pulses.items()))
    w.say("The sequence is" if ordinary(split) == signal else "Write the sequence in terms of standard ones:")
    w.show(f(k), signal, None if ordinary(split) == signal else split)
    known: dict[Shape, Expr] = {}
    for shape in terms:
        _of_shape(w, shape, base, known)
    is_shifted = any(x != 0 for x in (*found, *pulses))
    if is_shifted:
        w.say("The transform is linear, and each sample of delay is a factor {}. So", raised(z, -1))
    else:
        w.say("The transform is linear, so" if len(terms) > 1 else "So")
    total = [times(raised(z, -start), piece(start, known.__getitem__)) for start in found]
    w.conclude(F(z), plus(*total, *(weighted(Add(*values), raised(z, -place)) for place, values in pulses.items())))


def by_sum(w: Working) -> None:
    _term_by_term(w, _by_summing)


def by_table(w: Working) -> None:
    p = w.problem
    if p.key != "Fs":
        _term_by_term(w, _from_table)
        return
    total, is_plain = [], len(p.pieces) == 1 and p.pieces[0][1].count == 0
    for n, (plant, lag) in enumerate(p.pieces, 1):
        w.check_size(plant.n)
        tag, (value,) = "" if is_plain else f"_{n}", plant.Gs()
        F = w.function(f"F{tag}", s, value)(s)
        if not is_plain:
            w.say("Leave the delay {} aside, and take", lag.count * p.period - lag.advance)
            w.show(F, value)
        part = sampled_transform(w, plant, F, plant.transfer[0][0], f"f{tag}", lag.advance)
        total.append(times(raised(z, -lag.count), part))
    w.say(
        "Over one denominator," if is_plain else "Each whole period of delay is a factor {}, so",
        *[raised(z, -1)] * (not is_plain),
    )
    w.conclude(w.function("F", z, w.value)(z), plus(*total))


def final_value(w: Working) -> None:
    p = w.problem
    F, function = w.function("F", z, w.result("Fz"))(z), p.transform.rational
    w.say("The final value theorem applies where all poles of {} lie inside the unit circle:", times(z - 1, F))
    inside = Rational(function.work, function.value * (function.work.z - 1)).write()
    w.conclude(Limit(times(z - 1, F), z, 1), Limit(inside, z, 1) if inside.has(z) else None)
