"""Respell the mathematical characters of Unicode in plain letters."""

import re
import unicodedata

from symctl.symbols import greek_name

JOIN = "\N{INVISIBLE TIMES}"  # parts two names without being a space, which would part the entries of a matrix

_SIGNS = {
    "-": "\u2212\u2010\u2011\u2012\u2013\u2014\u2015\u2500",
    "*": "\xd7\xb7\u22c5\u2219\u2217\u2022\u2715\u2a2f",
    "/": "\xf7\u2044\u2215",
    "'": "\u2032\u2019\u2018\xb4",
    "''": "\u2033\u201d",
    "'''": "\u2034",
    "<=": "\u2264\u2a7d",
    ">=": "\u2265\u2a7e",
    "!=": "\u2260",
    "~": "\u2248\u2243\u2245\u223c",
    "^": "\u02c6",
    "|": "\u2223",
    "T": "\u22a4",
    "\n": "\x0b\x0c\x85\u2028\u2029",
    " in ": "\u2208",
    " or ": "\u222a\u2228",
    " and ": "\u2229\u2227",
    "->": "\u2192\u27f6",
    " so ": "\u21d2\u27f9\u2234",
    "\N{ANGLE}": "\u2221\u2222",
    " none ": "\u2205",
    " deg": "\xb0",
    f"{JOIN}inf{JOIN}": "\u221e",
    f"{JOIN}sqrt{JOIN}": "\u221a",
    f"{JOIN}cbrt{JOIN}": "\u221b",
    f"{JOIN}Delta{JOIN}": "\u2206",
    "_dot": "\u0307",
    "_ddot": "\u0308",
    "": "\u200b\u200c\u200d\u200e\u200f\u2060\u2061\ufeff\xad",
}
_PLAIN = {c: plain for plain, characters in _SIGNS.items() for c in characters}
_RAISED = "\u2070\xb9\xb2\xb3\u2074-\u207f\u02b0-\u02b8\u02e1-\u02e3\u1d2c-\u1d61\u1d9b-\u1dbf"
_RUN = re.compile(
    rf"(?P<raised>[{_RAISED}](?:[{_RAISED}\u141f\u02d9\u1427]|[.\xb7](?=[\u2070\xb9\xb2\xb3\u2074-\u2079]))*)"
    r"|(?P<lowered>[\u2080-\u209c\u1d62-\u1d6a\u2c7c]+)"
    r"|(?P<fraction>[\xbc-\xbe\u2150-\u215e])"
    r"|[^\x00-\x0a\x0d-\x7f]"
)


def from_unicode(text: str) -> str:
    """Return the text with plain signs and names. A character that has none stays."""
    return _RUN.sub(_plain, text)


def _plain(match: re.Match[str]) -> str:
    text = match[0]
    if match["raised"]:
        text = re.sub("[\u02d9\u1427\xb7]", ".", text).replace("\u141f", "/")
        return f"^({''.join(map(_character, text))})"
    plain = "".join(map(_character, text))
    if match["lowered"]:
        return f"_{plain.strip(JOIN)}{JOIN}" if plain.strip(JOIN).isalnum() else f"({plain})"
    if match["fraction"]:
        return r"\frac{{{}}}{{{}}}".format(*plain.split("/"))
    is_numbered = plain.endswith(JOIN) and match.string[match.end() :][:1] in tuple("0123456789")
    return plain[:-1] if is_numbered and greek_name(unicodedata.normalize("NFKC", text)[0]) else plain


def _character(c: str) -> str:
    if c in _PLAIN:
        return _PLAIN[c]
    parts = unicodedata.normalize("NFKD", c)
    if parts == c or (len(parts) > 1 and unicodedata.combining(parts[-1]) and parts[-1] not in _PLAIN):
        return f"{JOIN}{name}{JOIN}" if (name := greek_name(c)) else c
    return "".join(map(_character, parts))
