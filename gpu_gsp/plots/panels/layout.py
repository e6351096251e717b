"""A panel grid: the stages of several plots, painted onto one grid of cells under one legend."""

import abc
import dataclasses
import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Backend
from gpu_gsp.checks import MAX_SIDE, whole
from gpu_gsp.data.column import Column
from gpu_gsp.errors import BadValueError, taking_notes, warn
from gpu_gsp.layout.axes.coordinate import Coordinate
from gpu_gsp.layout.axes.scale import Scale
from gpu_gsp.layout.result import Placed
from gpu_gsp.plots.kinds.base import Stages
from gpu_gsp.plots.kinds.binned import BinnedStages
from gpu_gsp.plots.kinds.records import RecordStages
from gpu_gsp.plots.kinds.scatter import ScatterStages
from gpu_gsp.plots.options import Options
from gpu_gsp.plots.panels.grid import PanelGrid, PanelPlan, check_options
from gpu_gsp.plots.sizing import choose_point_size
from gpu_gsp.plots.summary import HALO, RELIEF, RINGS, SPREAD_TIES
from gpu_gsp.progress import checkpoint
from gpu_gsp.render.composite import composite
from gpu_gsp.render.raster import Raster
from gpu_gsp.render.scene import Axis, Panel
from gpu_gsp.render.text import SHORT_NAME, enlargement
from gpu_gsp.render.ticks import Ruler, choose_ticks

Slot = tuple[int, int]  # A row from the top, and a column.

# In pixels, where text is not enlarged.
_BELOW, _ABOVE, _BESIDE = 28, 8, 30
_LETTER = 8
_SMALLEST_PANEL, _USUAL_PANEL = 24, 200
_SMALLEST_PANEL_GRID, _LARGEST_PANEL_GRID = 640, 3_840
_WITH_GAPS = 1.22  # About so much larger than its panels is a panel grid.
_CELLS_A_RECORD = {"scatter": 2.5, "binned": 4.0}


class Piece(NamedTuple):
    """One plot of a panel grid, and the cell of its bottom left corner."""

    part: PanelPlan
    stages: RecordStages
    corner: tuple[int, int]


class SheetStages(Stages):
    """Shares the plot area between panels, each with room for its ticks to its left and below."""

    pieces: dict[Slot, Piece]

    _aspect = 1.0  # Of a panel.
    _above = _ABOVE

    def __init__(
        self,
        panel_grid: PanelGrid,
        backend: Backend,
        columns: Mapping[str, Column],
        options: Options,
        only: NDArray[np.bool_] | None,
        earlier: Any,
    ) -> None:
        """See `Stages`."""
        check_options(panel_grid, options)
        self.panel_grid, self._only, self._earlier = panel_grid, only, earlier
        super().__init__(backend, columns, options, only, earlier)
        self._earlier = None

    @property
    @abc.abstractmethod
    def shape(self) -> tuple[int, int]:
        """The rows and columns of panels."""

    @abc.abstractmethod
    def _room_for_ticks(self) -> int:
        """Return the pixels that the labels left of a panel need."""

    @abc.abstractmethod
    def _parts(self, size: tuple[int, int]) -> Iterator[tuple[Slot, PanelPlan]]:
        """Yield the plots, for panels of that size."""

    @abc.abstractmethod
    def _title(self, slot: Slot) -> str:
        """Return the text above a panel, or in a slot that has none."""

    def _lay_out(self, earlier: "SheetStages | None") -> None:
        size = self._choose_sizes()
        with taking_notes():  # They are said once below, not for each panel.
            built = self._build(size)
            largest = _largest(built)
            if largest != size:  # Some bins needed more room, so all panels get it.
                built = self._build(largest)
        self._panel_size = _largest(built)
        self._measure()
        self.pieces = {slot: Piece(*pair, self._corner(slot)) for slot, pair in built.items()}
        if self.options.size and self.size != self.options.size:
            warn(f"The plot area has grown to {self.size[0]:,}×{self.size[1]:,} for its panels.")
        if any(piece.stages.placed.capacity_raised for piece in self.pieces.values()):
            warn(
                f"{len(self.points):,} records do not fit panels of {size[0]}×{size[1]} pixels, so "
                "the capacity was raised. A larger size would part them."
            )

    def _choose_sizes(self) -> tuple[int, int]:
        """Set the point size and the gaps, and return the size of a panel."""
        rows, columns = self.shape
        asked, side, usual = self.options.size, self.options.point_size, self._usual_panel()
        whole = asked or (_WITH_GAPS * usual[0] * columns, _WITH_GAPS * usual[1] * rows)
        scale = enlargement(whole, has_panels=True)
        gaps = [round(scale * gap) for gap in (self._room_for_ticks(), _BELOW, self._above)]

        def panel(left: int, below: int, above: int) -> tuple[int, int]:
            return (
                (asked[0] // columns - left, asked[1] // rows - below - above) if asked else usual
            )

        side = choose_point_size(len(self.points), panel(*gaps)) if side == "auto" else side
        self.point_size, self._gaps = side, [-(-gap // side) * side for gap in gaps]
        least = -(-_SMALLEST_PANEL // side)
        width, height = (side * max(length // side, least) for length in panel(*self._gaps))
        return width, height

    def _usual_panel(self) -> tuple[int, int]:
        """Return a size that has room for the records, within the bounds of a panel grid."""
        (rows, columns), options = self.shape, self.options
        side = 1 if options.point_size == "auto" else options.point_size
        needed = math.sqrt(len(self.points) * _CELLS_A_RECORD[options.kind] / self._aspect) * side
        least = max(_USUAL_PANEL, _SMALLEST_PANEL_GRID / rows)
        height = min(max(needed, least), _LARGEST_PANEL_GRID / self._aspect / columns)
        return round(height * self._aspect), round(height)

    def _build(self, size: tuple[int, int]) -> dict[Slot, tuple[PanelPlan, RecordStages]]:
        built: dict[Slot, tuple[PanelPlan, RecordStages]] = {}
        for slot, part in self._parts(size):
            checkpoint()
            options = dataclasses.replace(part.options, size=size, point_size=self.point_size)
            if options.has("halo") and options.halo == self.options.point_size == "auto":
                options = dataclasses.replace(options, halo=True)
            kind = BinnedStages if options.kind == "binned" else ScatterStages
            olds = [self._earlier.pieces[slot][:2]] if self._earlier else []
            alike = (
                old for its, old in (*olds, *built.values()) if (its.x, its.y) == (part.x, part.y)
            )
            kin = next(alike, None)
            stages = kind(self.points.backend, part.cast(self.columns), options, self._only, kin)
            built[slot] = part._replace(options=options), stages
        return built

    def _measure(self) -> None:
        (rows, columns), (width, height) = self.shape, self._panel_size
        left, below, above = self._gaps
        self._pitch = left + width, below + height + above
        asked = self.options.size or (0, 0)
        self.size = max(asked[0], columns * self._pitch[0]), max(asked[1], rows * self._pitch[1])
        if max(self.size) > MAX_SIDE:
            raise BadValueError(
                f"These panels need more than {MAX_SIDE:,} pixels on a side. Use fewer."
            )

    def _corner(self, slot: Slot) -> tuple[int, int]:
        left = slot[1] * self._pitch[0] + self._gaps[0]
        bottom = (self.shape[0] - 1 - slot[0]) * self._pitch[1] + self._gaps[1]
        return left // self.point_size, bottom // self.point_size

    @property
    def placed(self) -> Placed:
        """See `Stages`."""
        raise BadValueError(
            f"Each panel of a {self.panel_grid.kind} has its own layout. Use `panel`."
        )

    def require_bin_grid(self) -> NoReturn:
        """See `Stages`."""
        raise BadValueError(
            f"A {self.panel_grid.kind} has no bins but those of its panels. Use `panel`."
        )

    def rows_at(self, pixel: tuple[int, int]) -> NDArray[np.intp]:
        """See `Stages`."""
        (x, y), side, pieces = pixel, self.point_size, self.pieces.values()
        return np.concatenate(
            [it.rows_at((x - at[0] * side, y - at[1] * side)) for _, it, at in pieces]
        )

    def _remarks(self) -> list[str]:
        plots = [it.stages for it in self.pieces.values() if it.part.options.kind == "scatter"]
        said = {phrase for plot in plots for phrase in plot.scene.summary}
        return [phrase for phrase in (SPREAD_TIES, RELIEF, HALO, RINGS) if phrase in said]

    def _draw(self) -> Raster:
        rasters = [(piece.corner, piece.stages.raster.on_host()) for piece in self.pieces.values()]
        return composite(rasters, self.size)

    def _span(self) -> tuple[int, int]:
        return self.size

    def _panels(self) -> tuple[Panel, ...]:
        panels = []
        for slot in np.ndindex(self.shape):
            slot = int(slot[0]), int(slot[1])
            piece, (left, bottom) = self.pieces.get(slot), self._corner(slot)
            size = piece.stages.size if piece else self._panel_size
            box = left * self.point_size, bottom * self.point_size, *size
            panels.append(
                Panel(box, self._gaps[0], piece and piece.stages.scene, self._title(slot))
            )
        return tuple(panels)


def piece_in(stages: Stages, row: Any, column: Any) -> Piece:
    """Return the plot in the slot that a user names."""
    if not isinstance(stages, SheetStages):
        raise BadValueError("Only a matrix or a comparison has panels.")
    rows, columns = stages.shape
    slot = whole("row", row, 0, rows - 1), whole("column", column, 0, columns - 1)
    if slot not in stages.pieces:
        raise BadValueError("The diagonal of a matrix has the names of its columns, and no plots.")
    return stages.pieces[slot]


def _largest(built: dict[Slot, tuple[PanelPlan, RecordStages]]) -> tuple[int, int]:
    width, height = (max(stages.size[n] for _, stages in built.values()) for n in (0, 1))
    return width, height


def room_for_ticks(backend: Backend, column: Column) -> int:
    """Guess the pixels that a column's labels will take beside an upright axis."""
    column = column.on(backend)
    values = column.present()
    axis = Axis("", column, Scale(Coordinate(backend, values, (None, None)), 0.5, 256), log=False)
    ticks = choose_ticks(axis, Ruler(0.1, lambda label: 0.0))
    letters = max((len(tick.label) for tick in ticks), default=0)
    return _BESIDE + _LETTER * max(
        3, min(letters, SHORT_NAME) if column.kind == "category" else letters
    )
