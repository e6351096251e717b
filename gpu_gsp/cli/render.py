"""`gpu-gsp render`: from a file to a picture."""

import os
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from gpu_gsp import Layout, Plot, Quality, scatter
from gpu_gsp.cli.flags import NO_FLAGS, PlotFlags
from gpu_gsp.errors import BadValueError
from gpu_gsp.output import check_target, replacing
from gpu_gsp.render.export import kind_of


def render(
    file: Path,
    /,
    *,
    x: Annotated[str, Parameter(name=("-x", "--x"))],
    y: Annotated[str, Parameter(name=("-y", "--y"))],
    color: Annotated[str | None, Parameter(alias="-c")] = None,
    clusters: str | None = None,
    output: Annotated[Path, Parameter(alias="-o")],
    kind: Literal["scatter"] = "scatter",
    frame: bool = True,
    positions: Path | None = None,
    cluster_figure: Path | None = None,
    quality: Annotated[bool, Parameter(negative=())] = False,
    flags: PlotFlags = NO_FLAGS,
) -> None:
    """Draw a table's records so that none hides another.

    Args:
        file: A CSV, Parquet or Arrow file.
        x: The column for the x axis.
        y: The column for the y axis.
        color: The column for the colours.
        clusters: A column of cluster labels, in place of those that OPTICS would find.
        output: The picture to write: .png, .svg or .pdf.
        kind: The kind of plot.
        frame: Draw the axes, legend and summary around the plot area.
        positions: Also write a CSV file of each placed record's cell.
        cluster_figure: Also draw the outlined clusters and their reachability plot to this file.
        quality: Also print how far records moved, and how many neighbours they kept.
    """
    pictures = [output] if cluster_figure is None else [output, cluster_figure]
    targets = pictures if positions is None else [*pictures, positions]
    for picture in pictures:
        kind_of(picture)
    for target in targets:
        check_target(target)
    if len({os.path.realpath(path) for path in (file, *targets)}) <= len(targets):
        raise BadValueError("The table and the files to write must all be different files.")

    plot = scatter(file, x, y, color, clusters=clusters, **flags.options())
    plot.save(output, frame)
    if positions:
        _write_positions(plot.layout, positions)
    if cluster_figure:
        _write_cluster_figure(plot, cluster_figure)
    print(f"{output}: {plot.summary}", flush=True)
    if quality:
        _print_quality(plot.quality(), plot.point_size)


def _print_quality(quality: Quality, point_size: int) -> None:
    print(f"RMS shift: {quality.rms_shift:,.2f} cells of {point_size} px")
    print(f"largest shift: {quality.largest_shift:,.2f} cells")
    print(f"nearest 20 neighbours kept: {quality.neighbours_kept:.1%}")
    for category, shift in quality.shift_by_category.items():
        print(f"mean shift of {'(missing)' if category is None else category}: {shift:,.2f} cells")


def _write_cluster_figure(plot: Plot, path: Path) -> None:
    figure = plot.cluster_figure()
    with replacing(path) as file:
        figure.savefig(file, format=kind_of(path), bbox_inches="tight")


def _write_positions(layout: Layout, path: Path) -> None:
    import polars as pl

    table = pl.DataFrame({"cell_x": layout.cells[:, 0], "cell_y": layout.cells[:, 1]})
    with replacing(path) as file:
        table.with_row_index("record").filter(pl.col("cell_x") >= 0).write_csv(file)
