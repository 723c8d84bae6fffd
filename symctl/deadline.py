"""End a piece of Python work after some seconds, in any thread and on any system."""

import ctypes
import threading
from collections.abc import Callable
from typing import TypeVar

_Value = TypeVar("_Value")
_AGAIN = 0.5  # seconds, in case the work swallowed the first exception


class Alarm:
    """Raises `Rung` in the thread that made it, until it is stopped. One long call into C is not interrupted."""

    def __init__(self) -> None:
        # No `Exception`, so that SymPy does not catch it; and a class of its own, so that alarms can be nested.
        self.Rung: type[BaseException] = type("Rung", (BaseException,), {})
        self._thread, self._done, self._lock = threading.get_ident(), threading.Event(), threading.Lock()

    def start(self, seconds: float) -> None:
        threading.Thread(target=self._watch, args=[min(seconds, threading.TIMEOUT_MAX)], daemon=True).start()

    def stop(self) -> None:
        with self._lock:
            self._done.set()

    def _watch(self, seconds: float) -> None:
        while not self._done.wait(seconds):
            with self._lock:
                if not self._done.is_set():
                    thread = ctypes.c_ulong(self._thread)
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(self.Rung))
            seconds = _AGAIN


def within(seconds: float, work: Callable[[], _Value]) -> _Value:
    """Return what the work returns, or raise TimeoutError."""
    alarm = Alarm()
    try:
        try:
            alarm.start(seconds)
            return work()
        finally:
            alarm.stop()
    except alarm.Rung:
        raise TimeoutError from None
    finally:
        alarm.stop()  # in case it rang in the first call
