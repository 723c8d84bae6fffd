"""Part letters that stand side by side for a product, as in Kz, anT or te^(-2t).

A name is parted only where the problem gives a reason: its variable, its period, a name that it declares, or the place
where the letters stand. So Kp, wn_rps and a period Ts stay whole. docs/input.md lists the rules.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from enum import Enum, auto
from itertools import pairwise, takewhile
from typing import NamedTuple

from symctl.reading import functions
from symctl.reading.cursor import CLOSING
from symctl.reading.tokens import Source, Token
from symctl.reading.unicode import JOIN
from symctl.symbols import GREEK

_FUNCTIONS = ("sinh", "cosh", "sin", "cos", "tan", "exp", "sqrt")
_LONG_LETTERS = frozenset((*GREEK, *map(str.capitalize, GREEK), "pi"))
_WORDS = ("eps", "pos", "rms", "rps", "res", "out", "net", "set", "tot", "act", "min", "top", "dt", "dT", "inf", "nan")
_POWER = ("^", "**", ".^")
_PARTS_TERMS = ("+", "-", ",", ";", "=", "==")
_SIGNALS = "uexry"  # the usual letters, as in bu(k)
_MAX_LENGTH = 24


class Parted(NamedTuple):
    source: Source
    remarks: list[str]  # on each name that was parted
    doubts: list[str]  # on each name that was kept whole, though it may be a product


class _Evidence(Enum):
    WHOLE = auto()
    PRODUCT = auto()  # no other reading makes sense
    LIKELY = auto()  # a product, unless the writer puts a star in other products with the variable
    NONE = auto()


class _Factor(NamedTuple):
    """A token, and the term and the sum in which it stands."""

    position: int
    term: tuple[int, int]
    is_argument: bool  # of a function or a power


def parted(source: Source, variables: str, declared: Collection[str], reserved: Collection[str] = ()) -> Parted:
    """Return the text with its glued products parted. Each letter of `variables` is a variable, such as s or k."""
    if variables in ("s", "z") and not re.search(rf"(?<![\w{JOIN}])n\b", source.text) and "n" not in declared:
        text = source.text.replace(f"omega{JOIN}n", f"omega_n{JOIN}")  # no function of s or z has an index n
        source = Source(text, source.label, is_plain=True)
    return _Text(source, variables, declared, reserved).parted()


def has_term_in_s(source: Source, declared: Collection[str]) -> bool:
    """Tell whether a text adds a constant to a name such as Ts, which is then a product."""
    text = _Text(source, "s", declared, ())
    return any(text.has_constant_beside(x) for name in text.candidates() for x in text.places[name])


def free_names(source: Source) -> set[str]:
    """Return the names in a text. Unlike its tokens, these can be had from any text."""
    return set(
        re.findall(r"(?<![A-Za-z_])(?<![A-Za-z]\d)[A-Za-z]\w*", re.sub(r"(?<=[\d.])[eE][-+]?\d", "", source.text))
    )


def _factors(tokens: list[Token]) -> Iterator[_Factor]:
    """Give each token its place. What follows ^ or a function without brackets counts as a sum of its own."""
    stack = [_Factor(0, (-1, 0), False)]
    run: _Factor | None = None
    for i, token in enumerate(tokens):
        before = tokens[i - 1].text if i else ""
        opens_argument = before in _POWER or before in functions.SCALARS
        is_sign = token.text in ("+", "-") and (opens_argument or before in ("*", "/"))
        if opens_argument and token.text not in CLOSING:
            run = _Factor(i, (i, 0), True)
        elif run and before not in ("+", "-"):
            is_plain_power = tokens[run.position - 1].text in _POWER and tokens[max(run.position - 2, 0)].text != "e"
            run = None if token.spaced or token.kind == "sign" or is_plain_power else run
        if token.text in CLOSING.values() and len(stack) > 1:
            stack.pop()
        elif token.text in _PARTS_TERMS and not is_sign:
            stack[-1] = stack[-1]._replace(term=(stack[-1].term[0], i))
        yield (run or stack[-1])._replace(position=i)
        if token.text in CLOSING:
            is_applied = before[:1].isalpha() and (before == "u" or len(before) > 3) and not token.spaced
            stack.append(_Factor(i, (i, 0), opens_argument or is_applied or stack[-1].is_argument))
            run = None


class _Text:
    def __init__(self, source: Source, variables: str, declared: Collection[str], reserved: Collection[str]) -> None:
        self.source, self.variables, self.tokens = source, tuple(variables), source.tokens()
        self._is_transform = variables in ("s", "z")
        self.places: dict[str, list[_Factor]] = defaultdict(list)
        self._terms: dict[tuple[int, int], list[Token]] = defaultdict(list)
        self._sums: dict[int, dict[tuple[int, int], None]] = defaultdict(dict)
        for factor in _factors(self.tokens):
            token = self.tokens[factor.position]
            self._terms[factor.term].append(token)
            self._sums[factor.term[0]][factor.term] = None
            if token.kind == "name":
                self.places[token.text].append(factor)
        self._whole = {*declared, *reserved, *_LONG_LETTERS, *_WORDS}
        self._periods = set() if "s" in self.variables else {"T", *({"h", "Ts", "T_s"} & set(declared))}
        self._known = {*declared, *(x for x in self.places if self._is_one_name(x))}
        self._pieces = {name: self._split(name) for name in self.places if self._may_be_glued(name)}

    def _is_one_name(self, name: str) -> bool:
        is_short = len(name) == 1 or bool(re.fullmatch(r"[A-Za-z](\d+|_\w)", name))
        return is_short or name in _LONG_LETTERS

    def _may_be_glued(self, name: str) -> bool:
        if name == "nu" and "n" in self.variables:  # nu(n)
            return all(self._is_applied(x) for x in self.places[name])
        if re.fullmatch("[Aa](sin|cos)h?", name) and not self._is_transform:  # Asin(wt) is no arcsine
            return all(self._has_variable_inside(x) for x in self.places[name])
        return 1 < len(name) <= _MAX_LENGTH and name not in self._whole and functions.usual(name) is None

    def _has_variable_inside(self, factor: _Factor) -> bool:
        inside = takewhile(lambda token: token.text != ")", self.tokens[factor.position + 1 :])
        return any(x in token.text for token in inside for x in self.variables if token.text not in _LONG_LETTERS)

    def _is_applied(self, factor: _Factor) -> bool:
        """Tell whether a bracket follows at once, which starts with the variable."""
        after = self.tokens[factor.position + 1 : factor.position + 3]
        return after[0].text in ("(", "[") and not after[0].spaced and after[1].text[:1] in self.variables

    def _is_base(self, factor: _Factor) -> bool:
        """Tell whether an exponent follows that is more than a whole number."""
        after = [x.text for x in self.tokens[factor.position + 1 : factor.position + 5]]
        is_whole = len(after) > 1 and (
            after[1].isdigit() or (after[1] == "(" and after[2:][-1:] == [")"] and after[2].isdigit())
        )
        return after[0] in _POWER and not is_whole

    def _split(self, name: str) -> list[str]:
        """Return the pieces that a name would have as a product."""
        if name.endswith("e") and all(map(self._is_base, self.places[name])) and not re.search("[a-z]{4}", name):
            return [*self._scan(name[:-1]), "e"]
        if name.endswith("u") and not self._is_transform and all(map(self._is_applied, self.places[name])):
            return [*self._scan(name[:-1]), "u"]
        return self._scan(name)

    def _scan(self, name: str) -> list[str]:
        long = sorted((x for x in (*self._known, *_LONG_LETTERS, *_FUNCTIONS) if len(x) > 1), key=len, reverse=True)
        pattern = rf"(?:{'|'.join(map(re.escape, long))}|[A-Za-z])(?:_?\d+|_[A-Za-z])?"
        found = re.findall(pattern, name)
        pieces: list[str] = []
        for piece in found:
            is_subscript = piece[0].islower() and len(piece.rstrip("0123456789")) == 1
            is_subscript = is_subscript and piece not in (*self._known, *self.variables)
            if is_subscript and pieces and pieces[-1] not in (*self.variables, *_LONG_LETTERS, *_FUNCTIONS):
                pieces[-1] += piece
            else:
                pieces.append(piece)
        others = (x for x in pieces if x not in long and x.rstrip("0123456789") not in _LONG_LETTERS)
        is_word = any(re.fullmatch(r"[A-Za-z]{3,}\d*|\w+_[A-Za-z]{2,}", x) for x in others)
        return [name] if is_word or "".join(pieces) != name or len(pieces) > 5 else pieces

    def candidates(self) -> list[str]:
        """Return the names that hold the variable, or another reason to be products."""
        return [name for name, pieces in self._pieces.items() if len(pieces) > 1 and self._is_candidate(name)]

    def _is_candidate(self, name: str) -> bool:
        pieces = self._pieces[name]
        if self._is_plain_product(name):
            return True
        if any(x in _FUNCTIONS for x in pieces) or sum(x in self.variables for x in pieces) != 1:
            return False
        place = next(i for i, x in enumerate(pieces) if x in self.variables)
        after = pieces[place + 1 :]
        return not (place and any(x.islower() and x not in (*self._known, *_LONG_LETTERS) for x in after))

    def _is_plain_product(self, name: str) -> bool:
        """Tell whether the pieces themselves show a product, wherever the name stands."""
        pieces, places = self._pieces[name], self.places[name]
        known = {*self._known, *self.variables, *self._periods, *_LONG_LETTERS}
        if pieces[-1] == "e" and all(map(self._is_base, places)):
            return True
        if pieces[-1] == "u" and all(map(self._is_applied, places)):
            return True
        for i, piece in enumerate(pieces):
            if piece in _FUNCTIONS:
                argument = pieces[i + 1 :]
                is_called = all(self.tokens[x.position + 1].kind != "end" for x in places)
                return not known.isdisjoint(argument) if argument else is_called
        if pieces[-1] in self._periods:
            return len(pieces) > 2 or pieces[0] not in self.variables or self.variables != ("z",)
        return all(x in self._known and x not in self.variables for x in pieces) and len(set(pieces)) == len(pieces)

    def _holds_variable(self, term: tuple[int, int]) -> bool:
        return any(token.text in self.variables for token in self._terms[term])

    def _other_terms(self, factor: _Factor) -> list[tuple[int, int]]:
        return [term for term in self._sums[factor.term[0]] if term != factor.term]

    def has_constant_beside(self, factor: _Factor) -> bool:
        """Tell whether another term of the sum is a constant, so that this one should hold the variable."""
        for term in self._other_terms(factor):
            tokens = [x for x in self._terms[term] if x.text not in _PARTS_TERMS and x.kind != "end"]
            pieces = {piece for x in tokens for piece in self._pieces.get(x.text, [x.text])}
            if tokens and pieces.isdisjoint((*self.variables, *CLOSING)):
                return True
        return False

    def _evidence(self, name: str, factor: _Factor) -> _Evidence:
        pieces = self._pieces[name]
        others = [x for x in pieces if x not in self.variables]
        is_first = pieces[0] in self.variables
        is_subscripted = is_first and len(pieces) == 2 and len(others[0]) == 1 and others[0].islower()
        if self._holds_variable(factor.term):
            return _Evidence.WHOLE
        if (
            is_subscripted
            and any(map(self._holds_variable, self._other_terms(factor)))
            and others[0] not in self._known
        ):
            return _Evidence.WHOLE  # z - zc, t - td
        if factor.is_argument or (self._is_base(factor) and not self._is_transform):
            return _Evidence.PRODUCT
        if all(x in self._known for x in others) or self.has_constant_beside(factor):
            return _Evidence.LIKELY
        if is_subscripted:
            return _Evidence.NONE
        if self.places.keys().isdisjoint(self.variables):
            return _Evidence.LIKELY
        is_customary = pieces[-1] in ("s", "t", "k", "n") and len(name) == 2 and name[0] not in "abcd"
        return _Evidence.NONE if is_customary or "_" in name else _Evidence.LIKELY

    def _stars_the_variable(self) -> bool:
        """Tell whether the writer elsewhere writes a*s, and so would hardly write bs for a product."""
        triples = zip(self.tokens, self.tokens[1:], self.tokens[2:], strict=False)
        return any(a.kind == "name" and b.text == "*" and c.text in self.variables for a, b, c in triples)

    def _signal_pieces(self) -> dict[str, list[str]]:
        """Return the pieces of each ay(k) in a recurrence."""
        signals = [name for name, places in self.places.items() if self._is_applied(places[0])]
        found = {}
        for name in (x for x in signals[1:] if x in self._pieces):
            endings = [x for x in signals if x != name and name.endswith(x)]
            if not endings and name[-1] in _SIGNALS and not re.match("d|Delta", name):
                endings = [name[-1]]
            stem = name.removesuffix(max(endings, key=len, default=""))
            if stem != name and not re.search("[a-z]{3}|_$", "" if stem in _LONG_LETTERS else stem):
                found[name] = [*self._scan(stem), name[len(stem) :]]
        return found

    def _is_forcing(self, factor: _Factor) -> bool:
        """Tell whether a name in a recurrence stands in a term without a signal."""
        term = self._terms[factor.term]
        return factor.term[0] < 0 and not any(token.text in CLOSING for token in term)

    def parted(self, *, is_recurrence: bool = False) -> Parted:
        products, doubts = self._signal_pieces() if is_recurrence else {}, []
        for name in self.candidates():
            pieces, places = self._pieces[name], self.places[name]
            if is_recurrence and self._is_applied(places[0]):
                continue
            found = {_Evidence.PRODUCT} if self._is_plain_product(name) else {self._evidence(name, x) for x in places}
            is_likely = _Evidence.LIKELY in found and not (is_recurrence or self._stars_the_variable())
            if _Evidence.WHOLE in found:
                if _Evidence.PRODUCT in found:
                    raise self._two_readings(name, pieces)
            elif _Evidence.PRODUCT in found or is_likely:
                products[name] = pieces
            elif is_recurrence and not all(map(self._is_forcing, places)):
                continue
            elif is_recurrence and pieces[-1] in self.variables:
                products[name] = pieces
            elif is_recurrence or pieces[-1] == "n" or (pieces[0] in self.variables and name.islower()):
                doubts.append(f"{name} is read as one name. For a product, write {'*'.join(pieces)}.")
            else:
                raise self._two_readings(name, pieces)
        self._check_powers()
        remarks = [f"{name} is read as {_spelled(pieces)}." for name, pieces in products.items()]
        return Parted(Source(self._rewritten(products), self.source.label, is_plain=True), remarks, doubts)

    def _two_readings(self, name: str, pieces: list[str]) -> Exception:
        token = self.tokens[self.places[name][0].position]
        product, whole = "*".join(pieces), f"{pieces[0]}_{''.join(pieces[1:])}"
        message = f"{name} has two readings. Write {product} for a product, or {whole} for one name."
        return self.source.error(message, token.start, token.end)

    def _check_powers(self) -> None:
        """Refuse s2 and z3 where they may be powers whose exponent was lost in copying. z - z2 is a factor."""
        for name, places in self.places.items():
            x, power = name[0], name[1:]
            if x not in ("s", "z") or x not in self.variables or name in self._whole or not power.isdigit():
                continue
            is_root = all(
                [token.text for token in self.tokens[: i + 1][-3:-1]] in ([x, "-"], [x, "+"]) for i, *_ in places
            )
            if int(power) > 1 and not is_root and f"{x}1" not in self.places:
                token = self.tokens[places[0].position]
                message = f"{name} has two readings. Write {x}^{power} for a power, or {x}_{power} for a name."
                raise self.source.error(message, token.start, token.end)

    def _rewritten(self, products: dict[str, list[str]]) -> str:
        text = self.source.text
        for token in reversed(self.tokens):
            if token.text in products:
                text = text[: token.start] + JOIN.join(products[token.text]) + text[token.end :]
        return text.replace(f"omega{JOIN}n", "omega*n") if "n" in self.variables else text


def parted_recurrence(source: Source, index: str, declared: Collection[str], reserved: Collection[str]) -> Parted:
    """Return a recurrence with ay(k) parted, and with the products in its forcing term. A gain such as kp stays."""
    return _Text(source, index, declared, reserved).parted(is_recurrence=True)


def _spelled(pieces: list[str]) -> str:
    return pieces[0] + "".join((" " if a in _FUNCTIONS else "*") + b for a, b in pairwise(pieces))
