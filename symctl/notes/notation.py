"""The letters and conventions that a page is written in."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import combinations, count
from typing import Any

from sympy import Add, Expr, Mul, S

from symctl.errors import InputError, unknown_name
from symctl.notes.order import power_of_variable
from symctl.symbols import GREEK, multiply, z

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

    @property
    def is_changed(self) -> bool:
        return self.sequence != "x(k)" or any(old != new for old, new in (*self.names.items(), *self.symbols.items()))

    def changed(self, words: str, names: Mapping[str, Any]) -> Notation:
        """Return the notation with some settings, such as "Phi, h, x[k], K=L"."""
        if not isinstance(words, str):
            raise InputError('A notation is text, such as "Phi, h, z^-1".')
        notation, pairs = self, dict(names)
        for word in _words(words):
            old, equals, new = word.partition("=")
            if (word := _ALIASES.get(word, word)) in _WORDS:
                setting = _WORDS[word]
                notation = replace(notation, **{**setting, "names": {**notation.names, **setting.get("names", {})}})
            elif equals:
                pairs[old] = new
            else:
                raise InputError(f"{unknown_name('notation', word, _WORDS)} A single name is changed as in K=L.")
        return replace(notation, names={**notation.names, **dict(map(_pair, pairs.items()))})

    def fitted(self, parameters: Iterable[str], period: str | None, index: str) -> Notation:
        """Return the notation for one problem, whose period may have a name of its own. Refuse names that clash."""
        own, names = set(parameters), dict(self.names)
        for gain, other in ("KL", "LK"):  # the two gains trade letters
            names |= {other: gain} if names.get(gain) == other and other not in names else {}
        for name in names.keys() - own - {*_RENAMED, *_FUNCTIONS.values()}:
            raise unknown_name("name to change,", name, [*_RENAMED, *sorted(own - set(_RENAMED))])
        symbols = {name: new for name, new in names.items() if name in own and name != "T"}
        symbols |= {old: names[key] for old, key in ((period, "T"), (index, "k")) if old and key in names}
        names = {name: new for name, new in names.items() if name in _RENAMED or "(" in name} | {"T": "T"}
        names |= {"T": symbols.get(period, period)} if period else {}
        before = {name: name for name in (*"ABFGHKLOR", *"szte")} | {f"{name} ": name for name in (*own, index)}
        after = {key: symbols.get(name, name) if key != name else names.get(key, key) for key, name in before.items()}
        before["unit"], after["unit"] = "j", self.imaginary
        for a, b in combinations(before, 2):
            if _key(after[a]) == _key(after[b]) and before[a] != before[b]:
                raise InputError(f"In this notation {after[a]} would mean two things. Give one of them another name.")
        return replace(self, names=names, symbols=symbols)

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
            return self.names.get(f"{name}({argument.replace('1', 'z')})", name)
        return self.matrix(name) if name.islower() else name


def _key(name: str) -> str:
    return name.replace("_", "")


def _stem(name: str) -> str:
    return name.rstrip("0123456789_")


def _words(text: str) -> list[str]:
    text = "".join(map(_spelled, unicodedata.normalize("NFKC", text))).replace("\N{MINUS SIGN}", "-").replace("\\", "")
    text = re.sub(r"u\s*=\s*\+?(-?)\s*K\s*\*?\s*x", r"u=\1Kx", text)
    return [word for word in re.split(r"[,;\s]+", re.sub(r"\s*=\s*", "=", text)) if word]


def _spelled(c: str) -> str:
    match = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(c, "").replace("LAMDA", "LAMBDA"))
    name = match[2].lower() if match else ""
    return c if not match or name not in GREEK else name if match[1] == "SMALL" else name.capitalize()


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
