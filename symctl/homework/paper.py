"""One student's answers, of which some build on others: by a choice that was free, or by an error carried forward."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

from symctl.homework import wording
from symctl.homework.answers import Answer
from symctl.homework.attempt import Attempt, Failure, tried
from symctl.homework.comparing import Outcome
from symctl.homework.judging import Finding, Judge, has_free_states, oriented
from symctl.homework.properties import SOURCES, Model, as_matrix, by_definition
from symctl.homework.question import Question
from symctl.homework.verdict import CORRECT, ROUNDED, WRONG, Verdict


class Paper:
    def __init__(self, attempts: Sequence[Attempt], question: Callable[[str], Question]) -> None:
        self._attempts, self._question = sorted(attempts, key=lambda x: [*SOURCES, x.name].index(x.name)), question
        self._judges = {x.name: x.judge for x in attempts if x.judge}
        self._verdicts = {x.name: x.verdict for x in attempts}
        self.is_cut_short = False
        self._own: dict[str, Answer] = {}  # those that are not symctl's values
        self._chosen: set[str] = set()  # those of them that are right

    def verdicts(self) -> dict[str, Verdict]:
        for attempt in self._attempts:
            name, judge = attempt.name, attempt.judge
            if judge is None:
                continue
            finding = attempt.finding
            if self._own or (name in ("F", "G", "H") and has_free_states(judge.question.problem)):
                found = tried(partial(self._reconsidered, judge, finding), max(attempt.seconds_left, 0.1))
                if isinstance(found, Failure) and found.is_abrupt:
                    self.is_cut_short = True
                    break
                if found is not None and not isinstance(found, Failure):
                    finding, sources = found
                    mistake = "carried_forward" if sources else attempt.verdict.mistake or "other"
                    self._verdicts[name] = wording.verdict(judge, finding, attempt.read, mistake, sources)
            if name in SOURCES and (finding.is_own_choice or finding.outcome.status != CORRECT):
                self._own[name] = judge.answer._replace(loose=self._oriented(name, judge.value))
                self._chosen |= {name} if finding.is_own_choice else set()
        return self._verdicts

    def _reconsidered(self, judge: Judge, finding: Finding) -> tuple[Finding, set[str]] | None:
        """Return what is found in the light of the other answers, and those from which an error was carried."""
        is_usual = bool(finding.outcome) and not finding.is_own_choice
        if judge.question.name in ("F", "G", "H"):
            if is_usual or not self._realisation:
                return None
            outcome = self._realisation if judge.answer.decimals else self._realisation._replace(status=CORRECT)
            return Finding(outcome, is_own_choice=True), set()
        is_free = bool(self._chosen and self._realisation)
        if (finding.outcome and not is_free) or not (found := judge.follows(self._own)):
            return None
        outcome, sources = found
        chosen = sources & self._chosen
        if not (chosen and all(self._verdicts[x] for x in sources)) or ("F" in chosen and not is_free):
            is_carried = outcome and not finding.outcome and not all(self._verdicts[x] for x in sources)
            return (finding, sources) if is_carried else None
        if not outcome:
            return Finding(outcome, f"It does not follow from your own {' and '.join(sorted(sources))}."), set()
        is_exact = outcome.status == ROUNDED and not judge.answer.decimals and finding.outcome
        return None if is_exact else (Finding(outcome, is_own_choice=True), set())

    @cached_property
    def _realisation(self) -> Outcome:
        """Whether F, G and H together give the right G(z), for a plant whose states were left free."""
        if not (self._judges.keys() >= {*"FGH"} and has_free_states(self._judges["F"].question.problem)):
            return Outcome(WRONG)
        own = {name: self._judges[name].answer for name in "FGH"}
        values = {name: self._oriented(name, x.loose) for name, x in own.items()}
        question = self._question("Gz")
        test = by_definition("Gz", Model(question.solution, self._judges["F"].number, values), question.exact)
        if not (test and as_matrix(values["F"]).is_square):
            return Outcome(WRONG)
        return question.comparer.compare(test, list(own.values()), question.digits)

    def _oriented(self, name: str, value: Any) -> Any:
        """The student's own F says how many states there are."""
        n = as_matrix(self._judges["F"].answer.loose).rows if "F" in self._judges else 0
        return oriented(value, {"G": (n, 1), "H": (1, n), "K": (1, n), "L": (n, 1)}.get(name, (0, 0)))
