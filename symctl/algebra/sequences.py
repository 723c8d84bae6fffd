"""The inverse z-transform: the residues of F(z) z^(k-1), in real form and right from k = 0."""

from collections import defaultdict
from collections.abc import Iterator
from math import factorial

from sympy import Add, Expr, Heaviside, KroneckerDelta, Mul, S, Symbol, cos, cosh, pi, sin, sinh

from symctl.algebra import polar, polynomials
from symctl.algebra.field import Ratio
from symctl.algebra.modes import Mode, Spectrum
from symctl.algebra.periodic import Circle, circle_of
from symctl.algebra.polynomials import Polynomial
from symctl.algebra.rational import Rational
from symctl.algebra.series import Pair
from symctl.algebra.signals import Component, Signals
from symctl.algebra.workspace import Workspace
from symctl.errors import CannotDeriveError
from symctl.symbols import multiply, replace

_MAX_PULSES = 250
_MAX_WEIGHT_LENGTH = 40
_WEIGHT = ("c", "gamma", "e")


def pulse(index: Expr, at: Expr | int = 0) -> Expr:
    return KroneckerDelta(index, at)


def delayed(sequence: Expr, index: Symbol, delay: Expr | int) -> Expr:
    """Return a sequence that starts that many samples later."""
    if delay == 0:
        return sequence
    terms = Add.make_args(replace(sequence, {index: index - delay}))
    pulses = [x for x in terms if any(isinstance(f, KroneckerDelta | Heaviside) for f in Mul.make_args(x))]
    return Add(*pulses, multiply(Add(*(term for term in terms if term not in pulses)), Heaviside(index - delay, 1)))


def sequence(function: Rational, index: Symbol) -> Expr:
    """Return the sequence whose transform is this function."""
    function.check_causal()
    work, origin = function.work, function.origin_order
    if all(mode.is_zero for mode in function.poles):
        samples = enumerate(function.numerator[::-1], function.relative_degree)
        return Add(*(multiply(work.form.product(c), pulse(index, n)) for n, c in samples if c))
    delay = min(origin + 1, function.relative_degree) if origin else 0
    delay *= delay > 1  # one or two pulses read better than a step
    if origin - delay > _MAX_PULSES:
        raise CannotDeriveError(f"The sequence starts with more than {_MAX_PULSES} irregular samples.")
    return delayed(Sequences(function.spectrum, index).invert(function.value * work.z**delay), index, delay)


class Sequences:
    """Inverts the rational functions of one spectrum."""

    def __init__(self, spectrum: Spectrum, index: Symbol) -> None:
        self._work: Workspace = spectrum.work
        self._signals = Signals(spectrum)
        self._index = index
        self._k = self._work.read(index)
        self._polar: dict[object, polar.Polar | None] = {}

    def invert(self, function: Ratio) -> Expr:
        if not function:
            return S.Zero
        modes: dict[Expr, list[Ratio]] = defaultdict(list)
        signal = self._signals.invert(function / self._work.z)
        for mode in list(signal.named):
            if signal.poles[mode] == 1 and (circle := circle_of(self._work, mode.polynomial)):
                for growth, term in self._on_circle(circle, mode, signal.named.pop(mode)):
                    modes[growth].append(term)
        for component in self._signals.components(signal):
            for growth, term in self._terms(component):
                modes[growth].append(term)
        return self._joined(self._work.form.combination(modes))

    def _joined(self, written: Expr) -> Expr:
        """Write a a^k as a^(k + 1). A divisor stays apart, since it makes a condition."""
        if not (written.is_Add or written.is_Mul) or not written.has(self._index):
            return written
        parts = list(map(self._joined, written.args))
        for part in tuple(parts) if written.is_Mul else ():
            base, count = part.as_base_exp()
            if base.is_Symbol and count.is_Integer and count > 0 and base**self._index in parts:
                parts = [x for x in parts if x not in (part, base**self._index)] + [base ** (self._index + count)]
        return written if tuple(parts) == written.args else multiply(*parts) if written.is_Mul else Add(*parts)

    def _on_circle(self, circle: Circle, mode: Mode, numerator: Polynomial) -> Iterator[tuple[Expr, Ratio]]:
        """The residue at each root p is one polynomial in p, so the sequence is made of the sums of p^(k + i)."""
        work, index = self._work, self._index
        slope = polynomials.inverse(work, polynomials.derivative(mode.polynomial), mode.polynomial)
        for i, weight in enumerate(
            polynomials.divide(work, polynomials.multiply(numerator, slope), mode.polynomial)[1]
        ):
            for angle in circle.angles if weight else ():
                wave = (-1) ** (index + i) if angle == pi else cos(multiply(angle, index + i), evaluate=angle == 0)
                size = weight * work.read(circle.radius**i) * (1 if angle in (0, pi) else 2)
                yield polar.power(circle.radius, index), size if wave == 1 else size * work.variable(wave)

    def _terms(self, component: Component) -> Iterator[tuple[Expr, Ratio]]:
        """A weight of t^j e^(p t) becomes one of k (k - 1) ... (k - j + 1) p^(k - j)."""
        work, index, e = self._work, self._index, component.eigenvalue
        if e.is_zero:
            yield from ((pulse(index, j), weight.a * factorial(j)) for j, weight in enumerate(component.weights))
            return
        if e not in self._polar:
            is_circular = e.frequency is not None and not e.hyperbolic
            self._polar[e] = polar.as_written(work, e) or (polar.principal(work, e) if is_circular else None)
        form = self._polar[e]
        scale, inverse = Pair(work.field.one, work.field.zero, e.square), e.series(1).terms[0].inverse()
        falling = work.field.one
        for j, weight in enumerate(component.weights):
            weight *= scale
            if form:
                growth = polar.power(form.radius, index)
                waves = (cosh, sinh) if e.hyperbolic else (cos, sin)
                for wave, part in zip(waves, (weight.a, weight.b * e.square / form.width), strict=True):
                    yield growth, self._short(part * 2) * falling * work.variable(wave(multiply(form.angle, index)))
            else:
                for offset in [work.field.zero] if e.frequency is None else [e.frequency, -e.frequency]:
                    growth = polar.power(work.form.product(e.centre + offset), index)
                    yield growth, self._short(weight.a + weight.b * offset) * falling
            scale, falling = scale * inverse, falling * (self._k - j)

    def _short(self, weight: Ratio) -> Ratio:
        if self._work.vanishes(weight):
            return self._work.field.zero
        written = self._work.form.product(weight)
        is_long = self._work.form.length(written) > _MAX_WEIGHT_LENGTH
        return self._work.placeholder(_WEIGHT, written) if is_long else weight
