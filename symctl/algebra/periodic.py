"""Modes whose roots lie evenly on a circle, as those of z^5 - 1 do. Their angles are known, so they need no names."""

from typing import NamedTuple

from sympy import Add, Expr, I, Rational, exp, pi

from symctl.algebra import polynomials
from symctl.algebra.polynomials import Polynomial
from symctl.algebra.workspace import Workspace

_MAX_PERIOD = 100


class Circle(NamedTuple):
    radius: Expr  # with parameters it may be complex, and the roots are radius e^(+-j angle) all the same
    angles: list[Expr]  # from 0 to pi


def circle_of(work: Workspace, polynomial: Polynomial) -> Circle | None:
    """Return the roots of a monic polynomial that divides z^n - c."""
    field, degree = work.field, len(polynomial) - 1
    is_binomial = not any(polynomial[1:-1])
    if not is_binomial and any(c.powers for c in polynomial):
        return None
    power: Polynomial = [field.one]
    n = 0
    while n < degree or len(power) > 1:
        power, n = polynomials.divide(work, [field.zero, *power], polynomial)[1], n + 1
        if n > _MAX_PERIOD:
            return None
    is_negative = work.assumptions.usually_negative(work.write(power[0]))
    radius = work.form.product(-power[0] if is_negative else power[0]) ** Rational(1, n)
    angles = [pi * Rational(j, n) for j in range(is_negative, n + 1, 2)]
    if not is_binomial:  # keep the roots of this factor: by far the smallest values
        coefficients = list(map(work.write, polynomial))
        roots = {x: (radius * exp(I * x)).evalf(40) for x in angles}
        sizes = {x: abs(Add(*(c * root**i for i, c in enumerate(coefficients))).expand()) for x, root in roots.items()}
        angles = [x for x in angles if sizes[x] < radius**degree / 10**15]
    return Circle(radius, angles) if sum(1 if x in (0, pi) else 2 for x in angles) == degree else None
