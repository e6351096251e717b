import numpy as np
import polars as pl

from gpu_gsp.plots.plot import with_result
from gpu_gsp.plots.steps.overlays import paths_of

SMALL = {"size": (300, 200)}


def drawn(plot, label=None):
    """Return the paths of a plot in data units: all, or those with a label."""
    paths = with_result(plot, lambda result: paths_of(result.drawings))
    return [path for path in paths if label in (None, path.label)]


def curve(plot, label="running median"):
    (path,) = drawn(plot, label)
    return path.points[~np.isnan(path.points[:, 0])].T


def in_partitions(table):
    import dask.dataframe as dd  # A machine for the GPU's tests may lack it.

    return dd.from_pandas(table.to_pandas(), 3)


def variants(count=1_200):
    """Return positions on four chromosomes of unequal lengths, with p-values."""
    random, lengths = np.random.default_rng(0), np.array([5e6, 4e6, 3e6, 2e6])
    number = random.choice(4, count, p=lengths / lengths.sum())
    return pl.DataFrame(
        {
            "chromosome": np.array(["chr1", "chr2", "chr10", "chrX"])[number],
            "position": (random.random(count) * lengths[number]).astype(int),
            "p": random.random(count),
        }
    )
