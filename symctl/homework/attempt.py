"""One answer, read and judged on its own, within its time."""

import re
from collections.abc import Callable
from time import monotonic
from typing import Any, NamedTuple, TypeVar

from symctl.deadline import within
from symctl.errors import SymctlError
from symctl.homework import wording
from symctl.homework.answers import is_blank, read_answer
from symctl.homework.excerpts import MAX_PAGE, excerpt
from symctl.homework.judging import Judge
from symctl.homework.question import Question
from symctl.homework.verdict import BLANK, CORRECT, UNREADABLE, WRONG, Spelled, Verdict
from symctl.reading.answers import Mistaken

SECONDS = 5  # for one answer
TOO_SLOW = f"It could not be judged within {SECONDS} s, which is the limit."
NONSENSE = "It makes no sense as a formula."
_Value = TypeVar("_Value")
_NO_SUCH_THING = re.compile(
    r"(?is)\W*(none|no|dne|undefined|impossible|there (is|are) no.*|.*(not|n't) exist.*|no .*|.*does not apply.*)\W*"
)
_DENIAL = re.compile(r"(?i)\W*(none|dne|undefined|impossible|(\w+ )?does(n't| not) exist)\W*")


class Failure(NamedTuple):
    """Why some work on an answer gave no result."""

    reason: str
    is_abrupt: bool = True  # it was stopped at no planned place, so what it had cached cannot be trusted


class Attempt:
    """`judge` is None unless the answer could be compared; `finding` and `read` then say what came of that."""

    def __init__(self, question: Question, given: Any) -> None:
        self.question, self.name = question, question.name
        self.judge: Judge | None = None
        self.verdict = Verdict(self.name, BLANK, "No answer was given.")
        start = monotonic()
        failure = None if is_blank(given) else tried(lambda: self._mark(given), SECONDS)
        # An answer that is known to be wrong stays so, even if the search for its mistake is cut short.
        if failure and not self.judge:
            self.verdict = Verdict(self.name, UNREADABLE, failure.reason)
        self.is_cut_short = bool(failure and failure.is_abrupt)
        self.seconds_left = SECONDS - (monotonic() - start)

    def _mark(self, given: Any) -> None:
        question, name = self.question, self.name
        if question.failure and isinstance(given, str) and _denies(excerpt(given[:MAX_PAGE], question), question):
            self.verdict = Verdict(name, CORRECT, "There is indeed none.", proved=True, _read=Spelled("none"))
            return
        if isinstance(given, str) and _DENIAL.fullmatch(given[:2000]) and not question.may_be_empty:
            self.verdict = Verdict(name, WRONG, "It does exist.", "other", _read=Spelled("none"))
            return
        try:
            answer, *approximations = read_answer(given, question)
        except Mistaken as error:
            self.verdict = wording.mistaken(question, error, given)
            return
        self.read = wording.as_read(question, answer)
        if question.failure:
            self.verdict = Verdict(name, WRONG, "Check first that it exists.", "other", _read=self.read)
            return
        judge = Judge(question, answer, question.digits)
        self.finding = judge.finding()
        for other in approximations if self.finding.outcome and not self.finding.is_own_choice else ():
            if not (finding := (second := Judge(question, other, 1)).finding()).outcome:
                judge, self.finding, self.read = second, finding, wording.as_read(question, other)
                break
        self.verdict, self.judge = wording.verdict(judge, self.finding, self.read), judge
        if not self.finding.outcome:
            self.verdict = wording.verdict(judge, self.finding, self.read, judge.mistake(self.finding))


def _denies(text: str, question: Question) -> bool:
    """Tell whether a text says that there is no such thing, or gives symctl's own reason."""
    words, reason = ("".join(re.findall("[a-z]{4,}", x)) for x in (text, str(question.failure)))
    return bool(_NO_SUCH_THING.fullmatch(text[:2000])) or words.startswith(reason[:40])


def tried(work: Callable[[], _Value], seconds: float) -> _Value | Failure:
    """Return what some work on an untrusted answer returns, or why it failed."""
    try:
        return within(seconds, work)
    except TimeoutError:
        return Failure(TOO_SLOW)
    except SymctlError as error:
        reason = re.sub("^the answer", "It", str(error).removeprefix("Cannot read the answer. "))
        return Failure(reason, is_abrupt=False)
    except (RecursionError, MemoryError, OverflowError):
        return Failure("It is too large to judge.")
    except Exception:  # SymPy has many ways to refuse nonsense
        return Failure(NONSENSE)
