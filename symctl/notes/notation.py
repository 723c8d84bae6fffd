"""The letters and conventions that a page is written in."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass, field, replace
from itertools import combinations, count
from typing import Any

from sympy import Add, Expr, Mul, S

from symctl.errors import InputError, unknown_name
from symctl.notes.order import power_of_variable
from symctl.symbols import GREEK, greek_name, multiply, z

_MATRICES = {"F": ("F", "G", "H"), "Phi": ("Phi", "Gamma", "C"), "A_d": ("A_d", "B_d", "C")}
_WORDS: dict[str, dict[str, Any]] = {
    **{first: {"names": dict(zip("FGH", (first, *rest), strict=True))} for first, *rest in _MATRICES.values()},
    **{word: {"names": {name: word}} for name, words in (("G", "G Gamma B_d"), ("H", "H C")) for word in words.split()},
    **{word: {"names": {"T": word}} for word in ("T", "h", "T_s")},
    **{word: {"inverse_z": word != "z"} for word in ("z", "z^-1")},
    **{word: {"sequence": word} for word in ("x(k)", "x[k]", "x_k")},
    **{word: {"imaginary": word} for word in "ji"},
    **{word: {"sign": sign} for word, sign in (("u=Kx", 1), ("u=-Kx", -1))},
    **{word: {"numbers": word} for word in ("exact", "decimal", "both")},
}
_ALIASES = {"Ad": "A_d", "Bd": "B_d", "Ts": "T_s", "z^(-1)": "z^-1", "z^{-1}": "z^-1", "z-1": "z^-1", "1/z": "z^-1"}
_ALIASES |= {"decimals": "decimal", "phi": "Phi", "gamma": "Gamma"}
_FUNCTIONS = {f"{name}{x}": f"{name}({x})" for name, x in ("Gz", "Gs", "Dz", "Fz", "Fs")}
_RENAMED = (*"ABCDFGHKLOPRTxuyfk", *_FUNCTIONS)
_NAME = r"[A-Za-z]+(?:_?\d+|_[A-Za-z0-9]+)?"
_SPARE = ("g", "w", "v", "q", "eta", "xi", "chi", "psi")


@dataclass(frozen=True)
class Notation:
    names: Mapping[str, str] = field(default_factory=dict)  # as they were asked for; a function goes by G(z)
    inverse_z: bool = False
    sequence: str = "x(k)"
    imaginary: str = "j"
    sign: int | None = None
    numbers: str | None = None  # without a choice, decimals come where the problem is numerical
    symbols: Mapping[str, str] = field(default_factory=dict)  # the new names of the problem's symbols
    bold: Set[str] = frozenset()  # the letters that a parameter has, and a matrix may have too

    @property
    def is_changed(self) -> bool:
        return self.sequence != "x(k)" or any(old != new for old, new in (*self.names.items(), *self.symbols.items()))

    def changed(self, words: str, names: Mapping[str, Any]) -> Notation:
        """Return the notation with some settings, such as "Phi, h, x[k], K=L"."""
        if not isinstance(words, str):
            raise InputError('A notation is text, such as "Phi, h, z^-1".')
        settings: dict[str, Any] = {}
        renamed, pairs = dict[str, str](), dict(names)
        for word in (_ALIASES.get(x, x) for x in _words(words)):
            if word not in _WORDS and "=" not in word:
                raise InputError(f"{unknown_name('notation', word, _WORDS)} A single name is changed as in K=L.")
            setting = dict(_WORDS.get(word, {}))
            pairs |= {} if setting else dict([word.split("=", 1)])
            for known, new in ((renamed, setting.pop("names", {})), (settings, setting)):
                if any(known.setdefault(key, value) != value for key, value in new.items()):
                    raise InputError(f"In the notation, {word} contradicts an earlier word.")
        return replace(self, names={**self.names, **renamed, **dict(map(_pair, pairs.items()))}, **settings)

    def fitted(self, parameters: Iterable[str], period: str | None, index: str) -> Notation:
        """Return the notation for one problem, whose period may have a name of its own. Refuse names that clash."""
        own, names = set(parameters), dict(self.names)
        for gain, other in ("KL", "LK"):  # the two gains trade letters
            names |= {other: gain} if names.get(gain) == other and other not in names else {}
        for name in names.keys() - own - {*_RENAMED, *_FUNCTIONS.values()}:
            raise unknown_name("name to change,", name, [*_RENAMED, *sorted(own - set(_RENAMED))])
        symbols = {name: new for name, new in names.items() if name in own and name not in list("ABCDFGHKLOPRT")}
        symbols |= {old: names[key] for old, key in ((period, "T"), (index, "k")) if old and key in names}
        names = {name: new for name, new in names.items() if name in _RENAMED or "(" in name}
        names |= {"T": symbols.get(period, period)} if period else {}
        self._check_clashes({name: symbols.get(name, name) for name in (*own, index)}, names)
        for gain, unknown in (("K", "k{}"), ("L", "l_{}")):
            if len(letter := names.get(gain, "").lower()) == 1 and not any(_stem(x) == letter != x for x in own):
                symbols |= {x: f"{letter}{n}" for n in range(1, 10) if (x := unknown.format(n)) not in own}
        shown = {symbols.get(name, name) for name in own} - {names.get("T", "T")}
        return replace(self, names=names, symbols=symbols, bold={x for x in shown if len(x) == 1 and x.isupper()})

    def _check_clashes(self, symbols: Mapping[str, str], names: Mapping[str, str]) -> None:
        """A matrix may share its letter with a parameter, since it is then set in bold."""
        scalars = [*symbols.items(), *((x, x) for x in "szte"), ("j", self.imaginary)]
        matrices = [(x, names.get(x, x)) for x in "ABFGHKLORIp"]
        for (a, new_a), (b, new_b) in combinations([*scalars, *matrices], 2):
            is_told_apart = (a, new_a) in scalars and (b, new_b) in matrices and len(new_b) == 1 and new_b.isupper()
            if _key(new_a) == _key(new_b) and a != b and not is_told_apart:
                raise InputError(f"In this notation {new_a} would mean two things, {a} and {b}. Rename one of them.")

    def clear_of(self, spellings: Mapping[Any, str], taken: Iterable[str]) -> dict[Any, str]:
        """Return the spellings of a page's own names, with another letter for any that the notation has taken."""
        mine = {_stem(name) for name in (*self.symbols.values(), *self.names.values()) if name not in _RENAMED}
        used = {*map(_stem, (*spellings.values(), *taken)), *mine}
        free = (x for source in (_SPARE, (f"g_{'x' * n}" for n in count(1))) for x in source if x not in used)
        letters = {stem: next(free) for stem in dict.fromkeys(map(_stem, spellings.values())) if stem in mine}
        return {x: letters.get(_stem(name), _stem(name)) + name[len(_stem(name)) :] for x, name in spellings.items()}

    def matrix(self, name: str) -> str:
        """Return the name of a matrix or a signal. What follows an underscore stays: F_11 may be Phi_11."""
        stem, line, rest = name.partition("_")
        return self.names.get(stem, stem) + line + rest if stem != "T" or not rest else name

    def function(self, name: str, argument: str) -> str:
        if argument in ("s", "z", "1") and not name.islower():
            stem, line, rest = name.partition("_")
            return self.names.get(f"{stem}({argument.replace('1', 'z')})", stem) + line + rest
        return self.matrix(name) if name.islower() else name


def _key(name: str) -> str:
    return name.replace("_", "")


def _stem(name: str) -> str:
    return name.rstrip("0123456789_")


def _words(text: str) -> list[str]:
    text = "".join(greek_name(c) or c for c in unicodedata.normalize("NFKC", text)).replace("\N{MINUS SIGN}", "-")
    text = re.sub(r"\\([A-Za-z]+)", lambda match: match[1] if match[1].lower() in GREEK else match[0], text)
    text = re.sub(r"u\s*=\s*\+?(-?)\s*K\s*\*?\s*x", r"u=\1Kx", text)
    return [word for word in re.split(r"[,;\s]+", re.sub(r"\s*=\s*", "=", text)) if word]


def _pair(pair: tuple[str, Any]) -> tuple[str, str]:
    old, new = _FUNCTIONS.get(pair[0], pair[0]), "".join(_words(str(pair[1]))).replace("{", "").replace("}", "")
    new = new.removesuffix(old[-3:]) if "(" in old else new
    if not re.fullmatch(_NAME, new) or len(new) > 20:
        raise InputError(f"{new[:40]!r} cannot be the name of {old[:40]}. Use a name such as L, W_c or Gamma.")
    return old, new


def in_inverse_z(value: Expr) -> Expr:
    """Write each fraction of polynomials in z by powers of 1/z. A polynomial alone stays as it is."""

    def rewritten(term: Expr) -> Expr:
        factors = [factor.as_base_exp() for factor in Mul.make_args(term)]
        if not any(base.has(z) and exponent.is_negative for base, exponent in factors):
            return term
        shift, kept = S.Zero, []
        for (base, exponent), factor in zip(factors, Mul.make_args(term), strict=True):
            if base == z:
                shift += exponent
            elif base.is_Add and exponent.is_Integer and (degree := power_of_variable(base)) > 0:
                shift += degree * exponent
                kept.append(Add(*(multiply(*Mul.make_args(x), z**-degree) for x in base.args)) ** exponent)
            else:
                kept.append(factor)
        return multiply(*kept, z**shift)

    return Add(*map(rewritten, Add.make_args(value))) if value.has(z) else value
