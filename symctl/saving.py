"""Writing files."""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from symctl.errors import InputError


def save(path: Path, data: bytes) -> None:
    """Write a file whole, or leave what was there as it was. The file keeps its mode, and a link is followed."""
    with _beside(path) as (target, partial):
        if target.exists() and not target.is_file():  # a device or a pipe must not be replaced
            target.write_bytes(data)
            return
        partial.touch()
        if target.exists():
            _take_over(target, partial)
        partial.write_bytes(data)
        partial.replace(target)


def check_writable(path: Path) -> None:
    with _beside(path) as (target, partial):
        if target.is_file() or not target.exists():
            partial.touch()
        if target.is_file() or target.is_dir():
            target.open("ab").close()


def check_not_an_input(path: Path, inputs: Iterable[str | Path | None]) -> None:
    """Refuse to write to a file that was read, under whatever name or link."""
    for source in filter(None, inputs):
        try:
            is_same = path.samefile(source)
        except (OSError, ValueError):  # one of the two does not exist
            continue
        if is_same:
            raise InputError(f"Writing {path} would overwrite the input {source}. Give the output another name.")


def _take_over(old: Path, new: Path) -> None:
    """Give a new file the owner and the mode of the one that it replaces, if that one may be written."""
    old.open("ab").close()
    with suppress(AttributeError, OSError):  # Windows has no owners, and only root may give a file away
        os.chown(new, old.stat().st_uid, old.stat().st_gid)
    shutil.copymode(old, new)


@contextmanager
def _beside(path: Path) -> Iterator[tuple[Path, Path]]:
    """Yield the file that a path leads to, and a scratch file in the same folder."""
    target = Path(os.path.realpath(path))
    partial = target.parent / f".{target.name}.{os.getpid()}.part"
    try:
        yield target, partial
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
    finally:
        with suppress(OSError):
            partial.unlink()
