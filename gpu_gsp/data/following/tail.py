"""Read the bytes that are appended to a file, and notice if the earlier ones have changed."""

import zlib
from typing import BinaryIO

_KEPT = 16 << 10  # Bytes at each end of what was read, which must stay as they are.
_LARGEST_CHECKED = 64 << 20  # Up to so many bytes, an edit that keeps the size is noticed too.


class Tail:
    """How far a file has been read.

    Attributes
    ----------
    offset
        The number of bytes that were read.
    """

    def __init__(self) -> None:
        self.offset = self._checksum = 0
        self._start = self._end = b""

    def read(self, file: BinaryIO, most: int) -> bytes | None:
        """Return up to `most` new bytes, or None if the file no longer has the earlier ones.

        The file must have been modified. Those are checked last, so no rewrite can slip between.
        """
        file.seek(self.offset)
        more = file.read(most)
        file.seek(self.offset - len(self._end))
        end = file.read(len(self._end))
        file.seek(0)
        if end != self._end or file.read(len(self._start)) != self._start:
            return None
        if not more and self.offset <= _LARGEST_CHECKED:
            file.seek(0)
            return b"" if zlib.crc32(file.read(self.offset)) == self._checksum else None
        self.offset += len(more)
        self._checksum = zlib.crc32(more, self._checksum)
        self._start += more[: _KEPT - len(self._start)]
        self._end = (self._end + more[-_KEPT:])[-_KEPT:]
        return more
