"""The flights in eight usual ways and in ours, with how many records each leaves visible.

A record is visible if some pixel shows its colour alone: it lies on top there, or under alpha
blending it has the pixel to itself. Aggregates show no records.
"""

from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, to_rgba_array
from matplotlib.figure import Figure
from present import show_if_live
from scipy.ndimage import gaussian_filter

import gpu_gsp as gsp

WIDTH, HEIGHT, DPI = 780, 560, 100  # Of a panel, in pixels.
LEFT, BELOW, ABOVE = 90, 70, 50
COLORS = {"EWR": "#2f7ed8", "JFK": "#f5901e", "LGA": "#2fa650"}
LABELS = {"xlabel": "Departure delay (minutes)", "ylabel": "Arrival delay (minutes)"}

flights = pl.read_parquet(gsp.sample_path("flights")).drop_nulls(["dep_delay", "arr_delay"])
flights = flights.filter(pl.col("month").is_between(6, 8))
x, y, airport = (flights[name].to_numpy() for name in ("dep_delay", "arr_delay", "origin"))
ours = gsp.scatter(x=x, y=y, color=airport, palette=COLORS, size=(WIDTH, HEIGHT))
ours = ours.replace(color_label="Airport", x_label=LABELS["xlabel"], y_label=LABELS["ylabel"])
show_if_live(ours)

size = 3 * (LEFT + WIDTH) + 170, 3 * (BELOW + HEIGHT + ABOVE) + 70
figure = Figure(np.divide(size, DPI), DPI)
random = np.random.default_rng(0)
colors = to_rgba_array([*COLORS.values()])[np.searchsorted([*COLORS], airport)]


def panel(number: int, **settings: object) -> Axes:
    """Add axes of exactly our plot's size."""
    row, column = divmod(number, 3)
    box = LEFT + column * (LEFT + WIDTH), 130 + (2 - row) * (BELOW + HEIGHT + ABOVE), WIDTH, HEIGHT
    ax = figure.add_axes(tuple(np.divide(box, size * 2)), **LABELS, **settings)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def state(ax: Axes, name: str, visible: int) -> None:
    """Give a panel its title."""
    ax.set_title(f"{name}: {visible:,} visible ({visible / len(x):.1%})", loc="left", fontsize=15)


def dots(ax: Axes, name: str, rows: Any = ..., jitter: float = 0, alpha: float = 1) -> None:
    """Draw a pixel for each record, and count those that can still be seen."""
    points = (np.column_stack((x, y)) + random.uniform(-jitter, jitter, (len(x), 2)))[rows]
    ax.scatter(*points.T, (72 / DPI) ** 2, colors[rows], marker="s", alpha=alpha, linewidths=0)
    ax.autoscale_view()
    pixels = np.floor(ax.transData.transform(points) - ax.bbox.p0)
    inside = pixels[((pixels >= 0) & (pixels < (WIDTH, HEIGHT))).all(axis=1)]
    piles = np.unique(inside @ (1, WIDTH), return_counts=True)[1]
    state(ax, name, len(piles) if alpha == 1 else int((piles == 1).sum()))


dots(panel(0), "Linear")
dots(panel(1, xscale="symlog", yscale="symlog"), "Logarithmic")
dots(panel(2), "Jittered by ±10 minutes", jitter=10.0)
dots(panel(3, xlim=(-25, 60), ylim=(-65, 75)), "Zoomed")
dots(panel(4), "Alpha-blended", alpha=0.1)

ax = panel(5)
ax.hexbin(x, y, gridsize=70, norm=LogNorm(), cmap="YlGnBu", linewidths=0.1)
state(ax, "Hexbin", 0)

ax = panel(6)
counts, across, up = np.histogram2d(x, y, 300)
middles = ((edges[1:] + edges[:-1]) / 2 for edges in (across, up))
levels = 10.0 ** np.arange(-1.5, 4)
ax.contour(*middles, gaussian_filter(counts.T, 2) + 1e-9, levels, norm=LogNorm(), cmap="viridis")
state(ax, "Density contours", 0)

dots(panel(7), "A sample of 5%", rows=random.choice(len(x), len(x) // 20, replace=False))
state(ours.draw(panel(8)), "gpu-gsp", len(np.unique(ours.layout.cells, axis=0)))

note = (
    f"{len(x):,} flights in the summer of 2013, each panel {WIDTH}×{HEIGHT} pixels. "
    "A record is visible if a pixel shows its colour alone. Data: nycflights13 (CC0)"
)
figure.text(LEFT / size[0], 20 / size[1], note, fontsize=13, color="#646464")
figure.savefig("other-ways.png")
print("other-ways.png")
