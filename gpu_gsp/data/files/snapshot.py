"""Keep the rows that a file had when it was opened, although a program appends to it."""

import contextlib
import os
import threading
import time
import zlib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gpu_gsp import memory
from gpu_gsp.data.files.content import start_of
from gpu_gsp.data.files.formats import open_content, open_part
from gpu_gsp.data.files.part import Part, reading
from gpu_gsp.data.files.text.delimited import Delimited
from gpu_gsp.data.files.text.json_lines import JsonLines
from gpu_gsp.data.paths import STANDARD_INPUT
from gpu_gsp.data.reading import Reading
from gpu_gsp.errors import GSPError, taking_notes, warn

_Result = TypeVar("_Result")

_FINGERPRINTED = 16 << 10  # Bytes at each end of a file.
_MEMORY_PER_BYTE = 3  # Memory to allow for each byte of a copy: the columns need room too.
_WRITE_SECONDS = 0.1  # How long an append may take between setting the time and the size.

_lock = threading.Lock()  # It is not an attribute, since a table may be copied.


class Version(NamedTuple):
    """Which file a path names, its size in bytes, and its modification time in nanoseconds."""

    identity: tuple[int, int]
    size: int
    modified: int

    @classmethod
    def of(cls, status: os.stat_result) -> "Version":
        """Take the version from the result of `stat`."""
        return cls((status.st_dev, status.st_ino), status.st_size, status.st_mtime_ns)


def open_snapshot(path: Path, settings: Reading) -> Part:
    """Open a file as a `Snapshot`. A pipe needs none, since it is read whole at once."""
    with reading(str(path)):
        is_file = path != STANDARD_INPUT and path.is_file()
    return Snapshot(path, settings) if is_file else open_part(path, settings)


class Snapshot(Part):
    """A file as it was when it was opened.

    It is read from the disk while it is unchanged. Once a text file has grown, a copy of its old
    bytes in memory is read instead. After any other change, `require_intact` raises a `GSPError`.

    Attributes
    ----------
    version
        The file's version when it was opened.
    """

    def __init__(self, path: Path, settings: Reading) -> None:
        self._path, self._settings, self.label = path, settings, str(path)
        self._is_copy, self._may_grow = False, True
        self._said: set[str] = set()
        with reading(self.label):
            self.version = Version.of(path.stat())
            self._fingerprint = self._take_fingerprint()
        try:
            with taking_notes() as notes:
                self._part = open_part(path, settings)
        except GSPError:
            if not self._has_grown():
                raise
        if self._has_grown():
            notes = self._switch_to_copy()
        part = self._part
        part.keeps_blank_rows = bool(settings.keep_blank_rows)
        super().__init__(self.label, pl.LazyFrame(), [*part.names])
        self.names, self.has_text = part.names, part.has_text
        self.may_group_by_points = part.may_group_by_points
        self.suggests_decimal_commas = part.suggests_decimal_commas
        self._may_grow = isinstance(part, Delimited | JsonLines)
        for note in notes:
            warn(note)

    def __len__(self) -> int:
        if self._length is None:
            self._length = self._use(len)
        return self._length

    def read(self, names: Sequence[Any]) -> list[pl.Series]:
        """Return the named columns in full, without the blank rows."""
        return self._use(lambda part: part.read(names))

    def head(self, rows: int) -> list[pl.Series]:
        """Return the first `rows` rows, less blank ones, of the first `HEAD_COLUMNS` columns."""
        return self._use(lambda part: part.head(rows))

    def take(self, rows: NDArray[np.intp]) -> list[pl.Series]:
        """Return every column, reduced to the records with these numbers."""
        return self._use(lambda part: part.take(rows))

    def where(self, row: int) -> str:
        """Describe a record's place in the file for a message, as "in line 3"."""
        return self._use(lambda part: part.where(row))

    def skipped_records(self) -> tuple[int, str]:
        """Count the blank rows that `keeps_blank_rows` would keep, and say where the first is."""
        return self._use(lambda part: part.skipped_records())

    def require_intact(self) -> None:
        """Raise a `GSPError` unless the file is unchanged, or is text that has only grown."""
        self._has_grown()

    def _use(self, action: Callable[[Part], _Result]) -> _Result:
        """Apply `action` to the file. If that has grown before it ends, apply it to the copy."""
        if not self._may_grow:
            return action(self._part)
        if not (self._is_copy or self._has_grown()):
            try:
                with taking_notes() as notes:
                    result = action(self._part)
            except Exception:  # A half-written line may fail in any way.
                if not self._has_grown():
                    raise
            else:
                if not self._has_grown():
                    self._warn_once(notes)
                    return result
        with _lock:
            if not self._is_copy:
                self._switch_to_copy()
        with taking_notes() as notes:
            result = action(self._part)
        self._warn_once(notes)
        return result

    def _warn_once(self, notes: list[str]) -> None:
        """Give those warnings that are new. The copy repeats the ones that the file gave."""
        with _lock:
            new = [note for note in notes if note not in self._said]
            self._said.update(new)
        for note in new:
            warn(note)

    def _switch_to_copy(self) -> list[str]:
        """Open a copy of the old bytes in place of the file, and return the warnings of that."""
        if self.version.size * _MEMORY_PER_BYTE > memory.usable():
            raise self._changed()
        with reading(self.label), taking_notes() as notes:
            content = start_of(self._path, self.version.size)
            self.require_intact()
            part = open_content(self.label, content, self._settings)
        part.keeps_blank_rows = bool(self._settings.keep_blank_rows)
        self._part, self._is_copy = part, True
        return notes

    def _has_grown(self) -> bool:
        """Tell whether the file has grown, and raise a `GSPError` if it has changed otherwise."""
        old = self.version
        with reading(self.label), contextlib.suppress(FileNotFoundError):
            now = Version.of(self._path.stat())
            if (now.size, now.modified) == (old.size, old.modified):
                return False
            if self._may_grow and now.identity == old.identity:
                if now.size == old.size:
                    time.sleep(_WRITE_SECONDS)
                    now = Version.of(self._path.stat())
                if now.size > old.size and self._take_fingerprint() == self._fingerprint:
                    return True
        raise self._changed()

    def _take_fingerprint(self) -> int:
        """Return a checksum of the file's start and of its old end."""
        length = min(self.version.size, _FINGERPRINTED)
        with self._path.open("rb") as file:
            start = file.read(length)
            file.seek(self.version.size - length)
            return zlib.crc32(start + file.read(length))

    def _changed(self) -> GSPError:
        return GSPError(f"{self.label} has changed since it was plotted. Open it again.")
