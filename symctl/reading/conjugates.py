"""Multiply out the conjugate factors of a real function, as in 1/((z - 0.6j)(z + 0.6j))."""

from sympy import Expr, I, Mul, cos, exp, fraction, sin, together

from symctl.errors import MAX_STATES


def in_real_form(value: Expr) -> Expr | None:
    """Return a function without the imaginary unit, or None if it is not real. Its real factors stay as they are."""
    if not value.has(I):
        return value
    if value.is_Add:
        real, rest = value.as_independent(I, as_Add=True)
        if real != 0:
            found = in_real_form(rest)
            return None if found is None else real + found
    real, rest = value.as_independent(I, as_Add=False)
    rest = rest.replace(exp, _euler)
    sides = fraction(
        together(rest) if any(x.is_Add and fraction(together(x))[1].has(I) for x in Mul.make_args(rest)) else rest
    )
    if sum(abs(x.exp) for side in sides for x in Mul.make_args(side) if x.is_Pow and x.exp.is_Integer) > 2 * MAX_STATES:
        return None
    above, below = map(_multiplied_out, sides)
    return None if above.has(I) or below.has(I) else real * above / below


def _euler(exponent: Expr) -> Expr:
    angle = exponent.expand().coeff(I)
    return exp((exponent - I * angle).expand()) * (cos(angle) + I * sin(angle))


def _multiplied_out(product: Expr) -> Expr:
    real, rest = product.as_independent(I, as_Add=False)
    rest = rest.expand()
    for wave in rest.atoms(sin):
        rest = rest.subs(wave**2, 1 - cos(wave.args[0]) ** 2).expand()
    return real * rest
