"""What an overlay is, and what it is told about the plot."""

import abc
import dataclasses
import math
import numbers
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Protocol, TypeVar

import numpy as np

from gpu_gsp import checks
from gpu_gsp.backends.protocol import Floats
from gpu_gsp.data.column import Column
from gpu_gsp.errors import BadValueError
from gpu_gsp.layout.placement import Placed
from gpu_gsp.overlays.histogram import Histogram
from gpu_gsp.render.colors import Color, Theme, casing_of, readable, to_color
from gpu_gsp.render.paths import Path, Stroke

Value = TypeVar("Value")
Class = TypeVar("Class", bound="type[Overlay]")

MOST_VERTICES = 500_000  # In one overlay.

STYLES = {"solid": (), "dashed": (4.5, 2.5), "dotted": (1.0, 1.8), "dashdot": (5.0, 2.0, 1.0, 2.0)}
_AS_IN_MATPLOTLIB = {"-": "solid", "--": "dashed", ":": "dotted", "-.": "dashdot"}
_WIDEST = 20.0


class DataAxis(NamedTuple):
    """One axis in data units: floats that count from `origin`, as the column stores its values.

    On a log axis they are logarithms. The origin lets a float tell neighbouring times apart.

    Attributes
    ----------
    column
        The column itself, without logarithms.
    low, high
        The ends of the data, or the user's limits.
    has_limits
        Whether the user has given either.
    """

    column: Column
    is_log: bool
    origin: int
    low: float
    high: float
    has_limits: bool

    def encode(self, what: str, values: Any) -> Floats:
        """Convert a user's numbers, times, durations or categories. `what` is for a message."""
        column, array = self.column, np.atleast_1d(np.asarray(values))
        is_plain = column.kind == "number" and not (self.origin or column.nesting)
        if is_plain and array.dtype.kind in "fiu":
            found = array.astype(float) - column.offset * (not self.is_log)
        else:
            items = array if array.dtype.kind in "mM" else array.tolist()
            origin = -column.offset if self.is_log else self.origin
            found = np.array(
                [
                    math.nan if _is_gap(item) else column.encode(what, item) - origin
                    for item in items
                ],
                float,
            )
        with np.errstate(all="ignore"):
            found = np.log10(found) if self.is_log else found
        return np.where(np.isfinite(found), found, np.nan)

    def spell(self, value: float) -> str:
        """Write a value in data units for a message."""
        if self.column.kind == "category":
            return self.column.spell(min(max(round(value), 0), len(self.column.labels) - 1))
        if self.column.kind == "number" and not self.column.nesting:
            true = 10**value if self.is_log else value + self.origin + self.column.offset
            return _plain_number(true)
        return self.column.spell(value if self.column.nesting else round(value) + self.origin)


def _plain_number(value: float) -> str:
    """Write up to 6 digits, with an exponent only if the number is very large or very small."""
    digits, _, exponent = f"{value:,.6g}".partition("e")
    if exponent and 0 < int(exponent) < 10:
        return _signed(f"{float(f'{value:.6g}'):,.0f}")
    return _signed(f"{digits}e{int(exponent)}" if exponent else digits)


def _signed(number: str) -> str:
    return number.replace("-", "−")


def _is_gap(item: Any) -> bool:
    return item is None or item != item


class Group(NamedTuple):
    """The records of one colour, or with no `color` all of them."""

    color: Color | None
    histogram: Histogram


class Subject(Protocol):
    """The plot that an overlay is drawn on."""

    x: DataAxis
    y: DataAxis
    theme: Theme
    placed: Placed
    point_size: int

    def groups(self, bins: tuple[int, int], by_color: bool, within_xlim: bool) -> list[Group]:
        """Count the true values of the records in so many bins of x and y.

        Limits leave no record out, but for those of x if `within_xlim`.
        """

    def remembered(self, name: str, key: Hashable, make: Callable[[], Value]) -> Value:
        """Return `make()`, which depends on the layout and `key` alone, and keep the last."""

    def note(self, text: str) -> None:
        """Warn the user."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Overlay(abc.ABC):
    """Something that is drawn over the records. A subclass is a frozen dataclass."""

    color: Any = None
    width: float | None = None
    style: str | None = None
    label: str | None = None

    follows_layout: ClassVar[bool] = False  # Whether its paths change with the layout.

    def __post_init__(self) -> None:
        name, width = type(self).__name__, self.width
        if self.color is not None:
            to_color(f"{name}'s color", self.color)
        if width is not None and not (is_number(width) and 0 < width <= _WIDEST):
            raise BadValueError(
                f"{name}'s width must be above 0 and at most {_WIDEST:g} points, not {width!r}."
            )
        if self.style is not None:
            checks.choice(f"{name}'s style", self.style, (*STYLES, *_AS_IN_MATPLOTLIB))

    def __repr__(self) -> str:
        listed = ", ".join(f"{name}={value!r}" for name, value in self.arguments().items())
        return f"{type(self).__name__}({listed})"

    def arguments(self) -> dict[str, Any]:
        """Return the arguments that differ from their defaults, its own first."""
        fields = sorted(dataclasses.fields(self), key=lambda field: field.kw_only is True)
        values = ((field, getattr(self, field.name)) for field in fields if field.init)
        return {
            field.name: value
            for field, value in values
            if type(value) is not type(field.default) or value != field.default
        }

    def changed(self: Value, **arguments: Any) -> Value:
        """Return a copy with other arguments."""
        return dataclasses.replace(self, **arguments)  # type: ignore[type-var]

    def paths(self, plot: Subject) -> list[Path]:
        """Return what it draws on a plot."""
        return [*self._paths(plot)]

    @abc.abstractmethod
    def _paths(self, plot: Subject) -> Iterator[Path]:
        """Yield what to draw, from the lowest up."""

    def describe(self, plot: Subject) -> list[str]:
        """Return any phrases for the summary."""
        return []

    def _stroke(
        self, theme: Theme, width: float, style: str = "solid", color: Color | None = None
    ) -> Stroke:
        """Return the user's stroke, with these defaults. `color` is that of some records."""
        usual = readable(color, theme) if color else theme.ink
        chosen = usual if self.color is None else to_color("color", self.color)
        width, style = self.width or width, self.style or style
        dashes = STYLES[_AS_IN_MATPLOTLIB.get(style, style)]
        return Stroke(chosen, width, (*(n * max(width, 1) for n in dashes),), casing_of(theme))

    def _label(self, usual: str) -> str:
        """Return the user's text for the legend, or the usual one."""
        return usual if self.label is None else str(self.label)

    def _keep(self, **checked: Any) -> None:
        """Replace fields with their checked values."""
        vars(self).update(checked)


OVERLAYS: dict[str, type[Overlay]] = {}  # By their names in flags and job files.


def register(overlay: Class) -> Class:
    """Add a class to `OVERLAYS`, under its name in lower case."""
    OVERLAYS[overlay.__name__.lower()] = overlay
    return overlay


def is_number(value: Any) -> bool:
    """Tell whether something is one finite real number."""
    is_real = isinstance(value, numbers.Real) and not isinstance(value, bool | np.timedelta64)
    return is_real and math.isfinite(value)


def require_quantities(what: str, plot: Subject) -> None:
    """Refuse an axis of categories. `what` is the subject of the message."""
    for role, axis in (("x", plot.x), ("y", plot.y)):
        if axis.column.kind == "category":
            raise BadValueError(
                f"{what} numbers, times or durations on both axes, but {role} is "
                f"{axis.column.name!r}, which holds categories."
            )


def check_vertices(what: str, count: int) -> None:
    """Refuse more vertices than can be drawn smoothly."""
    if count > MOST_VERTICES:
        raise BadValueError(
            f"{what} has {count:,} vertices; the limit is {MOST_VERTICES:,}. Simplify it first."
        )
