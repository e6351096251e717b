"""The steps of a slider, as the window's layout thread makes them."""

import gpu_gsp as gsp
from gpu_gsp.interaction.catalog import Catalog
from gpu_gsp.interaction.pictures.builder import PictureBuilder, PictureRequest
from gpu_gsp.interaction.pictures.picture import Picture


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
