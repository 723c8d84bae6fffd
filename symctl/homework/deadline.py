"""End a piece of Python work after some seconds, in any thread and on any system."""

import ctypes
import threading
from collections.abc import Callable
from typing import TypeVar

SECONDS = 5  # for one answer
TOO_SLOW = f"It could not be judged within {SECONDS} s, which is the limit."
_Value = TypeVar("_Value")
_AGAIN = 0.5  # seconds, in case the work swallowed the first exception


class _Expired(BaseException):
    """It is no `Exception`, so that SymPy does not catch it."""


def within(seconds: float, work: Callable[[], _Value]) -> _Value:
    """Return what the work returns, or raise TimeoutError. One long call into C is not interrupted."""
    thread, done, lock = ctypes.c_ulong(threading.get_ident()), threading.Event(), threading.Lock()

    def watch() -> None:
        wait = seconds
        while not done.wait(wait):
            with lock:
                if not done.is_set():
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(_Expired))
            wait = _AGAIN

    try:
        try:
            threading.Thread(target=watch, daemon=True).start()
            return work()
        finally:
            with lock:
                done.set()
    except _Expired:
        raise TimeoutError from None
    finally:
        done.set()
