"""A table that other threads append to, of which a picture takes the newest snapshot."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from gpu_gsp.data.following import Arrival, Follower
from gpu_gsp.data.growing.appending import appended, length_of, started
from gpu_gsp.data.growing.keep import Keep
from gpu_gsp.data.source import Source
from gpu_gsp.errors import GSPError, gist, taking_notes

POLL = 0.02  # Seconds between two looks at a source that has nothing new.

_MOST_AHEAD = 1_000_000  # Reading waits once so many rows, or all that are kept, await a picture.
_RATE_SECONDS = 3.0
_MOST_NOTES = 20


class Progress(NamedTuple):
    """How a stream goes.

    Attributes
    ----------
    rate
        The rows a second that have lately arrived.
    waiting, age
        The rows that no picture has taken, and the seconds since the first of them came.
    unread
        The bytes of a followed file that have yet to be read.
    """

    rate: float
    waiting: int
    age: float
    unread: int
    has_ended: bool


class Stream:
    """Keeps the newest snapshot of a table. Old rows are dropped at once, seen or not.

    Attributes
    ----------
    source
        That snapshot.
    failure
        Why its source has ended early, if it has.
    wake
        Is called, on any thread, when there is news after a time without any.
    """

    def __init__(
        self, source: Source, keep: Keep, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self.source, self.keep, self._clock = source, keep, clock
        self.wake: Callable[[], None] = lambda: None
        self.failure: GSPError | None = None
        self._changed = threading.Condition()
        self._appending = threading.Lock()
        self._notes: deque[str] = deque(maxlen=_MOST_NOTES)
        self._arrivals: deque[tuple[float, int]] = deque()  # When, and how many rows.
        self._waiting, self._since, self._started = 0, 0.0, clock()
        self._follower: Follower | None = None
        self._is_closed = self._has_ended = False

    def append(self, rows: Any, keep: Keep | None = None, starts_over: bool = False) -> None:
        """Add the rows of any table, or raise `GSPError` if they do not suit."""
        with self._appending:
            old, keep = self.source, keep or self.keep
            new = started(rows, old.file, keep, old) if starts_over else appended(old, rows, keep)
            count = new.first_row + length_of(new)
            count -= 0 if starts_over else old.first_row + length_of(old)
            with self._changed:
                now, was_idle = self._clock(), not self._waiting
                self.source, self._since = new, now if was_idle else self._since
                self._waiting += count
                if self._arrivals and now - self._arrivals[-1][0] < POLL:
                    now, count = self._arrivals[-1][0], count + self._arrivals.pop()[1]
                self._arrivals.append((now, count))
                self._forget_before(now - _RATE_SECONDS)
        if was_idle:
            self.wake()

    def take(self) -> tuple[Source, float]:
        """Return the newest snapshot for a picture, and when the oldest of its new rows came."""
        with self._changed:
            since, self._waiting = self._since if self._waiting else self._clock(), 0
            self._changed.notify_all()
            return self.source, since

    def take_notes(self) -> list[str]:
        """Return what has been refused or left out since the last call."""
        return [self._notes.popleft() for _ in range(len(self._notes))]

    def progress(self) -> Progress:
        """Return the rate, and what is waiting."""
        with self._changed:
            now = self._clock()
            self._forget_before(now - _RATE_SECONDS)
            seconds = min(max(now - self._started, 1.0), _RATE_SECONDS)
            rate = sum(count for _, count in self._arrivals) / seconds
            age = now - self._since if self._waiting else 0.0
            unread = self._follower.unread if self._follower else 0
            return Progress(rate, self._waiting, age, unread, self._has_ended)

    def follow(self, batches: Iterable[Any]) -> None:
        """Append each table of an iterable, on a thread of its own."""
        self._start(Arrival(batch, False, []) for batch in batches)

    def follow_files(self, follower: Follower) -> None:
        """Append what a file, a pipe or a folder gains, on a thread of its own."""
        self._follower = follower
        self._start(self._polled(follower))

    def catch_up(self, follower: Follower, seconds: float) -> None:
        """Append what a follower has waiting, for at most so long."""
        end = self._clock() + seconds
        while self._clock() < end and (arrival := follower.read()):
            self._receive(arrival)
        self._arrivals.clear()

    def close(self) -> None:
        """Stop reading. An iterable that is waiting for its next table is left to wait."""
        with self._changed:
            self._is_closed, self.wake = True, lambda: None
            self._changed.notify_all()

    def _forget_before(self, then: float) -> None:
        while self._arrivals and self._arrivals[0][0] < then:
            self._arrivals.popleft()

    def _start(self, arrivals: Iterator[Arrival]) -> None:
        threading.Thread(None, self._feed, "gpu-gsp-follow", [arrivals], daemon=True).start()

    def _polled(self, follower: Follower) -> Iterator[Arrival]:
        try:
            while not (self._is_closed or follower.is_finished):
                if arrival := follower.read():
                    yield arrival
                if not follower.unread:  # Rows gather meanwhile, and are read at less cost.
                    time.sleep(POLL * (2 if arrival else 1))
        finally:
            follower.close()

    def _feed(self, arrivals: Iterator[Arrival]) -> None:
        try:
            for arrival in arrivals:
                self._receive(arrival)
                most = max(self.keep.rows or 0, _MOST_AHEAD)
                with self._changed:
                    self._changed.wait_for(lambda: self._is_closed or self._waiting < most)  # noqa: B023
                if self._is_closed:
                    return
        except Exception as error:
            reason = (
                error if isinstance(error, GSPError) else f"{type(error).__name__}: {gist(error)}."
            )
            self.failure = GSPError(f"The stream has failed. {reason}")
            self._notes.append(str(self.failure))
        self._has_ended = True
        self.wake()

    def _receive(self, arrival: Arrival) -> None:
        """Append some rows. If they are refused, that becomes a note."""
        with taking_notes() as notes:
            try:
                if arrival.rows is not None:
                    self.append(arrival.rows, None, arrival.starts_over)
            except GSPError as error:
                notes.append(str(error))
        if notes := arrival.notes + notes:
            self._notes += notes
            self.wake()
