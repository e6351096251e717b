"""Synthetic readings from a data centre, in bins of days and of power."""

from present import present
from synthetic import cooling

import gpu_gsp as gsp

plot = gsp.binned(
    cooling(),
    x="time",
    y="power",
    color="temperature",
    bins=(6, [118, 122, 126, 130, 140, 160, 180, 190, 230]),
    spacing="equal-width",
    color_scale="linear",
    point_size=2,
    title="Data-centre cooling: warmth follows power, until a chiller fails on 4 July",
    x_label="Time",
    y_label="Power (kW)",
    color_label="Inlet (°C)",
    caption="Synthetic data",
)
present(plot, "cooling.png")
