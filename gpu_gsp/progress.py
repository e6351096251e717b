"""Let whoever started a long layout stop it, or see it before it is finished."""

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from threading import Event
from typing import Any, NamedTuple


class Cancelled(BaseException):
    """The work is no longer wanted. Like Ctrl-C, it passes every handler of errors."""


class Watcher(NamedTuple):
    """An event that stops the work, and a function that is offered its drafts."""

    stop: Event
    on_draft: Callable[[Callable[[], Any]], None] = lambda make: None


_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@contextlib.contextmanager
def watched_by(watcher: Watcher) -> Iterator[None]:
    """Watch the work that this thread does inside the block."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def checkpoint(draft: Callable[[], Any] | None = None) -> None:
    """Raise `Cancelled` if the work should stop. `draft` makes the result so far, if asked to."""
    if watcher := _watcher.get():
        if watcher.stop.is_set():
            raise Cancelled
        if draft:
            watcher.on_draft(draft)
