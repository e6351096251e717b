"""Write a file completely or not at all."""

import contextlib
import os
import re
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from gpu_gsp.errors import GSPError

_OS_ERROR = re.compile(r"\(os error (\d+)\)")


def check_target(path: Path) -> None:
    """Raise a `GSPError` if `path` is a folder or its folder is missing, before work is wasted."""
    if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises if the name is too long.)
        raise GSPError(f"Cannot write {path}: it is a folder.")
    if not os.path.isdir(path.parent):  # noqa: PTH112
        raise GSPError(f"Cannot write {path}: the folder {path.parent} does not exist.")


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Open a new file that takes the place of `path` only if the block ends without an error.

    An `OSError` becomes a `GSPError`, also if Polars has wrapped it in an error of its own.
    """
    check_target(path)
    try:
        is_special = path.exists() and not path.is_file()  # A pipe or a device is not replaced.
        with path.open("wb") if is_special else _temporary_for(path.resolve()) as file:
            yield file
    except Exception as error:
        wrapped = None if isinstance(error, GSPError) else _OS_ERROR.search(str(error))
        if not (wrapped or isinstance(error, OSError)):
            raise
        reason = os.strerror(int(wrapped[1])) if wrapped else getattr(error, "strerror", None)
        raise GSPError(f"Cannot write {path}: {reason or error}.") from error


@contextlib.contextmanager
def _temporary_for(path: Path) -> Iterator[BinaryIO]:
    """Open a temporary file beside `path`, and rename it to `path` if the block succeeds."""
    if path.exists() and not os.access(path, os.W_OK):
        raise PermissionError("it is read-only")
    temporary = path.with_name(f".gpu-gsp-{secrets.token_hex(4)}.part")
    try:
        with temporary.open("xb") as file:
            yield file
        if path.exists():
            shutil.copymode(path, temporary)
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)
