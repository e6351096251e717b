"""What the CUDA backend asks of a card. On the emulator: counts, and no times."""

from unittest import mock

import numpy as np

import gpu_gsp as gsp
from benchmarks.cases import SIZE, Case, crowded, one_pile
from benchmarks.harness import header, row
from tests import emulator


def count(case: Case) -> None:
    """Print one row, after checking the cells against the CPU's."""
    settings = {"grid": SIZE, "distortion": case.distortion}
    with emulator.plugged_in() as machine:
        from gpu_gsp.backends.cuda import placement

        gsp.arrange([0], [0], grid=(1, 1), backend="cuda")  # The card's check is not counted.
        machine.counts.clear()
        results, place = [], placement.place_and_count

        def noting(*arguments: object) -> object:
            results.append(place(*arguments))
            return results[-1]

        with mock.patch.object(placement, "place_and_count", noting):
            layout = gsp.arrange(case.x, case.y, backend="cuda", **settings)
        counts, (_, progress) = machine.counts.copy(), results[-1]
        cells = layout.cells
    if not np.array_equal(cells, gsp.arrange(case.x, case.y, backend="cpu", **settings).cells):
        raise AssertionError(f"The backends disagree on {case.name}.")

    events = "launches", "library calls", "synchronisations", "bytes up", "bytes down"
    searches = f"{progress.searches / len(cells):.2f}"
    row(case.name, f"{progress.rounds:,}", searches, *(f"{counts[event]:,}" for event in events))


def run() -> None:
    """Print a row for each case, and for a quarter of the records of the two hardest."""
    titles = "launches", "CuPy calls", "synchronisations", "bytes up", "bytes down"
    header("records", "rounds", "searches a record", *titles)
    cases = [*crowded(), one_pile()]
    for case in cases:
        count(case._replace(name=f"1M, {case.name}"))
    for case in cases[-2:]:
        count(case._replace(name=f"250,000, {case.name}", x=case.x[::4], y=case.y[::4]))
