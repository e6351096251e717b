"""The definitions that every backend and renderer is tested against.

Plain NumPy and brute force: slow, and meant to be read. Nothing here imports `gpu_gsp`.
"""

from cpu_reference.counting import bounded
from cpu_reference.distortion import axis_cells, origins
from cpu_reference.errors import displacement_error, false_structure, neighbours_kept, overlap_error
from cpu_reference.multilevel import smooth
from cpu_reference.ordering import order, rarest_first
from cpu_reference.picture import picture
from cpu_reference.placement import arrange, capacity, place
from cpu_reference.shape import agreement, false_peaks

__all__ = [
    "agreement",
    "arrange",
    "axis_cells",
    "bounded",
    "capacity",
    "displacement_error",
    "false_peaks",
    "false_structure",
    "neighbours_kept",
    "order",
    "origins",
    "overlap_error",
    "picture",
    "place",
    "rarest_first",
    "smooth",
]
