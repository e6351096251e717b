"""Resolve the "auto" settings of the axes: the stretch, the distortion and the margins."""

from typing import Literal, NamedTuple

from gpu_gsp.backends.protocol import Grid
from gpu_gsp.layout.axes.auto_distortion import CANDIDATES, choose_distortion
from gpu_gsp.layout.axes.cost import Costs
from gpu_gsp.layout.axes.family import AxisFamily, Margins, Warp
from gpu_gsp.progress import checkpoint

USUAL_MARGIN = 0.03
USUAL_MARGINS = (USUAL_MARGIN,) * 4
_SHIFT_BOUND = 0.85  # A weaker warp is assumed to leave at least this share of a warp's shift.
_MARGIN_STEP, _WIDEST_MARGIN = 0.02, 0.21


class AskedWarp(NamedTuple):
    """The settings of a `Warp` as the user gave them. Each may still be "auto"."""

    distortion: float | Literal["auto"]
    stretch: float | Literal["auto"]
    margin: float | Margins | Literal["auto"]

    @property
    def start(self) -> Warp:
        """The warp from which the search starts.

        "auto" becomes 0, except that an "auto" margin is `USUAL_MARGIN` if the distortion is "auto"
        too.
        """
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
    """Return the warp that costs least, among those that `asked` allows.

    A given distortion turns the search off. A given stretch leaves the distortion at 0 under smooth
    placement; under the ordered placements `choose_distortion` finds one.
    """
    question = asked, grid, overlap, is_smooth
    if (warp := family.chosen.get(question)) is None:
        warp = _search(family, *question)
        family.chosen = {question: warp}
    return warp


def _search(
    family: AxisFamily, asked: AskedWarp, grid: Grid, overlap: float, is_smooth: bool
) -> Warp:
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
    """Return the candidate that costs least. Each sweep lists warps from weak to strong.

    Apart from noise and bands, a weaker warp leaves no less shift than a stronger one. So each
    sweep is tried from its strong end, and that bound rules out most candidates without a trial.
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
    """Widen the margin at each end of an axis where a crowd is cut flat by the border.

    If even the widest margins do not free the border, return `warp` unchanged.
    """
    wider = warp
    while max(wider.margins) <= _WIDEST_MARGIN:
        if not any(pressed := costs.pressed_ends(wider)):
            return wider
        ends = zip(wider.margins, pressed, strict=True)
        wider = wider._replace(margins=tuple(round(it + _MARGIN_STEP * by, 2) for it, by in ends))
    return warp
