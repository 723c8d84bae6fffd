"""Put a finding into a verdict."""

from collections.abc import Iterable
from typing import Any

from mpmath import nstr
from sympy import ConditionSet, Interval, MatrixBase, Piecewise, S
from sympy.core.symbol import Str
from sympy.functions.elementary.piecewise import ExprCondPair

from symctl.control.systems import size
from symctl.homework.answers import Answer
from symctl.homework.comparing import Outcome
from symctl.homework.judging import Finding, Judge, has_free_states
from symctl.homework.mistakes import HINTS
from symctl.homework.question import Question
from symctl.homework.verdict import CORRECT, ROUNDED, WRONG, Spelled, Verdict
from symctl.notes.plain import Plain
from symctl.reading.answers import Mistaken
from symctl.symbols import entries, statement, symbols_in

_MAX_NAMED = 8  # entries
_MAX_ECHO = 400  # characters
_OTHER_STATES = "It is compared with the companion form; for other states, give F, G and H together."
_OTHER_CHOICE = "It is compared with symctl's own choice of {0}; for another, give {0} with it."
_NEAR = "That is off by less than one per cent: if you rounded on the way, keep more digits until the end."
_BUILT_ON_GAIN = ("u_gains", "u_moves", "reference_gain", "compensator")


def as_read(question: Question, answer: Answer) -> Spelled:
    value = answer.value
    if question.result.is_equation:
        return _echo(answer.text)
    if question.is_claim:
        (word, claim), *rest = value
        if question.variable is not None:
            whole = {S.true: Interval(S.NegativeInfinity, S.Infinity), S.false: S.EmptySet}
            value = whole[claim] if claim in whole else statement(ConditionSet, question.variable, claim, S.Reals)
        elif word == "True" and len(rest) == 1:
            value = claim
        else:
            said = [(Str({"True": "yes", "False": "no"}.get(x, x)), y) for x, y in value if x != "not given"]
            last = next((i for i, (_, y) in enumerate(said) if y is S.true), len(said))
            value = statement(Piecewise, *(statement(ExprCondPair, *x) for x in said[: last + 1]))
    shown = question.spelled(value, decimals=bool(answer.decimals))
    return shown if shown.text else _echo(answer.text)


def _echo(typed: str) -> Spelled:
    text = " ".join(typed.split())
    return Spelled(text if len(text) <= _MAX_ECHO else f"{text[:_MAX_ECHO]} ...")


def verdict(
    judge: Judge, finding: Finding, read: Spelled, mistake: str = "other", sources: Iterable[str] = ()
) -> Verdict:
    """`sources` are the answers from which an error was carried forward."""
    question = judge.question
    if finding.outcome:
        return _accepted(question, finding, read)
    sign = "" if getattr(question.problem, "sign", 1) > 0 else "-"
    law = f"error dynamics F {sign or '+'} L H" if question.name.startswith("L") else f"u = {sign}K x"
    law = "e = r - y" if question.name == "closed_loop_Gz" else law
    hint = HINTS[mistake].format(
        law=law, digits=question.digits, label=question.label, sources=" and ".join(sorted(sources))
    )
    if mistake == "other" and judge.answer.decimals and not finding.complaint and _is_near(finding.outcome):
        hint = _NEAR
    return _rejected(question, judge.answer, finding, mistake, hint, read)


def mistaken(question: Question, error: Mistaken, given: Any) -> Verdict:
    hint = "" if error.mistake == "other" else HINTS[error.mistake].format(label=question.label)
    return Verdict(question.name, WRONG, f"{error} {hint}".strip(), error.mistake, _read=_echo(str(given)))


def _is_near(outcome: Outcome) -> bool:
    found, expected = outcome.found, outcome.expected
    is_measured = all(hasattr(x, "imag") for x in (found, expected))
    return is_measured and bool(abs(found - expected) < abs(expected) / 100)


def _accepted(question: Question, finding: Finding, read: Spelled) -> Verdict:
    outcome = finding.outcome
    if outcome.status == ROUNDED:
        words = "It is right to the digits given."
    elif outcome.proved:
        words = "It is proved right."
    elif question.is_claim:
        edges = f", on and between its boundaries, to {outcome.digits} digits" * bool(outcome.digits)
        words = f"It agrees at {outcome.points} points{edges}; that is not a proof."
    else:
        where = f" at {outcome.points} points" * (outcome.points > 1)
        words = f"It agrees to {outcome.digits} digits{where}; that is not a proof."
    choice = ["Many values are right here, and it has their defining property."] * finding.is_own_choice
    message = " ".join([words, *choice, *finding.remarks])
    return Verdict(
        question.name, outcome.status, message, proved=outcome.status == CORRECT and outcome.proved, _read=read
    )


def _rejected(question: Question, answer: Answer, finding: Finding, mistake: str, hint: str, read: Spelled) -> Verdict:
    outcome = finding.outcome
    places = () if finding.complaint else _places(answer.value if _is_aligned(question, answer) else None, outcome)
    sentences = [finding.complaint or _difference(question, outcome, places)]
    if finding.complaint and outcome.point:
        sentences.append(f"That shows at {_point(outcome)}.")
    sentences += [hint, *finding.remarks, *(_remarks(question, answer) if mistake == "other" else ())]
    point = {x.name: value for x, value in outcome.point.items()}
    return Verdict(question.name, outcome.status, " ".join(sentences), mistake, False, places, point, read)


def _is_aligned(question: Question, answer: Answer) -> bool:
    return not question.is_claim and len(entries(answer.value)) > 1


def _places(value: Any, outcome: Outcome) -> tuple[tuple[int, ...], ...]:
    if isinstance(value, MatrixBase):
        every: list[tuple[int, ...]] = [(i + 1, j + 1) for i in range(value.rows) for j in range(value.cols)]
    elif value and isinstance(value[0], list):
        every = [(i, j + 1) for i, row in enumerate(value, 1) for j in range(len(row))]
    else:
        every = [(i + 1,) for i in range(len(value or ()))]
    return tuple(every[i] for i in outcome.faults if i < len(every))


def _point(outcome: Outcome) -> str:
    spell = Plain(decimals=True)
    return ", ".join(f"{x.name} = {spell(value)}" for x, value in outcome.point.items())


def _difference(question: Question, outcome: Outcome, places: tuple[tuple[int, ...], ...]) -> str:
    """The right value is left out, since it may be the whole answer."""
    if question.is_claim:
        words = {"True": "inside the range", "False": "outside the range"} if question.variable is not None else {}
        said = {"True": "yes", "False": "no", "not given": "nothing", **words}.get(outcome.found, outcome.found)
        if outcome.point:
            return f"At {_point(outcome)} it says {said.replace('_', ' ')}, which is wrong."
        return (
            "It is not so." if question.variable is None else f"It is wrong about a single value that it puts {said}."
        )
    names = [str(x[0]) if len(x) == 1 else str(x) for x in places[:_MAX_NAMED]]
    names += [f"{len(places) - _MAX_NAMED} more"] * (len(places) > _MAX_NAMED)
    one, many = ("Item", "Items") if places and len(places[0]) == 1 else ("Entry", "Entries")
    listed = (
        f"{many} {', '.join(names[:-1])} and {names[-1]} are" if names[1:] else f"{one} {names[0]} is" if names else ""
    )
    if not outcome.point:
        return f"{listed or 'The value is'} wrong."
    value = "has no value" if outcome.found is None else f"gives {_digits(outcome)}"
    if not listed:
        return f"It is wrong at {_point(outcome)}, where it {value}."
    return f"{listed} wrong: at {_point(outcome)} {'the first' if names[1:] else 'it'} {value}."


def _digits(outcome: Outcome) -> str:
    """Give enough digits to tell the value from the right one."""
    count = next((n for n in (4, 8, 16, 24) if nstr(outcome.found, n) != nstr(outcome.expected, n)), 24)
    return str(nstr(outcome.found, count)).strip("()")


def _remarks(question: Question, answer: Answer) -> list[str]:
    problem, name, found = question.problem, question.name, []
    typed = set(symbols_in(entries([claim for _, claim in answer.value] if question.is_claim else answer.value)))
    if strangers := sorted(x.name for x in answer.strangers & typed if not question.result.has_multiples):
        found.append(f"It holds {', '.join(strangers)}, which the problem does not have.")
    elif not question.is_claim and problem.period in set(question.symbols) - typed:
        found.append(f"It should hold for every {problem.period}.")
    if name.endswith(("_bar", "_modal", "_kalman")) and name[0] in "FGH" and name != "F_modal":
        found.append(_OTHER_CHOICE.format("P" if name.endswith("bar") else f"to_{name[2:]}"))
    elif name.startswith(_BUILT_ON_GAIN) and size(problem.plant)[1] > 1:  # type: ignore[attr-defined]
        found.append(_OTHER_CHOICE.format("K"))
    elif has_free_states(problem) and name in ("G", "H", "R", "O", "det_R", "det_O", "K", "L", "closed_loop"):
        found.append(_OTHER_STATES)
    return found
