"""Decide whether equations hold: by a point where they fail, by a proof, or by agreement at many points."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from decimal import Decimal
from functools import cached_property
from itertools import dropwhile, islice
from math import inf
from typing import Any, NamedTuple, Protocol
from zlib import crc32

from sympy import Abs, Expr, Heaviside, Max, Min, Rational, S, Symbol, acos, asin, atan, log

from symctl.algebra.identities import proves_equal
from symctl.errors import CannotDeriveError, DoesNotExistError
from symctl.homework import nearness, rounding
from symctl.homework.verdict import CORRECT, ROUNDED, WRONG
from symctl.numeric import subspaces
from symctl.numeric.assumptions import holds
from symctl.numeric.balls import bits_for
from symctl.numeric.calculator import Calculator
from symctl.numeric.evaluation import SWITCHES, Evaluator, Point
from symctl.problems.points import points
from symctl.problems.results.result import Result
from symctl.problems.solution import Solution
from symctl.symbols import entries, nodes, replace, symbols_in

DIGITS = 60  # to which two sides must agree, where there is no proof
_QUICK_DIGITS = 25
_POINTS = 4
_MAX_ATTEMPTS = 300
_SAMPLES = (*range(16), 37, 101)
_BRANCHES = (Abs, Max, Min, log, asin, acos, atan, *SWITCHES)
_MAX_SCALE = 10**6
_KEPT = 40  # tests, after which the evaluators forget what they hold


class Test(NamedTuple):
    """Each expression on the left must equal the one on the right."""

    left: Sequence[Expr]
    right: Sequence[Expr]
    independent: Any = None  # a matrix whose columns must be so


class Rounded(Protocol):
    """An answer that has a symbol for each of its decimals."""

    @property
    def loose(self) -> Any: ...

    @property
    def decimals(self) -> Mapping[Expr, Decimal]: ...


class Outcome(NamedTuple):
    status: str
    proved: bool = False
    points: int = 0  # at which it agreed
    digits: int = DIGITS
    faults: tuple[int, ...] = ()
    point: Mapping[Symbol, Expr] = {}  # where the first of them differs
    found: Any = None  # the two sides there; None for one that has no value
    expected: Any = None
    is_ill_conditioned: bool = False  # its decimals could be rounded ones, but its own value is far off

    def __bool__(self) -> bool:
        return self.status != WRONG


class Comparer:
    """Compares at points that are valid for one result."""

    def __init__(self, solution: Solution, result: Result, exact: Any) -> None:
        """`exact` is the result in the form in which answers are compared with it."""
        self._problem, self._exact = solution.problem, exact
        self._index = self._problem.index if result.is_sequence else None
        self.conditions = [solution.resolved(x) for x in (*solution.conditions(result), *self._problem.realness)]
        self._points: list[Point] = []
        self._evaluators: dict[int, Evaluator] = {}
        self._tests = 0
        if not self.points(_POINTS):
            raise CannotDeriveError(f"No values were found at which {result.name} is valid.")
        for entry in entries(self._exact) if not (self._index or result.is_property) else ():
            self.number(entry)  # a long result may take time that is not the answer's

    @cached_property
    def _source(self) -> Iterator[Point]:
        found = points(self._problem, entries([self._exact, self.conditions]))
        return islice(found, _MAX_ATTEMPTS)

    def points(self, count: int) -> list[Point]:
        while len(self._points) < count and (point := next(self._source, None)):
            self._points += [point] * self._is_valid(point)
        return self._points[:count]

    def _is_valid(self, point: Point) -> bool:
        return all(holds(x, point) for x in (*self._problem.assumptions.relations, *self.conditions))

    def evaluator(self, i: int, expressions: Iterable[Expr] = ()) -> Evaluator:
        """A symbol that the problem does not have gets a value that depends on its name alone."""
        if i not in self._evaluators:
            self._evaluators[i] = Evaluator(self.points(i + 1)[i])
        point = self._evaluators[i].point
        for x in symbols_in(expressions):
            if x not in point and not x.is_Dummy:
                point[x] = Rational(crc32(f"{x.name} {i}".encode()) % 70_001 + 9000, 31_607)
        return self._evaluators[i]

    def number(self, x: Expr, decimals: Mapping[Expr, Decimal] | None = None) -> Any:
        """Return a value at the first point."""
        x = replace(x, rounding.as_typed(decimals)) if decimals else x
        return _value(self.evaluator(0, [x]), x, _QUICK_DIGITS)

    def compare(self, test: Test, answers: Sequence[Rounded], digits: int, *, quick: bool = False) -> Outcome:
        """The answers' decimals of that many significant digits may move.

        `quick` spares the proof and the choice of a point.
        """
        decimals = {x: value for answer in answers for x, value in answer.decimals.items()}
        self._tests += 1
        if self._tests % _KEPT == 0:
            self._evaluators.clear()
        typed = rounding.as_typed(decimals)
        pairs = [(replace(a, typed), replace(b, typed)) for a, b in zip(test.left, test.right, strict=True)]
        outcome = self._exactly(pairs, quick=quick)
        moved: Mapping[Expr, Expr] = typed
        if not outcome and (boxes := rounding.boxes(decimals, digits)):
            fixed = {x: value for x, value in typed.items() if x not in boxes}
            loose = [(replace(a, fixed), replace(b, fixed)) for a, b in zip(test.left, test.right, strict=True)]
            faults, moved = self._fitted(loose, boxes, outcome.faults, quick=quick)
            moved = {**typed, **moved}
            if not faults:
                is_near = self._is_near(test, answers, typed, moved, digits)
                outcome = Outcome(ROUNDED) if is_near else outcome._replace(is_ill_conditioned=True)
            elif not quick:
                outcome = outcome if faults[0] == outcome.faults[0] else self._exactly([pairs[faults[0]]], quick=False)
                outcome = outcome._replace(faults=faults)
        if outcome and test.independent is not None:
            calculator = Calculator(self.evaluator(0, test.independent), bits_for(rounding.DIGITS // 2 + 10))
            matrix = calculator.numbers(test.independent.applyfunc(lambda x: replace(x, moved)))
            for j in range(matrix.cols):
                matrix[:, j] /= calculator.context.norm(matrix[:, j]) or 1
            if subspaces.rank(calculator, matrix) < matrix.cols:
                return Outcome(WRONG)
        return outcome

    def _is_near(
        self,
        test: Test,
        answers: Sequence[Rounded],
        typed: Mapping[Expr, Expr],
        moved: Mapping[Expr, Expr],
        digits: int,
    ) -> bool:
        pairs = list(zip(test.left, test.right, strict=True))
        point = self.evaluator(0, entries(pairs)).point
        return nearness.has_near_numbers(
            entries([x.loose for x in answers]), typed, moved, digits
        ) and nearness.has_near_sides(pairs, typed, point, self._index, self._problem.period, digits)

    def _exactly(self, pairs: list[tuple[Expr, Expr]], *, quick: bool) -> Outcome:
        doubtful = [i for i, (a, b) in enumerate(pairs) if a != b]
        first = self._faults(pairs, doubtful, [self.evaluator(0, entries(pairs))], _QUICK_DIGITS, quick)
        if first is not None and quick:
            return first
        unsettled = [i for i in doubtful if i not in getattr(first, "faults", ())]
        rest = list(dropwhile(lambda i: not quick and self._proves(*pairs[i]), unsettled))  # a failed proof is slow
        inside = entries([pairs[i] for i in rest])
        count = len(self.points(_POINTS)) if self._symbols(inside) else 1
        others = [*(self.evaluator(i, inside) for i in range(count)), *([] if quick else self._far_points(inside))]
        second = self._faults(pairs, rest, others, DIGITS, quick) if rest else None
        if first is None and second is None:
            return Outcome(CORRECT, not rest, len(others))
        faults = tuple(sorted({i for x in (first, second) if x is not None for i in x.faults}))
        found = min((x for x in (first, second) if x is not None), key=lambda x: x.faults[0])._replace(faults=faults)
        return found if quick else self._at_a_round_point(found, pairs[faults[0]])

    def _symbols(self, expressions: Iterable[Expr]) -> list[Symbol]:
        return [x for x in symbols_in(expressions) if x != self._index and not x.is_Dummy]

    def _faults(
        self, pairs: list[tuple[Expr, Expr]], places: list[int], evaluators: list[Evaluator], digits: int, quick: bool
    ) -> Outcome | None:
        found: dict[int, Outcome] = {}
        for i in places:
            for n, evaluator in enumerate(evaluators):
                is_deep = digits == DIGITS and not n and not quick  # a tiny term that is there is there everywhere
                if (outcome := self._difference(pairs[i], evaluator, digits, is_deep, n < _POINTS)) is not None:
                    found[i] = outcome
                    break
            if found and quick:
                break
        return found[min(found)]._replace(faults=tuple(places if quick else found)) if found else None

    def _difference(
        self, pair: tuple[Expr, Expr], evaluator: Evaluator, digits: int, is_deep: bool = False, is_near: bool = True
    ) -> Outcome | None:
        for sample, (a, b) in self._samples(pair, evaluator):
            try:
                expected = _value(evaluator, b, digits + 2)
                found = _value(evaluator, a, digits + 2)
                is_same = (
                    found is not None
                    and expected is not None
                    and (found == expected or abs(found - expected) * 10**digits < abs(expected) < inf)
                )
                if is_same and is_deep and a != b and sample.get(self._index, 0) < 2:
                    is_same = not _value(evaluator, a - b, 3)
            except CannotDeriveError:
                if is_near:
                    raise
                continue
            if not is_same and (is_near or expected is not None):
                point = {x: evaluator.point[x] for x in self._symbols(pair)}
                return Outcome(WRONG, point={**point, **sample}, found=found, expected=expected)
        return None

    def _samples(self, pair: tuple[Expr, Expr], evaluator: Evaluator) -> Iterator[tuple[Point, tuple[Expr, Expr]]]:
        """Yield the first samples of two sequences, two late ones, and those around each step or pulse."""
        index = self._index
        if index is None or index not in symbols_in(pair):
            yield {}, pair
            return
        places = [int(evaluator.values([x], 20)[0].real) for x in self._switches(pair).values()]
        samples = {*_SAMPLES, *(place + d for place in places for d in range(-1, 4))}
        for n in sorted({*samples, *(-n for n in _SAMPLES)}):
            if n < 0 and not self._problem.is_two_sided:
                continue
            yield {index: S(n)}, (replace(pair[0], {index: S(n)}), replace(pair[1], {index: S(n)}))

    def _switches(self, expressions: Iterable[Expr]) -> dict[Expr, Expr]:
        """Return the sample at which each step or pulse stands."""
        found = {}
        for x in (x for x in nodes(expressions) if isinstance(x, SWITCHES) and x.has(self._index)):
            place = x.args[0] if isinstance(x, Heaviside) else x.args[0] - x.args[1]
            found[x] = -place.subs(self._index, 0) / place.diff(self._index)
        return found

    def _proves(self, a: Expr, b: Expr) -> bool:
        """Two sequences are compared sample by sample up to their last step or pulse, and as formulas after it."""
        switches = self._switches([a, b]) if self._index else {}
        if not switches or not all(x.is_Rational and x < _SAMPLES[-1] for x in switches.values()):
            return proves_equal(a, b, self._index)
        if self._problem.is_two_sided:
            return False
        last = max(int(max(switches.values())), 0)
        late = {x: replace(x, {self._index: S(last + 1)}) for x in switches}
        changes = [late, *({self._index: S(n)} for n in range(last + 1))]
        return all(proves_equal(replace(a, x), replace(b, x), self._index) for x in changes)

    def _far_points(self, expressions: list[Expr]) -> Iterator[Evaluator]:
        """An absolute value, a root or an inverse function may agree near by and not farther out."""
        inside = list(nodes(expressions))
        if not any(isinstance(x, _BRANCHES) or (x.is_Pow and not x.exp.is_Integer) for x in inside):
            return
        largest = max([16, *(max(abs(x.p), x.q) for x in inside if x.is_Rational)])
        near = self.evaluator(0, expressions).point
        for x in self._symbols(expressions):
            for scale in (Rational(min(16 * largest, _MAX_SCALE)) ** n for n in (1, -1)):
                point = {**near, x: near[x] * scale}
                if not (x.is_integer or x in self._problem.assumptions.whole) and self._is_valid(point):
                    yield Evaluator(point)

    def _at_a_round_point(self, outcome: Outcome, pair: tuple[Expr, Expr]) -> Outcome:
        """Move a point where two sides differ to one that is easy to type, if they differ there too."""
        whole = {**self.evaluator(0).point, **outcome.point}
        point = {x: Rational(f"{float(value):.2g}") for x, value in whole.items()}
        if not outcome.point or not self._is_valid(point):
            return outcome
        other = self._difference(pair, Evaluator(point), _QUICK_DIGITS, is_near=False)
        return outcome if other is None else other._replace(faults=outcome.faults)

    def _fitted(
        self, pairs: list[tuple[Expr, Expr]], boxes: rounding.Boxes, faults: Sequence[int], *, quick: bool
    ) -> tuple[tuple[int, ...], dict[Expr, Expr]]:
        """Return the entries that no rounding explains, and where the decimals moved."""
        left, moved = list[int](), dict[Expr, Expr]()
        for group, own in rounding.groups(pairs, boxes):
            if wrong := [i for i in group if i in faults]:
                found = self._fit([pairs[i] for i in group], own)
                if found is None and quick:
                    return tuple(wrong), {}
                if found is None and len(wrong) > 1:
                    wrong = [i for i in wrong if self._fit([pairs[i]], own) is None] or wrong
                left += wrong * (found is None)
                moved |= found or {}
        return tuple(sorted(left)), moved

    def _fit(self, pairs: list[tuple[Expr, Expr]], boxes: rounding.Boxes) -> dict[Expr, Expr] | None:
        """A decimal that is typed twice is mostly one number, and fitting it as two is slow."""
        pairs = [rounding.cleared(*pair) for pair in pairs]
        last = {box: x for x, box in boxes.items()}
        twins = {x: last[box] for x, box in boxes.items() if x != last[box]}
        tied = [(replace(a, twins), replace(b, twins)) for a, b in pairs]
        if twins and (found := self._solved(tied, {x: box for box, x in last.items()})):
            return {x: found[last[box]] for x, box in boxes.items()}
        return self._solved(pairs, boxes)

    def _solved(self, pairs: list[tuple[Expr, Expr]], boxes: rounding.Boxes) -> dict[Expr, Expr] | None:
        inside = entries(pairs)
        count = len(self.points(len(boxes) + _POINTS - 1)) if self._symbols(inside) else 1
        for tried, digits in ((1, 16), (count, rounding.digits_for(inside))) if boxes else ():
            calculator, equations = Calculator(Evaluator(), bits_for(3 * digits)), []
            for i in range(tried):
                here = copy(calculator)
                here.evaluator = self.evaluator(i, inside)
                equations.append((here, [x for pair in pairs for _, x in self._samples(pair, here.evaluator)]))
            if (found := rounding.fitted(equations, boxes, digits)) is None:
                return None
        return found if boxes else None


def _value(evaluator: Evaluator, x: Expr, digits: int) -> Any:
    """Return None for what has no value."""
    if x.is_Atom and not x.is_Symbol and x.is_infinite and x is not S.ComplexInfinity:
        return float(x)
    if not {S.NaN, S.ComplexInfinity, S.Infinity, S.NegativeInfinity}.isdisjoint(nodes([x])):
        return None
    try:
        return evaluator.values([x], digits)[0]
    except DoesNotExistError:
        return None
