"""The window's state: the view that the controls ask for, and the picture that is shown.

Controls replace the `View`. Once a frame, `State.advance` asks a background thread to lay that view
out, takes any `Picture` that has arrived, and animates ("glides") the points towards it. If the
renderer cannot move them all, a slider is followed by one `Preview` after another instead.
"""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from gpu_gsp.errors import GSPError
from gpu_gsp.interaction import selecting
from gpu_gsp.interaction.background import Worker, explain
from gpu_gsp.interaction.catalog import Catalog
from gpu_gsp.interaction.conventions import NO_RECORD
from gpu_gsp.interaction.inspection.filtering import condition_of, filtered
from gpu_gsp.interaction.live.feed import Feed
from gpu_gsp.interaction.live.revision import Revision
from gpu_gsp.interaction.pictures.builder import PictureBuilder, PictureRequest
from gpu_gsp.interaction.pictures.glide import Glide
from gpu_gsp.interaction.pictures.keyframe import Keyframe
from gpu_gsp.interaction.pictures.picture import Picture
from gpu_gsp.interaction.pictures.preview import Preview
from gpu_gsp.interaction.view import SLIDERS, Mask, View
from gpu_gsp.interaction.zoom import Lens
from gpu_gsp.layout.axes.family import Warp
from gpu_gsp.layout.capacity import OverlapScale
from gpu_gsp.options.table import defaults
from gpu_gsp.plots.changes import LAYOUT, POINTS
from gpu_gsp.plots.plot import Plot

if TYPE_CHECKING:
    from gpu_gsp.data.growing.stream import Stream

PAUSE = 0.15  # Seconds without a move, after which a gesture gets its exact layout.

_QUICK, _SLOW = 0.1, 0.6  # Seconds of a glide that follows a drag, and of one after a click.
_WARP_STEPS, _OVERLAP_STEPS = 10, 4  # A moving slider is laid out only at these steps.
_MOST_CARRIED = 20  # The views in the history of a growing table.
_CLOSE_TIMEOUT = 0.5  # Seconds to wait for the layout thread when closing.
_NO_LENS = Lens(), Lens()

Joining = Literal["replace", "add", "narrow"]  # What new rows do to the selection before them.


class Message(NamedTuple):
    """A message to show over the plot."""

    text: str
    is_error: bool = False


_NO_NOTE = Message("")


class State:
    """The view, the picture and the history of one window. Use it from the window's thread only.

    Attributes
    ----------
    view
        What the controls ask for.
    picture
        The latest finished layout, which may lag behind `view`. None before the first.
    glide
        The animation of the points, if the picture is a scatter plot whose points can all move.
    preview
        What is shown in place of any other scatter plot, from a slider's move until its picture.
    lenses
        For x and y, the zoom and pan that are previewed until their layout arrives.
    history
        The views that `go_back` returns to, oldest first.
    scale
        The factor by which the screen enlarges text.
    feed
        The stream of a growing table. The catalog, the views and the picture are always of one
        snapshot, and go to the next together once its picture is finished.
    on_revision
        What is called after that, so that others can carry their masks over.
    """

    def __init__(
        self,
        catalog: Catalog,
        view: View,
        most_gliding: int,
        wake: Callable[[], None],
        parent: Plot | None = None,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        """The first layout starts with the first `advance`.

        `most_gliding` is the most points that the front end can animate. `wake` is called from
        other threads when there is a new result to collect. `parent` is a plot of the same table,
        whose work the first layout may reuse.
        """
        self.catalog, self.view, self._wake = catalog, view, wake
        self.picture: Picture | None = None
        self.glide: Glide | None = None
        self.preview: Preview | None = None
        self.lenses = _NO_LENS
        self.history: list[View] = []
        self.message = Message(catalog.note) if catalog.note else None
        self.clock, self.scale = clock, 1.0
        self._gesture, self._moved_at = "", 0.0  # What is being dragged, and when it last moved.
        self._glide_seconds, self._dragged_overlap = _QUICK, 0.0
        self._singled_out: tuple[View, frozenset[int]] = view, frozenset()
        self._noted: tuple[Mask | None, Message] = None, _NO_NOTE
        self._before_flip = defaults(*SLIDERS)  # The options that `flip` restores.
        self._held_size: tuple[int, int] | None = None
        self._failure: tuple[PictureRequest, Exception] | None = None
        self._fallback: View | None = None
        self._draft: Keyframe | None = None
        self.feed: Feed | None = None
        self.on_revision: list[Callable[[Revision], None]] = []
        self.builder = PictureBuilder(catalog, most_gliding, self._take_draft, parent)
        self._worker = Worker(self.builder.build, wake, self.builder.on_draft)

    def follow(self, stream: "Stream", joined: dict[Any, Any] | None = None) -> None:
        """Draw the snapshots of a stream. `joined` has its name for each given column."""
        self.feed = Feed(stream, self.clock, self.catalog.source, joined or {})
        stream.wake = self.wake

    def wake(self) -> None:
        """Ask the front end for a frame. Any thread may call this. After `close` it is ignored."""
        self._wake()

    def close(self) -> None:
        """Cancel any layout, and stop the layout thread."""
        self._wake = lambda: None
        self._worker.close(_CLOSE_TIMEOUT)

    # What is shown

    @property
    def is_still(self) -> bool:
        """Whether the window shows its picture pixel for pixel, even if that is out of date."""
        picture, glide = self.picture, self.glide
        if picture is None or self.preview or self.lenses != _NO_LENS:
            return False
        if picture.can_move and picture.view.options.size != self.view.options.size:
            return False
        return glide is None or glide.rests_on(picture.keyframe)

    @property
    def is_exact(self) -> bool:
        """Whether the window shows exactly the view that the controls ask for."""
        picture = self.picture
        is_stale = picture and (picture.borrows_ticks or self.view.differences(picture.view))
        return self.is_still and not is_stale

    @property
    def is_dragging(self) -> bool:
        """Whether the view comes from a gesture that has not been released."""
        return bool(self._gesture)

    @property
    def is_moving(self) -> bool:
        """Whether such a gesture has moved within the last `PAUSE`. A wheel is never released."""
        return self.is_dragging and self.clock() < self._moved_at + PAUSE

    @property
    def warp(self) -> Warp:
        """The view's distortion, stretch and margins. Automatic values come from the picture."""
        asked, picture = self.view.options.asked_warp, self.picture
        return asked.over(picture.motion.warp) if picture and picture.can_move else asked.start

    @property
    def overlap_scale(self) -> OverlapScale:
        """The mapping between positions of the overlap slider and overlaps."""
        picture = self.picture
        return picture.motion.overlap_scale if picture and picture.can_move else OverlapScale(1, 1)

    @property
    def overlap_position(self) -> float:
        """The overlap slider's position. During a drag it may lie between two capacities."""
        if self._gesture == "overlap":
            return self._dragged_overlap
        return self.overlap_scale.position(self.view.options.overlap)

    @property
    def singled_out(self) -> frozenset[int]:
        """The colour indices of the legend entries that make up the selection."""
        view, color_indices = self._singled_out
        is_current = view.agrees(self.view, {"selection", "color", "color_scale", "palette"})
        return color_indices if is_current else frozenset()

    @property
    def selection_note(self) -> Message:
        """How the selection was made, or a warning about it. It may be empty."""
        selection, note = self._noted
        return note if selection is self.view.selection else _NO_NOTE

    @property
    def is_ordinary(self) -> bool:
        """Whether the view is an ordinary scatter plot."""
        options = self.view.options
        is_warped = self.warp.distortion or self.warp.stretch or options.chosen_spread_ties
        return options.overlap == 1 and not is_warped

    # What the controls do

    def change(self, **options: Any) -> None:
        """Set options of the plot. An invalid value shows an error, and changes nothing."""
        try:
            self.switch(self.view.changed(**options))
        except GSPError as error:
            self.show_error(error)

    def slide(self, option: str, value: Any) -> None:
        """Set an option from a control that is being dragged."""
        if value != getattr(self.view.options, option):
            view = self._with_fixed_axes() if option in SLIDERS else self.view
            freed: dict[str, Any] = {"aspect": None} if option in ("stretch", "distortion") else {}
            if option == "stretch" and isinstance(view.options.tail_room, tuple):
                freed["tail_room"] = max(own.tail_room for own in self.warp.stretches)
            elif option == "max_shift":
                freed["overlap"] = 0.0
            elif option == "ambient" and view.options.chosen_tone:  # Or a number would end it.
                freed["tone"] = True
            self._drag(option, view.changed(**{option: value}, **freed))

    def slide_overlap(self, position: float) -> None:
        """Set the overlap from its slider's position (0 to 1) in a drag. The axes stay put."""
        overlap = self.overlap_scale.overlap(position)
        self._drag("overlap", self._with_fixed_axes().changed(overlap=overlap))
        self._dragged_overlap = position

    def _with_fixed_axes(self) -> View:
        """Return the view with its automatic axes as numbers, so that one slider moves no other."""
        view, options = self._with_held_size(), self.view.options
        if options.asked_warp.is_fixed:
            return view
        return view.changed(**self.warp.as_options(), spread_ties=options.chosen_spread_ties)

    def _with_held_size(self) -> View:
        """Return the view with the picture's size, since an automatic one follows the axes."""
        if self.view.options.size or not (self.picture and self.picture.can_move):
            return self.view
        self._held_size = self.picture.scene.size
        return self.view.changed(size=self._held_size)

    def _freed_size(self) -> dict[str, Any]:
        """Return the change that makes a held size automatic again."""
        is_held = self._held_size and self.view.options.size == self._held_size
        return {"size": None} if is_held and not self.view.is_zoomed else {}

    def choose_axes(self) -> None:
        """Make the axes automatic again."""
        self.change(**dict.fromkeys(SLIDERS - {"overlap"}, "auto"), **self._freed_size())

    def release(self) -> None:
        """End the current drag, so that its view is laid out without waiting for `PAUSE`."""
        self._gesture = ""

    def choose(self, role: str, name: Any) -> None:
        """Put the column `name` in a role, such as "x" or "color". None empties the role."""
        if name != self.view.names.get(role):
            self.switch(self.view.with_column(role, name))

    def visit(self, view: View) -> None:
        """Go to a view, and remember the current one for `go_back`."""
        self.history.append(self.view)
        self._return_to(view)

    def open(self, view: View, otherwise: View) -> None:
        """Go to a view from outside. If it fails before there is any picture, show another."""
        self.switch(view)
        self._fallback = otherwise

    def flip(self) -> None:
        """Switch to the ordinary scatter plot, or back to the slider settings from before."""
        if self.is_ordinary:
            is_auto = self._before_flip["distortion"] == "auto"
            self.change(**self._before_flip, **(self._freed_size() if is_auto else {}))
        else:
            self._before_flip = {name: getattr(self.view.options, name) for name in SLIDERS}
            self.view = self._with_held_size()
            self.change(**defaults(*SLIDERS) | {"distortion": 0.0, "overlap": 1.0})

    def resize(self, size: tuple[int, int], scale: float) -> None:
        """Give the plot area another size in pixels, and its text another scale."""
        self.scale, options, self._held_size = scale, self.view.options, None
        if size != options.size:
            side = options.point_size
            point_size = side if side == "auto" else min(side, *size)
            self.view = self.view.changed(size=size, point_size=point_size)
            if self.picture:
                self._gesture, self._moved_at = "size", self.clock()

    def look(self, change: Callable[[int, Lens], Lens]) -> None:
        """Zoom or pan. `change(axis, lens)` returns the new lens of axis 0 (x) or 1 (y).

        The lenses magnify the current picture at once, and the view gets the matching limits.
        Nothing happens unless the picture is a scatter plot of the view's columns and rows.
        """
        picture = self.picture
        if not (picture and picture.can_move):
            return
        if not self.view.agrees(picture.view, POINTS - {"xlim", "ylim"}):
            return
        ranges = picture.motion.ranges
        x, y = (ranges[axis].confine(change(axis, self.lenses[axis])) for axis in (0, 1))
        if (x, y) == self.lenses:
            return
        limits = {
            name: getattr(picture.view.options, name) if lens == Lens() else span.limits(lens)
            for name, span, lens in zip(("xlim", "ylim"), ranges, (x, y), strict=True)
        }
        if self._gesture != "lens":
            self.history.append(self.view)
        size = self.view.options.size or picture.scene.size  # Fewer records would get less room.
        self._drag("lens", self.view.changed(size=size, **limits))
        self.lenses = x, y

    def select(
        self,
        rows: Mask | None,
        joining: Joining = "replace",
        note: Message = _NO_NOTE,
        condition: str | None = None,
    ) -> None:
        """Select the rows in a mask, or none. `note` says how they were chosen.

        If they are those that meet a `condition`, rows to come are judged by it too.
        """
        before, words = self.view.selection, self.selection_note.text
        if rows is not None and before is not None and joining != "replace":
            both = f"({self.view.condition}) {'OR' if joining == 'add' else 'AND'} ({condition})"
            condition = both if condition and self.view.condition else None
            rows = rows | before if joining == "add" else rows & before
            if words and note.text and not (note.is_error or self.selection_note.is_error):
                note = Message(f"{words}, {'or' if joining == 'add' else 'and'} {note.text}")
            elif not note.is_error:
                note = _NO_NOTE
        selection = rows if rows is not None and rows.any() else None
        self.switch(replace(self.view, selection=selection, condition=condition), _QUICK)
        self._noted = selection, note

    def select_by_value(
        self, rows: Mask, values: str, joining: Joining, condition: str | None = None
    ) -> None:
        """Select the rows that have some `values`. If that leaves none, say so and do nothing."""
        among = self.view.selection if joining == "narrow" else None
        if (rows if among is None else rows & among).any():
            self.select(rows, joining, Message(values), condition)
        else:
            records = "record" if among is None else "selected record"
            self.message = Message(NO_RECORD.format(records=records, values=values))

    def single_out(self, color_index: int, joining: Joining = "replace") -> None:
        """Select the records of a legend entry, or deselect them if they are the selection.

        To "add" toggles the entry, if the selection is made of entries.
        """
        if picture := self.picture:
            before, clicked = self.singled_out, frozenset({color_index})
            is_other = self.view.selection is not None and not before
            if joining == "narrow" or (joining == "add" and is_other):
                self.select(selecting.of_color_indices(picture, clicked), joining)
                return
            color_indices = before ^ clicked if joining == "add" or before == clicked else clicked
            rows = selecting.of_color_indices(picture, color_indices)
            self.select(rows, condition=condition_of(picture, color_indices))
            self._singled_out = self.view, color_indices

    def drill_down(self) -> None:
        """Lay out just the selected records, in finer bins if there are any."""
        view, picture = self.view, self.picture
        if view.selection is not None:
            if picture and view.agrees(picture.view, POINTS):
                view = view.changed(**picture.layout.drill_down)
            self._show_only(view, self.view.selection)

    def filter(self) -> None:
        """Show just the selected records, on the same axes."""
        if self.view.selection is not None:
            self.visit(filtered(self.view, self.picture))

    def open_tile(self, at: tuple[int, int]) -> None:
        """Show the records of the tile at (column, row) as a scatter plot."""
        if self.picture and self.view.agrees(self.picture.view, POINTS):
            self._show_only(self.view.with_kind("scatter"), selecting.of_bins(self.picture, at))

    def _show_only(self, view: View, rows: Mask | None) -> None:
        """Visit `view` restricted to `rows`, without selection or axis limits."""
        self.visit(
            replace(view, only=rows, selection=None).changed(xlim=None, ylim=None, keep_axes=False)
        )

    def zoom_out(self) -> None:
        """Take the limits off both axes."""
        if self.view.is_zoomed:
            self.history.append(self.view)
            self.change(xlim=None, ylim=None)

    def go_back(self) -> None:
        """Return to the view before the last drill-down or zoom."""
        if self.history:
            self._return_to(self.history.pop())

    def _return_to(self, view: View) -> None:
        """Go to a view, but keep the present size of the plot area."""
        size = self.view.options.size
        self.switch(view, _QUICK)
        if size:
            self.resize(size, self.scale)
        self._gesture = ""

    def switch(self, view: View, seconds: float = _SLOW) -> None:
        """Go to a view, with a glide that takes `seconds`. This ends any gesture and message."""
        if not view.agrees(self.view, POINTS):
            self.lenses = _NO_LENS
        self.view, self._glide_seconds, self._gesture, self.message = view, seconds, "", None

    def show_error(self, error: BaseException) -> None:
        """Show an error as the message over the plot."""
        self.message = Message(explain(error), is_error=True)

    def _drag(self, gesture: str, view: View) -> None:
        """Take the view from one move of a gesture, and restart the wait for a pause."""
        self.view, self._glide_seconds, self.message = view, _QUICK, None
        self._gesture, self._moved_at = gesture, self.clock()

    # Bringing the picture up to date

    def advance(self) -> float | None:
        """Collect results, request a layout if the view needs one, and animate. Call it each frame.

        Return the seconds until the next frame is due, or None if only an event calls for one.
        """
        now = self.clock()
        self._collect()
        pause_left = self._moved_at + PAUSE - now if self._gesture else 0.0
        if view := self._view_to_lay_out(is_moving=pause_left > 0):
            self._ask(view, is_passing=pause_left > 0)
        is_zooming = pause_left > 0 and self._gesture == "lens"
        if self.picture and not is_zooming and self.view.agrees(self.picture.view, POINTS):
            self.lenses = _NO_LENS  # The zoom was too slight to change a limit.
        if self.picture and self.glide:
            self._move(self.picture, self.glide, now)
            if self.glide.is_moving:
                return 0.0
        if pause_left > 0:
            return pause_left
        return self._follow(self.feed) if self.feed else None

    def _follow(self, feed: Feed) -> float | None:
        """Ask for the newest snapshot's picture, unless the user is waiting for another."""
        if notes := feed.stream.take_notes():
            feed.note, self.message = notes[-1], Message(" ".join(notes[-3:]))
        is_idle = not (self._worker.is_busy or self._worker.finished or self._failure)
        is_ready = is_idle and (self.picture is None or self.is_exact)
        if is_ready and (revision := feed.next(self.catalog, self.view)):
            if self.picture:
                self._worker.ask(PictureRequest(self.view, self.scale, revision=revision))
            else:  # The first rows could not be drawn, but these may be.
                self.jump(revision, None)
                return 0.0
        return feed.delay(is_ready)

    def jump(self, revision: Revision, plot: Plot | None) -> None:
        """Go to a later snapshot whose picture has yet to be made. `plot` may help to make it."""
        self._worker.cancel()
        self.picture = self.glide = self.preview = self._failure = None
        self.builder.parent = plot
        self._revise(revision)

    def _revise(self, revision: Revision) -> None:
        """Carry the views and the selection to a later snapshot."""
        assert self.feed is not None
        (_, entries), (selection, note) = self._singled_out, self._noted
        is_noted, is_singled_out = selection is self.view.selection, bool(self.singled_out)
        self.catalog, self.view = revision.after, revision.view(self.view)
        history = filter(revision.can_carry, self.history[-_MOST_CARRIED:])
        self.history = [revision.view(replace(view, condition=None)) for view in history]
        self._noted = self.view.selection, note if is_noted else _NO_NOTE
        self._singled_out = self.view, entries if is_singled_out else frozenset()
        self.feed.finish(revision, is_shown=True)
        for listener in self.on_revision:
            listener(revision)

    def _ask(self, view: View, is_passing: bool) -> None:
        """Request a view's picture, unless that has been done.

        One view of a drag does not cancel another, or a fast drag would show nothing.
        """
        asked = self._worker.asked
        if asked and asked.is_passing and is_passing and self._worker.is_busy:
            return
        is_preview = is_passing and self._gesture in SLIDERS and self.glide is None
        is_known = asked and not view.differences(asked.view) and asked.scale == self.scale
        if self.picture and self.picture.borrows_ticks and not (is_passing or self._worker.is_busy):
            is_known = is_known and asked and not asked.is_passing  # The drag has paused.
        if not (asked and is_known) or (asked.is_preview and not is_preview):
            self._failure = None
            request = PictureRequest(view, self.scale, is_passing, is_preview, self.catalog)
            self._worker.ask(request)

    def _view_to_lay_out(self, is_moving: bool) -> View | None:
        """Return the view to request from the layout thread, or None to request nothing.

        While points glide, a moving slider is rounded to a coarse step, whose layout stays useful
        for longer. A zoom or a resize is not laid out until it pauses.
        """
        if not is_moving or self.picture is None:
            return self.view
        if self.glide is None or self._gesture not in SLIDERS:
            return None if self._gesture in ("size", "lens") else self.view
        if self._gesture == "max_shift":
            step = self.view
        elif self._gesture != "overlap":
            at = round(getattr(self.view.options, self._gesture) * _WARP_STEPS) / _WARP_STEPS
            step = self.view.changed(**{self._gesture: at})
        else:
            at = int(self.overlap_position * _OVERLAP_STEPS) / _OVERLAP_STEPS
            step = self.view.changed(overlap=self.overlap_scale.overlap(at))
        return None if self.glide.knows(step) else step

    def _collect(self) -> None:
        """Take any draft, picture or error that the layout thread has produced."""
        draft, self._draft = self._draft, None
        if draft and self.glide and self.picture and draft.view.agrees(self.picture.view, POINTS):
            self.glide.learn(draft)
        if finished := self._worker.collect():
            request, answer = finished
            if request.revision:
                self._take_revision(request, request.revision, answer)
            elif request.catalog is not self.catalog:
                pass  # The state has jumped to another snapshot.
            elif isinstance(answer, Exception):
                self._failure = request, answer
            elif not answer.view.agrees(self.view, POINTS):
                if request is self._worker.asked:  # The picture is dropped, so allow a new request.
                    self._worker.cancel()
            elif isinstance(answer, Preview):
                is_near = self.picture and answer.view.agrees(self.picture.view, POINTS)
                self.preview = answer if is_near else None  # It borrows the picture's ticks.
            else:
                self._show(answer)
        # A failure counts once the controls rest on it: a slider may just have passed by.
        if self._failure and not self._failure[0].view.differences(self.view):
            error, self._failure = self._failure[1], None
            if working := self.picture.view if self.picture else self._fallback:
                self._return_to(working)
                self.wake()
            self._fallback = None
            self.show_error(error)

    def _take_revision(
        self, request: PictureRequest, revision: Revision, answer: Picture | Preview | Exception
    ) -> None:
        """Go to a later snapshot with its picture, unless the user has changed the view since."""
        assert self.feed is not None
        if request is not self._worker.asked:
            return
        if self.view.differences(request.view) or self.feed.is_paused or self.feed.held_for:
            self._worker.cancel()
        elif isinstance(answer, Picture):
            self._revise(revision)
            self.glide = None
            self._show(answer)
            self._worker.assume(PictureRequest(self.view, request.scale, catalog=self.catalog))
        elif isinstance(answer, Exception):
            self.feed.finish(revision, is_shown=False)
            self.show_error(answer)

    def _show(self, picture: Picture) -> None:
        """Make a picture the current one. Its points glide to it if they were already shown."""
        has_points = self.picture and picture.view.agrees(self.picture.view, POINTS)
        keyframe = picture.keyframe
        if has_points and self.glide and keyframe:
            self.glide.learn(keyframe)
        else:
            self.glide = Glide(keyframe) if keyframe else None
        self.picture, self.preview = picture, None
        self.lenses = self.lenses if has_points else _NO_LENS

    def _move(self, picture: Picture, glide: Glide, now: float) -> None:
        """Advance the glide, towards the picture or a blend that approximates the view."""
        assert picture.keyframe is not None
        if not self.view.agrees(picture.view, POINTS) or self.view.agrees(picture.view, LAYOUT):
            target = picture.distortion, {picture.keyframe: 1.0}
        else:
            distortion = self.warp.distortion
            target = distortion, glide.between(self.view, distortion, self.overlap_scale)
        glide.advance(now, *target, self._glide_seconds)

    def _take_draft(self, keyframe: Keyframe) -> None:
        """Receive an unfinished layout. The layout thread calls this."""
        self._draft = keyframe
        self.wake()
