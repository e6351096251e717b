"""The frame around the plot area, described once for Matplotlib and for every front end.

A scene is plain data but for its axes. From the pipeline those are `Axis`, whose ticks can be
chosen for any length. `Scene.map_axes` fixes them, for a front end that has only plain data.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from gpu_gsp.backends.protocol import Curve
from gpu_gsp.data.column import Column
from gpu_gsp.layout.axes.scale import Scale
from gpu_gsp.render.colors import Color, Theme
from gpu_gsp.render.labels import Crowd, Crowds, Label, arrange_labels
from gpu_gsp.render.paths import Path, Stroke

A = TypeVar("A")  # The type of the axes.
B = TypeVar("B")

NO_INDEX, _HEADING = -1, -2  # In place of the colour index of an entry.
STEPS_TITLE = "Records"
SEPARATOR = "  ·  "  # Between the phrases of the summary.


class Tick(NamedTuple):
    """A label, and its position from 0 to 1 along the axis."""

    position: float
    label: str


class Axis(NamedTuple):
    """An axis or a colour bar. With `log`, the scale holds the logarithms of the values.

    An axis of bins has its own `ticks`, and its scale says nothing of positions. `edges` then
    has the column's value at each tick. All positions count from the low end: on an axis that
    `is_inverted`, that is the right or the top.
    """

    title: str
    column: Column
    scale: Scale
    log: bool
    ticks: list[Tick] | None = None
    edges: Sequence[float] = ()
    is_inverted: bool = False

    def knots(self, origin: int = 0) -> Curve:
        """Return rising values as the column stores them, less `origin`, and their positions.

        On a log axis they are logarithms.
        """
        if self.ticks and len(self.edges):
            places = np.array([tick.position for tick in self.ticks])
            knots = np.array(self.edges[: len(places)], float)
            knots = np.log10(knots.clip(1e-300)) if self.log else knots - origin
        else:
            (knots, places), shift = self.scale.curve, self.scale.coordinate.zero - origin
            knots = (knots + shift).astype(float) if origin else knots.astype(float) + shift
        is_constant = self.scale.coordinate.low == self.scale.coordinate.high and not self.ticks
        if is_constant or len(knots) == 1:
            reach = max(1.0, 1e-6 * abs(knots[0]))
            return Curve(knots[0] + np.array([-reach, reach]), np.array([0.0, 1.0]))
        return Curve(knots, places)


class FixedAxis(NamedTuple):
    """An axis as plain data: its whole title, and the ticks at their places in the picture.

    While it warps, `moves` has the present positions of evenly spaced ones of the picture at rest.
    """

    title: str
    ticks: list[Tick]
    is_inverted: bool = False
    moves: list[float] | None = None


class Entry(NamedTuple):
    """One line of a legend. `color_index` is that of its colour in the raster.

    `records` is None in a legend that panels with different counts share. `selected` is how
    many of them are selected, if there is a selection. The entry of an overlay has a `stroke`.
    It has no colour index, and nor has a heading, which also has no colour.
    """

    label: str
    color: Color
    records: Any
    color_index: int
    selected: int | None = None
    stroke: Stroke | None = None

    @classmethod
    def heading(cls, text: str) -> "Entry":
        """Return the title of the entries that follow."""
        return cls(text, (0, 0, 0, 0), None, _HEADING)

    @property
    def is_heading(self) -> bool:
        """Whether it is the title of the entries that follow."""
        return self.color_index == _HEADING

    @property
    def count_text(self) -> str:
        """The number of records, as the legend writes it."""
        counts = (self.selected, self.records) if self.records is not None else ()
        return " of ".join(f"{count:,}" for count in counts if count is not None)


@dataclass(frozen=True)
class ColorBar(Generic[A]):
    """The colours along an axis. An end is `clipped`, and drawn pointed, if records lie beyond.

    `beyond` has the colours of those records, below and above.
    """

    axis: A
    colors: list[Color]
    clipped: tuple[bool, bool]
    beyond: tuple[Color, Color]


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
    `key_room` is the room to its right, for any key of its own.
    """

    box: tuple[int, int, int, int]
    margin: int
    scene: "Scene[A] | None"
    title: str
    key_room: int = 0


@dataclass(frozen=True)
class Scene(Generic[A]):
    """The frame of one plot. `size` is the plot area, of which the grid spans `span` pixels.

    If it has `panels`, those have the ticks, and their gaps suit text of that `text_scale`.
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
    text_scale: float | None = None
    has_axes: bool = True
    has_summary: bool = True
    crowds: Crowds | None = None
    paths: tuple[Path, ...] = ()

    def all_paths(self) -> list[Path]:
        """List the paths of its overlays and of its panels' overlays, in its own pixels."""
        of_panels = (
            path._replace(points=path.points + panel.box[:2])
            for panel in self.panels
            for path in (panel.scene.paths if panel.scene else ())
        )
        return [*self.paths, *of_panels]

    def all_crowds(self) -> list[Crowd]:
        """List the crowds that are to be named, with those of its panels."""
        scenes = self, *(panel.scene for panel in self.panels if panel.scene)
        return [crowd for scene in scenes if scene.crowds for crowd in scene.crowds.crowds]

    def labels(self, em: float) -> list[Label]:
        """Arrange the names of its crowds and its panels' crowds, for text of so many pixels."""
        labels = arrange_labels(self.crowds, self.size, em) if self.crowds else []
        for panel in self.panels:
            labels += (
                [it.moved(*panel.box[:2]) for it in panel.scene.labels(em)] if panel.scene else []
            )
        return labels

    def map_axes(self, convert: Callable[[A, str, int], B]) -> "Scene[B]":
        """Return the scene with every axis converted. Those of its panels are too.

        `convert` takes an axis, its role ("x", "y" or "color") and the pixels that it spans.
        A colour bar spans 0, since each front end has its own length for that.
        """
        key: Key[B] | None = None
        if old := self.key:
            bar: ColorBar[B] | None = None
            if old.bar:
                axis = convert(old.bar.axis, "color", 0)
                bar = ColorBar(axis, old.bar.colors, old.bar.clipped, old.bar.beyond)
            key = Key(old.title, bar, old.entries, old.steps)
        x, y = convert(self.x, "x", self.span[0]), convert(self.y, "y", self.span[1])
        panels = tuple(
            Panel(it.box, it.margin, it.scene and it.scene.map_axes(convert), it.title, it.key_room)
            for it in self.panels
        )
        converted: dict[str, Any] = {"x": x, "y": y, "key": key, "panels": panels}
        return Scene(**vars(self) | converted)
