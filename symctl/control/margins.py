"""The gain and phase margins of a loop. On the unit circle, all that they need is a polynomial in x = 1 - cos(w T)."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

from sympy import Expr, S, acos, pi

from symctl.algebra.field import Ratio
from symctl.algebra.polynomials import Polynomial
from symctl.algebra.zeros import crossing
from symctl.control.loop import Loop
from symctl.errors import CannotDeriveError
from symctl.numeric.calculator import Calculator
from symctl.numeric.evaluation import Evaluator
from symctl.numeric.waves import BITS, Undecided, Waves
from symctl.symbols import replace, z


class Margin(NamedTuple):
    value: Expr
    frequency: Expr | None  # in rad/s; None if there is no crossover, and the margin is infinite


class Margins:
    """Of several crossovers, the one that is nearest to instability counts."""

    def __init__(self, loop: Loop) -> None:
        loop.check_numeric()
        self._loop, self._work = loop, loop.work
        self._calculator = Calculator(Evaluator(), BITS)
        self._real, self._imaginary = self._parts(loop.above, loop.below)  # the second is over sin(w T)
        self._above, self._below = (self._parts(side, side)[0] for side in (loop.above, loop.below))
        self._sizes = [self._waves(side) for side in (self._above, self._below)]

    def _parts(self, p: Polynomial, q: Polynomial) -> tuple[Ratio, Ratio]:
        """Return the two parts of p times the conjugate of q, with z standing for x."""
        work, field = self._work, self._work.field
        cosine = 1 - work.z
        cosines, sines = [field.one, cosine], [field.zero, field.one]
        while len(cosines) < max(len(p), len(q)):
            for row in (cosines, sines):
                row.append(row[-1] * cosine * 2 - row[-2])
        products = [(a * b, i - j) for i, a in enumerate(p) for j, b in enumerate(q)]
        real = field.sum(c * cosines[abs(m)] for c, m in products)
        return real, field.sum(c * sines[abs(m)] * (1 if m > 0 else -1) for c, m in products)

    def _waves(self, value: Ratio) -> Waves:
        return Waves.of(self._work.write(value), z)

    def _at(self, value: Ratio, x: Expr) -> Expr:
        return replace(self._work.write(value), {z: x})

    def _tidied(self, value: Expr, x: Expr) -> Expr:
        """A value at a rational x lies in the field, and can be put in lowest terms."""
        return self._work.write(self._work.read(value)) if x.is_Rational else value

    def _crossovers(self, value: Ratio, ends: Sequence[Expr]) -> list[Expr]:
        """Return where a polynomial changes sign for 0 < x < 2, and these ends; but no pole or zero of the loop."""
        work, context = self._work, self._calculator.context
        while value and value.powers.get(work.field.variables[work.x_index]):
            value /= work.z
        f = work.write(value)
        waves = Waves.of(f, z)
        try:
            brackets = list(waves.brackets(context.zero, context.mpf(2))) if waves.terms else []
        except Undecided:
            raise CannotDeriveError("The frequency response touches a crossover without crossing it.") from None
        found = [*(crossing(f, z, waves, bracket) for bracket in brackets), *ends]
        return [x for x in found if all(size(self._calculator.number(x)) for size in self._sizes)]

    def _frequency(self, x: Expr) -> Expr:
        return acos(1 - x) / self._loop.period

    @cached_property
    def gain(self) -> Margin:
        """The factor on the gain that puts a pole on the circle. It is below 1 if that takes less gain."""
        options: list[tuple[Any, Margin]] = []
        real_part = self._waves(self._real)
        for x in self._crossovers(self._imaginary, [S.Zero, S(2)]):
            if (real := real_part(self._calculator.number(x))) < 0:
                factor = self._tidied(-self._at(self._below, x) / self._at(self._real, x), x)
                size = self._calculator.number(self._at(self._below, x)) / -real
                options.append((max(size, 1 / size), Margin(factor, self._frequency(x))))
        return min(options, key=lambda option: option[0], default=(0, Margin(S.Infinity, None)))[1]

    @cached_property
    def phase(self) -> Margin:
        """In degrees."""
        difference, options = self._above - self._below, []
        sides = [self._waves(value) for value in (difference, self._imaginary)]
        ends = [x for x in (S.Zero, S(2)) if not sides[0](self._calculator.number(x))]
        for x in self._crossovers(difference, ends):
            sign = -1 if x not in ends and sides[1](self._calculator.number(x)) > 0 else 1
            cosine = -self._at(self._real, x) / self._at(self._below, x)
            angle = acos(self._tidied(cosine, x))
            options.append((self._calculator.number(cosine), Margin(180 * sign * angle / pi, self._frequency(x))))
        return max(options, key=lambda option: option[0], default=(0, Margin(S.Infinity, None)))[1]
