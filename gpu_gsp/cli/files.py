"""Check a command's files before any work is done, and read its plot spec."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gsp import checks
from gpu_gsp.data.paths import find_files
from gpu_gsp.data.source import Source
from gpu_gsp.errors import BadValueError
from gpu_gsp.output import check_target
from gpu_gsp.plots.options import Options
from gpu_gsp.plots.panels.grid import PanelGrid
from gpu_gsp.plots.spec import PlotSpec
from gpu_gsp.render.export.formats import FIGURES, PAGES, kind_of


def check_files(
    inputs: Iterable[Path | None],
    figures: Iterable[Path | None],
    *others: Path | None,
    plot: Path | None = None,
) -> None:
    """Raise `GSPError` if an output cannot be written, or is also an input or another output.

    `figures` must also have the suffix of a figure format, and `plot` that or a page's. `others`
    are any further outputs.
    """
    targets = [path for path in figures if path]
    for figure in targets:
        kind_of(figure)
    if plot:
        kind_of(plot, FIGURES + PAGES)
    targets += [path for path in (plot, *others) if path]
    for target in targets:
        check_target(target)
    read = {os.path.realpath(each) for path in inputs if path for each in find_files(path)}
    if len(set(map(os.path.realpath, targets)) - read) < len(targets):
        raise BadValueError("The table and the files to write must all be different files.")


def read_spec(
    source: Source,
    names: Mapping[str, Any],
    options: Options,
    rows: Path | None = None,
    panel_grid: PanelGrid | None = None,
) -> PlotSpec:
    """Return the plot spec for the column that `names` gives each role, and for `--rows`.

    A role whose name is None is left out.
    """
    columns = source.read({}, names, options.color_as)
    return PlotSpec(source, columns, options, listed_rows(rows, len(columns["x"])), panel_grid)


def listed_rows(path: Path | None, total: int) -> NDArray[np.bool_] | None:
    """Return a mask over `total` rows from the file of `--rows`, or None without a file."""
    if path is None:
        return None
    from gpu_gsp.data.row_files import read_row_numbers

    return checks.rows(read_row_numbers(path), total)
