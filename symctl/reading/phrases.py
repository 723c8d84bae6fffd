"""Respell the ways in which an answer is put, as against its formulas. All but `unwrapped` take the plain grammar."""

import html
import re
from collections.abc import Iterator

from symctl.errors import InputError
from symctl.reading.latex import masked, split
from symctl.reading.tokens import plain

_TAGS = [(r"</?(?:p|div|br)\b[^<>]*>", "\n"), (r"</?(?:span|strong|em|code|pre)\b[^<>]*>", "")]
_TAGS += [(r"<sup>([^<>]*)</sup>", r"^(\1)"), (r"<sub>([^<>]*)</sub>", r"_{\1}")]
_COMMENT = re.compile(r"(?<=\s)(?:#|(?<!\d )%)[ \t]*[A-Za-z]{2}[^\n]*")
_PROVISO = r"(?:(?:for|if|when|with|since|as|provided|assuming)\s+(?:all\s+)?)"
_CLOSING = re.compile(
    rf"\s*(?:!=|[<>])\s*0\W*$|(?:[,;]\s*{_PROVISO}?|\s\({_PROVISO}?|\s{_PROVISO})\w+\s*(?:!=|[<>])\s*\w+\W*$"
)
_SAMPLE = re.compile(r"[A-Za-z]\w*[(\[](\d+)[)\]]\s*=(.+)", re.S)
_CASE = re.compile(
    r"(?P<value>.+?)(?:,?\s+(?:for|if|when)\s+(?:(?:for|if|all)\s+)?|[,;]\s*|\s+\(?)"
    r"(?:[kn]\s*(?P<sign>[<>]=?|==?)\s*(?P<place>\d+)(?P<on>\s*,\s*\d+\s*,[\s\d,]*\.\.\.)?|(?P<rest>otherwise|else))\W*",
    re.S,
)
_DEGREES = re.compile(r"(?<![\d.])(\d[\d.]{0,30})(?:\^\( +deg\)|\^? *deg(?:rees)?)")
_POLAR = re.compile(
    r"\s*\N{ANGLE}\s*(?P<angle>(?:[-+\xb1\u2213]+\s*)?(?:\((?:[^()]|\([^()]*\))*\)|[\w./*\u2062]*?[\w\u2062]))"
    r"(?:(?P<degrees>\^\( +deg\)|\^? *deg(?:rees)?)|\s*rad|(?![\w./*\u2062]))"
)
_MAX_CASES = 2000  # characters


def unwrapped(text: str, label: str) -> str:
    """Return an answer in the plain grammar, without its quotes, tags and comments.

    The working before the last equals sign may hold LaTeX that symctl does not read, such as an integral.
    """
    if re.search(r"</[a-z]+>|<br ?/?>|&[a-z]+;", text):
        for pattern, replacement in _TAGS:
            text = re.sub(pattern, replacement, text)
        text = html.unescape(text).strip("\n")
    if quoted := re.fullmatch(r'\s*(["`\u201c]|\*\*)([^"`]+?)(?:["`\u201d]|\*\*)\s*', text):
        text = quoted[2]
    text = _COMMENT.sub("", text)
    try:
        return plain(text, label)
    except InputError as error:
        working, equals, last = text.rpartition("=")
        if not equals or "where" in text or not re.search(r"\\(int|sum|lim|mathscr)(?![a-z])", working):
            raise
        try:
            return plain(last.strip(" $").removesuffix(r"\]"), label)
        except InputError:
            raise error from None


def without_proviso(text: str) -> str:
    """Leave out a closing "!= 0" or "for T > 0"."""
    found = _CLOSING.search(text, max(len(text) - 60, 1))
    return text[: found.start()] if found else text


def from_polar(text: str) -> str:
    """Respell an angle sign, and degrees in an exponent: 0.7 e^(j45 deg)."""
    text = _POLAR.sub(lambda x: f"*exp({x['angle']}{'*pi/180' if x['degrees'] else ''}*sqrt(-1))", text)
    return _DEGREES.sub(r"(\1*pi/180)", text) if re.search(r"e\W*\^|exp", text) else text


def sequence_from_cases(text: str, index: str) -> str:
    """Make one formula of "0 for k = 0, a^k for k > 0" or "y(0) = 1, y(k) = a^k for k >= 1"."""
    if len(text) > _MAX_CASES:
        return text
    text, where, definitions = text.partition("where")
    terms, covered = list[str](), list[str]()
    for clause in filter(
        None, split(text, r"(?:[,;\n]|\band\b)(?!\s*(?:[kn]\s*[<>=]|for\b|if\b|otherwise|\d+\s*,|\.\.\.))")
    ):
        if sample := _SAMPLE.fullmatch(clause):
            value, switch = sample[2], f"delta({index} - {sample[1]})"
        elif case := _CASE.fullmatch(clause):
            value, switch = case["value"].rpartition("=")[2].strip(" ,"), _switch(case, index, covered)
        else:
            return text + where + definitions
        terms.append(f"({value})*({switch})")
        covered.append(switch)
    if all(x.startswith("delta") for x in covered) or covered == [f"step({index} - 0)"]:
        return text + where + definitions
    return f"{' + '.join(terms)} {where}{definitions}"


def _switch(case: re.Match[str], index: str, covered: list[str]) -> str:
    if case["rest"]:
        return " - ".join(["1", *(f"({x})" for x in covered)])
    if case["sign"][0] == "=" and not case["on"]:
        return f"delta({index} - {case['place']})"
    step = f"step({index} - {int(case['place']) + (case['sign'] in ('>', '<='))})"
    return f"1 - {step}" if case["sign"][0] == "<" else step


def matrix_spellings(text: str) -> Iterator[str]:
    """Yield the text with square brackets where they may have been left out, or where others stand for them."""
    yield f"[{text}]"
    yield re.sub(r"(?m)^\s*\|(.*)\|\s*$", r"\1", text).join("[]")
    yield re.sub(r"\]\s*\[", "]; [", text).join("[]")
    bare = re.sub(r"binomial(?=\()", "", text)
    yield "".join(_squared(bare))


def _squared(text: str) -> list[str]:
    """Round brackets that hold a list become square."""
    found, opened = list(text), list[tuple[int, bool]]()
    is_one_group = re.fullmatch(r"\(#*\)(\^?\(?[T']\)?)?", masked(text))
    for i, c in enumerate(text):
        if c in "([{":
            opened.append((i, False))
        elif c in ",;\n" and opened:
            opened[-1] = opened[-1][0], True
        elif c in ")]}" and opened:
            start, is_list = opened.pop()
            if (is_list or (is_one_group and not start)) and found[start] == "(":
                found[start], found[i] = "[", "]"
    return found
