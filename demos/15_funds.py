"""Synthetic funds under the k-means overlay, and the clusters that a selection of them holds."""

from present import present
from synthetic import funds

import gpu_gsp as gsp

plot = gsp.scatter(
    funds(),
    x="risk",
    y="return",
    color="sort",
    voronoi=True,
    palette=["#2f7ed8", "#9b59d0", "#2fa650", "#f5901e"],  # Red is for the centres.
    title="14,000 funds in 100 clusters",
    x_label="Risk (volatility, %)",
    y_label="Return (%)",
    color_label="Sort",
    caption="Synthetic data",
)
present(plot, "funds.png")
clusters = plot.replace(log_x=True).select(x=(None, 25)).clusters()
present(clusters.plot(title="The clusters among the funds of moderate risk"), "funds-clusters.png")
