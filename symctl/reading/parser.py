"""The grammar of expressions and matrices. Other spellings are turned into this one first.

    sum      = product {("+" | "-") product}
    product  = signed {["*" | "/"] signed}         side by side is a product
    signed   = {"+" | "-"} atom {"'"} ["^" signed]
    atom     = number | name | name "(" arguments ")" | function ["^" signed] run | "(" sum ")" | "[" rows "]"

A run is the numbers and names that follow a function without brackets, as in sin 2T.

It is written by hand because white space decides the reading inside a matrix, [a -b] against [a - b], and because a
text with two sensible readings must be caught, not parsed one way.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from itertools import takewhile

from sympy import Expr, MatrixBase, Symbol

from symctl.errors import MAX_NESTING, InputError
from symctl.reading import arithmetic, functions, models
from symctl.reading.arithmetic import Refused, Value
from symctl.reading.cursor import CLOSING, Cursor
from symctl.reading.tokens import Source, Token
from symctl.reading.unicode import JOIN
from symctl.symbols import GREEK

_TIMES = ("*", ".*", "@")
_OVER = ("/", "./")
_POWER = ("^", "**", ".^")
_NOT_FINITE = ("inf", "nan", "oo", "zoo")
_OWN_NAME = re.compile(r"[\s{(]*[A-Za-z]\w*(\([sztk]\)([\s)]*/[\s(]*[A-Za-z]\w*\([sz]\)[)}]*)?)?\s*=")
_TIME = ("T", "T_s", "Ts", "h", "t", "k", "theta")
_GLUED_FUNCTION = re.compile(r"(sqrt)(\w+)|(sin|cos|tan|exp|ln)([0-9A-Z]\w*)")
_CAMEL_CASE = re.compile(r"[A-Za-z]*[a-z]{2}[A-Z][A-Za-z]*|[A-Z]{4,}")
_DECIMAL_COMMA = re.compile(r"(?<![\w.,])\d+,\d+(?![\d.]|,\d)")
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")


class Parser(Cursor):
    """Reads one text. `meaning` gives the value of each name."""

    decimal_commas: bool | None = None  # whether 0,5 is one number; if None, wherever it cannot be a list
    spaces_part = True  # the entries of a row that has no commas
    own_name = _OWN_NAME

    def __init__(self, source: Source, meaning: Callable[[str], Value] = Symbol) -> None:
        super().__init__(source)
        self.meaning = meaning
        self.periods: set[Expr] = set()  # those that calls such as tf(1, [1 -1], 0.1) state
        self._depth = 0
        self._separator: str | None = None  # what parts the items being read: "," or " " in a row, "|" in bars, or "("

    @property
    def has_decimals(self) -> bool:
        is_decimal = (token.kind == "number" and not token.text.isdigit() for token in self.tokens)
        return any(is_decimal) or (bool(_DECIMAL_COMMA.search(self.source.text)) and "[" not in self.source.text)

    @contextmanager
    def _nested(self, separator: str | None) -> Iterator[None]:
        outer, self._separator = self._separator, separator
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise self.error(f"It is nested more than {MAX_NESTING} deep, which is the limit.")
        yield
        self._depth -= 1
        self._separator = outer

    def whole(self) -> Value:
        """Read the whole text as one value. It may open with its own name: `A =`, `G(s) =` or `Y(s)/U(s) =`."""
        if opening := self.own_name.match(self.source.text):
            self.position = sum(token.start < opening.end() for token in self.tokens[:-1])
        value = self.sum()
        self.finish()
        return value

    def equation(self) -> list[Value]:
        """Read the whole text as the sides of `a = b` or `Eq(a, b)`."""
        if self.ahead(2) == ["Eq", "("] and self.take("Eq"):
            sides = self.arguments()
        else:
            sides = [self.sum()]
            if self.take("=", "=="):
                sides.append(self.sum())
        self.finish()
        return sides

    def finish(self) -> None:
        self.take(";")
        if self.next.kind != "end":
            raise self._unexpected()

    def _unexpected(self) -> InputError:
        token = self.next
        if token.kind == "end":
            return self.error("It ends too early." if self.position else "It is empty.")
        if token.text == "," and (match := _DECIMAL_COMMA.match(self.source.text, self.last.start)):
            return self.error(f"Write a decimal with a point: {match[0].replace(',', '.')}.")
        if token.text in (",", ";") and not self._depth:
            return self.error("A matrix needs square brackets, as in [0 1; 0 0].")
        if token.text in CLOSING.values() and not self._depth:
            return self.error("This bracket closes nothing.")
        return self.error(f"{token.text!r} was not expected here.")

    def close(self, opening: Token, closing: str) -> None:
        if not self.take(closing):
            if self.next.kind == "end" or self.next.text in CLOSING.values():
                raise self.source.error(f"This bracket is never closed: a {closing} is missing.", opening.start)
            raise self._unexpected()

    def sum(self) -> Value:
        first = self.next
        terms = [self._product()]
        while self.next.text in ("+", "-") and not self._entry_ends():
            terms.append(self._product())
        with self.locating(first):
            return arithmetic.add(terms) if len(terms) > 1 else terms[0]

    def _entry_ends(self) -> bool:
        """Tell whether white space before the next token starts a new entry of a matrix, as it does in MATLAB."""
        token = self.next
        if self._separator not in (",", " ") or not token.spaced or not (self.spaces_part or token.on_new_line):
            return False
        signed = token.text in ("+", "-")
        if signed and self.tokens[self.position + 1].spaced:
            return False
        if self._separator == " " or (token.on_new_line and not signed):
            return True
        if signed or token.kind == "number":
            before = self.last.text
            one = f"{before} {token.text} ..." if signed else f"{before}*{token.text}"
            two = f"{before}, {token.text}{'...' if signed else ''}"
            raise self.error(
                f"This row mixes commas and spaces. Write {two} for two entries or {one} for one.{self._comma_hint()}"
            )
        return False

    def _comma_hint(self) -> str:
        match = _DECIMAL_COMMA.search(self.source.text)
        return f" If {match[0]} is one number, write {match[0].replace(',', '.')}." if match else ""

    def _is_juxtaposed(self) -> bool:
        opens = self.next.text in CLOSING or (self.next.text == "|" and self._separator != "|")
        return (opens or self.next.kind not in ("sign", "end")) and not self._entry_ends()

    def _ends_a_coefficient(self, slash: int, first: Token) -> bool:
        """Tell whether the space before the next token plainly ends a fraction: 1/2 T, 1/w sin(w T), T/2 (a)/(b)."""
        if not self.next.spaced:
            return False
        top, bottom = self.between(first, self.tokens[slash - 1]).lstrip("-+"), self.tokens[slash + 1]
        if top == "1" and (self.next.text in functions.SCALARS or self._is_exp()):
            return True
        rest = takewhile(lambda token: token.text not in ("+", "-", ",", ";"), self.level(self.position))
        return bottom is self.last and bottom.kind == "number" and (top.isdigit() or any(x.text == "/" for x in rest))

    def _product(self) -> Value:
        first = self.next
        factors = [self._signed()]
        slash = None
        while True:
            if self.take(*_TIMES):
                slash = None
                factors.append(self._signed())
            elif self.take(*_OVER):
                slash = self.position - 1
                with self.locating(self.next):
                    factors.append(arithmetic.reciprocal(self._signed()))
            elif self._is_juxtaposed():
                if self.next.kind == "number" and (self.next.spaced or self.last.text not in (")", "}")):
                    brackets = "" if self._depth else " A matrix needs square brackets."
                    raise self.error(f"An operator is missing before this number: write * or ^.{brackets}")
                if (
                    self.next.text in ("i", "j")
                    and self.last.kind == "number"
                    and self.meaning(self.next.text).is_Symbol
                ):
                    raise self.error(
                        "This must be real: give a complex pair as a quadratic, or as a block [a b; -b a]. "
                        f"For a parameter {self.next.text}, write {self.last.text}*{self.next.text}."
                    )
                last, start = self.last, self.next
                slash = None if slash is not None and self._ends_a_coefficient(slash, first) else slash
                factors.append(self._signed())
                if slash is not None and not self.cannot_divide(factors[-1]):
                    top, bottom = (
                        self.between(first, self.tokens[slash - 1]),
                        self.between(self.tokens[slash + 1], last),
                    )
                    rest = self.between(start, self.last)
                    raise self.two_readings(first, f"{top}/({bottom}*{rest})", f"({top}/{bottom})*{rest}")
            else:
                break
        if len(factors) == 1:
            return factors[0]
        with self.locating(first):
            if sum(isinstance(x, MatrixBase) for x in factors) > 1 and ".*" in self.between(first, self.last):
                raise Refused("Matrices are not multiplied entry by entry here: write the entries out.")
            return self.multiplied(factors)

    def multiplied(self, factors: list[Value]) -> Value:
        return arithmetic.multiply(factors)

    def power(self, base: Value, exponent: Value) -> Value:
        return arithmetic.power(base, exponent)

    def call(self, name: str, arguments: Sequence[Value]) -> Value:
        return functions.call(name, arguments)

    def cannot_divide(self, factor: Value) -> bool:
        """Tell whether a factor makes no sense below the line, so that a/b factor has only one reading."""
        return isinstance(factor, MatrixBase)

    def _is_exp(self) -> bool:
        return self.next.text in ("e", "exp") and self.peek(1).text in _POWER

    def _signed(self) -> Value:
        negative = False
        while self.take("+", "-"):
            negative ^= self.last.text == "-"
        first = self.next
        if self._is_exp():
            self.position += 2
            value = self._applied("exp", first, glued=True)
        else:
            value = self._raised(self.atom(), first)
        return -value if negative else value

    def _raised(self, value: Value, first: Token) -> Value:
        while isinstance(value, MatrixBase) and (
            (not self.next.spaced and self.take("'", ".'", ".T"))
            or any(self.take_all("^", *x) for x in ("T", "(T)", "t", "(t)", "(')"))
        ):
            value = value.T
        if not self.take(*_POWER):
            return value
        operator = self.last
        with self._nested(self._separator):
            exponent = self._signed()
        with self.locating(first):
            if isinstance(value, MatrixBase) and operator.text == ".^":
                raise Refused("Powers are not taken entry by entry here: write the entries out.")
            return self.power(value, exponent)

    def _applied(self, name: str, first: Token, *, glued: bool = False) -> Value:
        """Apply a function to what follows without brackets. `glued` ends that at a space, as after e^."""
        start = self.next
        with self._nested(self._separator):
            factors = [self._signed()]
            while name not in ("sqrt", "cbrt") and self.last.text != ")" and self._runs_on(start, glued=glued):
                self.take("*")
                factors.append(self._signed())
        with self.locating(first):
            inner = arithmetic.multiply(factors)
            value = self.call(name, [inner])
        if name not in ("sqrt", "cbrt") and self.last.text not in (")", "]"):
            self._check_end_of_run(inner, first, start)
        return value

    def _runs_on(self, start: Token, *, glued: bool) -> bool:
        is_starred = self.next.text == "*" and not self._holds_time(start)
        token = self.peek(is_starred)
        is_name = token.kind == "name" and token.text not in ("z", "e") and not self.is_function(token.text)
        return is_name and (is_starred or not (token.spaced and (glued or self._entry_ends())))

    def _holds_time(self, start: Token) -> bool:
        return not set(re.findall(r"[A-Za-z]\w*", self.between(start, self.last))).isdisjoint(_TIME)

    def _check_end_of_run(self, inner: Value, first: Token, start: Token) -> None:
        """Refuse sin T/2 and sin w(t - 1), whose last part may or may not be inside. sin 2T/2 is plain."""
        before, argument = self.source.shown[first.start : start.start].strip(), self.between(start, self.last)
        after, divisor = self.next, self.peek(1)
        if after.spaced or not inner.free_symbols:
            return
        if after.text == "/" and divisor.kind != "sign" and divisor.text not in ("s", "z", ""):
            if self.is_function(divisor.text):
                return
            self.position += 1
            value = self.atom()
            if value.free_symbols & inner.free_symbols or (
                value != 0 and (inner / value).as_coeff_Mul()[0].is_Integer and value.is_number
            ):
                self.position -= 2
                return
        elif after.text == "(" and not self._holds_time(start):
            self.atom()
        else:
            return
        rest = self.between(after, self.last)
        raise self.two_readings(first, f"{before}({argument}{rest})", f"{before}({argument}){rest}")

    def is_function(self, name: str) -> bool:
        return functions.usual(name) is not None

    def atom(self) -> Value:
        token = self.next
        if token.kind not in ("number", "name") and token.text not in (*CLOSING, "|"):
            raise self._unexpected()
        self.position += 1
        if token.text == "[":
            return self._matrix(token)
        if token.kind == "sign":
            return self._enclosed(token)
        with self.locating(token):
            return self.number(token) if token.kind == "number" else self._named(token.text)

    def _enclosed(self, opening: Token) -> Value:
        with self._nested("|" if opening.text == "|" else None):
            items = [self.sum()]
            while opening.text == "(" and self.take(","):
                items.append(self.sum())
            self.close(opening, CLOSING.get(opening.text, "|"))
        with self.locating(opening):
            if opening.text == "|":
                return self.call("abs", items)
            return items[0] if len(items) == 1 else arithmetic.stack([items])

    def number(self, token: Token) -> Value:
        return arithmetic.decimal(self.digits(token))

    def digits(self, token: Token) -> str:
        """Return the number that starts with the last token, with a point for any decimal comma."""
        found = _DECIMAL_COMMA.match(self.source.text, token.start)
        is_one = self._separator in (None, "|") if self.decimal_commas is None else self.decimal_commas
        if not (found and is_one) or re.search(r"\d\.\d", self.source.text):
            return token.text
        self.position += 2
        if self.decimal_commas is None and all(map(_THOUSANDS.fullmatch, _DECIMAL_COMMA.findall(self.source.text))):
            raise self.two_readings(token, found[0].replace(",", "."), found[0].replace(",", ""))
        return f"{token.text}.{self.last.text}"

    def _named(self, name: str) -> Value:
        first, called = self.last, self.next.text == "("
        is_bracketed = called or (self.next.text == "[" and not self.next.spaced)
        if function := functions.usual(name) if is_bracketed or name in functions.NAMES else None:
            return self.call(function, self.arguments(function)) if is_bracketed else self._bare(function, first)
        if name in models.NAMES and is_bracketed:
            return self._model(name)
        if name.lower() in _NOT_FINITE:
            raise Refused(f"{name} is not a finite number.")
        if glued := _GLUED_FUNCTION.fullmatch(name):
            raise Refused("A function needs brackets: {}({}).".format(*filter(None, glued.groups())))
        if name == "omega" and self.source.text[first.end : first.end + 1] == JOIN and self.next.text in ("n", "d"):
            self.position += 1
            raise self.two_readings(first, f"omega_{self.last.text}", f"omega*{self.last.text}")
        if is_bracketed and not self.next.spaced and self._is_unknown_function(name):
            nearest = get_close_matches(name.lower(), sorted(functions.NAMES | models.NAMES), n=1, cutoff=0.7)
            hint = f" Did you mean {nearest[0]}?" if nearest else ""
            raise Refused(f"There is no function {name}.{hint} For a product, write {name}*(...).")
        return functions.CONSTANTS[name] if name in functions.CONSTANTS else self.meaning(name)

    def _is_unknown_function(self, name: str) -> bool:
        """Tell whether a name before a bracket is meant as a function, as in erf(x), Foo[x], c2d(G, T) or G(s)."""
        is_word = len(name) > 2 and name[1:].isalpha() and name[1:].islower() and name.lower() not in GREEK
        if is_word or _CAMEL_CASE.fullmatch(name):
            return True
        if self.ahead(3)[1:] in (["s", ")"], ["z", ")"], ["s", "]"], ["z", "]"]):
            return name[0] not in "KkTabc" and name not in GREEK
        has_list = self.next.text == "(" and any(x.text == "," for x in self.level(self.position + 1))
        return has_list and not _DECIMAL_COMMA.search(self.source.text)

    def _model(self, name: str) -> Value:
        """Read a call such as tf(1, [1 1], 'InputDelay', 2), tf(1, [1 -1], dt=1) or TransferFunctionModel[1/s, s]."""
        opening = self.next
        self.position += 1
        arguments: list[Value | str] = []
        options: dict[str, Value | str] = {}
        with self._nested("("):
            while self.last is opening or self.take(","):
                key = self.next.text
                if self.peek(1).text == "=" or self.ahead(3)[1:] == ["-", ">"]:
                    self.position += 2 if self.peek(1).text == "=" else 3
                    options[key.lower()] = self._model_argument()
                elif isinstance(value := self._model_argument(), str) and arguments and self.take(","):
                    options[value.lower()] = self._model_argument()
                else:
                    arguments.append(value)
            self.close(opening, CLOSING[opening.text])
        model = models.call(name, arguments, options)
        self.periods.add(model.period)
        return model.value

    def _model_argument(self) -> Value | str:
        if self.take("True", "None"):
            return models.OPEN if self.last.text == "True" else arithmetic.decimal("0")
        if not self.take("'", '"'):
            return self.sum()
        quote = self.last
        while self.next.text not in (quote.text, ""):
            self.position += 1
        self.close(quote, quote.text)
        return self.between(quote, self.last)[1:-1].strip()

    def _bare(self, name: str, first: Token) -> Value:
        """Read sin T, sin^2 T or sin^2(T)."""
        exponent = None
        if name in functions.SCALARS and self.take(*_POWER):
            with self._nested(self._separator):
                exponent = self.atom() if self.next.text != "-" else None
            if not (exponent is not None and getattr(exponent, "is_positive", False)):
                raise Refused(f"A negative power of {name} has two readings. Write a{name}(x) or 1/{name}(x).")
        if name not in functions.SCALARS or (self.next.kind in ("sign", "end") and self.next.text not in (*"({-",)):
            raise Refused(f"{name} is a function and needs brackets: {name}(x).")
        value = self.call(name, self.arguments(name)) if self.next.text == "(" else self._applied(name, first)
        return value if exponent is None else arithmetic.power(value, exponent)

    def arguments(self, function: str = "") -> list[Value]:
        """Read a bracketed list. One that stands inside it, as in zeros((2, 1)), becomes a row."""
        opening = self.next
        self.position += 1
        values: list[Value] = []
        with self._nested(None if function in functions.SCALARS else "("):
            while not values or (self.take(",") and self.next.text != ")"):
                is_tuple = function not in functions.SCALARS and self.next.text == "("
                is_tuple = is_tuple and self._has_comma(self.position + 1)
                values.append(arithmetic.stack([self.arguments()]) if is_tuple else self.sum())
            self.close(opening, CLOSING[opening.text])
        return values

    def _has_comma(self, position: int) -> bool:
        """Tell whether the row or list that starts here has a comma of its own."""
        for token in self.level(position):
            if token.text == ";" or (token.on_new_line and token is not self.tokens[position]):
                break
            if token.text == "," and not (self.decimal_commas and self.source.text[token.end :][:1].isdigit()):
                return True
        return False

    def _matrix(self, opening: Token) -> Value:
        rows: list[list[Value]] = []
        all_lists = True
        while self.next.text not in ("]", ")", ""):
            rows.append([])
            with self._nested("," if self._has_comma(self.position) else " "):
                while True:
                    first = self.next
                    rows[-1].append(item := self.sum())
                    all_lists &= (first.text, self.last.text) == ("[", "]") and getattr(item, "rows", 1) == 1
                    comma = self.take(",")
                    if self.take(";") or self.next.text in ("]", ")", ""):
                        break
                    if self.next.on_new_line and (not comma or self.next.text != "["):
                        break
                    if not comma and not self.next.spaced:
                        raise self._unexpected()
        self.close(opening, "]")
        if all_lists and (len(rows) == 1 or ";" not in self.between(opening, self.last)):  # Python's list of rows
            rows = [[item] for row in rows for item in row]
        try:
            matrix = self.stacked(rows)
        except Refused as refusal:
            spaces = " Inside [ ] a space parts entries, so write 2*a, not 2 a." if "," not in self.source.text else ""
            hint = spaces if all_lists or any(c.isalpha() for c in self.source.text) else ""
            raise self.error(f"{refusal}{hint}{'' if all_lists else self._comma_hint()}", opening) from None
        return matrix[0] if len(matrix) == 1 else matrix  # books group with square brackets too: 1/[s(s + 1)]

    def stacked(self, rows: list[list[Value]]) -> Value:
        return arithmetic.stack(rows)
