"""A loop and its limits: the closed loop, its errors, its step response, the rules of thumb and the margins."""

from typing import Any

from sympy import Abs, Expr, I, Limit, S, Symbol, exp, log, pi, sqrt

from symctl.algebra.rational import Rational
from symctl.control.transient import RISE
from symctl.numeric.evaluation import Evaluator
from symctl.operators import (
    InverseZTransform,
    inverse_laplace,
    minus,
    over,
    plus,
    raised,
    summed,
    times,
    weighted,
)
from symctl.problems.methods.sampling import in_time
from symctl.problems.methods.stability import as_polynomial
from symctl.problems.methods.working import Inapplicable, Working
from symctl.problems.results.loops import REFERENCES
from symctl.symbols import s, size, symbols_in, t, z

_MAX_EXACT = 24  # nodes in a value that is worth showing exactly
_MAX_LISTED = 24  # samples
_MAX_JUMPS = 2000
_LETTERS = {"overshoot": ("M", "p"), "rise_time": ("t", "r"), "settling_time": ("t", "s")}


class Check:
    def __init__(self, w: Working) -> None:
        self.w, self.p, self.loop = w, w.problem, w.problem.loop
        self.G, self.D = w.function("G", z, w.result("Gz")), w.function("D", z, self.p.controller)
        self.open = times(self.D(z), self.G(z))
        self.closed = over(self.open, plus(S.One, self.open))
        self.k, self.T = self.p.index, self.p.period

    def put(self, *sides: Any, defines: bool = False, **more: Any) -> Expr:
        """Show a chain that ends in a value, in decimals if that is a long number."""
        value = self.w.solution.resolved(sides[-1])
        is_number = set(symbols_in([value])) <= {z, t, self.k}
        is_long = size(value) > _MAX_EXACT + 10 * value.has(z) or (value.is_Rational and value.q > 10**6)
        is_rounded = is_number and (is_long or (self.p.decimals and not value.is_Rational))
        self.w.show(*sides, defines=defines, is_rounded=is_rounded, **more)
        return sides[0]

    def figure(self, figure: str, where: str) -> tuple[Expr, Expr]:
        value = self.w.result(f"{figure}_{where}")
        letter, subscript = _LETTERS[figure]
        return self.name(letter, subscript + "'" * (where == "sampled" and self.p.has_intervals), value), value

    def name(self, letter: str, subscript: str, value: Expr | None = None) -> Expr:
        """Return a customary name such as t_s, unless a parameter has it."""
        taken = {x.name.replace("_", "") for x in self.p.parameters}
        symbol = Symbol(f"{letter}_{subscript}".rstrip("_") + "_w" * (letter + subscript in taken))
        if value is not None:
            self.w.meanings[symbol] = value
        return symbol

    def final(self) -> Expr:
        self.w.say("After a unit step the output settles at the gain of the loop at $z = 1$:")
        return self.put(self.name("y", "inf"), Limit(self.closed, z, 1), self.p.samples.final, defines=True)

    def samples(self, *needed: int) -> Any:
        """Show the recurrence of the step response, and its first samples or those that are needed."""
        w, k, samples, work = self.w, self.k, self.p.samples, self.loop.work
        function = self.loop.transfer
        w.say("The step response is")
        y = w.let(w.function("y", k)(k), InverseZTransform(times(self.closed, z / (z - 1)), z, k)).func
        below, write = function.denominator[::-1], work.form.product
        terms = [write(-c) * y(k - j) for j, c in enumerate(below) if j and c]
        w.say(f"From sample {len(below) - 1} on, the denominator of the loop gives it the recurrence")
        self.w.show(
            y(k),
            plus(*terms, write(work.field.sum(function.numerator))),
            start=S(len(below) - 1),
            is_rounded=self.is_rounded,
        )
        last = max(*needed, int(self.w.solution.resolved(samples.settling_time() / self.T)), 1)
        listed = range(last + 1) if last < _MAX_LISTED else sorted({*range(4), *needed})
        w.say("The samples are" if last < _MAX_LISTED else "Some of the samples are")
        for n in listed:
            self.put(y(S(n)), samples.exact(self.loop.output, n))
        return y

    @property
    def is_rounded(self) -> bool:
        return self.loop.is_numeric and (
            self.p.decimals or size(self.w.solution.resolved(self.w.result("closed_loop_Gz"))) > 40
        )

    def between(self) -> Any:
        """Return a function that writes the output at any time."""
        w, p, k = self.w, self.p, self.k
        Gs = w.function("G" if p.delay == 0 else "G_0", s, p.undelayed_Gs[0])(s)
        w.say("Between the samples, the true response is a sum of the plant's step responses")
        plant = p.sampled
        value = plant.work.form.sum(in_time(plant, plant.transfer[0][0] / plant.work.s))
        g = w.let(w.function("g", t)(t), inverse_laplace(over(Gs, s)), value).func
        w.say("each started by a jump of the held input. The jumps are")
        jump = w.let(w.function("v", k)(k), InverseZTransform(over(self.D(z), plus(S.One, self.open)), z, k)).func

        def output(name: Expr, time: Expr) -> Expr:
            (count,) = Evaluator().values([w.solution.resolved((time - p.delay) / self.T)], 30)
            if count > _MAX_JUMPS:
                raise Inapplicable("the loop takes too many samples")
            later = plus(name, weighted(-self.T, k), -p.delay)
            return summed(times(jump(k), g(later)), k, max(int(count + 1e-25), 0))

        return output


def closed_loop(w: Working) -> None:
    x = Check(w)
    work, loop = x.loop.work, x.loop
    w.say("The open loop is")
    w.show(x.open, Rational(work, loop.plant.value * loop.controller.value).write(), is_rounded=x.is_rounded)
    w.say("With negative unity feedback, add its numerator to its denominator:")
    above, below = (as_polynomial(work, side) for side in (loop.above, loop.below))
    w.show(x.closed, over(above, plus(below, above)) if not x.is_rounded else None, w.value, is_rounded=x.is_rounded)


def error(w: Working, power: int | None = None) -> Expr | None:
    x, power = Check(w), REFERENCES.index(w.target.name.partition("_")[0]) if power is None else power
    value, work = w.result(f"{REFERENCES[power]}_error"), x.loop.work
    if value is S.Infinity:
        w.say(f"The loop has too few integrators to follow a {REFERENCES[power]}, so the error grows without bound:")
        w.show(Limit(times(raised(z - 1, power), x.open), z, 1), 0)
        return None
    reference = [z / (z - 1), x.T * z / (z - 1) ** 2, x.T**2 * z * (z + 1) / (2 * (z - 1) ** 3)][power]
    w.say(
        f"A unit {REFERENCES[power]} has the transform {{}}. For a stable loop, the final value theorem gives",
        reference,
    )
    rest = Rational(work, work.read(reference) * (work.z - 1) / (x.loop.plant.value * x.loop.controller.value + 1))
    inside = (
        None if x.is_rounded or not (written := rest.write()).has(z) or size(written) > 80 else Limit(written, z, 1)
    )
    definition = Limit(times(z - 1, over(1, plus(S.One, x.open)), reference), z, 1)
    return x.put(x.name("e", "inf", value), definition, inside, rest.at(work.field.one), value)


def sampled(w: Working, figure: str | None = None) -> Expr:
    x, figure = Check(w), figure or w.target.name.removesuffix("_sampled")
    samples, (name, value) = x.p.samples, x.figure(figure, "sampled")
    final = x.final()
    if figure == "overshoot":
        if value == 0:
            x.samples(1)
            w.remark("No sample passes the final value.")
            return name
        y = x.samples(peak := samples.peak())
        w.say("The highest sample gives the overshoot at the samples:")
        return x.put(name, over(minus(y(S(peak)), final), final), value)
    if figure == "rise_time":
        ends = [samples.reaches(level) for level in RISE]
        y = x.samples(*ends)
        w.say("The first samples to reach 10 % and 90 % of the final value are")
        for n, level in zip(ends, RISE, strict=True):
            x.put(over(y(S(n)), final), samples.exact(x.loop.output, n) / samples.final, bound=(">=", level))
        w.say("So the rise time at the samples is")
        return x.put(name, times(minus(S(ends[1]), S(ends[0])), x.T), value)
    last = int(w.solution.resolved(value / x.T))
    y = x.samples(last, max(last - 1, 0))
    w.say("The last sample outside the band, and the one after it, have")
    for n, sign in ((last - 1, ">"), (last, "<="))[not last :]:
        distance = Abs(samples.share(samples.exact(x.loop.output, n)), evaluate=False)
        w.show(Abs(y(S(n)) / final - 1, evaluate=False), distance, bound=(sign, x.p.limits.band), is_rounded=True)
    w.say("So the samples have settled at")
    return x.put(name, times(S(last), x.T) if x.T != 1 else None, value)


def continuous(w: Working, figure: str | None = None) -> Expr:
    x, figure = Check(w), figure or w.target.name.removesuffix("_continuous")
    found, (name, value) = x.p.continuous, x.figure(figure, "continuous")
    final, output = x.final(), x.between()
    if figure == "overshoot":
        if value == 0:
            w.remark("The true response never passes the final value.")
            return name
        w.say("The true response is highest at")
        peak = x.put(x.name("t", "p"), time := found.peak_time(), defines=True)
        w.say("where it gives the true overshoot:")
        return x.put(name, minus(times(over(1, final), output(peak, time)), S.One), value)
    if figure == "rise_time":
        w.say("The true response first reaches 10 % and 90 % of the final value at")
        ends = [x.put(x.name("t", str(100 * level)), found.reaches(level), defines=True) for level in RISE]
        w.say("There")
        for end, level in zip(ends, RISE, strict=True):
            if not ((found.reaches(level) - x.p.delay) / x.T).is_Integer:
                w.show(output(end, found.reaches(level)), times(level, final))
        w.say("So the true rise time is")
        return x.put(name, minus(ends[1], ends[0]), value)
    w.say("The true response enters the band for the last time at")
    x.put(name, value)
    if (edge := found.settling_edge()) is not None:
        w.say("There it is at the edge of the band:")
        w.show(output(name, value), times(1 + edge, final))
    return name


def dominant(w: Working) -> tuple[Expr, Expr]:
    x = Check(w)
    found = x.p.visible.dominant
    w.say("The polynomial of the loop is")
    polynomial = x.put(w.function("p", z)(z), as_polynomial(x.loop.work, x.loop.polynomial), defines=True).func
    is_pair = len(found.poles) > 1
    w.say(f"The dominant {'poles have' if is_pair else 'pole has'} the radius and the angle")
    r, theta = (
        x.put(x.name(letter, "d"), value, defines=True) for letter, value in (("r", found.r), ("theta", found.theta))
    )
    pole = times(r, exp(I * theta))
    w.say(f"{'They are' if is_pair else 'It is'} among the roots of the loop's polynomial:")
    w.show(polynomial(pole), 0)
    w.say(f"A continuous {'pole' if found.theta == 0 else 'pair'} with the same samples would have")
    turn, frequency, ratio = sqrt(log(r) ** 2 + theta**2), w.result("natural_frequency"), w.result("damping_ratio")
    omega = x.put(x.name("omega", "0", frequency), over(turn, x.T), frequency)
    return x.put(x.name("zeta", "", ratio), over(-log(r), turn), ratio), omega


def by_rule(w: Working) -> None:
    x, figure = Check(w), w.target.name.removesuffix("_rule")
    zeta, omega = dominant(w)
    rules = {
        "overshoot": exp(-pi * zeta / sqrt(1 - zeta**2)),
        "rise_time": over(S(9) / 5, omega) if x.p.decimals else over(9, times(5, omega)),
        "settling_time": over(log(1 / x.p.limits.band), times(zeta, omega)),
    }
    if figure == "overshoot" and w.value == 0:
        w.remark("The dominant pole is real, so the rule of thumb expects no overshoot.")
        return
    w.say(f"The rule of thumb for the {figure.replace('_', ' ')} gives")
    x.put(rules[figure], w.value)


def margin(w: Working, name: str | None = None) -> Expr | None:
    x, name = Check(w), name or w.target.name
    value, is_gain = w.result(name), name == "gain_margin"
    if value is S.Infinity:
        raise Inapplicable("the margin is infinite")
    w.say("The phase of the open loop is 180 degrees at" if is_gain else "The gain of the open loop is 1 at")
    omega = x.put(
        x.name("omega", "p" if is_gain else "c"),
        w.result("phase_crossover" if is_gain else "gain_crossover"),
        defines=True,
    )
    place, symbol = exp(I * omega * x.T), x.name("A" if is_gain else "phi", "m", value)
    there = times(x.D(place), x.G(place))
    w.say("There it gives the gain margin:" if is_gain else "There it gives the phase margin, in degrees:")
    if is_gain:
        return x.put(symbol, times(-1, over(1, there)), value)
    w.show(there, -exp(I * pi * symbol / 180))
    return x.put(symbol, value)


def limit(w: Working) -> None:
    p, figure = w.problem, w.target.name.removeprefix("meets_")
    if p.stability.stable is False:
        raise Inapplicable("the loop is not stable, so it meets no limit")
    if figure.endswith("error"):
        result, name = figure, error(w, REFERENCES.index(figure.partition("_")[0]))
    elif figure.endswith("margin"):
        name = margin(w, result := "gain_margin" if figure == "gain_margin" else "phase_margin_degrees")
    else:
        result = f"{figure}_{'continuous' if p.has_intervals else 'sampled'}"
        name = (continuous if p.has_intervals else sampled)(w, figure)
    is_least = figure.endswith("margin")
    bound, value = getattr(p.limits, f"{'min' if is_least else 'max'}_{figure}"), w.result(result)
    if name is None or symbols_in(w.solution.resolved([value, bound])):
        return
    number, less_one = Evaluator().values(w.solution.resolved([value, value - 1]), 3)
    w.say("Compare it with the limit:")
    if figure == "gain_margin" and less_one < 0:
        w.say("It is below 1, so the gain may only fall. Compare the factor by which it may with the limit:")
        name, value = over(1, name), 1 / value
    elif figure.endswith("error") and number < 0:
        name, value = Abs(name, evaluate=False), -value
    (gap,) = Evaluator().values([w.solution.resolved(value - bound)], 3)
    sign = (">=" if gap >= 0 else "<") if is_least else (">" if gap > 0 else "<=")
    Check(w).put(name, value, bound=(sign, bound))
