"""The option table. Checks, flags, job keys, controls and the reference all come from it.

A row is a field of `OptionTable`: its default, its type of value, the first step that it affects,
its help, and any other fields of `Option`. Rows are listed, and their controls drawn, in this
order. After a change here, `make options` renews `keywords.py` and docs/options.md.
"""

from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any, Literal

from gpu_gsp.backends import BACKENDS
from gpu_gsp.layout.binning.spec import SPACINGS, AskedBins
from gpu_gsp.layout.order import ORDERS
from gpu_gsp.layout.placements import PLACEMENTS
from gpu_gsp.options import values as of
from gpu_gsp.options.option import SINGLE_KINDS, Control, Option, Step
from gpu_gsp.overlays import Overlay
from gpu_gsp.render.renderers import RENDERERS

Auto = Literal["auto"]


def _row(default: Any, *details: Any, **more: Any) -> Any:
    return field(default=default, metadata={"option": Option(default, *details, **more)})


GROUPS = "Layout", "Bins", "Colour", "Text", "Machine"
layout, binning, color, text, machine = (partial(_row, group=name) for name in GROUPS)

SCATTER, HISTOGRAMS, VALIDITY = ("scatter",), ("histograms",), ("validity",)
RECORDS, TILES = ("scatter", "binned"), ("histograms", "validity")

_PLACEMENTS = " ".join(f'`"{it.name}"` {it.summary}.' for it in PLACEMENTS.values())
_MARGINS = {"auto": "auto"} | {f"{share:.0%}": share for share in (0.0, 0.03, 0.05, 0.1, 0.2)}
_POINT_SIZES = {"auto": "auto"} | {f"{side} px": side for side in (1, 2, 3, 4, 6, 8, 12, 16)}
_CENTERS = {"off": 0} | {f"{count} clusters": count for count in (5, 10, 20, 50, 100, 200, 500)}
_PALETTES = "colorblind", "tab10", "tab20", "Dark2", "Set1", "Set2", "Paired", "turbo"
_COLOR_MAPS = "viridis", "plasma", "inferno", "cividis", "turbo", "coolwarm", "Spectral"
_COLUMNS = Control("Bins", "Columns", "How many bins divide this axis. Categories get one each.")


@dataclass(frozen=True)
class OptionTable:
    """A checked value for every option."""

    # fmt: off
    kind: str = layout(
        "scatter", of.choice(SINGLE_KINDS), Step.POINTS,
        "The kind of plot. Histograms and validity plots take their z from the column of colours.")
    size: tuple[int, int] | None = layout(
        None, of.SIZE, Step.LAYOUT,
        "The width and height of the plot area in pixels, without the frame; at most 16,384 each.",
        by_default="from 900×600 to 3840×2560: three cells a record, or more where crowds need it")
    stretch: Any = layout(
        "auto", of.STRETCH, Step.LAYOUT,
        'Gives dense ranges more of an axis, from 0 (linear) to 1 (nearly ranks). `"log"` takes '
        "the logarithm, and is linear around zero if not all values are positive. A pair is for x "
        "and y.", by_default="chosen for each axis, and mostly 0; 0 if `distortion` is a number",
        kinds=SCATTER, see="methods.md#stretch", control=Control(
            "Layout", "Stretch",
            "Give dense ranges more of both axes: 0 is linear, 1 is nearly ranks."))
    tail_room: Any = layout(
        "auto", of.TAIL_ROOM, Step.LAYOUT,
        "The share of a stretched axis that stays linear, so that outliers keep apart from the "
        "crowd. A pair is for x and y.",
        by_default='chosen; 0.08 if `stretch` is a number, and 0 if it is `"log"`',
        kinds=SCATTER, see="methods.md#stretch", control=Control(
            "Layout", "Tail room", "The share of a stretched axis that stays linear."))
    distortion: float | Auto = layout(
        "auto", of.or_auto(of.SHARE), Step.LAYOUT,
        "Blends from the stretched axes, at 0, to equalised ones, at 1.",
        by_default="0; chosen under an ordered placement if `stretch` is given",
        kinds=SCATTER, control=Control(
            "Layout", "Distortion",
            "Blend the axes with the ranks of the records: 1 is equalised."))
    overlap: float = layout(
        0.0, of.SHARE, Step.LAYOUT,
        "From 0 (a cell for each record) to 1 (an ordinary scatter plot).",
        kinds=SCATTER, control=Control(
            "Layout", "Overlap",
            "How many records may share a cell: from one each to an ordinary scatter plot."))
    max_shift: float | Auto | None = layout(
        "auto", of.MAX_SHIFT, Step.LAYOUT,
        "The farthest that a record may move, in pixels. Records that have no room within it share "
        "cells. With `None` there is no bound. A number needs smooth placement and no overlap.",
        by_default="none; 2 to 4 if there are more records than cells",
        kinds=SCATTER, see="methods.md#a-bound-on-the-shift", control=Control(
            "Layout", "Max shift",
            "The farthest that a record may move. Records with no room that near share cells."))
    spread_ties: bool | Auto = layout(
        "auto", of.SWITCH, Step.LAYOUT,
        "Lets records with a rounded value fill its rounding interval, and categories their bands.",
        by_default="on; off if `distortion` is a number or `overlap` is 1",
        kinds=SCATTER, control=Control(
            "Records", "Spread ties",
            "Let records with a rounded value fill its rounding interval."))
    margin: float | tuple[float, ...] | Auto = layout(
        "auto", of.MARGIN, Step.LAYOUT,
        "The share of an axis left free at each end that has no limit, up to 0.45; or four shares, "
        "for the low and the high end of x, and of y.",
        by_default="0.03, or more where a crowd needs it; 0 if `distortion` is a number",
        kinds=SCATTER, control=Control(
            "Records", "Margin", "The room at each end of an axis that has no limit.", _MARGINS))
    placement: str = layout(
        "auto", of.choice(("auto", *PLACEMENTS)), Step.LAYOUT,
        f"How records make room for each other. {_PLACEMENTS}",
        by_default="smooth; circular if `order` is named",
        kinds=SCATTER, see="placements.md", control=Control(
            "Records", "Placement",
            "How records make room: keeping their neighbours, in circles, or along clusters."))
    eps: float | Auto = layout(
        "auto", of.EPS, Step.LAYOUT,
        "Where to cut the reachability plot of OPTICS into clusters, in cells.",
        kinds=SCATTER, see="python.md#clusters", control=Control(
            "Records", "eps",
            "Drag the line. Each valley below it is a cluster, and the pale bars are noise."))
    order: str = layout(
        "auto", of.choice(ORDERS), Step.LAYOUT,
        "Which colours are placed first, and so move least: by their frequency, or by their value. "
        "Under smooth placement it only says which record is seen in a shared cell.",
        by_default="the rarest category, or the highest level; under smooth placement a fair mix",
        kinds=RECORDS, control=Control(
            "Records", "Order", "Which colours are placed first, and so move least."))
    point_size: int | Auto = layout(
        "auto", of.or_auto(of.whole(1, 256)), Step.LAYOUT,
        "Pixels on a side of one cell, up to 256. The grid is `size // point_size`.",
        by_default="as large as the crowds allow",
        kinds=RECORDS, instead="tile_size", control=Control(
            "Records", "Point size", "Pixels on a side of one record.", _POINT_SIZES))
    voronoi: int = layout(
        0, of.CENTERS, Step.OVERLAY,
        "How many k-means clusters to draw over the records. In Python, True stands for 100.",
        kinds=RECORDS, see="analysis.md#the-k-means-overlay", control=Control(
            "Records", "k-means",
            "Draw so many k-means clusters of the displayed positions, with their borders.",
            _CENTERS))
    seed: int = layout(
        0, of.whole(0, 2**32 - 1), Step.OVERLAY, "The random seed of the k-means overlay.",
        kinds=RECORDS)
    where: str | None = layout(
        None, of.CONDITION, Step.POINTS,
        "An SQL condition such as `votes > 1000`. Only the rows that meet it are plotted, and all "
        "rows keep their numbers.", by_default="all rows", see="expressions.md#filters")
    keep_axes: bool = layout(
        False, of.FLAG, Step.POINTS,
        "Takes the axes from all rows, and not just from those that `where` or a selection leaves.",
        see="expressions.md#filters")
    xlim: Any = layout(
        None, of.LIMITS, Step.POINTS,
        "The ends of the x axis, as `(low, high)`, or `(high, low)` to invert it. Records beyond "
        "them are left out and counted.",
        by_default="the range of the data", about=("x",), see="python.md#limits")
    ylim: Any = layout(
        None, of.LIMITS, Step.POINTS, "The ends of the y axis, like `xlim`.",
        by_default="the range of the data", about=("y",), see="python.md#limits")
    invert_x: bool = layout(
        False, of.FLAG, Step.POINTS, "Runs the x axis from high to low, with any limits or none.",
        about=("x",))
    invert_y: bool = layout(
        False, of.FLAG, Step.POINTS, "Runs the y axis from high to low, with any limits or none.",
        about=("y",))
    aspect: float | None = layout(
        None, of.ASPECT, Step.LAYOUT,
        'With `"equal"`, a unit is as long on both axes, which are then linear. A number is the '
        "length of a unit of y over that of a unit of x.", by_default="each axis fills its side",
        kinds=SCATTER, about=("x", "y"), see="figures.md#axes", control=Control(
            "Records", "Aspect", "Equal makes a unit as long on both axes, which are then linear.",
            {"free": None, "equal": 1.0}))
    log_x: bool = layout(
        False, of.FLAG, Step.POINTS,
        "Makes the x axis logarithmic. Zero and negative values have no position.", about=("x",))
    log_y: bool = layout(
        False, of.FLAG, Step.POINTS,
        "Makes the y axis logarithmic. Zero and negative values have no position.", about=("y",))
    x_within: Any = layout(
        None, of.COLUMN_NAME, Step.POINTS,
        "Nests x within the categories of this column. Their ranges are laid end to end, each "
        "with a tick, as the chromosomes of a Manhattan plot are.",
        kinds=SCATTER, about=("x",), see="figures.md#nested-axes")
    y_within: Any = layout(
        None, of.COLUMN_NAME, Step.POINTS,
        "Nests y within the categories of a column, like `x_within`.",
        kinds=SCATTER, about=("y",), see="figures.md#nested-axes")

    bins: Any = binning(
        "auto", of.BINS_OF_BOTH, Step.POINTS,
        "A number of bins or a list of edges; or a pair of those, for x and y. Records beyond "
        "given edges are left out and counted, unless that end is infinite.",
        kinds=("binned",), about=("x", "y"), instead="grid", see="bins.md#edges", control=_COLUMNS)
    grid: Any = binning(
        "auto", of.BINS_OF_BOTH, Step.POINTS,
        "The bins of x and y that get a tile each, written as `bins` is.",
        kinds=TILES, about=("x", "y"), instead="bins", see="bins.md#edges", control=_COLUMNS)
    spacing: str = binning(
        "auto", of.choice(SPACINGS), Step.LAYOUT,
        "Whether bins span equal ranges, or hold equal numbers of records.",
        by_default="round edges that follow the density; for tiles, equal widths unless the data "
        "is skewed", kinds=("binned", *TILES), see="bins.md#edges", control=Control(
            "Bins", "Spacing",
            "Bins of equal width, or with equal numbers of records. Auto looks at the data."))
    refine: bool = binning(
        False, of.FLAG, Step.POINTS,
        "Splits those of the given bins that hold records, as a drill-down does.",
        kinds=("binned", *TILES), see="bins.md#edges")
    tile_size: int | Auto = binning(
        "auto", of.or_auto(of.whole(1, 1_024)), Step.LAYOUT,
        "Pixels on a side of a whole tile, or across a bar, up to 1,024. A validity plot takes it "
        "as the least.", by_default="what fits `size`", kinds=TILES)
    support: str = binning(
        "size", of.choice(("size", "lightness", "none")), Step.LAYOUT,
        "How a tile shows its number of records, in up to six steps with a legend. The size of a "
        "bar is its height.", kinds=HISTOGRAMS, control=Control(
            "Tiles", "Support", "How a tile shows its number of records."))
    z_bins: AskedBins = binning(
        "auto", of.BINS, Step.CLASSES,
        "A number of bins or a list of edges, for a z that is a quantity. Values beyond given "
        "edges get a bin at each end, and missing ones their own.",
        by_default="about 8", kinds=HISTOGRAMS, about=("color",), control=Control(
            "Tiles", "Bins of z", "How many bins divide the values that the colours show."))
    z_spacing: str = binning(
        "auto", of.choice(SPACINGS), Step.CLASSES, "The spacing of the bins of z.",
        kinds=HISTOGRAMS, about=("color",), control=Control(
            "Tiles", "z spacing", "Colours for equal ranges, or for equal numbers of records."))
    share: float = binning(
        0.75, of.SHARE, Step.LAYOUT,
        "The share of a bin's records that must lie near its median. Otherwise the bin is black, "
        "or white on a dark background.", kinds=VALIDITY, control=Control(
            "Agreement", "Share",
            "The share of a bin's records that must lie near its median, or the bin is black."))
    tolerance: Any = binning(
        "auto", of.TOLERANCE, Step.LAYOUT,
        'How near to the median counts as near: a number; or for times and durations, a duration '
        'such as `"90min"`.',
        by_default="a round value near half the interquartile range of z",
        kinds=VALIDITY, about=("color",), control=Control(
            "Agreement", "Tolerance", "How near to the median counts as near."))

    palette: Any = color(
        None, of.PALETTE, Step.COLORS,
        'For categories: a list of colours in their order, a dict from category to colour, a '
        'Matplotlib colour map, or `"colorblind"`. With no column of colours, the one colour.',
        by_default="100 colours", about=("color",), see="python.md#colours", control=Control(
            "Colours", "Palette", "The colours of the categories.",
            {"default": None} | {name: name for name in _PALETTES}))
    cmap: Any = color(
        None, of.COLOR_MAP, Step.COLORS,
        "For numbers, times and durations: a Matplotlib colour map, or its name.",
        by_default="from violet through green to amber", control=Control(
            "Colours", "Map", "The colours of the values.",
            {"default": None} | {name: name for name in _COLOR_MAPS}))
    color_scale: str = color(
        "auto", of.choice(("auto", "linear", "log", "equalized", "category", "literal")),
        Step.CLASSES,
        'How values map to colours. `"category"` is for numbers that are labels, and `"literal"` '
        "for a column that holds colours.",
        about=("color",), see="python.md#colours", control=Control(
            "Colours", "Scale",
            "How values spread over the colours. Category is for numbers that are labels."))
    color_range: Any = color(
        None, of.RANGE, Step.CLASSES,
        'The ends of the colour bar, as `(low, high)`: values, or percentiles such as `"p99"`. '
        "Records beyond take the end colours, and that end of the bar is pointed.",
        by_default="the range of the column",
        kinds=(*RECORDS, *VALIDITY), about=("color",), instead="z_bins")
    color_center: Any = color(
        None, of.VALUE, Step.COLORS,
        'The value that has the middle of the colour map, which is then `"coolwarm"` by default.',
        kinds=(*RECORDS, *VALIDITY), about=("color",), see="python.md#colours")
    highlight: Any = color(
        None, of.HIGHLIGHT, Step.HIGHLIGHT,
        "Categories of the colours, names in the column of `labels`, or a mask of the rows. The "
        "other records turn grey, and none moves.",
        kinds=RECORDS, about=("color",), see="figures.md#highlights",
        control=Control("Colours", "Highlight", "Keep some colours, and turn the rest grey."))
    mute_zeros: bool | Auto = color(
        "auto", of.SWITCH, Step.HIGHLIGHT,
        "Turns the records whose colour value is 0 grey, and draws the others in front, the "
        "highest 2% larger. A highlight takes its place.",
        by_default="on for the genes of an AnnData, if none of their values is negative",
        kinds=SCATTER, about=("color",), see="figures.md#anndata")
    tone: bool | Auto = color(
        "auto", of.SWITCH, Step.DRAWING,
        "Shows the true density through every crowd: dense places are darker, and records that "
        "were moved to where none belongs are pale.",
        by_default="on with smooth placement; off if `ambient` or `relief` is given, or `overlap` "
        "is 1", kinds=SCATTER, see="methods.md#tone", control=Control(
            "Records", "Tone", "Darken dense places, and pale the records that were moved out."))
    relief: bool | Auto = color(
        "auto", of.SWITCH, Step.DRAWING,
        "Shades a solid crowd as a hill of its records' density. If neither this nor `tone` is on, "
        "a light shades each pile as a hill.", by_default="on with smooth placement but no `tone`",
        kinds=SCATTER, see="methods.md#relief",
        control=Control("Records", "Relief", "Shade solid crowds by how dense their records are."))
    halo: bool | Auto = color(
        "auto", of.SWITCH, Step.DRAWING, "Draws lone records as larger, round dots.",
        by_default="on; off if `point_size` is a number",
        kinds=SCATTER, see="methods.md#dots", control=Control(
            "Records", "Halo", "Draw records that have free space around them as larger dots."))
    marker: str = color(
        "auto", of.choice(("auto", "round", "square")), Step.DRAWING,
        "The shape of points of 3 pixels or more. Round ones lie at their own positions as far as "
        "they can. Beside square ones, halos do not grow with the picture.",
        by_default="round; square if `point_size` is a number, or under an ordered placement "
        "without halos", kinds=SCATTER, see="methods.md#dots",
        control=Control("Records", "Marker", "The shape of points of 3 pixels or more."))
    ambient: float | Auto = color(
        "auto", of.or_auto(of.SHARE), Step.DRAWING,
        "The ambient light, from 0 (the strongest shading) to 1 (none, so colours are exact).",
        by_default="0.75 with tone; 0.5 with the relief, ellipsoids or a `light`; and else 1",
        kinds=RECORDS, control=Control(
            "Light", "Ambient light",
            "Less ambient light deepens the shading. 1 switches shading off."))
    light: str | float | None = color(
        None, of.LIGHT, Step.DRAWING,
        'Where light comes from: `"along"` or `"across"` the direction of all the data, '
        '`"cluster-along"` or `"cluster-across"` for that of each cluster, or an angle in degrees '
        "anticlockwise from the right.", by_default='135 for tone or the relief; else `"along"`',
        kinds=RECORDS, see="methods.md#hills", control=Control(
            "Light", "Light",
            "Where light comes from: along or across the data, or each cluster, or at an angle."))
    missing_color: Any = color(
        None, of.COLOR, Step.COLORS, "The colour of records that have no value to be coloured by.",
        by_default="near black, or near white on a dark background", kinds=(*RECORDS, *HISTOGRAMS))
    background: Any = color(
        "white", of.COLOR, Step.COLORS,
        'Any Matplotlib colour, behind the records. `"none"` is transparent.', control=Control(
            "Colours", "Background", "The colour behind the records.",
            {"white": "white", "dark": "#16181d", "black": "black"}))

    overlays: tuple[Overlay, ...] = text(
        (), of.OVERLAYS, Step.OVERLAY,
        "What to draw over the records: a list of `Line`, `Trend`, `Contours` and `Shapes`.",
        kinds=RECORDS, about=("x", "y"), see="overlays.md", control=Control(
            "Overlays", "Trend", "Trends, contours and reference lines."))
    labels: bool | tuple[str, ...] | dict[str, str] = text(
        False, of.LABELS, Step.DRAWING,
        "Writes the names of the categories on their largest crowds: all that have a colour, or "
        "those in a list. A dict gives them other texts. The name of a column takes the names "
        "from there, and one of identifiers names the highlighted records.",
        kinds=RECORDS, about=("color",), see="figures.md#labels",
        control=Control("Colours", "Labels", "Write the names of the categories on the data."))
    axes: bool = text(
        True, of.FLAG, Step.DRAWING,
        "Draws the axes with their ticks and titles. Without them the title and the legend remain.",
        see="figures.md#axes", control=Control("Colours", "Axes", "Draw the axes and their ticks."))
    legend: bool = text(True, of.FLAG, Step.DRAWING, "Draws the legend or the colour bar.")
    summary: bool = text(
        True, of.FLAG, Step.DRAWING,
        "Writes under the figure what was done to the records and the axes. Without it, put "
        "`Plot.summary` into your own caption.", see="reading.md#the-summary")
    title: str | None = text(None, of.TEXT, Step.DRAWING, "A title above the plot.")
    ring_unusual: bool = text(
        True, of.FLAG, Step.DRAWING,
        "Rings the appended records that landed where earlier ones were very unlikely.",
        see="live.md#unusual-records")
    x_label: str | None = text(
        None, of.TEXT, Step.DRAWING, "The title of the x axis.",
        by_default="the name of the column", about=("x",))
    y_label: str | None = text(
        None, of.TEXT, Step.DRAWING, "The title of the y axis.",
        by_default="the name of the column", about=("y",))
    color_label: str | None = text(
        None, of.TEXT, Step.COLORS, "The title of the legend or colour bar.",
        by_default="the name of the column", about=("color",))
    caption: str | None = text(
        None, of.TEXT, Step.DRAWING, "A line below the plot, such as the source of the data.")

    backend: str = machine(
        "auto", of.choice(BACKENDS), Step.BACKEND,
        "What computes the layout. All give the same cells.",
        by_default="a GPU if there is one, and else the CPU", see="gpu.md")
    device: int | None = machine(
        None, of.DEVICE, Step.BACKEND, "The CUDA number of the GPU that computes and draws.",
        by_default="the one that holds the data")
    renderer: str = machine(
        "auto", of.choice(RENDERERS), Step.DRAWING,
        "What draws the picture. Both give the same pixels, except that the light on a pixel may "
        "differ by 1 of 255.",
        by_default="OpenGL if a GPU is behind it")
    # fmt: on


OPTIONS: dict[str, Option] = {each.name: each.metadata["option"] for each in fields(OptionTable)}


def defaults(*names: str) -> dict[str, Any]:
    """Return the changes that put some options back to their defaults."""
    return {name: OPTIONS[name].default for name in names}


def about(role: str) -> list[str]:
    """Name the options that describe the column in a role, and so do not hold for another."""
    return [name for name, option in OPTIONS.items() if role in option.about]
