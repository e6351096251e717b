"""The variable binned scatter plot: divide both axes, and place the records inside their bins."""

import math
from collections.abc import Callable

import numpy as np

from gpu_gsp.checks import MAX_SIDE
from gpu_gsp.errors import BadValueError, warn
from gpu_gsp.layout.binning.binned import PlacedInBins, insert_in_bins, lay_strips, place_in_bins
from gpu_gsp.layout.binning.bins import Integers, Strips
from gpu_gsp.layout.holding.rows import cells_by_point, count_kept
from gpu_gsp.layout.order import ORDERS, Priority
from gpu_gsp.layout.placement import Placed
from gpu_gsp.layout.planning.sizes import choose_point_size, choose_size
from gpu_gsp.plots.bins.axis_bins import AxisBins
from gpu_gsp.plots.bins.grid import BinGrid
from gpu_gsp.plots.kind import Kind, register
from gpu_gsp.plots.kinds.base import PlotData, PlotLayout
from gpu_gsp.plots.kinds.tiles import bin_axes, planned_records
from gpu_gsp.plots.options import Options
from gpu_gsp.plots.steps.holding import in_old_cells, kept_points
from gpu_gsp.plots.steps.summary import describe_bins, describe_shift
from gpu_gsp.render.colors import mixed
from gpu_gsp.render.raster import Raster

# The bins on an axis, given enough records, and the further ones in each long tail.
_ROOMY, _TIGHT = (9, 3), (7, 2)
_CROWDED = 0.35  # The records a pixel from which room is tight.
_RECORDS_A_BIN = 16
# With this share of the cells needed as its records, `choose_size` leaves the squares room.
_LOAD = 0.6
_RULE_INK = 0.4
_MOST_CHANGED = 0.05  # A growing table's squares are formed again once this share has changed.
_ORDERS = tuple(order for order in ORDERS if order != "random")


class BinnedLayout(PlotLayout):
    """The bins, and the records placed inside them."""

    placed: Placed
    bin_grid: BinGrid
    _changed = 0  # The records that have come or gone since the squares were formed.

    def __init__(self, data: PlotData, earlier: PlotLayout | None) -> None:
        options, records = data.spec.options, planned_records(data)
        self.planned = records
        if options.order not in _ORDERS:
            raise BadValueError("Squares are sorted by colour, so order cannot be 'random' here.")
        is_tight = options.size and records > _CROWDED * math.prod(options.size)
        most, in_tail = _TIGHT if is_tight else _ROOMY
        usual = min(max(2, round(math.sqrt(records / _RECORDS_A_BIN))), most)
        x, y, binning = bin_axes(data, (usual, usual), follows_density=True, most_in_tail=in_tail)
        assert y is not None

        old = data.past.layout if data.past else None
        if old and old.bin_grid and _has_room(old.bin_grid, (x, y), binning.support):
            strips, self.size, self.point_size = old.bin_grid.strips, old.size, old.point_size
        else:
            old, strips = None, self._make_room(options, binning.support)
        self.bin_grid = BinGrid(x, y, binning, strips, self.point_size, gap=1)
        self.span = self.bin_grid.span

        grid = self.size[0] // self.point_size, self.size[1] // self.point_size
        self._sorted_by = data.coloring.color_indices
        priority = data.priority(merged=self._sorted_by)
        if isinstance(old, BinnedLayout) and self._insert(old, data, priority):
            return
        self.placed = place_in_bins(data.points, priority, binning, (x.cuts, y.cuts), strips, grid)
        if old:
            self.placed = in_old_cells(data, self.placed, self.point_size)

    def _insert(self, old: "BinnedLayout", data: PlotData, priority: Priority) -> bool:
        """Add a growing table's new records to the last picture, unless its squares are worn."""
        assert data.past is not None
        assert isinstance(old.placed, PlacedInBins)
        if (kept := kept_points(data, data.past.data)) is None:
            return False
        changed = old._changed + max(len(data.points), len(old.placed.points)) - count_kept(kept)
        if changed > _MOST_CHANGED * len(data.points):
            return False
        cells = cells_by_point(old.placed)[kept].view(np.int16).reshape(-1, 2)
        _, _, binning, strips, *_ = self.bin_grid
        self.placed = insert_in_bins(data.points, priority, binning, old.placed, strips, cells)
        self._changed = changed
        return True

    def _make_room(self, options: Options, support: Integers) -> tuple[Strips, Strips]:
        """Set the size and the point size, and return the cells of the bins."""
        needed = math.ceil(_LOAD * len(support) * support.max(axis=0).sum())
        asked, side = options.size or choose_size(needed, options.point_size), options.point_size
        self.point_size = choose_point_size(needed, asked) if side == "auto" else side
        strips, self.size = _fit(support, asked, self.point_size)
        if options.size and self.size != asked:
            warn(
                f"The plot area has grown to {self.size[0]:,}×{self.size[1]:,} pixels, so that "
                "each record has a cell inside its bin. Fewer bins need less room."
            )
        return strips

    def suits(self, data: PlotData) -> bool:
        """Tell whether the same categories share the grey, since squares are sorted by colour."""
        return bool((self._sorted_by == data.coloring.color_indices).all())

    def paint(self, data: PlotData) -> Raster:
        """Return the records, and the lines between the bins."""
        ink = mixed(data.theme.background, data.theme.ink, _RULE_INK)
        return super().paint(data)._replace(layers=(self.bin_grid.rules(ink),))

    def describe(self, data: PlotData, raster: Callable[[], Raster]) -> list[str]:
        """Say how far records moved, and count the bins."""
        shift = describe_shift(self.placed, self.point_size)
        return ["each has its own cell in its bin", shift, describe_bins(self.bin_grid)]


def _has_room(old: BinGrid, bins: tuple[AxisBins, AxisBins], support: Integers) -> bool:
    """Tell whether an earlier picture has the same bins, and in each a cell for every record."""
    pairs = zip((old.x, old.y), bins, strict=True)
    if not all(
        one and (one.edges, one.labels) == (other.edges, other.labels) for one, other in pairs
    ):
        return False
    return bool((support <= np.outer(*(strips.lengths for strips in old.strips))).all())


def _fit(
    support: Integers, asked: tuple[int, int], side: int
) -> tuple[tuple[Strips, Strips], tuple[int, int]]:
    """Return the cells of the bins, and the size. If that must grow, it grows taller first."""
    most, rows = MAX_SIDE // side, asked[1] // side
    columns = max(asked[0] // side, 2 * len(support))
    while True:
        strips = lay_strips(support, (columns, rows))
        needed = int(strips[1].stops[-1]) + 1
        if needed <= most or columns >= most:
            break
        columns = min(most, max(columns + len(support), -(-columns * needed // most)))
    if max(columns, needed) > most:
        raise BadValueError(
            f"These bins need more than {MAX_SIDE:,} pixels on a side. "
            "Use fewer bins, or a smaller point_size."
        )
    return strips, (max(asked[0], columns * side), max(asked[1], needed * side))


register(
    Kind(
        "binned",
        "binned plot",
        BinnedLayout,
        places_records=True,
        orders=_ORDERS,
        panel_room=4.0,
        most_bins=40,
    )
)
