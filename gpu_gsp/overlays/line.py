"""`Line`: a reference line, or a path through given points."""

import reprlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpu_gsp.backends.protocol import Floats
from gpu_gsp.data.device import as_cupy, is_on_gpu, to_host
from gpu_gsp.errors import BadValueError
from gpu_gsp.overlays.base import DataAxis, Overlay, Subject, check_vertices, is_number, register
from gpu_gsp.render.paths import Path, joined
from gpu_gsp.render.text import shorten

_WIDTH = 0.9
_MOST_LISTED = 3  # Of the values in the legend.
_SAMPLES = 2_000  # Along a line that a log axis bends.
_FAR = 1e5  # A sloped line goes on for so many times the range of the data.


@register
@dataclass(frozen=True, eq=False, repr=False)
class Line(Overlay):
    """A reference line, or a path through points. It bends as the axes do.

    Parameters
    ----------
    x, y : value or list, optional
        With only `x`, a vertical line at each value, and with only `y` a horizontal one. With both,
        a path through those points, which a missing value breaks. They are written as limits are.
    slope, intercept : float
        The line `y = slope × x + intercept`.
    color : optional
        Any Matplotlib colour.
    width : float, optional
        In points.
    style : {"solid", "dashed", "dotted", "dashdot"}, optional
    label : str, optional
        Its text in the legend. With "" it has no entry.

    Examples
    --------
    >>> lines = [gsp.Line(y=5, label="limit"), gsp.Line(slope=2, intercept=1)]
    >>> gsp.scatter(x=[1, 2, 2, 4], y=[3, 5, 5, 9], overlays=lines).save("lines.svg")
    """

    x: Any = None
    y: Any = None
    slope: float | None = None
    intercept: float = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        x, y = _values("x", self.x), _values("y", self.y)
        self._keep(x=x, y=y)
        if (self.slope is None) == (x is None and y is None):
            raise BadValueError("A Line needs x, y, both for a path, or else a slope.")
        if self.slope is None and not (is_number(self.intercept) and self.intercept == 0):
            raise BadValueError("A Line with an intercept needs a slope. For a level one, give y.")
        for name, value in (("slope", self.slope), ("intercept", self.intercept)):
            if not (is_number(value) or (value is None and name == "slope")):
                raise BadValueError(f"A Line's {name} must be a number, not {value!r}.")
        if x is not None and y is not None and not np.size(x) == np.size(y) > 1:
            raise BadValueError(
                "A Line with both x and y is a path, and needs as many of each, at least two. It "
                f"has {np.size(x):,} and {np.size(y):,}. For a cross, give two lines."
            )

    @property
    def level_role(self) -> str | None:
        """The axis, "x" or "y", on which it marks a single value, if that is all it does."""
        given = [role for role in "xy" if getattr(self, role) is not None]
        return given[0] if len(given) == 1 and np.ndim(getattr(self, given[0])) == 0 else None

    def _paths(self, plot: Subject) -> Iterator[Path]:
        """Yield the one path."""
        if self.slope is not None:
            points, usual = self._sloped(plot, self.slope), self._equation(self.slope)
        elif self.x is None or self.y is None:
            points, usual = self._level(plot)
        else:
            both = plot.x.encode("A Line's x", self.x), plot.y.encode("A Line's y", self.y)
            points, usual = np.column_stack(both), "line"
            points[np.isnan(points).any(axis=1)] = np.nan
        if not _comes_near(points, plot) and not (plot.x.has_limits or plot.y.has_limits):
            plot.note(
                f"The line “{self.label or usual}” lies outside the range of the records. Set xlim "
                "or ylim to take it in."
            )
        style = "solid" if usual == "line" else "dashed"
        yield Path(points, self._stroke(plot.theme, _WIDTH, style), self._label(usual))

    def _level(self, plot: Subject) -> tuple[Floats, str]:
        """Return the vertical or the horizontal lines, and their equation."""
        role, axis, given = ("x", plot.x, self.x) if self.y is None else ("y", plot.y, self.y)
        values = axis.encode(f"A Line's {role}", given)
        if np.isnan(values).any():
            needed = "above zero on a log axis" if axis.is_log else "finite"
            raise BadValueError(f"A Line's {role} must be {needed}, not {reprlib.repr(given)}.")
        points = joined([np.array([(value, -np.inf), (value, np.inf)]) for value in values])
        listed = ", ".join([*map(axis.spell, values[:_MOST_LISTED])])
        listed += ", …" * (len(values) > _MOST_LISTED)
        text = f"{shorten(axis.column.name) or role} = {listed}"
        return points if role == "x" else points[:, ::-1], text

    def _sloped(self, plot: Subject, slope: float) -> Floats:
        x, y = plot.x, plot.y
        if x.column.kind != "number" or y.column.kind != "number":
            raise BadValueError(
                "A Line with a slope needs numbers on both axes. Give it two points."
            )
        if not (x.is_log or y.is_log):
            reach = _FAR * max(x.high - x.low, 1e-9 * abs(x.low)) or 1.0
            across = np.array([x.low - reach, x.low, x.high, x.high + reach])
            up = slope * _true(x, across) + (self.intercept - y.origin - y.column.offset)
            return np.column_stack((across, up))
        with np.errstate(all="ignore"):
            values = _true(x, _samples(x))
            if slope:  # Where the line is steep, the samples of y lie closer.
                values = np.union1d(values, (_true(y, _samples(y)) - self.intercept) / slope)
            both = x.encode("x", values), y.encode("y", slope * values + self.intercept)
        points = np.column_stack(both)
        return np.asarray(points[~np.isnan(points).any(axis=1)])

    def _equation(self, slope: float) -> str:
        factor = {1: "", -1: "-"}.get(slope, f"{slope:.4g} ")  # type: ignore[call-overload]
        term = f" {'+-'[self.intercept < 0]} {abs(self.intercept):.4g}" * bool(self.intercept)
        return f"y = {factor}x{term}".replace("-", "−")


def _values(name: str, given: Any) -> Any:
    """Return one value as it is, and several as a copy."""
    given = to_host(as_cupy(given)) if is_on_gpu(given) else given
    if given is None or isinstance(given, str) or not np.iterable(given):
        return given
    values = tuple(given) if isinstance(given, list | tuple | range) else np.array(given)
    if np.ndim(np.array(values[:100], object)) != 1 or len(values) == 0:
        raise BadValueError(f"A Line's {name} must list values, not {reprlib.repr(given)}.")
    check_vertices("A Line", len(values))
    return values


def _true(axis: DataAxis, values: Floats) -> Floats:
    """Convert numbers from data units."""
    return 10**values if axis.is_log else values + float(axis.origin + axis.column.offset)


def _samples(axis: DataAxis) -> Floats:
    span = axis.high - axis.low or 1.0
    return np.linspace(axis.low - span / 2, axis.high + span / 2, _SAMPLES)


def _comes_near(points: Floats, plot: Subject) -> bool:
    """Tell whether the box around any segment meets the range of the records, or its margin."""
    starts, stops, meets = points[:-1], points[1:], np.ones(max(len(points) - 1, 0), bool)
    for n, axis in enumerate((plot.x, plot.y)):
        margin = 0.03 * (axis.high - axis.low) or np.inf
        meets &= np.minimum(starts[:, n], stops[:, n]) <= axis.high + margin
        meets &= np.maximum(starts[:, n], stops[:, n]) >= axis.low - margin
    return bool(meets.any())
