"""Let whoever started a long layout stop it, see it unfinished, or hear how far it is."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from threading import Event
from typing import Any, NamedTuple

Listener = Callable[[str, float], object]  # Takes what is being done, and the share that is done.


class Cancelled(BaseException):
    """The work is no longer wanted. Like Ctrl-C, it passes every handler of errors."""


class Watcher(NamedTuple):
    """An event that stops the work, and a function that is offered its drafts."""

    stop: Event
    on_draft: Callable[[Callable[[], Any]], None] = lambda make: None


_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextlib.contextmanager
def _set_within(variable: ContextVar[Any], value: Any) -> Iterator[None]:
    """Give a context variable a value for the length of a `with` block."""
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def watched_by(watcher: Watcher) -> contextlib.AbstractContextManager[None]:
    """Watch the work that this thread does inside the block."""
    return _set_within(_watcher, watcher)


def checkpoint(draft: Callable[[], Any] | None = None) -> None:
    """Raise `Cancelled` if the work should stop. `draft` makes the result so far, if asked to."""
    if watcher := _watcher.get():
        if watcher.stop.is_set():
            raise Cancelled
        if draft:
            watcher.on_draft(draft)


def reported_to(listener: Listener) -> contextlib.AbstractContextManager[None]:
    """Hear the progress of the work that this thread does inside the block."""
    return _set_within(_listener, listener)


def report(task: str, share: float) -> None:
    """Say how far a task has come. It is a `checkpoint` too."""
    checkpoint()
    if listener := _listener.get():
        listener(task, share)


@contextlib.contextmanager
def progress_bar(is_kept: bool = True) -> Iterator[None]:
    """Show a bar on stderr from the first report on. A file gets just its last state."""
    with contextlib.ExitStack() as cleanup:
        shown: list[Any] = []

        def show(task: str, share: float) -> None:
            if not shown:
                from rich.console import Console
                from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

                columns = BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
                bar = Progress(
                    "{task.description}",
                    *columns,
                    console=Console(stderr=True),
                    transient=not is_kept,
                    redirect_stdout=False,
                )
                shown.extend((cleanup.enter_context(bar), bar.add_task(task, total=1)))
            # A task that Rich takes for finished would stop its clock.
            shown[0].update(shown[1], description=task, completed=min(share, 0.999))

        with reported_to(show):
            yield


def shown_in_terminal() -> contextlib.AbstractContextManager[None]:
    """Show a passing bar inside the block, if stderr is a terminal and nobody else listens."""
    is_wanted = _listener.get() is None and sys.stderr is not None and sys.stderr.isatty()
    return progress_bar(is_kept=False) if is_wanted else contextlib.nullcontext()
