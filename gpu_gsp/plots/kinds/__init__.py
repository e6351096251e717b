"""What a plot computes on its backend, stage by stage. Each kind of plot has a file."""

from gpu_gsp.backends.protocol import Backend
from gpu_gsp.data.partitioned.array import needs_memory
from gpu_gsp.plots.kinds.base import Stages
from gpu_gsp.plots.kinds.binned import BinnedStages
from gpu_gsp.plots.kinds.counted import CountedStages
from gpu_gsp.plots.kinds.histograms import HistogramStages
from gpu_gsp.plots.kinds.scatter import ScatterStages
from gpu_gsp.plots.kinds.validity import ValidityStages
from gpu_gsp.plots.panels.comparison import ComparisonStages
from gpu_gsp.plots.panels.layout import SheetStages
from gpu_gsp.plots.panels.matrix import MatrixStages
from gpu_gsp.plots.spec import PlotSpec

__all__ = ["Stages", "build_stages"]

_KINDS: dict[str, type[Stages]] = {
    "scatter": ScatterStages,
    "binned": BinnedStages,
    "histograms": HistogramStages,
    "validity": ValidityStages,
}
_SHEETS: dict[str, type[SheetStages]] = {"matrix": MatrixStages, "comparison": ComparisonStages}


def build_stages(backend: Backend, spec: PlotSpec, earlier: Stages | None) -> Stages:
    """Lay out a spec. `earlier` is of one that `has_records_of` it."""
    _, columns, options, only, panel_grid = spec
    if spec.source.is_partitioned:
        is_scatter = options.kind == "scatter"
        is_smooth = is_scatter and options.chosen_placement == "smooth"
        for what, is_asked in (
            (f"A {panel_grid.kind}" if panel_grid else "", panel_grid),
            ("A binned plot", options.kind == "binned"),
            ("An order with smooth placement", is_smooth and options.order != "auto"),
            ("The relief of density", is_scatter and not is_smooth and options.relief is True),
            ("A random order", options.has("order") and options.order == "random"),
            ("The k-means overlay", options.has("voronoi") and options.voronoi),
            ("A column of clusters", "clusters" in columns),
        ):
            if is_asked:
                raise needs_memory(what)
        if is_scatter:
            return CountedStages(backend, columns, options, only, earlier)
    if panel_grid:
        return _SHEETS[panel_grid.kind](panel_grid, backend, columns, options, only, earlier)
    return _KINDS[options.kind](backend, columns, options, only, earlier)
