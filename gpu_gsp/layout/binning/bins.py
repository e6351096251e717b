"""Bins on both axes: which one each point is in, and where each lies on the grid.

Bins are numbered column by column, so an array over them has the shape `(columns, rows)`.
"""

import operator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Array, Backend
from gpu_gsp.data.partitioned.array import apply
from gpu_gsp.layout.axes.coordinate import Coordinate

MOST_BINS = 256  # Along one axis.
PART_BITS = 12
PARTS = 1 << PART_BITS  # A point's place inside its bin is measured in 1 / `PARTS` of the bin.

Integers = NDArray[np.int64]


class Cuts(NamedTuple):
    """The edges of the bins of one axis.

    Attributes
    ----------
    edges
        The edges, in the same units and dtype as the axis's values.
    shown
        `(bins, 2)`: where a bin's two edges are drawn, as shares of its width on the grid. If the
        values come in steps, both move by half a step, so that each value has room on both sides.
    """

    edges: NDArray[Any]
    shown: NDArray[np.float64]


class Strips(NamedTuple):
    """The first cell and the number of cells of each column, or each row, of bins."""

    starts: Integers
    lengths: Integers

    @classmethod
    def apart(cls, lengths: Integers, gap: int) -> "Strips":
        """Lay strips of these lengths side by side, with `gap` cells between neighbours."""
        return cls(np.cumsum(lengths + gap) - lengths - gap, lengths)

    @property
    def stops(self) -> Integers:
        """The first cell after each strip."""
        return self.starts + self.lengths

    def at(self, cells: Any) -> Any:
        """Return the strip of each cell, or -1 between the strips and beyond them."""
        strip = np.searchsorted(self.starts, cells, "right") - 1
        return np.where(cells < self.stops[strip], strip, -1)


class Located(NamedTuple):
    """Where the points lie among the bins of one axis.

    Attributes
    ----------
    places
        Each point's bin times `PARTS`, plus its place inside the bin. None if not asked for.
    bins
        Each point's bin.
    """

    places: Array
    bins: Array

    def mirrored(self, bins: int) -> "Located":
        """Return the same with so many bins counted from the other end."""
        places = None if self.places is None else bins * PARTS - 1 - self.places
        return Located(places, apply(operator.sub, bins - 1, self.bins))


class Binning(NamedTuple):
    """The points, sorted into the bins of both axes.

    Attributes
    ----------
    axes
        Where the points lie along x, and along y if there is a y axis.
    numbers
        The number of each point's bin, on the backend.
    support
        `(columns, rows)`: the number of points in each bin.
    """

    axes: list[Located]
    numbers: Array
    support: Integers


def locate(coordinate: Coordinate, cuts: Cuts, with_places: bool) -> Located:
    """Find the bin of each value of one axis, and `with_places` also its place inside the bin."""
    backend, parts = coordinate.backend, PARTS if with_places else 1
    places = backend.bin_places(coordinate.values, backend.upload(cuts.edges), parts)
    return Located(places, places >> PART_BITS) if with_places else Located(None, places)


def crossed(inner: Array, outer: Array, length: int) -> Array:
    """Combine the bins of two axes into one number: `outer × length + inner`."""
    numbers = outer * length
    numbers += inner
    return numbers


def bin_points(backend: Backend, axes: list[Located], shape: tuple[int, int]) -> Binning:
    """Number and count the bins of the points. `shape` is (columns, rows); x alone has one row."""
    numbers = axes[0].bins
    if len(axes) > 1:
        numbers = apply(crossed, axes[1].bins, numbers, shape[1])
    support = backend.download(backend.count(numbers, shape[0] * shape[1]))
    return Binning(axes, numbers, support.reshape(shape).astype(np.int64))
