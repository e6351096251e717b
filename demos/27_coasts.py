"""The towns and cities of Australia and its neighbours, within their coasts."""

from present import COASTS, present

import gpu_gsp as gsp

plot = gsp.scatter(
    gsp.sample_path("places"),
    x="longitude",
    y="latitude",
    color="country",
    xlim=(110, 180),
    ylim=(-48, -1),
    overlays=[gsp.Shapes(COASTS, label="coast")],
    title="Few towns lie far from the sea",
    caption="Data: GeoNames (CC BY 4.0) and Natural Earth",
)
present(plot, "coasts.png")
