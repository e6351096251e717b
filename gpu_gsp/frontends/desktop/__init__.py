"""The desktop window. `gui` draws with Dear ImGui, and `screen` has GLFW and OpenGL."""

import importlib.util
from typing import TYPE_CHECKING

from gpu_gsp.errors import GSPError
from gpu_gsp.layout.planning.sizes import LARGEST_SIZE, choose_size
from gpu_gsp.plots.engine import engine_for
from gpu_gsp.plots.plot import Plot
from gpu_gsp.plots.spec import PlotSpec
from gpu_gsp.plots.steps.planning import with_aspect_of_map
from gpu_gsp.render.gl.context import lacks_package

if TYPE_CHECKING:
    from gpu_gsp.data.growing.stream import Stream

_ROOM_TO_SCALE = 3  # Axes that keep an aspect are linear, and need so many times the pixels.


def show(
    spec: PlotSpec,
    plot: Plot | None = None,
    may_share: bool = False,
    stream: "Stream | None" = None,
) -> None:
    """Open the window on a plot spec, and return when it is closed.

    `plot` is the spec's finished plot. Without it, the layout is made after the window has opened.
    With `may_share`, the records of a map share cells if it would swell on this screen. The
    window follows any `stream` of the spec's table.
    """
    for package in ("moderngl", "slimgui"):
        if importlib.util.find_spec(package) is None:
            raise GSPError(
                f"The window cannot open: {lacks_package(package)} `gpu-gsp render` and "
                "`Plot.save` work without it."
            )
    from gpu_gsp.frontends.desktop.screen.window import run
    from gpu_gsp.interaction.catalog import Catalog

    spec = with_aspect_of_map(spec)
    options = spec.options
    if plot is None:  # Open the backend now, so that its errors and warnings reach the terminal.
        engine_for(spec).open_backend(spec)
    records = len(spec.columns["x"]) * (_ROOM_TO_SCALE if options.chosen_aspect else 1)
    size = options.size or choose_size(records, options.point_size)
    size = options.size or LARGEST_SIZE if spec.panel_grid or stream else size
    run(*Catalog.of(spec), plot.size if plot and not stream else size, plot, may_share, stream)
