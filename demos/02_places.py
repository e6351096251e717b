"""The world's towns and cities. The crowded regions overflow, in pale, into the sea."""

from present import present

import gpu_gsp as gsp

plot = gsp.scatter(
    gsp.sample_path("places"),
    x="longitude",
    y="latitude",
    color="continent",
    title="The world's towns and cities",
    x_label="Longitude (degrees)",
    y_label="Latitude (degrees)",
    color_label="Continent",
    caption="Data: GeoNames (CC BY 4.0)",
)
present(plot, "places.png")
