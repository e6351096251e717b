"""`gpu-gsp render`: from a file to a picture."""

import os
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from gpu_gsp import Layout, scatter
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
    """
    kind_of(output)
    targets = [output] if positions is None else [output, positions]
    for target in targets:
        check_target(target)
    if len({os.path.realpath(path) for path in (file, *targets)}) <= len(targets):
        raise BadValueError("The table, --output and --positions must be different files.")

    plot = scatter(file, x, y, color, clusters=clusters, **flags.options())
    plot.save(output, frame)
    if positions:
        _write_positions(plot.layout, positions)
    print(f"{output}: {plot.summary}", flush=True)


def _write_positions(layout: Layout, path: Path) -> None:
    import polars as pl

    table = pl.DataFrame({"cell_x": layout.cells[:, 0], "cell_y": layout.cells[:, 1]})
    with replacing(path) as file:
        table.with_row_index("record").filter(pl.col("cell_x") >= 0).write_csv(file)
