"""A running median with a band through a time series, and contours by category."""

from present import present
from synthetic import cooling, tilted_clusters

import gpu_gsp as gsp

plot = gsp.scatter(
    cooling(),
    x="time",
    y="temperature",
    palette="#7fb2e8",
    overlays=[gsp.Trend(band=0.9)],
    title="Six days in a data centre",
    y_label="Temperature (°C)",
    caption="Synthetic data",
)
present(plot, "trend.png")

plot = gsp.scatter(
    tilted_clusters(records=2_000, length=0.34),
    x="x",
    y="y",
    color="angle",
    color_scale="category",
    aspect="equal",
    overlays=[gsp.Contours((0.5, 0.9), by_color=True)],
    title="Clusters that overlap",
    caption="Synthetic data",
)
present(plot, "contours.png")
