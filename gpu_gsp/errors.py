"""The package's errors and warnings, and helpers that issue them or word their messages."""

import contextlib
import difflib
import functools
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from pathlib import Path
from types import FrameType

_INTERNAL = str(Path(__file__).parent), functools.__file__  # A cached property calls from there.
_MOST_NAMES_LISTED = 20

_said: set[object] = set()
_notes: ContextVar[list[str] | None] = ContextVar("notes", default=None)


class GSPError(Exception):
    """The base class of errors that the user can mend. The message says how.

    Causes include an unknown column, an unreadable file and a GPU that cannot be used. An error
    about a bad argument or column is a `ValueError` too.

    Examples
    --------
    >>> try:
    ...     gsp.scatter({"width": [1, 2], "height": [3, 4]}, "width", "hieght")
    ... except gsp.GSPError as error:
    ...     print(error)
    There is no column 'hieght'. Did you mean 'height'?
    """


class BadValueError(GSPError, ValueError):
    """An argument or a column whose value cannot be used."""


class GSPWarning(UserWarning):
    """A warning that the work went on, but not quite as asked, or on the strength of a guess.

    Causes include unreadable fields that count as missing, and a guessed encoding. Use the
    `warnings` module to silence these warnings, to record them or to turn them into errors.

    Examples
    --------
    >>> import warnings
    >>> data = {"x": ["1", "2", "three"], "y": [4, 5, 6]}
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always", gsp.GSPWarning)
    ...     plot = gsp.scatter(data, "x", "y")
    >>> print(caught[0].message)  # doctest: +ELLIPSIS
    'x' holds numbers, but 1 of its cells cannot be read and count as missing. ...
    """


@contextlib.contextmanager
def taking_notes() -> Iterator[list[str]]:
    """Collect the messages that `warn` gets inside the block in a list, without issuing them.

    Other threads are not affected.
    """
    notes: list[str] = []
    token = _notes.set(notes)
    try:
        yield notes
    finally:
        _notes.reset(token)


def warn(message: str) -> None:
    """Issue a `GSPWarning` that points at the first calling line outside this package."""
    if (notes := _notes.get()) is not None:
        notes.append(message)
        return
    caller: FrameType | None = sys._getframe()
    level = 1
    while caller is not None and caller.f_code.co_filename.startswith(_INTERNAL):
        caller, level = caller.f_back, level + 1
    warnings.warn(message, GSPWarning, stacklevel=level)


def warn_once(message: str, topic: object = None) -> None:
    """Warn at most once per process for each `topic`, which defaults to the message itself.

    This suits facts about the machine, such as a missing GPU.
    """
    if (topic or message) not in _said:
        _said.add(topic or message)
        warn(message)


def gist(error: BaseException) -> str:
    """Shorten a library's error, which may run to pages, to its first line with words in it."""
    lines = (line.strip() for line in str(error).splitlines() if any(map(str.isalpha, line)))
    return next(lines, type(error).__name__).rstrip(".")


def unknown(what: str, name: object, known: Iterable[object]) -> BadValueError:
    """Build the error for a name that is not among `known`, listing near matches or the choices.

    `what` is the kind of thing that was named, such as "column".
    """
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
