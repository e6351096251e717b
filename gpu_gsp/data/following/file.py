"""Follow one file: text as it grows, and any other format whenever it is replaced."""

from pathlib import Path

import polars as pl

from gpu_gsp.data.files.content import start_of
from gpu_gsp.data.files.part import reading
from gpu_gsp.data.files.snapshot import Version
from gpu_gsp.data.following.follower import MOST_BYTES, BaseFollower
from gpu_gsp.data.following.tail import Tail
from gpu_gsp.data.following.text import START, TextStream, is_line_by_line
from gpu_gsp.data.following.whole import WholeFile
from gpu_gsp.data.reading import Reading


class FileFollower(BaseFollower):
    """Polls a file's status. It is open only during a read, so that Windows lets others move it."""

    def __init__(self, path: Path, settings: Reading) -> None:
        super().__init__(str(path), settings)
        self._path, self._tail = path, Tail()
        with reading(self._label):
            start_of(path, 1)
            self._first = Version.of(path.stat())
        self.unread = self._first.size
        self._version: Version | None = None  # As last seen, or None if the file was absent.
        self._stream: TextStream | None = None
        self._waiting: WholeFile | None = None

    def _next_rows(self) -> pl.DataFrame | None:
        with reading(self._label):
            try:
                return self._poll(Version.of(self._path.stat()))
            except FileNotFoundError:
                self._version, self.unread = None, 0
                return None

    def _poll(self, version: Version) -> pl.DataFrame | None:
        old = self._version
        if self._stream and version == old and not self.unread:
            return self._stream.feed(b"")
        if self._stream:
            if old is None or old.identity != version.identity:
                cause = "replaced"
            elif (more := self._read_on(version)) is not None:
                return self._stream.feed(more)
            else:
                cause = "truncated" if version.size < self._tail.offset else "rewritten"
            self._stream = old = None
            self._start_over(f"{self._label} was {cause}, so it is read again.")
        if version != old:
            return self._begin(version)
        return self._read_whole()

    def _begin(self, version: Version) -> pl.DataFrame | None:
        """Start to read a file that is new, or that was too short to show its format."""
        start = start_of(self._path, START)
        self._version, self._waiting, self.unread = version, None, 0
        # If a log is emptied and its writer keeps its offset, zeros fill the gap.
        has_gap = self._has_given_rows and start.startswith(bytes(4))
        is_text = has_gap or is_line_by_line(start, self._settings, self._label)
        if is_text:
            self._start_over(f"{self._label} was replaced, so it is read again.")
            self._stream, self._tail = TextStream(self._label, self._settings, self._schema), Tail()
            return self._stream.feed(self._read_on(version) or b"")
        if is_text is None:
            return None
        self._waiting = WholeFile(self._path, version, version == self._first)
        # A file that changes between all polls is still being written, and is not even tried.
        return self._read_whole() if version == self._first else None

    def _read_on(self, version: Version) -> bytes | None:
        with self._path.open("rb") as file:
            wanted = min(max(0, version.size - self._tail.offset), MOST_BYTES)
            more = self._tail.read(file, wanted)
        self._version, self.unread = version, max(0, version.size - self._tail.offset)
        return more

    def _read_whole(self) -> pl.DataFrame | None:
        waiting, self._waiting = self._waiting, None  # After an error, it is not tried again.
        if waiting is None or (loaded := waiting.load(self._settings)) is None:
            self._waiting = waiting
            return None
        part, columns = loaded
        self._start_over(f"{self._label} was replaced, so it is read again.")
        return self._schema.typed(columns, part) if len(part) and columns else None
