"""The `Backend` protocol: the heavy steps of a plot, and the plain arrays that they exchange.

Arrays live where the backend computes, in host or GPU memory. Only `upload` and `download` cross
that border.

| array | type |
| --- | --- |
| values | `(n,)` float64 or int64, all finite |
| cells, origins | `(n, 2)` int16: column, then row |
| positions | `(n,)` int32 for each axis, in 1 / `FINE` of a cell |
| indices, priorities, classes, groups, colour indices | `(n,)` int32 |

A record's origin, or home, is the cell that its position lies in. Placement may move it to another.
A pile is a set of records that want the same place, and a record's turn is its rank in its pile.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import AbstractContextManager
from types import ModuleType
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

Array = Any
Floats = NDArray[np.float64]  # On the host.
Grid = tuple[int, int]  # Columns, then rows.
Shape = tuple[int, int, int]  # The capacity, rows and columns of a `SwapGrid`.

LARGEST_COEFFICIENT = 120  # In a `Metric`. It keeps distances below 2³⁶ on any grid.

# The density grid (`BucketTree`).
SPARE_BITS = 3  # A crowded bucket gets about 8 times the children that even values would need.
FEWEST_BITS = 5  # A split uses up at least this many bits of the range of sort keys.
_MOST_ROOTS = 32_768  # Enough that bell-shaped data needs one pass, and few enough to stay cached.
_ROOTS_A_CELL = 8
ROUGH = 0  # In place of the cells of an axis: a grid of roots alone, which takes one pass.

# Hill shading. `Backend.relief` has the formulas.
UNIT = 4_096  # The fixed-point 1 of a normal.
RIM_SLOPE = 2.0  # The slope at the rim of a large pile.
REACH_STEPS = 16  # A pile's radius is counted in 16ths of a cell.
FLAT_REACH = 3  # Cells added to that radius, which keeps small piles nearly level.
BLUR = 3  # The radius in cells over which normals are averaged.

# Density relief. `Backend.heights` and `Backend.terrain` have the formulas.
# Each `_UNIT` is the fixed-point 1 of its quantity.
BLOCK_BITS = 1  # Density is found on blocks of 2×2 cells.
DENSITY_RADII, HEIGHT_RADII = (1, 4), (2, 16)  # The radii of the fine and the coarse blur.
DENSITY_UNIT = 1_024
HEIGHT_UNIT = 2_048
BLURRED_UNIT = 32 * HEIGHT_UNIT
MOST_BLURRED = 1 << 25  # The input of a blur is clipped to this, so that its sums fit an int32.
DENSITY_NOISE = 0.16  # Three standard errors of the fine density, squared, over the density.
SLOPE_NOISE = 0.02  # Fine slopes below about this fade out.
FINE_GAIN, COARSE_GAIN = 5.0, 16.0
FOOT = 0.1  # Shading fades out below this height.

# Tone. `Backend.tones` has the formulas.
TONE_BITS = 7  # A tone of 2 to this power would be all ink, or all background.
MOST_LOAD = 1 << 15  # A cell counts as having no more records.
BLOCK_NOISE, CELL_NOISE = 0.1, 0.65  # Three standard errors, squared, over the sum of two loads.
COARSE_SLOPE = 4.0  # The weight of the coarse blur's squared slope as evidence of detail.
LOOSE = 10  # A cell is among free ones if no more than so many 16ths around it are taken.
PALE_LOAD, DEEP_LOAD = 0.95, 1.1  # Between these loads a colour is exact.
PALEST = 0.22  # The share of its colour that a record keeps on ground where none belongs.
DEEPEST, HALF_DEEP = 0.66, 1.5  # The share of ink that tone nears, and the height at half of that.

PALE_TONE = -50  # From this tone down, a record is plainly on ground where few belong.

# Halos and round markers. `Backend.dot_radii`, `part_markers` and `dots` have the formulas.
MOST_REACH = 21  # The largest radius in cells within which crowding can be measured.
SUBPIXELS = 63  # Radii and coverage are counted in 63rds of a pixel.
OWNER_BITS = 10  # The low bits of a dot's pixel, which say whose dot it is.
DOT_SPAN = 15  # No dot reaches more cells beyond its own.
CENTRE_STEPS = 64  # The centre of a marker is counted in 64ths of a cell.
MARKER_GAP, MARKER_ROUNDS = 54, 6  # Markers keep so many of those apart, after so many pushes.

BLEND_BITS = 30  # The fixed-point resolution at which a curve is blended with the ranks.

FINE = 1 << 16  # Positions are fixed-point numbers, with this many steps to a cell.

# Smooth placement. `SwapGrid`, `SwapStage` and `Backend.expand` say how these are used.
EMPTY = -1  # The record number of an empty slot.
PATCH_ROWS = 32
STRAY = 3 * FINE  # A record this far from the centroid of its group of four is a stray.
CLAIM_ROUNDS = 4
SLIDES = ((1, 0), (0, 1), (1, 1), (-1, 1)) * 2  # The directions `(dx, dy)` in which strays slide.

HASH_PART = 21  # The hash of an origin has three parts of so many bits, for independent choices.


def cell_numbers(cells: Array, pitch: int) -> Array:
    """Number cells row by row, as int32, with `pitch` numbers to a row."""
    return cells[:, 1].astype("int32") * pitch + cells[:, 0]


def as_cells(columns: Array, rows: Array) -> Array:
    """Pack int32 columns and rows into `(n, 2)` int16 cells."""
    return (rows << 16 | columns).view(np.int16).reshape(len(rows), 2)  # Little-endian.


def cells_at(numbers: Array, pitch: int) -> Array:
    """Return the cells that have some int32 `cell_numbers`."""
    rows = numbers // pitch
    return as_cells(numbers - rows * pitch, rows)


def block_grid(grid: Grid) -> Grid:
    """Return the columns and rows of the 2×2 blocks on which `Backend.heights` finds density."""
    return ((grid[0] - 1) >> BLOCK_BITS) + 1, ((grid[1] - 1) >> BLOCK_BITS) + 1


def curve_bits(grid: Grid) -> int:
    """Return the bits of x or y on the smallest square of 2ⁿ cells a side that covers a grid."""
    return (max(grid) * FINE - 1).bit_length()


def bucket_limits(values: int, cells: int) -> tuple[int, int]:
    """Size a density grid for that many values, on an axis of that many cells.

    Return the number of root buckets, and the most values that a leaf may hold unless all are
    equal.
    """
    if cells == ROUGH:
        return min(_MOST_ROOTS, 4 * values + 1), max(1, values)
    return min(_MOST_ROOTS, _ROOTS_A_CELL * cells, 4 * values + 1), max(1, values // cells)


class Span(NamedTuple):
    """The values of one axis, with a lower and an upper bound that enclose them."""

    values: Array
    low: Any
    high: Any


class Sifted(NamedTuple):
    """The result of `Backend.sift`: what remains of some columns after rows were dropped.

    Attributes
    ----------
    rows
        The int32 numbers of the rows that were kept.
    missing
        How many of the dropped rows were flagged as missing.
    columns
        Each column's kept values, with their least and greatest if there are any.
    """

    rows: Array
    missing: int
    columns: list[Span]


class BucketTree(NamedTuple):
    """An adaptive histogram's nested buckets over one axis. Each array has one entry a bucket.

    The first `roots` buckets divide `low..high` evenly. A bucket that was split has its children
    from `first_child` on, and a value goes to child `(key(value) - base) >> shift`, where `key`
    maps values to int64 in the same order. A leaf has `first_child == 0`.
    """

    low: float | int
    high: float | int
    roots: int
    first_child: Array
    base: Array
    shift: Array


class BucketContents(NamedTuple):
    """For each bucket: how many values it holds, and its least and greatest (arbitrary if none)."""

    counts: Array
    least: Array
    greatest: Array


class Density(NamedTuple):
    """A density grid, which gives the approximate rank of any value on one axis.

    `below` has the number of values below each bucket, and `total` the number of all values.
    """

    tree: BucketTree
    contents: BucketContents
    below: Array
    total: int


class Leaves(NamedTuple):
    """The leaf buckets of a density grid that hold values, in rising order and on the host."""

    counts: NDArray[np.int32]
    least: NDArray[Any]
    greatest: NDArray[Any]
    below: NDArray[np.int32]

    @classmethod
    def sorted(cls, *fields: NDArray[Any]) -> "Leaves":
        """Build `Leaves` from the four fields of buckets that may come in any order."""
        if (fields[-1][1:] > fields[-1][:-1]).all():
            return cls(*fields)
        rising = np.argsort(fields[-1], kind="stable")
        return cls(*(field[rising] for field in fields))


class RoundingSteps(NamedTuple):
    """How a column was rounded: its values are `anchor` plus whole multiples of `step`.

    Attributes
    ----------
    width
        The width of the interval around a multiple over which its records are spread.
    tolerance
        In steps. A value that lies further from the nearest multiple is not spread.
    bends
        `(multiples, 2)` float32, with the anchor's row in the middle: how much steeper than 1 the
        map of the offsets is at the lower and at the upper end of each interval.
    """

    anchor: float
    step: float
    width: float
    tolerance: float
    bends: Array


class Curve(NamedTuple):
    """A piecewise linear axis, which maps each of the rising `knots` to its place from 0 to 1.

    There are at least two knots, and they have the type of the values.
    """

    knots: Array
    places: Array


class Blend(NamedTuple):
    """How places on a curve are blended with ranks, which first shrink to leave the margins free.

    The ranks count with the weight `distortion`. `start` and `end` are the margins, as shares.
    """

    distortion: float
    start: float
    end: float


class Metric(NamedTuple):
    """Elliptical distances: each record's group, and each group's int32 row `(a, b, c)`.

    The distance is `a dx² + 2 b dx dy + c dy²`, an ellipse of about 4:1 at most.
    """

    groups: Array
    forms: Array


class Rooms(NamedTuple):
    """Disjoint rectangles of cells, each of which confines its own records. On the host.

    A row of `boxes` is `(left, bottom, right, top)`, all inclusive. `sizes` has the number of
    records in each room.
    """

    boxes: NDArray[np.int32]
    sizes: NDArray[np.int64]


class Ranked(NamedTuple):
    """Positions sorted along the Hilbert curve, and the indices that put them in that order."""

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
    """One pass of swaps over disjoint pairs of cells, `dx` columns and `steps` patch rows apart.

    A pair starts at row `i` of a patch if `(i + phase) // steps` is even; or, with no steps, at
    each column for which `(column + phase) // dx` is. The phase is below twice `steps` or `dx`.
    Layer `j` meets layer `(j + turn) % capacity`. A pair is compared along `(aim_x, aim_y)`.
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
    `(r // stride + shift_y) % PATCH_ROWS`. `moves` is on the host, and has an int32 `SwapMove` in
    each row.
    """

    width: int
    stride: int
    shift_x: int
    shift_y: int
    moves: Array

    def patches(self, columns: int, rows: int) -> tuple[int, int]:
        """Return how many patches cover a grid: side by side, and how many such rows of patches."""
        bands = math.ceil((math.ceil(rows / self.stride) + self.shift_y) / PATCH_ROWS)
        return math.ceil((columns + self.shift_x) / self.width), bands * self.stride


class Keying(NamedTuple):
    """How `Backend.cell_keys` joins a record's cell and its class into one number.

    The key is `((row >> shift) × pitch + (column >> shift)) × base + digits[class]`. All keys are
    below `length`.
    """

    shift: int
    pitch: int
    base: int
    digits: Array
    length: int


class Rings(NamedTuple):
    """Offsets between cells, in rings of equal length, the shortest first. It is on the host.

    `offsets` has an int32 `(dx, dy)` in each row, and ring `n` ends before row `stops[n]`.
    """

    offsets: NDArray[np.int32]
    stops: NDArray[np.int32]


class Claims(NamedTuple):
    """Cells that origins have claimed, in rising order. Cells and origins are `cell_numbers`.

    An origin's claims have the `turns` 0, 1, 2 and so on, in the order in which it made them.
    """

    cells: Array
    origins: Array
    turns: Array


class Backend(Protocol):
    """The heavy steps of a plot. Every backend gives the same results, bit for bit."""

    name: str
    xp: ModuleType  # NumPy or CuPy, for light work on the backend's arrays.
    device: int | None  # The CUDA number of its GPU, if it has one.

    def describe(self) -> str:
        """Name the hardware and the library."""

    def active(self) -> AbstractContextManager[None]:
        """Return the context in which all work must run. It may raise `DeviceFullError`."""

    def each(self, work: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        """Return `[work(item) for item in items]`. The calls may run concurrently."""

    def replay(self, key: Hashable, work: Callable[..., Array], *arrays: Array) -> Array:
        """Return `work(*arrays)`. A GPU may repeat the kernels of an earlier call in its place.

        So calls with equal keys must take the same steps, on arrays of the same shapes. Those steps
        may only be `start`, `expand`, `swap`, `send_home` and the `upload` of constants.
        """

    def empty(self, shape: int | tuple[int, ...], dtype: Any) -> Array:
        """Allocate a large, uninitialised array in the backend's memory."""

    def upload(self, array: Array) -> Array:
        """Return a host or GPU array as an array of this backend, copying only if needed."""

    def download(self, array: Array) -> NDArray[Any]:
        """Return an array of this backend as a NumPy array."""

    def extent(self, values: Array) -> tuple[Any, Any]:
        """Return the least and the greatest of at least one value, as Python numbers."""

    def sift(self, columns: Sequence[Array], left_out: Array, missing: Array | None) -> Sifted:
        """Drop from each column the rows that the mask `left_out` flags.

        The mask `missing` flags those of them that lack a value, and is only counted.
        """

    def densities(
        self, spans: Sequence[Span], cells: Sequence[int], with_leaves: bool
    ) -> list[tuple[Density, Leaves | None]]:
        """Return a density grid for each span, fine enough for that axis's number of `cells`.

        Each grid comes with its leaves if `with_leaves` is set; a backend may also add them
        unasked. A leaf holds equal values, or no more than `bucket_limits` says. Backends may
        number the buckets below the roots differently.
        """

    def linear_cells(self, values: Array, low: Any, high: Any, out: Array, cells: int) -> None:
        """Write into `out` each value's cell on a linear axis of `cells` from `low` to `high`.

        `out` is int32, or int16 of any stride.
        """

    def distorted_cells(
        self, values: Array, density: Density, distortion: float, out: Array, cells: int
    ) -> None:
        """Write into `out` each value's cell on an axis that blends value and rank.

        A `distortion` of 0 is linear, and 1 follows the ranks. `out` is as in `linear_cells`.
        """

    def curved_cells(self, values: Array, curve: Curve, out: Array, cells: int) -> None:
        """Write into `out` each value's cell on a piecewise linear axis.

        The curve's knots must enclose the values. `out` is as in `linear_cells`.
        """

    def cell_edges(
        self, cells_of: Callable[[Array], Array], ends: Array, density: Density | None, /
    ) -> Array | None:
        """Return cuts with which `bin_places` gives each value the cell that `cells_of` does.

        That map must rise. The values are those of its `density`, or without one any between the
        two `ends`. The result is None if a look-up would be no quicker.
        """

    def blended_cells(
        self, places: Array, ranks: Array, blend: Blend, out: Array, cells: int
    ) -> None:
        """Write into `out` each value's cell on an axis that blends its place with its rank.

        Both are int32 with `BLEND_BITS` fractional bits. The blend is taken in float64, and rounded
        down to that resolution. `out` is as in `linear_cells`.
        """

    def jitter(self, x: Array, y: Array, classes: Array, levels: int) -> tuple[Array, Array]:
        """Return two float32 offsets for each record, uniformly distributed from -0.5 to 0.5.

        They are hashes of the record's two values, and of its turn among the records that have
        both. Those take turns by their class, which is below `levels`. -0.0 counts as 0.
        """

    def spread_in_steps(
        self, values: Array, offsets: Array, steps: RoundingSteps, base: Array
    ) -> Array:
        """Return `base` plus an offset that spreads each value over its rounding interval.

        `offsets` come from `jitter`. Each is bent and scaled as `steps` says for the multiple that
        is nearest to its value.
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
        """Return the indices of a stable sort by `keys`, and among equal keys by `then`.

        Both are int32, and not negative.
        """

    def group(self, keys: Array, length: int, *arrays: Array) -> list[Array]:
        """Return the indices of a stable sort by `keys`, then each int32 array in that order.

        The keys are below `length`, which is small compared with their number.
        """

    def put(self, array: Array, indices: Array, values: Array) -> None:
        """Set `array[indices] = values`, for int32 values or for cells. No index occurs twice."""

    def order(self, origins: Array, priority: Array, levels: int, grid: Grid) -> Array:
        """Return the record numbers in the order of placement.

        They are sorted by priority (each below `levels`), then by turn among the records of the
        same priority and origin, then by a hash of the origin.
        """

    def place(
        self, origins: Array, grid: Grid, capacity: int, metric: Metric | None = None
    ) -> Array:
        """Give each record in turn the cell with room nearest to its origin. Return the cells.

        A cell holds `capacity` records, and all records must fit. Distance is Euclidean unless a
        `metric` is given. Of cells equally near, the lowest wins, then the leftmost.
        """

    def place_in_rooms(self, origins: Array, rooms: Rooms, grid: Grid) -> Array:
        """Place records as `place` does at a capacity of 1, but each inside its own room.

        `origins` lists the records of the first room, then those of the second, and so on.
        """

    def curve_order(self, x: Array, y: Array, classes: Array, levels: int, grid: Grid) -> Ranked:
        """Sort positions along the Hilbert curve that covers the grid (see `curve_bits`).

        The records of one position are sorted by their class, which is below `levels`, and then
        shuffled by a hash of their turn.
        """

    def coarsen(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Merge each four consecutive positions into one, on a grid of half the resolution.

        The result is half their mean, rounded down and made odd. The last position is repeated to
        fill its group of four.
        """

    def start(self, slots: Array, x: Array, y: Array, shape: Shape) -> SwapGrid:
        """Build the coarsest swap grid, with record `n` in the slot of flat index `slots[n]`.

        Every record then claims a slot nearer to its home, as the strays of `expand` do. `slots` is
        overwritten.
        """

    def expand(self, coarse: SwapGrid, x: Array, y: Array, shape: Shape) -> SwapGrid:
        """Build the swap grid of the next finer level, and send its strays toward home.

        Record `n` of the `coarse` grid makes way for the records from `4 n` on, which fill its 2×2
        cells clockwise from the bottom left. A stray lies `STRAY` or more from twice that record's
        position, along either axis.

        In each of `CLAIM_ROUNDS`, every stray looks along the line from its home to its cell for
        a first cell with an empty slot, and claims that. The lowest number wins, and moves there.
        Only the losers go on. `cpu_reference.multilevel` has the steps of that search.

        Those that are still not at home then slide in each direction of `SLIDES`, in the order of
        their slots. A stray swaps with the next cell of its layer for as long as that lowers the
        squared shift, first forward and then back. So it crosses a crowd, and the records on its
        way move by just one cell.
        """

    def send_home(self, grid: SwapGrid, x: Array, y: Array) -> Array:
        """Finish the finest level, and return the cell of each record.

        First the records whose home has room claim a slot there, as the strays of `expand` do. `x`
        and `y` are the positions of all records.
        """

    def swap(self, grid: SwapGrid, stage: SwapStage, moves: Array) -> None:
        """Run one stage of swap passes on a grid, in place. `moves` is the stage's, uploaded.

        A pair of slots is swapped if its first position lies further along the move's aim than its
        second. An empty slot counts as lying midway between the two cells. So if the aim is the
        pair's offset, a swap lowers the squared shift. With `(dx, dy)` the first position minus the
        second, the test is `dx × aim_x > dy × -aim_y`, in float32.
        """

    def read_cells(self, grid: SwapGrid, records: int) -> Array:
        """Return the cell of each of the grid's records."""

    def cell_keys(self, columns: Array, rows: Array, classes: Array, keying: Keying) -> Array:
        """Return the key of each record, as int32 or int64. `Keying` has the formula."""

    def histograms(
        self, keys_of: Callable[..., list[Array]], arrays: Sequence[Array], lengths: Sequence[int]
    ) -> list[Array]:
        """Count each list of keys that `keys_of(*arrays)` returns, but skip negative keys.

        The keys of list `n` are below `lengths[n]`. A record's keys must follow from its own
        entries in `arrays`, since a backend may call `keys_of` on any slices of those. A histogram
        is int32, or uint8 where that is enough.
        """

    def index_keys(self, keys: Array, length: int) -> tuple[Array, int]:
        """Return an index for `look_up` of some keys below `length`, and how many are distinct."""

    def look_up(self, index: Array, keys: Array) -> Array:
        """Return each key's int32 rank among the distinct keys of an index, or else -1."""

    def pool(self, table: Array, shift: int) -> tuple[Array, Array]:
        """Sum a histogram of the shape `(rows, columns, digits)` in two ways, both as int32.

        The first sum is over the digits. The second is over blocks of `1 << shift` cells a side.
        """

    def claim(
        self, supply: Array, is_free: Array, zones: tuple[Array, Array], rings: Iterable[Rings]
    ) -> Claims:
        """Let each origin claim up to `supply` free cells, and lower its supply by those it gets.

        Both arrays are `(rows, columns)`. Every origin first claims its own cell, and then goes
        through the `rings`, so a free cell falls to the nearest origin that still has a record.
        Each ring is gone through twice, an offset at a time. In the first lap an origin skips the
        offsets before a start that is hashed from its number, so that piles grow in no one
        direction. One offset pairs each origin with another cell, so claims never conflict.

        `zones` has a rising int32 for each column, and one for each row. An origin claims only
        cells that have both of its zones.
        """

    def untangle(
        self,
        origins: Array,
        turns: Array,
        zones: tuple[Array, Array],
        move: tuple[int, int, int],
        most: int,
    ) -> None:
        """Swap the claims of pairs of cells, in place, wherever that lowers the squared shift.

        Both arrays are `(rows, columns)`. An origin is `row << 16 | column`, or -1 in a free cell.
        With the move `(dx, dy, phase)`, a pair starts in each row for which `row // dy % 2` is the
        phase; or with no `dy`, in each such column. Both cells must be taken and in the same
        `zones`, and no squared shift may become more than `most`.
        """

    def draw_ranks(self, origins: Array, turns: Array, quotas: Array, counts: Array) -> Array:
        """Return distinct ranks among an origin's records for its claims, as a fair sample.

        The flat arrays `quotas` and `counts` have each origin's claims and records. Its ranks are
        evenly spaced from a hashed start, and are dealt to its turns in a hashed order.
        """

    def find_ranked(self, table: Array, rows: Array, ranks: Array) -> tuple[Array, Array]:
        """Find the records of some `ranks` in some `rows` of a two-dimensional histogram.

        A row's records are ranked column by column. Return each one's column, and its rank there.
        """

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
        """Return the normals of hill shading, in which the records of each origin form a hill.

        The result is `(rows, columns, 3)` int16: each cell's normal minus (0, 0, 1), so that level
        ground is all zeros.

        A record's offset from its origin is multiplied by its group's 2×2 matrix, a row of
        `transforms`. A pile's reach is the longest such offset at its origin, rounded down to
        1 / `REACH_STEPS`. A cell's slope is `RIM_SLOPE` times the offset of its first record, over
        the reach plus `FLAT_REACH`. Normals are averaged over the records within `BLUR` cells, and
        multiplied by the cube of the share of those that were moved. Empty cells and records at
        their origin get zeros. Normals are in 1 / `UNIT`, rounded towards 0.
        """

    def heights(self, x: Array, y: Array, counts: Array, capacity: int) -> Array:
        """Return 1 plus the density relief's height at each position, in 1 / `HEIGHT_UNIT`.

        The 1 tells a record on level ground from an empty cell, once the heights are painted.

        `counts` has the number of origins in each block of `block_grid`. A blur averages over
        `2 × radius + 1` entries: twice down, then twice across. At a radius of 1, the middle entry
        counts double. Entries are clipped to `MOST_BLURRED`, and the image is padded with zeros.
        Each sum is divided and rounded in float32.

        Two blurs give the records to a cell, in 1 / `DENSITY_UNIT`. A block's density is the
        coarse one, plus their difference `d` times `1 - noise / d²` if that is above 0. The
        noise is `DENSITY_NOISE` times the greater. Its height is `8 × (load^(1/8) - 1)`, nearly the
        logarithm, where the load is its density over the capacity, or 1 if that is more. Heights
        are interpolated between the centres of blocks. `x` and `y` are in 1 / `FINE` of a cell.
        """

    def soften(self, counts: Array) -> Array:
        """Blur an int32 image as `heights` does at a radius of 1: by 1, 4, 6, 4, 1 each way."""

    def terrain(self, canvas: Array) -> Array:
        """Return the normals of the density relief, in the format of `relief`.

        `canvas` is the result of `paint` for the values of `heights`.

        The heights get two blurs, in 1 / `BLURRED_UNIT`. The slope is `COARSE_GAIN` times the
        coarse gradient, plus `FINE_GAIN × g² / (g² + SLOPE_NOISE²)` times the fine gradient `g`.
        A normal fades to 0 as the fine height falls from `FOOT`, and as the taken cells among the
        3×3 fall from 8 to 4.
        """

    def tones(self, counts: Array, canvas: Array) -> tuple[Array, Array]:
        """Return the int8 tone of each cell, and its height for `terrain`. Empty cells get zeros.

        `counts` has the records of each origin, and `canvas` comes from `paint`. A load is a blur
        of the counts over the same blur of the taken cells. So it is 1 where records lie at home,
        more where they had to leave, and less where they went. It is found at three scales: with
        the two blurs of `heights`, where 1 is added to both, and with the weights 1, 2, 1 on cells.

        Each scale moves the load towards its own by `evidence / noise - 1` of their difference,
        from none to all. The noise is `BLOCK_NOISE` or `CELL_NOISE` times their sum, over the taken
        share. The evidence is the squared difference plus the coarser blur's squared slope, since a
        steep blur is only the tail of something finer. Loads are interpolated between blocks. A
        `LOOSE` cell to which one record belongs has the load 1.

        With `f` the load over `PALE_LOAD`, up to 1, the paleness is
        `(1 - PALEST)(1 - f)(1 - f / 2)`. The height `h` is that of `heights`, for the load over
        `DEEP_LOAD`. The tone is `DEEPEST × h / (h + HALF_DEEP)` less the paleness.
        """

    def dot_radii(self, canvas: Array, tones: Array | None, reach: int, radii: Array) -> Array:
        """Return as uint16 the radius of each taken cell's dot, and 0 for an empty cell.

        It is `radii[n]`, in 1 / `SUBPIXELS` of a pixel. Of the square of cells within `reach`, `n`
        are taken in the fullest of the four halves, each of which has the cell's own row or column.
        Cells with `tones` up to `PALE_TONE` are not counted, and get the last radius. `canvas`
        comes from `paint`, and `radii` is on the host.
        """

    def part_markers(self, wanted: Array, limit: int) -> Array:
        """Return the centre of each taken cell's round marker, and 0 for an empty cell.

        A centre is a uint16 with x in its low byte and y in its high one. Each is 2 plus the
        `CENTRE_STEPS` from the cell's corner, and stays within `limit` of the cell's middle.
        Markers start where `wanted` says, and where that has a byte below 2, by a hash of the cell.
        In each of `MARKER_ROUNDS`, any two that are nearer than `MARKER_GAP` then push each other
        away, each by half of what is lacking, rounded towards 0 along each axis.
        """

    def dots(self, radii: Array, centres: Array | None, point_size: int) -> Array:
        """Draw the dots of `dot_radii`, and return a uint16 for each pixel.

        With `centres` they are round markers. Without, they are halos: they lie in the middle of
        their cells, and on empty cells only. A dot's depth at a pixel is its radius less the
        distance, which is taken in float32 and rounded down. The deepest dot wins; of equals, that
        of the lowest, then the leftmost cell. It covers the pixel by its depth, up to `SUBPIXELS`.

        The result is `cover << OWNER_BITS | owner`, or 0 where no dot reaches. The owner has five
        bits for the rows down from the pixel's cell to the dot's, and five for the columns left.
        `DOT_SPAN` is added to both.
        """
