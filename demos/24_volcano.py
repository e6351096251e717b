"""A volcano plot with its thresholds, and the names of its strongest hits."""

import polars as pl
from present import present
from synthetic import gene_tests

import gpu_gsp as gsp

genes = gene_tests()
is_hit = (genes["p"] < 1e-4) & (genes["change"].abs() > 1)
way = pl.when(~is_hit).then(pl.lit("unchanged")).when(pl.col("change") > 0).then(pl.lit("up"))
genes = genes.with_columns(
    result=way.otherwise(pl.lit("down")),
    name=pl.when(pl.col("p").rank() <= 14).then("gene"),
)
plot = gsp.scatter(
    genes,
    x="change",
    y="p",
    color="result",
    palette={"down": "#2f6fd0", "unchanged": "#a6a9b0", "up": "#d1352b"},
    log_y=True,
    invert_y=True,
    stretch=0,
    max_shift=4,
    overlays=[gsp.Line(y=1e-4), gsp.Line(x=[-1, 1], style="dotted", label="twofold")],
    labels="name",
    title="Genes that differ between two conditions",
    x_label="log₂ fold change",
    caption="Synthetic data",
)
present(plot, "volcano.png")
