"""Read the unit after an answer, and convert the answer to the unit of the result."""

import re
from collections.abc import Callable

from sympy import Expr, S, pi

from symctl.homework.question import Question
from symctl.reading.answers import Mistaken

_SPELLINGS = {
    "rad/s": r"rad(?:ian)?s?\s*(?:/|per)\s*s(?:ec(?:ond)?)?|rad\W*s\^\(?-1\)?",
    "rad/sample": r"rad(?:ian)?s?\s*(?:/|per)\s*sample",
    "Hz": "Hz|hertz",
    "deg": r"\^\(\s*deg\)|(?:\^\s*)?deg(?:rees?)?",
    "rad": "rad(?:ian)?s?",
    "dB": "d[Bb]|decibels?",
    "ms": "ms(?:ec)?|milliseconds?",
    "min": "min(?:utes?)?",
    "s": "s(?:ec(?:ond)?s?)?",
    "samples": "samples?|steps?|(?:sampl(?:e|ing) )?periods?",
}
_UNITS = {
    unit: re.compile(rf"(?<=[\d)}}\s\u2062])[\s\u2062]*(?:(?:{way})|\[(?:{way})\]|\((?:{way})\))[\s\u2062]*$")
    for unit, way in _SPELLINGS.items()
}
# From a typed unit to that of a result: a function of the value and the period.
_CONVERSIONS: dict[tuple[str, str], Callable[[Expr, Expr], Expr]] = {
    ("deg", "rad"): lambda x, _: x * pi / 180,
    ("rad", "deg"): lambda x, _: x * 180 / pi,
    ("rad/sample", "rad"): lambda x, _: x,
    ("rad/sample", "rad/s"): lambda x, T: x / T,
    ("Hz", "rad/s"): lambda x, _: 2 * pi * x,
    ("dB", "factor"): lambda x, _: S(10) ** (x / 20),
    ("ms", "s"): lambda x, _: x / 1000,
    ("min", "s"): lambda x, _: x * 60,
    ("samples", "s"): lambda x, T: x * T,
    ("s", "samples"): lambda x, T: x / T,
}
_TIMES = re.compile(r"(?<=[\d)])[\s\u2062]*(?:(ms)|s|sec|seconds?)\b(?![\w(])")


def without_unit(text: str, question: Question) -> tuple[str, str | None]:
    """Return a value and its unit. Only a figure has one, since the s of a formula is its variable."""
    result = question.result
    if result.unit or result.is_measure or result.is_count:
        for unit, pattern in _UNITS.items():
            if unit not in question.vocabulary.names and (found := pattern.search(text, max(len(text) - 40, 0))):
                return text[: found.start()], unit
    return text, None


def without_frequency(text: str, question: Question) -> str:
    """Return a figure without the frequency at which it is taken. The same in decibels becomes an approximation."""
    if not question.result.is_measure or question.result.unit == "rad/s":
        return text
    text = re.sub(rf",? +\(?at +(?:\W?\w+\W? *= *)?[\d.]+ *(?:{_SPELLINGS['rad/s']}|Hz)\)?\W*$", "", text)
    return re.sub(r"(?<=\d) +\((-?[\d.]+ *dB)\)\s*$", r" ~ \1", re.sub(r" *per ?cent\b", "%", text))


def converted(value: Expr, unit: str, question: Question) -> Expr:
    wanted = question.result.unit
    if unit == wanted:
        return value
    if wanted is None or (unit, wanted) not in _CONVERSIONS:
        raise Mistaken("wrong_unit", f"It is given in {unit}, which does not measure this.")
    return _CONVERSIONS[unit, wanted](value, question.problem.period)


def in_seconds(text: str) -> str:
    """Return a claim about the period, such as T < 200 ms, without its units."""
    return _TIMES.sub(lambda x: "/1000" if x[1] else "", text)
