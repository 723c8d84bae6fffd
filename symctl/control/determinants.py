"""det R and det O, as products.

With d(a, b) = (e^(a T) - e^(b T))/(a - b) and phi(a) = (e^(a T) - 1)/a, over the eigenvalues of A:

    det O = det O_c  prod d(a, b)
    det R = det R_c  prod d(a, b)  prod phi(a)
"""

from itertools import combinations
from math import comb

from sympy import Expr, S, sqrt

from symctl.algebra import polynomials
from symctl.algebra.field import Ratio
from symctl.algebra.modes import Mode
from symctl.control.aliasing import find_alias
from symctl.control.sampling import Sampled, eigenvalues
from symctl.numeric.evaluation import Evaluator
from symctl.symbols import multiply, symbols_in


def reachability_determinant(plant: Sampled) -> Expr:
    """Return det [G, F G, ...]."""
    return _times_differences(plant, plant.chains.determinant * hold_factor(plant))


def hold_factor(plant: Sampled) -> Ratio:
    """Return the product of phi over the eigenvalues."""
    field, clock = plant.work.field, plant.clock
    value = field.one
    for mode, order in plant.poles.items():
        at_one = field.product(field.sum(clock.polynomial(e)) for e in mode.eigenvalues)
        value *= (clock.time if mode.is_zero else at_one / mode.polynomial[0]) ** order
    return value


def observability_determinant(plant: Sampled) -> Expr:
    """Return det [H; H F; ...]."""
    return _times_differences(plant, plant.dual_chains.determinant)


def _times_differences(plant: Sampled, value: Ratio) -> Expr:
    """Multiply by d(a, b) for every two eigenvalues."""
    work, clock = plant.work, plant.clock
    roots = eigenvalues(plant.poles)
    if not value or find_alias(plant, roots):
        return S.Zero
    for e, order in roots.items():
        value *= (clock.time * clock.growth(e)) ** (e.count * comb(order, 2))
        if e.frequency is not None:
            value *= clock.exponential(e).b ** (order * order)
    for (e, m), (f, n) in combinations(roots.items(), 2):
        value *= clock.gap(e, f) ** (m * n)
    for (p, m), (q, n) in combinations(plant.poles.items(), 2):
        value /= polynomials.resultant(work, p.polynomial, q.polynomial) ** (m * n)
    radical = S.One
    for mode, order in plant.poles.items():
        if not mode.is_named:
            value /= work.field.product(e.gap(f) for e, f in combinations(mode.eigenvalues, 2)) ** (order * order)
        else:
            spread, root = _spread(mode)
            value, radical = value / spread ** (order * order), radical / root ** (order * order)
    return multiply(radical, work.form.product(value))


def _spread(mode: Mode) -> tuple[Ratio, Expr]:
    """Return two factors of the product of the differences between a named mode's real roots and pairs.

    With rational coefficients that product follows from the discriminant, which reads better than the roots do.
    """
    work, field = mode.work, mode.work.field
    gaps = field.product(e.gap(f) for e, f in combinations(mode.eigenvalues, 2))
    if any(c.powers for c in mode.polynomial):
        return gaps, S.One
    widths = field.product(e.frequency * 2 for e in mode.eigenvalues if e.frequency is not None)
    signed = [work.write(field.power(factor, power)) for factor, power in (gaps * widths).powers.items()]
    assert not symbols_in(signed)
    negatives = sum(x < 0 for x in Evaluator().values(signed, 3)) + (gaps.number < 0)
    discriminant = work.write(polynomials.discriminant(work, mode.polynomial))
    return field.reciprocal(widths) * (-1) ** negatives, sqrt(abs(discriminant))
