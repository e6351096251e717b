"""A finished layout as the window needs it. Its arrays are all on the host."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Grid
from gpu_gsp.interaction.pictures.cloud import Keyframe, PointCloud
from gpu_gsp.interaction.pictures.ticks import SlidingTicks
from gpu_gsp.interaction.view import Mask, View
from gpu_gsp.interaction.zoom import Range
from gpu_gsp.layout.capacity import OverlapScale
from gpu_gsp.layout.clustering.groups import Reachability
from gpu_gsp.plots.bins.grid import BinGrid
from gpu_gsp.plots.kinds.base import TileContents
from gpu_gsp.plots.panels.grid import PanelPlan
from gpu_gsp.plots.plot import Plot
from gpu_gsp.render.labels import Label
from gpu_gsp.render.raster import Raster
from gpu_gsp.render.scene import Scene

# Upper bounds on a plot's memory. A record has a point, a class, a priority, a place in the order,
# an origin and a cell. A cell has a colour index and its relief.
_BYTES_A_RECORD, _BYTES_A_CELL = 44, 10


class Records(NamedTuple):
    """Which record lies in which cell. A point is a row of the table that is plotted.

    Attributes
    ----------
    total
        The number of rows in the table.
    rows
        Each point's row, or None if every row is a point.
    order
        The points in the order of placement, which is that of `origins` and `cells`. All three are
        empty in a plot of tiles.
    """

    total: int
    rows: NDArray[np.int32] | None
    order: NDArray[np.int32]
    origins: NDArray[np.int16]
    cells: NDArray[np.int16]

    def rows_of(self, points: NDArray[np.integer]) -> NDArray[np.intp]:
        """Return the row numbers of some points."""
        return (points if self.rows is None else self.rows[points]).astype(np.intp)

    def mask_of(self, points: NDArray[np.integer]) -> Mask:
        """Return a mask over the table's rows that is True for some points."""
        mask = np.zeros(self.total, bool)
        mask[self.rows_of(points)] = True
        return mask


class Motion(NamedTuple):
    """The data that animates the points of a scatter plot under a slider or a zoom."""

    overlap_scale: OverlapScale
    ranges: tuple[Range, Range]
    cloud: PointCloud
    keyframe: Keyframe


@dataclass(frozen=True, eq=False)
class HostLayout:
    """The part of a picture that depends on the layout, but not on colours or light.

    Attributes
    ----------
    records
        The placed records. For a panel grid, those of all panels, one after the other.
    motion
        The data for animation. Only a single scatter plot has it.
    bin_grid
        The bins of a binned, histogram or validity plot, with each point's bin on the host.
    errors
        For a scatter plot: the displacement error in pixels, and the overlap error.
    drill_down
        The options that a drill-down changes.
    """

    records: Records
    grid: Grid
    reachability: Reachability | None
    motion: Motion | None
    bin_grid: BinGrid | None
    errors: tuple[float, float] | None
    drill_down: dict[str, Any]


class Colors(NamedTuple):
    """The colour class of each point, and the colour index of each class."""

    classes: NDArray[np.int32]
    color_indices: NDArray[np.int32]

    def of(self, points: NDArray[np.integer]) -> NDArray[np.int32]:
        """Return the colour index of each of some points."""
        return self.color_indices.take(self.classes.take(points))


@dataclass(frozen=True, eq=False)
class Picture:
    """One view, laid out.

    Attributes
    ----------
    raster
        The plot's raster, with the records that are not selected paled.
    vertex_styles
        `(m, 2)` for the points of the cloud: the colour index, and the priority in 1 / 65,536.
    labels
        The names of categories on the data.
    selected
        The number of selected rows.
    tiles
        The contents of each tile, in histograms and validity plots.
    plans
        For a panel grid, what each of `scene.panels` shows, or None where it has no plot.
    notes
        The warnings that hold for it.
    """

    view: View
    plot: Plot
    scene: Scene[SlidingTicks]
    layout: HostLayout
    colors: Colors
    raster: Raster
    vertex_styles: NDArray[np.uint16]
    labels: list[Label]
    selected: int
    tiles: TileContents | None
    plans: list[PanelPlan | None]
    notes: list[str]

    @property
    def can_move(self) -> bool:
        """Whether its points can be animated, which is so for a single scatter plot."""
        return self.layout.motion is not None

    @property
    def motion(self) -> Motion:
        """The data for animation. Check `can_move` first."""
        assert self.layout.motion is not None
        return self.layout.motion

    @property
    def distortion(self) -> float:
        """The distortion of a picture that `can_move`, as given or chosen."""
        return self.motion.keyframe.distortion

    @property
    def nbytes(self) -> int:
        """A bound on the memory that it holds."""
        records, (columns, rows) = len(self.colors.classes), self.layout.grid
        own = self.vertex_styles.nbytes + (self.motion.keyframe.nbytes if self.can_move else 0)
        records = max(records, len(self.layout.records.order))
        return _BYTES_A_RECORD * records + _BYTES_A_CELL * columns * rows + own
