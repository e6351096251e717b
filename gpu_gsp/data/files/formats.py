"""Open one file by its first bytes, whatever its name."""

import re
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from gpu_gsp.data.files.content import Content, as_utf8, load, opened, size_of, start_of
from gpu_gsp.data.files.delimited import Delimited, find_dialect
from gpu_gsp.data.files.json_lines import BETWEEN, JsonLines
from gpu_gsp.data.files.part import Part, reading
from gpu_gsp.data.paths import STANDARD_INPUT
from gpu_gsp.data.reading import Reading
from gpu_gsp.data.series import as_series
from gpu_gsp.errors import GSPError

_JSON = re.compile(BETWEEN.pattern + r'(\{\s*["}]|(?<=\[\[)[-\d"])')
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def open_part(path: Path, settings: Reading) -> Part:
    """Open a file, or standard input."""
    label = "standard input" if path == STANDARD_INPUT else str(path)
    with reading(label):
        content = load(path)
        start = start_of(content, 8)
        size = size_of(content)
        if re.match(rb"PAR1[^,;|\t\r\n]", start):
            return Part(
                label, pl.scan_parquet(content, glob=False, hive_partitioning=False), size=size
            )
        if start.startswith(b"ARROW1"):
            return Part(label, pl.scan_ipc(content, glob=False, hive_partitioning=False), size=size)
        if start.startswith(b"\xff\xff\xff\xff"):
            return Part(label, pl.read_ipc_stream(content).lazy())
        if start.startswith(b"\x93NUMPY") or (start.startswith(_ZIP) and _holds_arrays(content)):
            return _open_arrays(label, content)
        if start.startswith((_ZIP, _OLD_EXCEL)):
            from gpu_gsp.data.files.excel import Worksheet

            return Worksheet(label, content, settings)
        return _open_text(label, as_utf8(content, settings.encoding, label), settings)


def _open_text(label: str, content: Content, settings: Reading) -> Part:
    if _JSON.match(start_of(content, 4_096).decode("utf-8-sig", errors="ignore")):
        return JsonLines(label, content)
    return Delimited(label, content, find_dialect(content, settings, label))


def _holds_arrays(content: Content) -> bool:
    with opened(content) as file, zipfile.ZipFile(file) as archive:
        return all(name.endswith(".npy") for name in archive.namelist())


def _open_arrays(label: str, content: Content) -> Part:
    """Open a structured array, an array with a record in each row, or an archive of columns."""
    is_mapped = isinstance(content, Path) and start_of(content, 1) == b"\x93"
    with opened(content) as file:
        loaded = np.load(content, mmap_mode="r") if is_mapped else np.load(file)
        arrays = [loaded] if isinstance(loaded, np.ndarray) else [*loaded.values()]
    if arrays[0].dtype.names and len(arrays) == 1:
        columns = {name: arrays[0][name] for name in arrays[0].dtype.names}
    elif arrays[0].ndim == 2 and len(arrays) == 1:
        columns = dict(enumerate(arrays[0].T))
    else:
        columns = dict(zip(getattr(loaded, "files", [0]), arrays, strict=True))
    if (
        len({values.shape for values in columns.values()}) != 1
        or next(iter(columns.values())).ndim != 1
    ):
        raise GSPError(
            f"{label} must hold an array of the shape (records, columns), or columns of one length."
        )
    return _Arrays(label, columns)


class _Arrays(Part):
    """Columns that stay on the disk until they are asked for."""

    def __init__(self, label: str, columns: dict[Any, Any]) -> None:
        super().__init__(label, pl.LazyFrame(), list(columns))
        self._columns, self._length = columns, len(next(iter(columns.values())))

    def cut(self, rows: slice) -> Part:
        return _Arrays(self.label, {name: values[rows] for name, values in self._columns.items()})

    def _some(self, names: Any, rows: Any) -> list[pl.Series]:
        return [as_series(np.array(self._columns[name][rows])) for name in names]

    def read(self, names: Any) -> list[pl.Series]:
        return self._some(names, slice(None))

    def head(self, rows: int) -> list[pl.Series]:
        return self._some(self.names, slice(rows))

    def take(self, rows: Any) -> list[pl.Series]:
        return self._some(self.names, rows)
