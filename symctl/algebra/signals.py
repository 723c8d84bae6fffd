"""The inverse Laplace transform of a rational function, as a sum over its modes.

At a mode of degree one or two this is the residue of f(s) e^(s t). A mode p with named roots and multiplicity m gets
named functions h_k(t), the inverse transforms of s^k/p^m. Whatever involves that mode is then a combination of the h_k
with plain coefficients, and the roots appear in the definitions of the h_k alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from math import factorial
from operator import mul
from typing import Any

from sympy import Symbol

from symctl.algebra import polynomials
from symctl.algebra.clock import Clock
from symctl.algebra.eigenvalues import Eigenvalue
from symctl.algebra.field import Factor, Ratio
from symctl.algebra.modes import Mode, Poles, Spectrum
from symctl.algebra.monomials import coefficients
from symctl.algebra.polynomials import Polynomial
from symctl.algebra.series import Pair, Series
from symctl.operators import Call
from symctl.symbols import t

BASIS = ("h", "f", "phi")
SLOPE = ("d", "v", "q")
RESIDUE = ("r", "rho", "w")


@dataclass(frozen=True)
class Component:
    """The sum of weights[j] t^j e^(eigenvalue t), over j and over the one or two eigenvalues."""

    eigenvalue: Eigenvalue
    weights: Sequence[Pair]

    def terms(self, time: Ratio, exponential: Pair) -> list[Ratio]:
        """Return terms that add up to the value at a time, given e^(eigenvalue time)."""
        count, square = self.eigenvalue.count, self.eigenvalue.square
        return [
            part * time**j * count
            for j, weight in enumerate(self.weights)
            for part in (weight.a * exponential.a, weight.b * square * exponential.b)
        ]


@dataclass(frozen=True)
class Signal:
    """A function of time for t >= 0."""

    poles: Poles
    components: Sequence[Component]
    named: dict[Mode, Polynomial]  # the numerator over mode^multiplicity in the partial fractions


class Signals:
    """Inverts the rational functions of one spectrum, and evaluates the signals."""

    def __init__(self, spectrum: Spectrum) -> None:
        self.spectrum = spectrum
        self.work = spectrum.work
        self._cache: dict[Any, Any] = {}
        self._functions: dict[tuple[Mode, int], list[Symbol]] = {}

    def clock(self, instant: Any) -> Clock:
        return Clock(self.work, instant, [e for mode in self.spectrum.modes for e in mode.eigenvalues])

    @cached_property
    def running(self) -> Clock:
        """The clock at the running time t."""
        return self.clock(t)

    def invert(self, function: Ratio) -> Signal:
        """Return the inverse Laplace transform of a rational function, less any impulse at t = 0."""
        function = self.work.factorer.lowest_terms(function)
        poles = self.spectrum.poles(function)
        constant, zeros = self.spectrum.numerator(function, poles)
        components, named = [], {}
        for mode, order in poles.items():
            factors = _others(poles, zeros, mode)
            if mode.is_named:
                named[mode] = self._principal_part(mode, order, constant, factors)
                continue
            for eigenvalue in mode.eigenvalues:
                key = (eigenvalue, order, *(x for x in factors if x[1] < 0))
                if key not in self._cache:
                    below = (self._at(eigenvalue, order, factor, power) for factor, power in factors if power < 0)
                    self._cache[key] = reduce(mul, below, self._regular_part(eigenvalue, mode.polynomial, order))
                above = (self._at(eigenvalue, order, factor, power) for factor, power in factors if power > 0)
                components.append(_component(eigenvalue, reduce(mul, above, self._cache[key].scaled(constant))))
        return Signal(poles, components, named)

    def principal_parts(self, function: Ratio, *, mirror: bool = False) -> dict[Mode, tuple[Polynomial, int]]:
        """Return the partial fractions: for each mode, a numerator and the power of the mode that it stands over."""
        function = self.work.factorer.lowest_terms(function)
        poles = self.spectrum.poles(function, mirror=mirror)
        constant, zeros = self.spectrum.numerator(function, poles)
        return {
            mode: (self._principal_part(mode, order, constant, _others(poles, zeros, mode)), order)
            for mode, order in poles.items()
        }

    def sample(self, signal: Signal, clock: Clock, multiple: int = 1) -> list[Ratio]:
        """Return terms that add up to the signal at a multiple of the clock's instant."""
        terms = []
        for component in signal.components:
            terms += component.terms(clock.time * multiple, clock.exponential(component.eigenvalue, multiple))
        for mode, numerator in signal.named.items():
            order = signal.poles[mode]
            if multiple:
                calls = [Call(h, clock.instant * multiple) for h in self._named_functions(mode, order)]
                terms += [c * self.work.variable(call) for c, call in zip(numerator, calls, strict=False) if c]
            elif len(numerator) == mode.degree * order:  # only the last h_k starts from 1
                terms.append(numerator[-1])
        return terms

    def components(self, signal: Signal) -> list[Component]:
        """Return the components of a signal, those at named roots too."""
        named = [
            _component(e, self._basis(mode, e, order) * e.series(order).substituted_in(numerator))
            for mode, numerator in signal.named.items()
            for order in [signal.poles[mode]]
            for e in mode.eigenvalues
            if numerator
        ]
        return [*signal.components, *named]

    def _polynomial(self, factor: Mode | Factor) -> Polynomial:
        if isinstance(factor, Mode):
            return factor.polynomial
        if factor not in self._cache:
            self._cache[factor] = coefficients(self.work.field.power(factor))
        return self._cache[factor]

    def _at(self, eigenvalue: Eigenvalue, order: int, factor: Mode | Factor, power: int) -> Series:
        key = (eigenvalue, order, factor, power)
        if key not in self._cache:
            self._cache[key] = eigenvalue.series(order).substituted_in(self._polynomial(factor)) ** power
        return self._cache[key]

    def _regular_part(self, eigenvalue: Eigenvalue, polynomial: Polynomial, order: int) -> Series:
        """Return (x/p(eigenvalue + x))^order."""
        if order == 1 and self.work.in_numbers:  # this spares the proof that p(eigenvalue) is zero
            return eigenvalue.series(1).substituted_in(polynomials.derivative(polynomial)).inverse()
        return eigenvalue.series(order + 1).substituted_in(polynomial).shifted() ** -order

    def _principal_part(
        self, mode: Mode, order: int, constant: Ratio, factors: Sequence[tuple[Mode | Factor, int]]
    ) -> Polynomial:
        work = self.work
        modulus = polynomials.power(mode.polynomial, order)
        result: Polynomial = [constant]
        for factor, power in factors:
            key = (mode, order, factor, power > 0)
            if key not in self._cache:
                p = self._polynomial(factor)
                self._cache[key] = p if power > 0 else polynomials.inverse(work, p, modulus)
            for _ in range(abs(power)):
                result = polynomials.divide(work, polynomials.multiply(result, self._cache[key]), modulus)[1]
        return result

    def _basis(self, mode: Mode, eigenvalue: Eigenvalue, order: int) -> Series:
        """Return (x/p(eigenvalue + x))^order at a named root."""
        key = (mode, eigenvalue, order)
        if key not in self._cache:
            if mode.degree > 4 or (mode.degree == 4 and len({e.centre.key for e in mode.eigenvalues}) > 1):
                slope = eigenvalue.series(order + 1).substituted_in(mode.polynomial).shifted()
                series = self._named(self._named(slope, SLOPE) ** -order, RESIDUE)
            else:  # few enough roots for the textbook's product of differences
                series = self._regular_part(eigenvalue, eigenvalue.polynomial, order)
                for other in mode.eigenvalues:
                    if other is not eigenvalue:
                        series *= eigenvalue.series(order).substituted_in(other.polynomial) ** -order
            self._cache[key] = series
        return self._cache[key]

    def _named(self, series: Series, letters: Sequence[str]) -> Series:
        def name(value: Ratio) -> Ratio:
            is_short = all(factor.index is not None for factor in value.powers)
            return value if is_short else self.work.placeholder(letters, self.work.form.product(value))

        return series.mapped(name)

    def _named_functions(self, mode: Mode, order: int) -> list[Symbol]:
        if (mode, order) not in self._functions:
            family = f"{len(self._functions) + 1}_" if self._functions else ""
            functions = []
            for power in range(mode.degree * order):
                terms = []
                for e in mode.eigenvalues:
                    component = _component(e, self._basis(mode, e, order) * e.series(order) ** power)
                    terms += component.terms(self.running.time, self.running.exponential(e))
                functions.append(self.work.names.define_function(BASIS, self.work.form.sum(terms), f"{family}{power}"))
            self._functions[mode, order] = functions
        return self._functions[mode, order]


def _others(poles: Poles, zeros: dict[Factor, int], mode: Mode) -> list[tuple[Mode | Factor, int]]:
    return [*((other, -order) for other, order in poles.items() if other is not mode), *zeros.items()]


def _component(eigenvalue: Eigenvalue, series: Series) -> Component:
    """The residue of series/x^m times e^((eigenvalue + x) t)."""
    one = eigenvalue.centre.field.one
    return Component(eigenvalue, [term.scaled(one / factorial(j)) for j, term in enumerate(reversed(series.terms))])
