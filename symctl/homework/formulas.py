"""Read an answer to a question that asks for one value or a matrix."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from sympy import Expr, ImmutableMatrix, MatrixBase, S, eye

from symctl.errors import MAX_STATES, InputError
from symctl.homework import labels, units
from symctl.homework.question import Question
from symctl.reading import models, phrases
from symctl.reading.answers import LABEL, Reading
from symctl.reading.functions import polynomial
from symctl.reading.latex import masked
from symctl.reading.unicode import JOIN
from symctl.symbols import entries, entrywise

ENTRY = re.compile(r".*?(?:[\[(](\d+), ?(\d+)[\])]|_(\d+)_(\d+)|_?(\d+)|[\[(](\d+)[\])])")
_STATE = re.compile(rf"(?:([\w).])[\s{JOIN}]*)?x_?([1-9]\d?)(?:\(k\)|\[k\])?(?![\w.])")  # with what it multiplies
_PAIR = re.compile(r"(?:[\w.]+\(#*\)|\[#*\]), *(?:[\w.]+\(#*\)|\[#*\])(?P<period>, *[\w.]+)?")


def fits(value: Any, question: Question) -> bool:
    exact = question.exact
    if question.is_claim or question.result.has_multiples:
        return True
    if question.name == "samples":
        return bool(value)
    if isinstance(exact, list):
        return len(entries(value)) == len(entries(exact))
    return sorted(getattr(value, "shape", (1, 1))) == sorted(getattr(exact, "shape", (1, 1)))


def _gain_in(law: str, question: Question) -> str:
    """Return the gain in the right side of u = K x, or of u = k1 x1 + k2 x2."""
    if state := re.search(r"\*?\s*x(\(k\)|\[k\]|_k)?$", law):
        gain = law[: state.start()]
    elif question.exact.rows == 1 and _STATE.search(law):
        rows = eye(question.exact.cols).tolist()
        gain = _STATE.sub(lambda x: f"{x[1] + '*' if x[1] else ''}{rows[int(x[2]) - 1 : int(x[2])]}", law)
    else:
        return law
    return f"({gain})*({question.problem.sign})"  # type: ignore[attr-defined]


def read_formula(question: Question, label: str, text: str, reading: Reading) -> Any:
    if question.name == "K" and label.partition("(")[0] == "u":
        text = _gain_in(text, question)
    text, unit = units.without_unit(text, question)
    value = _shaped(question, text, reading)
    if unit:
        reading.bare["wrong_unit"] = value
        value = entrywise(lambda x: units.converted(x, unit, question), value)
    return labels.as_result(label, value, question, reading) if label else value


def _shaped(question: Question, text: str, reading: Reading) -> Any:
    """Read a formula, or the lists of coefficients or the entries without brackets that may stand for the result."""
    is_single = len(entries(question.exact)) == 1
    if is_single and question.label.endswith("(z)") and (pair := _pair_in(text)):
        return reading.read(pair)
    if "charpoly" in question.name and not re.search(r"[zxs]|lam", text):
        with suppress(InputError):
            if isinstance(row := reading.read(f"[{text}]", flat=True), MatrixBase):
                return polynomial(row, question.vocabulary.get("z"))
    try:
        value = reading.read(text)
    except InputError as error:
        value = error
    if len(entries(question.exact)) > 1 and (isinstance(value, InputError) or not fits(value, question)):
        for spelling in phrases.matrix_spellings(text):
            with suppress(InputError):
                if fits(bracketed := reading.read(spelling), question):
                    return bracketed
    if isinstance(value, InputError):
        raise value
    return value


def _pair_in(text: str) -> str | None:
    """Return SciPy's (numerator, denominator, period) as a call of tf."""
    text = " ".join(text.split())
    inside = text[1:-1] if re.fullmatch(r"\(#*\)", masked(text)) else text
    found = _PAIR.fullmatch(masked(inside))
    return found and f"tf({inside}{'' if found['period'] else f', {models.OPEN}'})"


def assembled(
    question: Question, texts: Sequence[tuple[str, str]], shape: tuple[int, int] | None, reading: Reading
) -> Any:
    """Build a matrix from its entries, K[1,2] = ... or k2 = ..., or from its columns, v2 = ..."""
    rows, columns = shape or question.exact.shape
    values, found = [reading.read(text) for _, text in texts], dict[tuple[int, int], Expr]()
    if all(isinstance(x, MatrixBase) and min(x.shape) == 1 and len(x) == rows for x in values):
        return ImmutableMatrix([list(x) for x in values]).T
    for (label, _), value in zip(texts, values, strict=True):
        numbers = [x for x in ENTRY.fullmatch(label).groups() if x]  # type: ignore[union-attr]
        if min(rows, columns) == 1 and (len(numbers) == 1 or "_" in label) and int(numbers[-1]) <= rows * columns:
            numbers = [numbers[-1], "1"][:: 1 if columns == 1 else -1]
        elif "_" in label and len(numbers[-1]) == 2 and max(rows, columns) < 10:
            numbers = numbers[-1:]
        place = tuple(map(int, numbers if len(numbers) == 2 else numbers[0]))
        is_inside = len(place) == 2 and 0 < place[0] <= rows and 0 < place[1] <= columns
        if not is_inside or place in found or isinstance(value, MatrixBase):
            raise InputError(f"Cannot read {LABEL}. {label[:40]} is not a new entry of a {rows} x {columns} matrix.")
        found[place[0], place[1]] = value
    if max(rows, columns) > MAX_STATES**2 or (not shape and len(found) < rows * columns):
        raise InputError(f"Cannot read {LABEL}. It gives {len(found)} entries of a {rows} x {columns} matrix.")
    return ImmutableMatrix(rows, columns, lambda i, j: found.get((i + 1, j + 1), S.Zero))
