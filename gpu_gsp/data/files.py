"""Open CSV, Parquet and Arrow files, and read only the columns or rows asked for."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gpu_gsp.data import text
from gpu_gsp.errors import GSPError

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", "")
_KEPT_WHOLE = 64 << 20  # Bytes of the largest file that stays in memory once rows are asked for.


class TableFile:
    """A `Table` in a file. If the file changes, it refuses to mix the old rows with the new."""

    def __init__(self, path: Path) -> None:
        with _reading(path):
            self._path, self._version = path, _version(path)
            self._frame, self._is_text = _scan(path)
            self.names = self._frame.collect_schema().names()
        self._whole: pl.DataFrame | None = None

    def read(self, names: list[str]) -> list[pl.Series]:
        """See `Table.read`."""
        positions = [self.names.index(name) for name in names]
        return self._typed(self._collect(self._frame.select(pl.nth(positions))))

    def head(self, rows: int) -> list[pl.Series]:
        """See `Table.head`."""
        return self._typed(self._collect(self._frame.head(rows)))

    def take(self, rows: NDArray[np.intp]) -> list[pl.Series]:
        """See `Table.take`. Text stays as it was written."""
        if self._whole is None and self._version[0] <= _KEPT_WHOLE:
            self._whole = self._collect(self._frame)
        if self._whole is not None:
            return self._whole[rows].get_columns()
        if len(rows) == 1:
            return self._collect(self._frame.slice(int(rows[0]), 1)).get_columns()
        return self._collect(self._frame.select(pl.all().gather(rows))).get_columns()

    def _collect(self, frame: pl.LazyFrame) -> pl.DataFrame:
        with _reading(self._path):
            if _version(self._path) != self._version:
                raise GSPError(f"{self._path} has changed since it was plotted. Open it again.")
            return frame.collect()

    def _typed(self, frame: pl.DataFrame) -> list[pl.Series]:
        return [text.parse_cells(series) if self._is_text else series for series in frame]


def _version(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns if path.is_file() else 0


def _scan(path: Path) -> tuple[pl.LazyFrame, bool]:
    """Open a file by its first bytes, whatever its name, and tell whether its cells are text."""
    with path.open("rb") as file:
        start = file.read(8)
    if start.startswith(b"PAR1"):
        return pl.scan_parquet(path, glob=False, hive_partitioning=False), False
    if start.startswith(b"ARROW1"):
        return pl.scan_ipc(path, glob=False, hive_partitioning=False), False
    if start.startswith(b"\xff\xff\xff\xff"):
        return pl.read_ipc_stream(path).lazy(), False
    if not start:
        raise GSPError(f"{path} is empty. It needs at least a line of column names.")
    if path.suffix.lower() not in _TEXT_SUFFIXES:
        raise GSPError(f"{path} is not a CSV, Parquet or Arrow file. Save it as one of these.")
    return text.scan(path), True


@contextlib.contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise GSPError(f"Cannot read {path}: {error.strerror or error}.") from error
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        reason = str(error).partition("\n")[0]
        cure = ". Save it as UTF-8." if "utf-8" in reason else ""
        raise GSPError(f"Cannot read {path}: {reason}{cure}") from error
