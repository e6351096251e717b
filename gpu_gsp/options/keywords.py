"""The options as typed keywords, for editors and type checkers.

`make options` writes this file from `gpu_gsp/options/table.py`.
"""

import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, TypedDict

if sys.version_info >= (3, 11):
    from typing import Unpack as Unpack
else:
    from typing_extensions import Unpack as Unpack

Auto = Literal["auto"]


class _AllKinds(TypedDict, total=False):
    """Options of scatter, binned, histograms, validity."""

    size: Sequence[int] | None
    """The width and height of the plot area in pixels, without the frame; at most 16,384 each.
    Default: from 900×600 to 3840×2560: three cells a record, or more where crowds need it.
    """
    where: str | None
    """An SQL condition such as `votes > 1000`. Only the rows that meet it are plotted, and all
    rows keep their numbers. Default: all rows.
    """
    keep_axes: bool
    """Takes the axes from all rows, and not just from those that `where` or a selection leaves."""
    xlim: Sequence[Any] | None
    """The ends of the x axis, as `(low, high)`, or `(high, low)` to invert it. Records beyond
    them are left out and counted. Default: the range of the data.
    """
    ylim: Sequence[Any] | None
    """The ends of the y axis, like `xlim`. Default: the range of the data."""
    invert_x: bool
    """Runs the x axis from high to low, with any limits or none."""
    invert_y: bool
    """Runs the y axis from high to low, with any limits or none."""
    log_x: bool
    """Makes the x axis logarithmic. Zero and negative values have no position."""
    log_y: bool
    """Makes the y axis logarithmic. Zero and negative values have no position."""
    palette: Any
    """For categories: a list of colours in their order, a dict from category to colour, a
    Matplotlib colour map, or `"colorblind"`. With no column of colours, the one colour. Default:
    100 colours.
    """
    cmap: Any
    """For numbers, times and durations: a Matplotlib colour map, or its name. Default: from
    violet through green to amber.
    """
    color_scale: Literal["auto", "linear", "log", "equalized", "category", "literal"]
    """How values map to colours. `"category"` is for numbers that are labels, and `"literal"`
    for a column that holds colours. Default: `"auto"`.
    """
    background: Any
    """Any Matplotlib colour, behind the records. `"none"` is transparent. Default: `"white"`."""
    axes: bool
    """Draws the axes with their ticks and titles. Without them the title and the legend remain.
    Default: `True`.
    """
    legend: bool
    """Draws the legend or the colour bar. Default: `True`."""
    summary: bool
    """Writes under the figure what was done to the records and the axes. Without it, put
    `Plot.summary` into your own caption. Default: `True`.
    """
    title: str | None
    """A title above the plot."""
    ring_unusual: bool
    """Rings the appended records that landed where earlier ones were very unlikely. Default:
    `True`.
    """
    x_label: str | None
    """The title of the x axis. Default: the name of the column."""
    y_label: str | None
    """The title of the y axis. Default: the name of the column."""
    color_label: str | None
    """The title of the legend or colour bar. Default: the name of the column."""
    caption: str | None
    """A line below the plot, such as the source of the data."""
    backend: Literal["auto", "cuda", "cpu"]
    """What computes the layout. All give the same cells. Default: `"auto"` (a GPU if there is
    one, and else the CPU).
    """
    device: int | None
    """The CUDA number of the GPU that computes and draws. Default: the one that holds the data."""
    renderer: Literal["auto", "gl", "cpu"]
    """What draws the picture. Both give the same pixels, except that the light on a pixel may
    differ by 1 of 255. Default: `"auto"` (OpenGL if a GPU is behind it).
    """


class _ScatterBinned(TypedDict, total=False):
    """Options of scatter, binned."""

    order: Literal["auto", "rarest", "ascending", "descending", "random"]
    """Which colours are placed first, and so move least: by their frequency, or by their value.
    Under smooth placement it only says which record is seen in a shared cell. Default: `"auto"`
    (the rarest category, or the highest level; under smooth placement a fair mix).
    """
    point_size: int | Auto
    """Pixels on a side of one cell, up to 256. The grid is `size // point_size`. Default:
    `"auto"` (as large as the crowds allow).
    """
    voronoi: int
    """How many k-means clusters to draw over the records. In Python, True stands for 100.
    Default: `0`.
    """
    seed: int
    """The random seed of the k-means overlay. Default: `0`."""
    highlight: Any
    """Categories of the colours, names in the column of `labels`, or a mask of the rows. The
    other records turn grey, and none moves.
    """
    ambient: float | Auto
    """The ambient light, from 0 (the strongest shading) to 1 (none, so colours are exact).
    Default: `"auto"` (0.75 with tone; 0.5 with the relief, ellipsoids or a `light`; and else 1).
    """
    light: float | Literal["along", "across", "cluster-along", "cluster-across"] | None
    """Where light comes from: `"along"` or `"across"` the direction of all the data, `"cluster-
    along"` or `"cluster-across"` for that of each cluster, or an angle in degrees anticlockwise
    from the right. Default: 135 for tone or the relief; else `"along"`.
    """
    overlays: Any
    """What to draw over the records: a list of `Line`, `Trend`, `Contours` and `Shapes`."""
    labels: bool | Iterable[Any] | Mapping[Any, str]
    """Writes the names of the categories on their largest crowds: all that have a colour, or
    those in a list. A dict gives them other texts. The name of a column takes the names from
    there, and one of identifiers names the highlighted records.
    """


class _HistogramsValidity(TypedDict, total=False):
    """Options of histograms, validity."""

    grid: Any
    """The bins of x and y that get a tile each, written as `bins` is. Default: `"auto"`."""
    tile_size: int | Auto
    """Pixels on a side of a whole tile, or across a bar, up to 1,024. A validity plot takes it
    as the least. Default: `"auto"` (what fits `size`).
    """


class _BinnedHistogramsValidity(TypedDict, total=False):
    """Options of binned, histograms, validity."""

    spacing: Literal["auto", "equal-width", "equal-depth"]
    """Whether bins span equal ranges, or hold equal numbers of records. Default: `"auto"` (round
    edges that follow the density; for tiles, equal widths unless the data is skewed).
    """
    refine: bool
    """Splits those of the given bins that hold records, as a drill-down does."""


class _ScatterBinnedValidity(TypedDict, total=False):
    """Options of scatter, binned, validity."""

    color_range: Sequence[Any] | None
    """The ends of the colour bar, as `(low, high)`: values, or percentiles such as `"p99"`.
    Records beyond take the end colours, and that end of the bar is pointed. Default: the range
    of the column.
    """
    color_center: Any
    """The value that has the middle of the colour map, which is then `"coolwarm"` by default."""


class _ScatterBinnedHistograms(TypedDict, total=False):
    """Options of scatter, binned, histograms."""

    missing_color: Any
    """The colour of records that have no value to be coloured by. Default: near black, or near
    white on a dark background.
    """


class ScatterOptions(
    _AllKinds, _ScatterBinned, _ScatterBinnedValidity, _ScatterBinnedHistograms, total=False
):
    """The options of `scatter`."""

    stretch: float | Literal["auto", "log"] | Sequence[float | str]
    """Gives dense ranges more of an axis, from 0 (linear) to 1 (nearly ranks). `"log"` takes the
    logarithm, and is linear around zero if not all values are positive. A pair is for x and y.
    Default: `"auto"` (chosen for each axis, and mostly 0; 0 if `distortion` is a number).
    """
    tail_room: float | Auto | Sequence[float | str]
    """The share of a stretched axis that stays linear, so that outliers keep apart from the
    crowd. A pair is for x and y. Default: `"auto"` (chosen; 0.08 if `stretch` is a number, and 0
    if it is `"log"`).
    """
    distortion: float | Auto
    """Blends from the stretched axes, at 0, to equalised ones, at 1. Default: `"auto"` (0;
    chosen under an ordered placement if `stretch` is given).
    """
    overlap: float
    """From 0 (a cell for each record) to 1 (an ordinary scatter plot). Default: `0.0`."""
    max_shift: float | Auto | None
    """The farthest that a record may move, in pixels. Records that have no room within it share
    cells. With `None` there is no bound. A number needs smooth placement and no overlap.
    Default: `"auto"` (none; 2 to 4 if there are more records than cells).
    """
    spread_ties: bool | Auto
    """Lets records with a rounded value fill its rounding interval, and categories their bands.
    Default: `"auto"` (on; off if `distortion` is a number or `overlap` is 1).
    """
    margin: float | Sequence[float] | Auto
    """The share of an axis left free at each end that has no limit, up to 0.45; or four shares,
    for the low and the high end of x, and of y. Default: `"auto"` (0.03, or more where a crowd
    needs it; 0 if `distortion` is a number).
    """
    placement: Literal["auto", "circular", "ellipsoid", "smooth"]
    """How records make room for each other. `"circular"` gives each record in turn the nearest
    free cell. `"ellipsoid"` measures that nearness along the direction of the record's cluster.
    `"smooth"` keeps neighbours together and colours mixed. Default: `"auto"` (smooth; circular
    if `order` is named).
    """
    eps: float | Auto
    """Where to cut the reachability plot of OPTICS into clusters, in cells. Default: `"auto"`."""
    aspect: float | Literal["equal"] | None
    """With `"equal"`, a unit is as long on both axes, which are then linear. A number is the
    length of a unit of y over that of a unit of x. Default: each axis fills its side.
    """
    x_within: str | int | None
    """Nests x within the categories of this column. Their ranges are laid end to end, each with
    a tick, as the chromosomes of a Manhattan plot are.
    """
    y_within: str | int | None
    """Nests y within the categories of a column, like `x_within`."""
    mute_zeros: bool | Auto
    """Turns the records whose colour value is 0 grey, and draws the others in front, the highest
    2% larger. A highlight takes its place. Default: `"auto"` (on for the genes of an AnnData, if
    none of their values is negative).
    """
    tone: bool | Auto
    """Shows the true density through every crowd: dense places are darker, and records that were
    moved to where none belongs are pale. Default: `"auto"` (on with smooth placement; off if
    `ambient` or `relief` is given, or `overlap` is 1).
    """
    relief: bool | Auto
    """Shades a solid crowd as a hill of its records' density. If neither this nor `tone` is on,
    a light shades each pile as a hill. Default: `"auto"` (on with smooth placement but no
    `tone`).
    """
    halo: bool | Auto
    """Draws lone records as larger, round dots. Default: `"auto"` (on; off if `point_size` is a
    number).
    """
    marker: Literal["auto", "round", "square"]
    """The shape of points of 3 pixels or more. Round ones lie at their own positions as far as
    they can. Beside square ones, halos do not grow with the picture. Default: `"auto"` (round;
    square if `point_size` is a number, or under an ordered placement without halos).
    """


class BinnedOptions(
    _AllKinds,
    _ScatterBinned,
    _BinnedHistogramsValidity,
    _ScatterBinnedValidity,
    _ScatterBinnedHistograms,
    total=False,
):
    """The options of `binned`."""

    bins: Any
    """A number of bins or a list of edges; or a pair of those, for x and y. Records beyond given
    edges are left out and counted, unless that end is infinite. Default: `"auto"`.
    """


class HistogramsOptions(
    _AllKinds, _HistogramsValidity, _BinnedHistogramsValidity, _ScatterBinnedHistograms, total=False
):
    """The options of `histograms`."""

    support: Literal["size", "lightness", "none"]
    """How a tile shows its number of records, in up to six steps with a legend. The size of a
    bar is its height. Default: `"size"`.
    """
    z_bins: Any
    """A number of bins or a list of edges, for a z that is a quantity. Values beyond given edges
    get a bin at each end, and missing ones their own. Default: `"auto"` (about 8).
    """
    z_spacing: Literal["auto", "equal-width", "equal-depth"]
    """The spacing of the bins of z. Default: `"auto"`."""


class ValidityOptions(
    _AllKinds, _HistogramsValidity, _BinnedHistogramsValidity, _ScatterBinnedValidity, total=False
):
    """The options of `validity`."""

    share: float
    """The share of a bin's records that must lie near its median. Otherwise the bin is black, or
    white on a dark background. Default: `0.75`.
    """
    tolerance: Any
    """How near to the median counts as near: a number; or for times and durations, a duration
    such as `"90min"`. Default: `"auto"` (a round value near half the interquartile range of z).
    """


class MatrixOptions(ScatterOptions, BinnedOptions, total=False):
    """The options of `matrix`."""


class OptimizeOptions(ScatterOptions, total=False):
    """The further arguments of `optimize`."""

    color: Any
    clusters: Any


class Changes(ScatterOptions, BinnedOptions, HistogramsOptions, ValidityOptions, total=False):
    """What can be changed about a plot."""

    kind: Literal["scatter", "binned", "histograms", "validity"]
    """The kind of plot. Histograms and validity plots take their z from the column of colours.
    Default: `"scatter"`.
    """
    clusters: Any
