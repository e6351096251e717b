"""The steps of a slider, as the window's layout thread makes them."""

import statistics
from functools import partial
from typing import Any

import gpu_gsp as gsp
from benchmarks.support.harness import seconds
from gpu_gsp.data.device import to_host, wait_for
from gpu_gsp.interaction.catalog import Catalog
from gpu_gsp.interaction.pictures.builder import PictureBuilder, PictureRequest
from gpu_gsp.interaction.pictures.picture import Picture

_STEPS = 0.1, 0.2, 0.3, 0.4, 0.5, 0.6  # The first is not timed: it captures the graph.


class Slider:
    """Drags one option of a scatter plot. `most_gliding` is the most points that may glide."""

    def __init__(self, plot: gsp.Plot, option: str, most_gliding: int) -> None:
        catalog, view = Catalog.of(plot._spec)
        self._builder = PictureBuilder(catalog, most_gliding, lambda keyframe: None, plot)
        warp = self._builder.build(PictureRequest(view, 1.0)).motion.warp
        self._view = view.changed(**warp.as_options(), spread_ties=view.options.chosen_spread_ties)
        self._option = option

    def step(self, value: float, is_passing: bool = True) -> Picture:
        """Return the exact picture at a value, with the arrays that OpenGL would be given."""
        view = self._view.changed(**{self._option: value})
        return self._builder.build(PictureRequest(view, 1.0, is_passing))


def drag(plot: gsp.Plot, most_gliding: int) -> tuple[float, Any]:
    """Return the median seconds of an exact step of the distortion, and the last step's colours."""
    slider, shown = Slider(plot, "distortion", most_gliding), []

    def step(value: float) -> None:
        shown[:] = [slider.step(value).raster.color_indices]
        wait_for(shown[0])

    times = [seconds(partial(step, value)) for value in _STEPS]
    return statistics.median(times[1:]), to_host(shown[0])
