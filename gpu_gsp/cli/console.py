"""Set up a command's process: signal handlers, and output that works in any encoding or width."""

import _thread
import codecs
import contextlib
import io
import os
import signal
import sys
import threading
from collections.abc import Iterator
from typing import Any, NoReturn

_HANDLER = "gpu-gsp"
_RETRY_SECONDS = 0.01
_SIGNS = {"×": "x", "−": "-", "–": "-", "±": "+/-", "≤": "<=", "≥": ">=", "·": "|", "…": "..."}


@contextlib.contextmanager
def signal_handler(number: signal.Signals, handler: Any) -> Iterator[None]:
    """Install a signal handler inside the block. Off the main thread, this does nothing."""
    with contextlib.ExitStack() as cleanup:
        if threading.current_thread() is threading.main_thread():
            cleanup.callback(signal.signal, number, signal.signal(number, handler))
        yield


@contextlib.contextmanager
def interruptible() -> Iterator[list[int]]:
    """Turn Ctrl-C and SIGTERM into `KeyboardInterrupt`, so that a half-written file is removed.

    Yields a list of the signals received. If one is raised where Python ignores errors, as in a
    callback from LLVM, it is sent again. Objects that it leaves half made end without a word.
    """
    received: list[int] = []
    usual_hook = sys.unraisablehook

    def interrupt(number: int, _: object) -> NoReturn:
        received.append(number)
        raise KeyboardInterrupt

    def send_again(ignored: Any) -> None:
        if not received:
            usual_hook(ignored)
        elif isinstance(ignored.exc_value, KeyboardInterrupt):
            timer = threading.Timer(_RETRY_SECONDS, _thread.interrupt_main, received[-1:])
            timer.daemon = True
            timer.start()

    with contextlib.ExitStack() as cleanup:
        for number in (signal.SIGINT, signal.SIGTERM):
            if signal.getsignal(number) != signal.SIG_IGN:
                cleanup.enter_context(signal_handler(number, interrupt))
        sys.unraisablehook = send_again
        try:
            yield received
        finally:
            sys.unraisablehook = send_again if received else usual_hook


def discard_output() -> None:
    """Send stdout nowhere, after it has failed. Python would else try to flush it at exit."""
    with contextlib.suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def print_in_any_encoding() -> None:
    """Make stdout and stderr write ASCII substitutes or escapes for what they cannot encode.

    Otherwise such a character would be an error, as in a pipe on Windows.
    """
    codecs.register_error(_HANDLER, _substitute)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


def _substitute(error: UnicodeError) -> tuple[str | bytes, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    letter = error.object[error.start]
    if "\udc80" <= letter <= "\udcff" and not error.encoding.startswith(("utf-16", "utf-32")):
        return letter.encode(errors="surrogateescape"), error.start + 1  # A byte of a file's name.
    return _SIGNS.get(letter) or ascii(letter)[1:-1], error.start + 1


def print_table(table: Any) -> None:
    """Print a Polars frame as aligned text, which stays whole however narrow the terminal is."""

    def words(value: object) -> str:
        return "–" if value is None else f"{value:.3f}" if isinstance(value, float) else str(value)

    lines = [table.columns, *([*map(words, row)] for row in table.iter_rows())]
    widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(map(str.ljust, line, widths)).rstrip())
