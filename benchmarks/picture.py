"""From a frame of 1M records in memory to the pixels of the plot area."""

import gpu_gsp as gsp
from benchmarks import peers
from benchmarks.cases import AS_IN_0_1, SIZE, gaussian_frame
from benchmarks.harness import header, race, row


def run() -> None:
    """Print each tool's time, and its ratio to ours."""
    frame = gaussian_frame()

    def ours(**options: object) -> object:
        return gsp.scatter(frame, "x", "y", "category", size=SIZE, **options).image(frame=False)

    times = race(
        {
            "gpu-gsp, default options": ours,
            'gpu-gsp, `renderer="gl"`': lambda: ours(renderer="gl"),
            "gpu-gsp, the options of 0.1": lambda: ours(**AS_IN_0_1),
            "datashader, by category": lambda: peers.datashader_by_category(frame),
            "datashader, plain count": lambda: peers.datashader_count(frame),
            "Matplotlib, `scatter(c=…)`": lambda: peers.matplotlib_scatter(frame, False),
            "Matplotlib, a `scatter` a category": lambda: peers.matplotlib_scatter(frame, True),
        }
    )
    header("tool", "seconds", "× ours")
    for name, time in times.items():
        row(name, f"{time:.3f}", f"{time / times['gpu-gsp, default options']:.2f}")
