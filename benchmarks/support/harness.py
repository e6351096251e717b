"""Timing and reporting."""

import os
import platform
import statistics
import time
from collections.abc import Callable, Mapping
from importlib.metadata import version
from pathlib import Path


def seconds(work: Callable[[], object]) -> float:
    """Time one call."""
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def race(
    rivals: Mapping[str, Callable[[], object]],
    rounds: int = 7,
    before: Callable[[], object] = lambda: None,
) -> dict[str, float]:
    """Return median warm times. The rivals take turns, so a busy moment slows them all.

    `before` is called ahead of each run, and is not timed.
    """

    def timed(work: Callable[[], object]) -> float:
        before()
        return seconds(work)

    times = [{name: timed(work) for name, work in rivals.items()} for _ in range(rounds + 1)]
    return {name: statistics.median(turn[name] for turn in times[1:]) for name in rivals}


def peak_memory(work: Callable[[], object]) -> int:
    """Return the bytes by which some work raises the peak of this process's resident memory."""

    def status(field: str) -> int:
        lines = Path("/proc/self/status").read_text().splitlines()
        return next(int(line.split()[1]) * 1024 for line in lines if line.startswith(field))

    Path("/proc/self/clear_refs").write_text("5")  # Forget the peak so far.
    before = status("VmRSS")
    work()
    return status("VmHWM") - before


def header(*titles: str) -> None:
    """Start a Markdown table."""
    row(*titles)
    row(*["---"] * len(titles))


def row(*cells: str) -> None:
    """Print one row of a Markdown table."""
    print("|", " | ".join(cells), "|", flush=True)


def describe_machine() -> str:
    """Name the processor and the versions that the figures depend on."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    models = [line.partition(": ")[2] for line in lines if line.startswith("model name")]
    packages = (
        f"{name} {version(name)}" for name in ("numba", "numpy", "datashader", "matplotlib")
    )
    processor = models[0] if models else platform.machine()
    software = ", ".join((f"Python {platform.python_version()}", *packages))
    return f"{processor}, {os.cpu_count()} cores; {software}"
