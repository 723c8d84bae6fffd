"""Any function at the poles of a rational function: the sum of the residues of f(x) r(x).

With r an entry of (x I - A)^-1 this is an entry of f(A). Logarithms and roots are the principal ones.
"""

from functools import reduce
from operator import mul

from sympy import (
    AccumBounds,
    Add,
    Expr,
    Gt,
    I,
    Limit,
    Lt,
    Mul,
    Ne,
    S,
    Symbol,
    atan,
    cos,
    cosh,
    exp,
    limit,
    log,
    pi,
    sin,
    sinh,
    sqrt,
    tan,
    tanh,
)
from sympy.core.relational import Relational

from symctl.algebra import polar
from symctl.algebra.eigenvalues import Eigenvalue
from symctl.algebra.field import Ratio
from symctl.algebra.modes import Spectrum
from symctl.algebra.series import Pair
from symctl.algebra.signals import Signals
from symctl.errors import DoesNotExistError
from symctl.numeric.assumptions import holds
from symctl.symbols import nodes, spell

_NOT_FINITE = (S.NaN, S.ComplexInfinity, S.Infinity, S.NegativeInfinity)
_PARTS = {  # f(a + j b) = real + j imaginary
    exp: lambda a, b: (exp(a) * cos(b), exp(a) * sin(b)),
    sin: lambda a, b: (sin(a) * cosh(b), cos(a) * sinh(b)),
    cos: lambda a, b: (cos(a) * cosh(b), -sin(a) * sinh(b)),
    sinh: lambda a, b: (sinh(a) * cos(b), cosh(a) * sin(b)),
    cosh: lambda a, b: (cosh(a) * cos(b), sinh(a) * sin(b)),
}


class Residues:
    """One function of x, applied to the rational functions of one spectrum."""

    def __init__(self, spectrum: Spectrum, function: Expr, x: Symbol) -> None:
        self._work = spectrum.work
        self._signals = Signals(spectrum)
        self._x = x
        self._derivatives = [function]
        self._values: dict[tuple[Eigenvalue, int], Pair] = {}
        self.conditions: list[Relational] = []  # that keep each eigenvalue off a branch cut

    def total(self, function: Ratio) -> Ratio:
        components = self._signals.components(self._signals.invert(function)) if function else []
        return self._work.field.sum(
            (weight * self.derivative(c.eigenvalue, j)).a * c.eigenvalue.count
            for c in components
            for j, weight in enumerate(c.weights)
            if weight
        )

    def derivative(self, e: Eigenvalue, order: int) -> Pair:
        while len(self._derivatives) <= order:
            self._derivatives.append(self._derivatives[-1].diff(self._x))
        if (e, order) not in self._values:
            self._values[e, order] = self._at(self._derivatives[order], e)
        return self._values[e, order]

    def _at(self, f: Expr, e: Eigenvalue) -> Pair:
        work, zero = self._work, self._work.field.zero
        if e.frequency is None:
            return Pair(self._at_real(f, e.centre), zero, zero)
        if e.hyperbolic and not polar.as_written(work, e):
            high, low = (self._at_real(f, e.centre + offset) for offset in (e.frequency, -e.frequency))
            return Pair((high + low) / 2, (high - low) / (e.frequency * 2), e.square)
        return self._at_pair(f, e)

    def _at_real(self, f: Expr, point: Ratio) -> Ratio:
        work, x = self._work, self._x
        place = work.form.product(point)
        for node in nodes([f]):
            if (node.func is log or (node.is_Pow and not node.exp.is_Integer)) and node.args[0].has(x):
                argument = node.args[0].subs(x, place)
                if node.func is log or argument != 0:
                    self._require_positive(argument, place)
        value = f.subs(x, place)
        if value.has(*_NOT_FINITE):  # it may be a removable singularity, as in (exp(x) - 1)/x
            value = limit(f, x, place)
        if value.has(*_NOT_FINITE) or value.has(AccumBounds, Limit):
            raise DoesNotExistError(f"{spell(f)} is needed at the eigenvalue {spell(place)}, where it has no value.")
        return work.read(value.replace(log, _logarithm))

    def _require_positive(self, value: Expr, place: Expr) -> None:
        work = self._work
        resolved = work.names.resolve(value)
        if work.assumptions.proves_positive(resolved):
            return
        if resolved.free_symbols and not work.assumptions.proves_positive(-resolved):
            self.conditions.append(Gt(value, 0, evaluate=False))
        elif resolved.free_symbols or not (holds(Gt(resolved, 0, evaluate=False), {}) or resolved.has(I)):
            raise DoesNotExistError(
                f"No real principal logarithm or root exists: there is an eigenvalue at {spell(place)}, which is "
                f"{'zero, as for a delay' if value == 0 else 'on the negative real axis'}."
            )

    def _at_pair(self, f: Expr, e: Eigenvalue) -> Pair:
        work, field = self._work, self._work.field
        assert e.frequency is not None
        if not f.has(self._x):
            return Pair(work.read(f), field.zero, e.square)
        if f == self._x:
            return e.series(1).terms[0]
        if f.is_Add or f.is_Mul:
            parts = [self._at_pair(part, e) for part in f.args]
            a, b = field.sum(part.a for part in parts), field.sum(part.b for part in parts)
            return Pair(a, b, e.square) if f.is_Add else reduce(mul, parts)
        if f.is_Pow and f.exp.is_Integer:
            base = self._at_pair(f.base, e)
            if f.exp < 0 and work.vanishes(base.norm()):
                place = spell(polar.values(work, e)[0])
                raise DoesNotExistError(f"{spell(f)} is needed at the eigenvalue {place}, where it has no value.")
            return reduce(mul, [base if f.exp > 0 else base.inverse()] * abs(int(f.exp)))
        if f.is_Pow:
            return self._at_pair(exp(f.exp * log(f.base), evaluate=False), e)
        if f.func in (tan, tanh):
            above, below = (sin, cos) if f.func is tan else (sinh, cosh)
            return self._at_pair(Mul(above(*f.args), 1 / below(*f.args), evaluate=False), e)
        if f == log(self._x):
            return self._log_of_pair(e)
        inner = self._at_pair(f.args[0], e)
        a, b = work.form.product(inner.a), work.form.product(inner.b * e.frequency)
        if f.func in _PARTS and not e.hyperbolic:
            real, imaginary = _PARTS[f.func](a, b)
        elif f.func is log and not e.hyperbolic:
            self._require_positive(a + sqrt(a**2 + b**2), a)
            real, imaginary = log(a**2 + b**2) / 2, 2 * atan(b / (a + sqrt(a**2 + b**2)))
        else:  # no real form is known
            unit = S.One if e.hyperbolic else I
            high, low = f.func(a + unit * b), f.func(a - unit * b)
            real, imaginary = (high + low) / 2, (high - low) / (2 * unit)
        return Pair(work.read(real), work.read(imaginary) / e.frequency, e.square)

    def _log_of_pair(self, e: Eigenvalue) -> Pair:
        work, resolve = self._work, self._work.names.resolve
        form = polar.as_written(work, e)
        needs = []
        if form:
            needs = [Gt(form.radius, 0, evaluate=False)]
            needs += [] if e.hyperbolic else [Lt(form.angle**2, pi**2, evaluate=False)]
            if not e.hyperbolic and work.assumptions.proves_positive(resolve(form.angle)):
                needs[1] = Lt(form.angle, pi, evaluate=False)
            needs = [x for x in needs if not work.assumptions.proves_positive(resolve(x.gts - x.lts))]
        is_off = any(work.assumptions.proves_positive(resolve(x.lts - x.gts)) for x in needs)
        if form and is_off and e.hyperbolic:
            self._require_positive(form.radius, polar.values(work, e)[0])
        if not form or is_off:
            form = polar.principal(work, e)
            centre = work.form.product(e.centre)
            needs = [Gt(centre + form.radius, 0, evaluate=False)] if resolve(centre + form.radius).free_symbols else []
            if form.width is not e.frequency and (sine := sin(form.angle)).free_symbols:
                needs.append(Ne(sine, 0, evaluate=False))
        self.conditions += needs
        return Pair(work.read(_logarithm(form.radius)), work.read(form.angle) / form.width, e.square)


def _logarithm(value: Expr) -> Expr:
    """Return the logarithm of a positive value, with log e^x = x."""
    factors = Mul.make_args(value)
    rest = log(Mul(*(f for f in factors if f.func is not exp)))
    return Add(*(f.exp for f in factors if f.func is exp), rest.expand() if rest.is_number else rest)
