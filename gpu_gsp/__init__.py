"""Scatter plots in which no record hides another."""

from gpu_gsp import interrupts  # noqa: F401 (It must come first.)
from gpu_gsp.analysis.suggestions import suggest
from gpu_gsp.analysis.voronoi import Voronoi
from gpu_gsp.data.samples import sample_path
from gpu_gsp.data.table import table
from gpu_gsp.errors import GSPError, GSPWarning
from gpu_gsp.frontends.web.media import Image, Link
from gpu_gsp.layout.arrange import arrange
from gpu_gsp.layout.clustering.clusters import Clusters, Ellipse
from gpu_gsp.layout.quality import Quality
from gpu_gsp.layout.result import Layout
from gpu_gsp.overlays.contours import Contours
from gpu_gsp.overlays.line import Line
from gpu_gsp.overlays.shapes import Shapes
from gpu_gsp.overlays.trend import Trend
from gpu_gsp.plots.bins.grid import Bins
from gpu_gsp.plots.functions import (
    binned,
    embedding,
    facets,
    histograms,
    matrix,
    optimize,
    scatter,
    validity,
)
from gpu_gsp.plots.optimum import Optimum
from gpu_gsp.plots.plot import Plot
from gpu_gsp.plots.selection import Answer, Selection

__version__ = "0.3.0"
__all__ = [
    "Answer",
    "Bins",
    "Clusters",
    "Contours",
    "Ellipse",
    "GSPError",
    "GSPWarning",
    "Image",
    "Layout",
    "Line",
    "Link",
    "Optimum",
    "Plot",
    "Quality",
    "Selection",
    "Shapes",
    "Trend",
    "Voronoi",
    "arrange",
    "binned",
    "embedding",
    "facets",
    "histograms",
    "matrix",
    "optimize",
    "sample_path",
    "scatter",
    "suggest",
    "table",
    "validity",
]
