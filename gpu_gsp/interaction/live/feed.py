"""Decide when a stream's newest snapshot is drawn, and say how it goes."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from gpu_gsp.data.source import Source
from gpu_gsp.interaction.catalog import Catalog, Given
from gpu_gsp.interaction.live.revision import Revision
from gpu_gsp.interaction.view import View
from gpu_gsp.render.text import counted

if TYPE_CHECKING:
    from gpu_gsp.data.growing.stream import Stream

MARKED = 1.0  # Seconds for which new records are marked.

_SHORTEST = 0.1  # Seconds from the start of one picture to that of the next.
_REST = 0.5  # After a picture, the cores are left to the controls for this share of its time.
_STATUS_SECONDS = 0.5
_LIVE = (
    "The rows that arrive in a second, and how long they wait for their picture. Small rings mark "
    "new records for a moment: a sample of them, if they are many."
)
_PAUSED = "The picture stands still. Rows are still read, and are drawn when it goes on."


class Feed:
    """The stream of one window. Use it from the window's thread only.

    Attributes
    ----------
    is_paused
        Whether the user has stopped the picture.
    held_for
        What else keeps the rows as they are, such as "a query", or empty.
    is_unseen
        Whether the last picture has yet to reach its screen. A slow link then gets fewer.
    joined
        The stream's name for each column that the first catalog has as values.
    note
        The last thing that was refused or read again.
    """

    def __init__(
        self, stream: "Stream", clock: Callable[[], float], shown: Source, joined: dict[Any, Any]
    ) -> None:
        self.stream, self._clock, self.joined = stream, clock, joined
        self.is_paused, self.held_for, self.note = False, "", ""
        self._taken, self._due, self._started = shown, 0.0, 0.0
        self._pending: float | None = None  # When the rows came whose picture is in the works.
        self.is_unseen = False
        self._shows_answer = False  # The columns that a query has made cannot grow.
        self._shown_at, self._lag, self._restarts = -MARKED, 0.0, 0
        self._status, self._status_due = list[tuple[str, str]](), 0.0

    def toggle(self) -> None:
        """Pause, or go on."""
        self.is_paused, self._status_due = not self.is_paused, 0.0

    @property
    def has_marks(self) -> bool:
        """Whether the last picture's new records are still marked."""
        return self._clock() < self._shown_at + MARKED

    def next(self, catalog: Catalog, view: View, at_once: bool = False) -> Revision | None:
        """Return the step from a catalog to the newest snapshot, if its picture is due."""
        given = (name for name in view.names.values() if isinstance(name, Given))
        self._shows_answer = any(name not in self.joined for name in given)
        is_due = at_once or (self._clock() >= self._due and not (self.held_for or self.is_unseen))
        if self.is_paused or self._shows_answer or not (is_due and self._has_news):
            return None
        source, arrived = self.stream.take()
        self._pending = arrived if self._pending is None else self._pending
        self._started = self._clock()
        return Revision(catalog, catalog.revised(source, self.joined), self._pending)

    def finish(self, revision: Revision, is_shown: bool) -> None:
        """Note that a snapshot has had its picture, or has failed to get one."""
        now, self._taken, self._pending = self._clock(), revision.after.source, None
        self._due = max(self._started + _SHORTEST, now + _REST * min(now - self._started, 1.0))
        if is_shown:
            self._shown_at, self._lag = now, now - revision.arrived
            self._restarts += revision.starts_over

    @property
    def _has_news(self) -> bool:
        return self.stream.source is not self._taken

    def delay(self, is_ready: bool) -> float | None:
        """Return the seconds until the next picture or the next status is due, if either is."""
        now, progress = self._clock(), self.stream.progress()
        if is_ready and self._has_news and now < self._due:
            return self._due - now
        is_quiet = not (progress.rate or progress.waiting or self._has_news or self.has_marks)
        return None if is_quiet and self._status == self._describe() else _STATUS_SECONDS

    def status(self) -> list[tuple[str, str]]:
        """Return phrases for the status line, with their meanings. They change twice a second."""
        if self._clock() >= self._status_due:
            self._status, self._status_due = self._describe(), self._clock() + 0.9 * _STATUS_SECONDS
        return self._status

    def _describe(self) -> list[tuple[str, str]]:
        rate, waiting, age, unread, has_ended = self.stream.progress()
        age = max(age, 0.0 if self._pending is None else self._clock() - self._pending)
        rows = f"{float(f'{rate:.2g}'):,.{rate < 10:d}f} rows/s"
        if self.is_paused or self.held_for or self._shows_answer:
            why = f" for {self.held_for or 'a query'}" * (not self.is_paused)
            phrase = f"Paused{why}: {counted(waiting, 'row')} waiting, {age:,.0f} s behind", _PAUSED
        elif has_ended and not self._has_news:
            phrase = "The stream has ended", _LIVE
        elif rate or self._has_news:
            phrase = f"Live: {rows}, {max(age, self._lag):,.1f} s behind", _LIVE
        else:
            phrase = "Live: waiting for rows", _LIVE
        more = [(f"{unread / 1e6:,.0f} MB unread", _LIVE)] * (unread >= 1e6)
        again = "Read again" + f" {self._restarts:,} times" * (self._restarts > 1)
        return [*[(again, self.note)] * bool(self._restarts), phrase, *more]
