"""`gpu-gsp render`: from a file to a picture."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from gpu_gsp.cli.dask_flags import NO_DASK_FLAGS, DaskFlags
from gpu_gsp.cli.flags import (
    NO_FLAGS,
    NO_INPUT_FLAGS,
    Color,
    File,
    InputFlags,
    Output,
    PlotFlags,
    Switch,
    X,
)
from gpu_gsp.cli.render_job import RenderJob
from gpu_gsp.cli.report import FAILED, outcome, print_json, print_report


def render(
    file: File,
    /,
    *,
    x: X,
    y: Annotated[str | None, Parameter(name=("-y", "--y"))] = None,
    color: Color = None,
    clusters: str | None = None,
    rows: Path | None = None,
    output: Output,
    frame: bool = True,
    positions: Path | None = None,
    transition: Path | None = None,
    cluster_figure: Path | None = None,
    quality: Switch = False,
    compare: Switch = False,
    json: Switch = False,
    reading: InputFlags = NO_INPUT_FLAGS,
    flags: PlotFlags = NO_FLAGS,
    dask: DaskFlags = NO_DASK_FLAGS,
) -> int:
    """Draw a table's records so that none hides another.

    Parameters
    ----------
    file
        The table: a file, a folder, a pattern in quotes, - for standard input, or the name of a
        sample: flights or places.
    x
        The column for the x axis.
    y
        The column for the y axis. Without one, histograms are bars.
    color
        The column for the colours, which is z for histograms and validity.
    clusters
        A column of cluster labels, in place of those that OPTICS would find.
    rows
        Draw only the rows that this file lists in a column "record".
    output
        The picture to write: .png, .svg or .pdf.
    frame
        Draw the axes, legend and summary around the plot area.
    positions
        Also write each placed record's cell: as CSV, or as .parquet.
    transition
        Also write a .gif or .webp in which an ordinary scatter plot becomes this one.
    cluster_figure
        Also draw the outlined clusters and their reachability plot to this file.
    quality
        Also print how far records moved, and how many neighbours they kept.
    compare
        Draw the plot nine times, at three distortions and three overlaps.
    json
        Print the summary, or the error, as JSON.
    """
    with outcome(output) as report:
        job = RenderJob(
            file=replace(reading.of(file), in_partitions=dask.are_given),
            x=x,
            y=y,
            color=color,
            clusters=clusters,
            rows=rows,
            output=output,
            frame=frame,
            positions=positions,
            transition=transition,
            cluster_figure=cluster_figure,
            quality=quality,
            compare=compare,
            options=flags.options(),
        )
        job.check()
        with dask.connected():
            report |= job.run()
    (print_json if json else print_report)(report)
    return 0 if report["ok"] else FAILED
