"""A plant G(z) and a controller D(z) in a loop with negative unity feedback."""

from collections.abc import Sequence
from functools import cached_property
from itertools import zip_longest
from typing import Any, NamedTuple

from sympy import Expr, I, S, acos, log, pi, sqrt

from symctl.algebra import polar, polynomials
from symctl.algebra.eigenvalues import Eigenvalue
from symctl.algebra.field import Ratio
from symctl.algebra.logic import Logic
from symctl.algebra.modes import Poles
from symctl.algebra.monomials import coefficients
from symctl.algebra.polynomials import Polynomial, evaluate
from symctl.algebra.rational import Rational, workspace
from symctl.algebra.scope import Scope
from symctl.errors import CannotDeriveError, DoesNotExistError
from symctl.numeric.evaluation import Evaluator
from symctl.symbols import multiply, nodes, replace, spell, symbols_in, z

_MAX_WITH_EXPONENTIALS = 2  # the order of a loop that is worked by algebra
_MAX_WITH_FRACTIONS = 5
_DIPOLE = 0.1  # a zero this near to a pole, as a share of the pole's distance from z = 1, all but cancels it


class Dominant(NamedTuple):
    """The poles r e^(+-j theta) that stand for the loop in the rules of thumb."""

    poles: list[Expr]
    r: Expr
    theta: Expr
    conditions: Sequence[Any] = ()
    neglected: Sequence[tuple[Expr, Expr]] = ()  # each slower pole, with the zero that nearly cancels it

    @property
    def decay(self) -> Expr:
        """ln(1/r), which is zeta omega0 T."""
        if self.r == 0:
            raise DoesNotExistError("The dominant poles are at z = 0, which no damping ratio or frequency describes.")
        square = self.r.is_Pow and self.r.exp is S.Half
        return -log(self.r.base) / 2 if square else -log(self.r)

    @property
    def turn(self) -> Expr:
        """omega0 T."""
        if (self.r, self.theta) == (1, 0):
            raise DoesNotExistError("The dominant pole is at z = 1, which has no damping ratio.")
        return sqrt(self.decay**2 + self.theta**2) if self.theta != 0 else abs(self.decay)


def _is_long_in_closed_form(scope: Scope, Gz: Expr, chi: Expr, Dz: Expr) -> bool:
    """Tell whether a loop around a plant with numbers for its poles is beyond what a book does by algebra."""
    Gz, chi, Dz = map(scope.names.resolve, (Gz, chi, Dz))
    functions = [x for x in nodes([Gz, chi, Dz]) if x.is_Function or x is S.Exp1]
    if {x.name for x in symbols_in([chi])} - {"z"} or symbols_in(functions):
        return False
    order = _degrees(chi)[0] + _degrees(Dz)[1]
    return order > (_MAX_WITH_EXPONENTIALS if functions else _MAX_WITH_FRACTIONS)


def _degrees(x: Expr) -> tuple[int, int]:
    """Return bounds on the degrees in z above and below the line."""
    if x.is_Pow and x.exp.is_Integer:
        above, below = (degree * abs(int(x.exp)) for degree in _degrees(x.base))
        return (above, below) if x.exp > 0 else (below, above)
    if not (x.is_Add or x.is_Mul):
        return int(x.is_Symbol and x.name == "z"), 0
    tops, bottoms = zip(*map(_degrees, x.args), strict=True)
    if x.is_Mul:
        return sum(tops), sum(bottoms)
    return max(tops) + max(bottoms), max(bottoms)


class Loop:
    """`chi` is the plant's characteristic polynomial. It may hold modes that G(z) hides; the loop keeps them."""

    def __init__(self, scope: Scope, Gz: Expr, chi: Expr, Dz: Expr, period: Expr) -> None:
        self.is_numeric = {x.name for x in symbols_in(map(scope.names.resolve, (Gz, chi, Dz)))} <= {"z"}
        self.work = work = workspace(scope, [Gz, chi, Dz, period], tames=self.is_numeric)
        if _is_long_in_closed_form(scope, Gz, chi, Dz):
            work.use_numbers()
        self.period = period
        self.plant, self.controller = (Rational(work, work.read(x)) for x in (Gz, Dz))
        for part, name in ((self.plant, "plant"), (self.controller, "controller")):
            if part.numerator and part.relative_degree < 0:
                raise DoesNotExistError(f"The {name} is not causal: it has more zeros than poles.")
        self.above = polynomials.multiply(self.plant.numerator, self.controller.numerator)
        self.below = polynomials.multiply(self.plant.denominator, self.controller.denominator)
        self._total: Polynomial = [a + b for a, b in zip_longest(self.above, self.below, fillvalue=work.field.zero)]
        if work.vanishes(self._total[-1]):
            raise DoesNotExistError("The loop is not well posed: D(z) G(z) tends to -1, so u would depend on itself.")
        self.chi = coefficients(work.read(chi))
        self._hidden = polynomials.divide(work, self.chi, self.plant.denominator)[0]

    def check_numeric(self) -> None:
        if not self.is_numeric:
            inside = symbols_in(self.work.write(c) for c in (*self.above, *self.below, *self.chi))
            raise CannotDeriveError(f"This needs numbers. Give values for {', '.join(map(spell, inside))}.")

    @cached_property
    def polynomial(self) -> Polynomial:
        """The monic characteristic polynomial."""
        return polynomials.monic(self.work, polynomials.multiply(self._hidden, self._total))

    def over_polynomial(self, *factors: Polynomial) -> Polynomial:
        """Return the numerator, over `polynomial`, of the loop's response at a signal with these factors."""
        product: Polynomial = [self._total[-1] ** -1]
        for factor in factors:
            product = polynomials.multiply(product, factor)
        return product

    @property
    def output(self) -> Polynomial:
        return self.over_polynomial(self._hidden, self.above)

    @cached_property
    def modes(self) -> Poles:
        work = self.work
        return Rational(work, (evaluate(self._hidden, work.z) * self._return_difference) ** -1).poles

    @cached_property
    def _below(self) -> Ratio:
        return self.work.field.product(m.value**n for x in (self.plant, self.controller) for m, n in x.poles.items())

    @cached_property
    def _return_difference(self) -> Ratio:
        """1 + D G times both denominators. A pole that a zero of the other part cancels stays a factor of its own."""
        work, total = self.work, self._total
        shared = work.field.one
        for part, other in ((self.plant, self.controller), (self.controller, self.plant)) if work.in_numbers else ():
            top = other.numerator
            for mode in (mode for mode, order in part.poles.items() for _ in range(order) if not mode.is_zero):
                quotient, remainder = polynomials.divide(work, top, mode.polynomial)
                if not remainder:
                    top, shared = quotient, shared * mode.value
                    total = polynomials.divide(work, total, mode.polynomial)[0]
        return shared * evaluate(total, work.z)

    def characteristic_polynomial(self) -> Expr:
        return multiply(*(self.work.form.monic(mode.value) ** order for mode, order in self.modes.items()))

    @cached_property
    def transfer(self) -> Rational:
        """From the reference to the output."""
        return Rational(self.work, self.plant.value * self.controller.value * self._below / self._return_difference)

    def error(self, power: int) -> tuple[Expr, list[Expr]]:
        """Return the limit of the error for the reference t^power/power!, and what must not vanish for it.

        The limit is that of T^power (z - 1)^-power/(1 + D G) at z = 1. The loop must be stable.
        """
        work, below = self.work, self.below
        for _ in range(power):
            below, rest = polynomials.divide(work, below, [-work.field.one, work.field.one])
            if rest:
                return S.Infinity, [work.form.product(rest[0])]
        value = work.field.sum(below) / work.field.sum(self._total) * work.read(self.period) ** power
        if work.vanishes(value):
            return S.Zero, []
        error = work.form.product(value)
        is_plain = all(x.is_Rational or x.is_Symbol or x.is_Add or x.is_Mul or x.is_Pow for x in nodes([error]))
        if value.is_numerical and is_plain:  # its numbers turned out to be fractions
            error = Rational.of(work.scope, error, discrete=False).write()
        return error, []

    def share_of(self, pole: Expr) -> Expr | None:
        """Return the weight of a simple real pole in the step response, as a share of the final value."""
        work, function = self.work, self.transfer
        slope = polynomials.derivative(function.denominator)
        above, below, at_pole = (
            work.write(evaluate(p, work.z)) for p in (function.numerator, function.denominator, slope)
        )
        final, at_pole = replace(above / below, {z: S.One}), replace(at_pole, {z: pole})
        if pole.has(I) or any(map(work.assumptions.vanishes, (final, at_pole))):
            return None
        return replace(above, {z: pole}) / (at_pole * (pole - 1) * final)

    @cached_property
    def dominant(self) -> Dominant:
        """The slowest pole or pair, leaving out each pole that a zero nearly cancels."""
        if not self.transfer.numerator:
            raise DoesNotExistError("The loop passes nothing from the reference to the output.")
        if not self.is_numeric:
            return self._only_mode()
        work, zeros = self.work, self.transfer.zero_values()
        orders = self.transfer.poles.items()
        poles = [(x, e) for mode, order in orders for e in mode.eigenvalues for x in polar.values(work, e) * order]
        values = [*zeros, *(x for x, _ in poles)]
        number = dict(zip(values, Evaluator().values(list(map(work.names.resolve, values)), 30), strict=True))
        neglected: list[tuple[Expr, Expr]] = []
        for pole, e in sorted(poles, key=lambda pair: (-round(abs(number[pair[0]]), 14), -number[pair[0]].real)):
            near = [x for x in zeros if abs(number[x] - number[pole]) < _DIPOLE * abs(1 - number[pole])]
            if not near or abs(number[pole]) >= 1 or len(neglected) == len(poles) - 1:
                return self._described(pole, e, number[pole])._replace(neglected=neglected)
            neglected.append((pole, min(near, key=lambda x: abs(number[x] - number[pole]))))
            zeros.remove(neglected[-1][1])
        raise DoesNotExistError("The loop is a constant gain, so it has no poles.")

    def _described(self, pole: Expr, e: Eigenvalue, number: Any) -> Dominant:
        work = self.work
        if not number.imag:
            return Dominant([pole], -pole if number < 0 else pole, pi if number < 0 else S.Zero)
        if work.in_numbers:
            return Dominant(polar.values(work, e), *polar.principal(work, e)[:2])
        r = sqrt(work.form.shortest(e.polynomial[0]))
        return Dominant(polar.values(work, e), r, acos(multiply(work.form.product(e.centre), 1 / r)))

    def _only_mode(self) -> Dominant:
        """With parameters, it is known which poles dominate only if there are no others."""
        work, logic = self.work, Logic(self.work)
        modes = [mode for mode in self.transfer.poles if not mode.is_zero]
        if len(modes) != 1 or modes[0].degree > 2:
            self.check_numeric()
        c = modes[0].polynomial
        if len(c) == 2:
            pole = work.form.product(-c[0])
            return Dominant([pole], pole, S.Zero, logic.relations(logic.holds(-c[0], ">")))
        r, centre, square = sqrt(work.form.shortest(c[0])), work.form.product(-c[1] / 2), c[0] - c[1] ** 2 / 4
        if (is_complex := logic.holds(square, ">")) is False:
            self.check_numeric()
        poles = [centre + sign * I * sqrt(work.form.shortest(square)) for sign in (1, -1)]
        return Dominant(poles, r, acos(multiply(centre, 1 / r)), logic.relations(is_complex))
