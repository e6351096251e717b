"""The generalized scatter plot as the paper has it: distortion, and colours placed in turn."""

from present import present
from synthetic import telephone_calls

import gpu_gsp as gsp

plot = gsp.scatter(
    telephone_calls(),
    x="minutes",
    y="charge",
    color="participants",
    color_scale="log",
    placement="circular",
    distortion=0.7,
    point_size=1,
    title="Conference calls under circular placement: the largest calls keep their places",
    x_label="Duration (minutes)",
    y_label="Charge ($)",
    color_label="Participants",
    caption="Synthetic data",
)
present(plot, "papers-scatter.png")
