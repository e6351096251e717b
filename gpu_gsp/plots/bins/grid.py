"""The bins of a plot as they lie in its picture, and as users read them."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.data.column import freeze, padded
from gpu_gsp.errors import BadValueError
from gpu_gsp.layout.binning.bins import Binning, Integers, Strips
from gpu_gsp.layout.points import Points
from gpu_gsp.plots.bins.axis_bins import AxisBins
from gpu_gsp.render.colors import Color
from gpu_gsp.render.layers import Boxes
from gpu_gsp.render.scene import Tick


@dataclass(frozen=True, eq=False, repr=False)
class Bins:
    """The bins of a plot. Arrays over them go by column and then by row, and row 0 is the bottom.

    Attributes
    ----------
    x, y : numpy.ndarray
        The edges, one more than the bins; or for categories, the name of each bin. A bin starts at
        its lower edge, and only the last includes its upper one. Times are in UTC. On an inverted
        axis they run from high to low. Bars have no `y`.
    x_cells, y_cells : numpy.ndarray
        `(k, 2)`: the first cell of each column or row, and the one after it.
    support : numpy.ndarray
        The number of records in each bin.
    of_rows : numpy.ndarray or None
        `(n, 2)`: the column and row of each input row's bin, or -1. None for a Dask table.
    counts : numpy.ndarray or None
        For histograms, `(columns, rows, len(labels))`: the records for each label.
    labels : tuple of str
        For histograms, the bins of z as the legend names them.
    z : numpy.ndarray or None
        For histograms of a quantity, the edges of the bins of z.
    typical_rows : numpy.ndarray or None
        For validity, the input row whose z is each bin's median, or -1.
    agreement : numpy.ndarray or None
        For validity, the share of each bin's values near that median, or NaN.

    Examples
    --------
    >>> bins = gsp.binned(x=[1, 2, 30], y=[1, 50, 50], bins=[0, 10, 100]).bins
    >>> bins.x.tolist(), bins.of_rows.tolist()
    ([0, 10, 100], [[0, 0], [0, 1], [1, 1]])
    """

    x: NDArray[Any]
    y: NDArray[Any] | None
    x_cells: Integers
    y_cells: Integers
    support: Integers
    of_rows: NDArray[np.int16] | None
    counts: Integers | None = None
    labels: tuple[str, ...] = ()
    z: NDArray[Any] | None = None
    typical_rows: Integers | None = None
    agreement: NDArray[np.float64] | None = None

    def __post_init__(self) -> None:
        freeze(*vars(self).values())

    def __repr__(self) -> str:
        columns, rows = self.support.shape
        return f"<Bins: {columns}×{rows}, with {self.support.sum():,} records>"


class BinGrid(NamedTuple):
    """The bins of x and y, the points in them, and where they lie in the picture.

    Bars have no `y`. A cell is `side` pixels wide, and `gap` cells follow each column and row.
    """

    x: AxisBins
    y: AxisBins | None
    binning: Binning
    strips: tuple[Strips, Strips]
    side: int
    gap: int

    @property
    def span(self) -> tuple[int, int]:
        """The pixels that the bins take."""
        width, height = (int(strips.stops[-1] + self.gap) * self.side for strips in self.strips)
        return width, height

    def ticks(self, axis: int) -> list[Tick] | None:
        """Return the ticks of an axis: on the lines between the bins, or in their middles.

        Their positions count from its low end, even if it is inverted.
        """
        axis_bins, strips = (self.x, self.y)[axis], self.strips[axis]
        if axis_bins is None:
            return None
        pixels = np.append(0, self._lines(axis) + self.gap / 2)
        if axis_bins.is_single:
            pixels = (strips.starts + strips.lengths / 2) * self.side
        shares = pixels / self.span[axis]
        shares = 1 - shares[::-1] if axis_bins.is_mirrored else shares
        return [*map(Tick, shares.tolist(), axis_bins.upright.labels)]

    def rules(self, color: Color) -> Boxes:
        """Return the line after each column and each row."""
        across, up = self._lines(0).tolist(), self._lines(1).tolist()
        lines = [((x, 0), (x + 1, up[-1] + 1)) for x in across]
        lines += [((0, y), (across[-1] + 1, y + 1)) for y in up]
        return Boxes(np.array(lines), color)

    def _lines(self, axis: int) -> Integers:
        return self.strips[axis].stops * self.side + self.gap * self.side // 2

    def bin_at(self, cell: tuple[int, int]) -> tuple[int, int] | None:
        """Return the column and row of the bin that a cell is in, if it is in one."""
        column, row = (int(strips.at(at)) for strips, at in zip(self.strips, cell, strict=True))
        return (column, row) if min(column, row) >= 0 else None

    def flag(self, bins: Any) -> NDArray[np.bool_]:
        """Return a mask of the bins that a user gives: `(column, row)`, a list, or a mask."""
        shape = self.binning.support.shape
        try:
            given = np.asarray([*bins] if np.iterable(bins) else [bins])
        except ValueError:
            given = np.array([None])
        if given.dtype == bool and given.shape == shape:
            return given
        if given.ndim == 1 and self.y is None:
            given = np.column_stack((given, np.zeros(len(given), given.dtype)))
        if given.size and (given.dtype.kind not in "iu" or given.ndim > 2 or given.shape[-1] != 2):
            raise BadValueError(
                f"bins must be pairs of a column and a row, such as [(0, 2), (3, 1)], or a mask "
                f"of {shape[0]}×{shape[1]}."
            )
        pairs = given.reshape(-1, 2).astype(np.int64)
        if len(beyond := pairs[((pairs < 0) | (pairs >= shape)).any(axis=1)]):
            raise BadValueError(
                f"There is no bin {tuple(beyond[0].tolist())}: the plot has {shape[0]} columns "
                f"and {shape[1]} rows, from 0 on."
            )
        mask = np.zeros(shape, bool)
        mask[pairs[:, 0], pairs[:, 1]] = True
        return mask

    def for_users(self, points: Points, first_row: int) -> Bins:
        """Return the bins of these points as the public `Bins`."""
        support, of_rows = self.binning.support, None
        if (numbers := points.by_row(self.binning.numbers)) is not None:
            of_rows = np.column_stack(divmod(numbers, support.shape[1])).astype(np.int16)
            of_rows[numbers < 0] = -1
            of_rows = padded(of_rows, first_row)
        edges = self.x.as_array(), self.y.as_array() if self.y else None
        x, y = (np.column_stack((each.starts, each.stops)) for each in self.strips)
        return Bins(*edges, x, y, support.copy(), of_rows)

    def finer(self, option: str) -> dict[str, Any]:
        """Return the options that split these bins, for a plot of some of their records."""
        return {
            option: (self.x.as_given(), self.y.as_given() if self.y else "auto"),
            "refine": True,
        }
