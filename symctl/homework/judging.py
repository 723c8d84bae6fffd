"""Judge one answer that has been read, and find its mistake."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

from sympy import Expr, MatrixBase, S

from symctl.control.systems import StateSpace, size
from symctl.homework import forms, lists, mistakes
from symctl.homework.answers import Answer
from symctl.homework.boundaries import compare_claims
from symctl.homework.comparing import Outcome, Test
from symctl.homework.properties import CHOICES, Model, as_matrix, by_definition, equal
from symctl.homework.question import Question
from symctl.homework.verdict import CORRECT, WRONG
from symctl.problems.results.states import root_product
from symctl.problems.signal_problem import SignalProblem
from symctl.symbols import entries

_FEWEST_SAMPLES = 3
_GAIN_SIDES = {"K": 1, "closed_loop": 1, "L": 0, "L_current": 0, "L_reduced": 0}


class Finding(NamedTuple):
    outcome: Outcome
    complaint: str = ""  # what is wrong, if naming entries would not say it
    is_own_choice: bool = False  # it is right, though it is not symctl's value
    remarks: tuple[str, ...] = ()
    is_unfinished: bool = False  # it is equal to the result, but not in the form that is asked for


def has_free_states(problem: Any) -> bool:
    return hasattr(problem, "plant") and not isinstance(problem.plant, StateSpace)


def shape_of(value: Any) -> str:
    return f"{value.rows} x {value.cols}" if isinstance(value, MatrixBase) and len(value) != 1 else "one value"


def oriented(value: Any, shape: tuple[int, int]) -> Any:
    """Return a row for a column, or a column for a row, where that is what it must be."""
    is_turned = isinstance(value, MatrixBase) and min(value.shape) == 1 and value.shape != shape == value.T.shape
    return value.T if is_turned else value


class Judge:
    def __init__(self, question: Question, answer: Answer, digits: int) -> None:
        self.question, self.answer, self._digits = question, answer, digits
        self._decimals: Mapping[Expr, Decimal] = answer.decimals
        self.number = partial(question.comparer.number, decimals=answer.decimals)
        self._model = Model(question.solution, self.number)
        self.value = oriented(answer.loose, getattr(question.exact, "shape", (0, 0)))

    def compare(self, test: Test, digits: int | None = None, *, quick: bool = False) -> Outcome:
        return self.question.comparer.compare(test, [self.answer], digits or self._digits, quick=quick)

    def finding(self, value: Any = None, digits: int | None = None, *, quick: bool = False) -> Finding:
        """Judge the answer, or another value that has its decimals."""
        found = self._finding(self.value if value is None else value, digits, quick)
        if found.outcome and (step := forms.missing_step(self.question, self.answer.value)):
            return Finding(Outcome(WRONG), step, is_unfinished=True)
        return found

    def _finding(self, value: Any, digits: int | None, quick: bool) -> Finding:
        question = self.question
        compare = partial(self.compare, digits=digits, quick=quick)
        if question.is_claim:
            return Finding(compare_claims(question, value, self._decimals, digits or self._digits))
        if question.result.has_multiples:
            return self._periods(value, compare)
        if isinstance(question.exact, list):
            return self._list(value, question.exact, compare)
        if as_matrix(value).shape != as_matrix(question.exact).shape:
            return Finding(Outcome(WRONG), f"It is {shape_of(value)}, but it should be {shape_of(question.exact)}.")
        remarks = ("It is given as a row for a column, or a column for a row.",) * (self.value is not self.answer.loose)
        outcome = compare(equal(value, question.exact))
        tests, complaint = CHOICES.get(question.name, (None, "")) if not outcome and self._has_choice() else (None, "")
        for test in tests(self._model, as_matrix(value)) if tests else ():
            if other := compare(test):
                return Finding(other, is_own_choice=True, remarks=remarks)
            outcome = outcome._replace(is_ill_conditioned=True) if other.is_ill_conditioned else outcome
        side = _GAIN_SIDES.get(question.name)
        is_usually_one = side is not None and size(question.problem.plant)[side] == 1  # type: ignore[attr-defined]
        return Finding(outcome, "" if is_usually_one else complaint, remarks=remarks)

    def _has_choice(self) -> bool:
        return self.question.name != "F" or has_free_states(self.question.problem)

    def _list(self, items: list[Any], right: list[Any], compare: Any) -> Finding:
        question, remarks = self.question, tuple[str, ...]()
        problem = question.problem
        if isinstance(problem, SignalProblem) and question.name == "samples" and len(items) != len(right):
            fewest = _FEWEST_SAMPLES if problem.count == SignalProblem.count else problem.count
            right = question.solution.resolved(problem.samples(max(len(items), fewest)))
            remarks = (f"It gives {len(items)} samples.",)
        if len(items) != len(right):
            counted = " A repeated value counts each time." * (question.result.is_unordered and len(items) < len(right))
            return Finding(Outcome(WRONG), f"It has too {'few' if len(items) < len(right) else 'many'} items.{counted}")
        if right and isinstance(right[0], list):
            return self._rows(items, right, compare)
        if not question.result.is_unordered:
            return Finding(compare(Test(items, right)), remarks=remarks)
        outcome = compare(Test(items, lists.paired(items, right, self.number)))
        if not outcome and outcome.point and len(items) > 1:  # which item is which may change from point to point
            outcome = compare(Test([root_product(items)], [root_product(right)])) or outcome
        return Finding(outcome)

    def _rows(self, rows: list[list[Expr]], right: list[list[Expr]], compare: Any) -> Finding:
        is_free = self.question.result.is_unordered
        if is_free:
            products = [root_product(row) for row in right]
            right = [
                right[products.index(x)] for x in lists.paired(list(map(root_product, rows)), products, self.number)
            ]
        if list(map(len, rows)) != list(map(len, right)):
            return Finding(Outcome(WRONG), "Its rows do not have the right lengths.")
        right = [lists.paired(a, b, self.number) for a, b in zip(rows, right, strict=True)] if is_free else right
        return Finding(compare(Test(entries(rows), entries(right))))

    def _periods(self, items: list[Expr], compare: Any) -> Finding:
        """The sign of a period is no matter, so squares are compared."""
        right, counters = self.question.exact, [x for x in self.answer.strangers if x.name in "klmnN"]
        bases = lists.base_periods(items, counters, self.number)
        remarks = ("Each period is taken with its multiples.",) * bool(items and not counters)
        outcome = Outcome(WRONG)
        if bases is not None and len(bases) == len(right):
            squares = [x**2 for x in bases]
            if outcome := compare(Test(squares, lists.paired(squares, [x**2 for x in right], self.number))):
                return Finding(outcome, remarks=remarks)
        odd = lists.odd_period(items, right, counters, self.number)
        if odd is None:
            is_settled = bases is None and not self.question.problem.parameters[1:]
            return Finding(Outcome(CORRECT, points=1, digits=9) if is_settled else outcome, "It does not always hold.")
        point = self.question.comparer.evaluator(0).point
        place = {x: point[x] for x in self.question.problem.parameters if x != self.question.problem.period}
        words = "counts the period {:.6g}, which is not one" if odd[1] else "leaves a period out"
        return Finding(Outcome(WRONG, point=place), f"It {words.format(float(odd[0]))}.")

    def follows(self, own: Mapping[str, Answer]) -> tuple[Outcome, set[str]] | None:
        """Judge the answer by its definition, from the student's own values of what it builds on."""
        decimals = {x: value for answer in (self.answer, *own.values()) for x, value in answer.decimals.items()}
        model = Model(
            self.question.solution,
            partial(self.question.comparer.number, decimals=decimals),
            {name: x.loose for name, x in own.items()},
        )
        for value in (self.value, *([self.value.T] if min(getattr(self.value, "shape", (0,))) == 1 else [])):
            if (test := by_definition(self.question.name, model, value)) and model.used:
                return self.question.comparer.compare(test, [self.answer, *own.values()], self._digits), model.used
        return None

    def mistake(self, finding: Finding) -> str:
        if finding.is_unfinished:
            return "not_worked_out"
        if finding.outcome.is_ill_conditioned:
            return "ill_conditioned"
        return next((name for name, is_made in self._suspicions(finding.outcome.faults) if is_made), "other")

    def _suspicions(self, faults: tuple[int, ...]) -> Iterator[tuple[str, Any]]:
        """A mistake of method goes before a slip that would give the same."""
        question, value = self.question, self.value
        has_rows = isinstance(value, list) and any(isinstance(x, list) for x in value)
        is_formula = not (question.is_claim or question.result.has_multiples or has_rows)
        is_formula = is_formula and S.Infinity not in entries(question.exact)
        for name, bare in self.answer.bare.items():
            yield name, self.finding(oriented(bare, getattr(question.exact, "shape", (0, 0))), quick=True).outcome
        if is_formula:
            for name, turned in mistakes.rearrangements(question, value):
                yield name, self.finding(turned, quick=True).outcome
            for name, test in mistakes.slips(question, self._model, value):
                yield name, self.compare(test, quick=True)
        if any(len(x.as_tuple().digits) < self._digits for x in self._decimals.values()):
            yield "rounding_too_coarse", self.finding(digits=1, quick=True).outcome
        if is_formula and entries(value):
            for name, mended in mistakes.small_errors(question, value, faults, self.number, bool(self._decimals)):
                yield name, self.finding(mended, quick=True).outcome
