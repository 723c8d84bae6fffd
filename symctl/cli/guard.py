"""Run a command so that it ends in time, and with a message instead of a traceback."""

import _thread
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

import typer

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
    expired = threading.Event()

    def expire() -> None:
        expired.set()
        _thread.interrupt_main()

    timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), expire)
    timer.daemon = True
    try:
        if seconds > 0:
            timer.start()
        yield
    except KeyboardInterrupt:
        if expired.is_set():
            fail(f"Stopped after {seconds:g} s. Ask for less with --only, give numbers with --at, or raise --timeout.")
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
        timer.cancel()
