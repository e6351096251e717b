"""The optimiser's figure: a heat map of the combined error, and the curves through its optimum."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gpu_gsp.analysis.optimiser import HEAT, SETTINGS, Setting, Surface
from gpu_gsp.analysis.readable import ReadableSurface
from gpu_gsp.backends.protocol import Floats
from gpu_gsp.render import text
from gpu_gsp.render.colors import WHITE, theme_for
from gpu_gsp.render.fonts import families
from gpu_gsp.render.palettes import PALETTE

_THEME = theme_for(WHITE)
_ENDS = {
    "distortion": "0: none, 1: equalised",
    "overlap": "0: a cell each, 1: ordinary plot",
    "stretch": "0: linear axes, 1: nearly ranks",
}
_INK = "#222222"


def surface_figure(surface: Surface, subject: str) -> Figure:
    """Return a Matplotlib figure of an error surface. `subject` names the plot in its title."""
    figure = Figure((13.0, 4.9), 100, facecolor="white", layout="constrained")
    heat, *curves = figure.subplots(1, 3, width_ratios=(1.2, 1, 1))
    best = surface.ranking()[0]
    _draw_heat_map(heat, surface, best)
    for axis, ax in enumerate(curves):
        _draw_curves(ax, surface, best, axis)
    figure.legend(
        *curves[0].get_legend_handles_labels(), loc="outside lower right", ncols=3, frameon=False
    )
    setting = (f"{name} {SETTINGS[at]:g}" for name, at in zip(surface.names, best, strict=True))
    title = f"{subject}: least error at {' and '.join(setting)}"
    if not isinstance(surface, ReadableSurface):
        title += f", with a weight of {surface.weight:g} on displacement"
    style = text.style(text.LARGE, _THEME.ink) | {"fontfamily": families(title)}
    figure.suptitle(title, x=0.005, ha="left", **style)
    note = "Dots mark exact errors; the rest are estimates." * (not surface.is_exact.all())
    figure.text(0.005, 0.03, note, **text.style(text.SMALL, _THEME.faint_ink))
    return figure


def _draw_heat_map(ax: Axes, surface: Surface, best: Setting) -> None:
    mesh = ax.pcolormesh(SETTINGS, SETTINGS, surface.combined.T, cmap=HEAT, shading="nearest")
    figure: Any = ax.figure
    figure.colorbar(mesh, ax=ax).outline.set_visible(False)
    if not surface.is_exact.all():
        x, y = np.take(SETTINGS, np.nonzero(surface.is_exact))
        ax.scatter(x, y, s=5, color=_INK)
    _circle(ax, *np.take(SETTINGS, best))
    ax.set_title("Combined error", loc="left", fontsize=text.NORMAL)
    x_label, y_label = (f"{name.capitalize()} ({_ENDS[name]})" for name in surface.names)
    ax.set(xlabel=x_label, ylabel=y_label)


def _parts(surface: Surface) -> list[tuple[Floats, str]]:
    """Return the two parts of the error, each with its name."""
    if isinstance(surface, ReadableSurface):
        parts = (surface.displacement, "Mean shift"), (surface.of_warp, "Cost of the warp")
        return [
            (np.minimum(it / surface.width, 1), f"{name}, over the width") for it, name in parts
        ]
    largest = f"{surface.displacement.max():,.1f} cells"
    return [
        (surface.relative_displacement, f"Displacement, where 1 is {largest}"),
        (surface.overlap, "Share of records that share a cell"),
    ]


def _draw_curves(ax: Axes, surface: Surface, best: Setting, axis: int) -> None:
    """Plot the errors against one setting (`axis` 0 or 1), with the other held at its best."""
    line = (slice(None), best[1]) if axis == 0 else (best[0], slice(None))
    first, second = _parts(surface)
    curves = (*first, PALETTE[0], 1.3), (*second, PALETTE[1], 1.3)
    exact = surface.is_exact[line].tolist()
    style: dict[str, Any] = {"marker": "o", "markersize": 3.5, "markevery": exact, "clip_on": False}
    for errors, label, color, width in (*curves, (surface.combined, "Combined", _INK, 2.0)):
        ax.plot(SETTINGS, errors[line], label=label, color=color, linewidth=width, **style)
    _circle(ax, SETTINGS[best[axis]], surface.combined[best])
    title = f"Errors at {surface.names[1 - axis]} {SETTINGS[best[1 - axis]]:g}"
    ax.set_title(title, loc="left", fontsize=text.NORMAL)
    top = (surface.combined[line].max() if isinstance(surface, ReadableSurface) else 0) or 1.0
    ax.set(xlabel=surface.names[axis].capitalize(), xlim=(-0.03, 1.03))
    ax.set_ylim(-0.03 * top, 1.03 * top)
    ax.spines[["top", "right"]].set_visible(False)


def _circle(ax: Axes, x: float, y: float) -> None:
    ax.scatter(x, y, s=420, facecolors="none", edgecolors=_INK, linewidths=1.8, clip_on=False)
