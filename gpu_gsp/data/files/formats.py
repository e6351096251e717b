"""Detect a file's format from its first bytes, whatever its name, and open it as a `Part`."""

import contextlib
import math
import re
import zipfile
from collections import Counter
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.lib import format as npy

from gpu_gsp.data.files.columnar import open_columnar
from gpu_gsp.data.files.content import Content, end_of, opened, size_of, start_of
from gpu_gsp.data.files.foreign import refuse_if_foreign
from gpu_gsp.data.files.packed import ZIP, content_of, is_packed, unpacked
from gpu_gsp.data.files.part import ColumnsPart, Part, reading, truncated
from gpu_gsp.data.files.text.delimited import Delimited
from gpu_gsp.data.files.text.dialect import find_dialect
from gpu_gsp.data.files.text.encoding import Text, as_utf8
from gpu_gsp.data.files.text.json_lines import JsonLines, starts_like_json
from gpu_gsp.data.paths import STANDARD_INPUT
from gpu_gsp.data.reading import Reading
from gpu_gsp.errors import BadValueError, GSPError, warn

_PARQUET = rb"PAR1[^,;|\t\r\n]"
_END_OF_STREAM = b"\xff\xff\xff\xff\0\0\0\0"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def open_part(path: Path, settings: Reading) -> Part:
    """Open a file, or standard input."""
    label = "standard input" if path == STANDARD_INPUT else str(path)
    with reading(label):
        return open_content(label, content_of(path), settings)


def open_content(label: str, content: Content, settings: Reading) -> Part:
    """Open a file's content, which may be compressed. `label` names it in messages."""
    with reading(label):
        content = unpacked(content, label)
        start = start_of(content, 8)
        if re.match(_PARQUET, start):
            _require_end(content, b"PAR1", label)
            return open_columnar(label, content, "parquet")
        if start.startswith(b"ARROW1"):
            _require_end(content, b"ARROW1", label)
            return open_columnar(label, content, "file")
        if start.startswith(b"FEA1") and end_of(content, 4) == b"FEA1":
            return open_columnar(label, content, "feather")
        if start.startswith(b"\xff\xff\xff\xff"):
            return _open_stream(label, content)
        if start.startswith(b"\x93NUMPY") or (start.startswith(ZIP) and _holds_arrays(content)):
            return _open_arrays(label, content)
        if start.startswith(_OLD_EXCEL) or (start.startswith(ZIP) and _is_workbook(content)):
            from gpu_gsp.data.files.excel import Worksheet

            return Worksheet(label, content, settings)
        refuse_if_foreign(start_of(content, 512), label)
        return _open_text(label, as_utf8(content, settings.encoding, label), settings)


def shows_its_end(start: bytes) -> bool:
    """Tell by a file's first bytes whether it would fail to open if its end were missing."""
    return bool(re.match(_PARQUET + rb"|ARROW1|\x93NUMPY", start)) or is_packed(start)


def _require_end(content: Content, mark: bytes, label: str) -> None:
    if size_of(content) < 2 * len(mark) or end_of(content, len(mark)) != mark:
        raise truncated(label)


def _open_stream(label: str, content: Content) -> Part:
    """Read an Arrow IPC stream, and check that it is complete.

    Its end marker is optional, and Polars silently reads a truncated stream as far as it goes.
    """
    is_closed = end_of(content, len(_END_OF_STREAM)) == _END_OF_STREAM
    try:
        part = open_columnar(label, content, "stream")
    except GSPError:
        if is_closed:
            raise
        raise truncated(label) from None
    if not is_closed:
        if not len(part) or size_of(content) % 8:  # Its messages are padded to 8 bytes.
            raise truncated(label)
        warn(f"{label} may be truncated: it lacks the mark that ends an Arrow stream.")
    return part


def _open_text(label: str, text: Text, settings: Reading) -> Part:
    if starts_like_json(text.content):
        return JsonLines(label, text.content)
    return Delimited(label, text, find_dialect(text.content, settings, label))


def _is_workbook(content: Content) -> bool:
    with opened(content) as file, zipfile.ZipFile(file) as archive:
        return any(name.startswith("xl/") or name == "content.xml" for name in archive.namelist())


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
        columns: dict[Any, Any] = {0: loaded} if is_single else dict.fromkeys(loaded.files)
        for name in () if is_single else loaded.files:
            with contextlib.suppress(ValueError):  # Objects, which only a pickle could give.
                columns[name] = loaded[name]
    if len(columns) == 1 and (array := next(iter(columns.values()))) is not None:
        if array.dtype.names:
            columns = {name: array[name] for name in array.dtype.names}
        elif array.ndim == 2:
            columns = dict(enumerate(array.T))
    lengths = Counter(len(it) for it in columns.values() if it is not None and it.ndim == 1)
    if not lengths:
        raise GSPError(
            f"{label} must hold an array of the shape (records, columns), or columns of one length."
        )
    names, length = [*columns], lengths.most_common(1)[0][0]

    def column(number: int) -> Any:
        values = columns[name := names[number]]
        if values is None or values.shape != (length,):
            held = "objects" if values is None else f"an array of the shape {values.shape}"
            raise BadValueError(f"{name!r} of {label} holds {held}, and not {length:,} values.")
        return values

    return ColumnsPart(label, names, column, length)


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
