"""F and G of a plant whose input is delayed."""

from sympy import ImmutableMatrix, MatrixSymbol, S

from symctl.operators import integrated, plus, times
from symctl.problems.methods.resolvent import of_plant
from symctl.problems.methods.sampling import flow
from symctl.problems.methods.working import Inapplicable, Working
from symctl.symbols import t


def split(w: Working) -> None:
    """Say how a delay is made of whole periods and a rest."""
    p = w.problem
    tau = w.symbol(("tau", "tau_d", "L_d"), "", p.delay)
    if p.lag.advance == 0:
        w.say("The delay is a whole number of periods:")
        w.show(tau, times(p.lag.count, p.period), p.delay)
    else:
        w.say("Split the delay into whole periods and a rest:")
        w.show(tau, plus(times(p.lag.count - 1, p.period), p.period - p.lag.advance), p.delay)


def stored_inputs(w: Working) -> None:
    p = w.problem
    if not (p.is_held and p.method == "zoh") or p.delay == 0:
        raise Inapplicable("it is for a plant with a delay, behind a zero-order hold")
    w.check_size(p.order)
    system, k, T, advance = p.discrete_system, p.index, p.period, p.lag.advance
    (n, m), count = p.system.B.shape, int(p.lag.count)
    A, B, drive = of_plant(w).name, w.matrix("B", p.system.B), system.A.row_join(system.B)
    split(w)
    w.say("Over one period, the plant's own state moves by")
    F = w.let(MatrixSymbol("F_0", n, n), flow(A, T), ImmutableMatrix(system.A[:n, :n]))
    spans = [(advance, T), (S.Zero, advance)] if advance != 0 else [(S.Zero, T)]
    if advance != 0:
        w.say("An older input still acts for the rest of the delay, and a newer one for what is left of the period:")
    else:
        w.say("The delayed input acts through")
    terms = []
    for j, (start, end) in enumerate(spans):
        value = ImmutableMatrix(drive[:n, n + j * m : n + (j + 1) * m])
        G = w.let(MatrixSymbol(f"G_{len(spans) - 1 - j}", n, m), integrated(times(flow(A), B), t, start, end), value)
        terms.append(f"{G.name} u({k}{f' - {count - j}' if count > j else ''})")
    equation = f"$x({k} + 1) = {F.name} x({k}) + {' + '.join(terms[::-1])}$"
    states = "the inputs that the delay still holds as further states, oldest first"
    w.say(f"So {equation}. With {states}," if w.target.name == "F" else f"With {states},")
    w.conclude(w.matrix(w.target.name))
