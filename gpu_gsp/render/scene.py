"""Everything that a framed figure shows, as plain data."""

from typing import NamedTuple

from gpu_gsp.data.column import Column
from gpu_gsp.layout.axes.scale import Scale
from gpu_gsp.render.colors import Color, Theme


class Tick(NamedTuple):
    """A label, and its position from 0 to 1 along the axis."""

    position: float
    label: str


class Axis(NamedTuple):
    """An axis or a colour bar. With `log`, the scale holds the logarithms of the values.

    An axis of bins has its own `ticks`, and its scale says nothing of positions.
    """

    title: str
    column: Column
    scale: Scale
    log: bool
    ticks: list[Tick] | None = None


class Entry(NamedTuple):
    """One line of a legend. `color_index` is the index of its colour in the raster."""

    label: str
    color: Color
    records: int
    color_index: int


class ColorBar(NamedTuple):
    """The colours along an axis, and whether records lie below or above its ends."""

    axis: Axis
    colors: list[Color]
    clipped: tuple[bool, bool]


class SupportStep(NamedTuple):
    """A sample of how tiles with so many records look. Without a `side` it is a usual swatch."""

    label: str
    color: Color
    side: int | None


class Key(NamedTuple):
    """What the colours mean: a bar for quantities, entries for categories and missing values."""

    title: str
    bar: ColorBar | None
    entries: list[Entry]
    steps: tuple[SupportStep, ...] = ()


STEPS_TITLE = "Records"


class Panel(NamedTuple):
    """One place on a panel grid: a plot under a title, or without a `scene` just the title.

    `box` is its left, bottom, width and height in pixels, and `margin` the room to its left.
    """

    box: tuple[int, int, int, int]
    margin: int
    scene: "Scene | None"
    title: str


class Scene(NamedTuple):
    """The frame of one plot. `size` is the plot area, of which the grid spans `span` pixels.

    If it has `panels`, those have the ticks.
    """

    size: tuple[int, int]
    span: tuple[int, int]
    x: Axis
    y: Axis
    key: Key | None
    title: str
    summary: list[str]
    caption: str
    theme: Theme
    panels: tuple[Panel, ...] = ()
