"""Drag the distortion slider in the real window, on a virtual screen, beside datashader."""

import functools
import statistics
import time
from pathlib import Path

import numpy as np

import gpu_gsp as gsp
from benchmarks.support.cases import SIZE, gaussian_frame
from benchmarks.support.harness import header, race, row
from benchmarks.support.peers import datashader_by_category
from tests.desktop import Driver, virtual_screen, xdotool

SCREEN = 2_560, 1_440
MOVES, MOVES_IN_SWEEP = 500, 100
SECONDS_A_MOVE = 0.02
RELEASES = 0.23, 0.37, 0.54, 0.68, 0.86  # Of the slider's length, away from any earlier layout.


def run() -> None:
    """Print the frame times, the wait for the exact picture, and the memory."""
    header(
        "records",
        "points that glide",
        "datashader, ms",
        "median frame, ms",
        "slowest frame, ms",
        "median ÷ datashader",
        "slowest ÷ datashader",
        "release to exact, s",
        "MB after 100, 300 and 500 moves",
    )
    with virtual_screen(SCREEN):
        for records in (1_000_000, 5_000_000):
            _measure(records)


def _measure(records: int) -> None:
    frame = gaussian_frame(records)
    peer = race({"": functools.partial(datashader_by_category, frame)})[""]
    plot = gsp.scatter(frame, "x", "y", "category", size=SIZE, point_size=1, distortion=0.5)
    with Driver().opening(plot.show) as user:
        user.settle()
        assert user.area.size == SIZE
        frames, memory = _drag(user)
        waits = [_release(user, share) for share in RELEASES]
        gliding = len(user.state.picture.vertex_styles)
    median, slowest = statistics.median(frames), max(frames)
    row(
        f"{records:,}",
        f"{gliding:,}",
        *(f"{1000 * seconds:.0f}" for seconds in (peer, median, slowest)),
        *(f"{seconds / peer:.3f}" for seconds in (median, slowest)),
        f"{statistics.median(waits):.2f}",
        ", ".join(f"{memory[moves // MOVES_IN_SWEEP - 1]:,}" for moves in (100, 300, 500)),
    )


def _drag(user: Driver) -> tuple[list[float], list[int]]:
    """Sweep from end to end. Return the seconds of each frame, and the megabytes of each sweep."""
    user.do("mousemove", *user.on("Distortion"), "mousedown", 1)
    first, memory = len(user.frame_times), []
    for sweep in range(MOVES // MOVES_IN_SWEEP):
        _move(user, np.linspace(0.02, 0.98, MOVES_IN_SWEEP)[:: (-1) ** sweep])
        memory.append(_megabytes())
    frames = [stop - start for start, stop in user.frame_times[first:]]
    user.do("mouseup", 1)
    user.settle()
    return frames, memory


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
