"""Queries about the selection, and the optimiser, each off the window's thread."""

from typing import NamedTuple

from gpu_gsp.analysis.optimiser import Setting, Surface
from gpu_gsp.errors import taking_notes
from gpu_gsp.interaction.background import Worker, explain
from gpu_gsp.interaction.pictures.picture import Picture
from gpu_gsp.interaction.state import Message, State
from gpu_gsp.interaction.view import SLIDERS
from gpu_gsp.plots.changes import LAYOUT, POINTS
from gpu_gsp.plots.optimum import surface_of
from gpu_gsp.plots.plot import with_result
from gpu_gsp.plots.queries import QUERIES, Finding, QueryRunner

_SAME_ANSWER = POINTS | {"selection", "color", "color_scale"}
_SAME_SURFACE = LAYOUT - SLIDERS
_PATIENCE = 0.2  # Seconds to wait for each thread when closing.


class _Question(NamedTuple):
    picture: Picture
    query: str


class Queries:
    """Answers the chosen `query` for whatever is selected."""

    def __init__(self, state: State) -> None:
        self._state, self.query = state, QUERIES[0]
        self._asked: _Question | None = None
        self._background = Worker(self._ask, lambda: state.wake())
        self.answer: Finding | str | None = None  # None while it is awaited; text for a failure.

    def close(self) -> None:
        """Stop the background."""
        self._background.close(_PATIENCE)

    @property
    def are_possible(self) -> bool:
        """Whether there is a selection in a single plot."""
        view = self._state.view
        return view.selection is not None and view.panel_grid is None

    def advance(self) -> None:
        """Ask anew if the selection or the query has changed, and take what has been finished."""
        view, picture, asked = self._state.view, self._state.picture, self._asked
        if asked and not (
            asked.query == self.query and view.agrees(asked.picture.view, _SAME_ANSWER)
        ):
            self._asked = self.answer = None
            self._background.cancel()
        is_shown = picture and view.agrees(picture.view, _SAME_ANSWER)
        if self._asked is None and self.are_possible and picture and is_shown:
            self._asked = _Question(picture, self.query)
            self._background.ask(self._asked)
        if (finished := self._background.collect()) and finished[0] is self._asked:
            answer = finished[1]
            self.answer = explain(answer) if isinstance(answer, Exception) else answer

    def choose(self, query: str) -> None:
        """Ask another of `QUERIES`."""
        self.query = query
        self.advance()

    def follow(self, line: int) -> None:
        """Go on from the plot of a line of the answer."""
        if isinstance(self.answer, Finding):
            specs = self.answer.specs
            self._state.visit(self._state.catalog.view_of(specs[min(line, len(specs) - 1)]))

    def _ask(self, question: _Question) -> Finding:
        view = question.picture.view
        assert view.selection is not None
        plotted = with_result(question.picture.plot, lambda it: it.layout.plotted(it.data))
        with taking_notes():  # Unreadable cells are reported if their column is plotted.
            runner = QueryRunner(self._state.catalog.spec(view), view.selection & plotted, plotted)
            finding: Finding = getattr(runner, question.query)()
        return finding


class Optimiser:
    """Finds the most readable axes, and then moves the sliders to them."""

    def __init__(self, state: State) -> None:
        self._state = state
        self.progress: float | None = None  # The share that is done, while it runs.
        self._asked: Picture | None = None
        self._found: tuple[Picture, Surface] | None = None
        self._background = Worker(self._survey, lambda: state.wake())
        self._share = 0.0

    def close(self) -> None:
        """Stop the background."""
        self._background.close(_PATIENCE)

    def _suits(self, picture: Picture) -> bool:
        """Tell whether the present view has the same costs as a picture."""
        view, old = self._state.view, picture.view
        keeps_ties = (view.options.spread_ties is False) == (old.options.spread_ties is False)
        return keeps_ties and view.agrees(old, _SAME_SURFACE)

    @property
    def surface(self) -> Surface | None:
        """The costs of the plot that is shown, if they are known."""
        return self._found[1] if self._found and self._suits(self._found[0]) else None

    @property
    def can_start(self) -> bool:
        """Whether a scatter plot of the present records is shown."""
        picture = self._state.picture
        return bool(picture and picture.can_move and self._suits(picture))

    def start(self) -> None:
        """Begin, or go straight to an optimum that is known."""
        if surface := self.surface:
            self.go_to(surface.ranking()[0])
        elif self._state.picture and self.can_start:
            self._asked, self._share = self._state.picture, 0.0
            self._background.ask(self._asked)

    def go_to(self, setting: Setting) -> None:
        """Move the sliders to a setting of `surface`."""
        if surface := self.surface:
            self._state.change(**surface.options_at(setting))

    def advance(self) -> None:
        """Take what has been finished. The search stops if the plot changes."""
        if self._asked and not self._suits(self._asked):
            self._asked = None
            self._background.cancel()
        if (finished := self._background.collect()) and finished[0] is self._asked:
            picture, answer = finished
            self._asked = None
            if isinstance(answer, Exception):
                self._state.message = Message(explain(answer), is_error=True)
            else:
                self._found = picture, answer
                self.go_to(answer.ranking()[0])
        self.progress = self._share if self._asked else None

    def _survey(self, picture: Picture) -> Surface:
        def hear(share: float) -> None:
            self._share = share
            self._state.wake()

        return surface_of(picture.plot.optimize(progress=hear, objective="readable"))
