"""The three kinds of error, under one base class; the one kind of warning; and the limits on input."""

import inspect
import warnings
from collections.abc import Iterable
from difflib import get_close_matches

MAX_STATES = 40
MAX_POLES = 500  # of a function of z whose coefficients are numbers
MAX_TEXT_LENGTH = 20_000
MAX_NESTING = 100
MAX_DIGITS = 10_000
MAX_DELAY = 10_000  # periods


class SymctlError(Exception):
    """Base class of every error that symctl raises on purpose."""


class InputError(SymctlError, ValueError):
    """The input cannot be read, or is beyond a limit."""


class DoesNotExistError(SymctlError, ArithmeticError):
    """The thing asked for does not exist, such as a dead-beat gain at a pathological period."""


class CannotDeriveError(SymctlError, NotImplementedError):
    """The thing asked for may exist, but symctl cannot derive it."""


class UnknownNameError(InputError, KeyError):
    """A result, key or parameter of that name is not known."""

    def __str__(self) -> str:
        return str(self.args[0])


class Caution(UserWarning):
    """A result is right for the input as it was read, but that may not be what was meant."""


def warn(message: str) -> None:
    """Give a caution, at the line of the caller's own program."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] in ("symctl", "functools"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, Caution, stacklevel=level)


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return a sentence that suggests the nearest of the known names, if one is near or holds the name."""
    folded, name = {other.lower(): other for other in known}, name[:100].lower()
    holders = sorted((x for x in folded if len(name) > 3 and name in x), key=len)
    nearest = get_close_matches(name, folded, n=1) or holders
    return f" Did you mean {folded[nearest[0]]}?" if nearest else ""


def unknown_name(kind: str, name: str, known: Iterable[str]) -> UnknownNameError:
    """Return an error that suggests the nearest of the known names and lists them all."""
    names = list(known)
    listing = f" Choose from: {', '.join(names)}." if names else " There is none to choose from."
    return UnknownNameError(f"There is no {kind} {name[:60]!r}.{suggestion(name, names)}{listing}")


def checked_digits(digits: int) -> int:
    """Return a number of digits, if it is one that symctl works to."""
    if isinstance(digits, bool) or not hasattr(digits, "__index__") or digits < 1:
        raise InputError(f"The number of digits must be a whole number from 1 up, not {digits!r}.")
    if digits > MAX_DIGITS:
        raise InputError(f"{digits:,} digits were asked for; the limit is {MAX_DIGITS:,}.")
    return int(digits)
