"""The functions that make each kind of plot."""

from collections.abc import Mapping
from typing import Any

from gpu_gsp import checks
from gpu_gsp.data.source import Source
from gpu_gsp.errors import BadValueError
from gpu_gsp.options.keywords import (
    BinnedOptions,
    HistogramsOptions,
    MatrixOptions,
    OptimizeOptions,
    ScatterOptions,
    Unpack,
    ValidityOptions,
)
from gpu_gsp.plots.optimum import STARTS, Optimum, Progress, check_objective
from gpu_gsp.plots.options import Options
from gpu_gsp.plots.panels.grid import MATRIX, as_roles, check_columns, panel_kinds
from gpu_gsp.plots.plot import Plot
from gpu_gsp.plots.spec import PlotSpec


def scatter(
    data: Any = None,
    x: Any = None,
    y: Any = None,
    color: Any = None,
    *,
    clusters: Any = None,
    **options: Unpack[ScatterOptions],
) -> Plot:
    """Plot `y` against `x` so that no record hides another.

    Rows whose x or y is missing or infinite are left out, and counted in the summary.

    Parameters
    ----------
    data
        A file, a folder or a pattern; a pandas, Polars, Arrow, astropy, xarray or Dask table; a
        dict of arrays; or an (n, k) array, whose columns go by their numbers.
    x
        A column of `data`, or the values themselves: numbers, times, durations or categories.
    y
        The same for the other axis.
    color
        The same for the colours.
    clusters
        The same for cluster labels, in place of those that OPTICS would find. Missing labels and
        negative numbers are noise.

    Other Parameters
    ----------------
    size
        The plot area in pixels, as (width, height). By default it grows with the data.
    point_size
        Pixels on a side of one cell, or "auto".
    stretch
        From 0 (linear axes) to 1 (nearly ranks), or "auto". It gives dense ranges room.
    distortion
        From 0 (those axes) to 1 (equalised axes), or "auto". With a number, "auto" means no
        stretch, no margin and no spread ties.
    spread_ties
        Whether records with a rounded value fill its rounding interval, or "auto".
    margin
        The share of an axis left free at each end that has no limit; four shares, for left, right,
        bottom and top; or "auto".
    overlap
        From 0 (a cell for each record, the default) to 1 (an ordinary scatter plot).
    placement
        "smooth" keeps neighbours together and colours mixed. "circular" places colours in turn, and
        "ellipsoid" along each cluster's direction. "auto" is smooth, or circular if an `order` is
        named.
    eps
        Where to cut OPTICS' reachability plot into clusters, in cells, or "auto".
    order
        Who is placed first: "auto", "rarest", "ascending", "descending" or "random".
    voronoi
        How many k-means clusters to draw over the records, or True for 100.
    seed
        Of that k-means.
    xlim, ylim
        The ends of an axis, as (low, high). Records beyond them are left out.
    log_x, log_y
        Whether an axis is logarithmic.
    palette
        For categories: colours, a dict from category to colour, or a colour map's name.
    cmap
        For quantities: a Matplotlib colour map, or its name.
    color_scale
        "auto", "linear", "log", "equalized", or "category" for numeric labels.
    color_range
        The ends of the colour bar. Records beyond them take the end colours.
    relief
        Whether shading shows the density inside solid crowds, and not the papers' hills. "auto" is
        on with smooth placement.
    halo
        Whether lone records are drawn as round dots. "auto" is on if `point_size` is "auto".
    ambient
        From 0 (full shading) to 1 (exact colours), or "auto": shading for the relief, for
        ellipsoids and for a light.
    light
        "along" or "across" the data's direction, "cluster-along" or "cluster-across" for each
        cluster's, or degrees anticlockwise from the right. By default 135 for the relief, and else
        "along".
    missing_color, background
        Any Matplotlib colour.
    title, x_label, y_label, color_label, caption
        Text for the frame.
    backend
        "auto", "cuda" or "cpu".
    device
        The CUDA number of the GPU that computes and draws.
    renderer
        "auto", "gl" or "cpu".

    Raises
    ------
    GSPError
        If the data cannot be read, or a column or an option cannot be used.
    """
    return _plot("scatter", data, {"x": x, "y": y}, {"color": color, "clusters": clusters}, options)


def binned(
    data: Any = None,
    x: Any = None,
    y: Any = None,
    color: Any = None,
    **options: Unpack[BinnedOptions],
) -> Plot:
    """Divide both axes by density, and give every record its own cell inside its own bin.

    Columns are equally wide, and a row is as high as its fullest bin needs. Records that collide
    form squares, sorted by colour. It takes the options of `scatter`, but for distortion, stretch,
    spread_ties, margin, overlap, placement, eps, relief and halo. If the records do not fit the
    size, the plot area grows, with a warning.

    Other Parameters
    ----------------
    bins
        "auto", a number of bins, or a list of edges; or a pair of those, for x and y. Records
        beyond given edges are left out and counted. An infinite edge leaves that end open.
    spacing
        "auto" follows the density in round numbers. Or "equal-width" or "equal-depth".
    refine
        Split those of the given bins that hold records, as a drill-down does.
    """
    return _plot("binned", data, {"x": x, "y": y}, {"color": color}, options)


def histograms(
    data: Any = None,
    x: Any = None,
    y: Any = None,
    z: Any = None,
    **options: Unpack[HistogramsOptions],
) -> Plot:
    """Divide x and y into a grid, and draw in each tile the histogram of `z` there.

    With no `y`, the tiles are bars. It takes the options of `scatter` for size, limits, colours,
    text and machine. `Plot.bins` has the counts.

    Other Parameters
    ----------------
    grid
        The bins of x and y, as `bins` is for `binned`.
    spacing
        "equal-width", "equal-depth", or "auto": equal widths unless the data is skewed.
    refine
        As for `binned`.
    z_bins
        For a quantity: "auto", a number of bins, or a list of edges.
    z_spacing
        As `spacing`, for z.
    support
        How a tile shows its number of records: by "size", "lightness" or "none". The size of a bar
        is its height.
    tile_size
        Pixels on a side of a whole tile, or across a bar, or "auto".
    """
    return _plot("histograms", data, {"x": x, "z": z}, {"y": y}, options)


def validity(
    data: Any = None,
    x: Any = None,
    y: Any = None,
    z: Any = None,
    **options: Unpack[ValidityOptions],
) -> Plot:
    """Colour each bin of x and y by its median of `z` if its records agree on that, and else black.

    For categories, the most frequent takes the place of the median. It takes `grid`, `spacing`,
    `refine`, `tile_size` and the options of `scatter` as `histograms` does.

    Other Parameters
    ----------------
    share
        The share of a bin's records that must lie near its median.
    tolerance
        How near, in the terms of z. "auto" is about half of z's interquartile range.
    """
    return _plot("validity", data, {"x": x, "y": y, "z": z}, {}, options)


def matrix(
    data: Any = None,
    columns: Any = None,
    color: Any = None,
    kind: str = "scatter",
    **options: Unpack[MatrixOptions],
) -> Plot:
    """Plot every pair of columns: ordinarily below the diagonal, and with no record hidden above.

    It takes the options of its `kind`, but for limits and the titles of axes. They apply to every
    panel above the diagonal, and `size` is that of the whole. `Plot.panel` gives one pair.

    Parameters
    ----------
    data
        As for `scatter`.
    columns
        From 2 to 12 columns of `data`, or their values.
    color
        The column for the colours, which all panels share.
    kind
        Of the plots above the diagonal: "scatter" or "binned".
    """
    kind = checks.choice("kind of matrix", kind, panel_kinds())
    checked, roles = Options().changed({**options, "kind": kind}), as_roles(check_columns(columns))
    source = Source(data)
    read = source.read(roles, {"color": color}, checked.color_as_labels)
    return Plot(PlotSpec(source, read, checked, panel_grid=MATRIX))


def optimize(
    data: Any = None,
    x: Any = None,
    y: Any = None,
    weight: float = 0.5,
    *,
    progress: Progress = None,
    objective: str = "paper",
    **options: Unpack[OptimizeOptions],
) -> Optimum:
    """Find the distortion and overlap, in steps of 0.1, at which a scatter plot errs least.

    The error is `weight` × displacement + (1 − `weight`) × overlap, each from 0 to 1. It takes the
    other arguments of `scatter`, on which the errors depend: above all `size` and `point_size`.

    Parameters
    ----------
    data
        As for `scatter`, and so are `x` and `y`.
    x
        A column, or its values.
    y
        The same.
    weight
        From 0 (only overlap counts) to 1 (only displacement counts).
    progress
        Whether to show a bar, which by default a terminal does. Or a function, which is called with
        the share that is done.
    objective
        "paper" is that error. "readable" finds the distortion and the stretch that cost least by
        the measure of the automatic axes, with no overlap, and takes no weight.
    """
    weight = check_objective(objective, weight)
    if given := options.keys() & STARTS[objective].keys():
        raise BadValueError(f"The optimiser chooses the {min(given)}, so it cannot be given.")
    start: Any = {**options, **STARTS[objective]}
    return scatter(data, x, y, **start).optimize(weight, progress, objective)


def _plot(
    kind: str,
    data: Any,
    needed: Mapping[str, Any],
    optional: Mapping[str, Any],
    options: Mapping[str, Any],
) -> Plot:
    checked = Options().changed({**options, "kind": kind})
    if options.get("kind", kind) != kind:
        raise BadValueError(f"{kind} makes its own kind. `Plot.replace(kind=…)` changes that.")
    if any(spec is None for spec in needed.values()):
        *others, last = needed
        names = ", ".join(f"{role}={name!r}" for role, name in zip(needed, "abc", strict=False))
        values = ", ".join(f"{role}={role}s" for role in needed)
        roles = f"{'both ' * (len(needed) == 2)}{', '.join(others)} and {last}"
        raise BadValueError(f"Name {roles}: {kind}(data, {names}) or {kind}({values}).")
    source = Source(data)
    read = source.read(needed, optional, checked.color_as_labels)
    columns = {"color" if role == "z" else role: column for role, column in read.items()}
    return Plot(PlotSpec(source, columns, checked))
