"""The variable binned scatter plot."""

import math

from gpu_gsp.backends.protocol import Grid
from gpu_gsp.checks import MAX_SIDE
from gpu_gsp.errors import BadValueError, warn
from gpu_gsp.layout.binning.binned import lay_strips, place_in_bins
from gpu_gsp.layout.binning.bins import Integers, Strips
from gpu_gsp.layout.result import Placed
from gpu_gsp.plots.bins.grid import BinGrid
from gpu_gsp.plots.kinds.records import RecordStages
from gpu_gsp.plots.summary import describe_bins, describe_shift
from gpu_gsp.render.colors import mixed
from gpu_gsp.render.raster import Raster

# The bins on an axis, given enough records, and the further ones in each long tail.
_ROOMY, _TIGHT = (9, 3), (7, 2)
_CROWDED = 0.35  # The records a pixel from which room is tight.
_RECORDS_A_BIN = 16
_LOAD = (
    0.6  # With this share of the cells needed as its records, `choose_size` leaves squares room.
)
_RULE_INK = 0.4


class BinnedStages(RecordStages):
    """Divides both axes, and places the records inside their bins."""

    def _lay_out(self, earlier: "BinnedStages | None") -> None:
        # Squares are sorted by colour, and a palette decides which categories share the grey.
        is_alike = earlier and (earlier.coloring.color_indices == self.coloring.color_indices).all()
        super()._lay_out(earlier if is_alike else None)

    def _place(self) -> Placed:
        if self.options.order == "random":
            raise BadValueError("Squares are sorted by colour, so order cannot be 'random' here.")
        size, records = self.options.size, len(self.points)
        most, in_tail = _TIGHT if size and records > _CROWDED * math.prod(size) else _ROOMY
        usual = min(max(2, round(math.sqrt(records / _RECORDS_A_BIN))), most)
        x, y, binning = self._divide((usual, usual), follows_density=True, most_in_tail=in_tail)
        assert y is not None
        support = binning.support
        self._choose_sizes(math.ceil(_LOAD * len(support) * support.max(axis=0).sum()))
        strips, grid = self._fit(support)
        self.bin_grid = BinGrid(x, y, binning, strips, self.point_size, gap=1)
        priority = self._priority(merged=self.coloring.color_indices)
        return place_in_bins(self.points, priority, binning, (x.cuts, y.cuts), strips, grid)

    def _fit(self, support: Integers) -> tuple[tuple[Strips, Strips], Grid]:
        """Lay out the bins. If the picture must grow, it first grows taller, and then wider."""
        side, asked = self.point_size, self.size
        most, columns, rows = MAX_SIDE // side, asked[0] // side, asked[1] // side
        columns = max(columns, 2 * len(support))
        while (
            needed := int((strips := lay_strips(support, (columns, rows)))[1].stops[-1]) + 1
        ) > most:
            if columns >= most:
                break
            columns = min(most, max(columns + len(support), -(-columns * needed // most)))
        if max(columns, needed) > most:
            raise BadValueError(
                f"These bins need more than {MAX_SIDE:,} pixels on a side. "
                "Use fewer bins, or a smaller point_size."
            )
        self.size = max(asked[0], columns * side), max(asked[1], needed * side)
        if self.options.size and self.size != asked:
            warn(
                f"The plot area has grown to {self.size[0]:,}×{self.size[1]:,} pixels, so that "
                "each record has a cell inside its bin. Fewer bins need less room."
            )
        return strips, (self.size[0] // side, self.size[1] // side)

    def _draw(self) -> Raster:
        ink = mixed(self.theme.background, self.theme.ink, _RULE_INK)
        return super()._draw()._replace(rules=self.require_bin_grid().rules(ink))

    def _describe(self) -> list[str]:
        return [
            "each has its own cell in its bin",
            describe_shift(self.placed, self.point_size),
            describe_bins(self.require_bin_grid()),
        ]
