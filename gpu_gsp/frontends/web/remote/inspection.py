"""What a browser is sent of a selection: its histograms, rows, answers and pictures.

Each is worked out only while the browser watches its panel.
"""

from typing import Any, NamedTuple

import numpy as np

from gpu_gsp.data.source import Source
from gpu_gsp.frontends.web.thumbnails import Images, Thumbnail
from gpu_gsp.interaction import conventions
from gpu_gsp.interaction.background import Worker
from gpu_gsp.interaction.hover import find_record
from gpu_gsp.interaction.inspection.answers import HEADINGS, MEANINGS, answer_lines
from gpu_gsp.interaction.inspection.histograms import Histogram
from gpu_gsp.interaction.live.revision import Revision
from gpu_gsp.interaction.pictures.picture import Picture
from gpu_gsp.interaction.state import Joining, State
from gpu_gsp.interaction.tasks import Tasks
from gpu_gsp.interaction.view import Mask
from gpu_gsp.plots.queries import QUERIES, Finding
from gpu_gsp.progress import checkpoint

_SHEET_SIDE = 128  # Pixels.


class Sheet(NamedTuple):
    """Some of the pictures of so many selected `records`, each with its record's number."""

    records: int
    pictures: list[tuple[int, Thumbnail | None]]


class _SheetRequest(NamedTuple):
    images: Images
    source: Source
    selection: Mask
    turn: int


class Inspection:
    """Advances the tasks that follow a selection, and describes their results.

    Attributes
    ----------
    watched
        The panels that are in view: "selection", "rows" or both.
    rows_in_view
        The lines that the table has room for.
    """

    def __init__(self, state: State, tasks: Tasks, images: list[Images]) -> None:
        self._state, self._tasks, self._images = state, tasks, images
        self.watched: set[str] = set()
        self.rows_in_view = 1
        self.worker = Worker(_read_sheet, state.wake)
        self._sheet_of: Mask | None = None  # The selection, on the state's snapshot.
        self._marked: tuple[Picture | None, int | None, Any] = None, None, None
        state.on_revision.append(self._revise)

    def _revise(self, revision: Revision) -> None:
        self._sheet_of = revision.mask(self._sheet_of, self._state.view.condition)

    def advance(self) -> None:
        """Start what the watched panels call for."""
        tasks, selection = self._tasks, self._state.view.selection
        if "selection" in self.watched or selection is None:
            tasks.histograms.advance()
            if selection is not self._sheet_of:
                self._ask_for_sheet(0)
        if "rows" in self.watched:
            tasks.rows.advance()
        tasks.queries.advance()

    def turn_sheet(self) -> None:
        """Go on to other pictures of the selection."""
        if asked := self.worker.asked:
            self._ask_for_sheet(asked.turn + 1)

    def _ask_for_sheet(self, turn: int) -> None:
        self._sheet_of = selection = self._state.view.selection
        if selection is None or not self._images:
            self.worker.cancel()
        else:
            source = self._state.catalog.source
            self.worker.ask(_SheetRequest(self._images[0], source, selection, turn))

    def select_bars(self, title: str, first: int, last: int, joining: Joining) -> None:
        """Select the rows in a run of bars of the histogram with a title."""
        shown = self._tasks.histograms.shown
        for histogram in [] if isinstance(shown, str) else shown:
            if histogram.title == title and max(first, last) < len(histogram.totals):
                self._tasks.histograms.select(histogram, first, last, joining)
                return

    def sort_by(self, heading: int) -> None:
        """Sort the table by a column, if it has that."""
        if heading < len(self._tasks.rows.headings):
            self._tasks.rows.sort_by(heading)

    def describe(self) -> dict[str, Any]:
        """Return the parts of an update. Those of a panel that is not watched are None."""
        state, note = self._state, self._state.selection_note
        if note.text and not note.is_error:
            note = note._replace(text=conventions.BY_VALUE.format(values=note.text))
        is_shown = "selection" in self.watched and state.view.selection is not None
        return {
            "has_selection": state.view.selection is not None,
            "selection_note": note,
            "histograms": self._histograms() if is_shown else None,
            "answer": self._answer() if is_shown and state.view.can_query else None,
            "sheet": self._sheet() if is_shown else None,
            "rows": self._rows() if "rows" in self.watched else None,
        }

    def marked(self, picture: Picture | None) -> Any:
        """Return the row that is pointed at in a list, with its cell and origin in each panel."""
        number = self._tasks.rows.pointed
        if self._marked[0] is not picture or self._marked[1] != number:
            found = None
            if picture and number is not None:
                row = number - picture.source.first_row
                is_kept = 0 <= row < self._state.catalog.length
                found = {"number": number, "places": find_record(picture, row) if is_kept else []}
            self._marked = picture, number, found
        return self._marked[2]

    def _histograms(self) -> str | list[dict[str, Any]]:
        shown = self._tasks.histograms.shown
        return (
            shown
            if isinstance(shown, str)
            else [*map(_described, shown)] or conventions.NO_HISTOGRAMS
        )

    def _answer(self) -> dict[str, Any]:
        query, answer = self._tasks.queries.query, self._tasks.queries.answer
        fields = {"queries": [(name, MEANINGS[name]) for name in QUERIES], "query": query}
        if query is None:
            return fields | {"headings": (), "lines": ""}
        lines: Any = answer or conventions.WORKING
        if isinstance(answer, Finding):
            lines = [*answer_lines(query, answer)] or conventions.NO_ANSWER
        return fields | {"headings": HEADINGS[query], "lines": lines}

    def _sheet(self) -> Sheet | None:
        finished = self.worker.finished
        return finished[1] if finished and isinstance(finished[1], Sheet) else None

    def _rows(self) -> dict[str, Any]:
        table = self._tasks.rows
        table.scroll_to(table.first, self.rows_in_view)
        lines = table.lines(self.rows_in_view)
        fields = {"headings": table.headings, "records": len(table.rows), "first": table.first}
        return fields | {"lines": lines, "error": table.error}


def _described(histogram: Histogram) -> dict[str, Any]:
    return {
        "title": histogram.title,
        "totals": histogram.totals,
        "selected": histogram.selected,
        "hints": [*map(histogram.explain, range(len(histogram.totals)))],
        "ends": histogram.bars.ends,
        "has_missing": histogram.bars.has_missing,
        "magnification": histogram.magnification,
    }


def _read_sheet(request: _SheetRequest) -> Sheet:
    """Read pictures from all over the selection. One turn after another comes to each of them."""
    images, source, selection, turn = request
    rows, pictures = np.flatnonzero(selection), []
    turns = -(-len(rows) // conventions.SHEET_PICTURES)
    for row in rows[turn % turns :: turns].tolist():
        checkpoint()
        pictures.append((row + source.first_row, images.thumbnail(source, row, _SHEET_SIDE)))
    return Sheet(len(rows), pictures)
