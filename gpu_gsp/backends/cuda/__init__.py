"""The CUDA backend: the kernels of the `.cu` files here, on CuPy arrays."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from types import ModuleType
from typing import Any

import cupy
from numpy.typing import NDArray

from gpu_gsp.backends.cuda import (
    cells,
    density,
    halos,
    jitter,
    order,
    placement,
    relief,
    swapping,
    terrain,
)
from gpu_gsp.backends.protocol import Array, DeviceFullError

MODULES = (
    density.FOR_FLOATS,
    density.FOR_INTEGERS,
    jitter.MODULE,
    order.MODULE,
    cells.MODULE,
    placement.MODULE,
    relief.MODULE,
    terrain.MODULE,
    halos.MODULE,
    swapping.MODULE,
)

_OUT_OF_MEMORY = 2  # The status of both the runtime and the driver.


class CudaBackend:
    """Implements `Backend` on one card."""

    name = "cuda"
    xp: ModuleType = cupy

    def __init__(self, device: int) -> None:
        self.device: int | None = device

    def describe(self) -> str:
        """See `Backend.describe`."""
        card = cupy.cuda.runtime.getDeviceProperties(self.device)
        major, minor = divmod(cupy.cuda.runtime.driverGetVersion() // 10, 100)
        return (
            f"device {self.device}: {card['name'].decode()}, sm_{card['major']}{card['minor']}, "
            f"{card['totalGlobalMem'] / 2**30:.0f} GiB; driver for CUDA {major}.{minor}, "
            f"CuPy {cupy.__version__}"
        )

    @contextlib.contextmanager
    def active(self) -> Iterator[None]:
        """See `Backend.active`. The work ends with the block, so any stream may use the results."""
        try:
            with cupy.cuda.Device(self.device):
                yield
                cupy.cuda.get_current_stream().synchronize()
        except (MemoryError, RuntimeError) as error:
            if isinstance(error, MemoryError) or getattr(error, "status", 0) == _OUT_OF_MEMORY:
                raise DeviceFullError(
                    f"GPU {self.device} ran out of memory. Free some, choose another device, "
                    "or use the backend 'cpu'."
                ) from error
            raise

    def each(self, work: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        """See `Backend.each`. They take turns on the current stream."""
        return [work(item) for item in items]

    def upload(self, array: Array) -> Array:
        """Copy from the host or from another card, unless the array is here and contiguous."""
        return cupy.asarray(array, order="C")

    def download(self, array: Array) -> NDArray[Any]:
        """See `Backend.download`."""
        on_host: NDArray[Any] = array.get()
        return on_host

    extent = staticmethod(density.extent)
    fill_bins = staticmethod(density.fill_bins)
    linear_cells = staticmethod(density.linear_cells)
    distorted_cells = staticmethod(density.distorted_cells)
    curved_cells = staticmethod(density.curved_cells)
    jitter = staticmethod(jitter.jitter)
    bin_places = staticmethod(density.bin_places)
    sort_by = staticmethod(order.sort_by)
    group = staticmethod(order.group)
    order = staticmethod(order.order)
    place = staticmethod(placement.place)
    swap = staticmethod(swapping.swap)
    count = staticmethod(cells.count)
    tally = staticmethod(cells.tally)
    moments = staticmethod(cells.moments)
    take = staticmethod(cells.take)
    put = staticmethod(cells.put)
    total_distance = staticmethod(cells.total_distance)
    paint = staticmethod(cells.paint)
    relief = staticmethod(relief.relief)
    blur = staticmethod(terrain.blur)
    heights = staticmethod(terrain.heights)
    terrain = staticmethod(terrain.terrain)
    halos = staticmethod(halos.halos)
