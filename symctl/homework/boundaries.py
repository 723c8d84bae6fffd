"""Compare two claims, such as two ranges, on each of their boundaries and on either side of it."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise, product
from typing import Any

from mpmath import fp
from sympy import And, ConditionSet, Expr, Interval, Or, Piecewise, Rational, S, Set, Symbol, Union
from sympy.core.relational import Relational
from sympy.core.symbol import Str

from symctl.algebra.identities import proves_equal
from symctl.errors import CannotDeriveError, SymctlError
from symctl.homework import nearness, rounding
from symctl.homework.comparing import Outcome
from symctl.homework.question import Question
from symctl.homework.verdict import CORRECT, ROUNDED, WRONG
from symctl.numeric.assumptions import SIGNS, holds
from symctl.numeric.balls import bits_for
from symctl.numeric.calculator import Calculator, exact
from symctl.numeric.compiled import Compiled
from symctl.numeric.evaluation import Evaluator, to_float
from symctl.numeric.scanning import zeros
from symctl.problems.solution import Solution
from symctl.reading.claims import Cases, joined, within
from symctl.symbols import entries, entrywise, nodes, replace, symbols_in

_MAX_TABLE = 6  # inequalities, whose signs are tried in every combination
_MAX_LINES = 40  # along which boundaries are sought
_BASE_POINTS = 3
_BLIND_POINTS = 60  # where no boundary can be found
_Values = dict[Symbol, Any]
_Pinned = tuple[Symbol, ...]


def cases_of(value: Any, x: Symbol | None) -> Cases:
    if isinstance(value, Str | Piecewise):
        return [(word.name, claim) for word, claim in getattr(value, "args", ()) or [(value, S.true)]]
    if isinstance(value, Set) and not isinstance(value, ConditionSet):
        parts = value.args if isinstance(value, Union) else [value] * isinstance(value, Interval)
        value = joined(Or, [within(x, part.start, part.end, part.args[2:]) for part in parts])
    return [("True", getattr(value, "condition", value)), ("False", S.true)]


def relations_in(claims: Sequence[Any]) -> list[Relational]:
    found = (x for claim in claims for x in (relations_in(claim.args) if isinstance(claim, And | Or) else [claim]))
    return list(dict.fromkeys(x for x in found if isinstance(x, Relational)))


def _is_true(claim: Any, signs: Mapping[Relational, int | None]) -> bool:
    """A complex difference has no sign."""
    if isinstance(claim, And | Or):
        return (all if isinstance(claim, And) else any)(_is_true(part, signs) for part in claim.args)
    if not isinstance(claim, Relational):
        return bool(claim)
    return claim.rel_op == "!=" if signs[claim] is None else signs[claim] in SIGNS[claim.rel_op]


def _word(cases: Cases, signs: Mapping[Relational, int | None]) -> str:
    return next((word for word, claim in cases if _is_true(claim, signs)), "not given")


def _with_values(cases: Cases, values: Mapping[Expr, Expr]) -> Cases:
    return [(word, entrywise(lambda x: replace(x, values), claim)) for word, claim in cases]


def compare_claims(question: Question, cases: Cases, decimals: Mapping[Expr, Decimal], digits: int) -> Outcome:
    right, typed = cases_of(question.exact, question.variable), _with_values(cases, rounding.as_typed(decimals))
    if _proves(typed, right):
        return Outcome(CORRECT, proved=True)
    fineness = rounding.digits_for(entries([claim for _, claim in (*typed, *right)])) // 2
    outcome = _Search(question, typed, right, fineness).outcome()
    if not outcome and (boxes := rounding.boxes(decimals, digits)):
        loose = _with_values(cases, {x: value for x, value in rounding.as_typed(decimals).items() if x not in boxes})
        moved = rounding.as_typed(decimals) | _Search(question, typed, right, fineness).snapped(loose, boxes)
        second = _Search(question, _with_values(cases, moved), right, fineness).outcome()
        if not second:
            return second
        values = entries([claim for _, claim in cases])
        is_near = nearness.has_near_numbers(values, rounding.as_typed(decimals), moved, digits)
        return Outcome(ROUNDED) if is_near else outcome._replace(is_ill_conditioned=True)
    return outcome


def _proves(typed: Cases, right: Cases) -> bool:
    """The two are the same if they are made of the same inequalities, and agree whatever the sign of each."""
    kinds: list[Expr] = []
    places = {}
    for relation in relations_in([claim for _, claim in (*right, *typed)]):
        gap = relation.lhs - relation.rhs
        same = ((i, sign) for i, x in enumerate(kinds) for sign in (1, -1) if proves_equal(gap, sign * x))
        places[relation] = next(same, (len(kinds), 1))
        kinds += [gap] * (places[relation][0] == len(kinds))
        if len(kinds) > _MAX_TABLE:
            return False
    tables = (
        {x: signs[i] * sign for x, (i, sign) in places.items()} for signs in product((-1, 0, 1), repeat=len(kinds))
    )
    return all(_word(typed, signs) == _word(right, signs) for signs in tables)


class _Search:
    """Walks along each symbol in turn. A difference counts as zero where a step of 10^-digits makes it far larger."""

    def __init__(self, question: Question, typed: Cases, right: Cases, digits: int) -> None:
        self._question, self._typed, self._right, self._digits = question, typed, right, digits
        problem = question.problem
        self._assumed = [*problem.assumptions.relations, *problem.realness]
        self._claimed = relations_in([claim for _, claim in (*typed, *right)])
        self._all = relations_in([*self._claimed, *self._assumed, *question.comparer.conditions])
        self._gaps = {x: x.lhs - x.rhs for x in self._all}
        self._symbols = symbols_in(self._gaps.values())
        self._calculator = Calculator(Evaluator(), bits_for(6 * digits))
        self._functions: dict[tuple[Relational, bool], Compiled] = {}
        self._lines = 0

    def _function(self, relation: Relational, *, rough: bool = False) -> Compiled:
        if (relation, rough) not in self._functions:
            compiled = Compiled(self._calculator, [self._gaps[relation]], self._symbols, fp if rough else None)
            self._functions[relation, rough] = compiled
        return self._functions[relation, rough]

    def _base(self, i: int) -> _Values:
        point = self._question.comparer.evaluator(i, self._symbols).point
        return {x: self._calculator.number(point[x]) for x in self._symbols}

    def outcome(self) -> Outcome:
        """Single boundaries come first, since most wrong answers show there. Where two meet takes far longer."""
        for depth in (1, 2)[: max(len(self._symbols), 1)]:
            count = self._lines = 0
            try:
                bases = [self._base(i) for i in range(len(self._question.comparer.points(_BASE_POINTS)))]
                bases = bases[: None if self._symbols[1:] else 1]
                trials = [x for base in bases for x in self._trials(base, (), depth)]
            except CannotDeriveError:
                return self._blindly()
            for values, pinned in sorted(trials, key=lambda trial: len(trial[1])):
                count += (words := self._words(values, pinned)) is not None
                if words and words[0] != words[1]:
                    point = {x: self._number(values[x]) for x in symbols_in(self._gaps[y] for y in self._claimed)}
                    point = {} if self._is_true_end(values, pinned) else point
                    return Outcome(WRONG, point=point, found=words[0], expected=words[1])
        return Outcome(CORRECT, points=count, digits=self._digits)

    def _is_true_end(self, values: _Values, pinned: _Pinned) -> bool:
        """Tell whether a point is an end of the right range, so that naming it would give the answer away."""
        signs = self._signs(values, pinned) if self._question.variable is not None else None
        return signs is not None and any(signs[x] == 0 for x in relations_in([claim for _, claim in self._right]))

    def _blindly(self) -> Outcome:
        comparer = self._question.comparer
        for i in range(count := len(comparer.points(_BLIND_POINTS))):
            point = comparer.evaluator(i, self._symbols).point
            words = [
                next((w for w, claim in x if holds(claim, point)), "not given") for x in (self._typed, self._right)
            ]
            if words[0] != words[1]:
                return Outcome(WRONG, point={x: point[x] for x in self._symbols}, found=words[0], expected=words[1])
        return Outcome(CORRECT, points=count, digits=0)

    def _number(self, value: Any) -> Expr:
        near = Rational(Fraction(str(exact(value))).limit_denominator(10**6))
        return near if abs(exact(value) - near) * 10**self._digits <= abs(near) else to_float(value, 15)

    def _boundaries(self, values: _Values, x: Symbol, relations: Sequence[Relational]) -> list[Any]:
        place, known = self._symbols.index(x), [values[y] for y in self._symbols]
        floats, found = list(map(float, known)), []
        for relation in (relation for relation in relations if x in self._gaps[relation].free_symbols):
            fine, rough = self._function(relation), self._function(relation, rough=True)
            is_linear = not any(x in y.free_symbols for y in nodes([self._gaps[relation]]) if y.is_Function or y.is_Pow)
            found += zeros(
                self._calculator.context,
                lambda y, f=fine: f([*known[:place], y, *known[place + 1 :]])[0],  # type: ignore[misc]
                lambda y, f=rough: f([*floats[:place], y, *floats[place + 1 :]])[0],  # type: ignore[misc]
                is_linear=is_linear and self._gaps[relation].diff(x, 2) == 0,
            )
        found.sort()
        return [
            b for a, b in pairwise([None, *found]) if a is None or abs(b - a) * 10 ** (2 * self._digits) > abs(b or 0)
        ]

    def _trials(self, values: _Values, pinned: _Pinned, depth: int) -> Iterator[tuple[_Values, _Pinned]]:
        """Yield points, each with the symbols that stand on a boundary there."""
        yield values, pinned
        whole = self._question.problem.assumptions.whole
        for x in symbols_in(self._gaps[relation] for relation in self._claimed):
            if x in pinned or x in whole or len(pinned) == depth or (pinned and self._lines > _MAX_LINES):
                continue
            self._lines += 1
            ends = self._boundaries(values, x, self._all)
            outer = [min(ends) - abs(min(ends)) - 2, *ends, max(ends) + abs(max(ends)) + 2] if ends else []
            yield from (({**values, x: self._between(a, b)}, pinned) for a, b in pairwise(outer))
            for end in sorted(ends, key=abs):
                yield from self._trials({**values, x: end}, (*pinned, x), depth)

    def _between(self, low: Any, high: Any) -> Any:
        """Return a short decimal."""
        context = self._calculator.context
        options = (context.mpf(context.nstr((low + high) / 2, n)) for n in range(1, 3 * self._digits))
        return next((x for x in options if abs(2 * x - low - high) < (high - low) * 0.9), (low + high) / 2)

    def _signs(self, values: _Values, pinned: _Pinned) -> dict[Relational, int | None] | None:
        """Return the sign of each difference at a point, or None where one has no value."""
        step, signs = self._calculator.context.mpf(10) ** -self._digits, dict[Relational, int | None]()
        beside = [
            values[x] + (abs(values[x]) or 1) * step * (i + 1.37) * (x in pinned) for i, x in enumerate(self._symbols)
        ]
        try:
            for relation in self._all:
                (gap,), (near,) = (self._function(relation)(x) for x in ([values[y] for y in self._symbols], beside))
                is_zero = abs(gap) <= abs(near) * step**0.5
                signs[relation] = (
                    0 if is_zero else None if abs(gap.imag) > abs(gap) * step else 1 if gap.real > 0 else -1
                )
        except (ZeroDivisionError, OverflowError):
            return None
        return signs

    def _words(self, values: _Values, pinned: _Pinned) -> tuple[str, str] | None:
        """Return what the answer and the result say at a point, or None where the result says nothing."""
        if (signs := self._signs(values, pinned)) is None:
            return None
        broken = [x for x in self._question.comparer.conditions if not _is_true(x, signs)]
        own = relations_in([claim for _, claim in self._right])
        if not all(_is_true(x, signs) for x in self._assumed) or any(x not in own for x in broken):
            return None
        words = _word(self._typed, signs), _word(self._right, signs)
        return (words[0], self._derived(values) or words[1]) if broken and words[0] != words[1] else words

    def _derived(self, values: _Values) -> str | None:
        """A verdict that repeats its own conditions says nothing where they fail, so derive it there."""
        question = self._question
        point = {x: self._number(value) for x, value in values.items() if x in question.problem.parameters}
        if question.variable is not None or not all(x.is_Rational for x in point.values()):
            return None
        try:
            found = cases_of(Solution(question.problem.at(point)).exact(question.result), None)
        except SymctlError:
            return None
        return None if relations_in([claim for _, claim in found]) else _word(found, {})

    def snapped(self, loose: Cases, boxes: rounding.Boxes) -> dict[Expr, Expr]:
        """Move the decimals of each inequality so that its boundary is one of the result's, where they can be."""
        moved: dict[Expr, Expr] = {}
        own = relations_in([*(claim for _, claim in self._right), *self._assumed])
        for relation in relations_in([claim for _, claim in loose]):
            inside, base = symbols_in(relation.args), self._base(0)
            mine = {x: box for x, box in boxes.items() if x in inside}
            ends = ((x, end) for x in inside if mine and x in base for end in self._boundaries(base, x, own))
            for x, end in ends:
                point = {y: exact(value) for y, value in {**base, x: end}.items()}
                calculator = Calculator(Evaluator(point), bits_for(6 * self._digits))
                if found := rounding.fitted([(calculator, [relation.args])], mine, 2 * self._digits):
                    moved |= found
                    break
        return moved
