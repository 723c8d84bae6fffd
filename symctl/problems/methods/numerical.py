"""The short ways that a lecturer takes when a problem has numbers."""

from sympy import Abs, I, S, exp, factorial, sqrt

from symctl.algebra import crossing_gains, polar
from symctl.algebra.circle import Point
from symctl.algebra.polynomials import evaluate
from symctl.algebra.rational import roots
from symctl.numeric import named
from symctl.numeric.evaluation import Evaluator
from symctl.operators import At, over, raised, summed, times
from symctl.problems.loop_problem import LoopProblem
from symctl.problems.methods.resolvent import of_plant
from symctl.problems.methods.sampling import flow
from symctl.problems.methods.working import Inapplicable, Working, explicit, goes_on_in_numbers
from symctl.problems.system_problem import SystemProblem
from symctl.symbols import symbols_in, z

_MAX_STEP = 4  # the largest |eigenvalue| T at which the series is summed in a few terms
_MAX_LISTED = 4  # real poles and pairs whose modulus is shown


def can_sum_series(p: SystemProblem) -> bool:
    """Tell whether F and G are best found by adding up their series on numbers."""
    if not (p.is_plain and goes_on_in_numbers(p) and p.sampled.work.in_numbers) or symbols_in(p.system.A):
        return False
    poles = [p.scope.names.resolve(x) * p.period for x in roots(p.sampled.spectrum.multiplicities)]
    return all(abs(x) <= _MAX_STEP for x in Evaluator().values(poles, 3))


def series(w: Working) -> None:
    """F or G."""
    p = w.problem
    if not can_sum_series(p):
        raise Inapplicable("it is for a plant with numbers, and a period that is short against its poles")
    A, n, T, plant = of_plant(w).name, w.symbol(("n", "m", "i")), p.period, p.sampled
    if w.target.name == "F":
        w.say("The exponential is a power series, whose terms soon become small. It is a series in")
        w.show(times(A, T), explicit([[x * plant.clock.time for x in row] for row in plant.A], plant.work.form.product))
        w.say("Add terms until the digits stand still:")
        w.conclude(w.matrix("F"), flow(A, T), summed(times(over(raised(T, n), factorial(n)), raised(A, n)), n))
        return
    terms = summed(times(over(raised(T, n + 1), factorial(n + 1)), raised(A, n)), n)
    w.say("The input is held for one period. Integrate the series of $e^{A t}$ term by term, and add it up likewise:")
    w.conclude(w.matrix("G"), times(terms, w.matrix("B", p.system.B)))


def by_poles(w: Working) -> None:
    """Stability, where the poles are known as numbers."""
    p = w.problem
    if isinstance(p, LoopProblem):
        work, modes = p.loop.work, p.loop.modes
    elif not p.is_continuous:
        work, modes = p.discrete.work, p.discrete.modes
    else:
        raise Inapplicable("it is for a discrete system or a loop")
    poles = [polar.values(work, e)[0] for mode in modes for e in mode.eigenvalues if not e.hyperbolic]
    poles += [x for mode in modes for e in mode.eigenvalues if e.hyperbolic for x in polar.values(work, e)]
    if not poles or symbols_in(resolved := list(map(work.names.resolve, poles))):
        raise Inapplicable("the poles are not known as numbers")
    sizes = {x: abs(value) for x, value in zip(poles, Evaluator().values(resolved, 40), strict=True)}
    signs = {x: "==" if abs(size - 1) < 1e-30 else "<" if size < 1 else ">" for x, size in sizes.items()}
    listed = sorted(poles, key=lambda x: -sizes[x])[:_MAX_LISTED]
    which = "The poles have" if len(listed) == len(poles) else "The outermost poles have"
    w.say(f"{which} these distances from the origin:")
    for x in listed:
        bound = None if signs[x] == "==" else (signs[x], S.One)
        real, imaginary = work.names.resolve(x).as_real_imag()
        size = named.of(sqrt(real**2 + imaginary**2) if imaginary else Abs(real))
        w.show(Abs(x, evaluate=False), None if size is None else named.written(size), bound=bound)
    if ">" in signs.values():
        w.remark("A pole lies outside the unit circle, so the system is unstable.")
    elif "==" in signs.values():
        w.remark(
            "No pole lies outside the unit circle, but some lie on it. The system is then marginally stable if each of "
            "these has as many eigenvectors as its multiplicity, and otherwise unstable."
        )
    else:
        w.remark("All poles lie inside the unit circle, so the system is asymptotically stable.")


def by_crossings(w: Working) -> None:
    """The stable range of a gain, from the gains at which a pole of the loop is on the unit circle."""
    loop = w.problem.loop
    work, gain = loop.work, w.problem.varied
    pencil = crossing_gains.as_pencil(work, loop.polynomial) if work.in_numbers else None
    if pencil is None:
        raise Inapplicable("it is for a loop with numbers, whose polynomial is of first degree in the gain")
    a, b = (work.form.monic(evaluate(side, work.z)) for side in pencil[:2])
    w.say("The poles of the loop are the roots of $a(z)$ + {} $b(z)$, with", gain)
    a, b = (w.let(w.function(name, z)(z), value) for name, value in (("a", a), ("b", b)))
    ends = [end for pair in crossing_gains.stable_ranges(work, pencil) for end in pair if end]
    for i, end in enumerate(dict.fromkeys(ends), 1):
        place = exp(I * named.named(end.place.angle)) if isinstance(end.place, Point) else S(end.place)
        w.say("A pole is on the unit circle where the ratio of $a$ to $b$ is real. The stable range ends at")
        value = named.written(end.exact())
        name = w.symbol((gain.name.partition("_")[0] + "_end", "g"), i, value)
        w.show(name, At(times(-1, over(a, b)), z, place), value)
    w.remark("Between two such gains no pole crosses the circle, so one value of {} decides each interval.", gain)
