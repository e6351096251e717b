"""More records than cells: from a frame in memory to the pixels, with the default options."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from benchmarks.picture import ours
from benchmarks.support import peers
from benchmarks.support.cases import MANY_SHAPES, many
from benchmarks.support.harness import header, peak_memory, race, row

SIZES = 3_000_000, 10_000_000, 30_000_000, 100_000_000


def bytes_a_record(shape: str, records: int) -> float:
    """Measure by how much resident memory peaks above the libraries and the input."""
    ours(many(shape, 100_000), size=(200, 100))
    return peak_memory(partial(ours, many(shape, records))) / records


def run() -> None:
    """Print each table beside datashader, with the memory as a fresh process measures it."""
    titles = "datashader by category", "plain count"
    header("seconds", "gpu-gsp", *titles, *(f"÷ {title}" for title in titles), "bytes a record")
    draws = ours, peers.datashader_by_category, peers.datashader_count
    for records in SIZES:
        for shape in MANY_SHAPES:
            frame = many(shape, records)
            own, *others = race({it.__name__: partial(it, frame) for it in draws}, 5).values()
            del frame
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                peak = pool.submit(bytes_a_record, shape, records).result()
            seconds = (f"{time:.2f}" for time in (own, *others, *(own / it for it in others)))
            row(f"{records // 10**6}M {shape}", *seconds, f"{peak:.1f}")
