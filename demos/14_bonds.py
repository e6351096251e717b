"""Synthetic bond prices, with the optimiser's errors and the 3×3 figure."""

from present import present
from synthetic import bonds

import gpu_gsp as gsp

plot = gsp.scatter(
    bonds(),
    x="years",
    y="price",
    color="rating",
    title="Bond prices draw towards 100 as they near maturity",
    x_label="Years to maturity",
    y_label="Price",
    color_label="Rating",
    caption="Synthetic data",
)
present(plot, "bonds.png")
plot.optimize().save("bonds-errors.png")
print("bonds-errors.png")
present(plot.compare(), "bonds-3x3.png")
