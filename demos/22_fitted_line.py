"""A fitted line and notes over a stretched plot, added with Matplotlib in the data's own units."""

import numpy as np
import polars as pl
from matplotlib.figure import Figure
from present import show_if_live

import gpu_gsp as gsp

flights = pl.read_parquet(gsp.sample_path("flights")).drop_nulls(["dep_delay", "arr_delay"])
flights = flights.filter(pl.col("month").is_between(6, 8))
plot = gsp.scatter(
    flights,
    x="dep_delay",
    y="arr_delay",
    palette="#7fb2e8",
    title="A straight line bends with the axes",
    x_label="Delay on departure (minutes)",
    y_label="Delay on arrival (minutes)",
    caption="The summer of 2013. Data: nycflights13 (CC0)",
)
show_if_live(plot)

figure = Figure((9, 6.5), layout="constrained")
ax = plot.draw(figure.subplots())
slope, intercept = np.polyfit(flights["dep_delay"], flights["arr_delay"], 1)
ends = np.array([-20, 1_000])
fit = f"least squares: {slope:.2f} × departure − {-intercept:.1f}"
ax.plot(ends, slope * ends + intercept, color="#b3261e", label=fit)
ax.axhline(15, color="#222222", linewidth=0.8, linestyle="--", label="15 minutes late")
ax.legend(loc="upper left", frameon=False)
figure.savefig("fitted-line.png", dpi=170)
print("fitted-line.png")
