"""Whole layouts of awkward shapes, beside datashader's picture of the Gaussian records."""

import functools

import gpu_gsp as gsp
from benchmarks.support import peers
from benchmarks.support.cases import SIZE, awkward, crowded, gaussian_frame, one_pile
from benchmarks.support.harness import header, race, row


def run() -> None:
    """Print a row for each shape."""
    yardstick = functools.partial(peers.datashader_by_category, gaussian_frame())
    header("1M records", "`arrange`, seconds", "× datashader")
    for name, x, y, distortion, priority in (*crowded(), one_pile(), *awkward()):
        ours = functools.partial(
            gsp.arrange, x, y, grid=SIZE, distortion=distortion, priority=priority
        )
        times = race({"ours": ours, "datashader": yardstick}, rounds=3)
        row(name, f"{times['ours']:.2f}", f"{times['ours'] / times['datashader']:.2f}")
