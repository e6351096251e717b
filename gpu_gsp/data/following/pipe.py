"""Follow standard input or a named pipe until it ends."""

import contextlib
import io
import os
import queue
import sys
import threading
from collections.abc import Callable
from pathlib import Path

import polars as pl

from gpu_gsp.data.files.formats import open_content
from gpu_gsp.data.files.part import reading
from gpu_gsp.data.following.follower import MOST_BYTES, BaseFollower
from gpu_gsp.data.following.text import TextStream, is_line_by_line
from gpu_gsp.data.paths import STANDARD_INPUT
from gpu_gsp.data.reading import Reading
from gpu_gsp.errors import GSPError, warn

_BLOCK = 64 << 10
_PAUSE_SECONDS = 0.05


class PipeFollower(BaseFollower):
    """Types text as it comes. Any other format is gathered, and read when the pipe ends."""

    def __init__(self, path: Path, settings: Reading) -> None:
        super().__init__("standard input" if path == STANDARD_INPUT else str(path), settings)
        if path == STANDARD_INPUT and sys.stdin is None:
            raise GSPError("Cannot read standard input: this process has none.")
        self._reader = _Reader(path)
        self._stream: TextStream | None = None
        self._gathered = bytearray()

    def close(self) -> None:
        """Stop reading."""
        super().close()
        self._reader.stop()

    def _next_rows(self) -> pl.DataFrame | None:
        more, self.is_finished = self._reader.take()
        self.unread = self._reader.unread
        rows = self._parse(more)
        if self.is_finished and (error := self._reader.error):
            message = f"Cannot read {self._label}: {getattr(error, 'strerror', None) or error}."
            if rows is None:
                raise GSPError(message)
            warn(message)
        if self.is_finished and rows is None and not self._has_given_rows:
            warn(f"No rows came from {self._label}.")
        return rows

    def _parse(self, more: bytes) -> pl.DataFrame | None:
        if self._stream:
            return self._stream.feed(more, self.is_finished)
        self._gathered += more
        if not (more or self.is_finished):
            return None
        is_text = is_line_by_line(bytes(self._gathered[:_BLOCK]), self._settings, self._label)
        if not (is_text or self.is_finished):
            return None
        content, self._gathered = bytes(self._gathered), bytearray()
        if is_text is not False:
            self._stream = TextStream(self._label, self._settings, self._schema)
            return self._stream.feed(content, self.is_finished)
        part = open_content(self._label, content, self._settings)
        part.keeps_blank_rows = bool(self._settings.keep_blank_rows)
        with reading(self._label):
            columns = dict(zip(part.names, part.read([*part.names]), strict=True))
            return self._schema.typed(columns, part) if len(part) and columns else None


class _Reader:
    """Reads a pipe on a daemon thread. While its queue is full, the pipe's writer must wait.

    It reads without a buffer, whose lock would make the interpreter abort at its exit.
    """

    def __init__(self, path: Path) -> None:
        self._path, self._stdin = path, sys.stdin
        self._blocks: queue.Queue[bytes] = queue.Queue(MOST_BYTES // _BLOCK)  # b"" is the end.
        self._stopped = threading.Event()
        self._received = self._taken = 0  # Each is changed by one thread only.
        self._is_open = path == STANDARD_INPUT
        self.error: Exception | None = None
        threading.Thread(target=self._run, name="gpu-gsp-pipe", daemon=True).start()

    @property
    def unread(self) -> int:
        """The number of bytes that were read from the pipe, and not yet taken."""
        return self._received - self._taken

    def take(self) -> tuple[bytes, bool]:
        """Return the bytes that have come, and whether they are the last."""
        blocks = [self._blocks.get_nowait() for _ in range(self._blocks.qsize())]
        self._taken += sum(map(len, blocks))
        return b"".join(blocks), blocks[-1:] == [b""]

    def stop(self) -> None:
        """Let the thread end. If it is waiting for bytes, it does so when the next ones come."""
        self._stopped.set()
        if sys.platform != "win32" and not self._is_open:  # It waits for a writer.
            with contextlib.suppress(OSError):
                os.close(os.open(self._path, os.O_WRONLY | os.O_NONBLOCK))

    def _run(self) -> None:
        try:
            self._pump()
        except (OSError, ValueError) as error:
            self.error = error
        self._put(b"")

    def _pump(self) -> None:
        read: Callable[[int], bytes | None]
        with contextlib.ExitStack() as cleanup:
            try:
                target = self._stdin.fileno() if self._path == STANDARD_INPUT else self._path
                read = cleanup.enter_context(io.FileIO(target, closefd=not self._is_open)).read
            except io.UnsupportedOperation:  # A program has put text in place of standard input.
                read = self._stdin.buffer.read
            self._is_open = True
            while not self._stopped.is_set() and (block := read(_BLOCK)) != b"":
                if block is None:  # The pipe does not block, and has nothing now.
                    self._stopped.wait(_PAUSE_SECONDS)
                else:
                    self._received += len(block)
                    self._put(block)

    def _put(self, block: bytes) -> None:
        while not self._stopped.is_set():
            with contextlib.suppress(queue.Full):
                return self._blocks.put(block, timeout=_PAUSE_SECONDS)
