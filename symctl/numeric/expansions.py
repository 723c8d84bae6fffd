"""Functions of z on numbers: summing a series, and expanding a fraction into one."""

from collections import defaultdict
from functools import reduce
from typing import Any

from sympy import Expr, Mul, Symbol

from symctl.errors import CannotDeriveError
from symctl.numeric.calculator import Calculator, Numbers

Sparse = dict[int, Any]  # a polynomial, by power

_MAX_TERMS = 40_000
_QUIET_TERMS = 24


def summed(calculator: Calculator, f: Expr, k: Symbol, z: Any, last_change: int) -> Any:
    """Return the sum of f(k) z^-k, going on until it has stood still for a while after the last step or pulse."""
    total, quiet = calculator.context.zero, 0
    for n in range(_MAX_TERMS):
        term = calculator.number(f.xreplace({k: n}) if f.has(k) else f) / z**n
        total += term
        quiet = quiet + 1 if abs(term) <= abs(total) * calculator.context.eps and n > last_change else 0
        if quiet == _QUIET_TERMS:
            return total
    raise CannotDeriveError("Its series does not settle.")


def laurent(calculator: Calculator, Fz: Expr, z: Symbol, ring: tuple[Any, Any], samples: list[int]) -> list[Any]:
    """Return f(k), the mean of F(z) z^k over a circle in a ring. The trapezoidal rule converges geometrically there."""
    context, (inner, outer) = calculator.context, ring
    inner = inner or outer / 1024
    radius = context.sqrt(inner * outer)
    top, bottom = fraction(calculator, Fz, z)
    count = int(context.prec / context.log(outer / radius, 2)) + 2 * max(map(abs, [*samples, *top, *bottom])) + 2
    if count > _MAX_TERMS:
        raise CannotDeriveError("The region of convergence is too narrow to integrate in.")
    points = [radius * context.expjpi(context.mpf(2 * n) / count) for n in range(count)]
    values = [
        context.fsum(c * w**n for n, c in top.items()) / context.fsum(c * w**n for n, c in bottom.items())
        for w in points
    ]
    return [context.fsum(value * w**k for value, w in zip(values, points, strict=True)) / count for k in samples]


def growth(calculator: Calculator, f: Expr, k: Symbol, start: int) -> Any:
    """Return about the factor by which a sequence grows from one sample to the next, or 1 if that is more."""
    early, late = (max(abs(calculator.number(f.subs(k, start + n + j))) for j in range(5)) for n in (20, 60))
    return max((late / early) ** (calculator.context.one / 40), 1) if early else calculator.context.one


def fraction(calculator: Calculator, value: Expr, x: Symbol) -> tuple[Sparse, Sparse]:
    """Return the numerator and the denominator of a rational function, not in lowest terms."""
    one = {0: calculator.context.one}
    if not value.has(x):
        return _without_zeros({0: calculator.number(value)}), one
    if value.as_base_exp()[0] == x:
        return {int(calculator.number(value.as_base_exp()[1])): calculator.context.one}, one
    if value.is_Pow:
        parts = fraction(calculator, value.base, x)[:: 1 if value.exp > 0 else -1]
        top, bottom = (reduce(times, [part] * abs(int(value.exp))) for part in parts)
        return top, bottom
    top, bottom = ({} if value.is_Add else one), one
    for a, b in (fraction(calculator, part, x) for part in value.args):
        top, bottom = plus(times(top, b), times(a, bottom)) if value.is_Add else times(top, a), times(bottom, b)
    return top, bottom


def polynomials(calculator: Calculator, value: Expr, x: Symbol) -> tuple[Sparse, Sparse]:
    """Return the `fraction` with no negative power, and no power of x on both sides."""
    top, bottom = fraction(calculator, value, x)
    lowest = min([*top, *bottom])
    return {n - lowest: c for n, c in top.items()}, {n - lowest: c for n, c in bottom.items()}


def _without_zeros(p: Sparse) -> Sparse:
    return {power: c for power, c in p.items() if c}


def plus(p: Sparse, q: Sparse) -> Sparse:
    return _without_zeros({power: p.get(power, 0) + q.get(power, 0) for power in p.keys() | q.keys()})


def times(p: Sparse, q: Sparse) -> Sparse:
    product: Sparse = defaultdict(int)
    for i, a in p.items():
        for j, b in q.items():
            product[i + j] += a * b
    return _without_zeros(product)


def filtered(calculator: Calculator, Gz: Expr, z: Symbol, inputs: list[Any]) -> list[Any]:
    """Run the recurrence of a function of z on some input samples, from rest."""
    top, bottom = fraction(calculator, Gz, z)
    degree, outputs = max(bottom), []  # type: ignore[var-annotated]
    for n in range(len(inputs)):
        driven = (c * inputs[n - degree + power] for power, c in top.items() if 0 <= n - degree + power <= n)
        earlier = (c * outputs[n - degree + power] for power, c in bottom.items() if 0 <= n - degree + power < n)
        outputs.append((calculator.context.fsum(driven) - calculator.context.fsum(earlier)) / bottom[degree])
    return outputs


def companion(calculator: Calculator, p: Sparse) -> Numbers:
    """Return a matrix whose eigenvalues are the roots of a polynomial."""
    n = max(p)
    matrix = calculator.context.matrix(n, n)
    for j in range(n):
        matrix[n - 1, j] = -p.get(j, 0) / p[n]
        if j:
            matrix[j - 1, j] = 1
    return matrix


def pole_matrices(calculator: Calculator, value: Expr, z: Symbol) -> list[Numbers]:
    """Return a companion matrix for each factor below the line, in each term of a function in lowest terms."""
    terms = value.args if value.is_Add else [value]
    bases = {f.base for term in terms for f in Mul.make_args(term) if f.is_Pow and f.exp.is_negative and f.base.has(z)}
    return [companion(calculator, fraction(calculator, base, z)[0]) for base in bases - {z}]
