"""The coordinates of Matplotlib axes that show a plot: its values, or its pixels."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import dates, units
from matplotlib.path import Path
from matplotlib.transforms import BlendedGenericTransform

from gpu_gsp.backends.protocol import Floats
from gpu_gsp.data import clock
from gpu_gsp.data.column import Column
from gpu_gsp.errors import BadValueError
from gpu_gsp.render.paths import extended
from gpu_gsp.render.scene import Axis

_RESOLUTION = 1e-4  # The share of an axis that the step between two floats may take.
_PIECES, _MOST_POINTS = 200, 1_000  # A line of fewer points is cut into at least so many pieces.


class Pixels:
    """An axis whose coordinates are the pixels of the plot area.

    Attributes
    ----------
    sign
        What the pixels are multiplied by to give Matplotlib's scaled coordinates, which must rise
        with the values: -1 for an inverted axis of values.
    """

    sign = 1

    def __init__(self, axis: Axis, span: float) -> None:
        self.update(axis, span)

    def update(self, axis: Axis, span: float) -> None:
        """Follow another layout, in which the axis spans so many pixels."""
        self.axis, self.span = axis, span

    def forward(self, values: Any) -> Floats:
        """Convert coordinates to scaled ones."""
        return np.asarray(values, float)

    def inverse(self, scaled: Any) -> Floats:
        """Convert scaled coordinates back."""
        return np.asarray(scaled, float)

    def at_pixel(self, pixel: float) -> float:
        """Return the coordinate of a pixel."""
        return float(self.inverse(self.sign * pixel))

    def at(self, position: float) -> float:
        """Return the coordinate of a tick's position."""
        return self.at_pixel((1 - position if self.axis.is_inverted else position) * self.span)

    def spell(self, coordinate: float) -> str:
        """Return the label for a tick that a user has added."""
        return ""


class DataValues(Pixels):
    """An axis whose coordinates are its column's values, through a Matplotlib scale.

    Times are Matplotlib's dates, durations are seconds, and categories count from 0. The scale is
    linear between the knots of the axis, and goes on at its mean slope beyond them.
    """

    def update(self, axis: Axis, span: float) -> None:
        """Follow another layout, in which the axis spans so many pixels."""
        super().update(axis, span)
        self.sign = -1 if axis.is_inverted else 1
        stored, places = axis.knots()
        knots = stored if axis.log else _as_coordinates(axis.column, stored)
        is_new = np.append(True, (np.diff(knots) > 0) & (np.diff(places) > 0))
        if not np.spacing(abs(knots).max()) < _RESOLUTION * (knots[-1] - knots[0]) < np.inf:
            raise BadValueError(
                f"Matplotlib's floats cannot tell the values of {axis.column.name!r} apart. "
                "Draw with coordinates='pixels'."
            )
        self._knots, self._scaled = knots[is_new], (places[is_new] - axis.is_inverted) * span

    def forward(self, values: Any) -> Floats:
        """Convert values to scaled coordinates. A log axis has none for zero or less."""
        return self.warp(self.unwarped(values))

    def unwarped(self, values: Any) -> Floats:
        """Return values as the axis would have them with no warp: as they are, or as logarithms."""
        values = np.ma.filled(np.ma.asarray(values, float), np.nan)
        return np.asarray(np.log10(np.maximum(values, 1e-300)) if self.axis.log else values)

    def warp(self, unwarped: Floats) -> Floats:
        """Convert the result of `unwarped` to scaled coordinates."""
        return extended(unwarped, self._knots, self._scaled)

    def shares_between(self, ends: Floats, pieces: int) -> Floats:
        """Cut the way between each two unwarped values into pieces that are drawn equally long.

        Return the cuts as shares of each way, in a row for each.
        """
        even, scaled = np.arange(pieces) / pieces, self.warp(ends)[:, np.newaxis]
        cuts = extended(scaled[:-1] + even * np.diff(scaled, axis=0), self._scaled, self._knots)
        shares = (cuts - ends[:-1, np.newaxis]) / np.diff(ends)[:, np.newaxis]
        return np.where(np.isfinite(shares), shares, even).clip(0, 1)

    def inverse(self, scaled: Any) -> Floats:
        """Convert scaled coordinates to values."""
        values = extended(np.asarray(scaled, float), self._scaled, self._knots)
        return 10 ** values.clip(-300, 300) if self.axis.log else values

    def at(self, position: float) -> float:
        """Return the value at a tick's position, without the noise of its last digits."""
        value = super().at(position)
        near = abs(super().at(position + 1e-9) - value)
        return round(value, -int(np.floor(np.log10(near)))) if 0 < near < np.inf else value

    def spell(self, coordinate: float) -> str:
        """Return the label for a tick that a user has added."""
        column = self.axis.column
        if column.kind == "category":
            return (
                column.spell(round(coordinate))
                if 0 <= round(coordinate) < len(column.labels)
                else ""
            )
        if column.kind == "time":
            nanoseconds = round((coordinate - _epoch()) * clock.DAY, -6)
            return clock.spell_instant(int(nanoseconds), column.zone).replace("T", " ")
        if column.kind == "duration":
            return clock.spell_duration(round(coordinate * clock.SECOND))
        return f"{coordinate:,.10g}".replace("-", "−")


def _epoch() -> float:
    return float(dates.date2num(np.datetime64(0, "s")))


def _as_coordinates(column: Column, stored: Floats) -> Floats:
    if column.kind == "time":
        return stored * (column.unit / clock.DAY) + _epoch()
    return stored * (column.unit / clock.SECOND if column.kind == "duration" else 1) + column.offset


class Converter(units.ConversionInterface):
    """Lets Matplotlib take a column's categories, times or durations, written as limits are."""

    def __init__(self, column: Column) -> None:
        self.column = column

    def convert(self, obj: Any, unit: Any, axis: Any) -> Any:  # type: ignore[override]
        """Return the coordinates of one value or many."""
        column, values = self.column, np.asarray(obj)
        if column.kind == "time" and values.dtype.kind == "M":  # Which is in UTC.
            return dates.date2num(values)
        values = values if values.dtype.kind == "m" else np.asarray(obj, object)
        stored = [column.encode("A value to draw", each) for each in values.ravel()]
        return _as_coordinates(column, np.array(stored, float)).reshape(values.shape)[()]


class Bending(BlendedGenericTransform):
    """The scales of both axes, under which a line follows the warp between its given points."""

    def __init__(self, transforms: Sequence[Any], both: Sequence[DataValues]) -> None:
        super().__init__(*transforms)
        self._both = both

    def transform_path_non_affine(self, path: Path) -> Path:
        """Cut an open line into short pieces, and then transform it. Other paths stay as usual."""
        if path.codes is not None or not 1 < len(path) < _MOST_POINTS:
            return super().transform_path_non_affine(path)
        pieces, points = max(4, _PIECES // len(path)), np.asarray(path.vertices)
        axes = [(it, it.unwarped(values)) for it, values in zip(self._both, points.T, strict=True)]
        with np.errstate(all="ignore"):
            shares = np.sort(np.hstack([it.shares_between(ends, pieces) for it, ends in axes]))
            cut = []
            for it, ends in axes:
                starts = ends[:-1, np.newaxis]
                inner = np.where(shares > 0, starts + shares * np.diff(ends)[:, np.newaxis], starts)
                inner[:, 0] = ends[:-1]
                cut.append(it.warp(np.append(inner, ends[-1])))
        return Path(np.column_stack(cut))
