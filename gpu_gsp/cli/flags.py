"""The options of a plot as command-line flags, for every command that draws one."""

import dataclasses
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Group, Parameter

from gpu_gsp.data.table import TableFile, table
from gpu_gsp.errors import BadValueError

_INPUT, _LAYOUT, _BINS, _COLOR, _TEXT, _MACHINE = (
    Parameter(group=Group(name, sort_key=position), negative=(), show_default=False)
    for position, name in enumerate(("Input", "Layout", "Bins", "Colour", "Text", "Machine"))
)
_MAY_BE_NEGATIVE = Parameter(allow_leading_hyphen=True)


File = Annotated[Path, Parameter(allow_leading_hyphen=True)]
X = Annotated[str, Parameter(name=("-x", "--x"))]
Y = Annotated[str, Parameter(name=("-y", "--y"))]
Color = Annotated[str | None, Parameter(alias=("-c", "-z"))]
Output = Annotated[Path, Parameter(alias="-o")]
MaybeOutput = Annotated[Path | None, Parameter(alias="-o")]
Switch = Annotated[bool, Parameter(negative=())]


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class PlotFlags:
    """Flags that are left out keep their defaults. `Options` checks them all.

    Attributes
    ----------
    kind
        scatter (the default), binned, histograms or validity. The last two take z from -c.
    size
        The plot area in pixels, as WxH. By default it grows with the data.
    point_size
        Pixels on a side of one cell, or auto (the default).
    stretch
        From 0 (linear axes) to 1 (nearly ranks), or auto (the default).
    distortion
        From 0 (those axes) to 1 (equalised axes), or auto (the default). A number switches the
        automatic stretch, margin and spread ties off.
    spread_ties
        Let records with a rounded value fill its rounding interval. On by default.
    margin
        The share of an axis left free at each end; LEFT,RIGHT,BOTTOM,TOP; or auto.
    overlap
        From 0 (a cell for each record, the default) to 1 (an ordinary scatter plot).
    placement
        How records make room: smooth, circular, ellipsoid, or auto (the default), which is smooth
        unless an order is named.
    eps
        Where to cut the reachability plot into clusters, in cells, or auto (the default).
    order
        Who is placed first: auto, rarest, ascending, descending or random.
    voronoi
        How many k-means clusters to draw over the records, such as 100.
    seed
        Of that k-means.
    xlim
        LOW HIGH, the ends of the x axis. Either may be auto.
    ylim
        LOW HIGH, the ends of the y axis. Either may be auto.
    log_x
        Make the x axis logarithmic.
    log_y
        Make the y axis logarithmic.
    bins
        For binned: auto, a number, or edges such as 0,10,100. For x and y apart: 12x8.
    grid
        The same for histograms and validity.
    spacing
        How edges are chosen: auto, equal-width or equal-depth.
    refine
        Split those of the given bins that hold records.
    tile_size
        Pixels on a side of a tile, or auto (the default).
    z_bins
        For histograms of a quantity: auto, a number, or edges such as 0,15,60.
    z_spacing
        How those are chosen: auto, equal-width or equal-depth.
    support
        How a tile shows its number of records: size (the default), lightness or none.
    share
        For validity: the share of a bin that must lie near its median; 0.75 by default.
    tolerance
        How near that is, or auto (the default).
    palette
        For categories: a colour map's name, or red,blue or EWR=red,JFK=blue.
    cmap
        For quantities: the name of a Matplotlib colour map.
    color_scale
        auto, linear, log, equalized, or category for numbers that are labels.
    color_range
        LOW HIGH, the ends of the colour bar. Either may be auto.
    relief
        Shade solid crowds by their density. On by default with smooth placement.
    halo
        Draw lone records as round dots. On by default unless a point size is given.
    ambient
        From 0 (full shading) to 1 (exact colours), or auto (the default).
    light
        along, across, cluster-along, cluster-across, or an angle in degrees.
    missing_color
        The colour of records that have no value to be coloured by.
    background
        Any Matplotlib colour; white by default.
    title
        A title above the plot.
    x_label
        The title of the x axis.
    y_label
        The title of the y axis.
    color_label
        The title of the legend or colour bar.
    caption
        A line below the plot, such as the source of the data.
    backend
        What computes the layout: auto, cuda or cpu.
    device
        The CUDA number of the GPU that computes and draws.
    renderer
        What draws it: auto, gl or cpu.
    """

    kind: Annotated[str | None, _LAYOUT] = None
    size: Annotated[str | None, _LAYOUT] = None
    point_size: Annotated[str | None, _LAYOUT] = None
    stretch: Annotated[str | None, _LAYOUT] = None
    distortion: Annotated[str | None, _LAYOUT] = None
    spread_ties: Annotated[bool | None, _LAYOUT, Parameter(negative="--no-spread-ties")] = None
    margin: Annotated[str | None, _LAYOUT] = None
    overlap: Annotated[float | None, _LAYOUT] = None
    placement: Annotated[str | None, _LAYOUT] = None
    eps: Annotated[str | None, _LAYOUT] = None
    order: Annotated[str | None, _LAYOUT] = None
    voronoi: Annotated[int | None, _LAYOUT] = None
    seed: Annotated[int | None, _LAYOUT] = None
    xlim: Annotated[tuple[str, str] | None, _LAYOUT] = None
    ylim: Annotated[tuple[str, str] | None, _LAYOUT] = None
    log_x: Annotated[bool | None, _LAYOUT] = None
    log_y: Annotated[bool | None, _LAYOUT] = None
    bins: Annotated[str | None, _BINS, _MAY_BE_NEGATIVE] = None
    grid: Annotated[str | None, _BINS, _MAY_BE_NEGATIVE] = None
    spacing: Annotated[str | None, _BINS] = None
    refine: Annotated[bool | None, _BINS] = None
    tile_size: Annotated[str | None, _BINS] = None
    z_bins: Annotated[str | None, _BINS, _MAY_BE_NEGATIVE] = None
    z_spacing: Annotated[str | None, _BINS] = None
    support: Annotated[str | None, _BINS] = None
    share: Annotated[float | None, _BINS] = None
    tolerance: Annotated[str | None, _BINS] = None
    palette: Annotated[str | None, _COLOR] = None
    cmap: Annotated[str | None, _COLOR] = None
    color_scale: Annotated[str | None, _COLOR] = None
    color_range: Annotated[tuple[str, str] | None, _COLOR] = None
    relief: Annotated[bool | None, _COLOR, Parameter(negative="--no-relief")] = None
    halo: Annotated[bool | None, _COLOR, Parameter(negative="--no-halo")] = None
    ambient: Annotated[str | None, _COLOR] = None
    light: Annotated[str | None, _COLOR] = None
    missing_color: Annotated[str | None, _COLOR] = None
    background: Annotated[str | None, _COLOR] = None
    title: Annotated[str | None, _TEXT] = None
    x_label: Annotated[str | None, _TEXT] = None
    y_label: Annotated[str | None, _TEXT] = None
    color_label: Annotated[str | None, _TEXT] = None
    caption: Annotated[str | None, _TEXT] = None
    backend: Annotated[str | None, _MACHINE] = None
    device: Annotated[int | None, _MACHINE] = None
    renderer: Annotated[str | None, _MACHINE] = None

    def options(self) -> dict[str, Any]:
        """Return the flags that were given, as options."""
        given = dataclasses.asdict(self).items()
        return {name: read_flag(name, value) for name, value in given if value is not None}


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class InputFlags:
    """How to read the table, where it does not show that itself.

    Attributes
    ----------
    decimal
        The decimal mark, . or , for numbers such as 1,234.
    dates
        day-first, month-first or year-first, for dates such as 03/04/24.
    encoding
        Of the text, such as cp1250.
    separator
        Between cells: one character, tab or space.
    header_line
        The line that names the columns, from 1 on. 0 if there is none.
    sheet
        Of a workbook: its name, or its number from 1 on.
    categories
        The columns to read as labels, whatever their cells look like.
    comment
        The mark that starts a comment line, such as %, or none.
    footer_lines
        How many lines at the end are no records. With 0, totals are kept.
    row_names
        Each record starts with a cell that has no column name, as R writes it.
    """

    decimal: Annotated[str | None, _INPUT] = None
    dates: Annotated[str | None, _INPUT] = None
    encoding: Annotated[str | None, _INPUT] = None
    separator: Annotated[str | None, _INPUT] = None
    header_line: Annotated[int | None, _INPUT] = None
    sheet: Annotated[str | None, _INPUT] = None
    categories: Annotated[list[str] | None, _INPUT, Parameter(consume_multiple=True)] = None
    comment: Annotated[str | None, _INPUT] = None
    footer_lines: Annotated[int | None, _INPUT] = None
    row_names: Annotated[bool | None, _INPUT, Parameter(negative="--no-row-names")] = None

    def of(self, file: Path) -> TableFile:
        """Return the table in a file."""
        return table(file, **dataclasses.asdict(self))


NO_FLAGS, NO_INPUT_FLAGS = PlotFlags(), InputFlags()


def read_flag(name: str, value: Any) -> Any:
    """Turn the text of a flag into the value of its option."""
    match name:
        case "size":
            if not (sides := re.fullmatch(r"(\d{1,20})[xX×](\d{1,20})", value)):
                raise BadValueError(f"--size must look like 1920x1080, not {value!r}.")
            return int(sides[1]), int(sides[2])
        case "bins" | "grid":
            axes = [_bins(text) for text in re.split("[xX×]", value)]
            if len(axes) > 2:
                raise BadValueError(
                    f"--{name} must look like 10, 12x8 or 0,1,100x8, not {value!r}."
                )
            return axes[0], axes[-1]
        case "z_bins":
            return _bins(value)
        case "margin" if "," in value:
            return [_number_or_word(word.strip()) for word in value.split(",")]
        case "point_size" | "tile_size" | "distortion" | "stretch" | "margin":
            return _number_or_word(value)
        case "eps" | "ambient" | "light":
            return _number_or_word(value)
        case "xlim" | "ylim" | "color_range":
            return read_limits(value)
        case "palette" if "=" in value:
            return dict(item.rpartition("=")[::2] for item in value.split(","))
        case "palette" if "," in value:
            return [color.strip() for color in value.split(",")]
    return value


def read_limits(ends: tuple[str, str] | None) -> tuple[str | None, ...] | None:
    """Read LOW HIGH, of which either may be auto."""
    return ends and tuple(None if end == "auto" else end for end in ends)


def _bins(text: str) -> Any:
    words = [word.strip() for word in text.split(",")]
    return words if len(words) > 1 else _number_or_word(words[0])


def _number_or_word(text: str) -> float | str:
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        return text
