"""Placing poles with one input: by matching coefficients, by the canonical form and by Ackermann's formula.

An observer's gain is the same problem transposed. All is worked as for feedback, and transposed as it is written.
"""

from collections.abc import Sequence
from functools import reduce

from sympy import Expr, Function, Identity, ImmutableMatrix, MatrixSymbol, Mul, S, Symbol, ZeroMatrix

from symctl.algebra import matrices, polynomials
from symctl.algebra.field import Ratio
from symctl.algebra.matrices import Rows, transpose
from symctl.control.systems import size
from symctl.control.wanted_poles import INPUTS, OUTPUTS
from symctl.numeric.evaluation import Det
from symctl.operators import Entry, determinant, minus, over, plus, raised, times, weighted
from symctl.problems.methods.algebra import Algebra
from symctl.problems.methods.resolvent import crossed
from symctl.problems.methods.sampling import flow
from symctl.problems.methods.structure import joined, stacked
from symctl.problems.methods.working import Inapplicable, Working, in_powers
from symctl.problems.results.design import unknown_gain
from symctl.symbols import entries, multiply, z

_DETERMINANT = ("Delta", "Lambda", "Theta")


class Placement:
    """Find the row K for which F + sign G K has the wanted polynomial."""

    def __init__(self, w: Working) -> None:
        p, self.w, self.is_dual = w.problem, w, w.target.name != "K"
        if size(p.plant)[not self.is_dual] != 1:
            raise Inapplicable(
                f"it is for one {'output' if self.is_dual else 'input'}; with several, many gains are right"
            )
        side = OUTPUTS if self.is_dual else INPUTS
        if p.analysis.structure.side(side).basis.rank < p.order:
            raise Inapplicable(f"the system is not {side.quality}, so many gains are right")
        if w.target.name == "L_current" and z in (
            x.as_base_exp()[0] for x in Mul.make_args(p.characteristic_polynomial())
        ):
            raise Inapplicable("F is singular, so many gains are right")
        factors = p.factors(p.observer_poles if self.is_dual else p.wanted_poles)
        self.algebra = algebra = Algebra(w, entries(factors or []))
        self.work, self.sign = algebra.work, p.sign
        (self.F, self.f), (self.G, self.g) = self._pair()
        self.n, self.K = len(self.f), w.matrix("L" if self.is_dual else "K", w.value)
        self.factors: list[polynomials.Polynomial] = [
            list(map(self.work.read, x)) for x in factors or [(S.Zero, S.One)] * self.n
        ]
        self.wanted = reduce(polynomials.multiply, self.factors)
        self._symbols = {*p.parameters, *p.scope.names.definitions}
        self.loop = plus(self.F, times(self.sign, self.times(self.G, self.K)))

    def _pair(self) -> list[tuple[Expr, Rows]]:
        w, algebra, kind = self.w, self.algebra, self.w.target.name
        (F, f), (G, g) = algebra.recall("The sampled plant has", "FH" if self.is_dual else "FG")
        if kind == "L_current":
            w.say("The newest sample corrects the estimate, so $H F$ takes the place of $H$:")
            value = algebra.explicit(matrices.multiply(g, f))
            G = w.let(w.new_matrix("MNS", *G.shape), times(G, F), value)
            g = algebra.rows(G, value)
        elif kind == "L_reduced":
            P, rows = w.matrix("P"), matrices.read(algebra.work, w.meanings["P"])
            value = algebra.explicit(
                matrices.product(algebra.work, matrices.inverse(algebra.work, rows) or [], f, rows)
            )
            if w.meanings["P"] != w.meanings["P"].eye(P.rows):
                w.say("Change the states so that the measured one comes last, $x = P [w; y]$:")
                w.show(P, w.meanings["P"])
                w.show(times(raised(P, -1), F, P), value)
            w.say("The last state is measured. The others move by the block $F_11$, and show in it through $F_21$:")
            F, G = (
                w.let(MatrixSymbol(name, *x.shape), x)
                for name, x in (("F_11", value[:-1, :-1]), ("F_21", value[-1, :-1]))
            )
            f, g = algebra.rows(F, value[:-1, :-1]), algebra.rows(G, value[-1, :-1])
        return [(F, self.turned(f)), (G, self.turned(g))]

    def turned(self, rows: Rows) -> Rows:
        return transpose(rows) if self.is_dual else rows

    def times(self, *factors: Expr) -> Expr:
        return times(*(factors[::-1] if self.is_dual else factors))

    def explicit(self, rows: Rows) -> ImmutableMatrix:
        return self.algebra.explicit(self.turned(rows))

    def let(self, name: str, side: Expr | None, rows: Rows) -> tuple[MatrixSymbol, Rows]:
        value = self.explicit(rows)
        symbol = self.w.let(MatrixSymbol(name, *value.shape), side, value)
        return symbol, self.turned(
            self.algebra.rows(symbol, value, value.has(Det) or self.algebra.is_long([value], 1 + (self.n < 3)))
        )

    def show_wanted(self) -> None:
        w, work = self.w, self.work
        factored = multiply(*(work.form.monic(polynomials.evaluate(x, work.z)) for x in self.factors))
        whose = "the estimation error" if self.is_dual else "the closed loop"
        opening = self._observer() if self.is_dual else ""
        if not any(self.wanted[:-1]):
            w.say(f"{opening}For {whose} to be dead-beat, all eigenvalues of {{}} must be zero:", self.loop)
        else:
            w.say(f"{opening}The poles of {whose} are the eigenvalues of {{}}. Their polynomial is to be", self.loop)
        expanded = work.form.monic(polynomials.evaluate(self.wanted, work.z))
        name = w.function("p", z, factored)(z)
        w.show(determinant(minus(times(z, Identity(self.n)), self.loop)), name, factored, expanded)

    def _observer(self) -> str:
        """Say what the gain is the gain of."""
        p, sign = self.w.problem, "+" if self.sign > 0 else "-"
        k, has_input = p.index, size(p.plant)[1] > 0
        drive, direct = f" + G u({k})" * has_input, f" + D u({k})" * any(self.algebra.system.D)
        equations = {
            "L": f"$x_hat({k} + 1) = F x_hat({k}){drive} {sign} L (H x_hat({k}){direct} - y({k}))$",
            "L_current": f"$x_hat({k}) = v({k}) {sign} L (H v({k}){direct} - y({k}))$, "
            f"with $v({k} + 1) = F x_hat({k}){drive}$",
        }
        return f"The observer is {equations[name]}. " if (name := self.w.target.name) in equations else ""

    def inverse(self, name: MatrixSymbol, rows: Rows) -> Rows | None:
        """Work out an inverse, unless it would be long."""
        w, algebra, work = self.w, self.algebra, self.work
        value = self.explicit(rows)
        if self.n > 2 and work.in_numbers and not value.free_symbols:
            return matrices.inverse(work, rows)
        if self.n > 2 and (value.has(Entry) or algebra.is_long([value]) or value.has(Function)):
            return None
        inverse = matrices.inverse(work, rows) or []
        det = matrices.determinant(work, rows)
        adjugate, below = matrices.scaled(inverse, det), algebra.write(det)
        w.say(f"The determinant and the inverse of ${name.name}$ are" if self.n > 1 else "Its inverse is")
        if value.has(Entry) and self.n > 1:
            below = w.let(w.symbol(_DETERMINANT), determinant(name), crossed(value), below)
            inverse = matrices.scaled(adjugate, work.opaque(below) ** -1)
        elif self.n > 1:
            w.show(determinant(name), crossed(value), below)
        w.show(
            raised(name, -1),
            times(over(1, below), self.explicit(adjugate)) if self.n > 1 else None,
            self.explicit(inverse),
            is_summary=self.n > 1,
        )
        return inverse

    def by_cramer(self, name: MatrixSymbol, rows: Rows, right: Sequence[Ratio]) -> Rows:
        """Return the row x, for which x M is the right side."""
        work, found = self.work, []
        below = work.opaque(determinant(name))
        for i in range(self.n):
            replaced, sign = [*rows[:i], right, *rows[i + 1 :]], 1
            if sum(map(bool, right)) == 1:
                j = next(j for j, x in enumerate(right) if x)
                replaced, sign = (
                    [[*x[:j], *x[j + 1 :]] for x in (*rows[:i], *rows[i + 1 :])],
                    right[j] * (-1) ** (i + j),
                )
            found.append(work.opaque(Det(*self.explicit(replaced))) * sign / below)
        return [found]

    def conclude(self, *sides: Expr | None, gain: Rows) -> None:
        """A gain in terms of other matrices' entries is written out only where that is all that the method has."""
        names = [self.work.field.generators[i].value for x in gain[0] for i in x.generators]
        is_indirect = any(
            x.has(Entry, Det) or x in self.w.meanings or not x.free_symbols <= self._symbols for x in names
        )
        if not is_indirect:
            self.w.conclude(self.K, *sides, self.explicit(gain))
            return
        self.w.show(self.K, *(sides[:1] if self.n > 2 and sides else [*sides, self.explicit(gain)]))
        self.w.say("With the entries put in, and simplified,")
        self.w.conclude(self.K)

    def columns(self, chi: polynomials.Polynomial) -> Rows:
        """Return the coefficients of adj(z I - F) G, lowest power first, each found from the one before."""
        w, (name, column), found = self.w, (self.G, self.g), [self.g]
        for i in range(self.n - 1, 0, -1):
            column = matrices.add(matrices.multiply(self.f, column), matrices.scaled(self.g, chi[i]))
            side = plus(self.times(self.F, name), weighted(self.algebra.write(chi[i]), self.G))
            name, column = self.let(f"w_{i}", side, column)
            found.insert(0, column)
        w.say("")
        return matrices.beside(*found)


def ackermann(w: Working) -> None:
    x = Placement(w)
    work, n, algebra, p = x.work, x.n, x.algebra, w.problem
    x.show_wanted()
    letter, definition = "O" if x.is_dual else "R", stacked(x.F, x.G, n, x.is_dual)
    last, is_usual = matrices.identity(work, n)[-1:], w.target.name in ("K", "L")
    R, M = MatrixSymbol(letter if is_usual else "W", n, n), MatrixSymbol(f"p({x.F.name})", n, n)
    w.say("Ackermann's formula is")
    w.show(x.K, times(-x.sign, x.times(x.explicit(last), raised(R, -1), M)))
    w.say(f"It needs the {'observability' if x.is_dual else 'reachability'} matrix")
    value = w.meanings[w.matrix(letter).name] if is_usual else None
    if value is not None and (algebra.refers or work.in_numbers or algebra.is_long([value], 1 + (n < 3))):
        w.show(R, definition, value)
        rows = x.turned(algebra.rows(R, value, algebra.refers or not work.in_numbers))
    else:
        _, rows = x.let(R.name, definition, matrices.krylov(work, x.f, x.g))
    inverse = x.inverse(R, rows)
    line = "column" if x.is_dual else "row"
    w.say(f"Of ${R.name}^(-1)$, only the last {line} is needed" + (":" if inverse else ". It comes by Cramer's rule:"))
    q, row = x.let(
        "q", x.times(x.explicit(last), raised(R, -1)), inverse[-1:] if inverse else x.by_cramer(R, rows, last[0])
    )
    at_F = in_powers(list(map(algebra.write, x.wanted)), x.F)
    w.say(f"The wanted polynomial at ${x.F.name}$ is")
    if p.is_plain and w.target.name != "L_reduced" and (algebra.refers or (n > 2 and not work.in_numbers)):
        plant, weights = p.in_factors, [p.in_factors.work.read(algebra.write(c)) for c in x.wanted]
        terms = [
            [[c * y for j, c in enumerate(weights) if c for y in plant.sample(e, j)] for e in r]
            for r in plant.resolvent
        ]
        middle = flow(w.matrix("A", p.system.A), n * p.period) if not any(x.wanted[:-1]) else None
        w.let(M, at_F, middle, value := plant.write(terms))
        power = x.turned(algebra.rows(M, value, algebra.refers or None))
    else:
        _, power = x.let(M.name, at_F, _at_matrix(x))
    w.say("So the gain is")
    sides = (
        times(-x.sign, x.times(q, M)),
        times(-x.sign, x.times(x.explicit(row), x.explicit(power))) if n < (3 if work.in_numbers else 4) else None,
    )
    x.conclude(*sides, gain=matrices.scaled(matrices.multiply(row, power), -x.sign))


def _at_matrix(x: Placement) -> Rows:
    I = value = matrices.identity(x.work, x.n)
    for c in x.wanted[-2::-1]:
        value = matrices.add(matrices.multiply(value, x.f), matrices.scaled(I, c))
    return value


def _change(x: Placement, chi: polynomials.Polynomial) -> list[Ratio]:
    return [(a - c) * x.sign for a, c in zip(chi[:-1], x.wanted, strict=False)]


def canonical(w: Working) -> None:
    x = Placement(w)
    n, work = x.n, x.work
    x.show_wanted()
    chi, unit = x.algebra.characteristic(x.F, x.turned(x.f)), matrices.identity(work, n)
    lines, form = ("rows", "observable") if x.is_dual else ("columns", "controllable")
    w.say(f"The change to the {form} form is built from the last of its {lines}, which is ${x.G.name}$:")
    columns = x.columns(chi)
    if n > 1:
        w.say("Together,")
    names = [*(MatrixSymbol(f"w_{i}", *x.G.shape) for i in range(1, n)), x.G]
    W, rows = x.let("W", joined(names, x.is_dual), columns)
    w.say("In the new states the system is")
    w.show(x.times(raised(W, -1), x.F, W), x.explicit([*unit[1:], [-c for c in chi[:-1]]]))
    w.show(x.times(raised(W, -1), x.G), x.explicit(transpose(unit[-1:])))
    w.say("There the gain acts on the coefficients one by one, so it is the difference between the two polynomials:")
    gain, (change,) = x.let(f"{x.K.name}_c", None, [_change(x, chi)])
    found = _solved(x, W, rows, change)
    w.say("Back in the first states,")
    x.conclude(x.times(gain, raised(W, -1)), gain=found)


def _solved(x: Placement, W: MatrixSymbol, rows: Rows, right: Sequence[Ratio]) -> Rows:
    if inverse := x.inverse(W, rows):
        return matrices.multiply([right], inverse)
    return x.by_cramer(W, rows, right)


def coefficients(w: Working) -> None:
    x = Placement(w)
    n, work, algebra, write = x.n, x.work, x.algebra, x.algebra.write
    x.show_wanted()
    letters = ("l", "ell", "kappa")
    names = [w.symbol(letters, i + 1) for i in range(n)] if x.is_dual else list(unknown_gain(w.problem))
    w.meanings |= dict(zip(names, w.value, strict=True))
    unknowns, free = [work.opaque(name) for name in names], {"unknowns": tuple(names)}
    w.meanings[x.K.name] = x.explicit([unknowns])
    loop, left = x.loop, determinant(minus(times(z, Identity(n)), x.loop))
    if n <= 2 or not algebra.refers:
        chi = matrices.adjugate(x.f)[0]
        columns = matrices.beside(*matrices.adjugate_times(work, x.f, chi, x.g))
    else:
        chi = algebra.characteristic(x.F, x.turned(x.f))
        w.say("The gain enters the determinant through the adjugate of $z I - F$, whose coefficients give")
        columns = x.columns(chi)
    shares = [
        [write(c), *(weighted(write(row[j] * -x.sign), k) for row, k in zip(columns, names, strict=True))]
        for j, c in enumerate(chi[:-1])
    ]
    w.say(f"With {{}} as the unknown {'entries' if n > 1 else 'value'} of ${x.K.name}$,", names)
    cells = [
        [plus(write(a), weighted(write(g * x.sign), k)) for a, k in zip(row, names, strict=True)]
        for row, (g,) in zip(x.f, x.g, strict=True)
    ]
    w.show(loop, ImmutableMatrix(list(zip(*cells, strict=True)) if x.is_dual else cells), **free)
    w.say("and its characteristic polynomial is")
    w.show(left, in_powers([*(plus(*share) for share in shares), S.One]), **free)
    w.say("Its coefficients must be those of $p(z)$:")
    for (constant, *terms), c, own in reversed(list(zip(shares, x.wanted, chi, strict=False))):
        if work.in_numbers:
            w.show(plus(*terms), write(c - own))
        else:
            w.show(plus(constant, *terms), write(c))
    right = _change(x, chi)
    if n <= 2 or not (algebra.refers or x.explicit(columns).has(Function) or algebra.is_long([x.explicit(columns)])):
        inverse = matrices.inverse(work, columns) or []
        if n > 1 and x.explicit(columns).has(Entry):
            w.say("Their determinant is")
            det = matrices.determinant(work, columns)
            below = w.let(w.symbol(_DETERMINANT), write(det))
            inverse = matrices.scaled(inverse, det / work.opaque(below))
        found = matrices.multiply([right], inverse)
    else:
        w.say("The matrix of these equations is")
        found = _solved(x, *x.let("W", None, columns), right)
    w.say("The equations are linear, and their solution is" if n > 1 else "The solution is")
    x.conclude(gain=found)


def closed_loop(w: Working) -> None:
    algebra, p = Algebra(w, entries(w.result("K"))), w.problem
    (F, f), (G, g), (K, gain) = algebra.recall("The plant and its gain are", "FGK")
    loop = plus(F, times(p.sign, G, K))
    w.say("The closed loop is")
    if w.value.has(Symbol) and (algebra.refers or algebra.is_long([w.meanings["K"]])):
        w.conclude(loop)
    else:
        product = matrices.scaled(matrices.multiply(g, gain), p.sign)
        w.conclude(loop, plus(w.meanings["F"], algebra.explicit(product)), algebra.explicit(matrices.add(f, product)))
    if p.wanted_poles is None:
        steps = int(w.result("deadbeat_steps"))
        w.say(f"It brings any state to rest in {steps} step{'s' * (steps > 1)}:")
        w.show(raised(loop, steps), ZeroMatrix(*F.shape))


def compensator(w: Working) -> None:
    p = w.problem
    if any(p.discrete_system.D):
        raise Inapplicable("it is for a system with no direct term")
    algebra = Algebra(w, entries([w.result("K"), w.result("L")]))
    (F, f), (G, g), (H, h), (K, gain), (L, correction) = algebra.recall("The plant and the two gains are", "FGHKL")
    feedback = matrices.add(matrices.multiply(g, gain), matrices.multiply(correction, h))
    value = algebra.explicit(matrices.add(f, matrices.scaled(feedback, p.sign)))
    w.say("Put the control law into the observer. Its estimate then moves by")
    loop = plus(F, times(p.sign, G, K), times(p.sign, L, H))
    V = w.let(w.new_matrix("VMN", *F.shape), loop, None if algebra.refers else value)
    w.say("The output drives the estimate through $L$, and the input is read off it through $K$:")
    w.conclude(w.function("D", z, w.value)(z), times(K, raised(minus(times(z, Identity(F.rows)), V), -1), L))
