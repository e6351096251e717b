"""Decide what is "auto" about the axes: the stretch, the distortion and the margin."""

from typing import Literal, NamedTuple

from gpu_gsp.backends.protocol import Grid
from gpu_gsp.layout.axes.auto_distortion import CANDIDATES, choose_distortion
from gpu_gsp.layout.axes.cost import Costs
from gpu_gsp.layout.axes.family import AxisFamily, Margins, Warp
from gpu_gsp.progress import checkpoint

USUAL_MARGIN = 0.03
USUAL_MARGINS = (USUAL_MARGIN,) * 4
_SHIFT_BOUND = 0.85  # Of the shift under one warp, that any weaker one is taken to have.
_MARGIN_STEP, _WIDEST_MARGIN = 0.02, 0.21


class AskedWarp(NamedTuple):
    """A `Warp` as a user gives it."""

    distortion: float | Literal["auto"]
    stretch: float | Literal["auto"]
    margin: float | Margins | Literal["auto"]

    @property
    def start(self) -> Warp:
        """The axes before anything is tried. A given distortion leaves the others at 0."""
        distortion, stretch, margin = self
        if margin == "auto":
            margin = USUAL_MARGIN if distortion == "auto" else 0.0
        return Warp(
            0.0 if distortion == "auto" else distortion,
            0.0 if stretch == "auto" else stretch,
            margin if isinstance(margin, tuple) else (margin,) * 4,
        )


def choose_warp(
    family: AxisFamily, asked: AskedWarp, grid: Grid, overlap: float, is_smooth: bool
) -> Warp:
    """Return the axes that cost least.

    A given stretch leaves the distortion at 0, except under the papers' placements, for which
    `choose_distortion` finds one.
    """
    best = asked.start
    if asked.distortion != "auto" or len(family.points) < 2 or overlap == 1:
        return best
    if asked.stretch != "auto" and not is_smooth:
        points = family.shaped(best.stretch, best.margins)
        return best._replace(distortion=choose_distortion(points, grid, overlap))
    if "auto" not in (asked.stretch, asked.margin):
        return best

    costs = Costs(family, grid, overlap, has_bands=is_smooth)
    if asked.stretch == "auto":
        sweeps = [[best._replace(stretch=each) for each in CANDIDATES]]
        if not family.is_all_bands:  # Distortion would close their gaps.
            sweeps.append([best._replace(distortion=each) for each in CANDIDATES[1:]])
        best = _cheapest(costs, sweeps)
    return with_free_border(costs, best) if asked.margin == "auto" else best


def _cheapest(costs: Costs, sweeps: list[list[Warp]]) -> Warp:
    """Return the candidate that costs least. Each sweep rises from weak warps to strong ones.

    A weaker warp leaves no less shift than a stronger one, but for chance and for bands. So a
    sweep is tried downward, and most of its candidates are ruled out without a trial.
    """
    best, middle = sweeps[0][0], sweeps[0][len(sweeps[0]) // 2]
    least = costs.of(best)
    for sweep in ([middle], *sweeps):  # The first two trials set a bar that is hard to pass.
        shift_bound = 0.0
        for candidate in reversed(sweep):
            checkpoint()
            if costs.of_settings(candidate) + shift_bound >= least:
                continue
            if (cost := costs.of_axes(candidate)) + shift_bound >= least:
                continue
            if (cost := cost + costs.shift(candidate) + costs.of_bands(candidate)) < least:
                best, least = candidate, cost
            if not costs.has_bands:
                shift_bound = _SHIFT_BOUND * costs.shift(candidate)
    return best


def with_free_border(costs: Costs, warp: Warp) -> Warp:
    """Widen the margins at which a crowd is cut flat, unless the picture is too full for that."""
    wider = warp
    while max(wider.margins) <= _WIDEST_MARGIN:
        if not any(pressed := costs.pressed_ends(wider)):
            return wider
        ends = zip(wider.margins, pressed, strict=True)
        wider = wider._replace(margins=tuple(round(it + _MARGIN_STEP * by, 2) for it, by in ends))
    return warp
