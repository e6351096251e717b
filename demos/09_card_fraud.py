"""Synthetic card fraud. Both axes have such long tails that an ordinary plot shows one dot."""

from present import present
from synthetic import card_fraud

import gpu_gsp as gsp

plot = gsp.binned(
    card_fraud(),
    x="payments",
    y="loss",
    color="region",
    point_size=2,
    title="Card fraud: many small payments in the West, and a few large ones overseas",
    x_label="Fraudulent payments on a card",
    y_label="Loss ($)",
    color_label="Region",
    caption="Synthetic data",
)
present(plot, "card-fraud.png")
