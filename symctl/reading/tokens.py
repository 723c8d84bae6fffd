"""Split a text into tokens, and point at a place in it."""

import re
from typing import NamedTuple

from symctl.errors import MAX_TEXT_LENGTH, InputError
from symctl.reading.drawn import from_drawn
from symctl.reading.latex import NotLatex, from_latex
from symctl.reading.pasted import from_pasted, without_prompts
from symctl.reading.unicode import JOIN, from_unicode


class Token(NamedTuple):
    kind: str  # number, name, derivative, sign or end
    text: str
    start: int
    spaced: bool  # white space comes before it
    on_new_line: bool

    @property
    def end(self) -> int:
        return self.start + len(self.text)


_NAME = r"[A-Za-z][A-Za-z0-9_]*"
LEIBNIZ = re.compile(
    rf"d(?:\^|\*\*)?(?P<order>\d{{0,2}})\s*(?P<above>{_NAME})?(?:\(t\))?\s*/\s*dt(?:\^|\*\*)?(?P=order)(?![\w^])"
    rf"(?(above)|\s*(?P<open>\()?(?P<after>{_NAME})(?:\(t\))?(?(open)\)))"
)
_SPACE = re.compile(rf"(?:[\s{JOIN}]|\.\.\.[ \t]*\r?\n)*")
TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+(?:\.(?![*/^'])[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"|(?:(?:np|numpy|sp|sym|sympy|math|ct|control|scipy\.signal|signal|sig)\.(?!T\b|diff\b))?(?P<name>{_NAME})"
    r"|(?P<sign>\*\*|\.[*/^']|\.T\b|\.diff\b|[<>!~=]=|&&|[-+*/^@()\[\]{},;'\"<>=&|!%])"
)
_IDLE_JOIN = re.compile(rf"(?<![A-Za-z0-9.{JOIN}]){JOIN}+|(?<!{JOIN}){JOIN}++(?![A-Za-z0-9])|(?<={JOIN}){JOIN}+")
_BETWEEN_LETTERS = re.compile(rf"(?<=\b[A-Za-z]){JOIN}(?=[A-Za-z]\b)")
_ANGLE = re.compile(r"(?:sin|cos|tan)\s?\((?:[^()]|\([^()]{0,40}\)){1,200}\)")
_DEGREES = re.compile(r"(?<=\d)(\^\( +deg\)|\^? +deg(rees)?)")
_REMEDIES = {
    "\N{PLUS-MINUS SIGN}": "Write both values out.",
    ".": "A number has one decimal point.",
}


def plain(text: str, label: str) -> str:
    """Return LaTeX, Unicode, Mathematica or pasted output in the plain grammar."""
    if len(text) > MAX_TEXT_LENGTH:
        raise InputError(f"{label} is {len(text):,} characters long; the limit is {MAX_TEXT_LENGTH:,}.")
    text = from_pasted(from_unicode(from_drawn(without_prompts(text))))
    try:
        text = _IDLE_JOIN.sub("", from_latex(text))
    except NotLatex as error:
        raise Source(text, label, is_plain=True).error(*error.args) from None
    return _ANGLE.sub(lambda x: _DEGREES.sub("(pi/180)", x[0]), text) if " deg" in text else text


class Source:
    """A text in the plain grammar, with the name of the thing that it gives."""

    def __init__(self, text: str, label: str, *, is_plain: bool = False) -> None:
        self.text = text if is_plain else plain(text, label)
        self.shown = self.text.replace(JOIN, " ")
        self.label = label

    def error(self, message: str, start: int, end: int = 0) -> InputError:
        """Return an error that shows the line around a place and marks the place."""
        left = max(self.text.rfind("\n", 0, start) + 1, start - 40)
        line = _BETWEEN_LETTERS.sub("\n", self.text[left : left + 72].split("\n")[0])
        shown = ["" if c == "\n" else c if c.isprintable() else " " for c in line]
        before, marked = (len("".join(x)) for x in (shown[: start - left], shown[start - left : max(end - left, 0)]))
        marks = " " * before + "^" * max(1, marked)
        return InputError(f"Cannot read {self.label}. {message}\n    {''.join(shown)}\n    {marks}")

    def tokens(self, *, derivatives: bool = False) -> list[Token]:
        """Return the tokens, and one more that marks the end."""
        text, position = self.text, 0
        tokens: list[Token] = []
        while True:
            space = _SPACE.match(text, position)
            assert space is not None
            position, gap = space.end(), space.group()
            layout = bool(gap.strip(JOIN)), "\n" in gap and "..." not in gap
            if position == len(text):
                return [*tokens, Token("end", "", len(text.rstrip()), *layout)]
            if text.startswith("---", position):
                raise self.error("A fraction bar needs one formula above it and one below it.", position)
            if derivatives and (match := LEIBNIZ.match(text, position)):
                tokens.append(Token("derivative", match.group(), position, *layout))
            elif (match := TOKEN.match(text, position)) and (kind := match.lastgroup):
                tokens.append(Token(kind, match.group(kind), match.start(kind), *layout))
            else:
                character = text[position]
                remedy = _REMEDIES.get(character, "")
                raise self.error(f"The character {character!r} has no meaning here. {remedy}".strip(), position)
            position = match.end()
