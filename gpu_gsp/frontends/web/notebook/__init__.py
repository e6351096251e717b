"""A plot as a notebook's widget. The kernel lays out, and the browser draws what it is sent."""

import importlib.util
from typing import TYPE_CHECKING, Any

from gpu_gsp.errors import GSPError
from gpu_gsp.plots.plot import Plot
from gpu_gsp.plots.spec import PlotSpec

if TYPE_CHECKING:
    from gpu_gsp.frontends.web.notebook.widget import PlotWidget


def widget_of(spec: PlotSpec, plot: Plot, tooltip: Any, tags: Any) -> "PlotWidget":
    """Return the widget of a plot spec. `plot` is the spec's finished plot."""
    if importlib.util.find_spec("anywidget") is None:
        raise GSPError(
            "The widget needs anywidget, which is not installed. Install it with the extra "
            "gpu-gsp[notebook] or with `pip install anywidget`, and reload the notebook's page. "
            "`Plot.save('plot.html')` works without it."
        )
    from gpu_gsp.frontends.web.notebook.widget import PlotWidget

    return PlotWidget(spec, plot, tooltip, tags)
