"""Five million synthetic records in tilted clusters, as shaded ellipsoids."""

from present import present
from synthetic import mixed_clusters

import gpu_gsp as gsp

plot = gsp.scatter(
    mixed_clusters(),
    x="x",
    y="y",
    color="cluster",
    color_scale="category",
    clusters="cluster",
    placement="ellipsoid",
    distortion=0,
    title="Five million records in twelve clusters, one pixel each",
    caption="Synthetic data",
)
present(plot, "clusters.png")
