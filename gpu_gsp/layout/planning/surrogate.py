"""A surrogate: a small model of a layout, on which a setting is tried in about a millisecond.

A few thousand samples replace the records, on a coarse grid that they fill as much as the records
fill the real one. The samples are drawn from a histogram and not from the rows, so nothing depends
on the order of the rows.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends import get_backend
from gpu_gsp.backends.protocol import Floats, Grid, cell_numbers
from gpu_gsp.layout.sampling import thin_out

# The shape of the histogram. It lies on half-distorted axes, so its bins are small at any setting.
PROBE = 256, 256

_SURROGATE_SIDE = 96  # The most cells on a side of the surrogate, so that a cell spans a few bins.
_SAMPLES = 6_000


class Trial(NamedTuple):
    """The result of placing the samples of a surrogate.

    Attributes
    ----------
    shifts
        `(n, 2)`: each sample's move from its origin, in cells of the real grid.
    is_crowded
        For each sample, whether its origin ended up full.
    pressed
        For the left, right, bottom and top border, whether a crowd was pushed up to it.
    """

    shifts: Floats
    is_crowded: NDArray[np.bool_]
    pressed: NDArray[np.bool_]


class Surrogate(NamedTuple):
    """Positions of the samples on linear and on equalised axes, each `(n, 2)` from 0 to 1."""

    linear: Floats
    equalised: Floats

    def positions(self, distortion: float) -> Floats:
        """Return the positions of the samples at a distortion."""
        if distortion == 0:
            return self.linear
        return (1 - distortion) * self.linear + distortion * self.equalised

    def warps(self, distortion: float, grid: Grid) -> Floats:
        """Return how far a distortion moves each sample, as `(n, 2)` in cells of `grid`."""
        return distortion * (self.equalised - self.linear) * grid

    def place(
        self,
        distortion: float,
        grid: Grid,
        cells_needed: float,
        in_turns: bool = True,
        most_cells: int = _SURROGATE_SIDE,
    ) -> Trial:
        """Place the samples, for records that would fill `cells_needed` cells of the real grid.

        With `in_turns`, piles take turns as in the ordered placements. Otherwise the samples are
        placed in the order in which they are stored. The grid has up to `most_cells` on a side.
        """
        positions = self.positions(distortion)
        samples = len(positions)
        area_each = cells_needed / samples
        capacity = max(2, math.ceil((max(grid) / most_cells) ** 2 / area_each))
        side = math.sqrt(capacity * area_each)
        if side < 1:  # The real grid is coarse enough.
            side, capacity = 1.0, math.ceil(1 / area_each)
        coarse = math.ceil(grid[0] / side), math.ceil(grid[1] / side)
        capacity = max(capacity, math.ceil(samples / (coarse[0] * coarse[1])))

        cpu = get_backend("cpu")
        origins = np.empty((samples, 2), np.int16)
        for n, length in enumerate(coarse):  # NumPy is slow on rows of two.
            origins[:, n] = np.minimum(positions[:, n] * length, length - 1)
        if in_turns:
            order = cpu.order(origins, np.zeros(samples, np.int32), 1, coarse)
            cells = np.empty_like(origins)
            cpu.put(cells, order, cpu.place(cpu.take(origins, order), coarse, capacity))
        else:
            cells = cpu.place(origins, coarse, capacity)
        is_full = cpu.tally(cells, coarse) == capacity
        ends = is_full[:, 0], is_full[:, -1], is_full[0], is_full[-1]
        pressed = np.array([(end[1:] & end[:-1]).any() for end in ends])
        is_crowded = is_full.take(cell_numbers(origins, coarse[0]))
        return Trial(side * (cells - origins), is_crowded, pressed)


def build_surrogate(counts: NDArray[np.integer]) -> Surrogate:
    """Draw samples from the tally of the records on the `PROBE` grid, at a distortion of 0.5."""
    bins = np.repeat(*thin_out(counts, _SAMPLES), axis=0)
    marginals = np.stack((counts.sum(axis=0), counts.sum(axis=1)), axis=1)
    shares = (np.cumsum(marginals, axis=0) - marginals / 2) / counts.sum()
    equalised = np.take_along_axis(shares, bins, axis=0)
    halfway = (bins + 0.5) / PROBE
    return Surrogate(np.clip(2 * halfway - equalised, 0, 1), equalised)


def mean_length(moves: Floats) -> float:
    """Return the mean length of `(n, 2)` moves."""
    return float(np.sqrt(moves[:, 0] ** 2 + moves[:, 1] ** 2).mean())
