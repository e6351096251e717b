"""Drag the distortion slider in the real window, on a virtual screen, beside datashader."""

import functools
import gc
import statistics
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import gpu_gsp as gsp
from benchmarks.support.cases import SIZE, gaussian_frame, headline
from benchmarks.support.harness import header, race, row
from benchmarks.support.peers import datashader_by_category
from tests.desktop import Driver, virtual_screen, xdotool

SCREEN = 2_560, 1_440
MOVES, MOVES_IN_SWEEP = 500, 100
SECONDS_A_MOVE = 0.02
RELEASES = (
    0.23,
    0.31,
    0.37,
    0.46,
    0.54,
    0.61,
    0.68,
    0.77,
    0.86,
)  # Of the slider's length, away from any earlier layout.


def _frames() -> Iterator[tuple[str, pd.DataFrame]]:
    yield from ((name, frame) for name, frame in headline() if name.startswith("1M"))
    yield "5M Gaussian", gaussian_frame(5_000_000)
    yield "10M Gaussian", gaussian_frame(10_000_000)
    yield "4,000 Gaussian, which all glide", gaussian_frame(4_000)


def run() -> None:
    """Print the frame times, the wait for the exact picture, and the memory."""
    header(
        "records",
        "datashader, ms",
        "median frame, ms (÷ datashader)",
        "slowest frame",
        "release to exact",
        "new pictures a second",
        "MB after 100, 300 and 500 moves",
    )
    with virtual_screen(SCREEN):
        for name, frame in _frames():
            _measure(name, frame)
            gc.collect()  # Of the closed window.
        print()
        header("all of 1M rows selected", "median frame, ms", "slowest frame, ms")
        _scroll_rows()


def _measure(name: str, frame: pd.DataFrame) -> None:
    redraw = {"": functools.partial(datashader_by_category, frame)}
    before = race(redraw)[""]
    with Driver().opening(gsp.scatter(frame, "x", "y", "category", size=SIZE).show) as user:
        user.settle()
        assert user.area.size == SIZE
        frames, rate, memory = _drag(user)
        waits = [_release(user, share) for share in RELEASES]
    peer = (before + race(redraw)[""]) / 2
    times = statistics.median(frames), max(frames), statistics.median(waits)
    row(
        name,
        f"{1000 * peer:.0f}",
        *(f"{1000 * seconds:,.0f} ({seconds / peer:.3f})" for seconds in times),
        f"{rate:.0f}",
        "; ".join(f"{memory[moves // MOVES_IN_SWEEP - 1]:,}" for moves in (100, 300, 500)),
    )


def _scroll_rows() -> None:
    """Drag the scroll bar of the table of rows from top to bottom."""
    with Driver().opening(
        gsp.scatter(gaussian_frame(), "x", "y", "category", size=SIZE).show
    ) as user:
        user.settle()
        user.drag(user.on("x axis", 0.001), user.on("x axis", 1))
        user.do("key", "t")
        user.until(lambda: user.state.is_exact and user.window.tasks.queries.answer)
        user.hold(user.on("rows down", down=0))
        first = len(user.frame_times)
        stops = (user.on("rows down", down=at) for at in np.linspace(0, 1, MOVES_IN_SWEEP))
        xdotool(*(word for at in stops for word in ("sleep", SECONDS_A_MOVE, "mousemove", *at)))
        user.until(lambda: user.says("999,999"))
        frames = [1000 * (stop - start) for start, stop in user.frame_times[first:]]
    row("scrolling the table", f"{statistics.median(frames):.0f}", f"{max(frames):.0f}")


def _drag(user: Driver) -> tuple[list[float], float, list[int]]:
    """Sweep from end to end, several times.

    Return the seconds of each frame, the new pictures a second, and the megabytes after each sweep.
    """
    user.do("mousemove", *user.on("Distortion"), "mousedown", 1)
    first, changes, memory = len(user.frame_times), user.changes, []
    for sweep in range(MOVES // MOVES_IN_SWEEP):
        _move(user, np.linspace(0.02, 0.98, MOVES_IN_SWEEP)[:: (-1) ** sweep])
        memory.append(_megabytes())
    frames = user.frame_times[first:]
    rate = (user.changes - changes) / (frames[-1][1] - frames[0][0])
    user.do("mouseup", 1)
    user.settle()
    return [stop - start for start, stop in frames], rate, memory


def _release(user: Driver, share: float) -> float:
    """Let go in the middle of a move. Return the seconds until an exact frame is on the screen."""
    user.do("mousemove", *user.on("Distortion", share - 0.2), "mousedown", 1)
    user.settle()
    _move(user, np.linspace(share - 0.2, share, 10), "mouseup", 1)
    released = time.perf_counter()
    user.settle()
    return (
        next(stop for start, stop in user.frame_times if start > max(released, user.inexact_at))
        - released
    )


def _move(user: Driver, shares: np.ndarray, *then: object) -> None:
    steps = (("sleep", SECONDS_A_MOVE, "mousemove", *user.on("Distortion", at)) for at in shares)
    xdotool(*(word for step in steps for word in step), *then)


def _megabytes() -> int:
    status = dict(line.split(":") for line in Path("/proc/self/status").read_text().splitlines())
    return int(status["VmRSS"].split()[0]) // 1_000
