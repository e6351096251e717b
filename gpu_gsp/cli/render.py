"""`gpu-gsp render`: from a file to a picture."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from gpu_gsp import Layout, Plot, Quality
from gpu_gsp.cli.files import check_files, listed_rows
from gpu_gsp.cli.flags import NO_FLAGS, Color, Output, PlotFlags, Switch, X
from gpu_gsp.data.source import Source
from gpu_gsp.errors import BadValueError
from gpu_gsp.output import replacing
from gpu_gsp.plots.options import Options
from gpu_gsp.plots.recipe import Recipe
from gpu_gsp.plots.sheet import COMPARISON
from gpu_gsp.render.export import ANIMATIONS, kind_of, save_figure


def render(
    file: Path,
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
    flags: PlotFlags = NO_FLAGS,
) -> None:
    """Draw a table's records so that none hides another.

    Args:
        file: A CSV, Parquet or Arrow file.
        x: The column for the x axis.
        y: The column for the y axis. Without one, histograms are bars.
        color: The column for the colours, which is z for histograms and validity.
        clusters: A column of cluster labels, in place of those that OPTICS would find.
        rows: Draw only the rows that this file lists in a column "record".
        output: The picture to write: .png, .svg or .pdf.
        frame: Draw the axes, legend and summary around the plot area.
        positions: Also write a CSV file of each placed record's cell.
        transition: Also write a .gif or .webp in which an ordinary scatter plot becomes this one.
        cluster_figure: Also draw the outlined clusters and their reachability plot to this file.
        quality: Also print how far records moved, and how many neighbours they kept.
        compare: Draw the plot nine times, at three distortions and three overlaps.
    """
    if transition:
        kind_of(transition, ANIMATIONS)
    check_files((file, rows), (output, cluster_figure), positions, transition)
    options, source = Options().changed(flags.options()), Source(file)
    if y is None and options.kind != "histograms":
        raise BadValueError("Name the column for the y axis with -y.")
    if color is None and options.has("grid"):
        raise BadValueError(f"Name the z column for --kind {options.kind} with -c.")
    for flag, is_given, option in (
        ("--positions", positions, "point_size"),
        ("--quality", quality, "point_size"),
        ("--transition", transition, "distortion"),
        ("--clusters", clusters, "eps"),
        ("--cluster-figure", cluster_figure, "eps"),
    ):
        if is_given and not options.has(option):
            raise BadValueError(f"{flag} does not apply to --kind {options.kind}.")
        if is_given and compare and flag != "--clusters":
            raise BadValueError(f"{flag} is for one plot, and so does not go with --compare.")
    columns = source.read({"x": x}, {"y": y, "color": color, "clusters": clusters})
    only = listed_rows(rows, len(columns["x"]))
    plot = Plot(Recipe(source, columns, options, only, COMPARISON if compare else None))
    plot.save(output, frame)
    if transition:
        plot.save_transition(transition, frame)
    if positions:
        _write_positions(plot.layout, positions)
    if cluster_figure:
        save_figure(plot.cluster_figure, cluster_figure)
    print(f"{output}: {plot.summary}", flush=True)
    if quality:
        _print_quality(plot.quality(), plot.point_size)


def _print_quality(quality: Quality, point_size: int) -> None:
    print(f"RMS shift: {quality.rms_shift:,.2f} cells of {point_size} px")
    print(f"largest shift: {quality.largest_shift:,.2f} cells")
    print(f"nearest 20 neighbours kept: {quality.neighbours_kept:.1%}")
    for category, shift in quality.shift_by_category.items():
        print(f"mean shift of {'(missing)' if category is None else category}: {shift:,.2f} cells")


def _write_positions(layout: Layout, path: Path) -> None:
    import polars as pl

    table = pl.DataFrame({"cell_x": layout.cells[:, 0], "cell_y": layout.cells[:, 1]})
    with replacing(path) as file:
        table.with_row_index("record").filter(pl.col("cell_x") >= 0).write_csv(file)
