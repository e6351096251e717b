"""Spread the counts of tied values over their intervals, with no work for each record.

Records are counted in *sources*. On a tied axis a source is a strip of whole intervals: a single
one, or as many as are about a cell wide. It is filed under the cell in its middle. The records of a
strip are then dealt out along it, so that record `t` of `m` lies at a hashed place from `t / m` to
`(t + 1) / m`. That is done along x, and then along y.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gpu_gsp.backends.protocol import Array, Backend
from gpu_gsp.layout.axes.coordinate import Coordinate
from gpu_gsp.layout.axes.intervals import Multiples
from gpu_gsp.layout.axes.scale import Scale
from gpu_gsp.layout.counting.colors import Int32
from gpu_gsp.layout.smoothing.mixing import scrambled

_LINE_STEP = 0x2545F491  # Sets the lines of cells apart in the hash of a record's number.


@dataclass(frozen=True)
class Strips:
    """The sources of one tied axis. Its arrays are on the backend.

    Attributes
    ----------
    cuts, middles
        The values between the strips, and the cell that each is filed under, both by rising value.
    listed
        Those cells in rising order, which on a mirrored axis is the reverse.
    at_borders, shares
        For each border of a cell: the strip of `listed` that it lies in, and the share of that
        strip's records before it.
    most_in_cell
        The most strips that start inside one cell.
    even_ends
        The first and the last cut, if all strips are equally wide. A division then finds a strip.
    """

    backend: Backend
    cuts: Array
    middles: Array
    listed: Array
    at_borders: Array
    shares: Array
    most_in_cell: int
    even_ends: tuple[float, float] | None = None

    @classmethod
    def of(cls, axis: Coordinate, distortion: float, cells: int) -> "Strips | None":
        """Return the strips of an axis of so many cells, or None if it has no ties to spread."""
        if axis.intervals is None:
            return None
        knots, positions = Scale(axis, distortion, cells).curve
        places = axis.intervals.places(np.interp(np.arange(cells + 1) / cells, positions, knots))
        places = np.maximum.accumulate(np.r_[np.rint(places[0]), places[1:-1], np.rint(places[-1])])
        numbers, firsts = np.unique(np.floor(places + 0.5), return_index=True)
        at = np.minimum(numbers.searchsorted(places, "right") - 1, len(numbers) - 2)
        shares = np.minimum((places - numbers[at]) / np.diff(numbers)[at], 1)
        middles = listed = firsts[1:] - 1
        if axis.is_mirrored:
            middles = cells - 1 - middles
            listed, at, shares = middles[::-1], len(middles) - 1 - at[::-1], 1 - shares[::-1]
        whole: list[Int32] = [field.astype(np.int32) for field in (middles, listed, at)]
        cuts = axis.intervals.borders(numbers)
        is_even = isinstance(axis.intervals, Multiples) and np.ptp(np.diff(numbers)) == 0
        ends = (float(cuts[0]), float(cuts[-1])) if is_even else None
        cuts, middles, listed, at_borders, shares = map(
            axis.backend.upload, (cuts, *whole, shares[:, np.newaxis])
        )
        most = int(np.diff(at).max())
        return cls(axis.backend, cuts, middles, listed, at_borders, shares, most, ends)

    def cells(self, values: Array, dtype: Any) -> Array:
        """Return the cell that each value's source is filed under."""
        if self.even_ends is None:
            strips = self.backend.bin_places(values, self.cuts, 1)
        else:
            strips = self.backend.empty(len(values), np.int32)
            self.backend.linear_cells(values, *self.even_ends, strips, len(self.middles))
        return self.backend.take(self.middles, strips).astype(dtype, copy=False)


class _Dealt:
    """The records of some lines of cells, dealt out along the first axis of their counts.

    Each line's records are numbered from its start, strip by strip and so also cell by cell.
    """

    def __init__(self, strips: Strips, counts: Array) -> None:
        xp, held = strips.backend.xp, counts[strips.listed]
        self._strips, self._lines = strips, counts.shape[1]
        stops = xp.cumsum(held, axis=0, dtype=np.int32)
        self._starts, self._stops = (strips.backend.upload(it) for it in (stops - held, stops))
        exact = held[strips.at_borders] * strips.shares
        passed = exact.astype(np.int32)
        exact -= passed
        passed += self._starts[strips.at_borders]
        lots = scrambled(passed + (xp.arange(self._lines).astype(np.int32) + 1) * _LINE_STEP)
        exact *= 2.0**31
        passed += lots < exact
        self._passed = strips.backend.upload(passed)

    def counts(self) -> Array:
        """Return the records of each cell."""
        return self._passed[1:] - self._passed[:-1]

    def trace(self, cells: Array, lines: Array, turns: Array) -> tuple[Array, Array]:
        """Take records by their turns in some cells. Return their sources and their turns there."""
        strips, take = self._strips, self._strips.backend.take
        numbers = take(self._passed.reshape(-1), cells * self._lines + lines) + turns
        own = take(strips.at_borders, cells)
        for _ in range(strips.most_in_cell):
            own += numbers >= take(self._stops.reshape(-1), own * self._lines + lines)
        numbers -= take(self._starts.reshape(-1), own * self._lines + lines)
        return take(strips.listed, own), numbers


class Spread:
    """The counts of all origins after ties are spread, and the way back to their sources."""

    def __init__(self, backend: Backend, x: Strips | None, y: Strips | None, counts: Array) -> None:
        """`counts` has the records of each source, as `(rows, columns)`."""
        self._pitch, self._across, self._up = counts.shape[1], None, None
        if x:  # Only the rows that have sources are dealt.
            self._across = _Dealt(x, (counts[y.listed] if y else counts).T)
            counts = backend.upload(self._across.counts().T)
        if y:
            rows = backend.xp.arange(len(y.listed)).astype(np.int32)
            self._rows = y.listed
            self._up = _Dealt(replace(y, listed=rows) if x else y, counts)
            counts = self._up.counts()
        self.counts, self._backend = counts, backend

    def sources(self, origins: Array, turns: Array) -> Array:
        """Return the source of the records with some turns at some origins, as cell numbers."""
        rows = origins // self._pitch
        columns = origins - rows * self._pitch
        if self._up:
            rows, turns = self._up.trace(rows, columns, turns)
        if self._across:
            columns, _ = self._across.trace(columns, rows, turns)
        if self._up and self._across:
            rows = self._backend.take(self._rows, rows)
        return rows * self._pitch + columns
