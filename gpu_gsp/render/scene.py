"""The frame around the plot area, described once for Matplotlib and for every front end.

A scene is plain data but for its axes. From the pipeline those are `Axis`, whose ticks can be
chosen for any length. `Scene.map_axes` fixes them, for a front end that has only plain data.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from gpu_gsp.data.column import Column
from gpu_gsp.layout.axes.scale import Scale
from gpu_gsp.render.colors import Color, Theme

A = TypeVar("A")  # The type of the axes.
B = TypeVar("B")

STEPS_TITLE = "Records"
SEPARATOR = "  ·  "  # Between the phrases of the summary.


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


class FixedAxis(NamedTuple):
    """An axis as plain data: its whole title, and the ticks to draw."""

    title: str
    ticks: list[Tick]


class Entry(NamedTuple):
    """One line of a legend. `color_index` is that of its colour in the raster."""

    label: str
    color: Color
    records: int
    color_index: int


@dataclass(frozen=True)
class ColorBar(Generic[A]):
    """The colours along an axis. An end is `clipped`, and drawn pointed, if records lie beyond."""

    axis: A
    colors: list[Color]
    clipped: tuple[bool, bool]


class SupportStep(NamedTuple):
    """How tiles with some range of records look. Without a `side`, it is drawn as a swatch."""

    label: str
    color: Color
    side: int | None


@dataclass(frozen=True)
class Key(Generic[A]):
    """What the colours mean: a bar for quantities, entries for categories and missing values."""

    title: str
    bar: ColorBar[A] | None
    entries: list[Entry]
    steps: tuple[SupportStep, ...] = ()


@dataclass(frozen=True)
class Panel(Generic[A]):
    """One place in a panel grid: a plot under a title, or without a `scene` just the title.

    `box` is its left, bottom, width and height in pixels, and `margin` the room to its left.
    """

    box: tuple[int, int, int, int]
    margin: int
    scene: "Scene[A] | None"
    title: str


@dataclass(frozen=True)
class Scene(Generic[A]):
    """The frame of one plot. `size` is the plot area, of which the grid spans `span` pixels.

    If it has `panels`, those have the ticks.
    """

    size: tuple[int, int]
    span: tuple[int, int]
    x: A
    y: A
    key: Key[A] | None
    title: str
    summary: list[str]
    caption: str
    theme: Theme
    panels: tuple[Panel[A], ...] = ()

    def map_axes(self, convert: Callable[[A, str, int], B]) -> "Scene[B]":
        """Return the scene with every axis converted. Those of its panels are too.

        `convert` takes an axis, its role ("x", "y" or "color") and the pixels that it spans.
        A colour bar spans 0, since each front end has its own length for that.
        """
        key: Key[B] | None = None
        if old := self.key:
            bar: ColorBar[B] | None = None
            if old.bar:
                bar = ColorBar(convert(old.bar.axis, "color", 0), old.bar.colors, old.bar.clipped)
            key = Key(old.title, bar, old.entries, old.steps)
        x, y = convert(self.x, "x", self.span[0]), convert(self.y, "y", self.span[1])
        panels = tuple(
            Panel(it.box, it.margin, it.scene and it.scene.map_axes(convert), it.title)
            for it in self.panels
        )
        texts = self.title, self.summary, self.caption
        return Scene(self.size, self.span, x, y, key, *texts, self.theme, panels)
