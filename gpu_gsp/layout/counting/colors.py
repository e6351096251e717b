"""Count the records by origin and colour, and look up the colours of some of them by their ranks.

Up to `_MOST_AT_ONCE` colours take one pass. More are counted in groups of neighbouring colours
first, and a second pass counts within those groups of each origin that were asked for.
"""

import math
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Array, Backend, Keying
from gpu_gsp.layout.axes.axis_map import AxisMap
from gpu_gsp.layout.placement import Request

Int32 = NDArray[np.int32]

BLOCK_BITS = 5  # Colours are also counted in blocks of 32×32 cells.
BLOCK = 1 << BLOCK_BITS

_MOST_AT_ONCE = 24
_WORTH_A_TABLE = 1 << 20  # For so many records, it pays to find the edges of the cells first.


class CellMap(Protocol):
    """Maps the values of one axis to the columns or rows in which they are counted."""

    @property
    def backend(self) -> Backend:
        """The backend that it runs on."""

    def cells(self, values: Array, dtype: Any) -> Array:
        """Return each value's column or row."""


@dataclass(frozen=True)
class _AsTheyAre:
    """A `CellMap` for values that are columns or rows already."""

    backend: Backend

    def cells(self, values: Array, dtype: Any) -> Array:
        return values.astype(dtype)


@dataclass(frozen=True)
class _FirstKeys:
    """Makes the keys of the first pass. Like `_SecondKeys`, it is small enough to send to Dask."""

    axes: tuple[CellMap, CellMap]
    keyings: list[Keying]

    def __call__(self, x: Array, y: Array, classes: Array) -> list[Array]:
        columns, rows = self.axes[0].cells(x, np.int32), self.axes[1].cells(y, np.int32)
        return [self.axes[0].backend.cell_keys(columns, rows, classes, it) for it in self.keyings]


@dataclass(frozen=True)
class _SecondKeys:
    """Makes the keys within some groups of origins, and within some colours of blocks.

    `indexes` has the first pass's keys of those. `members` has each class's place in its group.
    """

    first: _FirstKeys
    indexes: list[Array]
    members: Array
    group_size: int

    def __call__(self, x: Array, y: Array, classes: Array) -> list[Array]:
        (across, up), keyings = self.first.axes, self.first.keyings
        backend, columns, rows = across.backend, across.cells(x, np.int32), up.cells(y, np.int32)
        groups, *blocks = (
            backend.look_up(index, backend.cell_keys(columns, rows, classes, keying))
            for index, keying in zip(self.indexes, keyings, strict=False)
        )
        wide = np.int32 if keyings[0].length * self.group_size < 2**31 else np.int64
        keys = [groups.astype(wide, copy=False) * self.group_size + self.members[classes]]
        return keys + [
            (block << BLOCK_BITS | rows & BLOCK - 1) << BLOCK_BITS | columns & BLOCK - 1
            for block in blocks
        ]


class ColorCounts:
    """The records of each origin by colour. Creating it makes the first pass.

    A colour is the number of a colour index among those that have records. If the request has an
    order in place of colours, all records have the colour 0. Pass the points' `origins`, if they
    are known, to save finding them again.

    Attributes
    ----------
    axes
        The maps from x and y to the origins. By default they are those of the points.
    of_classes
        The colour of each class, on the host.
    counts
        `(rows, columns)`: the records of each origin.
    in_blocks
        `(rows, columns, colours)`, on the host: the records of each colour in each block.
    """

    def __init__(
        self, request: Request, axes: tuple[CellMap, CellMap] | None = None, origins: Array = None
    ) -> None:
        points, priority, (columns, rows) = request.points, request.priority, request.grid
        self._backend = backend = points.backend
        x, y = points.x.values, points.y.values
        if origins is not None:
            x, y = origins[:, 0], origins[:, 1]
        self._records = x, y, priority.values
        self.of_classes, colors = priority.colors()
        self._group_size = 1 if colors <= _MOST_AT_ONCE else math.isqrt(colors)
        groups, blocks = -(-colors // self._group_size), (-(-rows // BLOCK), -(-columns // BLOCK))
        digits = backend.upload(self.of_classes // self._group_size)
        keyings = [Keying(0, columns, groups, digits, rows * columns * groups)]
        if self._group_size > 1:
            digits, length = backend.upload(self.of_classes), math.prod(blocks) * colors
            keyings.append(Keying(BLOCK_BITS, blocks[1], colors, digits, length))
        self.axes = axes or points.axis_maps(request.distortion, request.grid)
        across, up = (
            it.tabulated() if isinstance(it, AxisMap) and len(points) >= _WORTH_A_TABLE else it
            for it in (self.axes if origins is None else [_AsTheyAre(backend)] * 2)
        )
        self._first = _FirstKeys((across, up), keyings)
        table, *exact = backend.histograms(self._first, self._records, [k.length for k in keyings])
        self._table = table.reshape(rows, columns, groups)
        self.counts, pooled = backend.pool(self._table, BLOCK_BITS)
        in_blocks = backend.download((*exact, pooled)[0]).astype(np.int32, copy=False)
        self.in_blocks: Int32 = in_blocks.reshape(*blocks, colors)

    def ask(self, origins: Array, ranks: Array, listed: NDArray[np.intp]) -> tuple[Array, Array]:
        """Look up the colours of some records, and list where some colours lie in some blocks.

        An origin's records are ranked by colour. `listed` has rising flat indices into `in_blocks`.
        The second result has a row for each of those, with the records of each cell of the block.
        This frees the counts by colour, so it can be called only once.
        """
        backend, table, size = self._backend, self._table, self._group_size
        del self._table
        groups, ranks = backend.find_ranked(table.reshape(-1, table.shape[2]), origins, ranks)
        if size == 1:
            return groups, self._listed_from(table, listed)

        asked, keyings = origins.astype(np.int64) * table.shape[2] + groups, self._first.keyings
        del table
        index, pairs = backend.index_keys(asked, keyings[0].length)
        indexes, lengths = [index], [pairs * size]
        if len(listed):
            indexes.append(backend.index_keys(backend.upload(listed), keyings[1].length)[0])
            lengths.append(len(listed) * BLOCK**2)
        keys_of = _SecondKeys(self._first, indexes, backend.upload(self.of_classes % size), size)
        within, *listing = backend.histograms(keys_of, self._records, lengths)
        rows = backend.look_up(index, asked)
        members, _ = backend.find_ranked(within.reshape(pairs, size), rows, ranks)
        return groups * size + members, (*listing, within[:0])[0].reshape(len(listed), BLOCK**2)

    def _listed_from(self, table: Array, listed: NDArray[np.intp]) -> Array:
        """Copy the counts of some colours in some blocks out of the counts of all."""
        upload, steps = self._backend.upload, np.arange(BLOCK)
        *blocks, colors = np.unravel_index(listed.reshape(-1, 1, 1), self.in_blocks.shape)
        rows, columns = blocks[0] * BLOCK + steps[:, np.newaxis], blocks[1] * BLOCK + steps
        height, width, _ = table.shape
        found = table[upload(rows % height), upload(columns % width), upload(colors)]
        found *= upload(rows < height) & upload(columns < width)
        return found.reshape(len(listed), BLOCK**2)
