"""A Manhattan plot: positions nested within their chromosomes."""

from present import present
from synthetic import associations

import gpu_gsp as gsp

plot = gsp.scatter(
    associations(),
    x="position",
    x_within="chromosome",
    y="p",
    log_y=True,
    invert_y=True,
    overlays=[gsp.Line(y=5e-8, color="#c62828")],
    title="600,000 variants along the genome",
    caption="Synthetic data",
)
present(plot, "manhattan.png")
