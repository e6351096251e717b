"""The objects that users hold, and the pipeline that computes them."""

# Each kind of plot registers itself in `kind.KINDS` when it is imported.
from gpu_gsp.plots.kinds import binned, histograms, scatter, validity  # noqa: F401
from gpu_gsp.plots.panels import comparison, facets, matrix  # noqa: F401
