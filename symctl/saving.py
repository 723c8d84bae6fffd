"""Writing files."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from symctl.errors import InputError


def save(path: Path, data: bytes) -> None:
    """Write a file whole, or leave what was there as it was."""
    with _beside(path) as partial:
        partial.write_bytes(data)
        partial.replace(path)


def check_writable(path: Path) -> None:
    with _beside(path) as partial:
        partial.touch()
        if path.exists():
            path.open("ab").close()


@contextmanager
def _beside(path: Path) -> Iterator[Path]:
    partial = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        yield partial
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
    finally:
        with suppress(OSError):
            partial.unlink()
