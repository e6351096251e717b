"""A file's bytes, on the disk or in memory."""

import io
import os
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

Content = Path | bytes  # A file is left on the disk if it can be read as it is.

_BLOCK = 1 << 16  # Bytes that stay in a cache while they are searched.


def opened(content: Content) -> BinaryIO:
    """Open content for reading."""
    return content.open("rb") if isinstance(content, Path) else io.BytesIO(content)


def start_of(content: Content, length: int = -1) -> bytes:
    """Return the first bytes, or all."""
    with opened(content) as file:
        return file.read(length)


def end_of(content: Content, length: int) -> bytes:
    """Return the last bytes."""
    with opened(content) as file:
        file.seek(max(0, file.seek(0, os.SEEK_END) - length))
        return file.read()


def size_of(content: Content) -> int:
    """Return the number of bytes."""
    return len(content) if isinstance(content, bytes) else content.stat().st_size


def blocks(content: Content, start: int = 0) -> Iterator[bytes]:
    """Yield the bytes from `start` on, a few thousand at a time."""
    with opened(content) as file:
        file.seek(start)
        while block := file.read(_BLOCK):
            yield block


def count_lines(content: Content) -> int:
    """Count the lines of text, with a last one that has no end."""
    feeds = sum(block.count(b"\n") for block in blocks(content))
    ends = feeds or sum(block.count(b"\r") for block in blocks(content))
    return ends + (end_of(content, 1) not in (b"", b"\n", b"\r"))
