"""A matrix or a comparison as the window needs it."""

import numpy as np

from gpu_gsp.data.device import to_host
from gpu_gsp.interaction.pictures.picture import Pane, Picture
from gpu_gsp.interaction.pictures.ticks import ticks_of
from gpu_gsp.interaction.selecting import Pixel
from gpu_gsp.layout.smoothing.run import PlacedPoints
from gpu_gsp.plots.panels.layout import SheetStages


def gather_placed(stages: SheetStages) -> PlacedPoints:
    """Join the layouts of all panels, so that hover and selection reach across them."""
    points, parts = stages.points, []
    point_of_row = np.arange(points.total, dtype=np.int32)
    if points.rows is not None:
        point_of_row[to_host(points.rows)] = np.arange(len(points))
    for piece in stages.pieces.values():
        placed, corner = piece.stages.placed, np.array(piece.corner, np.int16)
        cells = (to_host(each) + corner for each in (placed.origins, placed.cells))
        parts.append((point_of_row.take(to_host(placed.rows())), *cells))
    return PlacedPoints(*map(np.concatenate, zip(*parts, strict=True)))


def panes_of(stages: SheetStages, scale: float) -> list[Pane]:
    """Give each panel its ticks."""
    parts = (stages.pieces.get(divmod(n, stages.shape[1])) for n in range(len(stages.scene.panels)))
    return [
        Pane(panel, piece and piece.part, ticks_of(panel.scene, scale) if panel.scene else ())
        for panel, piece in zip(stages.scene.panels, parts, strict=True)
    ]


def pane_at(picture: Picture, pixel: Pixel) -> Pane | None:
    """Return the plot under a pixel, if the picture is a panel grid and has one there."""
    x, y = pixel[0], picture.raster.size[1] - 1 - pixel[1]
    for pane in picture.layout.panes:
        left, bottom, width, height = pane.panel.box
        if pane.part and 0 <= x - left < width and 0 <= y - bottom < height:
            return pane
    return None
