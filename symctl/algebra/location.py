"""Where the roots of a real polynomial lie: inside the unit circle for z, and left of the imaginary axis for s.

With z = (w + 1)/(w - 1) the first question becomes the second, which the test of Lienard and Chipart answers: every
other coefficient and every other Hurwitz determinant is positive. For z these are Jury's p(1) > 0, (-1)^n p(-1) > 0
and so on.
"""

from collections.abc import Iterator
from functools import cache
from itertools import chain
from typing import NamedTuple

from symctl.algebra import crossing_gains, polynomials
from symctl.algebra.eigenvalues import eigenvalues_of, is_numerical
from symctl.algebra.field import Ratio
from symctl.algebra.logic import Logic, Statement, all_of, any_of
from symctl.algebra.matrices import determinant
from symctl.algebra.monomials import by_power
from symctl.algebra.polynomials import Polynomial
from symctl.algebra.workspace import Workspace

_MAX_WRITTEN_OUT = 3  # the degree up to which conditions with exponentials are multiplied out
_MAX_BY_MINORS = 12


class Closed(NamedTuple):
    """No root lies beyond the boundary; none on it is repeated; and where these two statements are exact."""

    within: Statement
    is_simple: Statement
    validity: Statement


def inside(logic: Logic, p: Polynomial) -> Statement:
    """Return when every root of a monic polynomial is strictly inside."""
    work = logic.work
    if is_numerical(work, p) and len(p) > 3:
        return all(side < 0 for side in _sides(work, p))
    if work.in_numbers and work.x_index and len(p) > 3 and (pencil := crossing_gains.as_pencil(work, p)):
        return crossing_gains.inside(logic, pencil)
    return _hurwitz(logic, _for_half_plane(logic.work, p))


def closed(logic: Logic, p: Polynomial) -> Closed:
    """Say when no root of a monic polynomial, whose roots are distinct in general, is outside."""
    if is_numerical(logic.work, p) and len(p) > 3:
        return Closed(all(side <= 0 for side in _sides(logic.work, p)), True, True)
    work, q = logic.work, _for_half_plane(logic.work, p)
    if len(q) <= 3:
        ends = (q[:2], q[1:]) if len(q) == 3 else ()
        is_simple = all_of(any_of(logic.holds(c, "!=") for c in pair) for pair in ends)
        return Closed(all_of(logic.holds(c, ">=") for c in q), is_simple, True)
    if len(q) % 2 and all(map(work.vanishes, q[1::2])):  # the roots come as w and -w, so all must lie on the axis
        slope = [*polynomials.derivative(q), work.field.zero]
        on_axis = _hurwitz(logic, [a + b for a, b in zip(q, slope, strict=True)])
        return Closed(on_axis, True, on_axis is True or logic.holds(polynomials.discriminant(work, p), "!="))
    if (strictly := _hurwitz(logic, q)) is True:
        return Closed(True, True, True)
    edges = all_of(logic.holds(c, "!=") for c in (q[0], q[-1], _determinant(work, q, len(q) - 2)))
    if edges is not False:
        return Closed(strictly, True, edges)
    one = work.field.one  # some roots are on the boundary or mirrored in it, though the field did not split them off
    image = p[::-1] if work.x_index else [c * (-1) ** n for n, c in enumerate(p)]
    splits = (polynomials.gcd(work, other, p) for other in ([-one, one], [one, one], image))
    part = next(x for x in splits if 1 < len(x) < len(p))
    halves = [closed(logic, x) for x in (part, polynomials.divide(work, p, part)[0])]
    return Closed(*map(all_of, zip(*halves, strict=True)))


def _sides(work: Workspace, p: Polynomial) -> Iterator[int]:
    """Yield -1, 0 or 1 for each real root and pair of a polynomial of numbers: inside, on or beyond the boundary."""
    for e in eigenvalues_of(work, p):
        gap = (e.centre**2 - e.square - 1 if work.x_index else e.centre).number
        yield (gap > 0) - (gap < 0)


def _for_half_plane(work: Workspace, p: Polynomial) -> Polynomial:
    if not work.x_index:
        return p
    one, n = work.field.one, len(p) - 1
    powers = [
        polynomials.multiply(polynomials.power([one, one], i), polynomials.power([-one, one], n - i))
        for i in range(n + 1)
    ]
    return [work.field.sum(c * power[j] for c, power in zip(p, powers, strict=True)) for j in range(n + 1)]


def _hurwitz(logic: Logic, q: Polynomial) -> Statement:
    n = len(q) - 1
    signs = all_of(logic.holds(c, ">") for c in (q if n < 3 else [q[-1], *q[:-1:2]]))
    if signs is False or n < 3:
        return signs
    sizes = range(1 + n % 2, n, 2)
    return all_of(chain([signs], (logic.holds(_determinant(logic.work, q, size), ">") for size in sizes)))


def _determinant(work: Workspace, q: Polynomial, size: int) -> Ratio:
    """Return the Hurwitz determinant of this size."""
    n, zero = len(q) - 1, work.field.zero
    places = [[n - 1 - 2 * j + i for j in range(size)] for i in range(size)]
    if (
        (len(q) <= _MAX_WRITTEN_OUT + 1 and not any(c.is_numerical for c in q))
        or size > _MAX_BY_MINORS
        or not any(c.is_numerical or any(work.field.generators[i].suspect for i in c.generators) for c in q)
    ):
        return determinant(work, [[q[place] if 0 <= place <= n else zero for place in row] for row in places])
    short = [_collapsed(work, c) for c in q]

    @cache
    def minor(columns: tuple[int, ...]) -> Ratio:
        """Expand along the first of the last rows. No division swells it, and its coefficients get names."""
        if not columns:
            return work.field.one
        row = places[size - len(columns)]
        filled = ((i, row[j]) for i, j in enumerate(columns) if 0 <= row[j] <= n)
        terms = (short[place] * minor(columns[:i] + columns[i + 1 :]) * (-1) ** i for i, place in filled)
        return _collapsed(work, work.field.sum(terms))

    return minor(tuple(range(size)))


def _collapsed(work: Workspace, value: Ratio) -> Ratio:
    """Return a polynomial in the parameters that stand outside every function, with names for its long coefficients."""
    generators = work.field.generators
    plain = [
        i
        for i in value.generators
        if generators[i].value.is_Symbol and generators[i].value not in work.names.definitions
    ]
    terms = [(work.field.one, value)]
    for i in plain:
        variable = work.field.power(work.field.variables[i])
        terms = [(power * variable**n, c) for power, rest in terms for n, c in by_power(rest, i).items()]
    is_short = (sum(factor.terms for factor in c.powers) <= 2 or c.generators.intersection(plain) for _, c in terms)
    kept = zip(terms, is_short, strict=True)
    return work.field.sum(
        power * (c if short else work.named(work.form.product(c))) for (power, c), short in kept if not work.vanishes(c)
    )
