"""The loop of a widget: take the browser's events, advance the state, and send what has changed.

It has a thread of its own, so that the kernel stays free. A browser sends its moves in batches, and
the next only when it has the answer to the last. During a drag, it gets a picture only when it has
drawn the last. So a slow link gets fewer pictures, and never a queue of old ones.
"""

import contextlib
import math
import threading
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from gpu_gsp.data.source import Source
from gpu_gsp.errors import taking_notes
from gpu_gsp.frontends.web.notebook.controls import Controls
from gpu_gsp.frontends.web.notebook.pointer import Pointer
from gpu_gsp.frontends.web.notebook.updates import Send, Updates
from gpu_gsp.frontends.web.tooltip import read_named
from gpu_gsp.interaction.catalog import Catalog, Given
from gpu_gsp.interaction.gestures import Gestures
from gpu_gsp.interaction.snapshot import take_snapshot
from gpu_gsp.interaction.state import State
from gpu_gsp.interaction.tasks import Tasks
from gpu_gsp.interaction.view import Mask, View
from gpu_gsp.plots.plot import Plot
from gpu_gsp.plots.spec import PlotSpec
from gpu_gsp.plots.steps.named_columns import without_nesting

# Points glide only while their positions take about as many bytes as a picture does.
_PIXELS_A_GLIDING_POINT, _MOST_GLIDING = 8, 1 << 17
_FRAME = 1 / 60  # The least seconds between two steps of a glide.
_CLOSE_TIMEOUT = 0.5

Event = dict[str, Any]


class Driver:
    """Runs the `State` of one widget. Nothing is computed before a browser shows the widget."""

    def __init__(
        self, spec: PlotSpec, plot: Plot, tooltip: Any, send: Send, on_change: Callable[[], None]
    ) -> None:
        """`send` takes a message and its buffers. `on_change` is called after the view changes."""
        named = None if tooltip is None else read_named(spec, tooltip)
        catalog, view = Catalog.of(spec)
        view = replace(view, fits_area=spec.panel_grid is not None)  # So it opens as it was made.
        most_gliding = min(math.prod(plot.size) // _PIXELS_A_GLIDING_POINT, _MOST_GLIDING)
        self._awake, self._lock = threading.Event(), threading.RLock()
        self.state = state = State(catalog, view, most_gliding, self._awake.set, plot)
        self._tasks, self._gestures = Tasks(state), Gestures(state)
        self._controls = Controls(state, self._tasks, self._gestures)
        self._pointer, self._updates = Pointer(state, named), Updates(send)
        self._on_change, self._told_of = on_change, view
        self._batches: deque[Event] = deque()
        self._zoom_size: tuple[int, int] | None = None
        self._is_closed = False
        self._first, self._starting = without_nesting(spec), threading.Lock()
        self._names: dict[str, Any] = {}  # Of the first columns, once the table grows.
        self._thread = threading.Thread(target=self._serve, name="gpu-gsp-widget", daemon=True)

    def receive(self, batch: Event) -> None:
        """Take a batch of events from a browser, and return at once."""
        self._batches.append(batch)
        self._awake.set()
        if self._thread.ident is None:
            self._thread.start()

    @contextlib.contextmanager
    def changing(self) -> Iterator[State]:
        """Lend the state to another thread, and then draw what that has changed."""
        with self._lock:
            yield self.state
        self._awake.set()

    def append(self, rows: Any, keep: Any) -> None:
        """Add rows to the table, from any thread. The next picture has them."""
        from gpu_gsp.data.growing.appending import growing
        from gpu_gsp.data.growing.keep import Keep
        from gpu_gsp.data.growing.stream import Stream

        checked, state = Keep.checked(keep), self.state
        with self._starting:
            if state.feed is None:
                with self._lock:
                    given = {it: it.column for it in state.catalog.names if isinstance(it, Given)}
                    columns = dict(self._first.columns)
                    role_of = {column: role for role, column in columns.items()}
                    source, names = growing(state.catalog.source, columns)
                    joined = {name: names[role_of[column]] for name, column in given.items()}
                    state.follow(Stream(source, Keep(), state.clock), joined)
                self._names = names
        assert state.feed is not None
        stream = state.feed.stream
        stream.append(rows, checked.along(stream.source, self._names, self._first.columns))

    def selected(self) -> tuple[Mask | None, Source]:
        """Return the selection, and the snapshot of the table that it is a mask of."""
        with self._lock:
            return self.state.view.selection, self.state.catalog.source

    def catch_up(self, parent: Plot) -> None:
        """Go to the newest snapshot at once, unless it is paused. `parent` is a recent plot."""
        if self.state.feed is None:
            return
        with self.changing() as state:
            revision = self.state.feed.next(state.catalog, state.view, at_once=True)
            if revision:
                with taking_notes():  # The widget shows them.
                    revision.judge(state.view)
                    spec = revision.after.spec(revision.view(state.view))
                    earlier = state.picture.plot if state.picture else state.builder.parent
                    state.jump(revision, Plot(spec, earlier or parent))

    def close(self) -> None:
        """Stop all threads."""
        if self._is_closed:
            return
        self._is_closed = True
        self._awake.set()
        if self._thread.is_alive() and self._thread is not threading.current_thread():
            self._thread.join(_CLOSE_TIMEOUT)
        self.state.close()
        self._tasks.close()

    def _serve(self) -> None:
        delay: float | None = None
        while True:
            self._awake.wait(None if delay is None else max(delay, _FRAME))
            self._awake.clear()
            if self._is_closed:
                return
            delay = self._step()

    def _step(self) -> float | None:
        """Do one round of the loop. Return the seconds until the next is due, if one is."""
        state, done, delay = self.state, [], None
        with self._lock:
            while self._batches:
                done.append((batch := self._batches.popleft())["id"])
                for event in batch["events"]:
                    with self._showing_errors():
                        self._handle(event)
        with self._showing_errors():
            with self._lock:
                self._free_size()
                self._tasks.advance_view()
                if state.feed:
                    state.feed.is_unseen = self._updates.is_picture_on_its_way
                delay = state.advance()
                is_held = state.is_dragging and self._updates.is_picture_on_its_way
                view, picture = state.view, None if is_held else state.picture
                snapshot = picture and take_snapshot(state)
                still, is_exact = (
                    picture if state.is_still else None,
                    state.is_exact and not is_held,
                )
                controls = self._controls.describe()
            self._tell_of(view)
            self._updates.add(is_exact=is_exact, tooltip=self._pointer.tooltip(still), **controls)
            if snapshot and picture:
                self._updates.add_snapshot(snapshot, picture, is_exact)
        self._updates.add(message=state.message)
        self._updates.send(done)
        return delay

    def _free_size(self) -> None:
        """Make the size automatic again, once the zoom that has fixed it is over."""
        view = self.state.view
        is_over = not view.is_zoomed or view.panel_grid
        if self._zoom_size and view.options.size == self._zoom_size and is_over:
            self.state.view = view.changed(size=None)

    def _move_lens(self, move: Callable[[], None]) -> None:
        was_automatic = self.state.view.options.size is None
        move()
        self._zoom_size = self.state.view.options.size if was_automatic else self._zoom_size

    def _tell_of(self, view: View) -> None:
        if view is not self._told_of:
            self._told_of = view
            self._on_change()

    @contextlib.contextmanager
    def _showing_errors(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self.state.show_error(error)

    def _handle(self, event: Event) -> None:
        """Do what one event asks. `static/notebook/main.js` sends them."""
        state, gestures = self.state, self._gestures
        match event["type"]:
            case "hello":
                self._updates.start_over()
            case "drawn":
                self._updates.is_picture_on_its_way = False
            case "scale":
                state.scale = float(event["scale"])
            case "point":
                self._pointer.move(event["pixel"], event["snap"])
            case "next":
                self._pointer.hover.next_record()
            case "outline":
                gestures.finish([(x, y) for x, y in event["pixels"]], event["joining"])
            case "zoom":
                self._move_lens(lambda: gestures.zoom(event["notches"], event["about"]))
            case "pan":
                self._move_lens(lambda: gestures.pan(event["shares"]))
            case "release":
                state.release()
            case "legend" if "color" in state.view.names:
                state.single_out(event["colorIndex"], event["joining"])
            case "search":
                self._tasks.search.text = event["text"]
                self._tasks.search.start()
            case "key":
                self._controls.press(event["key"])
            case "open":
                self._controls.open(event["control"])
            case "control":
                self._controls.use(event["control"], event["value"])
