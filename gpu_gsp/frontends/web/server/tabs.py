"""The tabs of a server. Each has its own view, which outlasts a lost connection for a while."""

import secrets
import threading
import time
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from gpu_gsp.data.growing.branches import Branches
from gpu_gsp.errors import warn
from gpu_gsp.frontends.web.remote.downloads import Download
from gpu_gsp.frontends.web.remote.driver import Driver
from gpu_gsp.frontends.web.remote.updates import Updates
from gpu_gsp.frontends.web.server.address import Address, Masks
from gpu_gsp.frontends.web.tooltip import Tooltip, read_tooltip
from gpu_gsp.interaction.catalog import Catalog
from gpu_gsp.interaction.tagging.book import TagBook
from gpu_gsp.interaction.view import View
from gpu_gsp.plots.plot import Plot
from gpu_gsp.plots.spec import PlotSpec
from gpu_gsp.plots.steps.growing import names_of, on_snapshot

if TYPE_CHECKING:
    from gpu_gsp.data.growing.stream import Stream

# The limits. docs/serving.md states them, with those of the events in `interaction/conventions.py`.
MOST_TABS = 16
LARGEST_MESSAGE = 256 << 10  # Bytes.
MOST_A_SECOND = 500  # The messages of one tab.
MOST_WAITING = 200  # Its messages that have yet to be handled.
SILENCE = 150.0  # Seconds after which a connection counts as lost. A tab speaks every 15.
KEPT_FOR = 600.0  # Seconds for which the view of a lost connection is kept.


class Connection(Protocol):
    """The link to one browser's tab."""

    def send(self, message: dict[str, Any], buffers: list[Any]) -> None:
        """Send a message, and wait until it has left."""

    def end(self) -> None:
        """Give the link up, so that nothing waits for it."""


class Served(NamedTuple):
    """All that a server shows. `parent` is any finished plot."""

    spec: PlotSpec
    parent: Plot | None
    tooltip: Tooltip
    book: TagBook
    stream: "Stream | None" = None

    @classmethod
    def of(
        cls,
        spec: PlotSpec,
        parent: Plot | None,
        tooltip: Any = None,
        tags: Any = None,
        stream: "Stream | None" = None,
    ) -> "Served":
        """Check and read a user's `tooltip` and `tags`."""
        spec.source.note_row_numbers()
        read, book = read_tooltip(spec, tooltip), TagBook.of(spec, tags)
        if book.path.exists():  # So that an error or a warning about it reaches the terminal.
            book.tags_of(Catalog.of(spec)[0])
        if book.note:
            warn(book.note)
        return cls(spec, parent, read, book, stream)


class Tab:
    """The host of one driver.

    Attributes
    ----------
    connection
        The link to its browser, or None since the time `left_at`.
    download
        The last file that it has made, with the key by which that is fetched.
    """

    def __init__(self, served: Served, masks: Masks, branches: Branches | None) -> None:
        self.connection: Connection | None = None
        self.left_at = time.monotonic()
        self.download: tuple[str, Download] | None = None
        spec, branch = served.spec, branches and branches.branch()
        if branch and branch.source is not spec.source:
            spec = on_snapshot(spec, branch.source, names_of(spec), is_judged=False)
        self.driver = Driver(spec, served.parent, served.tooltip, served.book, self)
        if branch:
            self.driver.state.follow(branch)
        self.driver.address = Address(self.driver.state, masks)

    def send(self, message: dict[str, Any], buffers: list[Any]) -> None:
        """Pass a message on. Without a connection it is dropped: the next one asks for all anew."""
        if connection := self.connection:
            connection.send(message, buffers)

    def on_view(self, view: View) -> None:
        """Do nothing: a tab tells only its browser."""

    def offer(self, download: Download, updates: Updates) -> None:
        """Keep a file until the next one, and tell the browser its key."""
        self.download = secrets.token_hex(16), download
        updates.add_download(download, key=self.download[0])


class Tabs:
    """Finds tabs by the names that their browsers have given them. Any thread may use it."""

    def __init__(self, served: Served) -> None:
        self.served, self._masks, self._lock = served, Masks(), threading.Lock()
        self._branches = Branches(served.stream) if served.stream else None
        self._by_name: dict[str, Tab] = {}

    def connect(self, name: str, connection: Connection) -> Tab | None:
        """Give a connection its old tab or a new one. Return None if there are too many."""
        with self._lock:
            if name not in self._by_name:
                lost = [key for key, tab in self._by_name.items() if tab.connection is None]
                if len(self._by_name) - len(lost) >= MOST_TABS:
                    return None
                if len(self._by_name) >= MOST_TABS:
                    self._drop(min(lost, key=lambda key: self._by_name[key].left_at))
                self._by_name[name] = Tab(self.served, self._masks, self._branches)
            tab = self._by_name[name]
            if tab.connection:  # Its browser has noticed first that it is dead.
                tab.connection.end()
            tab.connection = connection
            return tab

    def disconnect(self, name: str, connection: Connection, is_final: bool) -> None:
        """Note that a connection has ended. With `is_final`, its tab will not come back."""
        with self._lock:
            if (tab := self._by_name.get(name)) and tab.connection is connection:
                tab.connection, tab.left_at = None, time.monotonic()
                if is_final:
                    self._drop(name)

    def drop_expired(self) -> None:
        """Free the tabs that have not come back in time."""
        with self._lock:
            for name, tab in [*self._by_name.items()]:
                if tab.connection is None and time.monotonic() >= tab.left_at + KEPT_FOR:
                    self._drop(name)

    def download(self, key: str) -> Download | None:
        """Return the file that has a key."""
        offers = (tab.download for tab in [*self._by_name.values()] if tab.download)
        return next((download for own, download in offers if own == key), None)

    def close(self) -> None:
        """Stop the threads of all tabs."""
        with self._lock:
            for name in [*self._by_name]:
                self._drop(name)

    def _drop(self, name: str) -> None:
        tab = self._by_name.pop(name)
        tab.connection = tab.download = None
        tab.driver.close()
