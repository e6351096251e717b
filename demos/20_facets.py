"""The places of each continent, on the same axes, with all the others in grey behind."""

import polars as pl
from present import present

import gpu_gsp as gsp

places = pl.read_parquet(gsp.sample_path("places")).filter(pl.col("continent") != "Antarctica")
figure = gsp.facets(
    places,
    x="longitude",
    y="latitude",
    color="continent",
    by="continent",
    backdrop=True,
    title="The towns and cities of each continent",
    x_label="Longitude (degrees)",
    y_label="Latitude (degrees)",
    color_label="Continent",
    caption="Data: GeoNames (CC BY 4.0)",
)
present(figure, "facets.png")
