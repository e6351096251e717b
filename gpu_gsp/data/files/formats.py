"""Detect a file's format from its first bytes, whatever its name, and open it as a `Part`."""

import math
import re
import zipfile
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np
import polars as pl
from numpy.lib import format as npy

from gpu_gsp.data.containers.series import as_series
from gpu_gsp.data.files.content import Content, end_of, opened, size_of, start_of
from gpu_gsp.data.files.foreign import refuse_if_foreign
from gpu_gsp.data.files.ordered import with_orders
from gpu_gsp.data.files.packed import ZIP, load
from gpu_gsp.data.files.part import Part, reading, truncated
from gpu_gsp.data.files.text.delimited import Delimited
from gpu_gsp.data.files.text.dialect import find_dialect
from gpu_gsp.data.files.text.encoding import Text, as_utf8
from gpu_gsp.data.files.text.json_lines import JsonLines, skip_between
from gpu_gsp.data.names import HEAD_COLUMNS
from gpu_gsp.data.paths import STANDARD_INPUT
from gpu_gsp.data.reading import Reading
from gpu_gsp.errors import GSPError, warn

_JSON = re.compile(r'\{\s*["}]|(?<=\[\[)[-\d"]|(?<=\[\[\[\[)')
_END_OF_STREAM = b"\xff\xff\xff\xff\0\0\0\0"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def open_part(path: Path, settings: Reading) -> Part:
    """Open a file, or standard input."""
    label = "standard input" if path == STANDARD_INPUT else str(path)
    with reading(label):
        content = load(path, label)
        start = start_of(content, 8)
        size = size_of(content)
        if re.match(rb"PAR1[^,;|\t\r\n]", start):
            _require_end(content, b"PAR1", label)
            scan = pl.scan_parquet(content, glob=False, hive_partitioning=False)
            return Part(label, with_orders(scan, content, is_parquet=True), size=size)
        if start.startswith(b"ARROW1"):
            _require_end(content, b"ARROW1", label)
            scan = pl.scan_ipc(content, glob=False, hive_partitioning=False)
            return Part(label, with_orders(scan, content, is_parquet=False), size=size)
        if start.startswith(b"\xff\xff\xff\xff"):
            return _open_stream(label, content)
        if start.startswith(b"\x93NUMPY") or (start.startswith(ZIP) and _holds_arrays(content)):
            return _open_arrays(label, content)
        if start.startswith((ZIP, _OLD_EXCEL)):
            from gpu_gsp.data.files.excel import Worksheet

            return Worksheet(label, content, settings)
        refuse_if_foreign(start_of(content, 512), label)
        return _open_text(label, as_utf8(content, settings.encoding, label), settings)


def _require_end(content: Content, mark: bytes, label: str) -> None:
    if size_of(content) < 2 * len(mark) or end_of(content, len(mark)) != mark:
        raise truncated(label)


def _open_stream(label: str, content: Content) -> Part:
    """Read an Arrow IPC stream, and check that it is complete.

    Its end marker is optional, and Polars silently reads a truncated stream as far as it goes.
    """
    is_closed = end_of(content, len(_END_OF_STREAM)) == _END_OF_STREAM
    try:
        df = pl.read_ipc_stream(content)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError):
        if is_closed:
            raise
        raise truncated(label) from None
    if not is_closed:
        if df.is_empty() or size_of(content) % 8:  # Its messages are padded to 8 bytes.
            raise truncated(label)
        warn(f"{label} may be truncated: it lacks the mark that ends an Arrow stream.")
    return Part(label, df.lazy())


def _open_text(label: str, text: Text, settings: Reading) -> Part:
    start = start_of(text.content, 4_096).decode("utf-8-sig", errors="ignore")
    if _JSON.match(start, skip_between(start, 0)):
        return JsonLines(label, text.content)
    return Delimited(label, text, find_dialect(text.content, settings, label))


def _holds_arrays(content: Content) -> bool:
    with opened(content) as file, zipfile.ZipFile(file) as archive:
        return all(name.endswith(".npy") for name in archive.namelist())


def _open_arrays(label: str, content: Content) -> Part:
    """Open a structured array, an array with a record in each row, or an archive of columns."""
    is_single = start_of(content, 1) == b"\x93"
    is_mapped = is_single and isinstance(content, Path)
    if is_single and size_of(content) < _announced_size(content):
        raise truncated(label)
    with opened(content) as file:
        loaded = np.load(content, mmap_mode="r") if is_mapped else np.load(file)
        arrays = [loaded] if isinstance(loaded, np.ndarray) else [*loaded.values()]
    if arrays[0].dtype.names and len(arrays) == 1:
        columns = {name: arrays[0][name] for name in arrays[0].dtype.names}
    elif arrays[0].ndim == 2 and len(arrays) == 1:
        columns = dict(enumerate(arrays[0].T))
    else:
        columns = dict(zip(getattr(loaded, "files", [0]), arrays, strict=True))
    shapes = [*{values.shape for values in columns.values()}]
    if len(shapes) != 1 or len(shapes[0]) != 1:
        raise GSPError(
            f"{label} must hold an array of the shape (records, columns), or columns of one length."
        )
    return _Arrays(label, columns)


def _announced_size(content: Content) -> int:
    """Return the size in bytes that a .npy file should have according to its header."""
    with opened(content) as file:
        is_first = npy.read_magic(file) == (1, 0)
        read = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
        try:
            shape, _, dtype = read(file)
        except (ValueError, SyntaxError, TypeError, TokenError) as error:
            if file.read(1):
                raise ValueError("its header is damaged.") from error
            return file.tell() + 1  # It ends within the header.
        return file.tell() + (0 if dtype.hasobject else math.prod(shape) * dtype.itemsize)


class _Arrays(Part):
    """A part whose columns are NumPy arrays. Memory-mapped ones are read only on demand."""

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
        return self._some([*self.names][:HEAD_COLUMNS], slice(rows))

    def take(self, rows: Any) -> list[pl.Series]:
        return self._some(self.names, rows)
