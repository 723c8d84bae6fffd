"""Take away the words around an answer: what leads up to it, and the reason that follows it."""

import re
from collections.abc import Mapping

from symctl.errors import InputError
from symctl.reading.latex import split

_REASON = re.compile(
    r"(?i)(?:[,;.:]\s*|\s+-\s+|\s\(?)(?:since|because|due to)\b|(?:[,;]\s*|\s\()(?:as|by|from|using)\s"
)
_CONCLUSION = r"(?i)(?:^|[\s,;.]\s*)(?:so|therefore|hence|thus|it follows that|which means(?: that)?)\b[\s,:]*"
_ARROW = re.compile(r"([<>](?<!=>)[^<>\n]{1,200}?)={1,2}>(?=[^<>\n]*(?:<|(?<!=)>))")  # between two inequalities
_CONTRADICTION = re.compile(r"(?i)(?:[a-z]+ ){0,5}(?:unstable|not stable)\W*")
_NUMBER_OF_ITEM = re.compile(r"\s*(?:[a-z\d]\) +|(?:\d{1,2}\.|\([a-z\d]\)) +(?=[A-Za-z]\w*(?:\([^()]*\))? *=))")
_LEAD = re.compile(
    r"(?i)\s*(?:(?:the|its|my|our|final)\s+(?:[a-z][-a-z]*\s+){1,6}?(?:[\w()]+\s+)?(?:is|are|equals|becomes)"
    r"(?: (?:given by|equal to|(?:located )?at|then))?\b:?"
    r"|about\b|approx(?:imately\b|\.)|roughly\b|(?:it )?(?:converges|tends|settles) (?:to|at)\b|\w+[(\[][kn][)\]] *->"
    r"|(?:pole|zero|eigenvalue|root)s? at\b|we (?:get|obtain|find|have)\b:?|(?:result|solution|final answer):)"
)
_DOUBT = re.compile(r"(?i)\b(?:but|or|however|although|actually|wait|maybe|perhaps|only|not|cannot|\w+n't)\b|\?")
_SUBJECT = re.compile(
    r"^(?:(?:the|this|its?|it's|closed|open|loop|sampled|discrete|discreti[sz]ed|time|feedback|control|system|plant|model"
    r"|pair|matrix|filter|polynomial|answer|is|are|remains|will be|indeed|always|still|clearly|fully|completely|state"
    r"|[a-z](?= )) )*"
)


def conclusion(text: str, label: str | None) -> str:
    """Return the part of "..., so ..." that is the answer. `label` is that of a formula, and None for a verdict."""
    text = _ARROW.sub(r"\1 so ", text)
    steps = [x for x in split(text, _CONCLUSION) if x]
    if not re.search(_CONCLUSION, text) or any(re.search(r"\bwhere\b", x) for x in steps[:-1]):
        return text
    if label is not None:
        if "<" in text and _CONTRADICTION.fullmatch(steps[-1]):
            raise InputError("Cannot read the answer. It gives a stable range, and then calls it unstable.")
        own = [x for x in steps if re.sub(r"\W", "", x.partition("=")[0]) == re.sub(r"\W", "", label)]
        steps = own or [x for x in steps if re.search(r"[\d=<>]", x)] or steps
    return steps[-1] if steps else text


def without_reason(text: str, doubted: str) -> str:
    """Return what stands before "since". A reason stays if it goes on with "but" and what `doubted` finds."""
    found = _REASON.search(text, 1)
    if not found or re.search(rf"(?i)\b(?:but|or|however|actually|wait)\b.*(?:{doubted})", text[found.end() :]):
        return text
    definitions = re.search(r"\b(?:where|with)\s+\w+\s*=.*", text[found.end() :], re.S)
    return text[: found.start()] + (f" {definitions[0]}" if definitions else "")


def without_number(text: str) -> str:
    """Leave out the number of the exercise, as in "2. y(k) = ..." or "b) ..."."""
    return text[found.end() :] if (found := _NUMBER_OF_ITEM.match(text)) else text


def without_lead(text: str) -> str:
    """Leave out an opening such as "The poles are"."""
    return text[found.end() :] if (found := _LEAD.match(text)) else text


def is_remark(text: str, words: Mapping[str, str]) -> bool:
    """Tell whether some words beside a verdict neither give another nor cast doubt on it."""
    return not (_DOUBT.search(text) or any(x in text.lower() for x in words if len(x) > 5))


def verdict_in(text: str, words: Mapping[str, str]) -> str | None:
    """Return the verdict of a sentence such as "No, the loop is unstable"; or None if it has none, or is not sure."""
    found = set()
    for clause in re.split(r"[,:(]\s*|\s-\s", re.sub(r" \(\w+, ?\w+\)|(?<=\w)\(z\)", "", text)):
        said = " ".join(re.split(r"[\s_]+|(?<=[a-z])-(?=[a-z])", clause.lower().replace("isn't", "is not"))).strip(
            " .!'\")"
        )
        word = words.get(said) or words.get(_SUBJECT.sub("", said).removesuffix(" system"))
        if word is None and not is_remark(said, words):
            return None
        found |= {word} - {None}
    return found.pop() if len(found) == 1 else None
