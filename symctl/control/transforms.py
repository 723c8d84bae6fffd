"""What follows from a function of z: its sequence, its first and last values, and where it converges."""

from functools import cached_property

from sympy import Abs, Add, Expr, Lt, Max, S, Symbol
from sympy.core.relational import Relational

from symctl.algebra import polar
from symctl.algebra.geometric import shifted
from symctl.algebra.polynomials import derivative, evaluate
from symctl.algebra.rational import Rational, workspace
from symctl.algebra.scope import Scope
from symctl.algebra.sequences import delayed, sequence
from symctl.control.delays import by_delay
from symctl.errors import CannotDeriveError, DoesNotExistError
from symctl.numeric.decimals import without_named_roots
from symctl.symbols import spell


class Transform:
    """A sum of rational functions of z, each times z^-n for some symbolic n, which is mostly 0."""

    def __init__(self, scope: Scope, value: Expr) -> None:
        parts = by_delay(value, "z", "The function of z")
        self.work = work = workspace(scope, parts.values())
        self._parts = {delay: Rational(work, work.read(part)) for delay, part in parts.items()}

    @property
    def rational(self) -> Rational:
        if delays := [delay for delay in self._parts if delay != 0]:
            raise CannotDeriveError(f"This depends on the number of samples of delay: give {spell(delays[0])} a value.")
        return self._parts[S.Zero]

    def check_causal(self) -> None:
        for part in self._parts.values():
            part.check_causal()

    def write(self) -> Expr:
        z = self.work.symbol(self.work.z)
        return Add(*(shifted(part.write(), z, -delay) for delay, part in self._parts.items()))

    def sequence(self, index: Symbol) -> Expr:
        return Add(*(delayed(sequence(part, index), index, delay) for delay, part in self._parts.items()))

    def samples(self, count: int) -> list[Expr]:
        return [self.work.form.product(sample) for sample in self.rational.samples(count)]

    @cached_property
    def _only(self) -> Rational:
        """The rational part, where a symbolic delay makes no difference."""
        return next(iter(self._parts.values())) if len(self._parts) == 1 else self.rational

    def radius(self) -> Expr:
        """The series converges for |z| above this."""
        self._only.check_causal()
        return polar.largest_radius(self.work, self._only.eigenvalues())

    def at_one(self) -> Expr:
        value = self._only.at(self.work.field.one)
        if value is None:
            raise DoesNotExistError("There is a pole at z = 1, so the gain at zero frequency is infinite.")
        return value

    def final_value(self) -> tuple[Expr, list[Relational]]:
        """Return the limit of the sequence, and the conditions under which it has one."""
        work, function = self.work, self._only
        function.check_causal()
        value = function.at(work.field.one, times_root=True)
        if value is None:
            raise DoesNotExistError("The final value theorem does not apply: there is a repeated pole at z = 1.")
        conditions = []
        for e in function.eigenvalues():
            if e.frequency is None and work.vanishes(e.centre - 1):
                continue
            radius = polar.largest_radius(work, [e])
            for size in radius.args if isinstance(radius, Max) else [radius]:
                margin = 1 - work.names.resolve(size)
                if work.assumptions.vanishes(margin) or work.assumptions.proves_positive(-margin):
                    pole = spell(without_named_roots(work.names.resolve(polar.values(work, e)[0])))
                    raise DoesNotExistError(
                        f"The final value theorem does not apply: the pole {pole} is not inside the unit circle, so "
                        "the sequence has no limit."
                    )
                inner = 1 - margin
                sides = (
                    [1 - inner.args[0], 1 + inner.args[0]]
                    if isinstance(inner, Abs) and polar.is_real(work, inner)
                    else [margin]
                )
                if not (work.assumptions.proves_positive(margin) or all(map(work.assumptions.proves_positive, sides))):
                    conditions.append(Lt(size, 1, evaluate=False))
        return value, conditions

    def residues(self) -> list[Expr]:
        """Return the residue at each pole, in the order of `pole_values`."""
        work, function = self.work, self.rational
        function.check_causal()
        if any(order > 1 for order in function.poles.values()):
            raise DoesNotExistError("A pole is repeated, so one residue for each pole does not describe the function.")
        poles, slope = list(map(work.read, function.pole_values())), derivative(function.denominator)
        values = (evaluate(function.numerator, x) / evaluate(slope, x) for x in poles)
        return list(map(work.form.product, values))

    def coefficients(self) -> tuple[list[Expr], list[Expr]]:
        """Return a and b of y(k) + a1 y(k-1) + ... = b0 u(k) + b1 u(k-1) + ..."""
        function = self.rational
        function.check_causal()
        above = [*function.numerator, *[self.work.field.zero] * function.relative_degree]
        sides = [[self.work.form.product(c) for c in reversed(side)] for side in (function.denominator, above)]
        for side in sides:
            while len(side) > 1 and side[-1] == 0:
                side.pop()
        return sides[0], sides[1]
