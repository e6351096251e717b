"""Select the records that meet a condition, or have some text or a number in any column."""

import contextlib
import re
import unicodedata
from typing import NamedTuple

import numpy as np

from gpu_gsp.backends import get_backend
from gpu_gsp.data.column import Column, union
from gpu_gsp.errors import BadValueError, taking_notes
from gpu_gsp.interaction.background import Worker
from gpu_gsp.interaction.catalog import Catalog
from gpu_gsp.interaction.conventions import (
    ANY_COLUMN,
    FOUND,
    GROUPED_NUMBER,
    MISSING,
    MOST_FOUND_COLUMNS,
    PERIOD,
)
from gpu_gsp.interaction.state import Joining, State
from gpu_gsp.interaction.view import Mask, View
from gpu_gsp.progress import checkpoint

_COMPARISON = re.compile(r"[<>=]")
_CONDITION = re.compile(r"[<>=(]|\b(?i:is|in|between|i?like|not|and|or)\s")
_ACCENTS = frozenset(map(chr, range(0x300, 0x370)))  # Those of Latin, Greek and Cyrillic letters.


class _Question(NamedTuple):
    text: str
    catalog: Catalog
    view: View
    joining: Joining


class _Found(NamedTuple):
    """The rows that were found, what they have, and any condition that they meet."""

    rows: Mask
    values: str
    condition: str | None = None


class Search:
    """Searches the whole table in the background. `text` is what the search box holds."""

    def __init__(self, state: State) -> None:
        self._state, self.worker, self.text = state, Worker(_find, state.wake), ""
        self.wants_focus = False

    def focus(self) -> None:
        """Ask the front end to give the search box the keyboard."""
        self.wants_focus = True

    def start(self, joining: Joining = "replace") -> None:
        """Search for the text. `advance` selects what is found."""
        if text := self.text.strip():
            self.worker.ask(_Question(text, self._state.catalog, self._state.view, joining))

    def advance(self) -> None:
        """Select the result of a finished search, unless other rows are plotted by now."""
        state, finished = self._state, self.worker.collect()
        if not (finished and finished[0] is self.worker.asked):
            return
        question, answer = finished
        self.worker.cancel()  # Or its snapshot would stay in memory.
        if question.catalog is not state.catalog:
            self.worker.ask(question._replace(catalog=state.catalog, view=state.view))
        elif not question.view.agrees(state.view, {"only", "where"}):
            return
        elif isinstance(answer, Exception):
            state.show_error(answer)
        else:
            state.select_by_value(answer.rows, answer.values, question.joining, answer.condition)


def _find(question: _Question) -> _Found:
    """Find the rows that meet a condition. Text that is none is sought in every column."""
    text, catalog, view, _ = question
    plotted, error = catalog.plotted(view), None
    if _CONDITION.search(text):
        try:
            with taking_notes():  # Unreadable fields are reported if their column is plotted.
                rows = catalog.meeting(condition := catalog.expanded(text))
            return _Found(rows if plotted is None else rows & plotted, text, condition)
        except BadValueError as wrong:
            error = wrong if _COMPARISON.search(text) else None
    found = _with_text([*catalog.columns(None).values()], text, plotted)
    if error and not found.rows.any():
        raise error
    return found


def _with_text(columns: list[Column], text: str, plotted: Mask | None) -> _Found:
    found, counts = np.zeros(len(columns[0]), bool), []
    for column in columns:
        checkpoint()
        if (rows := matches(column.on(get_backend("cpu")), text)) is not None:
            rows = rows if plotted is None else rows & plotted
            counts.append((-np.count_nonzero(rows), column.name))
            found |= rows
    names = [name for count, name in sorted(counts) if count]
    rest = len(names) - MOST_FOUND_COLUMNS
    names[MOST_FOUND_COLUMNS:] = [f"{rest} more"] * (rest > 0)
    return _Found(found, FOUND.format(text=text, columns=", ".join(names) or ANY_COLUMN))


def matches(column: Column, text: str) -> Mask | None:
    """Flag the rows of a column on the host that match some text, or return None if none can.

    Text matches where it contains that, whatever its case and accents. "missing" also finds missing
    values. A number or a duration must equal it. A time must lie in the year, month, day, hour,
    minute or second that it names, as in "2013-06".
    """
    rows = None
    with contextlib.suppress(BadValueError, ValueError):  # The text is no value of this kind.
        if column.kind == "category":
            wanted = _folded(text)
            is_match = np.fromiter((wanted in _folded(it) for it in column.labels), bool)
            rows = is_match.take(column.values, mode="clip") if is_match.any() else None
        elif column.kind != "time":
            rows = _equal(column, text.replace("−", "-"))
        elif re.fullmatch(PERIOD, text):
            period = np.datetime64(text.replace(" ", "T"))
            ends = period, period + np.array(1, f"m8[{np.datetime_data(period.dtype)[0]}]")
            start, stop = (column.encode("", str(end.astype("M8[s]"))) for end in ends)
            rows = (column.values >= start) & (column.values < stop)
    rows = rows if rows is None or column.missing is None else rows & ~column.missing
    return union(rows, column.missing) if text.lower() == MISSING else rows


def _folded(text: str) -> str:
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text).casefold()
    return "".join(it for it in letters if it not in _ACCENTS)


def _equal(column: Column, text: str) -> Mask:
    value = column.encode("", text.replace(",", "") if re.fullmatch(GROUPED_NUMBER, text) else text)
    rows: Mask = column.values == value
    if isinstance(value, float) and column.values.dtype.kind == "f":
        with np.errstate(over="ignore"):  # The table may have held float32.
            rows |= column.values == float(np.float32(value))
    return rows
