"""A place in a list of tokens, and the errors that point at it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from symctl.errors import InputError
from symctl.reading.arithmetic import Refused
from symctl.reading.tokens import Source, Token

CLOSING = {"(": ")", "[": "]", "{": "}"}


class TwoReadings(InputError):
    """`texts` are the whole text, once for each way to read it."""

    def __init__(self, message: str, texts: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.texts = texts


class Cursor:
    reads_derivatives = False

    def __init__(self, source: Source) -> None:
        self.source = source
        self.tokens = source.tokens(derivatives=self.reads_derivatives)
        self.position = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.position]

    @property
    def last(self) -> Token:
        return self.tokens[self.position - 1]

    def peek(self, distance: int) -> Token:
        return self.tokens[min(self.position + distance, len(self.tokens) - 1)]

    def ahead(self, count: int) -> list[str]:
        return [token.text for token in self.tokens[self.position : self.position + count]]

    def take(self, *texts: str) -> bool:
        """Step over the next token if it is one of these."""
        found = self.next.text in texts
        self.position += found
        return found

    def take_all(self, *texts: str) -> bool:
        """Step over the next tokens if they are these, in this order."""
        found = self.ahead(len(texts)) == list(texts)
        self.position += found * len(texts)
        return found

    def level(self, position: int) -> Iterator[Token]:
        """Yield the tokens from a place to the end of its brackets, but none from brackets inside."""
        depth = 0
        for i in range(position, len(self.tokens)):
            if (depth := depth - (self.tokens[i].text in CLOSING.values())) < 0:
                return
            if not depth:
                yield self.tokens[i]
            depth += self.tokens[i].text in CLOSING

    def between(self, first: Token, last: Token) -> str:
        return self.source.shown[first.start : last.end]

    def error(self, message: str, first: Token | None = None) -> InputError:
        """Return an error at the next token, or at all that was read from `first` on."""
        start, end = (first.start, self.last.end) if first else (self.next.start, self.next.end)
        return self.source.error(message, start, end)

    def two_readings(self, first: Token, one: str, other: str) -> InputError:
        error = self.error(f"{self.between(first, self.last)} has two readings. Write {one} or {other}.", first)
        before, after = self.source.text[: first.start], self.source.text[self.last.end :]
        return TwoReadings(str(error), [before + x + after for x in (one, other)])

    @contextmanager
    def locating(self, first: Token) -> Iterator[None]:
        """Turn a refusal into an error that points at all that was read from `first` on."""
        try:
            yield
        except Refused as refusal:
            raise self.error(str(refusal), first) from None
