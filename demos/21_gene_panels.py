"""Synthetic cells in an AnnData: their types for one column of a paper, and six genes."""

from present import present
from synthetic import cells

import gpu_gsp as gsp

adata, caption = cells(), "Synthetic data: the embedding and the genes are made up"
genes = [f"GENE{n}" for n in range(1, 7)]
figure = gsp.embedding(
    adata,
    color=genes,
    color_range=(0, "p99.9"),
    size=(1_740, 1_000),
    title="Six synthetic genes in 60,000 synthetic cells",
    color_label="log(1 + count)",
    caption=caption,
)
present(figure, "gene-panels.png")

types = gsp.embedding(adata, color="cell type", labels=True, caption=caption)
types.save("cell-types.png", width="89mm", dpi=300)
print("cell-types.png")
