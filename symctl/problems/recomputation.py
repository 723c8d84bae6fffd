"""A problem on numbers, at one point and one precision: what the table of results recomputes from."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeVar

from sympy import Dummy, Expr, MatrixBase, Rational, S, Symbol, exp, log

from symctl.control import substitutions
from symctl.control.systems import Recurrence, StateSpace
from symctl.control.ztransform import shifts_in
from symctl.numeric import expansions, spectral
from symctl.numeric.calculator import Calculator, Numbers
from symctl.numeric.evaluation import Evaluator
from symctl.numeric.reference import Reference
from symctl.problems.system_problem import as_matrix
from symctl.symbols import entries, entrywise, s, z

_Value = TypeVar("_Value")


class Refuted(ArithmeticError):
    """A closed form lacks a property that it should have. The message continues the result's name."""


class Recomputation(Calculator):
    """`exact` has the closed forms that a check may lean on, which are checked in their own right."""

    def __init__(
        self,
        problem: Any,
        exact: Mapping[str, Any],
        instants: Sequence[Expr],
        evaluator: Evaluator,
        bits: int,
        digits: int = 0,
        context: Any = None,
    ) -> None:
        super().__init__(evaluator, bits, context)
        self.digits = digits
        self._shared: dict[Any, Any] = {}
        self._plant: dict[object, Reference] = {}
        self.problem = problem
        self.exact = exact
        self.instants = [int(self.context.nint(self.number(instant))) for instant in instants]
        self.length = max(self.instants) + 1

    def finer(self, times: int) -> "Recomputation":
        instants = list(map(S, self.instants))
        return Recomputation(self.problem, self.exact, instants, self.evaluator, self.context.prec * times, self.digits)

    def at(self, symbol: Symbol, value: Expr) -> "Recomputation":
        """Return the problem at another value of one symbol."""
        evaluator = Evaluator({**self.evaluator.point, symbol: value})
        return Recomputation(
            self.problem, self.exact, [S.Zero], evaluator, self.context.prec, self.digits, self.context
        )

    def with_plant_of(self, other: "Recomputation") -> "Recomputation":
        """Take over the plant from a point at which it is the same, so that it is not sampled again."""
        self._plant, self.context = other._plant, other.context
        return self

    def once(self, compute: Callable[["Recomputation"], _Value]) -> _Value:
        """Return something that several checks need, computing it only the first time."""
        if compute not in self._shared:
            self._shared[compute] = compute(self)
        return self._shared[compute]

    def require(self, left: Numbers, right: Numbers, complaint: str, scale: Any = 0) -> None:
        """Refute a closed form unless two matrices agree, relative to their size or to a larger scale."""
        if (left.rows, left.cols) != (right.rows, right.cols):
            raise Refuted(complaint)
        gap, *sizes = (max(map(abs, x), default=0) for x in (left - right, left, right))
        if gap * 10**self.digits > max(scale, *sizes):
            raise Refuted(complaint)

    def _reference(self, system: StateSpace) -> Reference:
        resolve = self.problem.scope.names.resolve
        return Reference(self, [self.numbers(entrywise(resolve, getattr(system, name))) for name in "ABCD"])

    def _kept(self, key: object, make: Callable[[], Reference]) -> Reference:
        if key not in self._plant:
            self._plant[key] = make()
        return self._plant[key]

    @property
    def continuous(self) -> Reference:
        return self._kept("continuous", lambda: self._reference(self.problem.system))

    def worst_loss(self) -> int:
        """Return a generous count of the bits that cancel when the period is very short or very long."""
        if not getattr(self.problem, "is_held", False):
            return 0
        size = self.context.ldexp(abs(self.number(self.problem.period)), self.rate(self.continuous.A) + 1)
        return self.continuous.n**2 * int(min(size, 10**9) + abs(self.context.mag(size)))

    def _sampled(self, count: int) -> Reference:
        return self._kept(count, lambda: self._newly_sampled(count))

    def _newly_sampled(self, count: int) -> Reference:
        p = self.problem
        if p.is_held:
            return self.continuous.held(p.method, self.number(p.period), self.number(p.lag.advance), count)
        return self.continuous.substituted(self.number(substitutions.WEIGHTS[p.method]), self.number(p.step), count)

    @property
    def discrete(self) -> Reference:
        p = self.problem
        if not p.is_continuous or p.is_realised_from_Gz:
            return self._kept("discrete", lambda: self._reference(p.discrete_system))
        return self._sampled(int(p.lag.count))

    @property
    def is_long(self) -> bool:
        """Whether G(z) is known as a fraction alone, having too many poles for states."""
        return bool(self.problem.is_long)

    @property
    def undelayed(self) -> tuple[Reference, int]:
        """The discrete system less its pure delay, and the number of samples of that."""
        p = self.problem
        if self.is_long:
            top, bottom = expansions.polynomials(self, p.scope.names.resolve(p.Gz[0]), z)
            delay = min(min(bottom), max(bottom) - max(top))
            return Reference.of_fraction(self, top, {n - delay: c for n, c in bottom.items()}), delay
        if p.is_held and p.lag.count > 1:
            return self._sampled(1), int(p.lag.count) - 1
        return self.discrete, 0

    @cached_property
    def plant_fraction(self) -> tuple[expansions.Sparse, expansions.Sparse]:
        """G(z) over the characteristic polynomial of the discrete system, with any modes that it hides."""
        if self.is_long:
            return expansions.polynomials(self, self.problem.scope.names.resolve(self.problem.Gz[0]), z)
        system, delay = self.undelayed
        return system.fraction[0], {n + delay: c for n, c in system.fraction[1].items()}

    def typed_transfer(self, x: Expr) -> Numbers:
        """Return the transfer function of the system as it was given, at a value of its variable."""
        p = self.problem
        delay = self.number(exp(-p.delay * x))
        if isinstance(p.plant, StateSpace):
            return self.continuous.transfer(self.number(x)) * delay
        return self.numbers(p.plant._value.xreplace({s if p.is_continuous else z: x})) * delay

    def pulse_transfer(self, x: Expr) -> Numbers:
        """Return G(z) at z = x."""
        p = self.problem
        if not p.is_continuous:
            return self.typed_transfer(x)
        if p.is_plain:
            return self.discrete.transfer(self.number(x))
        if p.is_held:  # all but one period of the delay is a power of z
            return self._sampled(1).transfer(self.number(x)) * self.number(x ** (1 - p.lag.count))
        if p.method == "matched":
            return self._matched(x) * self.number(x**-p.lag.count)
        alpha = substitutions.WEIGHTS[p.method]
        point = (x - 1) / (p.step * (alpha * x + 1 - alpha))
        return self.typed_transfer(point) * self.number(exp(p.delay * point) / x**p.lag.count)

    def _matched(self, x: Expr) -> Numbers:
        """Map the roots by the exponential of their companion matrix, and match the gain close to zero frequency."""
        p = self.problem
        Gs = p.scope.names.resolve(p.undelayed_Gs[0])
        if Gs == 0:
            return self.context.zeros(1)
        fine = self.finer(2 + max(abs(min(side)) for side in expansions.fraction(self, Gs, s)))  # z - 1 cancels
        top, bottom = expansions.fraction(fine, Gs, s)
        lowest = min(0, *top)
        top, bottom = ({n - lowest: c for n, c in side.items()} for side in (top, bottom))
        T, excess = fine.number(p.period), max(bottom) - max(top)
        added = {"all_but_one": max(excess - 1, 0), "all": max(excess, 0), "none": 0}[p.matched_zeros]
        images = [
            fine.context.expm(M * T) if M.rows else M for M in (expansions.companion(fine, x) for x in (top, bottom))
        ]

        def unscaled(point: Any) -> Any:
            above, below = (fine.characteristic(M, point) for M in images)
            return above / below * (point + 1) ** added * point ** min(excess, 0)

        low = Rational(1, 2**self.context.prec)
        gain = fine.number(Gs.xreplace({s: low})) / unscaled(fine.context.exp(fine.number(low) * T))
        return self.context.matrix([gain * unscaled(fine.number(x))])

    def _logarithm(self, system: StateSpace) -> list[Numbers]:
        (n, m), x = system.B.shape, Dummy("x")
        block = system.A.row_join(system.B).col_join(system.B.zeros(m, n).row_join(system.B.eye(m)))
        whole = spectral.Functions(self, block, x).value(log(x) / self.problem.period)
        whole = self.context.matrix([list(map(self.context.convert, row)) for row in whole.tolist()])
        return [whole[:n, :n], whole[:n, n:] if m else None, self.numbers(system.C), self.numbers(system.D)]

    @cached_property
    def undone(self) -> list[Numbers]:
        """A, B, C and D of the continuous system that a discrete one comes from."""
        p, system = self.problem, self.discrete
        if p.method == "zoh":
            return self._logarithm(p.system)
        alpha, h, I = self.number(substitutions.WEIGHTS[p.method]), self.number(p.step), self.context.eye(system.n)
        A = (system.A - I) * (alpha * system.A + (1 - alpha) * I) ** -1 / h
        C = system.C * (I - alpha * h * A)
        return [A, (I - alpha * h * A) * system.B / h, C, system.D - alpha * C * system.B]

    def undone_transfer(self) -> Numbers:
        p = self.problem
        if p.method != "zoh":
            alpha = substitutions.WEIGHTS[p.method]
            return self.pulse_transfer((1 + (1 - alpha) * p.step * s) / (1 - alpha * p.step * s))
        if not p.system.A.rows:
            return self.numbers(p.system.D)
        return Reference(self, self.undone).transfer(self.number(s))

    def near_one(self, value: Any, power: int) -> Numbers:
        """Return (z - 1)^power times a function, as near to z = 1 as the precision goes."""
        near = 1 + Rational(1, 2**self.context.prec)
        return self.numbers(entrywise(lambda x: x.xreplace({z: near}) * (near - 1) ** power, value))

    def at_instants(self, samples: Sequence[Any]) -> list[Any]:
        return [x for n in self.instants for x in (samples[n] if hasattr(samples[n], "rows") else [samples[n]])]

    def sequence(self, f: Expr, count: int) -> list[Any]:
        index = self.problem.index
        return [self.number(S(f.xreplace({index: S(n)}))) for n in range(count)]

    def powers(self, A: Numbers) -> list[Numbers]:
        found = [self.context.eye(A.rows)]
        while len(found) < self.length:
            found.append(found[-1] * A)
        return found

    def from_rest(self, u: Expr) -> list[Any]:
        """Return the response to a sequence at each input in turn, by running the recurrence of G(z)."""
        samples = self.sequence(u, self.length)
        outputs = [expansions.filtered(self, Gz, z, samples) for Gz in entries(self.exact["Gz"])]
        return [output[n] for n in self.instants for output in outputs]

    @cached_property
    def inputs(self) -> list[Numbers | None]:
        columns = [self.sequence(u, self.length) for u in self.problem.u]
        return [self.context.matrix([column[n] for column in columns]) if columns else None for n in range(self.length)]

    @cached_property
    def states(self) -> list[Numbers]:
        return self.discrete.states(self.numbers(self.problem.start), self.inputs)

    @property
    def outputs(self) -> list[Any]:
        p = self.problem
        if isinstance(p.plant, Recurrence) and p.x0 is None:
            return self._iterated(p.plant)
        if p.x0 is not None:
            system = self.discrete
            return [
                system.C * x + (0 if u is None else system.D * u) for x, u in zip(self.states, self.inputs, strict=True)
            ]
        Gz: MatrixBase = as_matrix(self.exact["Gz"])
        samples = [self.sequence(u, self.length) for u in p.u]
        rows = [[expansions.filtered(self, x, z, u) for x, u in zip(row, samples, strict=True)] for row in Gz.tolist()]
        return [self.context.matrix([sum(part[n] for part in row) for row in rows]) for n in range(self.length)]

    def _iterated(self, system: Recurrence) -> list[Any]:
        p = self.problem
        a, b, order = list(map(self.number, system.a)), list(map(self.number, system.b)), len(system.a) - 1
        y = {n: self.number(value) for n, value in p.initial} or dict.fromkeys(range(-order, 0), 0)
        start = min(y, default=0)
        count = max(self.length, start + order)
        u, forcing = self.sequence(p.u[0] if p.u else S.Zero, count), self.sequence(system.forcing, count)
        for n, unknown in [
            *((n, 0) for n in range(start + order, count)),
            *((n + order, order) for n in range(start - 1, -1, -1)),
        ]:
            drive = forcing[n] + sum(c * u[n - j] for j, c in enumerate(b) if j <= n)
            y[n - unknown] = (drive - sum(c * y[n - j] for j, c in enumerate(a) if j != unknown)) / a[unknown]
        return [y[n] for n in range(self.length)]

    def last_change(self) -> int:
        p = self.problem
        return max((int(self.number(x.periods).real) + 1 for x in shifts_in(p.signal, p.index, p.period)), default=0)

    def signal_transform(self) -> Any:
        """Return F(z): as typed, by summing its series, or from the states of F(s)."""
        p, point = self.problem, self.number(z)
        if p.key == "Fz":
            return self.number(p.signal)
        if p.key == "f":
            return expansions.summed(self, p.signal, p.index, point, self.last_change())
        T, total, typed = self.number(p.period), 0, 0
        for plant, lag in p.pieces:
            system = self._reference(plant.system)
            typed += system.transfer(self.number(s))[0] * self.number(exp(-s * (lag.count * p.period - lag.advance)))
            if system.n:
                sampled = system.held("impulse", T, self.number(lag.advance), 0)
                total += sampled.transfer(point)[0] / T * self.number(z**-lag.count)
        return (
            total * typed / self.number(p.signal) if p.signal != 0 else self.context.zero
        )  # checks the realisation too

    def signal_samples(self, count: int) -> list[Any]:
        if self.problem.key == "f" and "f" not in self.exact:
            return self.sequence(self.problem.signal, count)
        return expansions.filtered(self, self.exact["Fz"], z, [1] + [0] * (count - 1))
