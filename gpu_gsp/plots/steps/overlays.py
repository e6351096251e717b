"""Find the paths of a plot's overlays, and bring them to the pixels of its layout."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from gpu_gsp.backends.protocol import Curve
from gpu_gsp.errors import BadValueError
from gpu_gsp.layout.axes.coordinate import Coordinate
from gpu_gsp.overlays import Overlay, histogram
from gpu_gsp.overlays.base import DataAxis, Group
from gpu_gsp.plots.kinds.base import PlotData, PlotLayout
from gpu_gsp.render.paths import Path, Stroke, project
from gpu_gsp.render.scene import NO_INDEX, Axis, Entry, Key, Scene

Value = TypeVar("Value")
# Returns a plot's data without the limits of y, and if told so without those of x. The second
# argument says whether its colours are needed.
Unlimited = Callable[[bool, bool], PlotData]

MOST_GROUPS = 24  # The categories that get a trend or contours of their own.


class Drawing(NamedTuple):
    """What one overlay draws, what the summary says of it, and the warnings that it has raised."""

    paths: list[Path]
    phrases: list[str]
    notes: list[str]


class Subject:
    """A plot, as its overlays see it. `overlays.base.Subject` has the contract."""

    def __init__(self, data: PlotData, layout: PlotLayout, unlimited: Unlimited) -> None:
        self._data, self._unlimited, self._notes = data, unlimited, list[str]()
        self.x, self.y = data_axis(data, 0), data_axis(data, 1)
        self.theme, self.placed = data.theme, layout.require_placed(data)
        self.point_size, self._layout = layout.point_size, layout

    def draw(self, overlay: Overlay) -> Drawing:
        """Return all that an overlay gives."""
        self._notes = []
        paths = overlay.paths(self) if len(self._data.whole.points) else []
        return Drawing(paths, overlay.describe(self), self._notes)

    def note(self, text: str) -> None:
        """Keep a warning for the overlay that is being drawn."""
        self._notes.append(text)

    def remembered(self, name: str, key: Hashable, make: Callable[[], Value]) -> Value:
        """Return `make()`, which depends on the layout and `key` alone, and keep the last."""
        return self._layout.remembered(name, key, make)

    def groups(self, bins: tuple[int, int], by_color: bool, within_xlim: bool) -> list[Group]:
        """Count the true values of the records: of all together, or of each colour."""
        frees_x = self.x.has_limits and not within_xlim
        data = self._unlimited(frees_x, by_color) if frees_x or self.y.has_limits else self._data
        points, whole, coloring = data.points, data.whole.points, self._data.shown
        if len(points) == 0:
            return []
        codes = self._categories(data) if by_color else None
        numbers = np.full(len(data.coloring.counts), len(codes or ()), np.int32)
        numbers[codes or []] = np.arange(len(codes or ()))
        numbers[data.coloring.counts == 0] = 0  # So that no table is kept for empty classes.
        across, up = map(_cuts, (whole.x, whole.y), (self.x, self.y), bins)
        records = points.x.values, points.y.values, data.coloring.classes
        found = histogram.count(points.backend, records, (across, up), numbers)
        if codes is None:
            return [Group(None, own) for own in found if own]
        colors = (coloring.colors[coloring.color_indices[code]] for code in codes)
        return [Group(color, own) for color, own in zip(colors, found, strict=False) if own]

    def _categories(self, data: PlotData) -> list[int] | None:
        """Return the classes that get an overlay each. None is for a panel that has none."""
        coloring, facet = self._data.shown, data.spec.facet
        if not coloring.labels:
            if facet and facet.shares_layout:
                return None
            raise BadValueError(
                "by_color needs a color column of categories. For numbers that are labels, set "
                "color_scale to 'category'."
            )
        colored, counts = coloring.palette(), data.coloring.counts
        codes = [code for code, label in enumerate(coloring.labels) if label in colored]
        codes = [code for code in codes if counts[code]]
        if self._data.highlighted:
            codes = [code for code in codes if coloring.counts[code]]
        if len(codes) > MOST_GROUPS:
            self.note(
                f"by_color draws the {MOST_GROUPS} largest of {len(codes):,} categories. Use "
                "highlight to choose others."
            )
        return sorted(sorted(codes, key=lambda code: -counts[code])[:MOST_GROUPS])


def _cuts(values: Coordinate, axis: DataAxis, bins: int) -> histogram.Cuts:
    nesting = axis.column.nesting
    return histogram.cut(values, bins, axis.origin, nesting and nesting.borders)


def data_axis(data: PlotData, number: int) -> DataAxis:
    """Return the x axis for 0, or the y axis for 1."""
    points, (_, limits, is_log) = data.whole.points, data.dimensions[number]
    values = (points.x, points.y)[number]
    origin = origin_of(values)
    ends = float(values.low - origin), float(values.high - origin)
    column = data.spec.columns["xy"[number]]
    return DataAxis(column, is_log, origin, *ends, limits != (None, None))


def origin_of(values: Coordinate) -> int:
    """Return the value from which data units count: 0, unless floats would lose the last digits."""
    low = values.plain.low
    return low if isinstance(low, int) and abs(low) > 2**40 else 0


def position_of(axis: Axis, value: object) -> float | None:
    """Return where a user's value lies from the low end of an axis, or None if it suits none."""
    origin = origin_of(axis.scale.coordinate)
    try:
        (own,) = DataAxis(axis.column, axis.log, origin, 0, 0, False).encode("The value", value)
    except BadValueError:
        return None
    return None if np.isnan(own) else float(np.interp(own, *axis.knots(origin)))


def in_pixels(
    paths: Iterable[Path], x: Axis, y: Axis, span: tuple[int, int], size: tuple[int, int]
) -> tuple[Path, ...]:
    """Map paths to a plot area of some `size`, of which the axes take the pixels of `span`."""
    paths, curves = [*paths], []
    for axis, length in zip((x, y), span, strict=True) if paths else ():
        knots, places = axis.knots(origin_of(axis.scale.coordinate))
        curves.append(Curve(knots, (1 - places if axis.is_inverted else places) * length))
    found = (path if path.in_pixels else project(path, curves, size) for path in paths)
    return tuple(path for path in found if len(path.points))


def paths_of(drawings: Mapping[Overlay, Drawing]) -> list[Path]:
    """List the paths of all overlays."""
    return [path for drawing in drawings.values() for path in drawing.paths]


def with_legend_entries(scene: Scene[Axis]) -> Scene[Axis]:
    """Add an entry for each label of a path. One that has several colours is drawn in ink."""
    strokes: dict[tuple[str, Stroke], Stroke] = {}
    for _, stroke, label, _ in scene.all_paths():
        in_ink = stroke._replace(color=(*scene.theme.ink[:3], stroke.color[3]))
        if label and strokes.setdefault((label, in_ink), stroke) != stroke:
            strokes[label, in_ink] = in_ink
    entries = [
        Entry(text, own.color, None, NO_INDEX, None, own) for (text, _), own in strokes.items()
    ]
    entries.sort(key=lambda entry: bool(entry.stroke and entry.stroke.shape == "area"))
    if not entries:
        return scene
    key = scene.key or Key("", None, [])
    return replace(scene, key=replace(key, entries=[*key.entries, *entries]))
