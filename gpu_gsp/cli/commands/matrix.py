"""`gpu-gsp matrix`: every pair of some columns."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from gpu_gsp import Plot
from gpu_gsp.cli import flags
from gpu_gsp.cli.files import check_files, read_spec
from gpu_gsp.cli.follow_flags import NO_FOLLOW_FLAGS, FollowFlags, Interval, keep_writing
from gpu_gsp.cli.tooltip_flags import NO_TOOLTIP_FLAGS, TooltipFlags
from gpu_gsp.data.guess import guess_matrix
from gpu_gsp.data.source import Source
from gpu_gsp.frontends.desktop import show
from gpu_gsp.plots.panels.grid import MATRIX, as_roles, check_columns, check_options
from gpu_gsp.plots.spec import PlotSpec


def matrix(
    file: flags.File,
    /,
    *names: Annotated[str, Parameter(name="COLUMN")],
    color: flags.Color = None,
    rows: Path | None = None,
    output: flags.MaybeOutput = None,
    tooltip_flags: TooltipFlags = NO_TOOLTIP_FLAGS,
    paper: flags.PaperFlags = flags.NO_PAPER_FLAGS,
    frame: bool = True,
    follow: FollowFlags = NO_FOLLOW_FLAGS,
    interval: Interval = None,
    reading: flags.InputFlags = flags.NO_INPUT_FLAGS,
    plot_flags: flags.PlotFlags = flags.NO_FLAGS,
) -> None:
    """Draw every pair of columns: ordinarily below the diagonal, and with nothing hidden above.

    Parameters
    ----------
    names
        From 2 to 12 columns. By default, the four that fill an axis best.
    rows
        Draw only the rows that this file lists in a column "record".
    output
        The picture to write: .png, .tiff, .svg, .pdf or .html. Without one, a window opens.
    frame
        Draw the ticks, legend and summary.
    """
    table, targets = reading.of(file), [output] if output else []
    follow.check(table, targets, rows=rows, interval=interval)
    check_files(() if follow.follow else (file, rows), (), plot=output)
    options = plot_flags.options()
    check_options(MATRIX, options)

    def make_spec(source: Source) -> PlotSpec:
        roles = as_roles(check_columns(names or guess_matrix(source, color)))
        return read_spec(source, {**roles, "color": color}, options, rows, MATRIX)

    def write(plot: Plot) -> None:
        assert output is not None
        named = tooltip_flags.entries(plot._spec.source)
        plot.save(output, frame, tooltip=named, **paper.on_paper())
        print(f"{output}: {plot.summary}", flush=True)

    with follow.opened(table, make_spec) as (spec, stream):
        if output is None:
            show(spec, stream=stream)
        elif stream:
            keep_writing(spec, stream, interval, lambda plot, _: write(plot))
        else:
            write(Plot(spec))
