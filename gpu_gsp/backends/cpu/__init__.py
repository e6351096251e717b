"""The CPU backend: Numba kernels on NumPy arrays."""

from collections.abc import Callable, Hashable
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from types import ModuleType
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from gpu_gsp import memory
from gpu_gsp.backends.cpu import cells, sorting
from gpu_gsp.backends.cpu.axes import blending, bucket_tree, density, jitter, segments, tabulating
from gpu_gsp.backends.cpu.counting import claims, histograms, keys, ranks, untangling
from gpu_gsp.backends.cpu.ordered import order, placement
from gpu_gsp.backends.cpu.shading import blur, dots, relief, terrain, tone
from gpu_gsp.backends.cpu.smooth import curve, levels, swapping
from gpu_gsp.backends.protocol import Array
from gpu_gsp.data.device import to_host
from gpu_gsp.threads import each, thread_count


class CpuBackend:
    """Implements `Backend` on all CPU cores. It has no state."""

    name = "cpu"
    xp: ModuleType = np
    device: int | None = None

    def describe(self) -> str:
        """Name the version of Numba and the number of threads."""
        return f"Numba {numba.__version__}, {thread_count()} threads"

    def active(self) -> AbstractContextManager[None]:
        """Return a context that does nothing, since the CPU needs no setup."""
        return nullcontext()

    def replay(self, key: Hashable, work: Callable[..., Array], *arrays: Array) -> Array:
        """Return `work(*arrays)`."""
        return work(*arrays)

    def upload(self, array: Array) -> NDArray[Any]:
        """Return an array on the host, in the memory layout that kernels are compiled for."""
        return memory.for_kernels(to_host(array))

    def download(self, array: NDArray[Any]) -> NDArray[Any]:
        """Return the array, which is on the host already."""
        return array

    each = staticmethod(each)
    empty = staticmethod(memory.empty)
    extent = staticmethod(density.extent)
    sift = staticmethod(density.sift)
    densities = staticmethod(bucket_tree.densities)
    linear_cells = staticmethod(density.linear_cells)
    distorted_cells = staticmethod(density.distorted_cells)
    curved_cells = staticmethod(segments.curved_cells)
    blended_cells = staticmethod(blending.blended_cells)
    cell_edges = staticmethod(tabulating.cell_edges)
    spread_in_steps = staticmethod(jitter.spread_in_steps)
    jitter = staticmethod(jitter.jitter)
    bin_places = staticmethod(segments.bin_places)
    sort_by = staticmethod(sorting.sort_by)
    group = staticmethod(sorting.group)
    order = staticmethod(order.order)
    place = staticmethod(placement.place)
    place_in_rooms = staticmethod(placement.place_in_rooms)
    curve_order = staticmethod(curve.curve_order)
    coarsen = staticmethod(levels.coarsen)
    start = staticmethod(levels.start)
    expand = staticmethod(levels.expand)
    send_home = staticmethod(levels.send_home)
    swap = staticmethod(swapping.swap)
    read_cells = staticmethod(levels.read_cells)
    count = staticmethod(cells.count)
    tally = staticmethod(cells.tally)
    cell_keys = staticmethod(keys.cell_keys)
    index_keys = staticmethod(keys.index_keys)
    look_up = staticmethod(keys.look_up)
    pool = staticmethod(histograms.pool)
    histograms = staticmethod(histograms.histograms)
    claim = staticmethod(claims.claim)
    untangle = staticmethod(untangling.untangle)
    draw_ranks = staticmethod(ranks.draw_ranks)
    find_ranked = staticmethod(ranks.find_ranked)
    moments = staticmethod(cells.moments)
    take = staticmethod(cells.take)
    put = staticmethod(cells.put)
    total_distance = staticmethod(cells.total_distance)
    paint = staticmethod(cells.paint)
    relief = staticmethod(relief.relief)
    heights = staticmethod(terrain.heights)
    terrain = staticmethod(terrain.terrain)
    tones = staticmethod(tone.tones)
    soften = staticmethod(partial(blur.blur, radius=1, scale=1))
    dot_radii = staticmethod(dots.dot_radii)
    part_markers = staticmethod(dots.part_markers)
    dots = staticmethod(dots.dots)
