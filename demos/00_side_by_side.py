"""The same flights on the same linear axes: as an ordinary scatter plot, and with none hidden."""

import polars as pl
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from present import show_if_live

import gpu_gsp as gsp

LABELS = {"x_label": "Departure delay (minutes)", "y_label": "Arrival delay (minutes)"}
HOURS = LinearSegmentedColormap.from_list("hours", ["#1f6fd6", "#b04fc0", "#f5821e"])

flights = pl.read_parquet(gsp.sample_path("flights")).filter(
    pl.col("month").is_between(6, 7),
    pl.col("dep_delay").is_between(-15, 45),
    pl.col("arr_delay").is_between(-55, 75),
)
ours = gsp.scatter(
    flights,
    x="dep_delay",
    y="arr_delay",
    color="hour",
    cmap=HOURS,
    color_range=(6, 21),
    title=f"gpu-gsp: all {len(flights):,} flights. Most leave a little early",
    color_label="Hour of\ndeparture",
    caption="New York, June and July 2013, within these limits. Data: nycflights13",
    **LABELS,
)
show_if_live(ours)

figure = Figure((14, 6.4), 120, layout="constrained")
left, right = figure.subplots(1, 2)
x, y, hour = flights["dep_delay", "arr_delay", "hour"]
left.scatter(x, y, 7, hour, cmap=HOURS, vmin=6, vmax=21, linewidths=0)
left.set(xlabel=LABELS["x_label"], ylabel=LABELS["y_label"])
left.margins(0.04)
visible = flights.n_unique(["dep_delay", "arr_delay"])
left.set_title(f"An ordinary scatter plot: {visible:,} flights are visible", loc="left")
left.spines[["top", "right"]].set_visible(False)
ours.draw(right)
figure.savefig("side-by-side.png")
print("side-by-side.png")
