"""The exponentials e^(eigenvalue t) at one instant t, as values of the field."""

from collections.abc import Iterable
from fractions import Fraction
from math import factorial
from typing import Any

from sympy import Expr, S, cos, cosh, count_ops, exp, log, pi, sin, sinh

from symctl.algebra.eigenvalues import Eigenvalue
from symctl.algebra.elementary import common_units
from symctl.algebra.field import Angle, Generator, Ratio
from symctl.algebra.polynomials import Polynomial
from symctl.algebra.series import Pair, Series
from symctl.algebra.workspace import Workspace
from symctl.numeric import reals
from symctl.symbols import is_negated, symbols_in


class Clock:
    """Evaluates exponentials at an instant and at its multiples."""

    def __init__(self, work: Workspace, instant: Expr, eigenvalues: Iterable[Eigenvalue]) -> None:
        self.work = work
        self.instant = instant
        self.time = work.read(instant)
        if instant.is_Symbol:
            work.field.generators[min(self.time.generators)].is_time = True
        self._growth: dict[Any, Ratio] = {work.field.zero.key: work.field.one}
        self._waves: dict[Any, tuple[Ratio, Ratio]] = {}
        self._exponentials: dict[tuple[Eigenvalue, int], Pair] = {}
        self._angles: dict[Expr, tuple[Ratio, Ratio]] = {}
        eigenvalues = list(eigenvalues)
        self._in_frequencies = set(symbols_in(work.write(e.frequency) for e in eigenvalues if e.frequency))
        families: dict[Any, list[Ratio]] = {}
        for eigenvalue in eigenvalues:
            if exponent := self._exponent(eigenvalue):
                families.setdefault(exponent.key[1], []).append(exponent)
        for family in families.values():
            self._adjoin(family)

    def _exponent(self, eigenvalue: Eigenvalue) -> Ratio:
        return self.work.factorer.lowest_terms(eigenvalue.centre * self.time)

    def _adjoin(self, exponents: list[Ratio]) -> None:
        """Give exponents that are rational multiples of each other as few generators as is sensible."""
        work = self.work
        if work.in_numbers and not exponents[0].powers:
            self._growth.update((x.key, work.field.number(reals.function("exp", x.number))) for x in exponents)
            return
        fractions = {x.number: x for x in exponents if isinstance(x.number, Fraction)}
        for x in (x for x in exponents if x.number not in fractions and x.key not in self._growth):
            self._growth[x.key] = work.field.adjoin(Generator(exp(work.form.product(x)), outer=True, exponent=x))
        units = common_units(fractions)
        for number in dict.fromkeys(units.values()):
            group = {multiple: x for multiple, x in fractions.items() if units[multiple] == number}
            unit = Ratio(work.field, number, exponents[0].powers)
            value = exp(work.form.product(unit))
            if self.instant.has(log) and not value.has(exp):  # e^(-log 2) is 1/2
                base = work.read(value)
            else:
                base = work.field.adjoin(Generator(value, outer=True, exponent=unit))
            self._growth.update((x.key, base ** int(multiple / number)) for multiple, x in group.items())

    def growth(self, eigenvalue: Eigenvalue) -> Ratio:
        """Return e^(centre t)."""
        exponent = self._exponent(eigenvalue)
        if exponent.key not in self._growth:
            self._adjoin([exponent])
        return self._growth[exponent.key]

    def wave(self, eigenvalue: Eigenvalue, multiple: int = 1) -> tuple[Ratio, Ratio]:
        """Return the cosine and the sine of frequency times t, circular or hyperbolic."""
        assert eigenvalue.frequency is not None
        angle = self.work.factorer.lowest_terms(eigenvalue.frequency * self.time * multiple)
        key = (angle.key, eigenvalue.hyperbolic)
        if key not in self._waves and self.work.in_numbers and not (angle.powers or eigenvalue.hyperbolic):
            cosine, sine = (self.work.field.number(reals.function(name, angle.number)) for name in ("cos", "sin"))
            self._waves[key] = cosine, sine
        if key not in self._waves:
            aliased = multiple == 1 and not eigenvalue.hyperbolic and self._aliased(angle)
            self._waves[key] = aliased or self._wave(angle, eigenvalue.hyperbolic)
        return self._waves[key]

    def _aliased(self, angle: Ratio) -> tuple[Ratio, Ratio] | None:
        """Return the wave of an angle that is 0, pi, or an earlier one or its negative, up to whole turns."""
        work = self.work
        if self.instant.free_symbols - self._in_frequencies:
            return None
        one, zero, value = work.field.one, work.field.zero, work.write(angle)
        for other, (cosine, sine) in [(S.Zero, (one, zero)), (pi, (-one, zero)), *self._angles.items()]:
            for sign in (1, -1) if sine else (1,):
                if work.assumptions.vanishes(sin((value - sign * other) / 2, evaluate=False)):
                    return cosine, sine * sign
        self._angles[value] = self._wave(angle, False)
        return None

    def _wave(self, angle: Ratio, hyperbolic: bool) -> tuple[Ratio, Ratio]:
        work, field = self.work, self.work.field
        key = (angle.key, hyperbolic)
        if key in self._waves:
            return self._waves[key]
        argument = work.form.product(angle)
        if is_negated(argument):
            cosine, sine = self._wave(-angle, hyperbolic)
            return cosine, -sine
        resolved = work.names.resolve(argument)
        if not hyperbolic and resolved.has(pi) and (resolved / pi).is_Rational:
            argument = resolved
        functions = (cosh, sinh) if hyperbolic else (cos, sin)
        values = [function(argument) for function in functions]
        if hyperbolic and argument.has(log):  # cosh(log 2) is 5/4
            exact = [value.rewrite(exp) for value in values]
            values = exact if all(value.is_Rational for value in exact) else values
        if not any(value.has(*functions) or count_ops(value) > 8 for value in values):
            self._waves[key] = work.read(values[0]), work.read(values[1])
            return self._waves[key]
        about = Angle(angle, hyperbolic, len(field.generators), len(field.generators) + 1)
        cosine = field.adjoin(Generator(functions[0](argument, evaluate=False), outer=True, angle=about))
        square = field.expect((1 - cosine) * (cosine + 1)) * (-1 if hyperbolic else 1)
        sine = field.adjoin(Generator(functions[1](argument, evaluate=False), outer=True, square=square, angle=about))
        self._waves[key] = cosine, sine
        return cosine, sine

    def exponential(self, eigenvalue: Eigenvalue, multiple: int = 1) -> Pair:
        """Return e^(eigenvalue multiple t), with the cosine and sine of the multiple angle."""
        if (eigenvalue, multiple) not in self._exponentials:
            self._exponentials[eigenvalue, multiple] = self._exponential(eigenvalue, multiple)
        return self._exponentials[eigenvalue, multiple]

    def _exponential(self, eigenvalue: Eigenvalue, multiple: int) -> Pair:
        field = self.work.field
        growth = self.growth(eigenvalue) ** multiple
        if eigenvalue.frequency is None or not multiple:
            return Pair(growth, field.zero, eigenvalue.square)
        cosine, sine = self.wave(eigenvalue, multiple)
        return Pair(growth * cosine, growth * sine / eigenvalue.frequency, eigenvalue.square)

    def series(self, eigenvalue: Eigenvalue, order: int) -> Series:
        """Return e^((eigenvalue + x) t) as a series in x."""
        value = self.exponential(eigenvalue)
        return Series([value.scaled(self.time**n / factorial(n)) for n in range(order)])

    def polynomial(self, eigenvalue: Eigenvalue) -> Polynomial:
        """Return the monic polynomial whose roots are e^(eigenvalue t)."""
        value, one = self.exponential(eigenvalue), self.work.field.one
        return [-value.a, one] if eigenvalue.frequency is None else [self.growth(eigenvalue) ** 2, value.a * -2, one]

    def gap(self, eigenvalue: Eigenvalue, other: Eigenvalue) -> Ratio:
        """Return the product of e^(a t) - e^(b t), over a in the first eigenvalue or pair and b in the other."""
        return eigenvalue.product(self.series(eigenvalue, 1).substituted_in(self.polynomial(other)).terms[0])
