"""Eigenvalues in the z-plane. A pair is r e^(+-j theta), and its powers are r^k cos k theta and r^k sin k theta."""

from typing import NamedTuple

from sympy import Abs, Expr, I, Max, Mul, S, acos, atan, exp, sin, sqrt

from symctl.algebra.eigenvalues import Eigenvalue
from symctl.algebra.field import Ratio
from symctl.algebra.workspace import Workspace
from symctl.numeric import named, reals
from symctl.numeric.evaluation import Root
from symctl.numeric.reals import Real
from symctl.symbols import multiply, nodes

_RADIUS = ("r", "rho", "R")
_ANGLE = ("theta", "phi", "psi")


class Polar(NamedTuple):
    """The radius may be negative and the angle imaginary: formulas hold all the same."""

    radius: Expr
    angle: Expr
    width: Ratio  # radius times the sine of the angle: the frequency, or its negative


def as_written(work: Workspace, e: Eigenvalue) -> Polar | None:
    """Return the polar form of a pair whose centre was given as r cos theta or r cosh theta."""
    if e.frequency is None or not work.elementary or not work.elementary.waves:
        return None
    radius = work.factorer.square_root(e.polynomial[0])
    if not radius:
        return None
    for wave in list(work.elementary.waves.values()):
        for signed in (radius, -radius):
            if wave.hyperbolic == e.hyperbolic and not e.centre - signed * wave.cosine:
                return Polar(work.form.product(signed), wave.angle, signed * wave.sine)
    return None


def principal(work: Workspace, e: Eigenvalue) -> Polar:
    """Return the polar form of a pair centre +- j frequency, with an angle between -pi and pi."""
    assert e.frequency is not None
    if work.in_numbers and not (e.centre.powers or e.frequency.powers):
        r = reals.function("sqrt", e.polynomial[0].number)
        theta = reals.function("acos", reals.recognised(e.centre.number / r))
        is_rational = not (e.centre.is_numerical or e.square.is_numerical or isinstance(r, Real))
        angle = acos(named.written(e.centre.number / r)) if is_rational else named.named(theta)
        return Polar(named.written(r), angle, work.field.number(reals.magnitude(e.frequency.number)))
    root = work.factorer.square_root(e.polynomial[0])
    radius = sqrt(work.form.shortest(e.polynomial[0])) if root is None else work.form.product(root)
    if root is not None and not work.assumptions.proves_positive(work.names.resolve(radius)):
        radius = sqrt(radius**2) if radius.free_symbols else Abs(radius)
    radius = exp(radius.base.exp / 2) if radius.is_Pow and radius.base.func is exp and radius.exp is S.Half else radius
    if work.form.length(radius) > 6:
        radius = work.names.define(_RADIUS, radius)
    centre, frequency = work.form.product(e.centre), work.write(e.frequency)
    angle = acos(multiply(centre, 1 / radius))
    if work.assumptions.proves_positive(frequency) and is_real(work, centre):
        width = e.frequency
    elif angle.has(acos) and is_real(work, frequency):  # this angle has the sign of the frequency, whichever that is
        angle, width = 2 * atan(work.form.product(e.frequency) / (radius + centre)), e.frequency
    else:
        width = None
    angle = work.names.define(_ANGLE, angle) if angle.has(acos, atan) else angle
    return Polar(radius, angle, width or work.read(radius * sin(angle)))


def power(base: Expr, exponent: Expr) -> Expr:
    """Return base^exponent for a whole exponent, with e^(-a T) giving e^(-a k T)."""
    factors = Mul.make_args(base)
    rates = [f.exp if f.func is exp else S.One for f in factors if f.func is exp or f is S.Exp1]
    rest = multiply(*(f for f in factors if f.func is not exp and f is not S.Exp1))
    return rest**exponent * exp(multiply(sum(rates, S.Zero), exponent))


def values(work: Workspace, e: Eigenvalue) -> list[Expr]:
    """Return the one or two eigenvalues."""
    write, unit = work.form.product, S.One if e.hyperbolic else I
    if e.frequency is None:
        return [write(e.centre)]
    if polar := as_written(work, e):
        return [(polar.radius * exp(sign * unit * polar.angle)).powsimp() for sign in (1, -1)]
    if e.hyperbolic:
        return [write(e.centre + e.frequency), write(e.centre - e.frequency)]
    pair = [write(e.centre) + multiply(sign * unit, write(e.frequency)) for sign in (1, -1)]
    if work.x_index and e.frequency.is_numerical and not (e.centre.powers or e.frequency.powers):
        return [named.in_polynomial(x, [c.number for c in e.polynomial]) for x in pair]
    return pair


def moduli(work: Workspace, e: Eigenvalue) -> list[Expr]:
    """Return the absolute values of the one or two eigenvalues."""
    polar = as_written(work, e)
    if e.frequency is None or e.hyperbolic or not is_real(work, polar.angle if polar else work.write(e.frequency)):
        return [_size(work, x) for x in values(work, e)]
    return [_size(work, polar.radius if polar else sqrt(work.form.shortest(e.polynomial[0])))] * 2


def largest_radius(work: Workspace, eigenvalues: list[Eigenvalue]) -> Expr:
    """Return the largest absolute value of some eigenvalues, as a maximum where that depends on the parameters."""
    assumptions, resolve = work.assumptions, work.names.resolve
    kept: list[Expr] = []
    for radius in dict.fromkeys(x for e in eigenvalues for x in moduli(work, e)):
        gaps = [resolve(other - radius) for other in kept]
        if not any(assumptions.proves_positive(x) or (x.is_number and assumptions.vanishes(x)) for x in gaps):
            kept = [x for x in kept if not assumptions.proves_positive(resolve(radius - x))] + [radius]
    return Max(*kept, evaluate=False) if len(kept) > 1 else kept[0] if kept else S.Zero


def _size(work: Workspace, value: Expr) -> Expr:
    if is_real(work, value):
        for signed in (value, -value):
            if work.assumptions.proves_positive(work.names.resolve(signed)):
                return signed
    return Abs(value) if value.is_number and not value.has(Root) else Abs(value, evaluate=False)


def is_real(work: Workspace, value: Expr) -> bool:
    """Tell whether a value is certainly real for real parameters."""
    for node in nodes([work.names.resolve(value)]):
        if node is I or (type(node) is Root) or (node.func is acos and node.free_symbols):
            return False
        if node.is_Pow and not node.exp.is_Integer and not work.assumptions.proves_positive(node.base):
            return False
    return True
