"""Drawing a finished layout again, for more and more records on the same area."""

import functools

import gpu_gsp as gsp
from benchmarks.support.cases import SIZE, gaussian_frame
from benchmarks.support.harness import header, race, row


def run() -> None:
    """Print the time of each renderer."""
    header("records", "OpenGL, ms", "CPU, ms")
    for records in (1_000, 1_000_000):
        draw = functools.partial(
            gsp.scatter, gaussian_frame(records), "x", "y", "category", size=SIZE, point_size=1
        )
        rivals = {
            name: functools.partial(draw(renderer=name).image, False) for name in ("gl", "cpu")
        }
        row(f"{records:,}", *(f"{1000 * time:.0f}" for time in race(rivals, rounds=15).values()))
