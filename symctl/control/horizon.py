"""Bounds on all that is still to come in the step response of a stable loop. They tell when a run may stop."""

from collections.abc import Sequence
from math import exp, expm1, inf, log, log1p
from typing import Any

from symctl.algebra import polynomials
from symctl.algebra.field import Ratio
from symctl.algebra.polynomials import Polynomial
from symctl.control.loop import Loop
from symctl.numeric import disks, named, reals
from symctl.numeric.disks import Disk
from symctl.numeric.reals import BITS
from symctl.numeric.waves import Undecided, Waves

_SPARE_BITS = 60
_LOG_NEGLIGIBLE = -200
_SAFETY = 1.01  # covers the rounding of floats


class Horizon:
    """A deviation is a signal of the loop less its final value, over the final value of the output.

    With simple poles p it is a sum of terms c p^k, whose sizes are known. `weights` are functions of the time within an
    interval of this `period`, and the output there is the sum of each weight times its signal.
    """

    def __init__(self, loop: Loop, weights: Sequence[Waves], signals: Sequence[Polynomial], period: Any) -> None:
        self._loop, self._weights, self._period = loop, weights, period
        self._bits = BITS
        self._poles = self._upper_poles()
        lost = sum(max(0, -pole.minus(disks.ONE, BITS).size) * (2 if pole.im else 1) for pole in self._poles)
        if lost > _SPARE_BITS:  # poles that crowd around z = 1 cancel in every polynomial
            self._bits += 2 * int(lost)
            self._poles = self._upper_poles()
        self._signals = [self._terms(signal) for signal in (loop.output, *signals)]
        self._largest = [1.0, *(float(weight.bound(0, period)) for weight in weights)]
        self.is_modal = all(order == 1 or mode.is_zero for mode, order in loop.modes.items())
        self._first = len(loop.polynomial)  # the poles at the origin have died out by this sample
        self._slope = self._terms(polynomials.derivative(loop.polynomial))
        self._scale = self._disk(loop.work.field.sum(loop.polynomial) / loop.work.field.sum(loop.output))
        self._modes = self._sizes() if self.is_modal else []
        self._margin = self._dominance() if self._modes else 0.0

    def _disk(self, value: Ratio) -> Disk:
        number = named.of(self._loop.work.write(value)) if value.powers else value.number
        return reals.operand(number).right_to(self._bits - 2 * _SPARE_BITS) if number else disks.ZERO

    def _terms(self, p: Polynomial) -> dict[int, Disk]:
        return {n: self._disk(c) for n, c in reversed(list(enumerate(p))) if c}

    def _upper_poles(self) -> list[Disk]:
        """Return the real poles and one of each pair, from the slowest on."""
        found = []
        for mode, order in self._loop.modes.items():
            for e in mode.eigenvalues * order if not mode.is_zero else ():
                if e.frequency is None or e.hyperbolic:
                    offsets = [e.square] if e.frequency is None else [e.frequency, -e.frequency]
                    found += [self._disk(e.centre + offset) for offset in offsets]
                else:
                    part = self._disk(e.frequency)
                    found.append(
                        self._disk(e.centre).plus(Disk(0, abs(part.re), part.radius, part.exponent), self._bits)
                    )
        return sorted(found, key=_log_modulus, reverse=True)

    def _amplitudes(self, pole: Disk) -> list[Disk]:
        """Return c for the output at the samples, and for each signal."""
        slope = disks.polynomial_at(self._slope, pole, self._bits).times(pole.minus(disks.ONE, self._bits), self._bits)
        scale = self._scale.times(slope.inverse(BITS), self._bits)
        return [disks.polynomial_at(terms, pole, self._bits).times(scale, self._bits) for terms in self._signals]

    def _sizes(self) -> list[tuple[float, float]]:
        """Return, for each real pole and each pair, the logarithms of the size of its term and of its modulus."""
        found = []
        for pole in self._poles:
            output, *others = (abs(complex(c)) + 2.0 ** max(c.error, -1000) for c in self._amplitudes(pole))
            size = max(output, sum(c * largest for c, largest in zip(others, self._largest[1:], strict=True)))
            found.append((log(size * _SAFETY * (2 if pole.im else 1)), _log_modulus(pole)))
        return found

    def _dominance(self) -> float:
        """If the slowest pole is positive and keeps the output below its final value, return its least amplitude."""
        pole = self._poles[0]
        if pole.im or pole.re < 0:
            return 0.0
        output, *others = self._amplitudes(pole)
        highest = complex(output).real if output.right_bits > 20 else 0.0
        if others:
            context = self._weights[0].context
            shares = [context.make_mpf(c.mpf()) for c in others]
            terms = [(c * x, j, r) for x, f in zip(shares, self._weights, strict=True) for c, j, r in f.terms]
            f = Waves(context, terms)
            try:
                turns = (
                    [f.slope.zero(*x) for x in f.slope.brackets(context.zero, self._period)] if f.slope.terms else []
                )
            except Undecided:
                return 0.0
            highest = max(highest, *(float(f(x)) for x in (context.zero, self._period, *turns)))
        return max(-highest / _SAFETY, 0.0)

    def late_terms(self, context: Any, first: int) -> list[tuple[Any, list[Any]]]:
        """Return ln p for each real pole and each pair that still counts at a sample, with c for each signal."""

        def number(disk: Disk) -> Any:
            return context.mpc(context.make_mpf(disk.mpf()), context.make_mpf(disk.imaginary.mpf()))

        pairs = zip(self._poles, self._modes, strict=True)
        alive = (pole for pole, (size, rate) in pairs if size + first * rate > _LOG_NEGLIGIBLE)
        return [(context.log(number(p)), [number(c) * (2 if p.im else 1) for c in self._amplitudes(p)]) for p in alive]

    def bound(self, k: int) -> float:
        """Return a bound on the size of the output's deviation from sample k on, for a loop that `is_modal`."""
        return sum(exp(min(size + k * rate, 700)) for size, rate in self._modes) if k >= self._first else inf

    def stays_below(self, k: int) -> bool:
        """Tell whether the output stays below its final value from sample k on."""
        if not self._margin or k < self._first:
            return False
        (_, slowest), *others = self._modes
        return sum(exp(min(size + k * (rate - slowest), 700)) for size, rate in others) < self._margin

    def log_reach(self, tail: float, signals: Sequence[float]) -> float:
        """Return the logarithm of what bounds the deviation, per unit of the latest values of the recurrence.

        `tail` and `signals` are the sums of the sizes of the coefficients of the recurrence and of each signal.
        """
        gaps = sum(log(-expm1(_log_modulus(pole))) * (2 if pole.im else 1) for pole in self._poles)
        reach = sum(size * largest for size, largest in zip(signals, self._largest, strict=True))
        return log(2 * (1 + tail) * reach) - gaps


def _log_modulus(pole: Disk) -> float:
    """Return ln |p|, with its digits even if p is all but on the circle."""
    square = pole.times(pole.conjugate, BITS)
    gap = complex(square.minus(disks.ONE, BITS)).real
    return log1p(gap) / 2 if gap > -0.5 else (log(square.re) + square.exponent * log(2)) / 2
