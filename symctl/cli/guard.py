"""Run a command so that it ends in time, and with a message instead of a traceback."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

import typer

from symctl.deadline import Alarm
from symctl.errors import SymctlError

WRONG, UNUSABLE, INTERRUPTED = 1, 2, 130


def fail(message: str, status: int = UNUSABLE) -> NoReturn:
    typer.echo(f"symctl: {message}", err=True)
    raise typer.Exit(status)


def write(text: str) -> None:
    """Print text, with a stand-in for any character that the terminal cannot show."""
    encoding = sys.stdout.encoding or "utf-8"
    typer.echo(text.encode(encoding, "replace").decode(encoding))


@contextmanager
def guarded(seconds: float = 0) -> Iterator[None]:
    """Stop after that many seconds, if it is not 0."""
    alarm = Alarm()
    try:
        try:
            if seconds > 0:
                alarm.start(seconds)
            yield
        finally:
            alarm.stop()
    except alarm.Rung:
        fail(f"Stopped after {seconds:g} s. Ask for less with --only, give numbers with --at, or raise --timeout.")
    except KeyboardInterrupt:
        fail("Interrupted.", INTERRUPTED)
    except typer.Exit:
        raise
    except SymctlError as error:
        fail(str(error))
    except (RecursionError, MemoryError):
        fail("The problem is too large to derive. Give numbers for some of the parameters.")
    except Exception as error:
        fail(f"This is a fault in symctl, not in your input; please report it. {type(error).__name__}: {error}")
    finally:
        alarm.stop()  # in case it rang in the first call
