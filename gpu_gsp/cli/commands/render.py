"""`gpu-gsp render`: from a file to a picture."""

from dataclasses import replace

from cyclopts import CycloptsError

from gpu_gsp.cli import flags
from gpu_gsp.cli.dask_flags import NO_DASK_FLAGS, DaskFlags
from gpu_gsp.cli.misuse import WHEN_LEFT_OUT
from gpu_gsp.cli.render_job import RenderFlags, RenderJob
from gpu_gsp.cli.report import FAILED, outcome, print_json, print_report
from gpu_gsp.data.annotated.stored import is_stored


def render(
    file: flags.File,
    /,
    *,
    render_flags: RenderFlags,
    json: flags.Switch = False,
    reading: flags.InputFlags = flags.NO_INPUT_FLAGS,
    plot_flags: flags.PlotFlags = flags.NO_FLAGS,
    dask: DaskFlags = NO_DASK_FLAGS,
) -> int:
    """Draw a table's records so that none hides another.

    Parameters
    ----------
    json
        Print the summary, or the error, as JSON.
    """
    if render_flags.x is None and not is_stored(file.expanduser()):
        raise CycloptsError(msg=WHEN_LEFT_OUT["x"])
    with outcome(render_flags.output) as report:
        table = replace(reading.of(file), in_partitions=dask.are_given)
        options = plot_flags.options(render_flags.basis_in(table, vars(render_flags)))
        job = RenderJob(file=table, options=options, **vars(render_flags))
        job.check()
        with dask.connected():
            report |= job.run()
    (print_json if json else print_report)(report)
    return 0 if report["ok"] else FAILED
