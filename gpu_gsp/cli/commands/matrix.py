"""`gpu-gsp matrix`: every pair of some columns."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from gpu_gsp import Plot
from gpu_gsp.cli.files import check_files, read_spec
from gpu_gsp.cli.flags import (
    NO_FLAGS,
    NO_INPUT_FLAGS,
    Color,
    File,
    InputFlags,
    MaybeOutput,
    PlotFlags,
)
from gpu_gsp.data.guess import guess_matrix
from gpu_gsp.data.source import Source
from gpu_gsp.frontends.desktop import show
from gpu_gsp.plots.panels.grid import MATRIX, as_roles, check_columns, check_options


def matrix(
    file: File,
    /,
    *names: Annotated[str, Parameter(name="COLUMN")],
    color: Color = None,
    rows: Path | None = None,
    output: MaybeOutput = None,
    frame: bool = True,
    reading: InputFlags = NO_INPUT_FLAGS,
    flags: PlotFlags = NO_FLAGS,
) -> None:
    """Draw every pair of columns: ordinarily below the diagonal, and with nothing hidden above.

    Parameters
    ----------
    file
        The table: a file, a folder, a pattern in quotes, - for standard input, or the name of a
        sample: flights or places.
    names
        From 2 to 12 columns. By default, the four that fill an axis best.
    color
        The column for the colours.
    rows
        Draw only the rows that this file lists in a column "record".
    output
        The picture to write: .png, .svg or .pdf. Without one, a window opens.
    frame
        Draw the ticks, legend and summary.
    """
    check_files((file, rows), (output,))
    options = flags.options()
    check_options(MATRIX, options)
    source = Source(reading.of(file))
    roles = as_roles(check_columns(names or guess_matrix(source, color)))
    spec = read_spec(source, {**roles, "color": color}, options, rows, MATRIX)
    if output is None:
        show(spec)
        return
    plot = Plot(spec)
    plot.save(output, frame)
    print(f"{output}: {plot.summary}")
