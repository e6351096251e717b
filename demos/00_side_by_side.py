"""The world's towns as an ordinary scatter plot, and with a pixel for each."""

from pathlib import Path

import numpy as np
from panels import save_panels
from present import show_if_live

import gpu_gsp as gsp

ours = gsp.scatter("places", "longitude", "latitude", "country", size=(930, 720))
show_if_live(ours)
ordinary = ours.replace(overlap=1, halo=False)
seen, everyone = (len(np.unique(plot.layout.cells, axis=0)) for plot in (ordinary, ours))
save_panels(
    {f"Ordinary: {seen:,} places are visible": ordinary, f"gpu-gsp: all {everyone:,} are": ours},
    columns=2,
    caption="On the right, the axes are stretched and each country's area is its number of places. "
    "Data: GeoNames (CC BY 4.0)",
    path=Path("side-by-side.png"),
)
