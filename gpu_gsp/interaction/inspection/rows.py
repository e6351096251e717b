"""The table of the selected rows. Only the pages in view are read, so that it scrolls quickly."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends import get_backend
from gpu_gsp.data import records
from gpu_gsp.errors import taking_notes
from gpu_gsp.interaction.background import Worker, explain
from gpu_gsp.interaction.catalog import Catalog
from gpu_gsp.interaction.live.revision import REFRESH, Revision
from gpu_gsp.interaction.state import State
from gpu_gsp.interaction.view import View

MOST_COLUMNS = 200  # Only the first so many of a table are listed.

_PAGE = 128  # Rows that are read at once. Two pages cover any screen.
_LONGEST_TEXT = 200

Line = list[str | None]  # A row's number and its values as text. None is a missing value.


class _Listing(NamedTuple):
    """Some rows of a snapshot, in the order in which they are listed."""

    catalog: Catalog
    rows: NDArray[np.intp]


class Sorting(NamedTuple):
    """The place among the headings of the column that sorts the rows, and the direction."""

    heading: int = 0
    is_descending: bool = False


class _Pages(NamedTuple):
    """A request for two pages, from the listed row `start` on. `names` are the table's then."""

    listing: _Listing
    start: int
    names: list[Any]


class RowTable:
    """The rows of the selection, in the table's order or sorted by a column.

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
        self._state, self.worker = state, Worker(_read, state.wake)
        self.sorter, self.sorting = Worker(_sort, state.wake), Sorting()
        self._view: View | None = None  # Whose selection is listed, on the state's snapshot.
        self._listing, self._due = _Listing(state.catalog, np.empty(0, np.intp)), 0.0
        self._known: dict[int, Line] = {}
        self.is_wide, self.first = False, 0
        self.pointed: int | None = None

    @property
    def rows(self) -> NDArray[np.intp]:
        """The listed rows."""
        return self._listing.rows

    @property
    def headings(self) -> list[str]:
        """The titles of the columns, of which the first has the row numbers."""
        titles = [records.ROW_NUMBER, *self._state.catalog.titles[:MOST_COLUMNS]]
        if self.sorting != Sorting():
            titles[self.sorting.heading] += " ↓" if self.sorting.is_descending else " ↑"
        return titles

    @property
    def error(self) -> str:
        """Why the table cannot be read, if it cannot."""
        finished = self.worker.finished
        return explain(finished[1]) if finished and isinstance(finished[1], Exception) else ""

    def toggle(self) -> None:
        """Open or close the drawer."""
        self.is_wide = not self.is_wide

    def sort_by(self, heading: int) -> None:
        """Sort by the column of a heading: upwards, then downwards, then not at all."""
        is_same = self.sorting.heading == heading
        self.sorting = (
            Sorting() if is_same and self.sorting.is_descending else Sorting(heading, is_same)
        )
        self.first = 0
        self._list()

    def revise(self, revision: Revision) -> None:
        """Carry the selection to a later snapshot. The list follows in its own time."""
        self._view = None if revision.starts_over else self._view and revision.view(self._view)

    def advance(self) -> None:
        """Start again from the top if the selection has changed, and take any sorted rows."""
        state, view = self._state, self._state.view
        is_stale = self._listing.catalog is not state.catalog and not self.sorter.is_busy
        if self._view is None or view.selection is not self._view.selection:
            self._view, self.first, self._known = view, 0, {}
            self._listing = _Listing(state.catalog, self.rows[:0])
            self.worker.cancel()
            self._list()
        elif is_stale and (view.selection is None or state.clock() >= self._due):
            self._list()
        if (finished := self.sorter.collect()) and finished[0] is self.sorter.asked:
            self.sorter.cancel()
            if isinstance(finished[1], Exception):
                self.sorting, self._listing = Sorting(), finished[0][0]
                state.show_error(finished[1])
            else:
                self._listing = finished[1]

    def _list(self) -> None:
        state, selection = self._state, self._state.view.selection
        listing = _Listing(
            state.catalog, self.rows[:0] if selection is None else np.flatnonzero(selection)
        )
        self._due = state.clock() + REFRESH
        if self.sorting == Sorting() or len(listing.rows) == 0:
            self._listing = listing
            self.sorter.cancel()
        else:
            self._listing = self._listing if len(self.rows) else listing
            self.sorter.ask((listing, self.sorting))

    def scroll_to(self, first: int, in_view: int) -> None:
        """Scroll as near to a row as leaves no empty line, among so many in view."""
        self.first = max(0, min(first, len(self.rows) - in_view))

    def lines(self, in_view: int) -> list[tuple[int, Line]]:
        """Return the number and the line of each row in view. Unread values are "…"."""
        wanted = range(self.first, min(self.first + min(in_view, _PAGE), len(self.rows)))
        asked, start, names = (
            self.worker.asked,
            self.first // _PAGE * _PAGE,
            self._state.catalog.names,
        )
        is_same = asked and asked.listing is self._listing and asked.names == names
        if wanted and not (
            asked and is_same and asked.start <= wanted[0] <= wanted[-1] < asked.start + 2 * _PAGE
        ):
            self.worker.ask(_Pages(self._listing, start, [*names]))
        finished = self.worker.finished
        if finished and finished[0].listing is self._listing:
            self._known = {} if isinstance(finished[1], Exception) else finished[1]
        numbers = self.rows[wanted.start : wanted.stop] + self._listing.catalog.source.first_row
        waiting = ["…"] * (len(self.headings) - 1)
        return [(row, [f"{row:,}", *self._known.get(row, waiting)]) for row in numbers.tolist()]


def _read(pages: _Pages) -> dict[int, Line]:
    catalog, rows = pages.listing
    numbers, *columns = catalog.records(rows[pages.start : pages.start + 2 * _PAGE]).get_columns()
    texts = (records.as_text(it).str.slice(0, _LONGEST_TEXT) for it in columns[:MOST_COLUMNS])
    return {row: line for row, *line in zip(numbers, *texts, strict=True)}


def _sort(question: tuple[_Listing, Sorting]) -> _Listing:
    """Sort rows by their values, and categories by their own order. Missing values come last."""
    (catalog, rows), (heading, is_descending) = question
    if heading == 0:
        return _Listing(catalog, rows[::-1] if is_descending else rows)
    with taking_notes():  # Unreadable fields are reported if their column is plotted.
        column = catalog.column(catalog.names[heading - 1]).on(get_backend("cpu"))
    is_missing = np.zeros(len(rows), bool) if column.missing is None else column.missing[rows]
    present = rows[~is_missing][:: -1 if is_descending else 1]  # Ties keep the table's order.
    order = np.argsort(column.values[present], kind="stable")[:: -1 if is_descending else 1]
    return _Listing(catalog, np.append(present[order], rows[is_missing]))
