"""Judge the answers of one student to one problem."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from symctl.errors import InputError, SymctlError, checked_digits
from symctl.homework import wording
from symctl.homework.answers import Answer, is_blank, read_answer
from symctl.homework.comparing import Outcome
from symctl.homework.deadline import within
from symctl.homework.judging import Finding, Judge, has_free_states, oriented
from symctl.homework.mistakes import HINTS
from symctl.homework.properties import SOURCES, Model, as_matrix, by_definition
from symctl.homework.question import Question
from symctl.homework.verdict import BLANK, CORRECT, ROUNDED, UNREADABLE, WRONG, Spelled, Verdict
from symctl.notes.notation import Notation
from symctl.problems import presentation
from symctl.problems.results import look_up
from symctl.problems.solution import Solution

SECONDS = 5  # for one answer
TOO_SLOW = f"It could not be judged within {SECONDS} s, which is the limit."
_NO_SUCH_THING = re.compile(
    r"(?is)\W*(none|no|dne|undefined|impossible|there (is|are) no.*|.*(not|n't) exist.*|no .*)\W*"
)


class Marker:
    """Keeps what it has derived from one student to the next."""

    def __init__(self, solution: Solution, notation: Notation, min_digits: int = 3, reveal: bool = False) -> None:
        self.solution, self._notation = solution, presentation.fitted(notation, solution.problem)
        self._digits, self._reveal = checked_digits(min_digits), reveal
        self._questions: dict[str, Question] = {}

    def question(self, name: str) -> Question:
        result = look_up(self.solution.problem, name)
        if result.name not in self._questions:
            self._questions[result.name] = Question(self.solution, result, self._notation)
        return self._questions[result.name]

    def verdicts(self, answers: Mapping[str, Any]) -> dict[str, Verdict]:
        """Answers that others build on are judged first."""
        questions = {name: self.question(name) for name in answers}
        if len(set(questions.values())) < len(questions):
            raise InputError(f"One result is answered twice, among {', '.join(answers)}.")
        paper = _Paper(self, self._digits)
        order = sorted(answers, key=lambda x: [*SOURCES, questions[x].name].index(questions[x].name))
        for step in (paper.read, paper.judge):
            for name in (name for name in order if questions[name].name not in paper.verdicts):
                paper.guarded(questions[name], partial(step, questions[name], answers[name]))
        return {name: self._revealed(paper.verdicts[x.name], x) for name, x in questions.items()}

    def _revealed(self, verdict: Verdict, question: Question) -> Verdict:
        if not self._reveal or verdict.status == CORRECT:
            return verdict
        right = Spelled(f"none. {question.failure}") if question.failure else question.spelled(question.exact)
        return replace(verdict, _right=right if right.text else Spelled("too long for one line; see symctl derive."))


class _Paper:
    """One student's answers, of which some may build on others."""

    def __init__(self, marker: Marker, digits: int) -> None:
        self._marker, self._digits = marker, digits
        self.verdicts: dict[str, Verdict] = {}
        self._answers: dict[str, list[Answer]] = {}
        self._own: dict[str, Answer] = {}  # those that are not symctl's values
        self._chosen: set[str] = set()  # those of them that are right
        self._realisation: Outcome | None = None

    def guarded(self, question: Question, work: Any) -> None:
        """An answer that is known to be wrong stays so, even if the search for its mistake is cut short."""
        try:
            within(SECONDS, work)
            return
        except TimeoutError:
            message = TOO_SLOW
        except SymctlError as error:
            message = str(error).removeprefix("Cannot read the answer. ")
        except (RecursionError, MemoryError, OverflowError):
            message = "It is too large to judge."
        except (ArithmeticError, ValueError, TypeError, LookupError, AttributeError, NotImplementedError):
            message = "It makes no sense as a formula."
        self._answers.pop(question.name, None)
        self.verdicts.setdefault(question.name, Verdict(question.name, UNREADABLE, message[0].upper() + message[1:]))

    def read(self, question: Question, given: Any) -> None:
        name = question.name
        if is_blank(given):
            self.verdicts[name] = Verdict(name, BLANK, "No answer was given.")
        elif question.failure and isinstance(given, str) and _NO_SUCH_THING.fullmatch(given[:2000]):
            self.verdicts[name] = Verdict(name, CORRECT, "There is indeed none.", proved=True, _read=Spelled("none"))
        elif question.failure:
            read = wording.as_read(question, read_answer(given, question)[0])
            self.verdicts[name] = Verdict(name, WRONG, "Check first that it exists.", "other", _read=read)
        else:
            self._answers[name] = read_answer(given, question)

    def judge(self, question: Question, _: Any) -> None:
        name, (answer, *approximations) = question.name, self._answers[question.name]
        judge, read = Judge(question, answer, self._digits), wording.as_read(question, answer)
        finding, carried = self._finding(judge)
        if name in SOURCES and (finding.is_own_choice or finding.outcome.status != CORRECT):
            self._own[name] = answer._replace(loose=self._oriented(name, judge.value))
            self._chosen |= {name} if finding.is_own_choice else set()
        for other in approximations if finding.outcome and not finding.is_own_choice else ():
            if not (second := Judge(question, other, 1).finding()).outcome:
                answer, judge, read, finding = (
                    other,
                    Judge(question, other, 1),
                    wording.as_read(question, other),
                    second,
                )
                break
        if finding.outcome:
            self.verdicts[name] = wording.accepted(question, finding, read)
            return
        sign = "" if getattr(question.problem, "sign", 1) > 0 else "-"
        law = f"error dynamics F {sign or '+'} L H" if name.startswith("L") else f"u = {sign}K x"
        law = "e = r - y" if name == "closed_loop_Gz" else law
        details = {"law": law, "digits": self._digits, "sources": " and ".join(sorted(carried))}
        self.verdicts[name] = wording.rejected(question, answer, finding, "other", HINTS["other"], read)
        mistake = "carried_forward" if carried else judge.mistake(finding.outcome.faults)
        self.verdicts[name] = wording.rejected(
            question, answer, finding, mistake, HINTS[mistake].format(**details), read
        )

    def _finding(self, judge: Judge) -> tuple[Finding, set[str]]:
        """Return what is found, and the answers from which an error was carried forward."""
        name, finding = judge.question.name, judge.finding()
        is_in_own_states = name in ("F", "G", "H") and self._realises(judge, finding)
        if is_in_own_states and not (finding.outcome and not finding.is_own_choice):
            outcome = self._realisation if judge.answer.decimals else Outcome(CORRECT, *self._realisation[1:])  # type: ignore[index]
            return Finding(outcome, is_own_choice=True), set()  # type: ignore[arg-type]
        is_free = bool(self._chosen) and self._realisation is not None and bool(self._realisation)
        if not self._own or (finding.outcome and not is_free) or not (found := judge.follows(self._own)):
            return finding, set()
        outcome, sources = found
        if (
            not all(self.verdicts[x] for x in sources)
            or not sources & self._chosen
            or ("F" in sources & self._chosen and not is_free)
        ):
            return finding, sources if outcome and not finding.outcome else set()
        if outcome:
            is_exact = outcome.status == ROUNDED and not judge.answer.decimals and finding.outcome
            return finding if is_exact else Finding(outcome, is_own_choice=True), set()
        return Finding(outcome, f"It does not follow from your own {' and '.join(sorted(sources))}."), set()

    def _realises(self, judge: Judge, finding: Finding) -> bool:
        """Tell whether F, G and H together give the right G(z), for a plant whose states were left free."""
        if self._realisation is None and has_free_states(judge.question.problem) and self._answers.keys() >= {*"FGH"}:
            self._realisation = Outcome(WRONG)
            own = {name: self._answers[name][0] for name in "FGH"}
            values = {name: self._oriented(name, x.loose) for name, x in own.items()}
            question = self._marker.question("Gz")
            test = by_definition("Gz", Model(question.solution, judge.number, values), question.exact)
            if test and as_matrix(values["F"]).is_square:
                decimals = {x: value for answer in own.values() for x, value in answer.decimals.items()}
                self._realisation = question.comparer.compare(test, decimals, self._digits)
        return bool(self._realisation)

    def _oriented(self, name: str, value: Any) -> Any:
        """The student's own F says how many states there are."""
        n = as_matrix(self._answers["F"][0].loose).rows if "F" in self._answers else 0
        return oriented(value, {"G": (n, 1), "H": (1, n), "K": (1, n), "L": (n, 1)}.get(name, (0, 0)))
