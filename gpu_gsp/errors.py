"""How the package tells a user that something is wrong, or not as they asked."""

import contextlib
import difflib
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from pathlib import Path
from types import FrameType

_PACKAGE = str(Path(__file__).parent)
_MOST_NAMES_LISTED = 20

_said: set[object] = set()
_notes: ContextVar[list[str] | None] = ContextVar("notes", default=None)


class GSPError(Exception):
    """A problem that the user can mend. The message says how."""


class BadValueError(GSPError, ValueError):
    """An argument or a column whose value cannot be used."""


class GSPWarning(UserWarning):
    """The work went on, but not quite as asked."""


@contextlib.contextmanager
def taking_notes() -> Iterator[list[str]]:
    """Gather this thread's warnings in a list, and do not issue them."""
    notes: list[str] = []
    token = _notes.set(notes)
    try:
        yield notes
    finally:
        _notes.reset(token)


def warn(message: str) -> None:
    """Issue a `GSPWarning` that points at the user's own line."""
    if (notes := _notes.get()) is not None:
        notes.append(message)
        return
    caller: FrameType | None = sys._getframe()
    level = 1
    while caller is not None and caller.f_code.co_filename.startswith(_PACKAGE):
        caller, level = caller.f_back, level + 1
    warnings.warn(message, GSPWarning, stacklevel=level)


def warn_once(message: str, topic: object = None) -> None:
    """Warn of something about the machine, which a process needs to hear only once a topic."""
    if (topic or message) not in _said:
        _said.add(topic or message)
        warn(message)


def gist(error: BaseException) -> str:
    """Shorten a library's error, which may run to pages, to its first line with words in it."""
    lines = (line.strip() for line in str(error).splitlines() if any(map(str.isalpha, line)))
    return next(lines, type(error).__name__).rstrip(".")


def unknown(what: str, name: object, known: Iterable[object]) -> BadValueError:
    """Build the error for a name that is not among `known`, with its near matches."""
    names = list(known)
    by_folded: dict[str, list[object]] = {}
    for candidate in names:
        by_folded.setdefault(str(candidate).strip().casefold(), []).append(candidate)
    close = difflib.get_close_matches(str(name).strip().casefold(), by_folded)
    message = f"There is no {what} {name!r}."
    if close:
        matches = " or ".join(repr(match) for folded in close for match in by_folded[folded])
        return BadValueError(f"{message} Did you mean {matches}?")
    listed = ", ".join(map(repr, names[:_MOST_NAMES_LISTED]))
    if len(names) > _MOST_NAMES_LISTED:
        listed += f" and {len(names) - _MOST_NAMES_LISTED:,} more"
    return BadValueError(f"{message} Choose from {listed}." if names else message)
