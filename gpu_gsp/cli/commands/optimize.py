"""`gpu-gsp optimize`: the best distortion and overlap."""

from pathlib import Path
from typing import Any

import numpy as np

import gpu_gsp as gsp
from gpu_gsp.cli import flags
from gpu_gsp.cli.files import check_files


def optimize(
    file: flags.File,
    /,
    *,
    x: flags.X,
    y: flags.Y,
    color: flags.Color = None,
    weight: float = 0.5,
    objective: str = "paper",
    output: flags.MaybeOutput = None,
    plot: Path | None = None,
    errors: Path | None = None,
    reading: flags.InputFlags = flags.NO_INPUT_FLAGS,
    plot_flags: flags.PlotFlags = flags.NO_FLAGS,
) -> None:
    """Find the distortion and the overlap at which a scatter plot errs least.

    Parameters
    ----------
    weight
        From 0 (only overlap counts) to 1 (only displacement counts).
    objective
        paper; or readable, for the best distortion and stretch with no overlap.
    output
        Write the heat map and the error curves: .png, .tiff, .svg or .pdf.
    plot
        Write the scatter plot at the optimum: .png, .tiff, .svg, .pdf or .html.
    errors
        Write the errors of every setting: .csv or .parquet.
    """
    from gpu_gsp.data.row_files import check_suffix, write_rows

    check_files((file,), (output,), errors, plot=plot)
    if errors:
        check_suffix(errors)
    table, options = reading.of(file), plot_flags.given()
    optimum = gsp.optimize(
        table, x, y, weight, color=color, progress=True, objective=objective, **options
    )
    if output:
        optimum.save(output)
    if plot:
        optimum.plot().save(plot)
    if errors:
        write_rows(_table_of(optimum), errors)
    print(optimum.summary)


def _table_of(optimum: gsp.Optimum) -> Any:
    """Return a Polars table with the errors of each setting, for --errors."""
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
