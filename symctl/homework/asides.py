"""Read what stands beside an answer and is no part of its value: its period, and its region of convergence."""

import re
from collections.abc import Callable
from contextlib import suppress

from sympy import Expr

from symctl.errors import InputError, SymctlError
from symctl.homework.question import Question
from symctl.problems.results import look_up
from symctl.reading import models
from symctl.reading.answers import Mistaken, Reading
from symctl.reading.latex import masked
from symctl.symbols import entries, symbols_in, z

_SPACE = r"[\s\u2062]*"
_PERIOD = re.compile(
    rf"(?<=[^\s=~,;])(?:[\s\u2062]*[,;]|[\s\u2062]{{2,}}|\n|\s(?=\(|for|with|at|when|where)){_SPACE}(?P<open>\()?"
    rf"(?:(?:for|with|at|when|where) {_SPACE})?(?:(?:an? |the )?sampl\w+ (?:time|period|interval):?{_SPACE})?"
    rf"(?P<name>T_?s?|h|dt|Delta{_SPACE}t){_SPACE}={_SPACE}(?P<value>[^\s,;=]+?){_SPACE}(?P<unit>ms|s|sec|seconds?)?"
    rf"{_SPACE}(?(open)\))[\s.]*$"
)
_MODULUS = rf"(?:\|\s*z\s*\||{_SPACE}abs\(\s*z\s*\))"
_REGION_WORDS = (
    r"(?:(?:for|with|if|when|where|valid|which|it|converges|the|and|is|ROC|RoC|[Rr]egion of convergence)\b[\s\u2062:]*)"
)
_REGION = re.compile(
    rf"(?<=\S)(?:[,;.]|\s){_SPACE}(?P<open>\()?{_SPACE}{_REGION_WORDS}*"
    rf"(?:{_MODULUS}\s*(?P<sign>[<>])=?(?P<bound>[^<>=\n]+?)|(?P<inner>[^\s<>=,;]+)\s*<=?\s*{_MODULUS}(?:\s*<=?\s*inf\W*)?"
    r"|z\s*!=\s*0|(?:all|every) z(?:\s*!=\s*0| except 0)?)(?(open)\))[\s.]*$"
)
_TAIL = 120  # characters, in which an aside is sought
_SHARE = 0.05  # by which a period or a radius may be off, since it may be rounded


def check_period(question: Question, stated: Expr) -> None:
    """Raise Mistaken for a period that is not that of the problem."""
    period = question.problem.period
    if stated in (0, models.OPEN) or not period.is_number or symbols_in([stated]):
        return
    if abs(stated / period - 1) > _SHARE:
        raise Mistaken("other", "It is for another sampling period.")


def without_period(text: str, question: Question, reading: Callable[[], Reading]) -> str:
    """Leave out a closing "for T = 1". It stays as a where-line if the result should hold for every period."""
    found = _PERIOD.search(text, max(len(text) - _TAIL, 0))
    if not found or "#" in masked(text)[found.start() : found.start() + 1]:
        return text
    period, before = question.problem.period, text[: found.start()]
    if question.vocabulary.get(found["name"]) not in (period, None) or before.rstrip().endswith(("where", "with")):
        return text
    if found["value"] in ("True", "None"):
        return before
    try:
        check_period(question, reading().scalar(found["value"]) / (1000 if found["unit"] == "ms" else 1))
    except Mistaken:
        raise
    except InputError:
        return text
    is_general = period in symbols_in(entries(question.exact))
    return f"{before}\nwhere {found['name']} = {found['value']}" if is_general else before


def without_region(text: str, question: Question, reading: Callable[[], Reading]) -> str:
    """Leave out a closing "|z| > a". Raise Mistaken if that is not where the transform converges."""
    found = _REGION.search(text, max(len(text) - _TAIL, 0)) if z in symbols_in(entries(question.exact)) else None
    if not found:
        return text
    bound, radius = found["bound"] or found["inner"], _radius(question)
    typed = question.comparer.number(reading().scalar(bound)) if bound else 0
    if found["sign"] == "<" or (radius is not None and abs(abs(typed) - radius) > _SHARE * radius):
        raise Mistaken("other", "Its region of convergence is wrong.")
    return text[: found.start()]


def _radius(question: Question) -> float | None:
    """Return the largest modulus of a pole at the first point, if the problem has these poles as a result."""
    if question.name in ("Fz", "partial_fractions", "Gz", "closed_loop_Gz") and not (
        question.name == "Gz" and hasattr(question.problem, "controller")
    ):
        with suppress(SymctlError):
            poles = question.solution.exact(look_up(question.problem, "poles"))
            return max((float(abs(question.comparer.number(x))) for x in poles), default=0)
    return None
