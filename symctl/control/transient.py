"""The true overshoot, rise time and settling time of a stable loop, at the samples and between them.

Every signal of the loop is a sum of shifts of one sequence w, the step response of 1/chi(z). That is run on long
integers until a bound on its whole tail shows that nothing later can matter; in a slow loop, `late_samples` takes
over. This finds the sample or the interval that decides each figure; the figure itself is then written exactly.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise
from math import log
from typing import Any, NamedTuple

from sympy import Add, Expr, Rational, S

from symctl.algebra import polynomials
from symctl.algebra.field import Ratio
from symctl.algebra.polynomials import Polynomial
from symctl.algebra.zeros import crossing
from symctl.control.horizon import Horizon
from symctl.control.late_samples import LateSamples, Term
from symctl.control.loop import Loop
from symctl.control.modal_samples import ModalSamples
from symctl.errors import CannotDeriveError, DoesNotExistError
from symctl.numeric import named
from symctl.numeric.calculator import Calculator
from symctl.numeric.evaluation import Evaluator, Sample
from symctl.numeric.modal_sums import ModalSum
from symctl.numeric.named import Shortener
from symctl.numeric.waves import BITS, Undecided, Waves
from symctl.symbols import multiply, replace, t

RISE = (Rational(1, 10), Rational(9, 10))
LEAST_OVERSHOOT = 1e-20  # a smaller one counts as none

_POINT = 480  # binary places of the integers
_TIE = 200  # bits from which two values count as equal
_MAX_SAMPLES = 300_000
_MAX_EARLY = 160  # samples that are run one by one, beyond the order, if the poles are simple
_MAX_MODAL = 24  # the order up to which a late sample is found from the poles
_CHECKED_EVERY = 8  # samples
_MAX_WRITTEN = 64  # samples that may be written out
_MAX_EFFORT = 60
_NO_PEAK = "The output never passes its final value, so it has no peak."


class Between(NamedTuple):
    """y(k T + delay + t) is the sum of each weight, a function of t, times sample k of its signal."""

    weights: Sequence[Expr]
    signals: Sequence[Polynomial]  # the numerators over the loop's polynomial
    delay: Expr


class _Run(NamedTuple):
    """The early samples, one by one."""

    w: list[int]  # chi(1) w - 1
    deviations: list[int]  # of the output
    peak: float
    late_terms: list[tuple[Any, list[Any]]]  # none, if the early samples decide everything


def _applied(weights: dict[int, int], w: list[int], k: int) -> int:
    return sum([c * w[k + i] for i, c in weights.items()]) >> _POINT


class Samples:
    """The step response at the samples. A deviation is the distance from the final value, as a share of it."""

    def __init__(self, loop: Loop, band: Expr, between: Between | None = None) -> None:
        self.loop, self.band, self.between = loop, band, between
        self.calculator = Calculator(Evaluator(), BITS)
        work = loop.work
        if work.vanishes(at_one := work.field.sum(loop.output)):
            raise DoesNotExistError("The step response returns to zero, so it has no overshoot, rise or settling time.")
        self._at_one, self._shortener = at_one, Shortener()
        self.final = work.write(at_one / work.field.sum(loop.polynomial))
        self._powers: dict[int, list[Any]] = {}  # of the late poles, by the sample
        self._written = [work.field.zero] * (len(loop.polynomial) - 1) + [work.field.one]

    def fixed(self, value: Ratio | Expr) -> int:
        number = self.calculator.number(self.loop.work.write(value) if isinstance(value, Ratio) else value)
        return int(self.calculator.context.ldexp(number.real, _POINT))

    def weights(self, signal: Polynomial) -> dict[int, int]:
        """Return the coefficients of a signal that are not zero, by their power."""
        return {i: self.fixed(c / self._at_one) for i, c in enumerate(signal) if c}

    @cached_property
    def _horizon(self) -> Horizon:
        weights, signals = self.between[:2] if self.between else ((), ())
        waves = [Waves.of(weight, t, self.calculator) for weight in weights]
        return Horizon(self.loop, waves, signals, self.calculator.number(self.loop.period) if waves else None)

    @cached_property
    def _width(self) -> float:
        return float(self.calculator.number(self.band))

    def _is_over(self, k: int, peak: float) -> bool:
        """Tell whether nothing from a sample on can matter, in a loop with simple poles."""
        bound = self._horizon.bound(k)
        return bound < min(self._width, 0.1) and (bound < peak or self._horizon.stays_below(k))

    @cached_property
    def _run(self) -> _Run:
        loop, horizon, unit = self.loop, self._horizon, 2**_POINT
        tail = {i: -self.fixed(c) for i, c in enumerate(loop.polynomial[:-1]) if c}
        output, n = self._signals[0], len(loop.polynomial) - 1
        sizes = [sum(map(abs, x.values())) / unit for x in (tail, *self._signals)]
        reach = horizon.log_reach(sizes[0], sizes[1:])
        w, deviations, peak = [-unit] * n, list[int](), LEAST_OVERSHOOT

        def is_over(k: int) -> bool:
            if horizon.is_modal:
                return self._is_over(k, peak)
            latest = sum(map(abs, w[k:-1]))
            return not latest or reach + log(latest) - log(unit) < log(min(self._width, 0.1, peak))

        for k in range(_MAX_SAMPLES):
            w.append(_applied(tail, w, k))
            deviations.append(_applied(output, w, k))
            peak = max(peak, deviations[-1] / unit)
            if k % _CHECKED_EVERY == 0 and is_over(k):
                return _Run(w, deviations, peak, [])
            if horizon.is_modal and k >= n + _MAX_EARLY + n**2 // 8:  # with many poles, running is quicker for longer
                return _Run(w, deviations, peak, horizon.late_terms(self.calculator.context, k))
        raise CannotDeriveError(f"The loop is too slow to follow: it is not at rest within {_MAX_SAMPLES:,} samples.")

    @cached_property
    def _signals(self) -> list[dict[int, int]]:
        """The `weights` of the output, and then of each signal that makes up the output between samples."""
        return list(map(self.weights, [self.loop.output, *(self.between.signals if self.between else ())]))

    @property
    def late_terms(self) -> list[tuple[Any, list[Any]]]:
        return self._run.late_terms

    def deciding(self, terms: Sequence[Term]) -> list[int]:
        """Return the samples that may decide a figure: all early ones, and some late ones by these terms."""
        _, early, peak, _ = self._run
        if not terms:
            return list(range(len(early)))
        levels = [float(share - 1) for share in RISE]
        late = LateSamples(terms, len(early) - 1, self._is_over).deciding(peak, levels, self._width)
        return sorted({*range(len(early)), *late})

    @cached_property
    def deviations(self) -> dict[int, int]:
        """The output's deviation at each sample that may decide a figure."""
        terms = [Term(complex(amplitudes[0]), complex(rate)) for rate, amplitudes in self.late_terms]
        early = self._run.deviations
        return {k: early[k] if k < len(early) else self.deviation(0, k) for k in self.deciding(terms)}

    def deviation(self, signal: int, k: int) -> int:
        """Return that of the output, which is signal 0, or of a signal that makes up the output between samples."""
        if k < len(self._run.deviations):
            return _applied(self._signals[signal], self._run.w, k)
        context = self.calculator.context
        if k not in self._powers:
            self._powers[k] = [context.exp(rate * k) for rate, _ in self.late_terms]
        total = context.fdot((amplitudes[signal] for _, amplitudes in self.late_terms), self._powers[k])
        return int(context.ldexp(total.real, _POINT))

    def exact(self, signal: Polynomial, k: int) -> Expr:
        """Return sample k of a signal: written out while that is short, and otherwise as a sum of `Sample`s."""
        work, chi, w = self.loop.work, self.loop.polynomial, self._written
        while len(w) < k + len(signal) <= _MAX_WRITTEN and not (work.in_numbers and len(w) > 2 * len(chi)):
            terms = [work.field.one, *(-c * x for c, x in zip(chi[:-1], w[len(w) - len(chi) + 1 :], strict=True))]
            if work.field.effort(terms) > _MAX_EFFORT:
                break
            w.append(work.field.sum(terms))
        if len(w) >= k + len(signal):
            return work.write(work.field.sum(c * x for c, x in zip(signal, w[k:], strict=False)))
        samples = {i: Sample(k + i, *self._below, evaluate=False) for i, c in enumerate(signal) if c}
        total = Add(*(multiply(work.write(signal[i]), x) for i, x in samples.items()))
        if self._modal and k > len(chi) + _MAX_EARLY:
            return named.named(named.written_as(total, self._modal.sample(signal, k)))
        return self.shortened(total)

    @cached_property
    def _modal(self) -> ModalSamples | None:
        """What gives the digits of a late sample far sooner than its recurrence does, where it applies."""
        loop = self.loop
        is_numbers = loop.work.in_numbers and not any(c.powers for c in loop.polynomial)
        is_short = len(loop.polynomial) <= _MAX_MODAL
        return ModalSamples(loop) if is_numbers and is_short and self._horizon.is_modal else None

    @cached_property
    def _below(self) -> list[Expr]:
        one = self.loop.work.field.one
        return list(map(self.loop.work.write, polynomials.multiply(self.loop.polynomial, [-one, one])[::-1]))

    def shortened(self, value: Expr) -> Expr:
        """Return a constant as a named number, on the route for numbers. SymPy then has no more work with it."""
        return self._shortener(value) if self.loop.work.in_numbers else value

    def share(self, value: Expr) -> Expr:
        """Return a value of the output as a deviation."""
        return value / self.final - 1

    def _exceeds(self, a: int, b: int) -> bool:
        return a - b > 1 << (_POINT - _TIE)

    def peak(self) -> int:
        top = max(self.deviations.values())
        if top / 2**_POINT <= LEAST_OVERSHOOT:
            raise DoesNotExistError(_NO_PEAK.replace("The output", "At the samples the output"))
        return next(k for k, d in self.deviations.items() if not self._exceeds(top, d))

    def overshoot(self) -> Expr:
        if max(self.deviations.values()) / 2**_POINT <= LEAST_OVERSHOOT:
            return S.Zero
        return self.share(self.exact(self.loop.output, self.peak()))

    def rise_time(self) -> Expr:
        start, end = map(self.reaches, RISE)
        return (end - start) * self.loop.period

    def reaches(self, share: Expr) -> int:
        """Return the first sample that is at least a share of the final value."""
        level = self.fixed(share - 1)
        return next(k for k, d in self.deviations.items() if not self._exceeds(level, d))

    def settling_time(self) -> Expr:
        band = self.fixed(self.band)
        outside = (k + 1 for k, d in self.deviations.items() if self._exceeds(abs(d), band))
        return max(outside, default=0) * self.loop.period


class Place(NamedTuple):
    """A time within an interval: an end, or where the deviation or its slope crosses a level."""

    number: Any
    end: Expr | None = None
    crossed: tuple[Waves, tuple[Any, Any], Expr | None] | None = None  # the level is None for the slope


class Continuous:
    """The step response of the plant itself, between the samples too."""

    def __init__(self, samples: Samples, between: Between) -> None:
        self._samples, self._between = samples, between
        self._number, self._context = samples.calculator.number, samples.calculator.context
        self._period = samples.loop.period
        self._ends = [Place(self._context.zero, S.Zero), Place(self._number(self._period), self._period)]
        self._waves = [Waves.of(weight, t, samples.calculator) for weight in between.weights]
        self._offsets: dict[tuple[int, Any], Expr] = {}

    def _shares(self, k: int) -> list[int]:
        return [self._samples.deviation(i + 1, k) for i in range(len(self._waves))]

    def _deviation(self, k: int) -> Waves:
        shares = (self._context.ldexp(x, -_POINT) for x in self._shares(k))
        return Waves(
            self._context, [(c * x, j, r) for x, f in zip(shares, self._waves, strict=True) for c, j, r in f.terms]
        )

    @cached_property
    def _ranges(self) -> dict[int, tuple[float, float]]:
        """Bounds on the deviation in each interval: the chord between its ends, and how far each mode can sag."""
        context, T, count = self._context, self._ends[1].number, len(self._waves)
        modes: dict[tuple[int, complex], list[complex]] = {}
        for i, f in enumerate(self._waves):
            for c, j, rate in f.terms:
                modes.setdefault((j, complex(rate)), [0j] * count)[i] += complex(c)
        sags, slips = [], [1e-13 * float(f.bound(0, T)) for f in self._waves]
        for (j, rate), column in modes.items():
            f = Waves(context, [(context.one, j, context.convert(rate))])
            sags.append((float(min(2 * f.bound(0, T), f.slope.slope.bound(0, T) * T**2 / 8)), column))
        at_ends = [[f(end.number) for f in self._waves] for end in self._ends]
        ends, terms = [list(map(float, row)) for row in at_ends], []
        for rate, (_, *amplitudes) in self._samples.late_terms:
            start, end = (context.fdot(row, amplitudes) for row in at_ends)
            ripple = abs(end - start * context.exp(rate))
            ripple += sum(sag * abs(context.fdot(column, amplitudes)) for sag, column in sags)
            terms.append(Term(complex(start), complex(rate), float(ripple) * 1.01))
        found = {}
        for k in self._samples.deciding(terms):
            x = [share / 2**_POINT for share in self._shares(k)]
            chord = [sum(map(float.__mul__, row, x)) for row in ends]
            slack = sum(sag * abs(sum(map(complex.__mul__, column, x))) for sag, column in sags)
            slack += sum(slip * abs(value) for slip, value in zip(slips, x, strict=True))
            found[k] = min(chord) - slack, max(chord) + slack
        return found

    def _crossings(self, f: Waves, level: Expr | None) -> list[Place]:
        f = f.slope if level is None else f.plus(-self._number(level))
        try:
            brackets = list(f.brackets(*(end.number for end in self._ends))) if f.terms else []
        except Undecided:
            raise CannotDeriveError("Between two samples the output touches a level without crossing it.") from None
        return [Place(f.zero(*bracket), None, (f, bracket, level)) for bracket in brackets]

    def _stretches(self, k: int, levels: Sequence[Expr]) -> Iterator[tuple[Place, Place, Any]]:
        """Cut an interval where it crosses some levels. Yield each piece, with the deviation in its middle."""
        f = self._deviation(k)
        places = sorted([*self._ends, *(x for level in levels for x in self._crossings(f, level))], key=lambda x: x[0])
        return ((a, b, f((a.number + b.number) / 2)) for a, b in pairwise(places))

    def _output(self, k: int) -> Expr:
        pairs = zip(*self._between[:2], strict=True)
        return Add(*(multiply(weight, self._samples.exact(signal, k)) for weight, signal in pairs if weight != 0))

    @cached_property
    def _modal_weights(self) -> list[ModalSum]:
        return [ModalSum.of(weight, t) for weight in self._between.weights]

    def _modal_output(self, k: int) -> ModalSum:
        """Return the output in an interval, on the route for numbers."""
        pairs = zip(self._modal_weights, self._between.signals, strict=True)
        parts = (f.times(ModalSum.of(self._samples.exact(signal, k), t)) for f, signal in pairs if f.terms)
        return ModalSum(t, [term for part in parts for term in part.terms])

    def _offset(self, k: int, place: Place) -> Expr:
        if place.crossed is None:
            return place.end
        if (k, place.number) not in self._offsets:
            waves, bracket, level = place.crossed
            if self._samples.loop.work.in_numbers:
                modal = self._modal_output(k)
                f = modal.slope().written() if level is None else modal.written()
            else:
                f = self._output(k).diff(t) if level is None else self._output(k)
            if level is not None:
                f -= self._samples.final * (1 + level)
            self._offsets[k, place.number] = self._samples.shortened(crossing(f, t, waves, bracket))
        return self._offsets[k, place.number]

    def _time(self, k: int, place: Place) -> Expr:
        return k * self._period + self._between.delay + self._offset(k, place)

    @cached_property
    def _peak(self) -> tuple[int, Place] | None:
        best, found, tie = self._context.mpf(LEAST_OVERSHOOT), None, self._context.ldexp(1, -_TIE)
        for k in sorted(self._ranges, key=lambda k: -self._ranges[k][1]):
            if self._ranges[k][1] < best - tie:
                break
            f = self._deviation(k)
            for place in (*self._ends, *self._crossings(f, None)):
                value, when = f(place.number), (k + (place is self._ends[1]), place is self._ends[1])
                if value > best + tie or (found and value > best - tie and when < found[0]):
                    best, found = value, (when, k, place)
        return found and found[1:]

    def peak_time(self) -> Expr:
        if self._peak is None:
            raise DoesNotExistError(_NO_PEAK)
        return self._time(*self._peak)

    def overshoot(self) -> Expr:
        if self._peak is None:
            return S.Zero
        samples, k, offset = self._samples, self._peak[0], self._offset(*self._peak)
        if samples.loop.work.in_numbers:
            return samples.share(samples.shortened(self._modal_output(k).written(offset)))
        return samples.share(replace(self._output(k), {t: offset}))

    def rise_time(self) -> Expr:
        start, end = map(self.reaches, RISE)
        return end - start

    def reaches(self, share: Expr) -> Expr:
        """Return when the output first is a share of its final value."""
        level = share - 1
        height = self._number(level) - self._context.ldexp(1, -_TIE)
        candidates = (k for k, (_, high) in self._ranges.items() if high >= height)
        return next(self._time(k, a) for k in candidates for a, _, x in self._stretches(k, [level]) if x >= height)

    @cached_property
    def _last_entry(self) -> tuple[int, Place] | None:
        band = self._samples.band
        width = self._number(band) + self._context.ldexp(1, -_TIE)
        for k, (low, high) in reversed(self._ranges.items()):
            if max(-low, high) > width:
                outside = [b for _, b, x in self._stretches(k, [band, -band]) if abs(x) > width]
                if outside:
                    return k, outside[-1]
        return None

    def settling_time(self) -> Expr:
        return self._time(*self._last_entry) if self._last_entry else self._between.delay

    def settling_edge(self) -> Expr | None:
        """Return the deviation at the settling time, unless the output jumps there."""
        crossed = self._last_entry and self._last_entry[1].crossed
        return crossed[2] if crossed else None
