"""The CUDA backend: the kernels of the `.cu` files in `sources/`, on CuPy arrays."""

import contextlib
from collections.abc import Callable, Hashable, Iterator, Sequence
from types import ModuleType
from typing import Any

import cupy
from numpy.typing import NDArray

from gpu_gsp.backends.cuda import (
    bucket_tree,
    cells,
    counting,
    density,
    dots,
    jitter,
    levels,
    order,
    placement,
    relief,
    swapping,
    terrain,
    upload,
)
from gpu_gsp.backends.cuda.graphs import Replayer
from gpu_gsp.backends.protocol import Array, Backend, Grid, Metric, Rooms
from gpu_gsp.data.device import all_to_host, reporting_full

MODULES = (  # Every build of every `.cu` file.
    *density.MODULES.values(),
    *bucket_tree.MODULES.values(),
    *(step.MODULE for step in (jitter, order, cells, placement, levels, swapping)),
    *(step.MODULE for step in (counting, relief, terrain, dots)),
    order.CURVE_MODULE,
    terrain.TONE_MODULE,
    levels.SLIDING,
)

_DEFAULT_STREAM = 0


class CudaBackend:
    """Implements `Backend` on one GPU.

    Attributes
    ----------
    open_cpu
        Opens the backend that takes over an ordered placement with too little parallel work.
    hands_over
        Whether that may happen.
    """

    name = "cuda"
    xp: ModuleType = cupy

    def __init__(self, device: int, hands_over: bool, open_cpu: Callable[[], Backend]) -> None:
        self.device: int | None = device
        self.hands_over, self.open_cpu = hands_over, open_cpu
        self._replayer = Replayer()

    def cell_edges(self, *_: object) -> None:
        """Return no table of cells, since its search would make the host wait for the GPU."""

    def describe(self) -> str:
        """Name the GPU, its architecture and memory, and the versions of the driver and CuPy."""
        gpu = cupy.cuda.runtime.getDeviceProperties(self.device)
        major, minor = divmod(cupy.cuda.runtime.driverGetVersion() // 10, 100)
        return (
            f"device {self.device}: {gpu['name'].decode()}, sm_{gpu['major']}{gpu['minor']}, "
            f"{gpu['totalGlobalMem'] / 2**30:.0f} GiB; driver for CUDA {major}.{minor}, "
            f"CuPy {cupy.__version__}"
        )

    @contextlib.contextmanager
    def active(self) -> Iterator[None]:
        """Make this GPU current for a block of work. Any stream may use the results afterwards.

        Work on the default stream is left running, since every other stream waits for that here.
        """
        with reporting_full(self.device), cupy.cuda.Device(self.device):
            stream = cupy.cuda.get_current_stream()
            if stream.ptr != _DEFAULT_STREAM:
                cupy.cuda.Stream(null=True).synchronize()
            yield
            if stream.ptr != _DEFAULT_STREAM:
                stream.synchronize()

    def each(self, work: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        """Return `[work(item) for item in items]`, queued one by one on the current stream."""
        return [work(item) for item in items]

    def replay(self, key: Hashable, work: Callable[..., Array], *arrays: Array) -> Array:
        """Return `work(*arrays)`, by a CUDA graph if the last call had the same key."""
        return self._replayer(key, work, *arrays)

    def empty(self, shape: int | tuple[int, ...], dtype: Any) -> Array:
        """Allocate an uninitialised array on the GPU."""
        return cupy.empty(shape, dtype)

    def download(self, array: Array) -> NDArray[Any]:
        """Copy an array from the GPU to the host."""
        on_host: NDArray[Any] = array.get()
        return on_host

    def place(
        self, origins: Array, grid: Grid, capacity: int, metric: Metric | None = None
    ) -> Array:
        """Give each record in turn the nearest cell with room, on the CPU if the GPU gives up."""
        try:
            return placement.place_and_count(origins, grid, capacity, metric, self.hands_over)[0]
        except placement.CollapsedError:
            origins, *fields = all_to_host([origins, *(metric or ())])
        metric = metric and Metric(*fields)
        return self.upload(self.open_cpu().place(origins, grid, capacity, metric))

    def place_in_rooms(self, origins: Array, rooms: Rooms, grid: Grid) -> Array:
        """Place each room's records inside it, on the CPU if the GPU gives up."""
        try:
            return placement.place_in_rooms(origins, rooms, grid, self.hands_over)
        except placement.CollapsedError:
            origins = self.download(origins)
        return self.upload(self.open_cpu().place_in_rooms(origins, rooms, grid))

    upload = staticmethod(upload.upload)
    extent = staticmethod(density.extent)
    sift = staticmethod(density.sift)
    densities = staticmethod(bucket_tree.densities)
    linear_cells = staticmethod(density.linear_cells)
    distorted_cells = staticmethod(density.distorted_cells)
    curved_cells = staticmethod(density.curved_cells)
    blended_cells = staticmethod(density.blended_cells)
    spread_in_steps = staticmethod(jitter.spread_in_steps)
    jitter = staticmethod(jitter.jitter)
    bin_places = staticmethod(density.bin_places)
    sort_by = staticmethod(order.sort_by)
    group = staticmethod(order.group)
    curve_order = staticmethod(order.curve_order)
    order = staticmethod(order.order)
    coarsen = staticmethod(levels.coarsen)
    start = staticmethod(levels.start)
    expand = staticmethod(levels.expand)
    send_home = staticmethod(levels.send_home)
    swap = staticmethod(swapping.swap)
    read_cells = staticmethod(levels.read_cells)
    count = staticmethod(cells.count)
    tally = staticmethod(cells.tally)
    cell_keys = staticmethod(counting.cell_keys)
    index_keys = staticmethod(counting.index_keys)
    look_up = staticmethod(counting.look_up)
    histograms = staticmethod(counting.histograms)
    pool = staticmethod(counting.pool)
    claim = staticmethod(counting.claim)
    untangle = staticmethod(counting.untangle)
    draw_ranks = staticmethod(counting.draw_ranks)
    find_ranked = staticmethod(counting.find_ranked)
    moments = staticmethod(cells.moments)
    take = staticmethod(cells.take)
    put = staticmethod(cells.put)
    total_distance = staticmethod(cells.total_distance)
    paint = staticmethod(cells.paint)
    relief = staticmethod(relief.relief)
    soften = staticmethod(terrain.soften)
    tones = staticmethod(terrain.tones)
    heights = staticmethod(terrain.heights)
    terrain = staticmethod(terrain.terrain)
    dot_radii = staticmethod(dots.dot_radii)
    part_markers = staticmethod(dots.part_markers)
    dots = staticmethod(dots.dots)
