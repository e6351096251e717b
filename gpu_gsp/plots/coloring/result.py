"""`Coloring`, the colours of one plot."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Array, Backend
from gpu_gsp.layout.points import Points, zeros_for
from gpu_gsp.plots.bins.axis_bins import AxisBins
from gpu_gsp.render.colors import Color
from gpu_gsp.render.scene import Axis, Entry, Key
from gpu_gsp.render.text import counted

OTHER, MISSING, FIRST_CHOSEN = 1, 2, 3  # The colour indices of categories.

Counts = NDArray[np.int32]


class Coloring(NamedTuple):
    """The colours of one plot.

    Attributes
    ----------
    classes
        The colour class of each point, on the backend.
    counts
        The number of points in each class.
    color_indices
        For each class, its index into `colors`. Rare categories share one.
    colors
        The background, then the colours of records.
    order
        What `order="auto"` means for these classes.
    axis_bins
        The bins that the classes stand for, in histograms of a quantity.
    labels
        The name of each class that is a category.
    exact
        Each point's own RGBA as one int32, on the backend, if `colors` only comes near those.
    note
        The warning that these colours have raised, if any.
    is_by_lightness
        Whether a paler or a darker colour means another class.
    graded
        How many of the first classes are the levels of a quantity.
    dealt
        The colour of each category that has had one, even if a growing table has lost its rows.
    """

    classes: Array
    counts: Counts
    color_indices: NDArray[np.int32]
    colors: list[Color]
    order: str
    key: Key[Axis] | None
    axis_bins: AxisBins | None = None
    labels: tuple[str, ...] = ()
    exact: Array | None = None
    note: str = ""
    is_by_lightness: bool = False
    graded: int = 0
    dealt: Mapping[str, Color] = {}

    def some(self, backend: Backend, members: Array) -> "Coloring":
        """Return the same colours for the points with those numbers."""
        classes = backend.take(self.classes, members)
        exact = None if self.exact is None else backend.take(self.exact, members)
        return self._replace(exact=exact).with_classes(backend, classes)

    def with_classes(self, backend: Backend, classes: Array) -> "Coloring":
        """Return the coloring with other classes for its points, which the legend then counts."""
        counts = backend.download(backend.count(classes, len(self.color_indices)))
        return self._replace(classes=classes, counts=counts).recounted()

    def recounted(self) -> "Coloring":
        """Return the coloring with the present counts in its legend, and no empty entry."""
        if self.key is None:
            return self
        totals = np.bincount(self.color_indices, self.counts, len(self.colors)).astype(int)

        def recount(entry: Entry) -> Entry:
            if self.labels and entry.color_index == OTHER:
                others = int(np.count_nonzero(self.counts[self.color_indices == OTHER]))
                entry = entry._replace(label=counted(others, "other"))
            return entry._replace(records=int(totals[entry.color_index]))

        entries = [entry for entry in map(recount, self.key.entries) if entry.records]
        return self._replace(key=replace(self.key, entries=entries))

    def palette(self) -> dict[str, Color]:
        """Return the colour of each category that has one of its own."""
        indices = self.color_indices[: len(self.labels)]
        codes = np.flatnonzero(indices >= FIRST_CHOSEN)
        return {self.labels[code]: self.colors[indices[code]] for code in codes}


def all_alike(points: Points, colors: list[Color]) -> Coloring:
    """Put all points into one class, which has the second of the colours."""
    counts, color_indices = np.array([len(points)], np.int32), np.ones(1, np.int32)
    return Coloring(zeros_for(points.x.values), counts, color_indices, colors, "rarest", None)
