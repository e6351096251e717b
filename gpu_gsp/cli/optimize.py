"""`gpu-gsp optimize`: the best distortion and overlap."""

from pathlib import Path

import numpy as np

import gpu_gsp as gsp
from gpu_gsp.cli.files import check_files
from gpu_gsp.cli.flags import NO_FLAGS, Color, MaybeOutput, PlotFlags, X, Y
from gpu_gsp.output import replacing


def optimize(
    file: Path,
    /,
    *,
    x: X,
    y: Y,
    color: Color = None,
    weight: float = 0.5,
    output: MaybeOutput = None,
    plot: Path | None = None,
    errors: Path | None = None,
    flags: PlotFlags = NO_FLAGS,
) -> None:
    """Find the distortion and the overlap at which a scatter plot errs least.

    Args:
        file: The table.
        x: The column for the x axis.
        y: The column for the y axis.
        color: The column for the colours.
        weight: From 0 (only overlap counts) to 1 (only displacement counts).
        output: Write the heat map and the error curves: .png, .svg or .pdf.
        plot: Write the scatter plot at the optimum: .png, .svg or .pdf.
        errors: Write the errors of every setting as CSV.
    """
    check_files((file,), (output, plot), errors)
    optimum = gsp.optimize(file, x, y, weight, color=color, progress=True, **flags.options())
    if output:
        optimum.save(output)
    if plot:
        optimum.plot().save(plot)
    if errors:
        _write_errors(optimum, errors)
    print(optimum.summary)


def _write_errors(optimum: gsp.Optimum, path: Path) -> None:
    import polars as pl

    distortions, overlaps = np.meshgrid(optimum.distortions, optimum.overlaps, indexing="ij")
    fields = {
        "distortion": distortions,
        "overlap": overlaps,
        "error": optimum.errors,
        "displacement_error": optimum.displacement_errors,
        "overlap_error": optimum.overlap_errors,
        "is_exact": optimum.is_exact,
    }
    with replacing(path) as file:
        pl.DataFrame({name: values.ravel() for name, values in fields.items()}).write_csv(file)
