"""A growing table: the cost of a new picture, its calm, its false alarms, and a long run."""

import itertools
import os
import statistics
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import gpu_gsp as gsp
from benchmarks.support.cases import SIZE, gaussian_frame, headline
from benchmarks.support.harness import header, race, row
from benchmarks.support.peers import datashader_by_category
from gpu_gsp.analysis.unusual import find_unusual
from gpu_gsp.data.containers.convert import to_column
from gpu_gsp.interaction.pictures.builder import PictureBuilder
from tests.desktop import Driver, virtual_screen, xdotool

KEEP, RATE, BATCH = 1_000_000, 100_000, 10_000
MINUTES = float(os.environ.get("MINUTES", "10"))
SCREEN = 2_560, 1_440


def run() -> None:
    """Print all four tables."""
    for table in (pictures, calm, false_alarms, long_run):
        table()
        print()


def _batches(frame: pd.DataFrame, rows: int) -> Iterator[pd.DataFrame]:
    """Yield random rows of a frame for ever, so that the stream is stationary."""
    random = np.random.default_rng(1)
    blur = 0 if (frame["x"] % 1 == 0).all() else 1e-4  # So that only rounded values have ties.
    while True:
        batch = frame.iloc[random.integers(len(frame), size=rows)]
        yield batch.assign(**{it: batch[it] * random.normal(1, blur, rows) for it in "xy"})


def pictures() -> None:
    """Time `append` and its picture, beside datashader's redraw of all the rows that are kept."""
    header("seconds", "a new picture", "datashader by category", "÷ datashader")
    for name, frame in headline():
        if len(frame) < KEEP:
            continue
        plots = [gsp.scatter(frame, "x", "y", "category", size=SIZE)]
        batches = iter([*itertools.islice(_batches(frame, BATCH), 140)])

        def picture(plots: list[gsp.Plot] = plots, batches: Iterator[object] = batches) -> None:
            plots[0] = plots[0].append(next(batches), keep=KEEP)
            plots[0].image(frame=False)

        for _ in range(100):  # Until every first row has gone.
            picture()
        own, peer = race(
            {"own": picture, "peer": partial(datashader_by_category, frame)}, 25
        ).values()
        row(name, f"{own:.3f}", f"{peer:.3f}", f"{own / peer:.2f}")


def calm() -> None:
    """Append 1% more rows, and print the share of the old records that stay within 3 pixels."""
    kinds: dict[str, Callable[..., gsp.Plot]] = {
        "default": gsp.scatter,
        "circular": partial(gsp.scatter, placement="circular"),
        "binned": gsp.binned,
    }
    header("within 3 pixels", *kinds, "default, drawn afresh")
    cases = [*headline(), ("10,000 Gaussian", gaussian_frame(10_000))]
    for name, frame in (*cases, ("10M Gaussian", gaussian_frame(10_000_000))):
        frame, old = frame.sample(frac=1, random_state=0), int(len(frame) / 1.01)
        shares = []
        for kind, make in kinds.items():
            if kind != "default" and old > KEEP:
                shares.append("")
                continue
            plot = make(frame[:old], "x", "y", "category")
            shares.append(_staying(plot, plot.append(frame[old:])))
        before, after = (gsp.scatter(it, "x", "y", "category") for it in (frame[:old], frame))
        row(name, *shares, _staying(before, after))


def _staying(before: gsp.Plot, after: gsp.Plot) -> str:
    cells = before.layout.cells
    steps = after.layout.cells[: len(cells)] * after.point_size - cells * before.point_size
    return f"{(np.hypot(*steps[cells[:, 0] >= 0].T) <= 3).mean():.1%}"


def false_alarms() -> None:
    """Count the unusual records of stationary streams, and of a random walk."""
    random = np.random.default_rng(0)
    streams: dict[str, Callable[[int], object]] = {
        "Gaussian": lambda n: random.normal(size=(2, n)),
        "log-normal": lambda n: random.lognormal(size=(2, n)),
        "Cauchy": lambda n: random.standard_cauchy(size=(2, n)),
        "Poisson counts": lambda n: random.poisson(3, (2, n)),
        "Gaussian against time": lambda n: (np.arange(n), random.normal(size=n)),
        "log-normal against time": lambda n: (np.arange(n), random.lognormal(size=n)),
        "a random walk against time": lambda n: (np.arange(n), random.normal(size=n).cumsum()),
    }
    # The rows that are kept, those of a batch, and the number of batches.
    runs = (1_000, 50, 2_000), (10_000, 500, 2_000), (KEEP, BATCH, 500)
    header("unusual in a million", *(f"{keep:,} kept" for keep, _, _ in runs))
    for name, make in streams.items():
        rates = []
        for keep, batch, batches in runs:
            axes, found = make(keep + batch * batches), 0
            for first in range(0, batch * batches, batch):
                columns = [to_column(it[first : first + keep + batch], "") for it in axes]
                found += len(find_unusual(columns, None, keep, first))
            rates.append(f"{1e6 * found / (batch * batches):,.1f}".removesuffix(".0"))
        row(name, *rates)


def _paced(frame: pd.DataFrame, sent: list[int]) -> Iterator[pd.DataFrame]:
    start = time.monotonic()
    for batch in _batches(frame, BATCH // 2):
        time.sleep(max(0, start + sent[0] / RATE - time.monotonic()))
        sent[0] += len(batch)
        yield batch


def long_run() -> None:
    """Follow a stream in the real window. Twice a minute, time a slider, hover and the peer."""
    frame, sent, built, build = gaussian_frame(3 * KEEP), [0], [], PictureBuilder.build

    def timed(builder: PictureBuilder, request: object) -> object:
        start, picture = time.perf_counter(), build(builder, request)
        built.extend([time.perf_counter() - start] * bool(request.revision))
        return picture

    plot = gsp.scatter(frame[:KEEP], "x", "y", "category", size=SIZE)
    redraw = {"": partial(datashader_by_category, frame[:KEEP])}
    race(redraw)  # It compiles.
    show = partial(plot.show, follow=_paced(frame, sent), keep=KEEP)
    header(
        "minute",
        "MB",
        "rows a second",
        "pictures a second",
        "a picture, ms",
        "÷ datashader",
        "slider to exact, ms",
        "tooltip, ms",
    )
    PictureBuilder.build = timed
    with virtual_screen(SCREEN), Driver().opening(show) as user:
        user.until(lambda: built)
        for step in range(1, 6):
            start, rows, built[:], sliders, tooltips = time.monotonic(), sent[0], [], [], []
            peers = []
            while (left := start + 12 * MINUTES - time.monotonic()) > 0:
                sliders.append(_slide(user, 0.3 + 0.1 * (len(sliders) % 3)))
                user.click("Auto axes")
                user.settle()
                tooltips.append(_hover(user, len(tooltips)))
                user.click("Pause")  # Datashader takes its turn while no picture is made.
                peers.append(race(redraw, 3)[""])
                user.click("Pause")
                time.sleep(min(left, 26))
            took, picture = time.monotonic() - start, statistics.median(built)
            pages = int(Path("/proc/self/statm").read_text().split()[1])
            user.frame_times.clear()
            row(
                f"{step * MINUTES / 5:g}",
                f"{pages * os.sysconf('SC_PAGE_SIZE') / 1e6:,.0f}",
                f"{(sent[0] - rows) / took:,.0f}",
                f"{len(built) / took:.1f}",
                f"{1e3 * picture:.0f}",
                f"{picture / statistics.median(peers):.2f}",
                *(f"{1e3 * statistics.median(times):.0f}" for times in (sliders, tooltips)),
            )
    PictureBuilder.build = build


def _slide(user: Driver, share: float) -> float:
    """Return the seconds from a click on a slider to its exact picture."""
    x, y = user.on("Distortion", share)
    start = time.perf_counter()
    xdotool("mousemove", x, y, "sleep", 0.05, "mousedown", 1, "sleep", 0.05, "mouseup", 1)
    _until(lambda: user.state.picture.distortion > 0 and user.state.is_exact)
    return time.perf_counter() - start - 0.05


def _hover(user: Driver, turn: int) -> float:
    """Return the seconds from a move of the pointer to a tooltip with the record's values."""
    user.look_away()
    start = time.perf_counter()
    xdotool("mousemove", *user.at(SIZE[0] // 2 + turn, SIZE[1] // 2))
    _until(lambda: user.says("Record ") and "…" not in user.texts)
    return time.perf_counter() - start


def _until(condition: Callable[[], object]) -> None:
    end = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < end, "The window does not answer."
        time.sleep(0.003)
