"""Lend out objects that cache their work, so that nobody meets one that is half updated."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Generic, TypeVar

from symctl.errors import SymctlError

_Item = TypeVar("_Item")


class Pool(Generic[_Item]):
    """Lends each object to one caller at a time, and takes it back only when the caller's work is complete.

    After Ctrl-C or a timeout the object is not returned, so the next caller gets a new one. So does a thread that finds
    none free. There is no lock that an interrupt could leave closed.
    """

    def __init__(self, make: Callable[[], _Item], *ready: _Item) -> None:
        self._make, self._free = make, list(ready)

    @contextmanager
    def lent(self) -> Iterator[_Item]:
        try:
            item = self._free.pop()
        except IndexError:
            item = self._make()
        try:
            yield item
        except SymctlError:  # a refusal is complete work too
            self._free.append(item)
            raise
        self._free.append(item)
