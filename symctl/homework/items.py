"""Read an answer to a question that asks for a list, such as poles, samples or periods."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from sympy import Expr, Symbol

from symctl.homework.question import Question
from symctl.reading.answers import Reading
from symctl.reading.claims import NOTHING
from symctl.reading.latex import masked, split
from symctl.reading.values import both_signs, merged
from symctl.symbols import entries

_REPEATED = re.compile(
    r"([^,;\s][^,;]{0,200}?)\s*(?:\(|\bwith |, (?=mult))(double|twice|triple|(?:multiplicity|mult\.?|[x*]) ?(\d))"
    r"(?: pole| root)?\)?"
)
_WITH_CONJUGATE = re.compile(r"(?<=[\d)]) *[-+] *([\d.]+ ?[ij]|[ij] ?[\d.]+),? and (?:its )?(?:complex )?conjugate")
_PRODUCT = re.compile(r"[^()+-]+")


def from_words(text: str) -> str:
    """Return "a double pole at 1", "1, twice" or "1 + j and its conjugate" as a list."""
    text = re.sub(r"(?i)^\s*(?:an? )?(double|triple) (?:pole|zero|root|eigenvalue) at ([^,;]+)$", r"\2 (\1)", text)
    text = re.sub(r", *twice\b", " (twice)", text)
    return _WITH_CONJUGATE.sub(r" +- \1", text)


def as_item(label: str, text: str, question: Question) -> str:
    """z_1_2 = 1 is a double root, and w T = k pi or sin(w T) = 0 gives T."""
    if (
        (places := re.fullmatch(r"[A-Za-z]+_?(\d(?:[_,]\d)+)\W*", label))
        and "," not in text
        and not both_signs(text)[1:]
    ):
        return ", ".join([text] * len(places[1][::2]))
    period = question.problem.period
    if question.result.has_multiples and text == "0" and (wave := re.fullmatch(r"\W*sin\W*?\(?([^()]+)\)?", label)):
        label, text = wave[1], "pi"
    if question.result.has_multiples and _PRODUCT.fullmatch(label) and re.search(rf"[\w\W]{period}|{period}\W", label):
        return f"({text})*{period}/({label})"
    return text


def read_list(question: Question, texts: Sequence[str], reading: Reading) -> list[Any]:
    if len(texts) == 1 and NOTHING.fullmatch(texts[0]):
        return []
    if any(isinstance(x, list) for x in question.exact):
        rows = [row for text in texts for row in _rows(text, is_whole=len(texts) == 1)]
        return [_flat(row, reading) for row in rows]
    if question.result.has_multiples:
        texts = [
            re.sub(r"(?i)^(?:(?:at|all|every|each|the|whole|positive|integer) )*multiples? of ", "", x) for x in texts
        ]
    found = [x for text in texts for x in _flat(text, reading)]
    if question.result.has_multiples and len(found) > 1 and re.search(r"\.\.\.\W*$", texts[-1]):  # pi, 2 pi, ...
        reading.strangers.add(counter := Symbol("k" if "k" not in reading.vocabulary.names else "n"))
        is_even = all((b - a - found[1] + found[0]).expand() == 0 for a, b in pairwise(found))
        return [found[0] + (found[1] - found[0]) * counter] if is_even else found
    return found


def _rows(text: str, *, is_whole: bool) -> list[str]:
    if is_whole and re.fullmatch(r"\[#*\]", masked(text)) and re.match(r"\[\s*\[|[^\[\]]*.[^\[\]]*;", text):
        text = text[1:-1]
    is_bracketed = re.fullmatch(r"[\s,;]*(\[#*\][\s,;]*)+", masked(text))
    return [x for x in split(text, r"(?<=\])[\s,;]+" if is_bracketed else r";|\n(?!\s*[-+*/] )(?<!,\n)") if x]


def _flat(text: str, reading: Reading) -> list[Expr]:
    text = text[1:-1] if re.fullmatch(r"\[#*\]", masked(text)) else text
    text = re.sub(r",?\s*\b(and|or)\b|,?\s*\.\.\.\s*$", lambda x: "," * bool(x[1]), text)
    if re.fullmatch(r"\(?[^:,]+: \d\d?(, [^:,]+: \d\d?)*\)?", text):  # as SymPy counts eigenvalues
        text = re.sub(r": (\d+)", r" (mult \1)", text[1:-1] if re.fullmatch(r"\(#*\)", masked(text)) else text)
    counts = {"double": 2, "twice": 2, "triple": 3}
    if re.search(r"double|twice|triple|mult|\([x*] ?\d\)", text):
        text = _REPEATED.sub(lambda x: ", ".join([x[1]] * (counts.get(x[2]) or int(x[3]))), text)
    text = re.sub(r"\s*\n\s*(?=[-+] |[*/])|(?<=,)\s*\n", " ", text)
    found = [entries(reading.read(f"[{x}]", flat=True, key=text)) for x in both_signs(text)]
    return merged(*found) if found[1:] else found[0]
