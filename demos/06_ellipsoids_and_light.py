"""Ordinary, circular and ellipsoid placement, and the ellipsoids under each light."""

from pathlib import Path

from panels import save_panels
from present import show_if_live
from synthetic import tilted_clusters

import gpu_gsp as gsp


def compare(circular: gsp.Plot, caption: str, path: str) -> gsp.Plot:
    """Save the panels of one data set, and return its ellipsoid plot."""
    ellipsoid = circular.replace(placement="ellipsoid")
    panels = {
        "Ordinary": circular.replace(overlap=1),
        "Circular": circular,
        "Ellipsoid": ellipsoid.replace(ambient=1),
    }
    for light in ("along", "across", 45, "cluster-along", "cluster-across"):
        panels[f"Ellipsoid, light={light!r}"] = ellipsoid.replace(light=light)
    panels["Circular, light='along'"] = circular.replace(light="along")
    save_panels(panels, 3, caption, Path(path))
    return ellipsoid


clusters = gsp.scatter(
    tilted_clusters(),
    x="x",
    y="y",
    color="angle",
    color_scale="category",
    xlim=(0, 3),
    ylim=(0, 2),
    size=(480, 320),
    point_size=1,
    placement="circular",
    distortion=0,
)
show_if_live(clusters.replace(placement="ellipsoid"))
compare(clusters, "Synthetic clusters at 0°, 30°, 60°, 90°, 120° and 150°", "ellipsoids.png")

places = gsp.scatter(
    gsp.sample_path("places"),
    x="longitude",
    y="latitude",
    color="population",
    size=(1_200, 700),
    point_size=1,
    distortion=0.3,
    placement="circular",
)
places = compare(
    places, "Places by population. Data: GeoNames (CC BY 4.0)", "ellipsoids-places.png"
)

figure = places.replace(caption="Data: GeoNames (CC BY 4.0)").cluster_figure()
figure.savefig("clusters-places.png", bbox_inches="tight")
print("clusters-places.png")
