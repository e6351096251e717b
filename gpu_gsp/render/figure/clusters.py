"""Figures of a layout's clusters, in Matplotlib axes."""

import math
from collections.abc import Callable

import numpy as np
from matplotlib import patches, patheffects
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gpu_gsp.errors import GSPError
from gpu_gsp.layout.clustering.clusters import Clusters
from gpu_gsp.render import text
from gpu_gsp.render.colors import Theme, to_floats
from gpu_gsp.render.figure.axes import check_axes
from gpu_gsp.render.fonts import dress

_MOST_OUTLINES = 200  # Of the largest clusters. More could not be told apart.
_NOISE_COLOR = "#c8c8c8"
_CLUSTER_COLORS = "#37474f", "#6b7f8a"  # Greys, so as not to be matched with the plot's colours.
_DPI = 100
_BARS_HEIGHT, _BARS_GAP = 220, 150  # Pixels.

Drawing = Callable[[Axes], object]


def cluster_figure(
    size: tuple[int, int], theme: Theme, plot: Drawing, bars: Drawing | None
) -> Figure:
    """Set a plot of that size above its reachability plot. Save it with a tight bounding box."""
    figure = Figure((size[0] / _DPI, size[1] / _DPI), _DPI, facecolor=to_floats(theme.background))
    figure.set_layout_engine("none")
    plot(figure.add_axes((0, 0, 1, 1)))
    if bars:
        below = figure.add_axes(
            (0, -(_BARS_HEIGHT + _BARS_GAP) / size[1], 1, _BARS_HEIGHT / size[1])
        )
        bars(below)
        below.tick_params(colors=to_floats(theme.ink))
        for axis in (below.xaxis, below.yaxis):
            axis.label.set_color(to_floats(theme.ink))
    return figure


def draw_outlines(
    ax: Axes, clusters: Clusters, capacity: int, point_size: int, theme: Theme
) -> None:
    """Outline and name the clusters on a plot whose data units are pixels.

    An outline has its cluster's shape, and covers the cells that its records need or two standard
    deviations of their origins, whichever is more.
    """
    ink, halo = to_floats(theme.ink), (*to_floats(theme.background)[:3], 0.9)
    effects = [patheffects.withStroke(linewidth=2.5, foreground=halo)]
    largest = sorted(clusters.ellipses, key=lambda ellipse: -ellipse.records)[:_MOST_OUTLINES]
    for ellipse in (ellipse for ellipse in largest if ellipse.records):
        area = max(ellipse.records / capacity, 4 * math.pi * math.prod(ellipse.spread))
        diameter, stretch = 2 * point_size * math.sqrt(area / math.pi), math.sqrt(ellipse.ratio)
        x, y = ((part + 0.5) * point_size for part in ellipse.center)
        outline = patches.Ellipse(
            (x, y), diameter * stretch, diameter / stretch, angle=ellipse.angle
        )
        outline.set(fill=False, edgecolor=ink, linewidth=0.8, path_effects=effects)
        ax.add_patch(outline)
        style = text.style(text.NORMAL, theme.ink)
        ax.text(
            x,
            y,
            text.shorten(ellipse.name),
            ha="center",
            va="center",
            path_effects=effects,
            **style,
        )
    dress(ax)


def draw_reachability(ax: Axes, clusters: Clusters) -> None:
    """Draw a bar for each representative, the clusters darker than noise, and the line of `eps`."""
    check_axes(ax)
    if clusters.eps is None:
        cause = "its clusters were given" if clusters.ellipses else "it has no records"
        raise GSPError(f"This plot has no reachability plot, since {cause}.")
    labels, top = clusters.reachability_labels, 3 * clusters.eps
    heights = np.minimum(clusters.reachability, top)
    starts = np.flatnonzero(np.diff(labels, prepend=-2))
    for start, stop in zip(starts, (*starts[1:], len(labels)), strict=True):
        color = _NOISE_COLOR if labels[start] < 0 else _CLUSTER_COLORS[labels[start] % 2]
        ax.stairs(heights[start:stop], np.arange(start, stop + 1), fill=True, color=color)
        if labels[start] >= 0:  # The wall before a cluster may be thinner than a pixel.
            ax.vlines(start + 0.5, 0, heights[start], color=color, linewidth=1.2)
        if labels[start] >= 0 and stop - start > len(labels) / 50:
            ax.text((start + stop) / 2, 1.05 * clusters.eps, str(labels[start]), ha="center")
    ax.axhline(clusters.eps, color="black", linewidth=1, label=f"eps = {clusters.eps:.3g}")
    ax.set(xlim=(0, len(labels)), ylim=(0, top))
    ax.set(xlabel="Representatives, in the order of OPTICS", ylabel="Reachability (cells)")
    ax.legend(loc="upper right")
