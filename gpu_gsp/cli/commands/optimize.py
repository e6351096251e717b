"""`gpu-gsp optimize`: the best distortion and overlap."""

from pathlib import Path
from typing import Any

import numpy as np

import gpu_gsp as gsp
from gpu_gsp.cli.files import check_files
from gpu_gsp.cli.flags import (
    NO_FLAGS,
    NO_INPUT_FLAGS,
    Color,
    File,
    InputFlags,
    MaybeOutput,
    PlotFlags,
    X,
    Y,
)


def optimize(
    file: File,
    /,
    *,
    x: X,
    y: Y,
    color: Color = None,
    weight: float = 0.5,
    objective: str = "paper",
    output: MaybeOutput = None,
    plot: Path | None = None,
    errors: Path | None = None,
    reading: InputFlags = NO_INPUT_FLAGS,
    flags: PlotFlags = NO_FLAGS,
) -> None:
    """Find the distortion and the overlap at which a scatter plot errs least.

    Parameters
    ----------
    file
        The table: a file, a folder, a pattern in quotes, - for standard input, or the name of a
        sample: flights or places.
    x
        The column for the x axis.
    y
        The column for the y axis.
    color
        The column for the colours.
    weight
        From 0 (only overlap counts) to 1 (only displacement counts).
    objective
        paper; or readable, for the best distortion and stretch with no overlap.
    output
        Write the heat map and the error curves: .png, .svg or .pdf.
    plot
        Write the scatter plot at the optimum: .png, .svg or .pdf.
    errors
        Write the errors of every setting: .csv or .parquet.
    """
    from gpu_gsp.data.row_files import check_suffix, write_rows

    check_files((file,), (output, plot), errors)
    if errors:
        check_suffix(errors)
    optimum = gsp.optimize(
        reading.of(file),
        x,
        y,
        weight,
        color=color,
        progress=True,
        objective=objective,
        **flags.given(),
    )
    if output:
        optimum.save(output)
    if plot:
        optimum.plot().save(plot)
    if errors:
        write_rows(_table_of(optimum), errors)
    print(optimum.summary)


def _table_of(optimum: gsp.Optimum) -> Any:
    import polars as pl

    settings = optimum.distortions, optimum.overlaps, optimum.stretches
    distortions, overlaps, stretches = np.meshgrid(*settings, indexing="ij")
    fields = {
        "distortion": distortions,
        "overlap": overlaps,
        "error": optimum.errors,
        "displacement_error": optimum.displacement_errors,
        "overlap_error": optimum.overlap_errors,
        "is_exact": optimum.is_exact,
    }
    if optimum.objective == "readable":
        fields["stretch"] = stretches
    return pl.DataFrame({name: values.ravel() for name, values in fields.items()})
