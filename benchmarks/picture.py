"""From a frame in memory to the pixels of the plot area, with the default options."""

from functools import partial

import pandas as pd

import gpu_gsp as gsp
from benchmarks.support import peers
from benchmarks.support.cases import AS_IN_0_1, SIZE, gaussian_frame, headline
from benchmarks.support.harness import header, race, row


def ours(frame: pd.DataFrame, **options: object) -> object:
    """Make the picture."""
    return gsp.scatter(frame, "x", "y", "category", **{"size": SIZE} | options).image(frame=False)


def run() -> None:
    """Print each frame beside the quick peers, and then the first beside all."""
    titles = "datashader by category", "plain count", "scattermore"
    header("seconds", "gpu-gsp", *titles, *(f"÷ {title}" for title in titles))
    for name, frame in headline():
        draws = ours, peers.datashader_by_category, peers.datashader_count
        own, *others = race({it.__name__: partial(it, frame) for it in draws}, rounds=15).values()
        times = [*others, peers.scattermore_seconds(frame)]
        seconds = (f"{time:.3f}" if time else "" for time in (own, *times))
        row(name, *seconds, *(f"{own / time:.2f}" if time else "" for time in times))

    frame = gaussian_frame()
    rivals = race(
        {
            "gpu-gsp, default options": lambda: ours(frame),
            'gpu-gsp, `renderer="gl"`': lambda: ours(frame, renderer="gl"),
            "gpu-gsp, the options of 0.1": lambda: ours(frame, **AS_IN_0_1),
            "Matplotlib, `scatter(c=…)`": lambda: peers.matplotlib_scatter(frame, False),
            "Matplotlib, a `scatter` a category": lambda: peers.matplotlib_scatter(frame, True),
        },
        rounds=5,
    )
    print()
    header("1M Gaussian", "seconds", "× ours")
    for name, time in rivals.items():
        row(name, f"{time:.3f}", f"{time / rivals['gpu-gsp, default options']:.2f}")
