"""What a backend must do, and the plain arrays that it works on.

Arrays live where the backend computes. Only `upload` and `download` cross that border.

| array | type |
| --- | --- |
| values | `(n,)` float64 or int64, all finite |
| cells | `(n, 2)` int16: column, then row |
| indices, priorities, groups, colour indices | `(n,)` int32 |
"""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from types import ModuleType
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

Array = Any
Floats = NDArray[np.float64]  # On the host.
Grid = tuple[int, int]
Shape = tuple[int, int, int]  # Of a `SwapGrid`: its capacity, rows and columns.

LARGEST_COEFFICIENT = 120  # Of an ellipse's distance, which so stays below 2³⁶ on any grid.

# See `BucketTree`.
SPARE_BITS = 3  # A crowded bin gets about 8 times the children that even values would need.
FEWEST_BITS = 5
_MOST_ROOTS = 32_768  # Enough that bell-shaped data needs one pass, and few enough to stay cached.
_ROOTS_A_CELL = 8

# See `Backend.relief`.
UNIT = 4_096
RIM_SLOPE = 2.0
REACH_STEPS = 16
FLAT_REACH = 3
BLUR = 3

# See `Backend.heights` and `Backend.terrain`.
BLOCK_BITS = 1  # Density is found on blocks of 2×2 cells.
DENSITY_RADII, HEIGHT_RADII = (1, 4), (2, 16)  # Of the fine and the coarse blur.
DENSITY_UNIT = 1_024
HEIGHT_UNIT = 2_048
BLURRED_UNIT = 32 * HEIGHT_UNIT
MOST_BLURRED = 1 << 25
DENSITY_NOISE = 0.16  # Three standard errors of the fine density, squared, over the density.
SLOPE_NOISE = 0.02
FINE_GAIN, COARSE_GAIN = 5.0, 16.0
FOOT = 0.1

# See `Backend.halos`.
HALO_REACH = 7
SUBPIXELS = 63
COLOR_BITS = 10

FINE = 1 << 16  # Positions are counted in such parts of a cell.

# See `SwapGrid`, `SwapStage` and `Backend.expand`.
EMPTY = -1
PATCH_ROWS = 32
STRAY = 3 * FINE
CLAIM_ROUNDS = 4
SLIDES = ((1, 0), (0, 1), (1, 1), (-1, 1)) * 2


def cell_numbers(cells: Array, pitch: int) -> Array:
    """Number cells row by row, as int32, with `pitch` numbers to a row."""
    return cells[:, 1].astype("int32") * pitch + cells[:, 0]


def as_cells(columns: Array, rows: Array) -> Array:
    """Put int32 columns and rows together as cells."""
    return (rows << 16 | columns).view(np.int16).reshape(len(rows), 2)  # Little end first.


def block_grid(grid: Grid) -> Grid:
    """Return the columns and rows of the blocks that cover a grid. See `Backend.heights`."""
    return (grid[0] - 1 >> BLOCK_BITS) + 1, (grid[1] - 1 >> BLOCK_BITS) + 1


def curve_bits(grid: Grid) -> int:
    """Return the bits of a position on the least square of 2ⁿ cells a side that covers a grid."""
    return (max(grid) * FINE - 1).bit_length()


def bucket_limits(values: int, cells: int) -> tuple[int, int]:
    """Return the roots of a density grid for so many cells, and the most values of a mixed leaf."""
    return min(_MOST_ROOTS, _ROOTS_A_CELL * cells, 4 * values + 1), max(1, values // cells)


def halo_span(radii: NDArray[np.int32], point_size: int) -> int:
    """Return how many cells beyond its own a dot can reach. See `Backend.halos`."""
    beyond = int(radii.max()) / SUBPIXELS - point_size / 2 - 0.5
    return max(0, int(beyond // point_size) + 1)


class Span(NamedTuple):
    """Values, and two ends that enclose them."""

    values: Array
    low: Any
    high: Any


class Sifted(NamedTuple):
    """The int32 numbers of the rows that are kept, and so many of the others are missing.

    `columns` has each column's kept values, and their least and greatest if there are any.
    """

    rows: Array
    missing: int
    columns: list[Span]


class BucketTree(NamedTuple):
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


class BucketContents(NamedTuple):
    """How many values each bin holds, and its least and greatest (arbitrary if it is empty)."""

    counts: Array
    least: Array
    greatest: Array


class Density(NamedTuple):
    """A density grid: bins, their contents, the number of values below each bin, and in all."""

    tree: BucketTree
    contents: BucketContents
    below: Array
    total: int


class Leaves(NamedTuple):
    """The bins of a density grid that hold values, in rising order and on the host."""

    counts: NDArray[np.int32]
    least: NDArray[Any]
    greatest: NDArray[Any]
    below: NDArray[np.int32]

    @classmethod
    def sorted(cls, *fields: NDArray[Any]) -> "Leaves":
        """Take the fields of such bins in any order."""
        if (fields[-1][1:] > fields[-1][:-1]).all():
            return cls(*fields)
        rising = np.argsort(fields[-1], kind="stable")
        return cls(*(field[rising] for field in fields))


class RoundingSteps(NamedTuple):
    """Rounded values lie on teeth: the multiples of `step` from `anchor`.

    Attributes
    ----------
    width
        Of the interval around a tooth that its records fill.
    tolerance
        In steps. A value that lies further from its tooth is not spread.
    bends
        `(teeth, 2)` float32, with the anchor's in the middle: how much steeper than 1 the map of
        the offsets is at the lower and at the upper end of each interval.
    """

    anchor: float
    step: float
    width: float
    tolerance: float
    bends: Array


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


class Rooms(NamedTuple):
    """Rectangles of cells that do not overlap, on the host, and so many records for each.

    A row of `boxes` is the first column and row of one, and then the last ones.
    """

    boxes: NDArray[np.int32]
    sizes: NDArray[np.int64]


class Ranked(NamedTuple):
    """The indices that sort some positions along a curve, and the positions in that order."""

    order: Array
    x: Array
    y: Array


class SwapGrid(NamedTuple):
    """The slots among which smooth placement swaps records.

    Each array is int32, of the shape `(capacity, rows, columns)`: a cell has one slot in each
    layer. `records` has the number of each slot's record, or `EMPTY`. `x` and `y` have its
    position in 1 / `FINE` of a cell, and mean nothing in an empty slot.
    """

    records: Array
    x: Array
    y: Array


class SwapMove(NamedTuple):
    """One pass over disjoint pairs of cells, `dx` columns and `steps` rows of a patch apart.

    A pair starts at row `i` of a patch if `(i + phase) // steps` is even; or, with no steps, at
    each column for which `(column + phase) // dx` is. The phase is below twice `steps` or `dx`.
    Layer `j` meets layer `(j + turn) % capacity`.
    """

    dx: int
    steps: int
    phase: int
    turn: int
    aim_x: int
    aim_y: int


class SwapStage(NamedTuple):
    """Moves whose pairs stay inside patches, so that each patch can go through them by itself.

    A patch is `width` columns of `PATCH_ROWS` rows that lie `stride` apart. Column `c` of the grid
    is column `(c + shift_x) % width` of its patch, and row `r` is row
    `(r // stride + shift_y) % PATCH_ROWS`. `moves` is an int32 array with a `SwapMove` in each row.
    """

    width: int
    stride: int
    shift_x: int
    shift_y: int
    moves: Array

    def patches(self, columns: int, rows: int) -> tuple[int, int]:
        """Return how many patches lie side by side on a grid, and how many such sets there are."""
        high = -(-(-(-rows // self.stride) + self.shift_y) // PATCH_ROWS)
        return -(-(columns + self.shift_x) // self.width), high * self.stride


class Backend(Protocol):
    """The heavy steps. Every backend gives the same results, bit for bit."""

    name: str
    xp: ModuleType  # numpy or its like, for light work on the backend's arrays
    device: int | None  # The CUDA number of its GPU.

    def describe(self) -> str:
        """Name the hardware and the library."""

    def active(self) -> AbstractContextManager[None]:
        """Enclose all work on the backend and its arrays. It may raise `DeviceFullError`."""

    def each(self, work: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        """Return the results of `work` on all items, which may run at once."""

    def empty(self, shape: int | tuple[int, ...], dtype: Any) -> Array:
        """Do as `xp.empty`, for a large array."""

    def upload(self, array: Array) -> Array:
        """Make an array available to the backend, wherever it is."""

    def download(self, array: Array) -> NDArray[Any]:
        """Bring an array to the host."""

    def extent(self, values: Array) -> tuple[Any, Any]:
        """Return the least and the greatest of at least one value, as Python numbers."""

    def sift(self, columns: Sequence[Array], left_out: Array, missing: Array | None) -> Sifted:
        """Drop the rows that a mask leaves out. A second one flags those that are missing."""

    def densities(
        self, spans: Sequence[Span], cells: Sequence[int], with_leaves: bool
    ) -> list[tuple[Density, Leaves | None]]:
        """Return a density grid for each span, fine enough for its `cells`; and its leaves.

        A backend may add leaves that were not asked for.
        A leaf holds equal values, or no more than `bucket_limits` says. Backends may number the
        bins below the roots differently.
        """

    def linear_cells(self, values: Array, low: Any, high: Any, out: Array, cells: int) -> None:
        """Write each value's cell on a linear axis into `out`: int32, or int16 of any stride."""

    def distorted_cells(
        self, values: Array, density: Density, distortion: float, out: Array, cells: int
    ) -> None:
        """Do as `linear_cells`, on a distorted axis."""

    def curved_cells(self, values: Array, curve: Curve, out: Array, cells: int) -> None:
        """Do as `linear_cells`, along a curve whose knots enclose the values."""

    def jitter(self, x: Array, y: Array, classes: Array, levels: int) -> tuple[Array, Array]:
        """Return two float32 offsets for each record, evenly random between -0.5 and 0.5.

        They are hashes of the record's two values, and of its turn among the records that have
        both. Those take turns by their class, which is below `levels`. -0.0 counts as 0.
        """

    def spread_in_steps(
        self, values: Array, offsets: Array, comb: RoundingSteps, base: Array
    ) -> Array:
        """Add to `base` each offset of `jitter`, bent and scaled for the tooth of its value."""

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

    def place_in_rooms(self, origins: Array, rooms: Rooms, grid: Grid) -> Array:
        """Do as `place` at a capacity of 1, inside each room. Its records follow each other."""

    def curve_order(self, x: Array, y: Array, classes: Array, levels: int, grid: Grid) -> Ranked:
        """Sort positions along the Hilbert curve of `curve_bits`.

        The records of one position are sorted by their class, which is below `levels`, and then
        shuffled by a hash of their turn.
        """

    def coarsen(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Return half the mean of each four positions in a row, rounded down and made odd.

        The last position is repeated to fill its four.
        """

    def start(self, slots: Array, x: Array, y: Array, shape: Shape) -> SwapGrid:
        """Put positions into flat `slots`, which are used up. All then claim, as strays do."""

    def expand(self, coarse: SwapGrid, x: Array, y: Array, shape: Shape) -> SwapGrid:
        """Give each position a slot on a new grid, and send the strays toward home.

        Record `n` of the `coarse` grid makes way for the records from `4 n` on, which fill its 2×2
        cells clockwise from the bottom left. A stray lies `STRAY` or more from twice that record's
        position, along either axis.

        In each of `CLAIM_ROUNDS`, every stray looks along the line from its home to its cell for
        a first cell with an empty slot, and claims that. The lowest number wins, and moves there.
        Only the losers go on. `cpu_reference.multilevel` has the steps of that search.

        Those that are still not at home then slide in each direction of `SLIDES`, in the order of
        their slots. A stray swaps with the next cell of its layer for as
        long as that gains, first forward and then back. So it crosses a crowd, and those on its
        way move by just one cell.
        """

    def send_home(self, grid: SwapGrid, x: Array, y: Array) -> Array:
        """On the finest grid, let the records whose home has room claim it, as strays do.

        `x` and `y` are the positions of all. Return their cells, as `read_cells` does.
        """

    def swap(self, grid: SwapGrid, stage: SwapStage) -> None:
        """Swap each pair of slots whose first position lies further along the aim than the second.

        An empty slot counts as lying midway between the two cells. So if the aim is the offset, a
        swap lowers the squared shift. It is judged in float32, as `dx × aim_x > dy × -aim_y`.
        """

    def read_cells(self, grid: SwapGrid, records: int) -> Array:
        """Return the cell of each of the grid's records."""

    def moments(self, cells: Array, groups: Array, length: int) -> NDArray[Any]:
        """Sum 1, x, y, x², xy and y² over each group's cells, as int64 rows on the host."""

    def total_distance(self, cells: Array, others: Array) -> float:
        """Sum the distances between two lists of cells, to within rounding."""

    def paint(self, cells: Array, color_indices: Array, grid: Grid, capacity: int) -> Array:
        """Return `(rows, columns)` uint16: the colour index of each cell's first record, or 0."""

    def relief(
        self,
        origins: Array,
        cells: Array,
        groups: Array,
        transforms: Array,
        grid: Grid,
        capacity: int,
    ) -> Array:
        """Return each cell's normal, as `(rows, columns, 3)` int16: its normal less (0, 0, 1).

        A record's offset from its origin is multiplied by its group's 2×2 matrix, a row of
        `transforms`. A pile's reach is the longest such offset at its origin, rounded down to
        1 / `REACH_STEPS`. A cell's slope is `RIM_SLOPE` times the offset of its first record, over
        the reach plus `FLAT_REACH`. Normals are averaged over the records within `BLUR` cells, and
        multiplied by the cube of the share of those that were moved. Empty cells and records at
        their origin have none. Normals are in 1 / `UNIT`, rounded towards 0.
        """

    def heights(self, x: Array, y: Array, counts: Array, capacity: int) -> Array:
        """Return 1 plus the height at each position, in 1 / `HEIGHT_UNIT`.

        `counts` has the origins in each block. A blur averages over `2 × radius + 1` entries:
        twice down, then twice across. Of three entries, the middle one counts double. Entries are
        cut at `MOST_BLURRED`, and beyond them lies 0. Each sum is divided and rounded in float32.

        Two blurs give the records to a cell, in 1 / `DENSITY_UNIT`. A block's density is the
        coarse one, plus their difference `d` times `1 - noise / d²` if that is above 0. The
        noise is `DENSITY_NOISE` times the greater. Its height is `8 × (load^(1/8) - 1)`, nearly the
        logarithm, where the load is its density over the capacity, or 1 if that is more. Heights
        are interpolated between the centres of blocks. `x` and `y` are in 1 / `FINE` of a cell.
        """

    def terrain(self, canvas: Array) -> Array:
        """Return normals as `relief` does, for the painted results of `heights`.

        The heights get two blurs, in 1 / `BLURRED_UNIT`. The slope is `COARSE_GAIN` times the
        coarse gradient, plus `FINE_GAIN × g² / (g² + SLOPE_NOISE²)` times the fine gradient `g`.
        A normal fades to 0 as the fine height falls from `FOOT`, and as the taken cells among the
        3×3 fall from 8 to 4.
        """

    def halos(self, canvas: Array, point_size: int, radii: Array) -> Array:
        """Return a uint16 for each pixel of the cells that `paint` gave: the dot that covers it.

        A record's dot has the radius `radii[n]`. Of the square of cells within `HALO_REACH`, `n`
        are taken in the fullest of the four halves, each of which has the record's own row or
        column. A dot covers a pixel of an empty cell by its radius less the distance between their
        centres, rounded down, up to a whole pixel. All are in 1 / `SUBPIXELS` of a pixel. The dot
        that covers most wins; of equals, that of the lowest, then the leftmost cell. The result is
        its cover above `COLOR_BITS` bits for its colour index, or 0. `radii` is on the host.
        """
