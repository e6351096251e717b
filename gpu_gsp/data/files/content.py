"""Read a file's bytes the same way whether they are on disk or in memory."""

import io
import os
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

Content = Path | bytes  # A file is left on the disk if it can be read as it is.

_BLOCK = 1 << 16  # Bytes read at a time: few enough to stay in the CPU's cache.


def opened(content: Content) -> BinaryIO:
    """Open content for reading."""
    return content.open("rb") if isinstance(content, Path) else io.BytesIO(content)


def start_of(content: Content, length: int = -1) -> bytes:
    """Return the first `length` bytes, or by default all of them."""
    with opened(content) as file:
        return file.read(length)


def end_of(content: Content, length: int) -> bytes:
    """Return the last `length` bytes."""
    with opened(content) as file:
        file.seek(max(0, file.seek(0, os.SEEK_END) - length))
        return file.read()


def size_of(content: Content) -> int:
    """Return the number of bytes."""
    return len(content) if isinstance(content, bytes) else content.stat().st_size


def blocks(content: Content, start: int = 0, overlap: int = 0) -> Iterator[bytes]:
    """Yield the bytes from offset `start` on, in blocks of 64 KiB that may share a few."""
    with opened(content) as file:
        file.seek(start)
        end = b""
        while block := file.read(_BLOCK):
            yield end + block
            end = block[-overlap:] if overlap else b""


def count_lines(content: Content) -> int:
    """Count the lines of text, including a last one without a line break."""
    feeds = sum(block.count(b"\n") for block in blocks(content))
    ends = feeds or sum(block.count(b"\r") for block in blocks(content))
    return ends + (end_of(content, 1) not in (b"", b"\n", b"\r"))
