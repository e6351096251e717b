"""The world's towns and cities. The stretch gives the crowded regions the room of the oceans."""

from present import present

import gpu_gsp as gsp

plot = gsp.scatter(
    gsp.sample_path("places"),
    x="longitude",
    y="latitude",
    color="country",
    size=(1_440, 800),
    title="The world's towns and cities, one pixel each",
    x_label="Longitude (degrees)",
    y_label="Latitude (degrees)",
    color_label="Country",
    caption="Data: GeoNames (CC BY 4.0)",
)
present(plot, "places.png")
