"""Run each part of the check in a process of its own, so that a crash or a hang stops no other."""

import argparse
import contextlib
import os
import shlex
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
SCRIPT = ROOT / "scripts" / "gpu-check"
SKIPPED = 77  # The exit status of a part that this machine cannot run.


class Part(NamedTuple):
    """A part's heading, and the seconds that are set aside for it."""

    title: str
    seconds: int


# Seconds that a part leaves unused go to the next. Together they are under eight minutes.
PARTS = {
    "machine": Part("The machine", 30),
    "compare": Part("Each step against the CPU", 110),
    "flights": Part("The flights", 25),
    "opengl": Part("EGL and the interop", 15),
    "timings": Part("Timings", 70),
    "sanitizer": Part("compute-sanitizer", 70),
    "tests": Part("The GPU tests", 150),
}


class Outcome(NamedTuple):
    """How a part ended: "passed", "skipped", or the way in which it failed."""

    name: str
    result: str
    seconds: float
    markdown: str

    @property
    def has_failed(self) -> bool:
        """Whether it neither passed nor was skipped."""
        return self.result not in ("passed", "skipped")


def main() -> int:
    """Run the parts that the command line asks for, and return the exit status."""
    settings = _parse()
    if settings.child:
        from scripts.gpu_check.parts import run_here

        return run_here(settings)
    try:
        settings.folder.mkdir(parents=True, exist_ok=True)
        _write_report(settings, [])
    except OSError as error:
        sys.exit(f"gpu-check: cannot write to {settings.folder}: {error.strerror}.")

    names = [name for name in PARTS if name in ("machine", *(settings.only or PARTS))]
    deadline, outcomes = time.monotonic() + settings.seconds, []
    share = settings.seconds / sum(part.seconds for part in PARTS.values())
    for number, name in enumerate(names):
        reserved = share * sum(PARTS[later].seconds for later in names[number + 1 :])
        outcomes.append(outcome := _run(name, settings, deadline - reserved - time.monotonic()))
        _write_report(settings, outcomes)
        print(f"{name:<10} {outcome.result} ({outcome.seconds:.0f} s)", flush=True)
        if name == "machine" and outcome.has_failed:
            print(outcome.markdown, file=sys.stderr)
            break
    print(f"The report is {settings.folder / 'report.md'}.")
    return int(any(outcome.has_failed for outcome in outcomes))


def _positive(text: str) -> int:
    if not text.isdigit() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)


def _parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="scripts/gpu-check",
        description="Check and time gpu-gsp on an NVIDIA GPU. CUDA_VISIBLE_DEVICES picks the GPU.",
    )
    parser.add_argument("folder", type=Path, help="where to write report.md, flights.png and logs")
    parser.add_argument(
        "--only",
        action="append",
        choices=PARTS,
        metavar="PART",
        help=f"run just this part, which may be repeated: {', '.join(PARTS)}",
    )
    parser.add_argument(
        "--records",
        action="append",
        type=_positive,
        metavar="N",
        help="time this many records, which may be repeated (default: 1000000 and 10000000)",
    )
    parser.add_argument(
        "--seconds",
        type=_positive,
        default=sum(part.seconds for part in PARTS.values()),
        metavar="N",
        help="the time limit of all parts together (default: %(default)s)",
    )
    parser.add_argument(
        "--tests", metavar="WORDS", help="choose among the tests, as pytest -k does"
    )
    parser.add_argument(
        "--emulate", action="store_true", help="rehearse on the CPU, with the emulator as the GPU"
    )
    parser.add_argument("--child", help=argparse.SUPPRESS)
    settings = parser.parse_args()
    settings.records = settings.records or [1_000_000, 10_000_000]
    return settings


def child_command(name: str) -> list[str]:
    """Return the command that runs one part, with the settings of this process."""
    return [sys.executable, str(SCRIPT), *sys.argv[1:], "--child", name]


def _run(name: str, settings: argparse.Namespace, limit: float) -> Outcome:
    """Run a part. What it prints is its section of the report, and its stderr is its log."""
    log_path, start = settings.folder / f"{name}.log", time.monotonic()
    environment = os.environ | {"PYTHONUNBUFFERED": "1", "PYTHONUTF8": "1"}
    with tempfile.TemporaryFile() as out, log_path.open("wb") as log:
        child = subprocess.Popen(
            child_command(name), stdout=out, stderr=log, env=environment, start_new_session=True
        )
        try:
            status = child.wait(limit)
            result = {0: "passed", SKIPPED: "skipped", 1: "FAILED"}.get(status)
            result = result or f"FAILED: it crashed with status {status}"
        except subprocess.TimeoutExpired:
            result = "FAILED: it ran out of time"
            if sys.platform != "win32":  # So that it logs where it was.
                child.send_signal(signal.SIGABRT)
                with contextlib.suppress(subprocess.TimeoutExpired):
                    child.wait(1)
        finally:
            _stop(child)
        out.seek(0)
        markdown = out.read().decode(errors="replace").strip()
    outcome = Outcome(name, result, time.monotonic() - start, markdown)
    if not (logged := log_path.read_text("utf-8", "replace").strip()):
        log_path.unlink()
    elif outcome.has_failed:
        markdown += f"\n\nThe end of `{log_path.name}`:\n\n{quoted(logged)}"
    return outcome._replace(markdown=markdown.strip())


def _stop(child: subprocess.Popen[bytes]) -> None:
    """End a part, and any process that it has started."""
    if sys.platform != "win32":
        with contextlib.suppress(ProcessLookupError):
            os.killpg(child.pid, signal.SIGKILL)
    child.kill()
    child.wait()


def quoted(text: str, lines: int = 30) -> str:
    """Return the last lines of a program's output as a Markdown block."""
    return "\n".join(["```text", *text.strip().splitlines()[-lines:], "```"])


def _write_report(settings: argparse.Namespace, outcomes: list[Outcome]) -> None:
    command = shlex.join(["scripts/gpu-check", *sys.argv[1:]])
    lines = ["# gpu-gsp on a GPU", "", f"`{command}`, on {time.strftime('%Y-%m-%d')}.", ""]
    if settings.emulate:
        lines += ["**This is a rehearsal on the emulator. Nothing ran on a GPU.**", ""]
    lines += ["| part | result | seconds |", "| --- | --- | --- |"]
    lines += [f"| {name} | {result} | {seconds:.0f} |" for name, result, seconds, _ in outcomes]
    for outcome in outcomes:
        lines += ["", f"## {PARTS[outcome.name].title}", "", outcome.markdown or outcome.result]
    (settings.folder / "report.md").write_text("\n".join(lines) + "\n", "utf-8")
