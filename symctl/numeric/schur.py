"""Whether the roots of a polynomial lie inside a circle, by the recursion of Schur and Cohn."""

from typing import Any

from symctl.numeric import subspaces
from symctl.numeric.calculator import Calculator
from symctl.numeric.expansions import Sparse


def is_schur(calculator: Calculator, polynomial: Sparse, radius: Any = 1) -> bool:
    """Tell whether every root is inside the circle of this radius. A root all but on it is not."""
    context, degree = calculator.context, max(polynomial)
    scaled = {n: context.re(c * radius**n) for n, c in polynomial.items()}
    places = context.prec - context.mag(scaled[degree])
    p = {n: int(context.ldexp(c, places)) for n, c in scaled.items()}  # long integers are many times faster
    limit = int(context.ldexp(1 - subspaces.negligible(calculator), context.prec))
    for top in range(degree, 0, -1):
        if not p[top] or abs(alpha := (p.get(0, 0) << context.prec) // p[top]) > limit:
            return False
        powers = p.keys() | {top - n for n in p} if alpha else p.keys()
        p = {n - 1: p.get(n, 0) - (alpha * p.get(top - n, 0) >> context.prec) for n in powers if n}
    return True


def distance_inside(calculator: Calculator, polynomial: Sparse) -> float:
    """Return, within a factor of two, how far the outermost root of a stable polynomial lies inside the unit circle."""
    gap = 0.5
    while gap > 1e-12 and not is_schur(calculator, polynomial, 1 - calculator.context.mpf(gap)):
        gap /= 2
    return gap
