"""100M rows from Parquet on a local cluster, beside datashader on the same one."""

import tempfile
import threading
import warnings
from collections.abc import Callable
from pathlib import Path
from time import perf_counter

import dask.dataframe as dd
import datashader
import distributed
import numpy as np
import polars as pl
import psutil

import gpu_gsp as gsp
from benchmarks.support.cases import CATEGORIES, SIZE
from benchmarks.support.harness import header, row, seconds
from gpu_gsp.cli.dask_flags import local_cluster
from gpu_gsp.progress import reported_to

FILES, ROWS_A_FILE = 50, 2_000_000
WORKERS, ROUNDS = 2, 3


def run() -> None:
    """Print each picture's median time, and the most memory of any process in the first round."""
    warnings.filterwarnings("ignore", ".*the capacity was raised")
    with tempfile.TemporaryDirectory() as folder, local_cluster(WORKERS) as cluster:
        _write(Path(folder))
        with distributed.Client(cluster):
            frame = dd.read_parquet(folder, columns=["x", "y", "z", "category"])
            frame["category"] = frame["category"].cat.set_categories(
                [f"c{n}" for n in range(CATEGORIES)]
            )

            def ours(make: Callable[..., gsp.Plot], color: str) -> Callable[[dd.DataFrame], object]:
                return lambda data: make(data, "x", "y", color, size=SIZE).image(frame=False)

            def theirs(data: dd.DataFrame) -> object:
                counts = datashader.Canvas(*SIZE).points(data, "x", "y", datashader.by("category"))
                return datashader.tf.shade(counts)

            rivals = {
                "scatter, 8 categories": ours(gsp.scatter, "category"),
                "scatter, coloured by a number": ours(gsp.scatter, "z"),
                "histograms": ours(gsp.histograms, "category"),
                "validity": ours(gsp.validity, "z"),
                "datashader, by category": theirs,
            }
            rounds = [[_measure(draw, frame) for draw in rivals.values()] for _ in range(ROUNDS)]
    medians = np.median(rounds, axis=0)
    header(
        f"{FILES * ROWS_A_FILE:,} rows",
        "seconds",
        "× datashader",
        "passes",
        "after the last, seconds",
        "client, MB",
        "largest worker, MB",
    )
    for name, first, (time, _, afterwards, *_) in zip(rivals, rounds[0], medians, strict=True):
        _, passes, _, client, worker = first  # Later rounds inherit the memory of the rivals.
        ratio = time / medians[-1, 0]
        row(
            name,
            f"{time:.1f}",
            f"{ratio:.2f}",
            *((f"{passes}", f"{afterwards:.1f}") if passes else ("", "")),
            f"{client / 1e6:,.0f}",
            f"{worker / 1e6:,.0f}",
        )


def _write(folder: Path) -> None:
    names = pl.Series([f"c{n}" for n in range(CATEGORIES)], dtype=pl.Categorical)
    for number in range(FILES):
        random = np.random.default_rng(number)
        x, y = random.standard_normal((2, ROWS_A_FILE), np.float32)
        category = names.gather(random.integers(0, CATEGORIES, ROWS_A_FILE))
        table = pl.DataFrame({"x": x, "y": y, "z": x + y, "category": category})
        table.write_parquet(folder / f"{number}.parquet", compression="lz4")


def _measure(draw: Callable[[dd.DataFrame], object], frame: dd.DataFrame) -> tuple[float, ...]:
    with reported_to(lambda task, share: None):
        draw(frame.partitions[:6])  # Which compiles. Fewer rows would be gathered.
    client, peaks, is_done = psutil.Process(), [0, 0], threading.Event()

    def watch() -> None:
        workers = client.children(recursive=True)
        while not is_done.wait(0.05):
            now = client.memory_info().rss, max(each.memory_info().rss for each in workers)
            peaks[:] = map(max, peaks, now)

    ends: dict[str, float] = {}

    def note(task: str, share: float) -> None:
        if task.startswith("Pass"):
            ends[task] = perf_counter()

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        with reported_to(note):
            time = seconds(lambda: draw(frame))
        last_pass = max(ends.values(), default=perf_counter())
        afterwards = perf_counter() - last_pass
    finally:
        is_done.set()
        watcher.join()
    return time, len(ends), afterwards, peaks[0], peaks[1]
