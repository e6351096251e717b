"""One axis: the values on it, and where distortion puts them."""

import copy
import functools
import math
import sys
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Array, Backend, Density
from gpu_gsp.data.column import Limits
from gpu_gsp.data.spread.array import Spread
from gpu_gsp.layout.density import build_density

_USUAL_CELLS = 4_096  # One density grid serves every axis up to this length.
_FIRST_LOOK = 256


class Coordinate:
    """The values along one axis, held by a backend, and the ends of that axis."""

    def __init__(self, backend: Backend, values: Array, limits: Limits) -> None:
        """Take finite values that lie within the limits. A limit of None follows the data."""
        is_whole = values.dtype == np.int64 and not any(isinstance(end, float) for end in limits)
        number = int if is_whole else float
        self.backend = backend
        self.values = backend.upload(values.astype(np.int64 if is_whole else float, copy=False))
        given = [end for end in limits if end is not None] or [0, 1]
        least, greatest = backend.extent(self.values) if len(values) else (given[0], given[-1])
        self.low = number(least if limits[0] is None else limits[0])
        self.high = number(greatest if limits[1] is None else limits[1])
        self._densities: dict[int, Density] = {}
        self._fewest_cells = _USUAL_CELLS

    def coarse(self) -> "Coordinate":
        """Return the same values, with density grids that are no finer than is asked for."""
        other = copy.copy(self)
        other._fewest_cells = 1
        return other

    def density(self, cells: int) -> Density:
        """Return a density grid that is fine enough for that many cells."""
        cells = max(self._fewest_cells, 1 << (cells - 1).bit_length())
        if cells not in self._densities:
            ends = self.low, self.high
            self._densities[cells] = build_density(self.backend, self.values, *ends, cells)
        return self._densities[cells]

    def cells(self, distortion: float, cells: int) -> Array:
        """Return each value's cell, as int16."""
        if isinstance(self.values, Spread):
            from gpu_gsp.backends.spread import spread_cells

            density = self.density(cells) if distortion else None
            return spread_cells(self.values, (self.low, self.high), density, distortion, cells)
        out = self.backend.xp.empty(len(self.values), np.int16)
        self.write_cells(distortion, out, cells)
        return out

    def write_cells(self, distortion: float, out: Array, cells: int, parts: int = 1) -> None:
        """Write each value's cell into `out`, counted in so many `parts` of a cell."""
        if distortion == 0:
            self.backend.linear_cells(self.values, self.low, self.high, out, cells * parts)
        else:
            density = self.density(cells)
            self.backend.distorted_cells(self.values, density, distortion, out, cells * parts)


@dataclass(frozen=True, eq=False)
class Scale:
    """The mapping between values and positions from 0 to 1 along an axis, in both directions.

    It agrees with the cells of the records, and is linear across gaps in the data. Values are
    exact fractions, since a float cannot tell neighbouring timestamps apart.
    """

    coordinate: Coordinate
    distortion: float
    cells: int

    @functools.cached_property
    def low(self) -> Fraction:
        """The value at the start of the axis."""
        return Fraction(self.coordinate.low)

    @functools.cached_property
    def high(self) -> Fraction:
        """The value at the end of the axis."""
        return Fraction(self.coordinate.high)

    @functools.cached_property
    def is_whole(self) -> bool:
        """Whether all values are whole numbers, even if they are stored as floats."""
        values, xp = self.coordinate.values, self.coordinate.backend.xp
        if values.dtype == np.int64 or self._has_fractional_end():
            return bool(values.dtype == np.int64)
        tried = (values,) if isinstance(values, Spread) else (values[:_FIRST_LOOK], values)
        return all((xp.floor(some) == some).all() for some in tried)

    def _has_fractional_end(self) -> bool:
        """Tell whether that is known without a pass over partitions."""
        return any(end % 1 for end in getattr(self.coordinate.values, "extent", None) or ())

    def position(self, value: Fraction) -> float:
        """Return where a value from `low` to `high` lies."""
        if self.low == self.high:
            return 0.5
        values = self._knots[0]
        near = math.ceil(value) if values.dtype == np.int64 else float(value)
        after = values.searchsorted(near, "right" if near < value else "left")
        start, stop, at_start, at_stop = self._stretch(after)
        return at_start + (at_stop - at_start) * float((value - start) / (stop - start))

    def value(self, position: float) -> Fraction:
        """Return the value at a position. Beyond the first or last value, return that."""
        if self.low == self.high:
            return self.low
        start, stop, at_start, at_stop = self._stretch(self._positions.searchsorted(position))
        along = (position - at_start) / (at_stop - at_start) if at_stop > at_start else 0.0
        return start + (stop - start) * Fraction(min(max(along, 0.0), 1.0))

    @property
    def landmarks(self) -> NDArray[Any]:
        """Rising values from `low` to `high`. If distorted, they follow the records closely."""
        return self._knots[0]

    def _stretch(self, after: np.intp) -> tuple[Fraction, Fraction, float, float]:
        """Return the values, and then the positions, of the knots before and at an index."""
        first = min(max(int(after), 1), len(self._positions) - 1) - 1
        start, stop = self._knots[0][first : first + 2].tolist()
        at_start, at_stop = self._positions[first : first + 2].tolist()
        return Fraction(start), Fraction(stop), at_start, at_stop

    @functools.cached_property
    def _positions(self) -> NDArray[np.float64]:
        values, equalised = self._knots
        if values.dtype == np.int64:
            offsets = (values - values[0]).view(np.uint64)
        else:  # Halves, if the whole range would overflow.
            values = values / 2 if self.high - self.low > sys.float_info.max else values
            offsets = values - values[0]
        linear: NDArray[np.float64] = offsets / offsets[-1]
        return (1 - self.distortion) * linear + self.distortion * equalised

    @functools.cached_property
    def _knots(self) -> tuple[NDArray[Any], NDArray[np.float64]]:
        """Rising values from `low` to `high`, each with the share of records below it."""
        source = self.coordinate
        ends = np.array([source.low, source.high]), np.array([0.0, 1.0])
        if self.distortion == 0 or len(source.values) == 0:
            return ends
        tree, contents, below = source.density(self.cells)
        used = source.backend.xp.flatnonzero((tree.first_child == 0) & (contents.counts > 0))
        counts, least, greatest, below = (
            source.backend.download(field[used]) for field in (*contents, below)
        )
        inset, rising = (
            np.where(least == greatest, counts / 2, 0.5),
            np.argsort(below, kind="stable"),
        )
        shares = np.column_stack((below + inset, below + counts - inset))[rising].ravel()
        values, shares = (
            np.column_stack((least, greatest))[rising].ravel(),
            shares / len(source.values),
        )
        values = np.concatenate((ends[0][:1], values, ends[0][1:]))
        is_new = np.append(values[0] < values[1], values[1:] > values[:-1])
        is_new[1] = True  # Of equal values, keep the first that is a record's.
        return values[is_new], np.concatenate(([0.0], shares, [1.0]))[is_new]
