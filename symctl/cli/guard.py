"""Run a command so that it ends in time, and with a message instead of a traceback."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn, TextIO

import click
from click.exceptions import Exit

from symctl.deadline import Alarm
from symctl.errors import Caution, SymctlError

WRONG, UNUSABLE, INTERRUPTED, PIPE_CLOSED = 1, 2, 130, 141


def fail(message: str, status: int = UNUSABLE) -> NoReturn:
    try:
        click.echo(f"symctl: {message}", err=True)
    except OSError:
        _discard(sys.stderr)
    raise Exit(status)


def write(text: str) -> None:
    """Print text, with a stand-in for any character that the terminal cannot show."""
    encoding = sys.stdout.encoding or "utf-8"
    try:
        click.echo(text.encode(encoding, "replace").decode(encoding))
    except OSError as error:
        cannot_print(error)


def cannot_print(error: OSError) -> NoReturn:
    """End a command whose output has no room, or no reader."""
    _discard(sys.stdout)
    if isinstance(error, BrokenPipeError):
        raise Exit(PIPE_CLOSED)
    fail(f"Cannot write the output: {error.strerror}.")


def _discard(stream: TextIO) -> None:
    """Send the rest of a stream nowhere. Python would try to write it again at exit, and change the exit status."""
    with suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


@contextmanager
def guarded(seconds: float = 0) -> Iterator[None]:
    """Stop after that many seconds, if it is not 0."""
    alarm = Alarm()
    try:
        try:
            if seconds > 0:
                alarm.start(seconds)
            with warnings.catch_warnings(action="ignore", category=Caution):  # the output has them as notes
                yield
        finally:
            alarm.stop()
    except alarm.Rung:
        fail(f"Stopped after {seconds:g} s. Ask for less with --only, give numbers with --at, or raise --timeout.")
    except KeyboardInterrupt:
        fail("Interrupted.", INTERRUPTED)
    except Exit:
        raise
    except SymctlError as error:
        fail(str(error))
    except OSError as error:
        fail(f"The system refused to read or write{f' {error.filename}' if error.filename else ''}: {error.strerror}.")
    except (RecursionError, MemoryError):
        fail("The problem is too large to derive. Give numbers for some of the parameters.")
    except Exception as error:
        fail(f"This is a fault in symctl, not in your input; please report it. {type(error).__name__}: {error}")
    finally:
        alarm.stop()  # in case it rang in the first call
