"""`gpu-gsp view`: explore a file in a window."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from gpu_gsp.cli.files import read_spec
from gpu_gsp.cli.flags import NO_FLAGS, NO_INPUT_FLAGS, Color, File, InputFlags, PlotFlags
from gpu_gsp.data.guess import guess_columns
from gpu_gsp.data.source import Source
from gpu_gsp.errors import BadValueError
from gpu_gsp.frontends.desktop import show
from gpu_gsp.plots.kind import KINDS


def view(
    file: File,
    /,
    *,
    x: Annotated[str | None, Parameter(name=("-x", "--x"))] = None,
    y: Annotated[str | None, Parameter(name=("-y", "--y"))] = None,
    color: Color = None,
    clusters: str | None = None,
    rows: Path | None = None,
    reading: InputFlags = NO_INPUT_FLAGS,
    flags: PlotFlags = NO_FLAGS,
) -> None:
    """Explore a table in a window, with sliders, hover, zoom and selection.

    Parameters
    ----------
    file
        The table: a file, a folder, a pattern in quotes, - for standard input, or the name of a
        sample: flights or places.
    x
        The column for the x axis. Columns that are not named are chosen from the data.
    y
        The column for the y axis.
    color
        The column for the colours.
    clusters
        A column of cluster labels, in place of those that OPTICS would find.
    rows
        Show only the rows that this file lists in a column "record".
    """
    options, source = flags.options(), Source(reading.of(file))
    names = {"x": x, "y": y, "color": color, "clusters": clusters}
    kind = KINDS[options.kind]
    if "y" in kind.roles or not (x and color):  # Otherwise no y asks for bars.
        names = guess_columns(source, names)
    if names["color"] is None and kind.has_z:
        raise BadValueError(f"Name the z column for --kind {options.kind} with -c.")
    show(read_spec(source, names, options, rows))
