"""Read a sequence in k or a signal in t: an expression that may also hold steps and pulses."""

import re
from collections.abc import Sequence
from functools import partial
from itertools import takewhile
from typing import Any

from sympy import (
    Add,
    Basic,
    Dummy,
    Expr,
    Heaviside,
    I,
    KroneckerDelta,
    MatrixBase,
    Mul,
    S,
    Symbol,
    binomial,
    ceiling,
    expand_func,
    factorial,
)

from symctl.errors import MAX_DELAY, InputError
from symctl.reading.arithmetic import Refused, Value
from symctl.reading.glued import Parted, free_names, parted
from symctl.reading.parser import Parser
from symctl.reading.tokens import Source
from symctl.reading.values import Reader, complex_name
from symctl.symbols import entries, entrywise, nodes, replace, spell, symbols_in

STEPS = ("step", "heaviside", "Heaviside", "HeavisideTheta", "unit_step", "UnitStep", "unitstep")
PULSES = ("delta", "pulse", "KroneckerDelta", "kroneckerDelta", "DiscreteDelta")
SPECIAL = (*STEPS, *PULSES, "factorial", "binomial")
STEP_LETTERS = ("u", "u_s", "us", "u_H", "u_0")
GREEK_STEPS = ("epsilon", "sigma", "theta")  # inside a function they are parameters, as in cos(theta(k - 1))
_SUBSCRIPTED = {"u_k": "step", "u_n": "step", "delta_k": "delta", "delta_n": "delta"}
_MAX_ORDERED = 200  # samples; SymPy takes milliseconds to put each pulse in its order
_INDICES = ("k", "n", "t")
_LABEL = re.compile(r"[\s{(]*[A-Za-z]\w*?(?:_([kn])|[(\[]\s*([knt])[\s*\u2062]*(?:T|T_?s|h)?\s*[)\]])?[\s\u2062]*=")
_FROM_SAMPLE = re.compile(r"\A([^=]*=|)([^=,]+?)(?:,|,? for) +([kn]) *>= *(\d+)\s*\Z")  # 0.5^k, k >= 2
_COMPARISON = re.compile(r"\(([kn]) *>= *(\d+)\)")  # MATLAB's way to write a step
_MAX_FACTORIAL = 1000


class SequenceParser(Parser):
    own_name = _LABEL

    def _is_applied(self, *, may_be_spaced: bool = False) -> bool:
        """Tell whether a bracket follows, with the index or the time in it."""
        inside = list(takewhile(lambda text: text not in (")", "]"), self.ahead(12)))
        is_near = may_be_spaced or not self.next.spaced
        return self.next.text in ("(", "[") and is_near and not set(_INDICES).isdisjoint(inside)

    def atom(self) -> Value:
        first = self.next
        value = super().atom()
        if self.take("!"):
            with self.locating(first):
                return special("factorial", [value])
        is_step = first.text == "1" and self._is_applied()  # 1(k), as books write a step
        with self.locating(first):
            return special("step", self.arguments()) if is_step else value

    def _named(self, name: str) -> Value:
        if name in _SUBSCRIPTED:
            return special(_SUBSCRIPTED[name], [self.meaning(name[-1])])
        if name in STEP_LETTERS and self._is_applied(may_be_spaced=self._separator != " "):
            return special("step", self.arguments())
        if name in GREEK_STEPS and not self._depth and self._is_applied():
            return special("step", self.arguments())
        is_suspect = (not self._depth or name == "H") and self._is_applied()  # not exp(-a(t - tau))
        if is_suspect and name not in (*SPECIAL, *_INDICES, "T", "pi") and not self.is_function(name):
            raise Refused(f"There is no function {name}. Write step(k), delta(k), or {name}*(...) for a product.")
        if name not in SPECIAL or self.next.text not in ("(", "[") or (name == "delta" and self.next.spaced):
            return super()._named(name)
        return special(name, self.arguments())

    def is_function(self, name: str) -> bool:
        is_applied = name in (*SPECIAL, *STEP_LETTERS) and "(" in self.ahead(3)
        return is_applied or super().is_function(name)


def special(name: str, arguments: Sequence[Value]) -> Expr:
    wanted = (2,) if name == "binomial" else (1,) if name == "factorial" else (1, 2)
    if len(arguments) not in wanted or any(isinstance(x, MatrixBase) for x in arguments):
        raise Refused(f"{name} takes {' or '.join(map(str, wanted))} scalars.")
    if name in PULSES:
        return KroneckerDelta(arguments[0], arguments[1] if len(arguments) > 1 else 0)
    if name in STEPS:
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

    declared = {*reader.declared, *taken}

    def read(source: Source) -> Value:
        text = _FROM_SAMPLE.sub(r"\1(\2)*step(\3 - \4)", _COMPARISON.sub(r"step(\1 - \2)", source.text))
        source = reader.noted(_parted(Source(text, source.label, is_plain=True), declared, index))
        return reader.text(source, partial(complex_name, taken, strict=False), SequenceParser)

    value = reader.value(given, label, read)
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

    value = entrywise(sampled, value)
    if any(_starts_early(entry, index) for entry in entries(value)):
        reader.caution(
            f"{label} is not zero before {index} = 0. The z-transform here is one-sided, so those samples are dropped."
        )
    return value


def _starts_early(f: Expr, k: Symbol) -> bool:
    """Tell whether a step or a pulse gives a sequence a sample before k = 0. A plain formula starts at 0 by custom."""
    places: set[Expr] = set()
    for switch in (x for x in nodes([f]) if isinstance(x, Heaviside | KroneckerDelta) and x.has(k)):
        argument = switch.args[0] - (switch.args[1] if isinstance(switch, KroneckerDelta) else 0)
        slope = argument.diff(k)
        place = (k - argument / slope).expand() if slope != 0 else k
        if place.is_number and place.is_comparable and -MAX_DELAY <= place <= -1:
            places |= {S.NegativeOne, ceiling(place), ceiling(place) + 1}
        if isinstance(switch, Heaviside) and slope.is_negative:
            places |= {S.NegativeOne, S(-2)}
    positive = {x: Dummy(positive=True) for x in f.free_symbols - {k}}
    return any(f.xreplace({**positive, k: n}) != 0 for n in places if n < 0)


def _parted(source: Source, declared: set[str], index: Symbol) -> Parted:
    """Part the products with k or t; or with n, if the label says so or there is no other variable."""
    label, reserved = _LABEL.match(source.text), (*SPECIAL, *STEP_LETTERS, *_SUBSCRIPTED)
    stated = label and (label[1] or label[2])
    others = free_names(Source(source.text[label.end() :], source.label, is_plain=True)) if label else set()
    if stated in ("n", "t") and stated != index.name and index.name in others:
        raise InputError(
            f"{source.label} is a function of {stated}, and holds {index} too, which counts the samples. "
            f"If {index} is a parameter, give it another name."
        )
    if stated:
        return parted(source, stated, declared, reserved)
    free, usual = free_names(source), "".join(x for x in ("k", "t") if x not in declared)
    if "n" in declared or index.name == "n":
        return parted(source, usual + "n" * (index.name == "n"), declared, reserved)
    if "n" in free and free.isdisjoint(usual):
        return parted(source, "n", declared, reserved)
    found = parted(source, usual, declared, reserved)
    return parted(source, "n", declared, reserved) if free_names(found.source).isdisjoint(usual) else found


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
    samples = [(S(n), sample) for n, sample in enumerate(value.flat()) if sample != 0]
    if len(samples) <= _MAX_ORDERED:
        return Add(*(sample * KroneckerDelta(index, n) for n, sample in samples))
    pulses = (Mul(sample, Basic.__new__(KroneckerDelta, n, index), evaluate=False) for n, sample in samples)
    return Add(*pulses, evaluate=False)
