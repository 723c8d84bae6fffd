"""Read a sequence in k or a signal in t: an expression that may also hold steps and pulses."""

import re
from collections.abc import Sequence
from itertools import takewhile
from typing import Any

from sympy import Add, Expr, Heaviside, I, KroneckerDelta, MatrixBase, Symbol, binomial, expand_func, factorial

from symctl.errors import MAX_DELAY, InputError
from symctl.reading import functions
from symctl.reading.arithmetic import Refused, Value
from symctl.reading.parser import Parser
from symctl.reading.values import Reader, complex_name
from symctl.symbols import GREEK, entries, nodes, replace, spell, symbols_in

_STEPS = ("step", "heaviside", "Heaviside", "unit_step")
_PULSES = ("delta", "pulse", "KroneckerDelta", "kroneckerDelta")
SPECIAL = (*_STEPS, *_PULSES, "factorial", "binomial")
_GLUED = re.compile(r"([A-Za-z]{0,5}?)(?:(k)(T)|(T)(k))|([A-Za-z]|omega|theta)([kt])|(k)([A-Za-z])")
_MAX_FACTORIAL = 1000


class SequenceParser(Parser):
    def _is_applied(self) -> bool:
        """Tell whether a bracket follows at once, with the index or the time in it."""
        inside = list(takewhile(lambda text: text not in (")", "]"), self.ahead(12)))
        return self.next.text in ("(", "[") and not self.next.spaced and not {"k", "n", "t", "kT"}.isdisjoint(inside)

    def atom(self) -> Value:
        first = self.next
        value = super().atom()
        if self.take("!"):
            with self.locating(first):
                return special("factorial", [value])
        is_step = first.text == "1" and self.next.text == "(" and self._is_applied()  # 1(k), as books write a step
        with self.locating(first):
            return special("step", self.arguments()) if is_step else value

    def _named(self, name: str) -> Value:
        is_suspect = (not self._depth or name in ("u", "us", "H")) and self._is_applied()  # not exp(-a(t - tau))
        if is_suspect and name not in (*SPECIAL, *functions.NAMES, "k", "n", "t", "T", "pi"):
            raise Refused(f"There is no function {name}. Write step(k), delta(k), or {name}*(...) for a product.")
        if name not in SPECIAL or self.next.text not in ("(", "[") or (name == "delta" and self.next.spaced):
            return super()._named(name)
        return special(name, self.arguments())


def special(name: str, arguments: Sequence[Value]) -> Expr:
    wanted = (2,) if name == "binomial" else (1,) if name == "factorial" else (1, 2)
    if len(arguments) not in wanted or any(isinstance(x, MatrixBase) for x in arguments):
        raise Refused(f"{name} takes {' or '.join(map(str, wanted))} scalars.")
    if name in _PULSES:
        return KroneckerDelta(arguments[0], arguments[1] if len(arguments) > 1 else 0)
    if name in _STEPS:
        if arguments[1:] not in ([], [1]):
            raise Refused("A step is 1 at its first sample.")
        if arguments[0].has(I) or arguments[0].is_extended_real is False:
            raise Refused("A step needs a real argument. The index is k, and i and j are the imaginary unit.")
        return Heaviside(arguments[0], 1)
    if any(x.is_number and not (x.is_Integer and 0 <= x <= _MAX_FACTORIAL) for x in arguments):
        raise Refused(f"{name} takes whole numbers from 0 to {_MAX_FACTORIAL}.")
    return factorial(*arguments) if name == "factorial" else expand_func(binomial(*arguments))


def read_sequences(given: Any, label: str, reader: Reader, index: Symbol, period: Expr, taken: set[str]) -> Value:
    """Return one sequence in the index, or a matrix of them. A signal in t is sampled."""

    def meaning(name: str) -> Expr:
        if (match := _GLUED.fullmatch(name)) and name not in (*taken, *GREEK):
            product = "*".join(filter(None, match.groups()))
            raise Refused(f"{name} has two readings. Write {product} for a product, or put _ in one name.")
        return complex_name(taken, name, strict=False)

    value = reader.value(given, label, meaning, SequenceParser)
    changes = {x: Heaviside(x.args[0], 1) for x in nodes(entries(value)) if isinstance(x, Heaviside)}
    names = {"t": index * period, index.name: index}
    found = {symbol.name for symbol in symbols_in(entries(value))}
    if "n" not in taken and found.isdisjoint(names):
        names["n"] = index
    if "T" in found - taken:
        check_period_is_T(label, period)

    def sampled(entry: Expr) -> Expr:
        entry = replace(entry, changes)
        return replace(entry, {x: names[x.name] for x in symbols_in([entry]) if x.name in names})

    return value.applyfunc(sampled) if isinstance(value, MatrixBase) else sampled(value)


def check_period_is_T(label: str, period: Expr) -> None:
    """Refuse a T that may or may not mean the period."""
    if all(symbol.name != "T" for symbol in period.free_symbols):
        raise InputError(
            f"{label} holds T, but the period is {spell(period)}. If T is the period, leave the period out and give T "
            "its value with .at(...) or --at. If it is something else, give it another name."
        )


def as_one(value: Value, label: str, index: Symbol) -> Expr:
    """Return a sequence; a flat list is its first samples, with zeros after them."""
    if not isinstance(value, MatrixBase):
        return value
    if min(value.shape) > 1 or len(value) > MAX_DELAY or value.has(index):
        raise InputError(f"{label} must be one expression, or a flat list of at most {MAX_DELAY:,} samples.")
    return Add(*(sample * KroneckerDelta(index, n) for n, sample in enumerate(value)))
