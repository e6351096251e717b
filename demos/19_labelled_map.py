"""The world's towns and cities, with the names of countries on them, and with a highlight."""

from present import present

import gpu_gsp as gsp

plot = gsp.scatter(
    gsp.sample_path("places"),
    x="longitude",
    y="latitude",
    color="country",
    size=(1_440, 800),
    labels=True,
    axes=False,
    title="The 100 countries with the most towns and cities",
    legend=False,
    caption="Data: GeoNames (CC BY 4.0)",
)
present(plot, "labelled-map.png")

andes = ["Colombia", "Ecuador", "Peru", "Bolivia", "Chile", "Argentina", "Venezuela"]
some = plot.replace(highlight=andes, legend=True, title="The countries of the Andes")
present(some, "highlight.png")
