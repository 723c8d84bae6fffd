"""Judge the answers of one student after another to one problem."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

from symctl.errors import InputError, checked_digits
from symctl.homework.attempt import Attempt
from symctl.homework.paper import Paper
from symctl.homework.question import Question
from symctl.homework.verdict import CORRECT, Spelled, Verdict
from symctl.notes.notation import Notation
from symctl.problems import presentation
from symctl.problems.results import look_up
from symctl.problems.solution import Solution

_KEPT = 1000  # typed answers, since many students type the same


class Marker:
    def __init__(self, solution: Solution, notation: Notation, min_digits: int = 3, reveal: bool = False) -> None:
        self._solution, self._notation = solution, presentation.fitted(notation, solution.problem)
        self._digits, self._reveal = checked_digits(min_digits), reveal
        self._questions: dict[str, Question] = {}
        self._typed = lru_cache(_KEPT)(Attempt)

    def question(self, name: str) -> Question:
        result = look_up(self._solution.problem, name)
        if result.name not in self._questions:
            self._questions[result.name] = Question(self._solution, result, self._notation, self._digits)
        return self._questions[result.name]

    def verdicts(self, answers: Mapping[str, Any]) -> dict[str, Verdict]:
        questions = {name: self.question(name) for name in answers}
        if len(set(questions.values())) < len(questions):
            raise InputError(f"One result is answered twice, among {', '.join(answers)}.")
        verdicts = self._judged({questions[name].name: answer for name, answer in answers.items()})
        return {name: self._revealed(verdicts[x.name], self.question(name)) for name, x in questions.items()}

    def _judged(self, answers: Mapping[str, Any]) -> dict[str, Verdict]:
        """Return the verdicts by the names of the results."""
        attempts = []
        for name, answer in answers.items():
            attempt = (self._typed if isinstance(answer, str) else Attempt)(self.question(name), answer)
            if attempt.is_cut_short:
                self._start_afresh()
                return {name: attempt.verdict, **self._judged({x: y for x, y in answers.items() if x != name})}
            attempts.append(attempt)
        paper = Paper(attempts, self.question)
        verdicts = paper.verdicts()
        if paper.is_cut_short:
            self._start_afresh()
        return verdicts

    def _start_afresh(self) -> None:
        """Forget all work, since a timeout may have left some of it half done."""
        self._solution, self._questions = self._solution.fresh(), {}
        self._typed.cache_clear()

    def _revealed(self, verdict: Verdict, question: Question) -> Verdict:
        if not self._reveal or verdict.status == CORRECT:
            return verdict
        right = (
            Spelled(f"none. {question.failure}")
            if question.failure
            else question.spelled(question.shown, decimals=question.problem.decimals)
        )
        return replace(verdict, _right=right if right.text else Spelled("too long for one line; see symctl derive."))
