"""A command's output: lines for people, and with --json a summary for programs."""

import contextlib
import json
import sys
from collections.abc import Iterator
from typing import Any

from gpu_gsp.errors import GSPError, taking_notes

FAILED = 1
OUT_OF_MEMORY = "Out of memory. Try a smaller --size, or fewer rows."


def tell(message: str) -> None:
    """Write a line to stderr."""
    print(f"gpu-gsp: {message}", file=sys.stderr, flush=True)


@contextlib.contextmanager
def outcome(output: object, about: str = "") -> Iterator[dict[str, Any]]:
    """Yield a report for the block to fill, and add to it the block's warnings and error.

    `GSPError` and `MemoryError` are caught. Warnings and errors also go to stderr, after the prefix
    `about`.
    """
    report: dict[str, Any] = {"ok": False, "output": output and str(output)}
    error = None
    with taking_notes() as notes:
        try:
            yield report
        except GSPError as failure:
            error = str(failure)
        except MemoryError:
            error = OUT_OF_MEMORY
    report |= {"ok": error is None, "error": error, "notes": list(dict.fromkeys(notes))}
    for note in report["notes"]:
        tell(f"note: {about}{note}")
    if error:
        tell(f"error: {about}{error}")


def print_report(report: dict[str, Any]) -> None:
    """Print the summary of a job that has succeeded."""
    if not report["ok"]:
        return
    print(f"{report['output']}: {report['summary']}", flush=True)
    if quality := report.get("quality"):
        print(f"RMS shift: {quality['rms_shift']:,.2f} cells of {report['point_size']} px")
        print(f"largest shift: {quality['largest_shift']:,.2f} cells")
        print(f"nearest 20 neighbours kept: {quality['neighbours_kept']:.1%}")
        for category, shift in map(dict.values, quality["shift_by_category"]):
            label = "(missing)" if category is None else category
            print(f"mean shift of {label}: {shift:,.2f} cells")


def print_json(summary: dict[str, Any]) -> None:
    """Print a summary on one line."""
    print(json.dumps(summary), flush=True)
