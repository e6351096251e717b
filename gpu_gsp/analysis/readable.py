"""The objective "readable": the cost of a plan, at every distortion and stretch.

The automatic axes are chosen one by one. Here both get the same stretch, any distortion is tried
too, and the best are laid out exactly. The overlap is 0 throughout.
"""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from gpu_gsp.analysis.optimiser import SETTINGS, TASK, Setting, Surface
from gpu_gsp.backends.protocol import Floats
from gpu_gsp.errors import taking_notes
from gpu_gsp.layout.axes.family import AxisFamily, Warp
from gpu_gsp.layout.axes.stretch import Stretch
from gpu_gsp.layout.placement import Placed
from gpu_gsp.layout.planning import costs
from gpu_gsp.layout.planning.asked import Asked
from gpu_gsp.layout.planning.model import Model
from gpu_gsp.layout.planning.plan import with_free_border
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


def survey_readable(example: Placed, family: AxisFamily, asked: Asked) -> ReadableSurface:
    """Find the costs for the records and the grid of an `example` layout."""
    grid, shape, start = example.grid, (len(SETTINGS), len(SETTINGS)), asked.warp.start
    warps = {}
    for row, column in np.ndindex(shape):
        x, y = (Stretch(SETTINGS[column], own.tail_room) for own in start.stretches)
        warps[row, column] = start._replace(distortion=SETTINGS[row], stretches=(x, y))
    shifts, of_warp, is_exact = np.zeros(shape), np.zeros(shape), np.zeros(shape, bool)
    sharing = np.full(shape, 0.0 if example.capacity == 1 else math.nan)
    figures = 1.0, shifts, sharing, is_exact, of_warp, grid[0]
    surface = ReadableSurface(*figures, warps, asked.warp.spreads_ties)
    if len(example.points) == 0:
        is_exact[...] = True
        return surface

    model, room = Model(family, asked, grid), costs.Room(grid, 1)
    terms = [term for term in costs.TERMS if term is not costs.of_shift]
    for done, (setting, tried) in enumerate(warps.items()):
        report(TASK, _SHARE_OF_ESTIMATES * done / len(warps))
        shifts[setting] = model.trial(tried, grid).shift
        of_warp[setting] = room.width * sum(term(model, room, tried) for term in terms)

    def learn(setting: Setting, tried: Warp, placed: Placed) -> float:
        """Take a layout's own figures, and return by how much the surrogate missed its shift."""
        missed = placed.mean_shift - float(shifts[setting])
        warps[setting], shifts[setting], is_exact[setting] = tried, placed.mean_shift, True
        sharing[setting] = placed.overlap_error()
        return missed

    while not is_exact[best := surface.ranking()[0]]:
        report(TASK, 1 - (1 - _SHARE_OF_ESTIMATES) / (1 + is_exact.sum()))
        tried, is_first = warps[best], not is_exact.any()
        if asked.warp.margin == "auto":
            tried = with_free_border(model, tried, grid)
        request = example.request._replace(
            points=family.shaped(tried), distortion=tried.distortion, overlap=0.0
        )
        with taking_notes():  # That the capacity was raised is said by the plot itself.
            missed = learn(best, tried, request.place())
        if is_first:  # The model misses collisions of single records, much alike at every setting.
            shifts[~is_exact] = np.maximum(shifts[~is_exact] + missed, 0)
    report(TASK, 1.0)
    return surface
