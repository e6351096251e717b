"""Share one stream among several views, each of which takes its snapshots at its own pace."""

import threading
import weakref

from gpu_gsp.data.growing.stream import Progress, Stream
from gpu_gsp.data.source import Source


class Branch(Stream):
    """One view's copy of a stream: it has the rows and the notes that this view has not taken."""

    def __init__(self, trunk: Stream, source: Source) -> None:
        super().__init__(source, trunk.keep)
        self._trunk = trunk

    def hand(self, source: Source, count: int, since: float, notes: list[str]) -> None:
        """Take over a snapshot, whose `count` new rows have come `since` some time."""
        with self._changed:
            was_idle = not self._waiting
            self.source, self._since = source, since if was_idle else self._since
            self._waiting += count
        self._notes += notes
        if was_idle or notes or self._trunk.progress().has_ended:
            self.wake()

    def progress(self) -> Progress:
        """Return the stream's rate, and what is waiting for this view."""
        own = super().progress()
        return self._trunk.progress()._replace(waiting=own.waiting, age=own.age)


class Branches:
    """Takes every snapshot of a stream, so that it is read on even while no view is open."""

    def __init__(self, trunk: Stream) -> None:
        self._trunk, self._lock = trunk, threading.Lock()
        self._branches: weakref.WeakSet[Branch] = weakref.WeakSet()
        trunk.wake = self._share
        self._share()

    def branch(self) -> Branch:
        """Return a stream that starts from the newest snapshot."""
        with self._lock:
            self._branches.add(branch := Branch(self._trunk, self._trunk.source))
        return branch

    def _share(self) -> None:
        with self._lock:
            count, notes = self._trunk.progress().waiting, self._trunk.take_notes()
            source, since = self._trunk.take()
            for branch in self._branches:
                branch.hand(source, count, since, notes)
