"""The pictures that follow a slider where the renderer cannot move every point."""

from typing import NamedTuple

import numpy as np

from gpu_gsp.interaction.pictures.keyframe import Base, bases_of, color_indices_of
from gpu_gsp.interaction.view import SLIDERS, View
from gpu_gsp.layout.axes.family import Margins
from gpu_gsp.layout.points import Points
from gpu_gsp.layout.preview import Paints, Previewer
from gpu_gsp.layout.shading.halos import draw_halos
from gpu_gsp.plots.pipeline import Result
from gpu_gsp.render.raster import Raster


class Preview(NamedTuple):
    """A view's outline and colours, without shading, and the axes that its ticks lie on."""

    view: View
    raster: Raster
    distortion: float
    bases: tuple[Base, ...]


def can_preview(shown: View, wanted: View) -> bool:
    """Tell whether only the sliders part two views, and ties lie alike in both."""
    keeps_ties = shown.options.chosen_spread_ties == wanted.options.chosen_spread_ties
    is_chosen = wanted.options.distortion != "auto"
    return keeps_ties and is_chosen and shown.differences(wanted) <= SLIDERS


class Previews:
    """Makes the previews that `can_preview` allows from one view, whose `result` is on the CPU."""

    def __init__(self, view: View, result: Result) -> None:
        self.view, self._data, raster = view, result.data, result.raster()
        assert result.layout.warp is not None
        self._padding = result.layout.warp.padding
        self._previewer = Previewer(result.placed.request)
        self._blank = Raster(None, raster.colors, raster.point_size, raster.size)
        is_faint = np.zeros(len(raster.colors), bool)
        if self._data.selected is not None:
            is_faint[len(is_faint) // 2 :] = True
        elif self._data.highlighted:
            is_faint[-1] = True
        in_order = color_indices_of(result).take(self._previewer.order)
        self._paints = Paints(in_order.astype(np.uint16), is_faint)
        self._shaped: dict[tuple[float, Margins], Points] = {}  # The last axes.

    def make(self, view: View) -> Preview:
        """Return the preview of a view."""
        data, options = self._data, view.options
        distortion, stretch, margins, _ = options.asked_warp.start
        if (axes := (stretch, margins)) not in self._shaped:
            self._shaped = {axes: data.on_axes(data.family().shaped(*axes, self._padding))}
        points, side = self._shaped[axes], self._blank.point_size
        canvas = self._previewer.draw(points, distortion, options.overlap, self._paints)
        halos = draw_halos(points.backend, canvas, side) if options.chosen_halo else None
        raster = self._blank._replace(color_indices=canvas, halos=halos)
        return Preview(view, raster, distortion, bases_of(points))
