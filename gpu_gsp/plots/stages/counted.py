"""The generalized scatter plot of a table in partitions."""

import dataclasses

import numpy as np

from gpu_gsp.backends.protocol import Array
from gpu_gsp.layout.auto_distortion import choose_distortion
from gpu_gsp.layout.axes.family import Warp
from gpu_gsp.layout.order import class_sequence
from gpu_gsp.layout.result import Placed
from gpu_gsp.plots.options import Options
from gpu_gsp.plots.stages.scatter import ScatterStages
from gpu_gsp.progress import shown_in_terminal


def for_counts(options: Options) -> Options:
    """Decide what is "auto" for the steps that can work on counts."""
    placement = "circular" if options.placement == "auto" else options.placement
    return dataclasses.replace(
        options, placement=placement, stretch=0.0, margin=0.0, spread_ties=False, relief=False
    )


class CountedStages(ScatterStages):
    """Places the counts of the records."""

    def _place(self) -> Placed:
        from gpu_gsp.layout.counted import place_counts  # Numba takes a while to import.

        options, points, grid = self.options, self.points, self._choose_grid()
        distortion, overlap = options.distortion, options.overlap
        if distortion == "auto":
            distortion = choose_distortion(points, grid, overlap)
        self.warp = Warp(distortion)
        sizes = self.coloring.counts[class_sequence(self.coloring.counts, self._order)]
        method = self.method()
        with shown_in_terminal():
            return place_counts(points, self._priority(), sizes, grid, distortion, overlap, method)

    def _placed_classes(self) -> Array:
        return (
            class_sequence(self.coloring.counts, self._order)
            .astype(np.int32)
            .take(self.placed.order)
        )
