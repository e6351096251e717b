"""30M and 100M rows from Parquet on a local cluster, beside datashader on the same one."""

import tempfile
import threading
from collections.abc import Callable
from pathlib import Path

import dask.dataframe as dd
import distributed
import numpy as np
import polars as pl
import psutil

import gpu_gsp as gsp
from benchmarks.support import peers
from benchmarks.support.cases import CATEGORIES, SIZE
from benchmarks.support.harness import header, row, seconds
from gpu_gsp.cli.dask_flags import local_cluster
from gpu_gsp.progress import reported_to

ROWS_A_FILE = 2_000_000
WORKERS, ROUNDS = 2, 3

Draw = Callable[[dd.DataFrame], object]


def run() -> None:
    """Print each picture's median time, and the most memory of any process in the first round."""

    def ours(make: Callable[..., gsp.Plot], color: str) -> Draw:
        return lambda data: make(data, "x", "y", color, size=SIZE).image(frame=False)

    scatter = {"scatter, 8 categories": ours(gsp.scatter, "category")}
    others = {
        "scatter, coloured by a number": ours(gsp.scatter, "z"),
        "histograms": ours(gsp.histograms, "category"),
        "validity": ours(gsp.validity, "z"),
    }
    header(
        "rows", "picture", "seconds", "× datashader", "passes", "client, MB", "largest worker, MB"
    )
    with local_cluster(WORKERS) as cluster, distributed.Client(cluster):
        for shape, files, rivals in (
            ("Gaussian", 15, scatter),
            ("log-normal", 15, scatter),
            ("log-normal", 50, scatter),
            ("Gaussian", 50, scatter | others),
        ):
            with tempfile.TemporaryDirectory() as folder:
                _write(Path(folder), files, is_skewed=shape == "log-normal")
                _race(f"{files * ROWS_A_FILE // 10**6}M {shape}", folder, rivals)


def _race(title: str, folder: str, rivals: dict[str, Draw]) -> None:
    frame = dd.read_parquet(folder, columns=["x", "y", "z", "category"])
    frame["category"] = frame["category"].cat.set_categories([f"c{n}" for n in range(CATEGORIES)])
    rivals = rivals | {"datashader, by category": peers.datashader_by_category}
    rounds = [[_measure(draw, frame) for draw in rivals.values()] for _ in range(ROUNDS)]
    times = np.median(rounds, axis=0)[:, 0]
    # Later rounds inherit the memory of the rivals.
    for name, time, (_, passes, *peaks) in zip(rivals, times, rounds[0], strict=True):
        figures = f"{time:.1f}", f"{time / times[-1]:.2f}", f"{passes or ''}"
        row(title, name, *figures, *(f"{peak / 1e6:,.0f}" for peak in peaks))


def _write(folder: Path, files: int, is_skewed: bool) -> None:
    names = pl.Series([f"c{n}" for n in range(CATEGORIES)], dtype=pl.Categorical)
    for number in range(files):
        random = np.random.default_rng(number)
        x, y = random.standard_normal((2, ROWS_A_FILE), np.float32)
        x, y = (np.exp(x), np.exp(y)) if is_skewed else (x, y)
        category = names.gather(random.integers(0, CATEGORIES, ROWS_A_FILE))
        table = pl.DataFrame({"x": x, "y": y, "z": x + y, "category": category})
        table.write_parquet(folder / f"{number}.parquet", compression="lz4")


def _measure(draw: Draw, frame: dd.DataFrame) -> tuple[float, ...]:
    with reported_to(lambda task, share: None):
        draw(frame.partitions[:6])  # Which compiles. Fewer rows would be gathered.
    client, peaks, is_done = psutil.Process(), [0, 0], threading.Event()

    def watch() -> None:
        workers = client.children(recursive=True)
        while not is_done.wait(0.05):
            now = client.memory_info().rss, max(each.memory_info().rss for each in workers)
            peaks[:] = map(max, peaks, now)

    passes: set[str] = set()

    def note(task: str, share: float) -> None:
        if task.startswith("Pass"):
            passes.add(task)

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        with reported_to(note):
            time = seconds(lambda: draw(frame))
    finally:
        is_done.set()
        watcher.join()
    return time, len(passes), peaks[0], peaks[1]
