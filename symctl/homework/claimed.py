"""Read an answer to a question that asks for a verdict or a range."""

import re
from typing import Any

from sympy import Piecewise, S
from sympy.core.symbol import Str

from symctl.control.stability import WORDS
from symctl.homework.question import Question
from symctl.problems.polynomial_problem import PolynomialProblem
from symctl.problems.results import look_up
from symctl.reading.answers import Reading
from symctl.reading.claims import Claims
from symctl.reading.unicode import JOIN

_BOUND = re.compile(r"(?<=[<>])(=?)([^<>=~,]+?)(?<![<>!])([=~])(?!=)\s*([^<>=~,]+?)(?=\s*(?:$|,|\band\b|\bor\b))")
_YES, _NO = ("yes", "true", "y", "1"), ("no", "false", "n", "0", "never", "not")
_MARGINAL = ("marginally stable", "marginal", "critically stable", "neutrally stable")


def claims_in(text: str, question: Question) -> list[str]:
    """Return a claim, and then each approximation of it. An end may be a chain, as in K < K_max = 1/3 ~ 0.333."""
    exact, *again = re.split(r"\b[Ii]n decimals,?", text, maxsplit=1)
    claim, *where = re.split(r"(?=\b(?:where|with)\b)", exact, maxsplit=1)
    if question.variable is not None:
        claim = re.sub(r"(?<=[^<>!=~])=[^<>=~,]+(?=[=~][^=])", "", claim) if re.search("[<>]", claim) else claim
        named = _BOUND.sub(lambda x: x[1] + x[4] if x[3] == "=" or _is_a_name(x[2], question) else x[0], claim)
        claim, rounded = _BOUND.sub(r"\1\2", named), _BOUND.sub(r"\1\4", named)
        again += [rounded] if rounded != claim else []
    return ["".join([claim, *where]), *again]


def _is_a_name(text: str, question: Question) -> bool:
    return bool(re.fullmatch(r"[A-Za-z]\w*", name := text.strip(f" {JOIN}"))) and question.vocabulary.get(name) is None


def read_claim(question: Question, text: str, reading: Reading) -> Any:
    claims = Claims(reading, question.variable)
    if question.variable is not None:
        return [("True", claims.range(text)), ("False", S.true)]
    return claims.cases(text, verdict_words(question))


def verdict_words(question: Question) -> dict[str, str]:
    """Return the ways to say each verdict."""
    stable = ("asymptotically stable", "stable", "asymptotic")
    if isinstance(question.exact, Str | Piecewise):
        ways = zip((stable, _MARGINAL, ("unstable", "not stable")), WORDS, strict=True)
        return {way: word for spellings, word in ways for way in spellings}
    label = question.label.lower()
    own = {label, label.replace("z", "s"), question.name.replace("_", " "), label.split()[-1], f"completely {label}"}
    own |= {"controllable"} if question.name == "reachable" else set()
    own |= set(stable[:1] * (question.name == "stable"))
    denied = [
        *(f"{no}{x}" for x in own for no in ("not ", "un", "non")),
    ]
    words = dict.fromkeys((*_YES, *own), "True") | dict.fromkeys((*_NO, *denied), "False")
    if question.name == "stable":  # that it is marginally stable says more than no, and is right only if it is so
        words |= dict.fromkeys(_MARGINAL, WORDS[1] if _is_unstable(question) else "False")
        words["not bibo stable"] = "False"
    return words


def _is_unstable(question: Question) -> bool:
    is_polynomial = isinstance(question.problem, PolynomialProblem)
    result = look_up(question.problem, "outside" if is_polynomial else "stability")
    if question.solution.failure(result):
        return False
    value = question.solution.exact(result)
    return bool(value.is_positive) if is_polynomial else value == Str(WORDS[2])
