"""The generalized scatter plot."""

from typing import Any

from gpu_gsp.data.source import Source
from gpu_gsp.errors import BadValueError
from gpu_gsp.plots.options import Options
from gpu_gsp.plots.plot import Plot
from gpu_gsp.plots.recipe import Recipe


def scatter(
    data: Any = None,
    x: Any = None,
    y: Any = None,
    color: Any = None,
    *,
    clusters: Any = None,
    **options: Any,
) -> Plot:
    """Plot `y` against `x` so that no record hides another.

    Rows whose x or y is missing or infinite are left out, and counted in the summary.

    Args:
        data: A CSV, Parquet or Arrow file; a pandas, Polars or Arrow table; a dict of arrays; or
            an (n, k) array, whose columns go by their numbers.
        x: A column of `data`, or the values themselves: numbers, times, durations or categories.
        y: The same for the other axis.
        color: The same for the colours.
        clusters: The same for cluster labels, in place of those that OPTICS would find. Missing
            labels and negative numbers are noise.

    Keyword Args:
        size: The plot area in pixels, as (width, height). By default it grows with the data.
        point_size: Pixels on a side of one cell, or "auto".
        distortion: From 0 (linear axes) to 1 (equalised axes), or "auto".
        overlap: From 0 (a cell for each record, the default) to 1 (an ordinary scatter plot).
        placement: "circular"; "ellipsoid", to spread each cluster along its own direction; or
            "smooth", to keep neighbours together.
        eps: Where to cut OPTICS' reachability plot into clusters, in cells, or "auto".
        order: Who is placed first: "auto", "rarest", "ascending", "descending" or "random".
        xlim, ylim: The ends of an axis, as (low, high). Records beyond them are left out.
        log_x, log_y: Whether an axis is logarithmic.
        palette: For categories: colours, a dict from category to colour, or a colour map's name.
        cmap: For quantities: a Matplotlib colour map, or its name.
        color_scale: "auto", "linear", "log", "equalized", or "category" for numeric labels.
        color_range: The ends of the colour bar. Records beyond them take the end colours.
        ambient: From 0 (full shading) to 1 (none), or "auto": none but for ellipsoids or a light.
        light: "along" (the default) or "across" the data's direction, "cluster-along" or
            "cluster-across" for each cluster's, or degrees anticlockwise from the right.
        missing_color, background: Any Matplotlib colour.
        title, x_label, y_label, color_label, caption: Text for the frame.
        backend: "auto", "cuda" or "cpu".
        device: The CUDA number of the card that computes and draws.
        renderer: "auto", "gl" or "cpu".

    Raises:
        GSPError: If the data cannot be read, or a column or an option cannot be used.
    """
    checked = Options().changed(options)
    if x is None or y is None:
        raise BadValueError(
            "Name both x and y: scatter(data, x='a', y='b') or scatter(x=xs, y=ys)."
        )
    source = Source(data)
    columns = source.read({"x": x, "y": y}, {"color": color, "clusters": clusters})
    return Plot(Recipe(source, columns, checked))
