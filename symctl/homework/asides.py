"""Read what stands beside an answer and is no part of its value: words, a period, a region of convergence."""

import re
from collections.abc import Callable
from contextlib import suppress

from sympy import Expr

from symctl.errors import InputError, SymctlError
from symctl.homework import items, units
from symctl.homework.claimed import verdict_words
from symctl.homework.question import Question
from symctl.problems.results import look_up
from symctl.reading import models, phrases, programs, prose
from symctl.reading.answers import Mistaken, Reading
from symctl.reading.claims import without_counting
from symctl.reading.latex import masked
from symctl.symbols import symbols_in, z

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
_PERIOD_NAMED = re.compile(r",? +(?:where|with) (?:T_?s?|h) is the (?:sampl\w+ )?(?:time|period|interval)\W*$")
_PERIOD_IN_WORDS = re.compile(r",? +(?:with|for|at) (?:an? |the )?sampl\w+ (?:time|period|interval) of ")
_AT_AN_END = re.compile(r"(?i)(?<=\d)[;,.] *(?:and )?(?:at|for) \w+ *= *[\d./]+,? (?:[a-z]+ ){0,4}marginal[a-z ]*\W*$")
_LAW = re.compile(
    r"\s*(?:K\s*=)?(?P<gain>[^=]+?)[,;]?\s+\(?(?:(?:where|with|for) )?"
    r"(?P<law>u(?:\(k\))? *= *-? *K[ *\u2062]*x(?:\(k\))?)\)?\W*"
)
_TIMES_INPUT = re.compile(r"\s*Y\(z\) *= *(.+?)[ *\u2062]*[UR]\(z\)\s*", re.S)
_TAIL = 120  # characters, in which an aside is sought
_SHARE = 0.05  # by which a period or a radius may be off, since it may be rounded


def check_period(question: Question, stated: Expr) -> None:
    """Raise Mistaken for a period that is not that of the problem."""
    period = question.problem.period
    if stated in (0, models.OPEN) or not period.is_number or symbols_in([stated]):
        return
    if abs(stated / period - 1) > _SHARE:
        raise Mistaken("other", "It is for another sampling period.")


def _without_period(text: str, question: Question, reading: Callable[[], Reading]) -> str:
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
    is_general = period in question.symbols
    return f"{before}\nwhere {found['name']} = {found['value']}" if is_general else before


def _without_region(text: str, question: Question, reading: Callable[[], Reading]) -> str:
    """Leave out a closing "|z| > a". Raise Mistaken if that is not where the transform converges."""
    found = _REGION.search(text, max(len(text) - _TAIL, 0)) if z in question.symbols else None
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


def _respelled(text: str, question: Question) -> str:
    """Return an answer in the plain grammar, if it is put in a way that only its kind of question allows."""
    text = _PERIOD_IN_WORDS.sub(r", T = ", _PERIOD_NAMED.sub("", text))
    if question.is_claim:
        return programs.from_ranges(_AT_AN_END.sub("", text) if question.variable is not None else text)
    if isinstance(question.exact, list):
        return items.from_words(programs.from_rules(text))
    if question.index:
        return programs.from_piecewise(text)
    if question.name == "K" and (found := _LAW.fullmatch(text)):
        return f"{found['law']} where K = {found['gain']}"
    if question.name.endswith("Gz") and (found := _TIMES_INPUT.fullmatch(text)):
        return found[1] if not re.search(r"(?<!^)[-+]", masked(found[1])) else text
    return units.without_frequency(programs.from_entries(text), question)


def without_asides(text: str, question: Question, reading: Callable[[], Reading]) -> str:
    """Return an answer without the words, provisos and remarks around it."""
    is_verdict = question.is_claim and question.variable is None
    text = prose.conclusion(prose.without_number(_respelled(text, question)), None if is_verdict else question.label)
    text = prose.without_reason(text, "|".join(verdict_words(question)) if is_verdict else r"\d")
    other = {"poles": "zeros", "zeros": "poles"}.get(question.name)
    if other and re.match(rf"(?i)\W*(?:the )?{other}?\b(?! of)", text) and question.name[:4] not in text.lower():
        raise Mistaken("other_quantity", f"It gives the {other}.")
    text = text if is_verdict else prose.without_lead(text)
    if question.result.has_multiples or question.variable == question.problem.period:
        text = units.in_seconds(text)
    elif not question.is_claim:
        text = _without_period(_without_region(text, question, reading), question, reading)
    text = phrases.from_polar(text) if not (question.result.unit or question.is_claim) else text
    if question.index:
        text = phrases.sequence_from_cases(text, question.index.name)
    if question.index or question.result.has_multiples or question.is_claim:
        text = re.sub(r"(?:\bT\s+in\s*)?[\[(]+([^:|]+)[:|]([^\])]+)[\])]+$", r"\1, \2", text) if ":" in text else text
        return without_counting(text, {x.name: x for x in question.problem.parameters})
    if question.name == "roc_radius":
        return re.sub(r"^(?:ROC:?\s*)?(?:\|z\||.?abs\(z\))\s*>(?!=)", "", text.strip())
    return phrases.without_proviso(text)
