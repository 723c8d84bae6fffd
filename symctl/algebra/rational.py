"""Rational functions of s or z that arrive as SymPy: lowest terms, poles and zeros, samples and partial fractions."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

from sympy import Add, Expr, I, Mul, S, exp, pi

from symctl.algebra import polar, polynomials
from symctl.algebra.eigenvalues import Eigenvalue
from symctl.algebra.field import Factor, Ratio
from symctl.algebra.modes import Mode, Poles, Spectrum
from symctl.algebra.monomials import coefficients
from symctl.algebra.periodic import circle_of
from symctl.algebra.polynomials import Polynomial
from symctl.algebra.scope import Scope
from symctl.algebra.signals import Signals
from symctl.algebra.workspace import MAX_FACTORED_DEGREE, Workspace
from symctl.errors import MAX_POLES, MAX_STATES, CannotDeriveError, DoesNotExistError
from symctl.symbols import multiply, nodes, symbols_in

_MAX_BY_ALGEBRA = 4  # the degree of a polynomial with exponentials for its coefficients


def workspace(scope: Scope, expressions: Iterable[Expr], *, discrete: bool = True, tames: bool = False) -> Workspace:
    """Return a workspace for expressions that may hold related exponentials and waves."""
    expressions = list(expressions)
    work = Workspace(expressions, scope, discrete=discrete, relate=True, tames=tames)
    if discrete and _is_beyond_algebra(list(map(scope.names.resolve, expressions))):
        work.use_numbers()
    return work


def _is_beyond_algebra(expressions: list[Expr]) -> bool:
    """Tell whether there are no parameters, and a polynomial in z of high degree holds a constant such as e^-1."""
    if any(symbol.name != "z" for symbol in symbols_in(expressions)):
        return False
    for polynomial in (x for x in nodes(expressions) if x.is_Add):
        factors = [factor for term in polynomial.args for factor in Mul.make_args(term)]
        degree = max((abs(x.exp) for x in factors if x.is_Pow and x.base.is_Symbol and x.exp.is_Integer), default=0)
        if degree > _MAX_BY_ALGEBRA and any(x.func is exp or x is S.Exp1 for x in nodes([polynomial])):
            return True
    return False


class Rational:
    """A rational function of the workspace's variable, in lowest terms."""

    def __init__(self, work: Workspace, value: Ratio, *, splits: bool = False) -> None:
        self.work = work
        field, factorer = work.field, work.factorer
        self._origin = field.variables[work.x_index]
        above, below = (self._blocks(value, sign) for sign in (1, -1))
        order = sum(-value.powers[f] * (len(p) - 1) for f, p in below.items())
        is_numerical = not any(c.powers for p in below.values() for c in p)
        if is_numerical and order > 2 * MAX_STATES:
            work.use_numbers()
        if order > (limit := MAX_POLES if work.in_numbers else 2 * MAX_STATES):
            raise CannotDeriveError(f"The denominator is of degree {order}; the limit is {limit}.")
        hints = [p for p in above.values() if len(p) <= (MAX_FACTORED_DEGREE if work.in_numbers else 4)]
        self.spectrum = Spectrum(work, hints, splits=splits)
        powers = {factor: -value.powers[factor] for factor in below}
        monic = [polynomials.monic(work, block) for block in below.values()]
        for (factor, block), product in zip(below.items(), self.spectrum.factor(monic), strict=True):
            value *= (field.power(factor) * field.reciprocal(product) / block[-1]) ** powers[factor]
        self.value = factorer.lowest_terms(value)
        if field.has_identities:
            self._cancel()

    @classmethod
    def of(cls, scope: Scope, expression: Expr, *, discrete: bool = True) -> Rational:
        work = workspace(scope, [expression], discrete=discrete)
        return cls(work, work.read(expression))

    def in_factors(self) -> Rational:
        """Return it with a mode for each real pole and each pair, as partial fractions need it."""
        is_split = all(mode.is_named or len(mode.eigenvalues) == 1 for mode in self.poles)
        return self if is_split else Rational(self.work, self.value, splits=True)

    def _blocks(self, value: Ratio, sign: int) -> dict[Factor, Polynomial]:
        field = self.work.field
        factors = [f for f, power in value.powers.items() if power * sign > 0 and f.outer and f.index is None]
        return {factor: coefficients(field.power(factor)) for factor in factors}

    def _cancel(self) -> None:
        """Cancel the modes that divide the numerator only by an identity, such as cos 2x = 2 cos^2 x - 1."""
        work = self.work
        for mode, order in self.poles.items():
            for _ in range(order * (not mode.is_zero)):
                for factor, block in self._blocks(self.value, 1).items():
                    quotient, remainder = polynomials.divide(work, block, mode.polynomial)
                    if not remainder:
                        self.value *= polynomials.evaluate(quotient, work.x) * mode.value * work.field.power(factor, -1)
                        break

    @property
    def poles(self) -> Poles:
        return self.spectrum.poles(self.value, mirror=False)

    @cached_property
    def _top(self) -> Ratio:
        return self.value * self.work.field.product(mode.value**order for mode, order in self.poles.items())

    @cached_property
    def numerator(self) -> Polynomial:
        """Over the monic denominator, lowest power first."""
        numerator = coefficients(self._top)
        while numerator and self.work.vanishes(numerator[-1]):
            numerator.pop()
        return numerator

    @cached_property
    def denominator(self) -> Polynomial:
        return coefficients(self.work.field.product(mode.value**order for mode, order in self.poles.items()))

    @property
    def origin_order(self) -> int:
        return max(0, -self.value.powers.get(self._origin, 0))

    @property
    def relative_degree(self) -> int:
        return len(self.denominator) - len(self.numerator)

    def check_causal(self) -> None:
        if self.relative_degree < 0:
            raise DoesNotExistError(
                f"This is not causal: its numerator has degree {len(self.numerator) - 1} in z and its denominator "
                f"degree {len(self.denominator) - 1}, so its sequence would start before k = 0."
            )

    def write(self) -> Expr:
        """Write it with a factored denominator, which in z is monic."""
        work, form = self.work, self.work.form
        if not self.value or not work.x_index:
            return min(form.product(work.factorer.split(self.value)), form.product(self.value), key=form.length)
        top = work.factorer.split(self._top)
        return form.fraction([top], [(mode.value, order) for mode, order in self.poles.items()], factored=top)

    def eigenvalues(self) -> list[Eigenvalue]:
        """Return the poles away from the origin, each real one or pair once."""
        return [e for mode in self.poles if not mode.is_zero for e in mode.eigenvalues]

    def pole_values(self) -> list[Expr]:
        if not self.numerator:
            raise DoesNotExistError("The function is zero everywhere, so it has neither poles nor zeros to list.")
        return list(self._pole_values)

    @cached_property
    def _pole_values(self) -> list[Expr]:
        return roots(self.poles)

    def zero_values(self) -> list[Expr]:
        return (self._inverse if self.numerator else self).pole_values()

    @cached_property
    def _inverse(self) -> Rational:
        return self.inverse_of_numerator()

    def inverse_of_numerator(self) -> Rational:
        """Return the function whose poles are these zeros."""
        return Rational(self.work, self.work.field.reciprocal(self._top))

    def at(self, point: Ratio, *, times_root: bool = False) -> Expr | None:
        """Return the value at a point, or that of (x - point) times the function; None if it is infinite."""
        work, below = self.work, self.work.field.one
        spare = int(times_root)
        for mode, order in self.poles.items():
            value = polynomials.evaluate(mode.polynomial, point)
            if not work.vanishes(value):
                below *= value**order
            elif (spare := spare - order) < 0:
                return None
            else:
                below *= polynomials.evaluate(polynomials.derivative(mode.polynomial), point)
        above = polynomials.evaluate(self.numerator, point) if self.numerator else work.field.zero
        return S.Zero if spare or work.vanishes(above) else work.form.product(above / below)

    def samples(self, count: int) -> list[Ratio]:
        """Return the coefficients of 1, 1/z, 1/z^2, ..., by long division."""
        self.check_causal()
        field = self.work.field
        above = [field.zero] * self.relative_degree + list(self.numerator[::-1])
        below = [(j, c) for j, c in enumerate(self.denominator[::-1]) if j and c]
        found: list[Ratio] = []
        for n in range(count):
            earlier = (-c * found[n - j] for j, c in below if j <= n)
            found.append(field.sum([*above[n : n + 1], *earlier]))
        return found

    def partial_fractions(self) -> Expr:
        """Return z times the partial fractions of the function over z, as the table of pairs needs them."""
        self.check_causal()
        function, work, terms = self.in_factors(), self.work, []
        over_z = function.value / work.x
        for mode, (numerator, order) in Signals(function.spectrum).principal_parts(over_z).items():
            for power in range(order, 0, -1):
                numerator, rest = polynomials.divide(work, numerator, mode.polynomial)
                if rest:
                    fraction = work.form.fraction([polynomials.evaluate(rest, work.x)], [(mode.value, power)])
                    terms.append(multiply(fraction, work.symbol(work.x)))
        return Add(*terms)


def roots(poles: Poles) -> list[Expr]:
    """Return the roots of some modes, each as often as it counts."""

    def of(mode: Mode) -> list[Expr]:
        if mode.is_named and mode.work.x_index and (circle := circle_of(mode.work, mode.polynomial)):
            turns = (n * x for x in circle.angles for n in ((1,) if x in (0, pi) else (1, -1)))
            return [circle.radius * exp(I * x) for x in turns]
        return [value for e in mode.eigenvalues for value in polar.values(mode.work, e)]

    return [root for mode, order in poles.items() for root in of(mode) * order]
