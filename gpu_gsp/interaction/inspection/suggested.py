"""The list of suggested views, which is worked out when it is first opened."""

import math
from dataclasses import replace

from gpu_gsp.analysis.suggestions import Suggestion, suggestions_for
from gpu_gsp.interaction.background import Worker, explain
from gpu_gsp.interaction.catalog import title
from gpu_gsp.interaction.controls.widgets import Dropdown
from gpu_gsp.interaction.state import Message, State
from gpu_gsp.interaction.view import SLIDERS, View
from gpu_gsp.layout.capacity import overlap_for
from gpu_gsp.options.table import about, defaults

_MOST_LISTED = 15
# A map should have a mean shift of this share of its side, and is swollen from so many times that.
_MAP_SHIFT, _SWOLLEN = 0.01, 3
_SHARING = (
    "With a cell for each record, this map would swell out of shape, so records share cells. "
    "Zoom in, or move Overlap to 0, to part them. Esc closes this."
)


class Suggested:
    """Describes the list, and goes to the view that is chosen in it."""

    def __init__(self, state: State) -> None:
        self._state, self.worker = state, Worker(suggestions_for, state.wake)
        self._watched: View | None = None
        self._eased: View | None = None  # The map with the overlap that `advance` has given it.

    def watch(self, view: View) -> None:
        """Have `advance` look at the first picture of a view, if it is a map."""
        self._watched = view if view.options.chosen_aspect and not view.options.overlap else None

    def advance(self) -> None:
        """Let a map's records share cells, if a cell for each has swollen it out of shape."""
        state, picture, watched = self._state, self._state.picture, self._watched
        if (eased := self._eased) and state.view.options.overlap != eased.options.overlap:
            self._eased = None
        elif eased and not state.view.agrees(eased, {"x", "y"}):  # The user never asked for it.
            state.change(overlap=0.0)
        if watched is None or state.view.differences(watched) - {"size"}:
            self._watched = None
        elif picture and picture.can_move and not state.view.differences(picture.view):
            self._watched, (least, pile) = None, picture.motion.overlap_scale
            excess = (
                picture.motion.mean_shift / math.sqrt(math.prod(picture.layout.grid)) / _MAP_SHIFT
            )
            if excess > _SWOLLEN and (capacity := math.ceil(least * excess)) < pile:
                state.change(overlap=overlap_for(capacity, pile))
                self._eased, state.message = state.view, Message(_SHARING)

    def dropdown(self) -> Dropdown:
        """Return the list. Until it is known, its one entry says why."""
        answer = self.worker.finished[1] if self.worker.finished else None
        entries: list[tuple[str, Suggestion | None]] = [("Working it out…", None)]
        if isinstance(answer, Exception):
            entries = [(explain(answer), None)]
        elif answer is not None:
            entries = [(_text(it), it) for it in answer[:_MOST_LISTED]]
            entries = entries or [("There is no pair of columns to suggest.", None)]
        hint = "Pairs of columns with a colour, by how much there is to see. Backspace returns."
        return Dropdown(
            "Suggested", hint, "choose a view", entries, self._go_to, opened=self._start
        )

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
