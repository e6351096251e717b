"""A finished layout as the window needs it.

Its large arrays stay on the backend. Hover and selection copy those that they need to the host, so
a slider that moves copies none.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Array, Grid
from gpu_gsp.data.source import Source
from gpu_gsp.interaction.pictures.keyframe import Keyframe
from gpu_gsp.interaction.pictures.records import Records, color_indices_on_host, records_of
from gpu_gsp.interaction.pictures.ticks import SlidingTicks
from gpu_gsp.interaction.view import View
from gpu_gsp.interaction.zoom import Range
from gpu_gsp.layout.axes.family import Warp
from gpu_gsp.layout.capacity import OverlapScale
from gpu_gsp.layout.clustering.groups import Reachability
from gpu_gsp.plots.bins.grid import BinGrid
from gpu_gsp.plots.kinds.base import TileContents
from gpu_gsp.plots.panels.grid import PanelPlan
from gpu_gsp.plots.plot import Plot, with_result
from gpu_gsp.render.labels import Label
from gpu_gsp.render.paths import Path
from gpu_gsp.render.raster import Raster
from gpu_gsp.render.scene import Axis, Scene

# Upper bounds on a plot's memory. A record has a point, a class, a priority, a place in the order,
# an origin and a cell. A cell has a colour index, its tone, its relief and its dot.
_BYTES_A_RECORD, _BYTES_A_CELL = 44, 17


class Motion(NamedTuple):
    """What lets a scatter plot follow a slider or a zoom.

    `mean_shift` is in cells. `keyframe` is None if the plot has more points than the renderer
    can move. `max_shift` is the bound that was given or chosen.
    """

    warp: Warp
    mean_shift: float
    overlap_scale: OverlapScale
    ranges: tuple[Range, Range]
    keyframe: Keyframe | None
    max_shift: float | None


@dataclass(frozen=True, eq=False)
class LayoutFacts:
    """The part of a picture that depends on the layout, but not on colours or light.

    Attributes
    ----------
    points, placed
        The number of points, and that of placed records in all panels.
    motion
        Only a single scatter plot has it.
    bin_grid
        The bins of a binned, histogram or validity plot.
    errors
        For a scatter plot: the displacement error in pixels, and the overlap error.
    is_counted
        Whether it was made from counts. It then has no displacement error, and `records` is costly.
    drill_down
        The options that a drill-down changes.
    """

    points: int
    placed: int
    grid: Grid
    reachability: Reachability | None
    motion: Motion | None
    bin_grid: BinGrid | None
    errors: tuple[float | None, float] | None
    is_counted: bool
    drill_down: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Picture:
    """One view, laid out.

    Attributes
    ----------
    axes
        By role, the axes and the colour bar along which records can be selected.
    raster
        The plot's raster on its backend, with the records that are not selected in grey.
    vertex_styles
        The colour index and the depth of each point, if it has a keyframe.
    labels
        The names of categories on the data.
    categories
        The names of those that have a colour of their own.
    selected
        The number of selected rows, and how many of those are plotted.
    tiles
        The contents of each tile, in histograms and validity plots.
    plans
        For a panel grid, what each of `scene.panels` shows, or None where it has no plot.
    notes
        The warnings that hold for it.
    borrows_ticks
        Whether its ticks were chosen for an earlier view of a drag, and have slid from there.
    marked_paths
        The paths of its scene, and any marks around the records that have just arrived.
    unusual
        A line and the row number of each of the newest unusual records.
    """

    view: View
    plot: Plot
    scene: Scene[SlidingTicks]
    axes: dict[str, Axis]
    layout: LayoutFacts
    raster: Raster
    vertex_styles: Array | None
    labels: list[Label]
    categories: list[str]
    selected: tuple[int, int]
    tiles: TileContents | None
    plans: list[PanelPlan | None]
    notes: list[str]
    borrows_ticks: bool
    marked_paths: tuple[Path, ...]
    unusual: list[tuple[str, int]]

    @cached_property
    def records(self) -> Records:
        """Which record lies where, on the host."""
        return with_result(self.plot, records_of)

    def records_in(self, cell: tuple[int, int]) -> tuple[NDArray[np.intp], NDArray[np.int16]]:
        """Return the rows and the origins of a cell's records. The first is the one seen."""
        if self.layout.is_counted:
            return with_result(self.plot, lambda it: it.layout.records_in(it.data, cell))
        records, (column, row) = self.records, cell
        # Compare each pair of int16 coordinates as one int32.
        indices = np.flatnonzero(records.cells.view(np.int32)[:, 0] == row << 16 | column)
        return records.rows_of(records.order[indices]), records.origins[indices]

    @cached_property
    def color_indices(self) -> NDArray[np.int32]:
        """The colour index of each point, on the host."""
        return with_result(self.plot, color_indices_on_host)

    @cached_property
    def host_raster(self) -> Raster:
        """The raster, on the host."""
        return self.raster.on_host()

    @property
    def source(self) -> Source:
        """The snapshot of the table that it shows."""
        return self.plot._spec.source

    @property
    def can_move(self) -> bool:
        """Whether it follows sliders and zoom, which is so for a single scatter plot."""
        return self.layout.motion is not None

    @property
    def motion(self) -> Motion:
        """Its warp, and what it needs to move. Check `can_move` first."""
        assert self.layout.motion is not None
        return self.layout.motion

    @property
    def keyframe(self) -> Keyframe | None:
        """Where its points lie, if they can all glide."""
        return self.layout.motion.keyframe if self.layout.motion else None

    @property
    def distortion(self) -> float:
        """The distortion of a picture that `can_move`, as given or chosen."""
        return self.motion.warp.distortion

    @property
    def nbytes(self) -> int:
        """A bound on the memory that it holds."""
        layout, own = self.layout, (self.vertex_styles, self.keyframe)
        records, cells = max(layout.points, layout.placed), layout.grid[0] * layout.grid[1]
        gliding: int = sum(it.nbytes for it in own if it is not None)
        return _BYTES_A_RECORD * records + _BYTES_A_CELL * cells + gliding
