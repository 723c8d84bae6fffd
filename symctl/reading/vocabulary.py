"""The names that an answer may use, and how letters with no space between them split into these."""

import re
from collections.abc import Collection, Mapping

from sympy import Expr, I

from symctl.errors import InputError
from symctl.reading import functions
from symctl.reading.tokens import TOKEN
from symctl.reading.unicode import JOIN
from symctl.symbols import GREEK

_STRANGER = re.compile(rf"(?:{'|'.join(sorted(GREEK, key=len, reverse=True))}|[A-Za-z])(?:_[A-Za-z0-9]+|\d)?")
_MAX_GLUED = 40  # letters


def _key(name: str) -> str:
    """Give omega_0, omega0 and w0 one key."""
    return name.replace("_", "").replace("omega", "w").replace("lambda", "lam")


class Vocabulary:
    """`names` are the problem's own. `aliases` hold only where they clash with none of those."""

    def __init__(self, names: Mapping[str, Expr], aliases: Mapping[str, Expr]) -> None:
        self.names = dict(names)
        keys = [_key(name) for name in names]
        self._by_key = {_key(name): value for name, value in aliases.items() if _key(name) not in keys}
        self._by_key |= {_key(name): value for name, value in names.items() if keys.count(_key(name)) == 1}

    def get(self, name: str) -> Expr | None:
        return self.names.get(name, self._by_key.get(_key(name)))

    def separated(self, text: str, more: Collection[str]) -> str:
        """Put a mark between names that are written as one, as in 2zcosT. `more` are names too."""

        def is_known(word: str) -> bool:
            is_name = word in more or word.rstrip("_") in more or self.get(word) is not None
            return is_name or word in functions.SCALARS or word in functions.CONSTANTS

        def joined(match: re.Match[str]) -> str:
            whole = match[1] + match[2]
            return whole if is_known(whole) and not is_known(match[2]) else match[0]

        def split(match: re.Match[str]) -> str:
            name = match["name"]
            if not name or is_known(name) or functions.usual(name) or len(name) > _MAX_GLUED:
                return match[0]
            options: list[list[str] | None] = [[]]  # the best way to split each start of the name
            for end in range(1, len(name) + 1):
                ways = (
                    [*before, word]
                    for start, before in enumerate(options)
                    if before is not None
                    for word in [name[start:end]]
                    if word[0] != "_"
                    and name[end : end + 1] != "_"
                    and (is_known(word) or _STRANGER.fullmatch(word) or _is_argument(word, before))
                )
                options.append(min(ways, key=cost, default=None))
            best = options[-1]
            return JOIN.join(best) if best and (strangers := cost(best)[0]) <= 1 and strangers < len(best) else name

        def cost(words: list[str]) -> tuple[int, int]:
            return sum(not (is_known(word) or word.isdigit()) for word in words), len(words)

        def turned(match: re.Match[str]) -> str:
            is_imaginary = self.get(match[1]) is I and not is_known(match[0])
            return f"{match[2]}{JOIN}{match[1]}{JOIN * bool(match[3])}" if is_imaginary else match[0]

        if part := re.search(r"\b(Re|Im)(?=\s*[({\[])", text):
            raise InputError(f"Cannot read the answer. Work {part[1]}(...) out, with cos and sin.")
        text = re.sub(r"(?<![\w.])([ij])(\d+(?:\.\d+)?)(?=([A-Za-z])?)", turned, text)  # j0.3
        return TOKEN.sub(split, re.sub(rf"\b([A-Za-z]+){JOIN}(\w+)", joined, text))


def _is_argument(word: str, before: list[str]) -> bool:
    return word.isdigit() and bool(before) and before[-1] in functions.SCALARS


def may_be_a_name(word: str) -> bool:
    """Tell a letter, with perhaps a subscript, from a word."""
    return bool(_STRANGER.fullmatch(word))
