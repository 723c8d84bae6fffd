"""Read an answer that is a difference equation, as the transfer function that it stands for."""

import re

from symctl.errors import InputError
from symctl.reading.answers import LABEL
from symctl.reading.recurrences import with_brackets

_SAMPLE = re.compile(r"(?P<signal>[A-Za-z])\(\s*[kn]\s*(?P<shift>[-+]\s*\d{1,4})?\s*\)")
_ANY_SAMPLE = r"[A-Za-z]\(\s*[kn][-+\s\d]*\)"
_NOT_LINEAR = re.compile(rf"{_ANY_SAMPLE}[\s)]*(\^|\*\*|[*\s\d.(]*{_ANY_SAMPLE})|/[\s(]*{_ANY_SAMPLE}")


def as_transfer_function(text: str) -> str:
    """Return a formula in z. The output is the signal of the first sample on the left."""
    text = re.sub(r"(?s)\A\s*Eq\(([^,]+),(.+)\)\s*\Z", r"\1 = \2", text)  # as SymPy prints it
    left, *_, right = re.split(r"==?|~", with_brackets(text).rstrip(" .;")) + [""] * ("=" not in text)
    first, signals = _SAMPLE.search(left), {x["signal"] for x in _SAMPLE.finditer(left + right)}
    if first is None or not right.strip() or len(signals) != 2:
        raise InputError(f"Cannot read {LABEL}. Write an equation in two signals, as in u(k) = 0.5 u(k-1) + 2 e(k).")
    if _NOT_LINEAR.search(f"{left} + {right}"):
        raise InputError(f"Cannot read {LABEL}. The equation must be linear in its samples.")

    def part(is_output: bool) -> str:
        def put_in(sample: re.Match[str]) -> str:
            is_kept = (sample["signal"] == first["signal"]) == is_output
            return f"\N{INVISIBLE TIMES}(z^({sample['shift'] or 0}))" if is_kept else "\N{INVISIBLE TIMES}(0)"

        return _SAMPLE.sub(put_in, f"(({left}) - ({right}))")

    return f"-{part(False)}/{part(True)}"
