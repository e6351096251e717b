"""The functions that make each kind of plot."""

import inspect
import re
from collections.abc import Callable, Mapping
from typing import Any, Literal, TypeVar

from gpu_gsp import checks
from gpu_gsp.data.source import Source
from gpu_gsp.errors import BadValueError
from gpu_gsp.options import keywords
from gpu_gsp.options.keywords import Unpack
from gpu_gsp.options.table import OPTIONS
from gpu_gsp.plots.optimum import STARTS, Optimum, Progress, check_objective
from gpu_gsp.plots.options import Options
from gpu_gsp.plots.panels.arguments import (
    are_comparable,
    check_by,
    embedding_axes,
    embedding_options,
    implied_by,
    roles_of_colors,
    with_linear_colors,
)
from gpu_gsp.plots.panels.grid import (
    MATRIX,
    as_roles,
    check_columns,
    check_facets,
    check_options,
    color_roles,
    panel_kinds,
)
from gpu_gsp.plots.plot import Plot
from gpu_gsp.plots.spec import PlotSpec

Function = TypeVar("Function", bound=Callable[..., Plot])

_LINE = re.compile(r"(.{1,88})(?: |$)")  # As many words as fit. textwrap would slow the import.


def _with_options_listed(function: Function) -> Function:
    """Add the options of the function's kind to its docstring, for `help`."""
    listed = "".join(
        f"{name} : {option.type.hint}\n" + _LINE.sub(r"    \1\n", option.describe())
        for name, option in OPTIONS.items()
        if function.__name__ in option.kinds and name != "kind"
    )
    section = f"Other Parameters\n----------------\n{listed}\nRaises\n"
    function.__doc__ = inspect.cleandoc(function.__doc__ or "").replace("Raises\n", section)
    return function


@_with_options_listed
def scatter(
    data: Any = None,
    x: Any = None,
    y: Any = None,
    color: Any = None,
    *,
    clusters: Any = None,
    layer: str | None = None,
    **options: Unpack[keywords.ScatterOptions],
) -> Plot:
    """Plot `y` against `x` so that no record hides another.

    Rows whose x or y is missing or infinite are left out, and counted in the summary.

    Parameters
    ----------
    data : table, optional
        A file, a folder or a pattern; a pandas, Polars, Arrow, astropy, xarray or Dask table; a
        dict of arrays; or an (n, k) array, whose columns go by their numbers.
    x, y : str or array-like
        A column of `data`, or the values themselves: numbers, times, durations or categories.
    color : str or array-like, optional
        The column, or the values, that give the records their colours.
    clusters : str or array-like, optional
        Cluster labels, in place of those that OPTICS would find. Missing labels and negative
        numbers are noise.
    layer : str, optional
        For an AnnData, the layer that genes are read from, or "raw".
    **options
        The options under "Other Parameters". docs/options.md has them all.

    Returns
    -------
    Plot

    Raises
    ------
    GSPError
        If the data cannot be read, or a column or an option cannot be used.

    Examples
    --------
    >>> plot = gsp.scatter(x=[1, 1, 1, 2], y=[5, 5, 5, 7], color=["a", "b", "a", "b"])
    >>> len(np.unique(plot.layout.cells, axis=0))  # Three equal records, and four cells.
    4
    >>> plot.save("plot.png")
    """
    return _plot(
        "scatter", data, {"x": x, "y": y}, {"color": color, "clusters": clusters}, layer, options
    )


@_with_options_listed
def binned(
    data: Any = None,
    x: Any = None,
    y: Any = None,
    color: Any = None,
    *,
    layer: str | None = None,
    **options: Unpack[keywords.BinnedOptions],
) -> Plot:
    """Divide both axes by density, and give every record its own cell inside its own bin.

    Columns are equally wide, and a row is as high as its fullest bin needs. Records that collide
    form squares, sorted by colour. If the records do not fit the size, the plot area grows, with a
    warning.

    Parameters
    ----------
    data : table, optional
        The table, as for `scatter`.
    x, y : str or array-like
        A column of `data`, or the values themselves.
    color : str or array-like, optional
        The column, or the values, that give the records their colours.
    layer : str, optional
        For an AnnData, the layer that genes are read from, or "raw".
    **options
        The options under "Other Parameters". docs/options.md has them all.

    Returns
    -------
    Plot

    Raises
    ------
    GSPError
        If the data cannot be read, or a column or an option cannot be used.

    Examples
    --------
    >>> plot = gsp.binned(x=[1, 2, 30, 40], y=[1, 1, 1, 90], bins=[0, 10, 100])
    >>> plot.bins.support.tolist()
    [[2, 0], [1, 1]]
    """
    return _plot("binned", data, {"x": x, "y": y}, {"color": color}, layer, options)


@_with_options_listed
def histograms(
    data: Any = None,
    x: Any = None,
    y: Any = None,
    z: Any = None,
    *,
    layer: str | None = None,
    **options: Unpack[keywords.HistogramsOptions],
) -> Plot:
    """Divide x and y into a grid, and draw in each tile the histogram of `z` there.

    Parameters
    ----------
    data : table, optional
        The table, as for `scatter`.
    x : str or array-like
        A column of `data`, or the values themselves.
    y : str or array-like, optional
        The column along the other axis. Without one, the tiles are bars.
    z : str or array-like
        The column whose shares each tile shows: categories, or a quantity that is put into bins.
    layer : str, optional
        For an AnnData, the layer that genes are read from, or "raw".
    **options
        The options under "Other Parameters". docs/options.md has them all.

    Returns
    -------
    Plot

    Raises
    ------
    GSPError
        If the data cannot be read, or a column or an option cannot be used.

    Examples
    --------
    >>> plot = gsp.histograms(x=["am", "am", "am", "pm"], z=["bus", "bus", "car", "bus"])
    >>> plot.bins.labels, plot.bins.counts[:, 0].tolist()
    (('bus', 'car'), [[2, 1], [1, 0]])
    """
    return _plot("histograms", data, {"x": x, "z": z}, {"y": y}, layer, options)


@_with_options_listed
def validity(
    data: Any = None,
    x: Any = None,
    y: Any = None,
    z: Any = None,
    *,
    layer: str | None = None,
    **options: Unpack[keywords.ValidityOptions],
) -> Plot:
    """Colour each bin of x and y by its median of `z` if its records agree on that, and else black.

    Parameters
    ----------
    data : table, optional
        The table, as for `scatter`.
    x, y : str or array-like
        A column of `data`, or the values themselves.
    z : str or array-like
        The column to summarise. For categories, the most frequent takes the place of the median.
    layer : str, optional
        For an AnnData, the layer that genes are read from, or "raw".
    **options
        The options under "Other Parameters". docs/options.md has them all.

    Returns
    -------
    Plot

    Raises
    ------
    GSPError
        If the data cannot be read, or a column or an option cannot be used.

    Examples
    --------
    >>> plot = gsp.validity(x=[0, 0, 1, 1], y=[0, 0, 0, 0], z=[5, 6, 5, 50], tolerance=2)
    >>> plot.bins.agreement.tolist()
    [[1.0], [0.5]]
    """
    return _plot("validity", data, {"x": x, "y": y, "z": z}, {}, layer, options)


def matrix(
    data: Any = None,
    columns: Any = None,
    color: Any = None,
    kind: str = "scatter",
    *,
    layer: str | None = None,
    **options: Unpack[keywords.MatrixOptions],
) -> Plot:
    """Plot every pair of columns: ordinarily below the diagonal, and with no record hidden above.

    Parameters
    ----------
    data : table, optional
        The table, as for `scatter`.
    columns : list
        From 2 to 12 columns of `data`, or their values.
    color : str or array-like, optional
        The column for the colours, which all panels share.
    kind : {"scatter", "binned"}
        The kind of the plots above the diagonal.
    layer : str, optional
        For an AnnData, the layer that genes are read from, or "raw".
    **options
        The options of that kind, but for limits and the titles of axes. They apply to every panel
        above the diagonal, and `size` is that of the whole.

    Returns
    -------
    Plot

    Raises
    ------
    GSPError
        If the data cannot be read, or a column or an option cannot be used.

    Examples
    --------
    >>> data = {"a": [1, 2, 3], "b": [2, 4, 8], "c": [9, 5, 1]}
    >>> figure = gsp.matrix(data, ["a", "b", "c"])
    >>> figure.kind, figure.panel(0, 2).kind
    ('matrix', 'scatter')
    """
    kind = checks.choice("kind of matrix", kind, panel_kinds())
    checked, roles = Options().changed({**options, "kind": kind}), as_roles(check_columns(columns))
    source = Source(data, layer)
    source.check_alignment(highlight=options.get("highlight"))
    read = source.read(roles, {"color": color}, checked.color_as)
    return Plot(PlotSpec(source, read, checked, panel_grid=MATRIX))


def facets(
    data: Any = None,
    x: Any = None,
    y: Any = None,
    color: Any = None,
    by: Any = None,
    wrap: int | Literal["auto"] = "auto",
    *,
    backdrop: bool = False,
    share_colors: bool = True,
    layer: str | None = None,
    **options: Unpack[keywords.ScatterOptions],
) -> Plot:
    """Draw a panel for each value of `by`, for each of several colours, or for each pair of those.

    All panels have the same axes, point size and colour scale, so their areas can be compared.
    Panels that differ only in colour have the very same layout. There can be 100 panels.

    Parameters
    ----------
    data : table, optional
        The table, as for `scatter`.
    x, y : str or array-like
        A column of `data`, or the values themselves.
    color : str, array-like, list of str or dict, optional
        The column for the colours. A list of names, or a dict from a title to values, gives a
        panel for each.
    by : str or array-like, optional
        The column whose values divide the rows. Rows that lack one get the last panel.
    wrap : int or "auto"
        The panels in a row.
    backdrop : bool
        Whether the records of the other values of `by` are drawn in grey behind each panel's own.
    share_colors : bool
        Whether several columns of colours have one scale. If not, each panel has its own key.
    layer : str, optional
        For an AnnData, the layer that genes are read from, or "raw".
    **options
        The options of `scatter`, for all panels. `size` is that of the whole.

    Returns
    -------
    Plot

    Raises
    ------
    GSPError
        If the data cannot be read, or a column or an option cannot be used.

    Examples
    --------
    >>> data = {"x": [1, 2, 3], "y": [2, 4, 8], "site": ["north", "south", "north"]}
    >>> figure = gsp.facets(data, "x", "y", by="site")
    >>> figure.panel(0, 0).layout.order.tolist()
    [0, 2]
    """
    checked, panel_grid = Options().changed(options), check_facets(wrap, backdrop, share_colors)
    check_options(panel_grid, checked)
    if x is None or y is None:
        raise BadValueError("Name both x and y: facets(data, x='a', y='b', by='c').")
    source = Source(data, layer)
    source.check_alignment(highlight=options.get("highlight"))
    colors = roles_of_colors(source, x, color)
    if by is None and not color_roles(colors):
        raise BadValueError("Facets need a column `by`, or a list of columns for `color`.")
    columns = source.read(
        {"x": x, "y": y}, {**colors, "by": check_by(source, x, by)}, checked.color_as
    )
    return Plot(PlotSpec(source, columns, checked, panel_grid=panel_grid))


def embedding(
    adata: Any,
    basis: str = "umap",
    color: Any = None,
    by: Any = None,
    layer: str | None = None,
    *,
    wrap: int | Literal["auto"] = "auto",
    backdrop: bool = False,
    share_colors: bool | None = None,
    **options: Unpack[keywords.ScatterOptions],
) -> Plot:
    """Draw the cells of an AnnData in an embedding: as `facets` does, or for one colour `scatter`.

    The defaults differ from theirs in `aspect="equal"`, `axes=False` and a linear colour scale. The
    categories of an annotation get the colours in `uns`, if it has any for them.

    Parameters
    ----------
    adata : anndata.AnnData, str or path-like
        The cells, or their .h5ad file or Zarr store. It may be sparse, backed or lazy.
    basis : str
        The key of the embedding in `obsm`, with or without its "X_".
    color : str, array-like or list of str, optional
        An annotation in `obs`, or a gene, also by its symbol in `var`. A list gives a panel
        for each.
    by : str or array-like, optional
        An annotation whose values get a panel each.
    layer : str, optional
        The layer that genes are read from, or "raw". By default it is `X`.
    wrap, backdrop, share_colors
        As for `facets`. By default, colours share a scale unless an annotation is among numbers.
    **options
        The options of `scatter`.

    Returns
    -------
    Plot

    Raises
    ------
    GSPError
        If the basis, a gene, an annotation or the layer is unknown. It names the near matches.

    Examples
    --------
    >>> import anndata
    >>> adata = anndata.AnnData(np.eye(3), obsm={"X_umap": np.eye(3)[:, :2]})
    >>> adata.var_names = ["CD3E", "CD8A", "MS4A1"]
    >>> gsp.embedding(adata, color="CD3E").kind, gsp.embedding(adata, color=["CD3E", "CD8A"]).kind
    ('scatter', 'facets')
    """
    checked = embedding_options(options, basis)
    panel_grid = check_facets(wrap, backdrop, True if share_colors is None else share_colors)
    source = Source(adata, layer)
    source.check_alignment(highlight=options.get("highlight"))
    x, y = embedding_axes(source, basis)
    colors = roles_of_colors(source, x, color)
    if len(colors) == 1:
        colors = {"color": colors.popitem()[1]}
    columns = source.read(
        {"x": x, "y": y}, {**colors, "by": check_by(source, x, by)}, checked.color_as
    )
    if share_colors is None:
        panel_grid = panel_grid._replace(share_colors=are_comparable(source, columns))
    implied = implied_by(checked, options)
    spec = PlotSpec(source, columns, with_linear_colors(checked, columns), implied=implied)
    return Plot(spec._replace(panel_grid=panel_grid) if by is not None or len(colors) > 1 else spec)


def optimize(
    data: Any = None,
    x: Any = None,
    y: Any = None,
    weight: float = 0.5,
    *,
    progress: Progress = None,
    objective: str = "paper",
    layer: str | None = None,
    **options: Unpack[keywords.OptimizeOptions],
) -> Optimum:
    """Find the distortion and overlap, in steps of 0.1, at which a scatter plot errs least.

    The error is `weight` × displacement + (1 − `weight`) × overlap, each from 0 to 1.

    Parameters
    ----------
    data : table, optional
        The table, as for `scatter`.
    x, y : str or array-like
        A column of `data`, or the values themselves.
    weight : float
        From 0 (only overlap counts) to 1 (only displacement counts).
    progress : bool or callable, optional
        Whether to show a bar, which by default a terminal does. Or a function, which is called with
        the share that is done.
    objective : {"paper", "readable"}
        "paper" is the error above. "readable" finds the distortion and the stretch that cost least
        by the measure of the automatic axes, with no overlap, and takes no weight.
    layer : str, optional
        For an AnnData, the layer that genes are read from, or "raw".
    **options
        The other arguments of `scatter`. The errors depend above all on `size` and `point_size`.

    Returns
    -------
    Optimum

    Examples
    --------
    >>> best = gsp.optimize(x=[1, 1, 2], y=[1, 1, 9], weight=0, size=(30, 20))
    >>> best.plot().layout.overlap_error
    0.0
    """
    weight = check_objective(objective, weight)
    if given := options.keys() & STARTS[objective].keys():
        raise BadValueError(f"The optimiser chooses the {min(given)}, so it cannot be given.")
    start: Any = {**options, **STARTS[objective]}
    return scatter(data, x, y, layer=layer, **start).optimize(weight, progress, objective)


def _plot(
    kind: str,
    data: Any,
    needed: Mapping[str, Any],
    optional: Mapping[str, Any],
    layer: str | None,
    options: Mapping[str, Any],
) -> Plot:
    """Check the options, read the `needed` and `optional` columns by role, and make the plot."""
    checked = Options().changed({**options, "kind": kind})
    if options.get("kind", kind) != kind:
        raise BadValueError(f"{kind} makes its own kind. `Plot.replace(kind=…)` changes that.")
    if any(spec is None for spec in needed.values()):
        *others, last = needed
        names = ", ".join(f"{role}={name!r}" for role, name in zip(needed, "abc", strict=False))
        values = ", ".join(f"{role}={role}s" for role in needed)
        roles = f"{'both ' * (len(needed) == 2)}{', '.join(others)} and {last}"
        raise BadValueError(f"Name {roles}: {kind}(data, {names}) or {kind}({values}).")
    source = Source(data, layer)
    source.check_alignment(highlight=options.get("highlight"))
    read = source.read(needed, optional, checked.color_as)
    columns = {"color" if role == "z" else role: column for role, column in read.items()}
    return Plot(PlotSpec(source, columns, checked))
