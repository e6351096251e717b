"""30 million synthetic stars. Zoom in: arms hold clusters, and those hold smaller ones."""

from present import present
from synthetic import galaxy

import gpu_gsp as gsp

plot = gsp.scatter(
    galaxy(),
    x="x",
    y="y",
    color="population",
    palette={"old": "#e8a33d", "young": "#4aa3f0", "halo": "#b78ae8", "runaway": "#ff3355"},
    aspect="equal",
    background="black",
    title="30 million synthetic stars, of which 300 are runaways",
    caption="Synthetic data",
)
present(plot, "many-millions.png")
