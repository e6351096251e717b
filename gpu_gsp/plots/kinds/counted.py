"""The generalized scatter plot of a table in partitions."""

import numpy as np

from gpu_gsp.backends.protocol import Array, Grid
from gpu_gsp.layout.order import Priority, class_sequence
from gpu_gsp.layout.points import Points
from gpu_gsp.layout.result import Placed
from gpu_gsp.plots.kinds.base import Stages
from gpu_gsp.plots.kinds.scatter import ScatterStages
from gpu_gsp.plots.sizing import fits_picture
from gpu_gsp.progress import shown_in_terminal


class CountedStages(ScatterStages):
    """Places the counts of the records. If limits or a selection leave few, it gathers those."""

    def _can_take_over(self, earlier: Stages) -> bool:
        is_due = earlier.points.is_partitioned and fits_picture(len(earlier.points), self.options)
        return super()._can_take_over(earlier) and not is_due

    def _chosen(self, points: Points) -> Points:
        return points.gathered() if fits_picture(len(points), self.options) else points

    def _place_points(self, points: Points, priority: Priority, grid: Grid) -> Placed:
        if not points.is_partitioned:
            return super()._place_points(points, priority, grid)
        # Numba takes a while to import.
        from gpu_gsp.partitioned.ordered import place_counts
        from gpu_gsp.partitioned.smooth import place_counts_smoothly

        counts, method = self.coloring.counts, self.method()
        settings = grid, self.warp.distortion, self.options.overlap, method
        with shown_in_terminal():
            if method.placement == "smooth":
                return place_counts_smoothly(points, priority, counts, *settings)
            sizes = counts[class_sequence(counts, self._order)]
            return place_counts(points, priority, sizes, *settings)

    def _placed_classes(self) -> Array:
        placed = self.placed
        if not placed.points.is_partitioned:
            return super()._placed_classes()
        if placed.method.placement == "smooth":
            return placed.order
        return class_sequence(self.coloring.counts, self._order).astype(np.int32).take(placed.order)
