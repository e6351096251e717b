"""What a plot computes on its backend, stage by stage. Each kind of plot has a file."""

from gpu_gsp.plots.stages.base import Stages
from gpu_gsp.plots.stages.binned import BinnedStages
from gpu_gsp.plots.stages.histograms import HistogramStages
from gpu_gsp.plots.stages.scatter import ScatterStages
from gpu_gsp.plots.stages.validity import ValidityStages

STAGES: dict[str, type[Stages]] = {
    "scatter": ScatterStages,
    "binned": BinnedStages,
    "histograms": HistogramStages,
    "validity": ValidityStages,
}

__all__ = ["STAGES", "Stages"]
