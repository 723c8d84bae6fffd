"""Read a file's bytes, and find its encoding."""

import codecs
from pathlib import Path

from symctl.errors import InputError

_MARKS = ((codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"))


def file_bytes(name: str, limit: int, kind: str) -> bytes:
    try:
        with Path(name).open("rb") as file:
            data = file.read(limit + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot open {name}: {getattr(error, 'strerror', error)}.") from None
    if len(data) > limit:
        raise InputError(f"{name} is too large for {kind}: the limit is {limit:,} bytes.")
    return data


def decoded(data: bytes, name: str) -> tuple[str, str]:
    """Return the text and its encoding. What is neither marked, nor UTF-16, nor UTF-8 is taken for Windows-1252."""
    unmarked = ["utf-16-le" if data[1:2] == b"\0" else "utf-16-be"] if b"\0" in data[:2] else ["utf-8-sig", "cp1252"]
    for encoding in [encoding for mark, encoding in _MARKS if data.startswith(mark)][:1] or unmarked:
        try:
            return data.decode(encoding), encoding
        except UnicodeDecodeError:
            if encoding == "utf-8-sig" and _is_mostly_utf8(text := data.decode(encoding, "replace")):
                return text, encoding
    raise InputError(f"{name} is not a text file. Save it as plain text in UTF-8.")


def _is_mostly_utf8(text: str) -> bool:
    """A stray byte, or a character that was cut in two, must not garble the rest."""
    return len(text) - len(text.encode("ascii", "ignore")) > 3 * text.count("\N{REPLACEMENT CHARACTER}")
