"""All the window's work in the background, apart from the layouts."""

from gpu_gsp.interaction.analysis_tasks import Optimiser, Queries
from gpu_gsp.interaction.file_tasks import FileTasks
from gpu_gsp.interaction.inspection.deriving import Deriving
from gpu_gsp.interaction.inspection.histograms import Histograms
from gpu_gsp.interaction.inspection.rows import RowTable
from gpu_gsp.interaction.inspection.search import Search
from gpu_gsp.interaction.inspection.suggested import Suggested
from gpu_gsp.interaction.state import State


class Tasks:
    """Owns the tasks of one window. Each has a thread of its own."""

    def __init__(self, state: State) -> None:
        self.search, self.suggested = Search(state), Suggested(state)
        self.queries, self.optimiser = Queries(state), Optimiser(state)
        self.histograms, self.rows = Histograms(state), RowTable(state)
        self.files, self.deriving = FileTasks(state), Deriving(state)
        self._state, self.has_dialog = state, False
        state.on_revision += [it.revise for it in (self.files, self.histograms, self.rows)]
        # Those that may change the view come before those that follow it.
        self._leading = self.search, self.suggested, self.optimiser, self.deriving
        self._following = self.queries, self.histograms, self.rows

    def advance(self) -> None:
        """Take finished work, and start what the view calls for. Call it each frame."""
        self.advance_view()
        for task in (*self._following, self.files):
            task.advance()

    def advance_view(self) -> None:
        """Do that for just the tasks that may change the view, if the others are not shown."""
        for task in self._leading:
            task.advance()
        self.hold_feed()

    def hold_feed(self) -> None:
        """Keep a live plot from going on while some work is about its present rows."""
        if feed := self._state.feed:
            holds = {
                "a query": self.queries.query and self._state.view.can_query,
                "a search": self.search.worker.is_busy,
                "the optimiser": self.optimiser.worker.is_busy,
                "a file": self.has_dialog or self.files.is_writing,
            }
            feed.held_for = next(filter(holds.get, holds), "")

    def close(self) -> list[str]:
        """Stop all threads, after finishing every pending file. Return the errors not yet shown."""
        for task in (*self._leading, *self._following):
            task.worker.close()
        self.rows.sorter.close()
        return self.files.close()
