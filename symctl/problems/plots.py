"""The numbers that each figure takes from a problem. This module needs NumPy."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, reduce
from itertools import pairwise
from typing import Any

import numpy as np
from sympy import Expr, Mul, S, Symbol, exp

from symctl import symbols
from symctl.algebra.rational import Rational, roots
from symctl.control.systems import StateSpace, size
from symctl.control.wanted_poles import Placement
from symctl.errors import CannotDeriveError, DoesNotExistError, InputError
from symctl.notes import figures
from symctl.notes.figures import Region, Response, Roots
from symctl.notes.latex import Latex
from symctl.numeric import expansions, locus
from symctl.numeric.calculator import Calculator
from symctl.numeric.evaluation import Evaluator
from symctl.numeric.simulation import Simulation
from symctl.problems.limits import SecondOrderProblem
from symctl.problems.loop_problem import LoopProblem
from symctl.problems.polynomial_problem import PolynomialProblem
from symctl.problems.recomputation import Recomputation
from symctl.problems.results import chosen, look_up
from symctl.problems.solution import Solution
from symctl.problems.system_problem import SystemProblem
from symctl.symbols import entries, s, symbols_in, z

_BITS = 200
_POINTS, _MOST_POINTS = 500, 200_000
_LARGEST = 1e100
_BESIDE = 1e-7  # a frequency response is taken this far outside the circle, to pass the roots on it
_FEWEST_SAMPLES, MOST_SAMPLES = 10, 2000


class Plot:
    """One problem, as the figures see it."""

    def __init__(self, solution: Solution) -> None:
        self.solution, self.problem = solution, solution.problem
        self._p: Any = solution.problem

    def __getitem__(self, name: str) -> Any:
        return self.solution.exact(look_up(self.problem, name))

    def has(self, name: str) -> bool:
        return any(result.name == name for result in chosen(self.problem, "all"))

    def need(self, *values: Any, but: Sequence[Symbol | None] = ()) -> None:
        """Refuse values that still hold parameters."""
        if free := [x for x in symbols_in(entries(values)) if x in self.problem.parameters and x not in but]:
            example = ",".join(f"{x}=1" for x in free)
            raise InputError(f"A figure needs numbers. Give them with --at {example}, or with .at(...).")

    def numbers(self, value: Any) -> list[complex]:
        self.need(value)
        return list(map(complex, Evaluator().values(entries(value), 17)))

    def number(self, value: Expr) -> float:
        return self.numbers(value)[0].real

    def roots(self) -> Roots:
        if isinstance(self.problem, PolynomialProblem):
            return Roots(self.numbers(self["roots"]))
        if isinstance(p := self.problem, SecondOrderProblem):
            return Roots(self.numbers([exp(x * p.period) for x in self["poles_s"]] if self.has("poles_s") else []))
        if not self.has("poles"):
            return Roots(self.numbers(self["eigenvalues"]))
        if isinstance(p, LoopProblem):
            return self._roots_of(p.loop.transfer, self.solution.resolved(roots(p.loop.modes)))
        if isinstance(p, SystemProblem):
            return self._plant_roots()
        return Roots(self.numbers(self["poles"]), self.numbers(self["zeros"]))

    def _plant_roots(self) -> Roots:
        p = self._p
        has_states = isinstance(p.plant, StateSpace) or (p.is_plain and p.order)
        return self._roots_of(p.transforms[0].rational, self["eigenvalues"] if has_states else [])

    def _roots_of(self, function: Rational, modes: Sequence[Expr] = ()) -> Roots:
        """Those of the modes that are not poles are hidden."""
        sides = (function.pole_values(), function.zero_values()) if function.numerator else ([], [])
        poles, zeros = (self.numbers(self.solution.resolved(side)) for side in sides)
        hidden = self.numbers(modes)
        for pole in poles:
            if hidden and abs((nearest := min(hidden, key=lambda x: abs(x - pole))) - pole) < 1e-12:
                hidden.remove(nearest)
        return Roots(poles, zeros, hidden)

    def pole_zero(self, ax: Any) -> None:
        names = {"damping": "min_damping_ratio", "radius": "max_pole_radius", "turn": "min_natural_frequency"}
        bounds = {
            field: self.number(self[name] * (self.problem.period if field == "turn" else 1))
            for field, name in names.items()
            if self.has(name)
        }
        placed = [self._placed(getattr(self.problem, key, None)) for key in ("wanted_poles", "observer_poles")]
        figures.pole_zero(ax, self.roots(), Region(**bounds) if bounds else None, *placed)

    def _placed(self, placement: Placement | None) -> list[complex]:
        """Return the poles in z that a design asks for; or none, if they hold parameters."""
        factors = self.solution.resolved(self._p.factors(placement)) if placement else []
        if symbols_in(entries(factors)):
            return []
        return [complex(x) for factor in factors for x in np.roots(np.real(self.numbers(factor[::-1])))]

    def sequence(self, ax: Any, count: int | None = None) -> None:
        p = self._p
        self.need(p.signal, [p.period] if getattr(p, "key", "") == "Fs" else [])
        count = count or (self._duration(self.roots().poles) if self._is_rational() else 2 * _FEWEST_SAMPLES)
        indices = range(-count if p.is_two_sided else 0, count + 1)
        if p.is_two_sided or p.key == "f":
            f = self["f"]
            values = [Evaluator({p.index: S(n)}).values([f], 17)[0] for n in indices]
        else:
            r = Recomputation(p, {"Fz": self["Fz"]}, [S(count)], Evaluator(), _BITS)
            p.transform.check_causal()
            values = r.signal_samples(count + 1)
        if any(abs(x) > _LARGEST for x in values):
            raise InputError(f"The sequence grows beyond {_LARGEST:g} within {count} samples. Ask for fewer samples.")
        if any(abs(x.imag) > 1e-12 * abs(x) for x in values):
            raise InputError("The sequence is complex, so it cannot be drawn.")
        figures.sequence(ax, np.array(indices), _columns(values)[:, 0], p.index.name)

    def _is_rational(self) -> bool:
        return self.has("poles") and not self.solution.failure(look_up(self.problem, "poles"))

    def planes(self, axes: Any) -> None:
        p = self._p
        if size(p.plant) == (1, 1):
            self.need(self["Gs"], p.period)
            modes = self["eigenvalues_A"] if self.has("eigenvalues_A") else []
            both = [self._roots_of(Rational.of(p.scope, p.undelayed_Gs[0], discrete=False), modes), self._plant_roots()]
        else:
            both = [Roots(self.numbers(self[name])) for name in ("eigenvalues_A", "eigenvalues")]
        figures.planes(axes, both[0], both[1], np.pi / self.number(p.period))

    def response(self, axes: Any, count: int | None = None) -> None:
        p, in_samples = self._p, self._p.period.is_Symbol and not self._p.is_continuous
        self.need(
            replace(p, relations=(), wanted_poles=None, observer_poles=None)._expressions(), but=[p.period] * in_samples
        )
        for entry in p.transforms if min(size(p.plant)) else ():
            entry.check_causal()
        if isinstance(p, LoopProblem) and p.loop and (p.u or p.x0 is not None or p.initial):  # the loop checks itself
            raise InputError(
                "A loop's response is drawn from rest, for a unit step of the reference. Leave out x0 and u."
            )
        closed = self._placed(p.wanted_poles) if p.x0 is not None and not p.u else []
        count = count or self._settling() or self._duration(closed or self.roots().poles)
        known = {name: self[name] for name in ("Gz", "Dz") if self.has(name)}
        T = 1.0 if in_samples else self.number(p.period)
        r = Recomputation(p, known, [S(count)], Evaluator({p.period: S.One} if in_samples else {}), _BITS)
        if isinstance(p, LoopProblem):
            system, delay = r.undelayed
            inputs, samples = Simulation(r, system, *expansions.polynomials(r, known["Dz"], z), delay).trace(count + 1)
        elif closed:
            inputs, samples = self._under_feedback(r, count)
        else:
            if not (p.u or p.x0 is not None or p.initial or getattr(p.plant, "forcing", 0) != 0):
                r.problem = replace(p, u=(S.One, *[S.Zero] * size(p.plant)[1])[: size(p.plant)[1]])
            inputs = [0 if u is None else list(u) for u in r.inputs]
            samples = [list(y) if hasattr(y, "rows") else y for y in r.outputs]
        found = Response(np.arange(count + 1) * T, _columns(samples), _columns(inputs))
        if closed:
            found = found._replace(law="$u = K x$" if p.sign > 0 else "$u = -K x$")
        if not np.all(abs(np.hstack([found.samples, found.inputs])) < _LARGEST):
            raise InputError(f"The response grows beyond {_LARGEST:g} within {count} samples. Ask for fewer samples.")
        if p.is_continuous and self.has("eigenvalues_A"):
            found = found._replace(is_exact=p.method == "zoh", **self._between(r, found.inputs, T))
        if isinstance(p, LoopProblem) and self["stable"] is S.true:
            final = self.number(1 - self["step_error"])
            ceiling = p.limits.max_overshoot and final * (1 + self.number(p.limits.max_overshoot))
            found = found._replace(final=final, band=self.number(p.limits.band), ceiling=ceiling)
        figures.response(axes, found, "sample" if in_samples else "time")

    def _under_feedback(self, r: Recomputation, count: int) -> tuple[list[Any], list[Any]]:
        """Return the inputs and the outputs from x0, where the gain that places the wanted poles closes the loop."""
        system, gain, x = r.discrete, r.numbers(self["K"]) * self._p.sign, r.numbers(self._p.start)
        inputs, outputs = [], []
        for _ in range(count + 1):
            u = gain * x
            inputs.append(list(u))
            outputs.append(list(system.C * x + system.D * u))
            x = system.A * x + system.B * u
        return inputs, outputs

    def _settling(self) -> int | None:
        """Return a number of samples that shows a loop settle, if it does."""
        with suppress(DoesNotExistError, CannotDeriveError):
            if isinstance(self.problem, LoopProblem):
                settling = self.number(self["settling_time_sampled"] / self.problem.period)
                return int(np.clip(1.5 * settling, _FEWEST_SAMPLES, MOST_SAMPLES))
        return None

    def _duration(self, poles: Sequence[complex]) -> int:
        """Return a number of samples that shows the slowest mode settle, or a growing one start."""
        rates = np.log(np.array([x for x in poles if abs(x) > 1e-9 and abs(x - 1) > 1e-9], dtype=complex))
        spans = [min(5 / abs(x.real or 1e-9), 25 / abs(x)) for x in rates if x.real < 1e-9] or [0]
        spans = [3 / x.real for x in rates if x.real >= 1e-9] or spans
        return int(np.clip(max(spans) + len(poles), _FEWEST_SAMPLES, MOST_SAMPLES))

    def _between(self, r: Recomputation, inputs: Any, T: float) -> dict[str, Any]:
        """Return the plant's own output under the held inputs. A delay shifts the inputs on a fine grid."""
        p, plant = self._p, r.continuous
        fastest = max(abs(x.imag) for x in self.numbers(self["eigenvalues_A"]))
        delay, fine = self.number(p.delay), max(_POINTS // len(inputs), 8, int(4 * fastest * T))
        if fine * len(inputs) > _MOST_POINTS:
            raise InputError("The plant oscillates too often between these samples to be drawn. Ask for fewer samples.")
        edges = sorted({*np.linspace(0, T, fine + 1), delay % T})
        C, D, x = _array(plant.C), _array(plant.D), _array(r.numbers(p.x0))[: plant.n, 0] if p.x0 else np.zeros(plant.n)
        flow = cache(lambda share: list(map(_array, plant.flow(r.context.mpf(share * T)))))
        flows = [flow(round((b - a) / T, 13)) for a, b in pairwise(edges)]
        times, outputs = [], []
        for k in range(len(inputs) - 1):
            for (a, b), (F, G) in zip(pairwise(edges), flows, strict=True):
                latest = int(np.floor((k * T + (a + b) / 2 - delay) / T))
                u = (inputs[latest] if latest >= 0 else 0 * inputs[0])[: G.shape[1]]
                times += [k * T + a, k * T + b]
                outputs += [C @ x + D @ u, C @ (x := F @ x + G @ u) + D @ u]
        return {"times": np.array(times), "outputs": np.array(outputs)}

    def against_period(self, axes: Any) -> None:
        p = self._p
        if not p.period.is_Symbol:
            taken = {x.name for x in p.parameters}
            period = next(x for x in (symbols.T, Symbol("h"), Symbol("T_s")) if x.name not in taken)
            return Plot(Solution(replace(p, period=period))).against_period(axes)
        T, spell, gain = p.period, Latex(), self["K"]
        determinant = self["det_R"] if gain.rows == 1 else (self["R"] * self["R"].T)
        self.need(gain, determinant, but=[T])
        bases = self["pathological_periods"]
        rates = [abs(x) for x in self.numbers(self["eigenvalues_A"]) if x]
        end = 2.4 * self.number(bases[0]) if bases else 3 / min(rates, default=1)
        marked = {
            self.number(n * x): f"${spell(n * x)}$" * (x / S.Pi).is_Rational
            for x in bases
            for n in range(1, int(end / self.number(x)) + 1)
        }
        periods = np.linspace(0, end, _POINTS // 2 + 1)[1:] - end / 997 / _POINTS
        values = np.array([_values([*entries(determinant), *gain], {T: _rational(x)}) for x in periods])
        for period in marked:
            values[np.argmin(abs(periods - period)), -len(gain) :] = np.nan
        first = {r"$\det R$": values[:, 0]}
        if gain.rows > 1:
            products = values[:, : -len(gain)].reshape(-1, gain.cols, gain.cols)
            first = {r"$\sqrt{\det R R^T}$": np.sqrt(np.abs(np.linalg.det(products)))}
        names = (f"$K_{{{f'{i + 1}' * (gain.rows > 1)}{j + 1}}}$" for i in range(gain.rows) for j in range(gain.cols))
        gains = dict(zip(names, values[:, -len(gain) :].T, strict=True))
        return figures.against_period(
            axes, periods, [first, gains], dict(sorted(marked.items())), f"period ${spell(T)}$"
        )

    def _open_loop(self) -> list[Expr]:
        """Return G(z), and any D(z). Apart, they keep what one of them cancels in the other."""
        return [self["Gz"], *([self["Dz"]] if isinstance(self.problem, LoopProblem) else [])]

    def root_locus(self, ax: Any) -> None:
        p, gain = self._p, self.problem.varied
        is_poly = isinstance(p, PolynomialProblem)
        if is_poly and gain is None:
            raise InputError("A root locus of a polynomial needs a parameter to vary. Name it as gain.")
        functions = [p.poly] if is_poly else self._open_loop()
        self.need(functions, but=[gain])
        fixed = Plot(Solution(p.at({gain: 1})) if gain else self.solution)._plant_roots().hidden if not is_poly else []

        def sides(value: int) -> list[Any]:
            calculator = Calculator(Evaluator({gain: S(value)} if gain else {}), _BITS)
            parts = zip(*(expansions.polynomials(calculator, x, z) for x in functions), strict=True)
            return [reduce(np.polymul, map(locus.dense, side), np.poly(fixed).real if fixed else [1]) for side in parts]

        if gain is None:
            above, below = sides(1)
        else:  # the loop's polynomial at three gains, which must lie on a line
            a, b, c = (sides(n)[0] if is_poly else np.polyadd(*sides(n)) for n in (1, 2, 3))
            above, below = np.polysub(b, a), np.polysub(2 * a, b)
            if not np.allclose(np.polysub(np.polysub(c, b), above), 0, atol=1e-10 * max(abs(a))):
                raise CannotDeriveError(f"A root locus needs a characteristic polynomial that is linear in {gain}.")
        found = locus.trace(below, above)
        name = f"${Latex()(gain)}$" if gain else "gain"
        crossings = {place: f"{name} = {value:.3g}" for value, place in found.crossings}
        closed = np.roots(np.polyadd(below, above)) if isinstance(p, LoopProblem) and gain is None else ()
        figures.root_locus(ax, Roots(found.starts, found.ends), found.branches, crossings, closed)

    def frequency(self, axes: Any) -> None:
        p, is_loop, functions = self._p, isinstance(self.problem, LoopProblem), self._open_loop()
        in_samples = p.period.is_Symbol and not p.is_continuous
        self.need(functions, [p.period] * (not in_samples))
        T, marks = 1.0 if in_samples else self.number(p.period), []
        for name, crossover, words in _MARGINS if is_loop else ():
            with suppress(DoesNotExistError):
                place = self.number(self[crossover] * (p.period if in_samples else 1))
                marks.append((place or 1e-300, words.format(self.number(self[name])) + " at frequency 0" * (not place)))
        points = [
            *self._roots_of(p.transforms[0].rational).points,
            *(self._roots_of(p.loop.controller).points if is_loop else ()),
        ]
        angles = _angles(points, [place * T for place, _ in marks])
        calculator = Calculator(Evaluator(), _BITS)
        context, (above, below) = calculator.context, expansions.polynomials(calculator, Mul(*functions), z)

        def value(angle: float) -> complex:
            x = context.exp(context.mpc(min(_BESIDE, angles[0] / 10**6), angle))
            top, bottom = (context.fsum(c * x**n for n, c in side.items()) for side in (above, below))
            return complex(top / bottom)

        curves = {"$D(z) G(z)$" if is_loop else "$G(z)$": np.array(list(map(value, angles)))}
        if p.is_continuous and not is_loop:
            beside = _rational(min(_BESIDE, angles[0] / 10**6) / T)
            Gs, places = self["Gs"], (beside + S.ImaginaryUnit * _rational(x / T) for x in angles)
            curves["$G(s)$"] = np.array([complex(Evaluator({s: x}).values([Gs], 8)[0]) for x in places])
        figures.frequency(axes, angles / T, curves, marks, "radians a sample" if in_samples else "frequency, rad/s")


def _angles(points: Sequence[complex], crossovers: Sequence[float]) -> Any:
    """Return angles from below every corner and crossover up to pi, closer together at each sharp resonance."""
    logarithms = np.log(np.array([x for x in points if x], dtype=complex))
    lowest = min([1, *(x for x in (*abs(logarithms), *crossovers) if x > 1e-12)]) / 30
    found = [np.geomspace(lowest, np.pi * (1 - 1e-4), _POINTS)]
    for x in (x for x in logarithms if abs(x.real) < x.imag / 20):
        offsets = np.geomspace(max(abs(x.real), min(_BESIDE, lowest / 10**6)) / 8, x.imag / 10, 60)
        found += [x.imag - offsets, x.imag + offsets]
    angles = np.unique(np.concatenate(found))
    return angles[(found[0][0] <= angles) & (angles <= found[0][-1])]


_MARGINS = (
    ("gain_margin", "phase_crossover", "gain margin {:.3g}"),
    ("phase_margin_degrees", "gain_crossover", "phase margin {:.3g}\N{DEGREE SIGN}"),
)


def _rational(value: float) -> Expr:
    return S(int(value * 2**60)) / 2**60


def _values(expressions: list[Expr], point: dict[Symbol, Expr]) -> list[float]:
    try:
        return [float(x.real) for x in Evaluator(point).values(expressions, 8)]
    except DoesNotExistError:
        return [np.nan] * len(expressions)


def _array(matrix: Any) -> Any:
    return np.array([complex(x).real for x in matrix]).reshape(matrix.rows, matrix.cols)


def _columns(rows: Sequence[Any]) -> Any:
    return np.array([[complex(x).real for x in (row if isinstance(row, list) else [row])] for row in rows])
