"""Read a file that is written all at once, such as Parquet, when it is complete."""

import time
from pathlib import Path
from typing import Any

import polars as pl

from gpu_gsp.data.files.content import end_of, start_of
from gpu_gsp.data.files.formats import open_content, shows_its_end
from gpu_gsp.data.files.part import Part, TruncatedError, reading
from gpu_gsp.data.files.snapshot import Version
from gpu_gsp.data.reading import Reading
from gpu_gsp.errors import GSPError, taking_notes, warn

Loaded = tuple[Part, dict[Any, pl.Series]]

# How long a file that cannot show that it is complete must have been left alone: if it ends with
# a line break, and if not.
QUIET_SECONDS = 0.5, 2.0
_STALLED_SECONDS = 10  # A file that stays incomplete for so long gets a note.


class WholeFile:
    """One version of a file that is waiting to be read."""

    def __init__(self, path: Path, version: Version, is_first: bool) -> None:
        """Begin to wait. If `is_first`, the file was there at the start, and is trusted sooner."""
        self.path, self.version, self._is_first = path, version, is_first
        self._seen_at = time.monotonic()
        self._is_truncated = self._is_noted = False

    def load(self, settings: Reading) -> Loaded | None:
        """Return the file with all its columns, or None while it may be incomplete."""
        label = str(self.path)
        if self._is_truncated:
            if not self._is_noted and self._quiet_seconds() > _STALLED_SECONDS:
                self._is_noted = True
                warn(f"{label} is incomplete, and is left out until it is complete.")
            return None
        try:
            with reading(label), taking_notes() as notes:
                loaded = self._load(label, settings)
        except TruncatedError:
            self._is_truncated = True
            return None
        except GSPError:
            if self._is_current():
                raise
            return None
        if loaded is None or not self._is_current():
            return None
        for note in notes:
            warn(note)
        return loaded

    def _load(self, label: str, settings: Reading) -> Loaded | None:
        start, end = start_of(self.path, 8), end_of(self.path, 4)
        if not shows_its_end(start):
            has_break = end.rstrip(b"\0").endswith((b"\n", b"\r"))
            is_trusted = self._is_first and has_break
            if not is_trusted and self._quiet_seconds() < QUIET_SECONDS[not has_break]:
                return None
        elif start.startswith(b"PAR1") and end != b"PAR1":  # This spares reading all of it.
            raise TruncatedError
        # Polars would map the file, and crash if it were truncated meanwhile.
        part = open_content(label, self.path.read_bytes(), settings)
        part.keeps_blank_rows = bool(settings.keep_blank_rows)
        return part, dict(zip(part.names, part.read([*part.names]), strict=True))

    def _quiet_seconds(self) -> float:
        return max(time.monotonic() - self._seen_at, time.time() - self.version.modified / 1e9)

    def _is_current(self) -> bool:
        try:
            return Version.of(self.path.stat()) == self.version
        except OSError:
            return False
