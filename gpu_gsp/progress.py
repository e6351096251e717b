"""Cancel a long computation, preview its unfinished result, or report its progress.

The computation calls `checkpoint` and `report`. Its caller subscribes with `watched_by` or
`reported_to`. Context variables connect the two, so no callback has to be passed down.
"""

import contextlib
import sys
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from threading import Event
from typing import Any, NamedTuple

Listener = Callable[[str, float], object]  # Takes a task's name and the share done, from 0 to 1.


class Cancelled(BaseException):
    """Raised to stop work that is no longer wanted. Like Ctrl-C, it passes `except Exception`."""


class Watcher(NamedTuple):
    """An event that cancels the work, and a callback that is offered drafts of its result.

    `on_draft` gets a function that builds the draft, so an unwanted draft costs nothing.
    """

    stop: Event
    on_draft: Callable[[Callable[[], Any]], None] = lambda make: None


_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextlib.contextmanager
def set_within(variable: ContextVar[Any], value: Any) -> Iterator[None]:
    """Give a context variable a value for the length of a `with` block."""
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def watched_by(watcher: Watcher) -> contextlib.AbstractContextManager[None]:
    """Let `watcher` cancel and preview the work that this thread does inside the block."""
    return set_within(_watcher, watcher)


def checkpoint(draft: Callable[[], Any] | None = None) -> None:
    """Raise `Cancelled` if the work should stop, and otherwise offer the watcher a draft.

    `draft` is a function that builds the result so far.
    """
    if watcher := _watcher.get():
        if watcher.stop.is_set():
            raise Cancelled
        if draft:
            watcher.on_draft(draft)


def reported_to(listener: Listener) -> contextlib.AbstractContextManager[None]:
    """Send the progress of the work that this thread does inside the block to `listener`."""
    return set_within(_listener, listener)


def report(task: str, share: float) -> None:
    """Tell the listener which share of a task is done. Raises `Cancelled` as `checkpoint` does."""
    checkpoint()
    if listener := _listener.get():
        listener(task, share)


@contextlib.contextmanager
def progress_bar(is_kept: bool = True) -> Iterator[None]:
    """Show a progress bar on stderr, from the first `report` inside the block on.

    `is_kept` leaves the bar on the screen afterwards. If stderr is a file, only the bar's final
    state is written.
    """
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
            # Stay below 1: Rich would take the task for finished, and stop its clock.
            shown[0].update(shown[1], description=task, completed=min(share, 0.999))

        with reported_to(show):
            yield


def shown_in_terminal() -> contextlib.AbstractContextManager[None]:
    """Show a transient progress bar, if stderr is a terminal and there is no other listener."""
    is_wanted = _listener.get() is None and sys.stderr is not None and sys.stderr.isatty()
    return progress_bar(is_kept=False) if is_wanted else contextlib.nullcontext()
