"""The objective "readable": the cost that the automatic axes minimise, at every setting.

The automatic axes try either a stretch or a distortion on a surrogate. Here both are tried
together, and the best are laid out exactly. The overlap is 0 throughout.
"""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from gpu_gsp.analysis.optimiser import SETTINGS, TASK, Setting, Surface
from gpu_gsp.backends.protocol import Floats
from gpu_gsp.errors import taking_notes
from gpu_gsp.layout.axes.choose import AskedWarp, with_free_border
from gpu_gsp.layout.axes.cost import Costs
from gpu_gsp.layout.axes.family import AxisFamily, Warp
from gpu_gsp.layout.placement import Placed
from gpu_gsp.progress import report

_SHARE_OF_ESTIMATES = 0.5  # Of the time, roughly.


@dataclass(frozen=True, eq=False)
class ReadableSurface(Surface):
    """The costs by distortion and stretch. `displacement` is the mean shift alone.

    Attributes
    ----------
    of_warp
        The rest of the cost, which is that of warping the axes, in cells.
    width
        The number of columns of the grid.
    warps
        The axes of each setting, with the margins that it was tried at.
    spreads_ties
        Whether ties are spread, which is the same at every setting.
    """

    of_warp: Floats
    width: int
    warps: dict[Setting, Warp]
    spreads_ties: bool

    names: ClassVar[tuple[str, str]] = "distortion", "stretch"

    @property
    def combined(self) -> Floats:
        """The cost, as a share of the width, up to 1."""
        return np.asarray(np.minimum((self.displacement + self.of_warp) / self.width, 1))

    def ranking(self) -> list[Setting]:
        """List the settings from the best on. Of equals, the least warped comes first."""
        order = np.argsort((self.displacement + self.of_warp).ravel(), kind="stable")
        return [divmod(number, len(SETTINGS)) for number in order.tolist()]

    def options_at(self, setting: Setting) -> dict[str, Any]:
        """Return the options of a plot that has a setting, with its margins and ties."""
        return {
            **self.warps[setting].as_options(),
            "spread_ties": self.spreads_ties,
            "overlap": 0.0,
        }


def survey_readable(
    example: Placed, warp: Warp, family: AxisFamily, asked: AskedWarp, spreads_ties: bool
) -> ReadableSurface:
    """Find the costs around `example`, which is the layout on the automatic axes `warp`."""
    grid, shape = example.grid, (len(SETTINGS), len(SETTINGS))
    warps = {
        (row, column): asked.start._replace(distortion=SETTINGS[row], stretch=SETTINGS[column])
        for row, column in np.ndindex(shape)
    }
    shifts, of_warp, is_exact = np.zeros(shape), np.zeros(shape), np.zeros(shape, bool)
    sharing = np.full(shape, 0.0 if example.capacity == 1 else math.nan)
    surface = ReadableSurface(1.0, shifts, sharing, is_exact, of_warp, grid[0], warps, spreads_ties)
    if len(example.points) == 0:
        is_exact[...] = True
        return surface

    costs = Costs(family, grid, 0.0, has_bands=example.request.placement.keeps_bands)
    for done, (setting, tried) in enumerate(warps.items()):
        report(TASK, _SHARE_OF_ESTIMATES * done / len(warps))
        shifts[setting] = costs.shift(tried)
        of_warp[setting] = costs.of_axes(tried) + costs.of_bands(tried)

    def learn(setting: Setting, tried: Warp, placed: Placed) -> float:
        """Take a layout's own figures, and return by how much the surrogate missed its shift."""
        missed = placed.mean_shift - float(shifts[setting])
        warps[setting], shifts[setting], is_exact[setting] = tried, placed.mean_shift, True
        sharing[setting] = placed.overlap_error()
        return missed

    # The surrogate misses the collisions of single records, by about as much at every setting.
    missed = learn((SETTINGS.index(warp.distortion), SETTINGS.index(warp.stretch)), warp, example)
    shifts[~is_exact] = np.maximum(shifts[~is_exact] + missed, 0)
    while not is_exact[best := surface.ranking()[0]]:
        report(TASK, 1 - (1 - _SHARE_OF_ESTIMATES) / is_exact.sum())
        tried = with_free_border(costs, warps[best]) if asked.margin == "auto" else warps[best]
        points = family.shaped(tried.stretch, tried.margins)
        request = example.request._replace(points=points, distortion=tried.distortion, overlap=0.0)
        with taking_notes():  # That the capacity was raised is said by the plot itself.
            learn(best, tried, request.place())
    report(TASK, 1.0)
    return surface
