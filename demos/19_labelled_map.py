"""The towns and cities of Europe with the names of countries, and a highlight in the Andes."""

from present import present

import gpu_gsp as gsp

plot = gsp.scatter(
    gsp.sample_path("places"),
    x="longitude",
    y="latitude",
    color="country",
    xlim=(-11, 42),
    ylim=(35, 62),
    labels=True,
    axes=False,
    title="The towns and cities of Europe",
    legend=False,
    caption="Data: GeoNames (CC BY 4.0)",
)
present(plot, "labelled-map.png")

andes = ["Colombia", "Ecuador", "Peru", "Bolivia", "Chile", "Argentina", "Venezuela"]
limits = {"xlim": (-95, -30), "ylim": (-56, 14)}
some = plot.replace(**limits, highlight=andes, legend=True, title="The countries of the Andes")
present(some, "highlight.png")
