"""`gpu-gsp render`: from a file to a picture."""

import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from cyclopts import CycloptsError, Parameter

from gpu_gsp.cli import flags
from gpu_gsp.cli.dask_flags import NO_DASK_FLAGS, DaskFlags
from gpu_gsp.cli.files import check_files
from gpu_gsp.cli.follow_flags import LIVE, NO_FOLLOW_FLAGS, FollowFlags, Interval, keep_writing
from gpu_gsp.cli.misuse import WHEN_LEFT_OUT
from gpu_gsp.cli.render_job import RenderFlags, RenderJob, Report
from gpu_gsp.cli.report import FAILED, outcome, print_json, print_report
from gpu_gsp.data.annotated.stored import is_stored
from gpu_gsp.plots.plot import Plot

Unusual = Annotated[
    Path | None,
    Parameter(group=LIVE, help="With --follow, also write the unusual records: CSV or .parquet."),
]


def render(
    file: flags.File,
    /,
    *,
    render_flags: RenderFlags,
    json: flags.Switch = False,
    follow: FollowFlags = NO_FOLLOW_FLAGS,
    interval: Interval = None,
    unusual: Unusual = None,
    reading: flags.InputFlags = flags.NO_INPUT_FLAGS,
    plot_flags: flags.PlotFlags = flags.NO_FLAGS,
    dask: DaskFlags = NO_DASK_FLAGS,
) -> int:
    """Draw a table's records so that none hides another.

    Parameters
    ----------
    json
        Print the summary, or the error, as JSON. With --follow, each picture has a line.
    """
    if render_flags.x is None and not is_stored(file.expanduser()):
        raise CycloptsError(msg=WHEN_LEFT_OUT["x"])
    show = print_json if json else print_report
    with outcome(render_flags.output) as report:
        table = replace(reading.of(file), in_partitions=dask.are_given)
        options = plot_flags.options(render_flags.basis_in(table, vars(render_flags)))
        job = RenderJob(file=table, options=options, **vars(render_flags))
        targets = [*job.targets, *filter(None, [unusual])]
        follow.check(table, targets, rows=job.rows, interval=interval, unusual=unusual)
        job.check(follow.follow)
        if follow.follow:
            _follow(job, follow, interval, unusual, show)
        else:
            with dask.connected():
                report |= job.run()
    if not (follow.follow and report["ok"]):  # Each picture has had its own line.
        show(report)
    return 0 if report["ok"] else FAILED


def _follow(
    job: RenderJob,
    follow: FollowFlags,
    interval: float | None,
    unusual: Path | None,
    show: Callable[[Report], None],
) -> None:
    """Write a job's files again whenever its table has grown."""
    from gpu_gsp.data.row_files import check_suffix, write_rows
    from gpu_gsp.interaction.catalog import Catalog
    from gpu_gsp.interaction.live.log import UnusualLog

    if unusual:
        check_suffix(unusual)
        check_files((), (), *job.targets, unusual)

    log = UnusualLog()

    def write(plot: Plot, notes: list[str]) -> None:
        start, (catalog, _) = time.perf_counter(), Catalog.of(plot._spec)
        records = log.add(catalog)
        report = job.write(plot) | {"unusual": log.count, "notes": notes}
        if unusual:
            write_rows(records, unusual)
        report["seconds"] = round(time.perf_counter() - start, 3)
        show({"ok": True, "output": str(job.output), "error": None} | report)

    with follow.opened(job.file, job.spec_of) as (spec, stream):
        assert stream is not None
        keep_writing(spec, stream, interval, write)
