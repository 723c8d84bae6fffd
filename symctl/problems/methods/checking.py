"""Check the equations of a derivation with mpmath, at seeded points that respect the assumptions and conditions."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import islice
from typing import Any

from sympy import Expr, Rational, S

from symctl.errors import CannotDeriveError, DoesNotExistError
from symctl.numeric.assumptions import SIGNS, holds
from symctl.numeric.evaluation import Evaluator, Point
from symctl.numeric.sides import Diverges, Meanings, Sides
from symctl.numeric.waves import Undecided
from symctl.operators import leaves
from symctl.problems.methods.working import Chain, Working, definitions
from symctl.problems.points import instants, points
from symctl.problems.solution import Solution
from symctl.symbols import nodes, z

DIGITS = 30
_BITS, _SURE_BITS, _MAX_BITS = 192, 1500, 25_000
_POINTS, _MAX_ATTEMPTS = 2, 200
_FAR = 64  # times as far out as it was drawn, z starts


class Checker:
    """Checks the derivations of one problem."""

    def __init__(self, solution: Solution) -> None:
        self._solution, self._problem = solution, solution.problem
        self._source, self._points = points(solution.problem), list[Point]()
        self._evaluators: dict[Any, Evaluator] = {}
        self._flows: dict[Any, Any] = {}

    def _candidates(self) -> Iterator[Point]:
        for i in range(_MAX_ATTEMPTS):
            self._points += islice(self._source, int(i == len(self._points)))
            yield {**self._points[i], z: self._points[i][z] * _FAR}

    def fault(self, working: Working, chains: Sequence[Chain], names: Mapping[Expr, Expr]) -> Chain | None:
        """Return the first chain that does not hold. `names` has the meaning of each abbreviation in them.

        The claims of the working are checked after the chains.
        """
        solution, problem, chains = self._solution, self._problem, [*chains, *working.claims]
        meanings = Meanings({**names, **definitions(chains, working.meanings)})
        stated = [solution.resolved(c) for result in working.used for c in solution.stated_conditions(result)]
        inside = nodes(leaf for chain in chains for side in chain.sides for leaf in leaves(side))
        samples = instants(problem, (x for x in inside if x.is_Function))
        wanted, done = _POINTS if problem.parameters else 1, 0
        for point in (x for x in self._candidates() if all(holds(c, x) for c in stated)):
            found = self._first_fault(meanings, point, chains, samples[:: 5 if done else 1])
            conditions = (solution.resolved(c) for result in working.used for c in solution.conditions(result))
            if found and not all(holds(c, point) for c in conditions):
                continue
            if found or (done := done + 1) == wanted:
                return found
        return None if done or not chains else chains[0]

    def _first_fault(
        self, meanings: Meanings, point: Point, chains: Sequence[Chain], samples: Sequence[Expr], tries: int = 4
    ) -> Chain | None:
        evaluator, k = self._evaluators.setdefault(tuple(point.items()), Evaluator(point)), self._problem.index
        at_precision = cache(lambda bits: Sides(meanings, evaluator, bits, self._flows))
        for chain in chains:
            moves = any(k in meanings.free(side) for side in chain.sides)
            try:
                if not all(
                    _holds(chain, at_precision, x) for x in ([{k: n + chain.start} for n in samples] if moves else [{}])
                ):
                    return chain
            except Diverges as growth:
                farther = {**point, z: point[z] * growth.args[0]}
                return self._first_fault(meanings, farther, chains, samples, tries - 1) if tries else chain
            except (CannotDeriveError, DoesNotExistError, Undecided):
                return chain
        return None


def _holds(chain: Chain, at_precision: Any, values: dict[Expr, Expr]) -> bool:
    """Entries agree relative to their own size. A zero shows in that what rounding leaves of it shrinks."""
    values = values | {x: Rational(7 + 4 * n, 11 + n) for n, x in enumerate(chain.unknowns)}
    sides = [*chain.sides, *([chain.bound[1]] if chain.bound else [])]
    bits, earlier, pending = _BITS, list[list[Any]](), None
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


def _agrees(entries: list[list[Any]], earlier: list[list[Any]], i: int, j: int, bits: int) -> bool:
    a, b = entries[i][j], entries[i + 1][j]
    if _is_near(a, b):
        return True
    if not earlier or (a and b and bits < _SURE_BITS):
        return False
    return bool(max(abs(a), abs(b)) * 2 ** (bits // 8) <= max(abs(earlier[n][j]) for n in (i, i + 1)))
