"""From a frame of 1M records in memory to the pixels of the plot area."""

import gpu_gsp as gsp
from benchmarks import peers
from benchmarks.cases import SIZE, gaussian_frame
from benchmarks.harness import header, race, row


def run() -> None:
    """Print each tool's time, and its ratio to ours."""
    frame = gaussian_frame()

    def ours(renderer: str) -> object:
        plot = gsp.scatter(frame, "x", "y", "category", size=SIZE, renderer=renderer)
        return plot.image(frame=False)

    times = race(
        {
            "gpu-gsp, default options": lambda: ours("auto"),
            'gpu-gsp, `renderer="gl"`': lambda: ours("gl"),
            "datashader, by category": lambda: peers.datashader_by_category(frame),
            "datashader, plain count": lambda: peers.datashader_count(frame),
            "Matplotlib, `scatter(c=…)`": lambda: peers.matplotlib_scatter(frame, False),
            "Matplotlib, a `scatter` a category": lambda: peers.matplotlib_scatter(frame, True),
        }
    )
    header("tool", "seconds", "× ours")
    for name, time in times.items():
        row(name, f"{time:.3f}", f"{time / times['gpu-gsp, default options']:.2f}")
