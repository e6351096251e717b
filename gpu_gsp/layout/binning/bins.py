"""Bins on both axes: which one each point is in, and where each lies on the grid.

Bins are numbered column by column, so an array over them has the shape `(columns, rows)`.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Array, Backend
from gpu_gsp.data.partitioned.array import apply
from gpu_gsp.layout.axes.coordinate import Coordinate

MOST_BINS = 256  # Along one axis.
PART_BITS = 12
PARTS = 1 << PART_BITS  # In which a point's place inside its bin is measured.

Integers = NDArray[np.int64]


class Cuts(NamedTuple):
    """The bins of one axis.

    Attributes
    ----------
    edges
        In the terms and the type of the axis's values.
    shown
        `(bins, 2)`: at which shares of a bin's room its two edges are drawn. Where values come in
        steps, both move by half a step, so that each has room on both sides.
    """

    edges: NDArray[Any]
    shown: NDArray[np.float64]


class Strips(NamedTuple):
    """The first cell and the number of cells of each column, or each row, of bins."""

    starts: Integers
    lengths: Integers

    @classmethod
    def apart(cls, lengths: Integers, gap: int) -> "Strips":
        """Set strips side by side, with a gap after each."""
        return cls(np.cumsum(lengths + gap) - lengths - gap, lengths)

    @property
    def stops(self) -> Integers:
        """The cell after each."""
        return self.starts + self.lengths

    def at(self, cells: Any) -> Any:
        """Return the strip of each cell, or -1 between the strips and beyond them."""
        strip = np.searchsorted(self.starts, cells, "right") - 1
        return np.where(cells < self.stops[strip], strip, -1)


class Located(NamedTuple):
    """Along one axis: what `Backend.bin_places` gives with `PARTS`, or None; and the bins."""

    places: Array
    bins: Array


class Binning(NamedTuple):
    """The points along each axis, the number of each one's bin, and the points in each bin."""

    axes: list[Located]
    numbers: Array
    support: Integers


def locate(coordinate: Coordinate, cuts: Cuts, with_places: bool) -> Located:
    """Put the values of one axis into bins."""
    backend, parts = coordinate.backend, PARTS if with_places else 1
    places = backend.bin_places(coordinate.values, backend.upload(cuts.edges), parts)
    return Located(places, places >> PART_BITS) if with_places else Located(None, places)


def crossed(inner: Array, outer: Array, length: int) -> Array:
    """Number pairs of bins, of which `length` lie on the inner axis."""
    numbers = outer * length
    numbers += inner
    return numbers


def bin_points(backend: Backend, axes: list[Located], shape: tuple[int, int]) -> Binning:
    """Count the points in so many columns and rows. With only an x axis there is one row."""
    numbers = axes[0].bins
    if len(axes) > 1:
        numbers = apply(crossed, axes[1].bins, numbers, shape[1])
    support = backend.download(backend.count(numbers, shape[0] * shape[1]))
    return Binning(axes, numbers, support.reshape(shape).astype(np.int64))
