"""Open CSV, Parquet and Arrow files, and read only the columns asked for."""

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path

import polars as pl

from gpu_gsp.data import text
from gpu_gsp.errors import GSPError

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", "")


def open_file(path: Path) -> tuple[list[str], Callable[[list[str]], list[pl.Series]]]:
    """Return the names of a file's columns, and a function that reads some of them."""
    with _reading(path):
        frame, is_text = _scan(path)
        names = frame.collect_schema().names()

    def read(wanted: list[str]) -> list[pl.Series]:
        with _reading(path):
            columns = frame.select(pl.nth([names.index(name) for name in wanted])).collect()
        return [text.parse_cells(series) if is_text else series for series in columns]

    return names, read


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
