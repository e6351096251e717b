"""What a backend must do, and the plain arrays that it works on.

Arrays live where the backend computes. Only `upload` and `download` cross that border.

| array | type |
| --- | --- |
| values | `(n,)` float64 or int64, all finite |
| cells | `(n, 2)` int16: column, then row |
| indices, priorities, groups, swatches | `(n,)` int32 |
"""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from types import ModuleType
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.errors import GSPError

Array = Any
Floats = NDArray[np.float64]  # On the host.
Grid = tuple[int, int]

LARGEST_COEFFICIENT = 120  # Of an ellipse's distance, which so stays below 2³⁶ on any grid.

# See `Backend.relief`.
UNIT = 4_096
RIM_SLOPE = 2.0
REACH_STEPS = 16
FLAT_REACH = 3
BLUR = 3

# See `Backend.heights` and `Backend.terrain`.
DENSITY_UNIT = 1_024
HEIGHT_UNIT = 2_048
BLURRED_UNIT = 32 * HEIGHT_UNIT
DENSITY_NOISE = 0.16  # Three standard errors of the fine density, squared, over the density.
SLOPE_NOISE = 0.02
FINE_GAIN, COARSE_GAIN = 5.0, 16.0
FOOT = 0.1

# See `Backend.halos`.
HALO_REACH = 7
SUBPIXELS = 63
SWATCH_BITS = 10

# See `Arena` and `Stage`.
FINE = 1 << 16
EMPTY, CLOSED = -1, -2
MARGIN = 16
BAND = 32


def cell_numbers(cells: Array, pitch: int) -> Array:
    """Number cells row by row, as int32, with `pitch` numbers to a row."""
    return cells[:, 1].astype("int32") * pitch + cells[:, 0]


def halo_span(radii: NDArray[np.int32], point_size: int) -> int:
    """Return how many cells beyond its own a dot can reach. See `Backend.halos`."""
    beyond = int(radii.max()) / SUBPIXELS - point_size / 2 - 0.5
    return max(0, int(beyond // point_size) + 1)


class DeviceFullError(GSPError, MemoryError):
    """A card has too little memory for the work."""


class BinTree(NamedTuple):
    """Nested bins over one axis. Each array has one entry a bin.

    The first `roots` bins divide `low..high` evenly. A bin that was split has its children from
    `first_child` on, and a value goes to child `(key(value) - base) >> shift`, where `key` maps
    values to int64 in the same order. A leaf has `first_child == 0`.
    """

    low: float | int
    high: float | int
    roots: int
    first_child: Array
    base: Array
    shift: Array


class BinContents(NamedTuple):
    """How many values each bin holds, and its least and greatest (arbitrary if it is empty)."""

    counts: Array
    least: Array
    greatest: Array


class Density(NamedTuple):
    """A density grid: bins, their contents, and the number of values below each bin."""

    tree: BinTree
    contents: BinContents
    below: Array


class Curve(NamedTuple):
    """Rising `knots`, of the values' type, and the place of each on an axis from 0 to 1.

    Between two knots the axis is linear. There are at least two.
    """

    knots: Array
    places: Array


class Metric(NamedTuple):
    """Each record's group, and for each group the int32 row `(a, b, c)` of its distance.

    The distance is `a dx² + 2 b dx dy + c dy²`, an ellipse of about 4:1 at most.
    """

    groups: Array
    forms: Array


class Arena(NamedTuple):
    """The slots among which smooth placement swaps records. All arrays are int32.

    `x` and `y` have an entry for each slot: the position of its record, in 1 / `FINE` of a cell.
    An `x` may also be `EMPTY` or `CLOSED`. At a capacity of 1 there is a slot for every cell,
    with `MARGIN` closed slots before each row and after the last. Open cells then come in runs of
    16. At a greater capacity only the `open_cells` have slots, `capacity` each. `numbers` has each
    cell's index among those, or `CLOSED`, and `row_starts` the first index in each row.
    """

    x: Array
    y: Array
    columns: int
    rows: int
    capacity: int
    open_cells: Array
    numbers: Array
    row_starts: Array


class Move(NamedTuple):
    """One pass over disjoint pairs of cells that lie `dx` columns and `steps` rows of a band apart.

    A pair starts at row `i` of a band if `(i + phase) // steps` is even; or, with no steps, at each
    column for which `(column + phase) // dx` is. Slot `j` meets slot `(j + turn) % capacity`.
    """

    dx: int
    steps: int
    phase: int
    turn: int
    aim_x: int
    aim_y: int


class Stage(NamedTuple):
    """Moves within bands. A band is `BAND` rows that lie `stride` apart.

    Row `r` of the grid is row `(r // stride + shift) % BAND` of its band.
    """

    stride: int
    shift: int
    moves: Sequence[Move]


class Backend(Protocol):
    """The heavy steps. Every backend gives the same results, bit for bit."""

    name: str
    xp: ModuleType  # numpy or its like, for light work on the backend's arrays
    device: int | None  # The CUDA number of its card.

    def describe(self) -> str:
        """Name the hardware and the library."""

    def active(self) -> AbstractContextManager[None]:
        """Enclose all work on the backend and its arrays. It may raise `DeviceFullError`."""

    def each(self, work: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        """Return the results of `work` on all items, which may run at once."""

    def upload(self, array: Array) -> Array:
        """Make an array available to the backend, wherever it is."""

    def download(self, array: Array) -> NDArray[Any]:
        """Bring an array to the host."""

    def extent(self, values: Array) -> tuple[Any, Any]:
        """Return the least and the greatest of at least one value, as Python numbers."""

    def fill_bins(self, values: Array, tree: BinTree, first: int) -> BinContents:
        """Count the values in the leaves from `first` on."""

    def linear_cells(self, values: Array, low: Any, high: Any, out: Array, cells: int) -> None:
        """Write each value's cell on a linear axis into the integer array `out`, of any stride."""

    def distorted_cells(
        self, values: Array, density: Density, distortion: float, out: Array, cells: int
    ) -> None:
        """Do as `linear_cells`, on a distorted axis."""

    def curved_cells(self, values: Array, curve: Curve, out: Array, cells: int) -> None:
        """Do as `linear_cells`, along a curve whose knots enclose the values."""

    def jitter(self, x: Array, y: Array, classes: Array, levels: int) -> tuple[Array, Array]:
        """Return two float32 offsets for each record, evenly random between -0.5 and 0.5.

        They are hashes of the record's two values, and of its turn among the records that have
        both. Those take turns by their class, which is below `levels`.
        """

    def bin_places(self, values: Array, cuts: Array, parts: int, /) -> Array:
        """Return each value's bin times `parts`, plus the part of that bin in which it lies.

        `cuts` are the edges of the bins, of the values' type. A bin starts at its lower edge.
        Values beyond the first or last edge count as lying on it.
        """

    def count(self, indices: Array, length: int) -> Array:
        """Count how often each of `range(length)` occurs."""

    def tally(self, cells: Array, grid: Grid) -> Array:
        """Count the records in each cell, as `(rows, columns)` int32."""

    def take(self, array: Array, indices: Array) -> Array:
        """Return `array[indices]`, for int32 values or for cells."""

    def sort_by(self, keys: Array, then: Array | None = None) -> Array:
        """Return the indices that sort by one or two int32 keys, none negative. It is stable."""

    def group(self, keys: Array, length: int, *arrays: Array) -> list[Array]:
        """Return what `sort_by(keys)` does, and then int32 arrays in that order.

        The keys are below a `length` that is small beside their number.
        """

    def put(self, array: Array, indices: Array, values: Array) -> None:
        """Do `array[indices] = values`, for int32 values or for cells. No index occurs twice."""

    def order(self, origins: Array, priority: Array, levels: int, grid: Grid) -> Array:
        """Sort record numbers by priority (each below `levels`), turn, then hash of the origin."""

    def place(
        self, origins: Array, grid: Grid, capacity: int, metric: Metric | None = None
    ) -> Array:
        """Give each record in turn the nearest cell with room. All of them must fit."""

    def swap(self, arena: Arena, stage: Stage) -> None:
        """Swap each pair of slots whose first position lies further along the aim than the second.

        An empty slot counts as lying midway between the two cells. So if the aim is the offset, a
        swap lowers the squared shift. It is judged in float32, as `dx × aim_x > dy × -aim_y`.
        """

    def moments(self, cells: Array, groups: Array, length: int) -> NDArray[Any]:
        """Sum 1, x, y, x², xy and y² over each group's cells, as int64 rows on the host."""

    def total_distance(self, cells: Array, others: Array) -> float:
        """Sum the distances between two lists of cells, to within rounding."""

    def paint(self, cells: Array, swatches: Array, grid: Grid, capacity: int) -> Array:
        """Return `(rows, columns)` uint16: the swatch of each cell's first record, or 0."""

    def relief(
        self, origins: Array, cells: Array, groups: Array, frames: Array, grid: Grid, capacity: int
    ) -> Array:
        """Return each cell's tilt, as `(rows, columns, 3)` int16: its normal less (0, 0, 1).

        A record's offset from its origin is multiplied by its group's 2×2 matrix, a row of
        `frames`. A pile's reach is the longest such offset at its origin, rounded down to
        1 / `REACH_STEPS`. A cell's slope is `RIM_SLOPE` times the offset of its first record, over
        the reach plus `FLAT_REACH`. Tilts are averaged over the records within `BLUR` cells, and
        multiplied by the cube of the share of those that were moved. Empty cells and records at
        their origin have none. Tilts are in 1 / `UNIT`, rounded towards 0.
        """

    def blur(self, image: Array, radius: int) -> Array:
        """Average an int32 image over `2 × radius + 1` cells: twice down, then twice across.

        Beyond the image lies 0. Each sum must fit int32, and is divided and rounded in float32.
        """

    def heights(self, x: Array, y: Array, fine: Array, coarse: Array, capacity: int) -> Array:
        """Return 1 plus the height at each position, in 1 / `HEIGHT_UNIT`.

        `fine` and `coarse` are blurred counts of origins, in 1 / `DENSITY_UNIT`. A cell's density
        is the coarse one, plus their difference `d` times `1 - noise / d²` if that is above 0. The
        noise is `DENSITY_NOISE` times the greater. Its height is `8 × (load^(1/8) - 1)`, nearly the
        logarithm, where the load is its density over the capacity, or 1 if that is more. Heights
        are interpolated between the centres of cells. `x` and `y` are in 1 / `FINE` of a cell.
        """

    def terrain(self, canvas: Array, fine: Array, coarse: Array) -> Array:
        """Return tilts as `relief` does, from two blurs of the heights that `canvas` shows.

        Those are in 1 / `BLURRED_UNIT`. The slope is `COARSE_GAIN` times the coarse gradient, plus
        `FINE_GAIN × g² / (g² + SLOPE_NOISE²)` times the fine gradient `g`. A tilt fades to 0 as
        the fine height falls from `FOOT`, and as the taken cells among the 3×3 fall from 8 to 4.
        """

    def halos(self, canvas: Array, point_size: int, radii: Array) -> Array:
        """Return a uint16 for each pixel of the cells that `paint` gave: the dot that covers it.

        A record's dot has the radius `radii[n]`. Of the square of cells within `HALO_REACH`, `n`
        are taken in the fullest of the four halves, each of which has the record's own row or
        column. A dot covers a pixel of an empty cell by its radius less the distance between their
        centres, rounded down, up to a whole pixel. All are in 1 / `SUBPIXELS` of a pixel. The dot
        that covers most wins; of equals, that of the lowest, then the leftmost cell. The result is
        its cover above `SWATCH_BITS` bits for its swatch, or 0. `radii` is on the host.
        """
