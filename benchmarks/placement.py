"""Placement alone, beside the published cursor method, on one core each."""

import numpy as np

import gpu_gsp as gsp
from benchmarks.support import cursor
from benchmarks.support.cases import SIZE, Case, crowded, one_pile
from benchmarks.support.harness import header, race, row
from gpu_gsp.backends import get_backend

PATIENCE = 20.0  # Seconds after which the cursor method is stopped.


def compare(case: Case) -> None:
    """Print one row, after checking that both methods give the same cells."""
    layout = gsp.arrange(case.x, case.y, grid=SIZE, distortion=case.distortion, backend="cpu")
    origins = layout.origins[layout.order].astype(np.int16)
    ours = race({"": lambda: get_backend("cpu").place(origins, SIZE, 1)}, rounds=3)[""]
    cells, theirs = cursor.place(origins, SIZE, PATIENCE)
    if not np.array_equal(cells, layout.cells[layout.order[: len(cells)]]):
        raise AssertionError(f"The two methods disagree on {case.name}.")

    if len(cells) == len(origins):
        row(case.name, f"{ours:.3f}", f"{theirs:.3f}", f"{theirs / ours:.2f}")
    else:
        progress = f"{len(cells) / len(origins):.0%} placed after {theirs:.0f}"
        row(case.name, f"{ours:.3f}", progress, f"over {theirs / ours:.0f}")


def run() -> None:
    """Print a row for each case."""
    header("1M records", "ours, seconds", "cursor, seconds", "× ours")
    for case in (*crowded(), one_pile()):
        compare(case)
