"""The pictures that follow a slider where the renderer cannot move every point."""

from typing import NamedTuple

import numpy as np

from gpu_gsp.interaction.pictures.keyframe import Base, bases_of, color_indices_of
from gpu_gsp.interaction.view import View
from gpu_gsp.layout.axes.family import Warp
from gpu_gsp.layout.points import Points
from gpu_gsp.layout.preview import Paints, Previewer
from gpu_gsp.layout.shading.dots import draw_dots
from gpu_gsp.layout.shading.tone import with_emphasis
from gpu_gsp.plots.pipeline import Result
from gpu_gsp.plots.steps.shading import visible_tones
from gpu_gsp.progress import checkpoint
from gpu_gsp.render.raster import Raster


class Preview(NamedTuple):
    """A view's outline and colours, without light, and the axes that its ticks lie on."""

    view: View
    raster: Raster
    distortion: float
    bases: tuple[Base, ...]


def can_preview(shown: View, wanted: View) -> bool:
    """Tell whether only the sliders part two views, ties lie alike, and no bound is given."""
    if {shown.options.max_shift, wanted.options.max_shift} - {None, "auto"}:
        return False
    keeps_ties = shown.options.chosen_spread_ties == wanted.options.chosen_spread_ties
    return keeps_ties and wanted.options.asked_warp.is_fixed and wanted.slides_from(shown)


class Previews:
    """Makes the previews that `can_preview` allows from one view, whose `result` is on the CPU."""

    def __init__(self, view: View, result: Result) -> None:
        self.view, self._data, raster = view, result.data, result.raster()
        assert result.layout.warp is not None
        self._padding = result.layout.warp.padding if view.options.aspect else (0.0, 0.0)
        self._style = result.layout.dot_style(result.data)
        self._previewer = Previewer(result.placed.request)
        self._blank = Raster(None, raster.colors, raster.point_size, raster.size, ink=raster.ink)
        is_faint = np.zeros(len(raster.colors), bool)
        if self._data.selected is not None:
            is_faint[len(is_faint) // 2 :] = True
        elif self._data.highlighted:
            is_faint[-1] = True
        in_order = color_indices_of(result).take(self._previewer.order)
        self._paints = Paints(in_order.astype(np.uint16), is_faint)
        self._shaped: dict[Warp, Points] = {}  # The last axes.

    def make(self, view: View) -> Preview:
        """Return the preview of a view."""
        data, options = self._data, view.options
        warp = options.asked_warp.start._replace(padding=self._padding)
        backend = data.points.backend
        if (axes := warp._replace(distortion=0.0)) not in self._shaped:
            self._shaped = {axes: data.on_axes(data.family().shaped(axes))}
        points, has_tone = self._shaped[axes], options.chosen_tone
        settings = warp.distortion, options.overlap, self._paints
        canvas, counts = self._previewer.draw(points, *settings, with_counts=has_tone)
        raster, true_tones = self._blank._replace(color_indices=canvas), None
        checkpoint()  # The slider may have been let go.
        if has_tone:
            true_tones = backend.tones(counts, canvas)[0]
            tones = visible_tones(data, true_tones, canvas)
            if self._paints.is_faint.any():
                tones = with_emphasis(backend, tones, self._paints.is_faint.take(canvas))
            raster = raster._replace(tones=tones)
        checkpoint()
        if dots := draw_dots(backend, canvas, self._style, tones=true_tones):
            raster = raster._replace(dots=dots.pixels, is_round=self._style.is_round)
        return Preview(view, raster, warp.distortion, bases_of(points))
