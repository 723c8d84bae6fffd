"""Check the equations of a derivation with mpmath, at seeded points that respect the assumptions and conditions."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import islice
from typing import Any

from sympy import Expr, Rational, S

from symctl.errors import CannotDeriveError, DoesNotExistError
from symctl.numeric.assumptions import SIGNS, holds
from symctl.numeric.evaluation import Point
from symctl.numeric.sides import Diverges, Meanings, Sides
from symctl.numeric.waves import Undecided
from symctl.operators import leaves
from symctl.problems.methods.working import Chain, Working, definitions
from symctl.problems.points import instants, points
from symctl.symbols import nodes, z

DIGITS = 30
_BITS, _SURE_BITS, _MAX_BITS = 192, 1500, 25_000
_POINTS, _MAX_ATTEMPTS = 3, 200
_FAR = 64  # times as far out as it was drawn, z starts


def fault(working: Working, chains: Sequence[Chain], names: Mapping[Expr, Expr]) -> Chain | None:
    """Return the first chain that does not hold. `names` has the meaning of each abbreviation in them."""
    solution, problem = working.solution, working.problem
    meanings = Meanings({**names, **definitions(chains, working.meanings)})
    stated = [solution.resolved(c) for result in working.used for c in solution.stated_conditions(result)]
    inside = [leaf for chain in chains for side in chain.sides for leaf in leaves(side)]
    samples = instants(problem, (x for x in nodes(inside) if x.is_Function and not x.is_Number and x.args))
    wanted, done = _POINTS if problem.parameters else 1, 0
    for point in islice(points(problem), _MAX_ATTEMPTS):
        if not all(holds(c, point) for c in stated):
            continue
        found = _first_fault(
            meanings, {**point, z: point[z] * _FAR}, chains, problem.index, samples[:: 5 if done else 1]
        )
        if found and not all(holds(solution.resolved(c), point) for x in working.used for c in solution.conditions(x)):
            continue
        if found or (done := done + 1) == wanted:
            return found
    return None if done else chains[0]


def _first_fault(
    meanings: Meanings, point: Point, chains: Sequence[Chain], index: Expr, samples: Sequence[Expr], tries: int = 4
) -> Chain | None:
    at_precision = cache(lambda bits: Sides(meanings, point, bits))
    for chain in chains:
        try:
            moves = any(index in meanings.free(side) for side in chain.sides)
            if not all(
                _holds(chain, at_precision, {index: n + chain.start} if moves else {})
                for n in samples[: None if moves else 1]
            ):
                return chain
        except Diverges as growth:
            if not tries:
                return chain
            return _first_fault(meanings, {**point, z: point[z] * growth.args[0]}, chains, index, samples, tries - 1)
        except (CannotDeriveError, DoesNotExistError, Undecided):
            return chain
    return None


def _holds(chain: Chain, at_precision: Any, values: dict[Expr, Expr]) -> bool:
    """Entries agree relative to their own size. A zero shows in that what rounding leaves of it shrinks."""
    values = values | {x: Rational(7 + 4 * n, 11 + n) for n, x in enumerate(chain.unknowns)}
    sides = [*chain.sides, *([chain.bound[1]] if chain.bound else [])]
    bits, earlier, pending = _BITS, None, None
    while bits < _MAX_BITS:
        current = _numbers(at_precision(bits), sides, values)
        if current is not None:
            if len({shape for shape, _ in current}) > 1:
                return False
            entries = [found for _, found in current]
            pending = set(_places(len(chain.sides), len(entries[0]))) if pending is None else pending
            pending = {(i, j) for i, j in pending if not _agrees(entries, earlier, i, j, bits)}
            if not pending:
                return not chain.bound or _sign(entries[-2][0], entries[-1][0]) in SIGNS[chain.bound[0]]
            is_settled = earlier and any(
                all(_is_near(entries[n][j], earlier[n][j]) for n in (i, i + 1)) for i, j in pending
            )
            if is_settled and bits >= _SURE_BITS:
                return False
            earlier = entries
        elif bits >= _SURE_BITS * 4:
            return False
        bits *= 2
    return False


def _places(sides: int, entries: int) -> Iterator[tuple[int, int]]:
    return ((i, j) for i in range(sides - 1) for j in range(entries))


def _numbers(numbers: Sides, sides: Iterable[Expr], values: Mapping[Expr, Expr]) -> list[Any] | None:
    """Return the shape and the entries of each side, or None if one has no value at this precision."""
    for symbol, value in values.items():
        numbers = numbers.at(symbol, numbers.number(S(value)))
    try:
        found = list(map(numbers.matrix, sides))
    except ZeroDivisionError:
        return None
    entries = [[x for row in matrix.tolist() for x in row] for matrix in found]
    is_finite = all(numbers.context.isfinite(x) for side in entries for x in side)
    return [((x.rows, x.cols), side) for x, side in zip(found, entries, strict=True)] if is_finite else None


def _is_near(a: Any, b: Any) -> bool:
    return bool(abs(a - b) * 10**DIGITS <= abs(a))


def _sign(a: Any, b: Any) -> int:
    return 0 if _is_near(a, b) else 1 if (a - b).real > 0 else -1


def _agrees(entries: list[list[Any]], earlier: list[list[Any]] | None, i: int, j: int, bits: int) -> bool:
    a, b = entries[i][j], entries[i + 1][j]
    if _is_near(a, b):
        return True
    if earlier is None or (a and b and bits < _SURE_BITS):
        return False
    return bool(max(abs(a), abs(b)) * 2 ** (bits // 8) <= max(abs(earlier[n][j]) for n in (i, i + 1)))
