"""The table of the selected rows. Only the pages in view are read, so that it scrolls quickly."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.data import records
from gpu_gsp.interaction.background import Worker, explain
from gpu_gsp.interaction.catalog import title
from gpu_gsp.interaction.state import State
from gpu_gsp.interaction.view import Mask

MOST_COLUMNS = 200  # Only the first so many of a table are listed.

_PAGE = 128  # Rows that are read at once. Two pages cover any screen.
_LONGEST_TEXT = 200

Line = list[str | None]  # A row's number and its values as text. None is a missing value.


class _Pages(NamedTuple):
    """A request for two pages, from the selected row `start` on."""

    rows: NDArray[np.intp]
    start: int


class RowTable:
    """The rows of the selection, in the table's order.

    Attributes
    ----------
    is_wide
        Whether it has a drawer of its own below the plot, in place of a corner by the controls.
    first
        How many rows are scrolled out of view at the top.
    pointed
        The number of the row under the pointer, whose record the plot marks, or None.
    """

    def __init__(self, state: State) -> None:
        self._state, self.worker = state, Worker(self._read, state.wake)
        self._selection: Mask | None = None
        self.rows: NDArray[np.intp] = np.empty(0, np.intp)
        self.is_wide, self.first = False, 0
        self.pointed: int | None = None

    @property
    def headings(self) -> list[str]:
        """The titles of the columns, of which the first has the row numbers."""
        return [records.ROW_NUMBER, *map(title, self._state.catalog.names[:MOST_COLUMNS])]

    @property
    def error(self) -> str:
        """Why the table cannot be read, if it cannot."""
        finished = self.worker.finished
        return explain(finished[1]) if finished and isinstance(finished[1], Exception) else ""

    def toggle(self) -> None:
        """Open or close the drawer."""
        self.is_wide = not self.is_wide

    def advance(self) -> None:
        """Start again from the top if the selection has changed."""
        if (selection := self._state.view.selection) is not self._selection:
            self._selection, self.first = selection, 0
            self.rows = self.rows[:0] if selection is None else np.flatnonzero(selection)
            self.worker.cancel()

    def scroll_to(self, first: int, in_view: int) -> None:
        """Scroll as near to a row as leaves no empty line, among so many in view."""
        self.first = max(0, min(first, len(self.rows) - in_view))

    def lines(self, in_view: int) -> list[tuple[int, Line]]:
        """Return the rows in view, each with its line. Values are "…" until they have been read."""
        wanted = range(self.first, min(self.first + min(in_view, _PAGE), len(self.rows)))
        asked, start = self.worker.asked, self.first // _PAGE * _PAGE
        if wanted and not (
            asked and asked.start <= wanted[0] <= wanted[-1] < asked.start + 2 * _PAGE
        ):
            self.worker.ask(_Pages(self.rows, start))
        known: dict[int, Line] = {}
        if (finished := self.worker.finished) and finished[0].rows is self.rows:
            known = {} if isinstance(finished[1], Exception) else finished[1]
        rows = self.rows[wanted.start : wanted.stop].tolist()
        waiting = ["…"] * (len(self.headings) - 1)
        return [(row, [f"{row:,}", *known.get(row, waiting)]) for row in rows]

    def _read(self, pages: _Pages) -> dict[int, Line]:
        rows = pages.rows[pages.start : pages.start + 2 * _PAGE]
        _, *columns = self._state.catalog.records(rows).get_columns()[: MOST_COLUMNS + 1]
        texts = [records.as_text(it).str.slice(0, _LONGEST_TEXT).to_list() for it in columns]
        return {row: line for row, *line in zip(rows.tolist(), *texts, strict=True)}
