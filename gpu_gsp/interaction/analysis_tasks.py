"""The queries about the selection, and the optimiser. Each runs on its own background thread."""

from typing import NamedTuple

from gpu_gsp.analysis.optimiser import Setting, Surface
from gpu_gsp.errors import taking_notes
from gpu_gsp.interaction.background import Worker, explain
from gpu_gsp.interaction.catalog import Catalog
from gpu_gsp.interaction.pictures.picture import Picture
from gpu_gsp.interaction.state import State
from gpu_gsp.interaction.view import SLIDERS, View
from gpu_gsp.plots.changes import LAYOUT, POINTS
from gpu_gsp.plots.optimum import surface_of
from gpu_gsp.plots.pipeline import placeable
from gpu_gsp.plots.queries import Finding, QueryRunner

# The inputs that a query's answer depends on, and those that the optimiser's costs depend on.
_SAME_ANSWER = (POINTS - {"xlim", "ylim"}) | {"selection", "color", "color_scale"}
_SAME_SURFACE = LAYOUT - SLIDERS


class _Question(NamedTuple):
    catalog: Catalog
    view: View
    query: str


class Queries:
    """Keeps the answer to the chosen `query` up to date with the selection, whatever the zoom.

    While `query` is None, none is asked.
    """

    def __init__(self, state: State) -> None:
        self._state = state
        self.query: str | None = None
        self.worker = Worker(self._run_query, state.wake)

    @property
    def answer(self) -> Finding | str | None:
        """The answer to the query: None while it is awaited, or a message if it failed."""
        finished = self.worker.finished
        if finished is None or finished[0] is not self.worker.asked:
            return None
        return explain(finished[1]) if isinstance(finished[1], Exception) else finished[1]

    def advance(self) -> None:
        """Cancel a query that is out of date, and start one once its selection is on screen."""
        view, picture, worker = self._state.view, self._state.picture, self.worker
        if asked := worker.asked:
            if (
                asked.query == self.query
                and asked.catalog is self._state.catalog
                and view.agrees(asked.view, _SAME_ANSWER)
            ):
                return
            worker.cancel()
        if self.query and view.can_query and picture and view.agrees(picture.view, _SAME_ANSWER):
            worker.ask(_Question(self._state.catalog, view, self.query))

    def choose(self, query: str | None) -> None:
        """Switch to another of `QUERIES`, or to none."""
        self.query = query
        self.advance()

    def follow(self, line: int) -> None:
        """Show the plot that belongs to a line of the answer. `State.go_back` returns from it."""
        if isinstance(answer := self.answer, Finding):
            spec = answer.specs[min(line, len(answer.specs) - 1)]
            self._state.visit(self._state.catalog.view_of(spec))

    def _run_query(self, question: _Question) -> Finding:
        view = question.view
        assert view.selection is not None
        with taking_notes():  # Unreadable cells are reported if their column is plotted.
            spec = question.catalog.spec(view.changed(xlim=None, ylim=None))
            plotted = placeable(spec)
            runner = QueryRunner(spec, view.selection & plotted, plotted)
            finding: Finding = getattr(runner, question.query)()
        return finding


class Optimiser:
    """Finds the most readable axes, and then moves the sliders to them."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._found: tuple[Picture, Surface] | None = None
        self.worker = Worker(self._search, state.wake)
        self.progress = 0.0  # The share of the search that is done, while `worker.asked` is set.

    def _applies_to(self, picture: Picture) -> bool:
        """Tell whether the costs computed for a picture also hold for the present view."""
        view, old = self._state.view, picture.view
        keeps_ties = (view.options.spread_ties is False) == (old.options.spread_ties is False)
        is_current = picture.source is self._state.catalog.source
        return is_current and keeps_ties and view.agrees(old, _SAME_SURFACE)

    @property
    def surface(self) -> Surface | None:
        """The cost of every setting for the present view, or None if it has not been computed."""
        return self._found[1] if self._found and self._applies_to(self._found[0]) else None

    @property
    def can_start(self) -> bool:
        """Whether a scatter plot of the present records is shown, on axes that may warp."""
        picture, is_free = self._state.picture, not self._state.view.options.aspect
        return bool(is_free and picture and picture.can_move and self._applies_to(picture))

    def start(self) -> None:
        """Start the search, or go straight to the optimum if it is already known."""
        if surface := self.surface:
            self.go_to(surface.ranking()[0])
        elif self._state.picture and self.can_start:
            self.progress = 0.0
            self.worker.ask(self._state.picture)

    def go_to(self, setting: Setting) -> None:
        """Move the sliders to a setting of `surface`."""
        if surface := self.surface:
            self._state.change(**surface.options_at(setting))

    def advance(self) -> None:
        """Go to the optimum if the search has finished, or cancel it if the plot has changed."""
        worker = self.worker
        if worker.asked and not self._applies_to(worker.asked):
            worker.cancel()
        if (finished := worker.collect()) and finished[0] is worker.asked:
            picture, answer = finished
            worker.cancel()
            if isinstance(answer, Exception):
                self._state.show_error(answer)
            else:
                self._found = picture, answer
                self.go_to(answer.ranking()[0])

    def _search(self, picture: Picture) -> Surface:
        def on_progress(share: float) -> None:
            self.progress = share
            self._state.wake()

        return surface_of(picture.plot.optimize(progress=on_progress, objective="readable"))
