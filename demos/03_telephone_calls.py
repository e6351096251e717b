"""Synthetic conference calls. Most are short and cheap, and share a corner of an ordinary plot."""

from present import present
from synthetic import telephone_calls

import gpu_gsp as gsp

plot = gsp.scatter(
    telephone_calls(),
    x="minutes",
    y="charge",
    color="participants",
    color_scale="log",
    title="Conference calls: two tariffs, each rising with the number of participants",
    x_label="Duration (minutes)",
    y_label="Charge ($)",
    color_label="Participants",
    caption="Synthetic data",
)
present(plot, "telephone-calls.png")
