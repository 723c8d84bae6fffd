"""Mark a class in worker processes, so that all cores are used and no answer can stop the rest."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager, suppress
from functools import lru_cache
from multiprocessing import resource_tracker
from typing import Any, NamedTuple

from pebble import ProcessExpired, ProcessPool

from symctl.errors import SymctlError
from symctl.homework.answers import is_blank
from symctl.homework.attempt import SECONDS, TOO_SLOW, Failure, tried
from symctl.homework.marker import Marker
from symctl.homework.roster import Entry
from symctl.homework.verdict import BLANK, UNREADABLE, Verdict
from symctl.notes.notation import Notation
from symctl.problems.solution import Solution

_GRACE = 2  # seconds, after which a worker that has not stopped by itself is ended
_MAX_MEMORY = 2 * 2**30  # bytes, of a worker
_ENTRIES_PER_WORKER = 4  # at the least; a worker takes a second to start
_QUEUED = 4  # entries for each worker
_KEPT = 8  # problems with a student's own values
_NEVER = 10**6  # seconds


class Mark(NamedTuple):
    status: str
    mistake: str | None
    feedback: str


class Task(NamedTuple):
    """What every student was asked."""

    solution: Solution
    notation: Notation
    min_digits: int
    reveal: bool
    names: tuple[str, ...]
    seconds: float  # to derive the results for one student's values; 0 for no limit


Marks = dict[str, Mark]


def _mark(verdict: Verdict) -> Mark:
    return Mark(verdict.status, verdict.mistake, verdict._feedback())


def _unreadable(name: str, reason: str) -> Mark:
    return _mark(Verdict(name, UNREADABLE, reason))


class _Worker:
    current: "_Worker"

    def __init__(self, task: Task, has_values: bool) -> None:
        with suppress(ImportError, OSError, ValueError):
            import resource

            resource.setrlimit(resource.RLIMIT_AS, (_MAX_MEMORY, resource.getrlimit(resource.RLIMIT_AS)[1]))
        self._task, self._markers = task, lru_cache(_KEPT)(self._marker)
        _Worker.current = self
        if not has_values:
            self._markers(())

    def _marker(self, values: tuple[tuple[str, str], ...]) -> Marker | str:
        """Return a marker that has derived every result, or why there is none."""
        task, missing = self._task, [name for name, value in values if is_blank(value)]
        if missing:
            return f"The row has no value for {missing[0]}."

        def prepared() -> Marker | str:
            try:
                solution = task.solution.fresh()
                solution = Solution(solution.problem.at(dict(values))) if values else solution
                if vague := [x for x, value in solution.problem.values[::-1][: len(values)] if not value.is_number]:
                    return f"The value of {vague[0]} is not a number."
                marker = Marker(solution, task.notation, task.min_digits, task.reveal)
                for name in task.names:
                    marker.question(name)
            except SymctlError as error:
                return str(error)
            return marker

        found = tried(prepared, task.seconds if values and task.seconds else _NEVER)
        if isinstance(found, Failure):
            found = f"They take more than {task.seconds:g} s." if found.reason == TOO_SLOW else found.reason
        return f"The values in this row cannot be used. {found}" if isinstance(found, str) else found

    @staticmethod
    def marks(entry: Entry) -> Marks:
        marker = _Worker.current._markers(entry.values)
        if isinstance(marker, str):
            blank = {name: Mark(BLANK, None, marker) for name, answer in entry.answers if is_blank(answer)}
            return {name: blank.get(name) or _unreadable(name, marker) for name, _ in entry.answers}
        return {name: _mark(verdict) for name, verdict in marker.verdicts(dict(entry.answers)).items()}


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else min(os.cpu_count() or 1, 60)


@contextmanager
def _undisturbed() -> Iterator[None]:
    """A worker prints a traceback if Ctrl-C reaches it while it starts, or if this process stops starting it.

    So what is started here inherits a mask against Ctrl-C, and this process acts on a signal only afterwards.
    """
    if not hasattr(signal, "pthread_sigmask") or threading.current_thread() is not threading.main_thread():
        yield
        return
    resource_tracker.ensure_running()  # it clears the mask when it starts
    caught: list[int] = []
    handlers = {x: signal.signal(x, lambda x, _: caught.append(x)) for x in (signal.SIGINT, signal.SIGTERM)}
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        for number, handler in handlers.items():
            signal.signal(number, handler)
    if caught:
        signal.raise_signal(caught[0])


@contextmanager
def _pool(task: Task, entries: Sequence[Entry], count: int) -> Iterator[ProcessPool]:
    context: Any = multiprocessing.get_context("spawn")
    pool = ProcessPool(count, initializer=_Worker, initargs=(task, bool(entries[0].values)), context=context)
    try:
        with _undisturbed():
            pool.schedule(int)  # this starts the workers, and the threads that replace them
        yield pool
    finally:
        pool.stop()  # type: ignore[no-untyped-call]
        pool.join()


def marked(task: Task, entries: Iterable[Entry]) -> Iterator[tuple[Entry, Marks]]:
    """Yield each different entry with its marks, as they are ready."""
    waiting = sorted(set(entries), reverse=True)  # like ones together, since a worker remembers its last answers
    count = min(_cores(), len(waiting) // _ENTRIES_PER_WORKER + 1)
    running: dict[Future[Marks], tuple[Entry, Entry]] = {}
    found: dict[Entry, Marks] = {}
    with _pool(task, waiting, count) as pool:

        def start(entry: Entry, answers: tuple[tuple[str, str], ...]) -> None:
            seconds = SECONDS * len(answers) + _GRACE + (task.seconds or _NEVER) * bool(entry.values)
            part = entry._replace(answers=answers)
            running[pool.schedule(_Worker.marks, [part], timeout=seconds)] = entry, part

        while waiting or running:
            while waiting and len(running) < count * _QUEUED:
                found[entry := waiting.pop()] = {}
                found[entry] |= {name: _unreadable(name, reason) for name, reason in entry.faults}
                start(entry, entry.answers)
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                entry, part = running.pop(future)
                try:
                    found[entry] |= future.result()
                except (TimeoutError, ProcessExpired, MemoryError) as error:
                    reason = TOO_SLOW if isinstance(error, TimeoutError) else "It is too large to judge."
                    for answer in part.answers:  # find out which one it was
                        if len(part.answers) > 1:
                            start(entry, (answer,))
                        else:
                            found[entry][answer[0]] = _unreadable(answer[0], reason)
                if len(found[entry]) == len(task.names):
                    yield entry, found.pop(entry)
