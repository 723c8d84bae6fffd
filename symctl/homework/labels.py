"""Read the left side of an answer. F^T, G(z)/z and y(k - 1) are each something else than the result."""

import re
from collections.abc import Iterator
from dataclasses import replace as with_fields

from sympy import Dummy, Expr, Heaviside, MatrixBase

from symctl.errors import InputError
from symctl.homework.question import Question
from symctl.reading.answers import Mistaken, Reading
from symctl.reading.arithmetic import Value
from symctl.reading.unicode import JOIN
from symctl.symbols import entrywise, replace, z

OTHER_LABELS = {"F": ("Phi", "Ad", "A"), "G": ("Gamma", "Bd", "B"), "H": ("C", "Cd")}
_TRANSPOSED = re.compile(r"(?P<name>.+?)\s*(?:\^\(?\s*[Tt']\s*\)?|\.?'|\.T)|transpose\((?P<inside>.+)\)")
_OF_Z = re.compile(r"(?!z[A-Z])[A-Za-z]\w* ?\(z\)")
_SAMPLE = re.compile(r"(?<![A-Za-z_^])(?![Zz]\b)[A-Za-z]\w* ?[(\[](?P<place>(?:[^()\[\],]|\([^()]*\))*)[)\]]")
_INVERSE = re.compile(r"(?i)inv(?:erse)? ?[(\[]")
_UNKNOWN = "given_result"


def _pattern(question: Question) -> re.Pattern[str]:
    """Return what finds the result's own name in a left side."""
    if question.index and not isinstance(question.exact, MatrixBase):
        return _SAMPLE
    if question.label.endswith("(z)") and z in question.symbols:
        return _OF_Z
    names = [question.label, question.name, *OTHER_LABELS.get(question.name, ())]
    ways = [r"[ _]?".join(map(re.escape, x)) if len(x) == 2 else re.escape(x) for x in names]
    if question.label.startswith("det ") and " " not in question.label[4:]:
        ways.insert(0, rf"det ?\({question.label[4:]}\)")
    return re.compile(rf"(?<![A-Za-z_^])(?:{'|'.join(ways)})(?![\w'])(?: ?\((?P<period>[^(),]*)\))?")


def _spaced(label: str) -> str:
    return " ".join(label.replace(JOIN, " ").split())


def names_result(label: str, question: Question) -> bool:
    return len(_pattern(question).findall(_spaced(label))) == 1


def as_result(label: str, value: Value, question: Question, reading: Reading) -> Value:
    """Return the value that an equation gives to the result. A left side that is not understood is only a name."""
    label = _spaced(label)
    if label == question.label or question.name == "value" or "charpoly" in question.name:
        return value
    if _is_something_else(label, question):
        raise _other(label)
    steps = list(_undone(label, value, question, reading))
    if steps:
        reading.bare["other_quantity"] = value
    return steps[-1] if steps else value


def _is_something_else(label: str, question: Question) -> bool:
    """Tell whether a left side is a quantity from which the result cannot be had, such as G(1/z) or y(k) - y(k-1)."""
    if _INVERSE.match(label):
        return names_result(label, question)
    if question.name == "F":
        return bool(re.match(r"e(?:xp)? ?\^?\( ?-", label))
    if question.index and not isinstance(question.exact, MatrixBase):
        signals = [x[0][0] for x in _SAMPLE.finditer(label)]
        return len(signals) > 1 and len(set(signals)) == 1
    if call := re.fullmatch(r"[A-Za-z]\w* ?[(\[] ?([^()]*?) ?[)\]]", label):
        if question.label.endswith("(z)"):
            return bool(re.fullmatch(r"1 ?/ ?z|- ?z|z\^\d|[\d.]+ ?\*? ?z", call[1]))
        if question.name == "dc_gain" and not getattr(question.problem, "is_continuous", False):
            return call[1].isdigit() and call[1] != "1"
        if question.name in ("final_value", "initial_value"):
            return call[1].isdigit() and (question.name, call[1]) != ("initial_value", "0")
    return False


def _undone(label: str, value: Value, question: Question, reading: Reading) -> Iterator[Value]:
    """Yield the value after each step that undoes a part of the left side."""
    turned = _TRANSPOSED.fullmatch(label) if isinstance(value, MatrixBase) and not label.startswith("e") else None
    is_primed = label.count("'") == 1 and label.endswith("'") and question.name[:2] in ("F_", "G_", "H_")
    if turned and not is_primed:
        label = turned["name"] or turned["inside"]
        yield (value := value.T)
    if question.name.endswith("Gz") and re.fullmatch(r"\W*[UR]\(z\)\W*/\W*Y\(z\)\W*", label):
        yield 1 / value
    found = list(_pattern(question).finditer(label))
    if len(found) != 1:
        return
    name, trial = found[0], with_fields(reading, strangers=set(), decimals=None, objects={})
    unknown = Dummy("x")
    trial.objects = {_UNKNOWN: lambda _: unknown}
    side = _read(f"{label[: name.start()]} {_UNKNOWN} {label[name.end() :]}", trial)
    if side is not None and side != unknown:
        slope, start = side.diff(unknown), side.subs(unknown, 0)
        if slope.has(unknown) or slope == 0 or (start != 0 and isinstance(value, MatrixBase)):
            raise _other(label)
        yield (value := entrywise(lambda x: (x - start) / slope, value))
    period, index = question.problem.period, question.index
    if (inside := name.groupdict().get("period")) and isinstance(question.exact, MatrixBase):
        time = _read(inside, trial)
        if time is not None and time != period and (time / period).is_Rational:
            raise _other(label)
    if index and (inside := name.groupdict().get("place")) and question.name != "y_between":
        place = _read(inside, trial)
        if place is not None and place.has(index):
            place = place if place.diff(index) == 1 else (place / period).expand()
            if not (shift := place - index).is_Integer:
                raise _other(label)
            if shift:
                moved = replace(value, {index: index - shift})
                yield moved * Heaviside(index - shift, 1) if shift > 0 else moved


def _read(text: str, reading: Reading) -> Expr | None:
    """Return None for a text that is not a scalar in the problem's names."""
    reading.strangers.clear()
    try:
        value = reading.scalar(text)
    except InputError:
        return None
    return None if reading.strangers else value


def _other(label: str) -> Mistaken:
    return Mistaken("other_quantity", f"It gives {label[:40]}.")
