"""The list of suggested views, which is worked out when it is first opened."""

import math
from dataclasses import replace

from gpu_gsp.analysis.suggestions import Suggestion, suggestions_for
from gpu_gsp.interaction.background import Worker, explain
from gpu_gsp.interaction.catalog import title
from gpu_gsp.interaction.controls.widgets import Dropdown
from gpu_gsp.interaction.conventions import WORKING
from gpu_gsp.interaction.state import Message, State
from gpu_gsp.interaction.view import SLIDERS, View
from gpu_gsp.layout.planning.sizes import usual_bound
from gpu_gsp.options.table import about, defaults

_MOST_LISTED = 15
_SWOLLEN = 0.03  # A map is swollen from a mean shift of this share of its side.
_FEW = 0.02  # Records that fill no more than this share of the pixels cannot swell it.
_SHARING = (
    "With a cell for each record, this map would swell out of shape, so records share cells. "
    "Zoom in, or raise Max shift, to part them. Esc closes this."
)


class Suggested:
    """Describes the list, and goes to the view that is chosen in it."""

    def __init__(self, state: State) -> None:
        self._state, self.worker = state, Worker(suggestions_for, state.wake)
        self._watched: View | None = None  # The map, with any bound that `advance` has given it.

    def watch(self, view: View) -> None:
        """Have `advance` look at the pictures of a view, if it is a map."""
        is_open = view.options.chosen_aspect and view.options.asked_max_shift == "auto"
        self._watched = view if is_open else None

    def advance(self) -> None:
        """Bound the shift on a map that would swell, until a zoom leaves few records."""
        state, picture, watched = self._state, self._state.picture, self._watched
        if watched is None:
            return
        changed, is_bound = state.view.differences(watched), watched.options.max_shift != "auto"
        if not changed.isdisjoint({"x", "y", "max_shift", "overlap"}):
            self._watched = None
            if is_bound and "max_shift" not in changed:  # The user never asked for it.
                state.change(max_shift="auto")
        elif (
            picture
            and picture.can_move
            and not (state.is_dragging or state.view.differences(picture.view))
        ):
            cells, motion = math.prod(picture.layout.grid), picture.motion
            is_few = picture.layout.points <= _FEW * math.prod(picture.scene.size)
            is_swollen = motion.mean_shift > _SWOLLEN * math.sqrt(cells)
            if is_bound and is_few:
                state.change(max_shift="auto")
            elif is_swollen and not (is_bound or is_few) and state.view.options.asked_max_shift:
                state.change(max_shift=usual_bound(picture.scene.size))
                state.message = Message(_SHARING)
            self._watched = state.view

    def dropdown(self) -> Dropdown:
        """Return the list. Until it is known, its one entry says why."""
        answer = self.worker.finished[1] if self.worker.finished else None
        entries: list[tuple[str, Suggestion | None]] = [(WORKING, None)]
        if isinstance(answer, Exception):
            entries = [(explain(answer), None)]
        elif answer is not None:
            entries = [(_text(it), it) for it in answer[:_MOST_LISTED]]
            entries = entries or [("There is no pair of columns to suggest.", None)]
        hint = "Pairs of columns with a colour, by how much there is to see. Backspace returns."
        shown, go_to = "choose a view", self._go_to
        return Dropdown("suggested", "Suggested", hint, shown, entries, go_to, opened=self._start)

    def _start(self) -> None:
        if self.worker.asked is None:
            self.worker.ask(self._state.catalog.source)

    def _go_to(self, chosen: Suggestion | None) -> None:
        if chosen:
            view, names = self._state.view, {"x": chosen.x, "y": chosen.y, "color": chosen.color}
            stale = defaults(*about("x"), *about("y"), *about("color"), "title", "kind", "order")
            stale |= defaults(*SLIDERS)
            options = view.options.changed(stale | {"aspect": chosen.aspect})
            names = {role: name for role, name in names.items() if name is not None}
            self._state.visit(replace(view, names=names, options=options, panel_grid=None))
            self.watch(self._state.view)


def _text(view: Suggestion) -> str:
    color = "" if view.color is None else f", coloured by {title(view.color)}"
    return f"{view.score:.2f}  {title(view.y)} against {title(view.x)}{color}"
