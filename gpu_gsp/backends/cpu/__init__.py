"""The CPU backend: Numba kernels on NumPy arrays."""

from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.cpu import cells, density, order, placement


class CpuBackend:
    """Implements `Backend`. It has no state."""

    name = "cpu"
    xp: ModuleType = np

    def upload(self, array: NDArray[Any]) -> NDArray[Any]:
        """Give every array the one form that the kernels are compiled for."""
        return np.require(array, requirements=["C", "ALIGNED", "WRITEABLE"])

    def download(self, array: NDArray[Any]) -> NDArray[Any]:
        """Return the array, which is on the host already."""
        return array

    extent = staticmethod(density.extent)
    fill_bins = staticmethod(density.fill_bins)
    linear_cells = staticmethod(density.linear_cells)
    distorted_cells = staticmethod(density.distorted_cells)
    order = staticmethod(order.order)
    place = staticmethod(placement.place)
    count = staticmethod(cells.count)
    tally = staticmethod(cells.tally)
    take = staticmethod(cells.take)
    total_distance = staticmethod(cells.total_distance)
    paint = staticmethod(cells.paint)
