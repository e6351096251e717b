"""The loop of a widget or a tab: take the browser's events, advance the state, and send updates.

It has a thread of its own, so that a kernel or a server stays free. A browser sends its moves in
batches, and the next only when it has the answer to the last. During a drag, it gets a picture only
when it has drawn the last. So a slow link gets fewer pictures, and never a queue of old ones.
"""

import contextlib
import math
import threading
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Protocol

from gpu_gsp.frontends.web.remote.controls import Controls, Placed
from gpu_gsp.frontends.web.remote.downloads import Download, Downloads
from gpu_gsp.frontends.web.remote.events import Batch, Event
from gpu_gsp.frontends.web.remote.inspection import Inspection
from gpu_gsp.frontends.web.remote.pointer import Pointer
from gpu_gsp.frontends.web.remote.room import Room
from gpu_gsp.frontends.web.remote.updates import Updates
from gpu_gsp.frontends.web.tooltip import Tooltip
from gpu_gsp.interaction.catalog import Catalog
from gpu_gsp.interaction.gestures import Gestures
from gpu_gsp.interaction.pictures.picture import Picture
from gpu_gsp.interaction.snapshot import take_snapshot
from gpu_gsp.interaction.state import Joining, State
from gpu_gsp.interaction.tagging.book import TagBook
from gpu_gsp.interaction.tagging.tagger import Tagger
from gpu_gsp.interaction.tasks import Tasks
from gpu_gsp.interaction.view import View
from gpu_gsp.layout.planning.sizes import SMALLEST_SIZE
from gpu_gsp.plots.plot import Plot
from gpu_gsp.plots.spec import PlotSpec
from gpu_gsp.plots.steps.planning import with_aspect_of_map

# Points glide only while their positions take about as many bytes as a picture does.
_PIXELS_A_GLIDING_POINT, _MOST_GLIDING = 8, 1 << 17
_FRAME = 1 / 60  # The least seconds between two steps of a glide.
_CLOSE_TIMEOUT = 0.5


class Host(Protocol):
    """What a driver needs of a widget or a tab. Its thread calls these."""

    def send(self, message: dict[str, Any], buffers: list[Any]) -> None:
        """Pass a message to the browser."""

    def on_view(self, view: View) -> None:
        """Learn of the view, before each update."""

    def offer(self, download: Download, updates: Updates) -> None:
        """Let the browser have a file."""


class Addressing(Protocol):
    """Turns views into the text of an address, and back."""

    def text(self) -> str:
        """Return the address of the present view."""

    def go_to(self, text: str) -> None:
        """Show the view of an address."""


class Driver:
    """Runs one `State`. Nothing is computed before a browser shows it.

    Attributes
    ----------
    address
        What a served tab sets, so that its address follows the view.
    """

    address: Addressing | None = None

    def __init__(
        self,
        spec: PlotSpec,
        parent: Plot | None,
        tooltip: Tooltip,
        book: TagBook,
        host: Host,
    ) -> None:
        """The first layout may reuse the work of `parent`."""
        catalog, view = Catalog.of(with_aspect_of_map(spec))
        view, size = replace(view, fits_area=True), spec.options.size
        most_gliding = min(
            math.prod(size or SMALLEST_SIZE) // _PIXELS_A_GLIDING_POINT, _MOST_GLIDING
        )
        self._awake, self._lock, self._host = threading.Event(), threading.RLock(), host
        self.state = state = State(catalog, view, most_gliding, self._awake.set, parent)
        self.room, self.tagger = Room(state), Tagger(state, book)
        self._tasks, self._gestures = Tasks(state), Gestures(state)
        self._inspection = Inspection(state, self._tasks, tooltip.images)
        self._downloads = Downloads(state, self.tagger)
        self._controls = Controls(state, self._tasks, self._gestures, self._own_controls)
        self._pointer, self._updates = Pointer(state, tooltip), Updates(host.send)
        self._pin: Pointer | None = None
        self._batches: deque[Batch] = deque()
        self._is_closed = False
        self._thread = threading.Thread(target=self._serve, name="gpu-gsp-browser", daemon=True)

    def receive(self, batch: Batch) -> None:
        """Take a batch of events from a browser, and return at once."""
        self._batches.append(batch)
        self._awake.set()
        if self._thread.ident is None:
            self._thread.start()

    @property
    def backlog(self) -> int:
        """The batches that wait to be handled."""
        return len(self._batches)

    @contextlib.contextmanager
    def reading(self) -> Iterator[State]:
        """Lend the state to another thread."""
        with self._lock:
            yield self.state

    @contextlib.contextmanager
    def changing(self) -> Iterator[State]:
        """Lend the state to another thread, and then draw what that has changed."""
        with self._lock:
            yield self.state
        self._awake.set()

    def close(self) -> None:
        """Stop all threads, after handling the events that have come, since one may be a tag."""
        if self._is_closed:
            return
        self._is_closed = True
        self._awake.set()
        if self._thread.is_alive() and self._thread is not threading.current_thread():
            self._thread.join(_CLOSE_TIMEOUT)
        self.tagger.close()
        self.state.close()
        self._tasks.close()
        self._inspection.worker.close()
        self._downloads.worker.close()

    def _own_controls(self) -> Iterator[Placed]:
        yield from (("tags", "", button) for button in self.tagger.buttons())
        yield from (("downloads", *pair) for pair in self._downloads.buttons())

    def _serve(self) -> None:
        delay: float | None = None
        while not self._is_closed:
            self._awake.wait(None if delay is None else max(delay, _FRAME))
            self._awake.clear()
            done = self._handle_batches()
            if not self._is_closed:
                delay = self._step(done)
        self._handle_batches()

    def _handle_batches(self) -> list[str]:
        done = []
        with self._lock:
            while self._batches:
                self._downloads.asker, events = self._batches.popleft()
                done.append(self._downloads.asker)
                for event in events:
                    with self._showing_errors():
                        self._handle(event)
        return done

    def _step(self, done: list[str]) -> float | None:
        """Advance, and send an update. Return the seconds until the next is due, if one is."""
        state, updates, delay = self.state, self._updates, None
        with self._showing_errors(), self._lock:
            self.tagger.advance()
        with self._showing_errors():
            with self._lock:
                delay = self._advance()
                # Once a slider rests, a preview would only take the cores from the exact picture.
                is_held = updates.is_picture_on_its_way if state.is_moving else bool(state.preview)
                picture, view = None if is_held else state.picture, state.view
                snapshot, still = (
                    picture and take_snapshot(state),
                    picture if state.is_still else None,
                )
                is_exact = state.is_exact and not is_held
                updates.add(is_exact=is_exact, **self._describe())
            self._host.on_view(view)
            if snapshot and picture:
                updates.add_snapshot(snapshot, picture, is_exact, self._has_release)
            updates.add(tooltip=self._pointer.tooltip(still), pinned=self._pinned(still))
            updates.add(marked=self._inspection.marked(still))
        updates.add(message=state.message)
        updates.send(done)
        return delay

    def _describe(self) -> dict[str, Any]:
        """Return the parts of an update that lie around the picture."""
        return {
            **self._controls.describe(),
            **self._inspection.describe(),
            "keys": self._controls.keys(),
            "tags": self.tagger.entries(),
            "tags_file": str(self.tagger.book.path),
            "follows_room": self.room.is_followed,
            "address": self.address and self.address.text(),
        }

    def _has_release(self) -> bool:
        """Tell whether the end of a drag waits to be handled."""
        return any(
            event["type"] == "release" for batch in [*self._batches] for event in batch.events
        )

    def _advance(self) -> float | None:
        state = self.state
        if download := self._downloads.finished():
            with self._showing_errors():
                self._host.offer(download, self._updates)
        self._tasks.advance_view()
        self.room.advance()
        if state.feed:
            state.feed.is_unseen = self._updates.is_picture_on_its_way
        delay, view = state.advance(), state.view
        self._tasks.advance_view()  # Some follow the picture that has just come.
        self._inspection.advance()
        return delay if view is state.view else 0.0

    def _pinned(self, still: Picture | None) -> Any:
        """Return the pinned tooltip. The pin goes when its record has left."""
        tooltip = self._pin and self._pin.tooltip(still)
        if still and not tooltip:
            self._pin = None
        return tooltip

    def _toggle_pin(self) -> bool:
        """Pin the record that is pointed at, or let go of it. Tell whether there is one."""
        self._pointer.tooltip(self.state.picture if self.state.is_still else None)
        number = self._pointer.number
        is_new = number is not None and not (self._pin and self._pin.number == number)
        self._pin = self._pointer.pin() if is_new else None
        return number is not None

    def _finish(self, outline: list[tuple[int, int]], joining: Joining) -> None:
        """End a drag or a click. A click on a record pins it, and keeps the selection."""
        picture, is_click = self.state.picture, self._gestures.is_click(outline)
        is_pinned = is_click and picture and not picture.plans and self._toggle_pin()
        if not (is_pinned and picture and picture.can_move):
            self._gestures.finish(outline, joining)

    @contextlib.contextmanager
    def _showing_errors(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self.state.show_error(error)

    def _handle(self, event: Event) -> None:
        """Do what one event asks. `events.py` lists them."""
        state, gestures, tasks = self.state, self._gestures, self._tasks
        match event["type"]:
            case "hello":
                self._updates.start_over()
                state.release()
            case "drawn":
                self._updates.is_picture_on_its_way = False
            case "address" if self.address:
                self.tagger.advance()  # It may name the tags.
                self.address.go_to(event["text"])
            case "room":
                self.room.set((*event["size"],), float(event["scale"]))
            case "scale":
                self.room.set_scale(float(event["scale"]))
            case "point":
                self._pointer.move(event["pixel"], event["snap"])
            case "next":
                self._pointer.hover.next_record()
            case "pin":
                self._toggle_pin()
            case "unpin":
                self._pin = None
            case "outline":
                self._finish([(x, y) for x, y in event["pixels"]], event["joining"])
            case "along" if state.picture and event["role"] in state.picture.axes:
                start, stop = event["ends"]
                gestures.select_along(event["role"], start, stop, event["joining"])
            case "zoom":
                gestures.zoom(event["notches"], event["about"])
            case "pan":
                gestures.pan(event["shares"])
            case "release":
                state.release()
            case "clear":
                state.select(None)
            case "legend" if "color" in state.view.names:
                state.single_out(event["colorIndex"], event["joining"])
            case "search":
                tasks.search.text = event["text"]
                tasks.search.start(event["joining"])
            case "key":
                self._controls.press(event["key"])
            case "open":
                self._controls.open(event["control"])
            case "control":
                self._controls.use(event["control"], event["value"])
            case "watch":
                self._inspection.watched = {*event["panels"]}
            case "bars":
                first, last = event["ends"]
                self._inspection.select_bars(event["title"], first, last, event["joining"])
            case "query":
                tasks.queries.choose(event["query"])
            case "follow":
                tasks.queries.follow(event["line"])
            case "rows":
                tasks.rows.first, self._inspection.rows_in_view = event["first"], event["count"]
            case "sort":
                self._inspection.sort_by(event["heading"])
            case "mark":
                tasks.rows.pointed = event["row"]
            case "sheet":
                self._inspection.turn_sheet()
            case "tag":
                self.tagger.tag(event["name"])
            case "tagged":
                self.tagger.select(event["name"], event["joining"])
