"""Unpack a compressed file into memory, unless it would not fit there."""

import bz2
import contextlib
import gzip
import io
import lzma
import re
import sys
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from gpu_gsp import memory
from gpu_gsp.data.files.content import Content, opened, size_of, start_of
from gpu_gsp.data.files.part import truncated
from gpu_gsp.data.paths import STANDARD_INPUT
from gpu_gsp.errors import GSPError

ZIP = b"PK\x03\x04"

_STREAMS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_MEMORY_PER_BYTE = 3  # Memory to allow for each unpacked byte: the columns need room too.
_ESTIMATE_FROM = 1 / 8  # Once this share of the limit is unpacked, the full size is extrapolated.
_BLOCK = 1 << 20


def load(path: Path, label: str) -> Content:
    """Return a file's content: bytes if it is compressed or a pipe, and else just its path.

    `label` names the file in messages.
    """
    return unpacked(content_of(path), label)


def content_of(path: Path) -> Content:
    """Return the path of a file, or all the bytes of a pipe."""
    if path == STANDARD_INPUT:
        return sys.stdin.buffer.read()
    return path if path.is_file() else path.read_bytes()


def is_packed(start: bytes) -> bool:
    """Tell whether a file's first bytes are those of a compressed file or a ZIP archive."""
    return any(re.match(mark, start) for mark in (*_STREAMS, ZIP))


def unpacked(content: Content, label: str) -> Content:
    """Return the bytes that compressed content stands for, and any other content as it is."""
    start = start_of(content, 8)
    for mark, unpack in _STREAMS.items():
        if re.match(mark, start):
            return _unpack_stream(content, unpack, label)
    return _unpack_archive(content, label) if start.startswith(ZIP) else content


def _unpack_stream(content: Content, unpack: Callable[[IO[bytes]], Any], label: str) -> bytes:
    """Decompress gzip, bzip2 or xz, and give up early if the result would exceed the limit."""
    whole, limit = io.BytesIO(), memory.usable() // _MEMORY_PER_BYTE
    with opened(content) as file, unpack(file) as stream:
        try:
            while whole.write(stream.read(_BLOCK)):
                size = whole.tell()
                expected = size * size_of(content) // file.tell()
                _require_room(expected if size > _ESTIMATE_FROM * limit else size, limit, label)
        except EOFError:
            raise truncated(label) from None
    return whole.getvalue()


def _unpack_archive(content: Content, label: str) -> Content:
    """Return the only file of a ZIP archive. A workbook, or an archive of arrays, stays whole."""
    with opened(content) as file, contextlib.ExitStack() as cleanup:
        if not zipfile.is_zipfile(file):  # A ZIP file's directory is at its end.
            raise truncated(label)
        archive = cleanup.enter_context(zipfile.ZipFile(file))
        inside = [it for it in archive.infolist() if not re.match(r"__MACOSX/|.*/$", it.filename)]
        size = sum(each.file_size for each in inside)
        _require_room(size, memory.usable() // _MEMORY_PER_BYTE, label)
        if any(each.flag_bits & 1 for each in inside):
            raise GSPError(f"Cannot read {label}: it has a password. Unpack it first.")
        if len(inside) == 1 and not inside[0].filename.endswith(".npy"):
            return archive.read(inside[0])
    return content


def _require_room(size: int, limit: int, label: str) -> None:
    if size > limit:
        raise GSPError(
            f"Cannot read {label}: it unpacks to about {size / 1e9:,.1f} GB, and the limit is "
            f"{limit / 1e9:,.1f} GB, a third of the memory that this process may use. Unpack it "
            "on the disk, and read that with --workers."
        )
