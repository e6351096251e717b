"""`gpu-gsp batch`: many plots in one process."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

from gpu_gsp.cli.dask_flags import NO_DASK_FLAGS, DaskFlags
from gpu_gsp.cli.flags import Switch
from gpu_gsp.cli.job_file import Settings, make_job, read_job_file
from gpu_gsp.cli.render_job import RenderJob, Report
from gpu_gsp.cli.report import FAILED, outcome, print_json, print_report
from gpu_gsp.data.source import Source
from gpu_gsp.data.table import TableFile
from gpu_gsp.errors import BadValueError, GSPError


def batch(jobs: Path, /, *, json: Switch = False, dask: DaskFlags = NO_DASK_FLAGS) -> int:
    """Draw every plot of a TOML file, and read each table once. A job that fails stops no other.

    Parameters
    ----------
    jobs
        It has a table named jobs for each plot, with the flags of render as its keys.
    json
        Print one summary of all jobs as JSON, also after an interruption.
    """
    reports: dict[int, Report] = {}
    listed: list[Settings] = []
    whole: Report = {}
    try:
        with outcome(None) as whole:
            listed = read_job_file(jobs)
            with dask.connected():
                for number, report in _run(listed, jobs.parent, dask.are_given):
                    reports[number] = {"job": number, **report}
                    if not json:
                        print_report(report)
    finally:
        done = sum(report["ok"] for report in reports.values())
        failed, not_run = len(reports) - done, len(listed) - len(reports)
        is_ok = bool(whole.get("ok")) and done == len(listed)
        if json:
            counts = {"done": done, "failed": failed, "not_run": not_run}
            ordered = [reports[number] for number in sorted(reports)]
            print_json({"ok": is_ok, "error": whole.get("error"), **counts, "jobs": ordered})
        elif listed:
            print(f"{done:,} of {len(listed):,} jobs done")
    return 0 if is_ok else FAILED


def _run(listed: list[Settings], folder: Path, in_partitions: bool) -> Iterator[tuple[int, Report]]:
    """Check all jobs and then run them, yielding each one's number and report.

    Jobs are grouped by table, so that just one table is in memory at a time.
    """
    by_table: dict[TableFile, dict[int, RenderJob]] = {}
    tables = (str(each.get("file")).replace("\0", "") for each in listed)
    taken = {os.path.realpath(folder / table): "is a table" for table in tables}
    for number, settings in enumerate(listed, 1):
        with outcome(settings.get("output"), f"job {number}: ") as report, _any_fault():
            job = make_job(settings, folder, in_partitions)
            job.check()
            targets = {os.path.realpath(target): target for target in job.targets}
            for real_path, target in targets.items():
                if real_path in taken:
                    raise BadValueError(f"{target} {taken[real_path]}. Choose another name.")
            taken |= dict.fromkeys(targets, f"is written by job {number}")
            by_table.setdefault(job.file, {})[number] = job
        if not report["ok"]:
            yield number, report

    for its_jobs in by_table.values():
        names = (name for job in its_jobs.values() for name in job.names.values())
        shared = _SharedTable([name for name in names if not isinstance(name, list)])
        for number, job in its_jobs.items():
            with outcome(job.output, f"job {number}: ") as report, _any_fault():
                report |= job.run(shared.open)
            yield number, report


@contextlib.contextmanager
def _any_fault() -> Iterator[None]:
    """Turn an unexpected exception into a `GSPError`, so that it fails only its own job."""
    try:
        yield
    except (GSPError, MemoryError):
        raise
    except Exception as error:
        raise GSPError(f"{type(error).__name__}: {error}") from error


class _SharedTable:
    """Opens a table for its first job, and at that point reads the columns of all its jobs."""

    def __init__(self, names: list[str]) -> None:
        self._names = names
        self._source: Source | None = None

    def open(self, file: TableFile) -> Source:
        if self._source is None:
            self._source = Source(file)
            self._source.read_ahead(self._names)
        return self._source
