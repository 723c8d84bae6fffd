"""Writing files."""

import os
from contextlib import suppress
from pathlib import Path

from symctl.errors import InputError


def save(path: Path, data: bytes) -> None:
    """Write a file whole, or leave what was there as it was."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        partial.write_bytes(data)
        partial.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
    finally:
        with suppress(OSError):
            partial.unlink()
