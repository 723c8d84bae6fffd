"""Read a linear recurrence with constant coefficients, and its initial values."""

import re
from collections.abc import Mapping
from itertools import takewhile
from typing import Any, NamedTuple

from sympy import Add, Equality, Expr, Heaviside, MatrixBase, S, Symbol
from sympy.core.function import AppliedUndef

from symctl.errors import MAX_DELAY, InputError
from symctl.reading import functions
from symctl.reading.arithmetic import Refused, Value
from symctl.reading.glued import parted_recurrence
from symctl.reading.sequences import SPECIAL, SequenceParser
from symctl.reading.tokens import Source
from symctl.reading.values import Reader
from symctl.symbols import k, replace, spell, symbols_in

_LABEL = "the recurrence"
_IN_SECONDS = re.compile(r"(\w+)\(\s*([kn])[Th]\s*(?:([-+])\s*(\d*)\s*\*?\s*[Th]\s*)?\)")
_TIMES_PERIOD = re.compile(r"(\w+)[(\[]\s*\(([kn])\s*([-+])\s*(\d+)\)\s*\*?[Th]\s*[)\]]")
_WITHOUT_BRACES = re.compile(r"(?<=\w)_([kn][-+]\d+)(?![\w.(])")
_SHIFTED = re.compile(r"[(\[{]\s*[kn]\s*[-+]")
_SUBSCRIPTED = re.compile(r"(?<=\w)(?:_\{([^{}]*)\}|_\(([^()]*)\)|\[([^\[\]]*)\]|_([kn])\b)")


class ReadRecurrence(NamedTuple):
    output: str
    input: str | None
    a: tuple[Expr, ...]
    b: tuple[Expr, ...]
    forcing: Expr


def _in_samples(match: re.Match[str]) -> str:
    name, index, sign, count = match.groups()
    return (
        match[0] if name in (*functions.NAMES, *SPECIAL) else f"{name}({index}{sign + (count or '1') if sign else ''})"
    )


def with_brackets(text: str) -> str:
    """Turn u[k-1], u_{k-1} and u(kT - T) into u(k-1)."""
    text = _TIMES_PERIOD.sub(_in_samples, _IN_SECONDS.sub(_in_samples, text))
    if not _SHIFTED.search(text):  # y_k-1 is then no sample less one, for nothing else would look back
        text = _WITHOUT_BRACES.sub(r"(\1)", text)
    return _SUBSCRIPTED.sub(lambda match: f"({match[match.lastindex or 0]})", text)


def _sample(name: str, place: Expr, index: Symbol) -> Symbol:
    offset = place - index
    if not offset.is_Integer or abs(offset) > MAX_DELAY:
        raise Refused(f"{name}({spell(place)}) must be at {index} plus a whole number, of at most {MAX_DELAY:,}.")
    return Symbol(f"{name}@{offset}")


class _RecurrenceParser(SequenceParser):
    """Reads each sample as a symbol of its own, named y@0, y@-1 and so on."""

    def __init__(self, source: Source, index: Symbol) -> None:
        super().__init__(source)
        self._index = index
        self.order: list[str] = []

    def cannot_divide(self, factor: Value) -> bool:
        return any("@" in symbol.name for symbol in symbols_in([factor]))

    def _named(self, name: str) -> Value:
        inside = list(takewhile(lambda text: text != ")", self.ahead(12)))
        is_sample = inside[:1] == ["("] and self._index.name in inside and "(" not in inside[1:]
        if not is_sample or name in (*functions.NAMES, *SPECIAL) or self.next.spaced:
            return self.meaning(name) if name == "u" else super()._named(name)
        self.order.append(name)
        return _sample(name, self.arguments()[0], self._index)


def read_recurrence(given: Any, reader: Reader) -> ReadRecurrence:
    """Read text such as `y(k) = y(k-1)/2 + u(k)`, or a SymPy equation. The index may be k or n."""
    left, right, index, order = _sides(given) if isinstance(given, Equality | Expr) else _typed_sides(given, reader)
    rest = reader.scalar(left, _LABEL) - reader.scalar(right, _LABEL)
    samples = _samples_in(rest)
    if _holds_step(rest, samples, order, index):
        reader.caution(f"u({index}) is read as the unit step, not as an input.")
        rest = rest.xreplace({x: Heaviside(index + offset, 1) for offset, x in samples.pop("u").items()})
    if not 0 < len(samples) <= 2:
        found = f"the signals {', '.join(samples)}" if samples else "no signal"
        raise InputError(
            f"The recurrence has {found}. It takes one output and one input, as in y(k) = a*y(k-1) + u(k)."
        )
    on_left = {symbol.name.split("@")[0] for symbol in symbols_in([left])}
    output = max(samples, key=lambda name: (name in on_left, name == "y", max(samples[name]), -order.index(name)))
    if len(symbols_in([left])) > 1 and right == samples.get("y", {}).get(0) and "y" not in on_left:
        reader.caution(f"y is read as the output. If it is the input, write it as {output}({index}) = ...")
        output = "y"
    source = next((name for name in samples if name != output), None)
    if source in ("mu", "nu"):
        reader.caution(f"{source} is read as the name of the input. For a product, write {source[0]}*u({index}).")
    latest, everything = max(samples[output]), [x for found in samples.values() for x in found.values()]
    if source and max(samples[source]) > latest:
        raise InputError(f"The recurrence is not causal: its output {output} needs a later value of {source}.")

    def side(name: str | None, sign: int) -> tuple[Expr, ...]:
        found = samples.get(name or "", {})
        places = range(latest, min(found, default=latest + 1) - 1, -1)
        return tuple(sign * rest.diff(found[n]) if n in found else S.Zero for n in places)

    a, b = side(output, 1), side(source, -1)
    if any(c.has(*everything, index) for c in (*a, *b)):
        raise InputError("The recurrence must be linear, with constant coefficients.")
    forcing = -Add(*(term.xreplace(dict.fromkeys(everything, S.Zero)) for term in Add.make_args(rest)))
    if index != k and any(x.name == "k" for x in symbols_in([rest])):
        raise InputError("A recurrence cannot have a parameter k, since its solution is a sequence in k.")
    forcing = replace(forcing, {index: k - latest}) * (Heaviside(k - latest, 1) if latest > 0 else 1)
    return ReadRecurrence(output, source, a, b, forcing)


def _samples_in(rest: Expr) -> dict[str, dict[int, Symbol]]:
    """Return the samples of each signal, by their offset from the index."""
    samples: dict[str, dict[int, Symbol]] = {}
    for symbol in (x for x in symbols_in([rest]) if "@" in x.name):
        name, offset = symbol.name.split("@")
        samples.setdefault(name, {})[int(offset)] = symbol
    return samples


def _holds_step(rest: Expr, samples: dict[str, dict[int, Symbol]], order: list[str], index: Symbol) -> bool:
    """Tell whether u(k) is the unit step: it multiplies a sequence, or it stands beside an input x(k)."""
    if "u" not in samples or len(samples) == 1 or order[0] == "u":
        return False
    return any(rest.diff(x).has(index) for x in samples["u"].values()) or (
        len(samples) == 3 and order[0] != "x" and "x" in samples
    )


def _typed_sides(given: Any, reader: Reader) -> tuple[Expr, Expr, Symbol, list[str]]:
    if not isinstance(given, str):
        raise InputError(f"A recurrence is text or a SymPy equation, not a {type(given).__name__}.")
    text = with_brackets(Source(given, _LABEL).text)
    if not re.search(r"\b[kn]\b", text) and re.search(r"\w\(\s*t\s*[-+]\s*\d+\s*\)", text):  # t counts the samples
        text = re.sub(r"\bt\b", "k", text)
    index = Symbol("n") if re.search(r"\w\(\s*n\b", text) and not re.search(r"\w\(\s*k\b", text) else k
    source = parted_recurrence(Source(text, _LABEL, is_plain=True), index.name, reader.declared, SPECIAL)
    parser = _RecurrenceParser(reader.noted(source), index)
    reader.saw_decimals |= parser.has_decimals
    sides = [*parser.equation(), S.Zero]
    if len(sides) > 3 or any(isinstance(side, MatrixBase) for side in sides):
        raise parser.error("It needs two scalar sides, as in y(k) = y(k-1)/2 + u(k).")
    return sides[0], sides[1], index, parser.order


def _sides(given: Equality | Expr) -> tuple[Expr, Expr, Symbol, list[str]]:
    applied = sorted(given.atoms(AppliedUndef), key=str)
    index = next(iter(symbols_in(applied)), k)
    try:
        samples = {x: _sample(x.name, x.args[0], index) for x in applied}
    except Refused as refusal:
        raise InputError(f"Cannot read {_LABEL}. {refusal}") from None
    plain = Symbol(index.name)
    sides = given.args if isinstance(given, Equality) else (given, S.Zero)
    left, right = (side.xreplace(samples).xreplace({index: plain}) for side in sides)
    return left, right, plain, [x.name for x in sorted(applied, key=lambda x: x.name == "u")]


def read_initial(given: Any, output: str, reader: Reader) -> tuple[tuple[int, Expr], ...]:
    """Read "y(0) = 1, y(1) = 1", a dictionary of the like, or a list of the values from k = 0."""
    if isinstance(given, str) and "=" in given:
        parts = re.split(r"(?:[,;]|\band\b)\s*(?=[A-Za-z]\w*[(\[{_][^=]*=)", given.replace("==", "="))
        chains = (part.split("=") if "=" in part else [part, ""] for part in parts)
        pairs = [(key, chain[-1]) for chain in chains for key in chain[:-1]]
    else:
        pairs = list(given.items()) if isinstance(given, Mapping) else list(enumerate(reader.matrix(given, "initial")))
    values = {}
    for key, value in pairs:
        match = re.fullmatch(rf"\s*(?:{re.escape(output)}\s*[(_])?\s*(-?\d{{1,2}})\s*\)?\s*", with_brackets(str(key)))
        if not match or int(match[1]) in values:
            raise InputError(f'initial takes each value of {output} once, as in "{output}(0) = 1", not {spell(key)}.')
        values[int(match[1])] = reader.scalar(value, f"the value of {output}({match[1]})")
    return tuple(sorted(values.items()))
