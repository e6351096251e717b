"""Small histograms of the columns that are not on the axes, with the selection marked."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.analysis.identifiers import identifies_records
from gpu_gsp.analysis.values import in_words, sample, with_values
from gpu_gsp.backends import get_backend
from gpu_gsp.data.column import Column
from gpu_gsp.interaction.background import Worker, explain
from gpu_gsp.interaction.catalog import Catalog, title
from gpu_gsp.interaction.inspection.by_value import describe
from gpu_gsp.interaction.live.revision import REFRESH, Revision
from gpu_gsp.interaction.state import Joining, State
from gpu_gsp.interaction.view import Mask, View
from gpu_gsp.progress import checkpoint
from gpu_gsp.render.text import counted

MOST_COLUMNS = 48  # Only the first so many of a table get a histogram.

_SAME = {"selection", "only", "where", "x", "y", "panel_grid"}
_MOST_BARS = 32
_TAIL = 0.005  # The share of the records at each end that lies beyond the range, in the end bar.
_SLIGHT_TAIL = 0.2  # A tail that adds no more than this share to the range is kept whole.
_DATE = len("2013-06-01")
_MOST_OTHERS = 0.9  # Categories get no histogram if more than this share would be "others".
_LEAST_HEIGHT = 0.25  # Selected bars below this share of the tallest bar are magnified.

Counts = NDArray[np.int64]


class Bars(NamedTuple):
    """The bars of one column: the label of each, the labels of both ends, and each row's bar.

    If `has_missing`, the last bar is for missing values.
    """

    column: Column
    labels: list[str]
    ends: tuple[str, str]
    numbers: NDArray[np.uint8]
    has_missing: bool


class Histogram(NamedTuple):
    """A column's bars, with the number of all rows and of the selected rows in each.

    It is of the `plotted` rows of the snapshot that `catalog` has.
    """

    title: str
    bars: Bars
    totals: Counts
    selected: Counts
    catalog: Catalog
    plotted: Mask | None

    @property
    def magnification(self) -> int:
        """The power of ten, or 3 times one, by which the selected bars are enlarged to be seen."""
        room = self.totals.max() / max(1, self.selected.max())
        if room * _LEAST_HEIGHT <= 1 or not self.selected.any():
            return 1
        power = int(10 ** math.floor(math.log10(room)))
        return 3 * power if room >= 3 * power else power

    def explain(self, bar: int) -> str:
        """Say what a bar holds."""
        total = counted(int(self.totals[bar]), "record")
        return f"{self.title} {self.bars.labels[bar]}: {self.selected[bar]:,} of {total} selected."


class Histograms:
    """Keeps the histograms up to date with the selection. Zoom plays no part in them.

    Those of a growing table lag behind its picture, since counting every column takes longer.
    """

    def __init__(self, state: State) -> None:
        self._state, self.worker = state, Worker(self._count, state.wake)
        self._view: View | None = None  # What was last counted, on the state's snapshot.
        self._due, self._names = 0.0, list[Any]()  # Its columns, which tags can change.
        self._counted: Catalog | None = None  # Only the worker's thread uses this and the next two.
        self._bars: dict[Any, Bars | None] = {}
        self._totals: tuple[View | None, dict[Any, Counts]] = None, {}

    @property
    def shown(self) -> list[Histogram] | str:
        """The latest histograms, or else what to say in their place."""
        if self.worker.finished is None:
            return "Counting…"
        answer = self.worker.finished[1]
        return explain(answer) if isinstance(answer, Exception) else answer

    def revise(self, revision: Revision) -> None:
        """Carry what was counted to a later snapshot."""
        self._view = self._view and revision.view(self._view)

    def advance(self) -> None:
        """Count again if the selection, the rows or the axes have changed."""
        state, view, asked = self._state, self._state.view, self.worker.asked
        if view.selection is None:
            self.worker.cancel()
            self._view = None
            return
        is_stale = asked and asked[0] is not state.catalog and not self.worker.is_busy
        is_same = (
            self._view and view.agrees(self._view, _SAME) and self._names == state.catalog.names
        )
        if not is_same or (is_stale and state.clock() >= self._due):
            self._view, self._due = view, state.clock() + REFRESH
            self._names = [*state.catalog.names]
            self.worker.ask((state.catalog, view))

    def select(self, histogram: Histogram, first: int, last: int, joining: Joining) -> None:
        """Select the rows in a run of bars, both ends included."""
        numbers, catalog = histogram.bars.numbers, self._state.catalog
        rows = (numbers >= min(first, last)) & (numbers <= max(first, last))
        rows = rows if histogram.plotted is None else rows & histogram.plotted
        values = describe(histogram.bars.column, rows)
        self._state.select_by_value(catalog.carried(rows, histogram.catalog), values, joining)

    def _count(self, question: tuple[Catalog, View]) -> list[Histogram]:
        catalog, view = question
        assert view.selection is not None
        columns, plotted = catalog.columns(len(view.selection), MOST_COLUMNS), catalog.plotted(view)
        if catalog is not self._counted:
            self._counted, self._bars, self._totals = catalog, {}, (None, {})
        if not (self._totals[0] and view.agrees(self._totals[0], {"only", "where"})):
            self._totals = view, {}
        self._bars = {name: bars for name, bars in self._bars.items() if name in columns}
        totals, histograms = self._totals[1], []
        rows = np.flatnonzero(view.selection if plotted is None else view.selection & plotted)
        on_axes = view.axis_names if view.kind.has_axes else []
        for name, column in columns.items():
            if name in on_axes:
                continue
            checkpoint()
            if name not in self._bars:
                self._bars[name] = find_bars(column.on(get_backend("cpu")))
            if bars := self._bars[name]:
                if name not in totals:
                    numbers = bars.numbers if plotted is None else bars.numbers[plotted]
                    totals[name] = np.bincount(numbers, minlength=len(bars.labels))
                selected = np.bincount(bars.numbers.take(rows), minlength=len(bars.labels))
                counts = totals[name], selected
                histograms.append(Histogram(title(name), bars, *counts, catalog, plotted))
        return histograms


def find_bars(column: Column) -> Bars | None:
    """Divide a column on the host into bars. An empty column gets none, nor one of names."""
    if column.count == 0 or identifies_records(column):
        return None
    labels, numbers, ends = (_by_category if column.kind == "category" else _by_range)(column)
    if column.kind == "category" and len(column.labels) > _MOST_BARS:
        rest = np.count_nonzero(numbers == _MOST_BARS - 1)
        if rest > _MOST_OTHERS * len(column):
            return None
    if has_missing := column.count < len(column):
        numbers[column.missing] = len(labels)
        labels.append("missing")
    return Bars(column, labels, ends, numbers, has_missing)


def _by_category(column: Column) -> tuple[list[str], NDArray[np.uint8], tuple[str, str]]:
    """Give the most frequent categories a bar each, and the rest one together.

    They keep their own order if it means something.
    """
    counts = np.bincount(column.present(), minlength=len(column.labels))
    used = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    own = used if len(used) <= _MOST_BARS else used[: _MOST_BARS - 1]
    own = np.sort(own) if column.ordered else own
    of_code = np.full(len(counts), len(own), np.uint8)
    of_code[own] = np.arange(len(own))
    labels = [column.labels[code] for code in own]
    labels += [counted(len(used) - len(own), "other")] * (len(own) < len(used))
    return labels, of_code.take(column.values, mode="clip"), (labels[0], labels[-1])


def _by_range(column: Column) -> tuple[list[str], NDArray[np.uint8], tuple[str, str]]:
    """Cut a quantity into bars of equal width, or give each of a few values its own."""
    assert column.extent is not None
    rows = sample(with_values(np.arange(len(column)), column))
    values, (least, greatest) = np.sort(column.values[rows]), column.extent
    distinct = np.union1d(values, np.array(column.extent, values.dtype))
    if column.is_whole and greatest - least < _MOST_BARS:
        distinct = np.arange(int(greatest - least) + 1).astype(values.dtype) + least
    if len(distinct) <= _MOST_BARS and np.isin(column.present(), distinct).all():
        labels = [in_words(column, value) for value in distinct.tolist()]
        numbers = distinct[1:].searchsorted(column.values, "right").astype(np.uint8)
        return labels, numbers, (labels[0], labels[-1])

    low, high = values[[int(_TAIL * len(values)), -1 - int(_TAIL * len(values))]].tolist()
    slack = _SLIGHT_TAIL * high - _SLIGHT_TAIL * low if low < high else math.inf
    low, high = (
        least if low - least <= slack else low,
        greatest if greatest - high <= slack else high,
    )
    if column.is_whole:  # Bars with unequal numbers of whole values would draw a comb.
        step = -(-(int(high) - int(low) + 1) // _MOST_BARS)
        cuts: list[Any] = [*range(int(low) + step, int(high) + 1, step)]
    else:
        shares = np.arange(1, _MOST_BARS) / _MOST_BARS
        cuts = (low * (1 - shares) + high * shares).tolist()
    words = [in_words(column, edge) for edge in np.array(cuts, values.dtype).tolist()]
    labels = [f"under {words[0]}", *map("from {} to under {}".format, words, words[1:])]
    labels.append(f"{words[-1]} or more")
    numbers = np.array(cuts, values.dtype).searchsorted(column.values, "right").astype(np.uint8)
    first, last = (in_words(column, end, digits=3) for end in (low, high))
    if column.kind == "time" and first[:_DATE] != last[:_DATE]:
        first, last = first[:_DATE], last[:_DATE]
    return labels, numbers, ("≤ " * (least < low) + first, "≥ " * (greatest > high) + last)
