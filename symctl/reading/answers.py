"""Read the formulas of an answer: in the problem's names, with its where-lines, and with its decimals kept apart."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from sympy import Dummy, Expr, ImmutableMatrix, MatrixBase, Max, Min, Poly, Rational, S, Symbol, sqrt

from symctl.errors import MAX_DELAY, MAX_NESTING, MAX_STATES, InputError
from symctl.numeric.evaluation import SWITCHES, UNKNOWN, Crossing, Det, Root, RootCentre, RootFrequency, Sample
from symctl.reading import arithmetic, functions, models
from symctl.reading.arithmetic import Refused, Value
from symctl.reading.layout import Layout
from symctl.reading.parser import Parser
from symctl.reading.sequences import GREEK_STEPS, PULSES, STEP_LETTERS, STEPS, special
from symctl.reading.tokens import Source, Token
from symctl.reading.vocabulary import Vocabulary, may_be_a_name
from symctl.symbols import entries, multiply, replace, symbols_in, t, z

LABEL = "the answer"
_STEPS = (*STEPS, *STEP_LETTERS, *GREEK_STEPS, "H")
_OPERATIONS = re.compile(
    r"(?i)expm|logm|inv|inverse|eigs?|eigenvalues|eigvals|roots|solve|rank|c2d|acker|place|ctrb|obsv|i?ztrans|limit|lim"
    r"|residuez?|apart|partfrac|dcgain|pole|zero|feedback|charpoly|Matrix(Exp|Power)|(Inverse)?ZTransform"
)
_CALLS: dict[str, Callable[..., Expr]] = {
    **dict.fromkeys(("max", "Max"), lambda *values: Max(*values, evaluate=False)),
    **dict.fromkeys(("min", "Min"), lambda *values: Min(*values, evaluate=False)),
    **{x.__name__: x for x in (Root, RootCentre, RootFrequency, Sample)},
}
_WORDS = (*STEPS, *PULSES, *_CALLS, "factorial", "binomial", "det", "CRootOf", "e")
_INFINITE = ("inf", "Inf", "oo", "infinity", "Infinity", "infinite")
_MATRICES = ("A", "B", "C", "F", "G", "H", "K", "L", "R", "O")


class Mistaken(InputError):
    """Reading an answer has shown that it is wrong, whatever its value. The message says why."""

    def __init__(self, mistake: str, message: str) -> None:
        super().__init__(message)
        self.mistake = mistake


def unfinished(what: str) -> Mistaken:
    return Mistaken("not_worked_out", f"It still holds {what}.")


@dataclass
class Reading:
    """One way to read one answer. With `decimals`, each decimal becomes a symbol and is entered there."""

    vocabulary: Vocabulary
    index: Symbol | None  # if the result is a sequence
    layout: Layout
    objects: Mapping[str, Any]  # what was passed as SymPy, under made-up names
    unexpanded: Collection[type] = ()  # Det and Root, if the result itself cannot do without them
    decimal_commas: bool | None = None
    spaces_part: bool = True
    decimals: dict[Expr, Decimal] | None = None
    has_decimals: bool = False
    strangers: set[Symbol] = field(default_factory=set)  # the names that the problem does not have
    periods: set[Expr] = field(default_factory=set)  # those that calls such as tf(1, [1 -1], 0.1) state
    bare: dict[str, Value] = field(default_factory=dict)  # by a mistake, the value without the unit or the left side
    _symbols: dict[Any, Expr] = field(default_factory=dict)
    _values: dict[str, Value] = field(default_factory=dict)
    _open: list[str] = field(default_factory=list)

    def read(self, text: str, *, flat: bool = False, key: str = "") -> Value:
        """`flat` reads brackets as one list. Texts under one key share their decimals."""
        names = {*self.layout.definitions, *self._root_names(), *self.objects}
        names |= {
            *(name.partition("[")[0] for name in names),
            *_WORDS,
            *_INFINITE,
            *_STEPS,
            *models.NAMES,
            "Det",
            "Determinant",
        }
        names |= {x for x in re.findall(r"\w+(?=[(\[])", text) if _OPERATIONS.fullmatch(x)}
        source = Source(self.vocabulary.separated(text, names), LABEL, is_plain=True)
        parser = _AnswerParser(source, self, key or object(), flat)
        value = parser.sum()
        parser.finish()
        self.periods |= parser.periods
        return value

    def scalar(self, text: str) -> Expr:
        if isinstance(value := self.read(text), MatrixBase):
            raise InputError(f"Cannot read {LABEL}. {text[:60]} is a matrix, where one value belongs.")
        return value

    def decimal(self, digits: str, key: Any) -> Expr:
        value = arithmetic.decimal(digits)
        self.has_decimals |= not digits.isdigit()
        if self.decimals is None or digits.isdigit():
            return value
        if key not in self._symbols:
            self._symbols[key] = Dummy("d")
            self.decimals[self._symbols[key]] = Decimal(digits)
        return self._symbols[key]

    def is_defined(self, name: str) -> bool:
        """A where-line that only gives decimals cannot take a name from the problem."""
        statement = self.layout.definitions.get(name)
        is_weak = statement and statement.sides[0].is_approximate and "solves" not in statement.sides[0].text
        return name in self._root_names() or bool(statement and not (is_weak and name in self.vocabulary.names))

    def defined(self, name: str) -> Value:
        if name not in self._values:
            if name in self._open or len(self._open) > MAX_NESTING // 4:
                raise Refused(f"{name} is defined by itself, or through too many other names.")
            self._open.append(name)
            roots = next((x for x in self.layout.roots if name in self._names_in(x[0])), None)
            self._values |= self._roots(*roots) if roots else {name: self._definition(name)}
            self._open.pop()
        if name in ("s", "w") and self._is_substitution(self._values[name]):
            raise unfinished(f"{name}, where it should be in z alone")
        return self._values[name]

    def _is_substitution(self, value: Value) -> bool:
        """Tell whether a value is one that stands for s, as (2/T)(z - 1)/(z + 1) does."""
        return bool(value.has(z)) and value.subs(z, 1) == 0

    def _definition(self, name: str) -> Value:
        sides = self.layout.definitions[name].sides
        near, solves, function = sides[0].text.partition("solves")
        if not solves:
            return self.read(next((x for x in sides[::-1] if not x.is_approximate), sides[-1]).text)
        self._values[name], decimals, self.decimals = UNKNOWN, self.decimals, None
        value, f, self.decimals = self.scalar(near), self.scalar(function), decimals
        if not value.is_Rational or f.free_symbols != {UNKNOWN}:
            raise Refused(f"{name} needs a decimal, and a function of {name} alone.")
        digits = len(re.sub(r"^[-0.\s]*|\D", "", re.split(r"[e*]", near)[0]))
        width = abs(value) / 10 ** (max(digits, 6) - 1)
        return Crossing(f, value - width, value + width)

    def _names_in(self, roots: Sequence[str]) -> list[str]:
        found = (name for root in roots for name in re.findall(r"(?<![\w.])[A-Za-z]\w*", root))
        return [x for x in found if x not in (*self.vocabulary.names, "i", "j", *functions.NAMES)]

    def _root_names(self) -> list[str]:
        return [name for roots, _ in self.layout.roots for name in self._names_in(roots)]

    def _roots(self, roots: Sequence[str], text: str) -> dict[str, Expr]:
        """Real roots are named from the largest down, and then the pairs, as `Root` counts them."""
        if Root not in self.unexpanded:
            raise unfinished("roots that are only named")
        strangers, decimals, self.decimals = set(self.strangers), self.decimals, None
        polynomial, self.decimals = self.scalar(text), decimals
        self.strangers = strangers
        x = next((x for name in "szx" for x in polynomial.free_symbols if x.name == name), None)
        if x is None or not polynomial.is_polynomial(x):
            raise Refused("Roots are those of a polynomial in s or z.")
        parts = [re.split(r"\s*(?:\+-|\xb1)\s*", root) for root in roots]
        is_centred = all(len(part) == 2 and not self._names_in(part[:1]) for part in parts)
        shift = self.scalar(parts[0][0] or "0") if is_centred else S.Zero
        coefficients = Poly(polynomial.subs(x, x + shift), x).all_coeffs()
        if len(coefficients) - 1 != sum(map(len, parts)):
            raise Refused(f"This names {sum(map(len, parts))} roots, but the polynomial has {len(coefficients) - 1}.")
        values, count = dict[str, Expr](), 0
        for i, part in enumerate(sorted(parts, key=len)):
            if is_centred:
                found = [sqrt(Root(i, *coefficients[::2]) * (-1 if re.match(r"[ij][*\s]", part[1]) else 1))]
            else:
                kinds = [Root] if len(part) == 1 else [RootCentre, RootFrequency]
                found = [kind(count, *coefficients) for kind in kinds]
            values |= dict(zip(self._names_in(part), found, strict=False))
            count += len(part)
        return values


class _AnswerParser(Parser):
    def __init__(self, source: Source, reading: Reading, key: Any, flat: bool) -> None:
        super().__init__(source, self._meaning)
        self._reading, self._key, self._flat = reading, key, flat
        self.decimal_commas, self.spaces_part = reading.decimal_commas, reading.spaces_part

    def is_function(self, name: str) -> bool:
        return super().is_function(name) or name in _WORDS

    def multiplied(self, factors: list[Value]) -> Value:
        """Keep 0.5 (z + 0.3) as it was typed, for it is shown so."""
        if sum(isinstance(x, MatrixBase) for x in factors) > 1:
            raise unfinished("a product of matrices")
        product = super().multiplied(factors)
        return multiply(*factors) if getattr(product, "is_Add", False) else product

    def cannot_divide(self, factor: Value) -> bool:
        return super().cannot_divide(factor) or isinstance(factor, SWITCHES)

    def power(self, base: Value, exponent: Value) -> Value:
        if isinstance(base, MatrixBase) or isinstance(exponent, MatrixBase):
            raise unfinished("a power of a matrix" if isinstance(base, MatrixBase) else "a function of a matrix")
        return super().power(base, exponent)

    def call(self, name: str, arguments: Sequence[Value]) -> Value:
        if name in functions.SCALARS and any(getattr(x, "is_square", False) and x.is_Matrix for x in arguments):
            raise unfinished("a determinant" if name == "abs" else "a function of a matrix")
        if name == "poly":
            raise unfinished("poly(...)")
        return super().call(name, arguments)

    def stacked(self, rows: list[list[Value]]) -> Value:
        is_list = self._flat and not self._depth
        return super().stacked([[x for row in rows for item in row for x in entries(item)]] if is_list else rows)

    def number(self, token: Token) -> Value:
        key = self._key, sum(x.kind == "number" for x in self.tokens[: self.position]) if self._flat else token.start
        if token.text == "1" and self._reading.index and self._is_sampled():
            return self._switch("step", self.arguments())
        value = self._reading.decimal(self.digits(token), key)
        return value / 100 if self.take("%") else value

    def atom(self) -> Value:
        first = self.next
        with self.locating(first):
            if first.text == "|" and self.peek(1).text == "[":
                self.position += 1
                value = self._determinant([self.atom()])
                self.close(first, "|")
                return value
            value = super().atom()
            return special("factorial", [value]) if self.take("!") else value

    def _is_sampled(self) -> bool:
        """Tell whether brackets follow at once that hold the index or the time, and little else."""
        inside = [token.text for token in self.level(self.position + 1)][:12]
        return self.next.text in ("(", "[") and not self.next.spaced and not {"k", "n", "t"}.isdisjoint(inside)

    def _switch(self, name: str, arguments: Sequence[Value]) -> Expr:
        values = {x: arithmetic.decimal(str(digits)) for x, digits in (self._reading.decimals or {}).items()}
        value = special(name, [x.xreplace(values) for x in arguments])
        index = self._reading.index
        if index and value.has(index):
            place = value.args[0] - value.args[1] if name == "delta" else value.args[0]
            slope = place.diff(index)
            if slope.has(index) or ((late := place.subs(index, 0) / slope).is_number and abs(late) > MAX_DELAY):
                raise Refused(f"A step or pulse stands at {index} less a number of at most {MAX_DELAY:,}.")
        return value

    def _named(self, name: str) -> Value:
        reading, stem = self._reading, name.rstrip("_")
        is_free = name not in reading.vocabulary.names and not reading.is_defined(name)
        is_called = self.next.text == "(" or (self.next.text == "[" and not self.next.spaced)
        if name in reading.objects:
            return reading.objects[name](reading)
        if (entry := self._entry(name)) is not None:
            return entry
        if is_called and reading.is_defined(name) and reading.layout.definitions.get(name, ("",))[0].endswith("(t)"):
            return arithmetic.substitute(reading.defined(name), {t: self.arguments("exp")[0]})
        if is_free and is_called and (stem in PULSES or (stem in _STEPS and (stem in _WORDS or self._is_sampled()))):
            return self._switch("delta" if stem in PULSES else "step", self.arguments())
        if is_free and (pulse := re.fullmatch(r"delta_([kn])", name)):
            return self._switch("delta", [self._meaning(pulse[1])])
        if is_free and is_called and name in _WORDS and name != "e":
            return self._special(name, self.arguments())
        if is_free and is_called and name in ("Det", "Determinant"):
            return self._determinant(self.arguments())
        if is_free and is_called and _OPERATIONS.fullmatch(name):
            raise unfinished(f"{name}(...)")
        if is_free and name in _INFINITE:
            return S.Infinity
        if is_free and name == "abs" and self.ahead(2) == ["(", "["]:
            return self._determinant(self.arguments())
        if not is_free or not (functions.usual(name) or name in functions.CONSTANTS or name in models.NAMES):
            return self._meaning(name)
        return super()._named(name)

    def _entry(self, name: str) -> Expr | None:
        """Read K[1,2] or K_2, where K is defined as a matrix or entry by entry."""
        reading = self._reading
        bracketed = re.fullmatch(r"\[(\d+),(\d+)\]", "".join(self.ahead(5))) if not self.next.spaced else None
        if bracketed and reading.is_defined(name + bracketed[0]):
            self.position += 5
            return reading.defined(name + bracketed[0])
        stem, _, place = (name, "", "".join(bracketed.groups())) if bracketed else name.rpartition("_")
        if not place.isdigit() or (not bracketed and reading.is_defined(name)) or not reading.is_defined(stem):
            return None
        matrix = ImmutableMatrix([reading.defined(stem)])
        count = (int(place[0]) - 1) * matrix.cols + int(place[1:]) if len(place) > 1 else int(place)
        if not 0 < count <= len(matrix) or (len(matrix) == 1 and stem in reading.vocabulary.names):
            return None
        self.position += 5 * bool(bracketed)
        return matrix[count - 1]

    def _special(self, name: str, arguments: list[Value]) -> Expr:
        if name in ("factorial", "binomial"):
            return special(name, arguments)
        if name == "det":
            return self._determinant(arguments)
        if any(isinstance(x, MatrixBase) for x in arguments) or not 2 <= len(arguments) <= 4 * MAX_STATES:
            raise Refused(f"{name} takes two scalars or more.")
        if name != "CRootOf":
            return _CALLS[name](*arguments)
        return _numbered_root(arguments[0], arguments[1], self._reading)

    def _determinant(self, arguments: Sequence[Value]) -> Expr:
        (matrix, *rest) = arguments
        if rest or not getattr(matrix, "is_square", True):
            raise Refused("det takes one square matrix.")
        if isinstance(matrix, MatrixBase) and Det not in self._reading.unexpanded:
            raise unfinished("a determinant")
        return Det(*matrix) if isinstance(matrix, MatrixBase) else matrix

    def _meaning(self, name: str) -> Value:
        reading = self._reading
        own = reading.vocabulary.get(name)
        if reading.is_defined(name) and (own is None or name not in reading._open):
            value = reading.defined(name)
            return own if own is not None and isinstance(value, MatrixBase) else value
        if name == "t" and any(reading.layout.definitions.get(x, ("",))[0].endswith("(t)") for x in reading._open):
            return t
        if own is not None:
            return own
        if name == "A" and re.search(r"\b(e\W*\^|exp)\W*A", self.source.text):
            raise unfinished("a function of a matrix")
        if name in _MATRICES:
            raise Refused(f"{name} is not a parameter of this problem. Work the answer out in its parameters.")
        if not may_be_a_name(name):
            known = ", ".join(reading.vocabulary.names) or "none"
            raise Refused(f"{name[:30]} is neither a function nor made of the problem's names, which are: {known}.")
        reading.strangers.add(Symbol(name))
        return Symbol(name)


def _numbered_root(polynomial: Expr, place: Expr, reading: Reading) -> Expr:
    """SymPy counts real roots from the smallest up."""
    if Root not in reading.unexpanded:
        raise unfinished("roots that are only named")
    symbols = symbols_in([polynomial])
    if len(symbols) != 1 or not polynomial.is_polynomial() or not place.is_Integer:
        raise Refused("CRootOf takes a polynomial and a whole number.")
    reading.strangers.discard(symbols[0])
    poly = Poly(replace(polynomial, {symbols[0]: Symbol("x")}))
    if not (poly.domain.is_ZZ or poly.domain.is_QQ) or poly.degree() > 2 * MAX_STATES or not 0 <= place < poly.degree():
        raise Refused("CRootOf takes rational coefficients, and the number of one of the roots.")
    return poly.root(int(Rational(place)), radicals=False)
