"""The options of a scatter plot, checked before any data is read."""

import dataclasses
import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from gpu_gsp import checks
from gpu_gsp.backends import BACKENDS
from gpu_gsp.errors import BadValueError, unknown
from gpu_gsp.layout.method import PLACEMENTS
from gpu_gsp.layout.order import ORDERS
from gpu_gsp.layout.relief import LIGHTS
from gpu_gsp.render import colors
from gpu_gsp.render.renderers import RENDERERS

COLOR_SCALES = ("auto", "linear", "log", "equalized", "category")
MAX_POINT_SIZE = 256
AMBIENT = 0.5  # Where "auto" shades.

_CHOICES = {
    "placement": PLACEMENTS,
    "order": ORDERS,
    "color_scale": COLOR_SCALES,
    "backend": BACKENDS,
    "renderer": RENDERERS,
}


@dataclass(frozen=True)
class Options:
    """See `scatter` for what each means."""

    size: tuple[int, int] | None = None
    point_size: int | Literal["auto"] = "auto"
    distortion: float | Literal["auto"] = "auto"
    overlap: float = 0.0
    placement: str = "circular"
    eps: float | Literal["auto"] = "auto"
    order: str = "auto"
    xlim: Any = None
    ylim: Any = None
    log_x: bool = False
    log_y: bool = False
    palette: Any = None
    cmap: Any = None
    color_scale: str = "auto"
    color_range: Any = None
    ambient: float | Literal["auto"] = "auto"
    light: str | float | None = None
    missing_color: Any = None
    background: Any = "white"
    title: str | None = None
    x_label: str | None = None
    y_label: str | None = None
    color_label: str | None = None
    caption: str | None = None
    backend: str = "auto"
    device: int | None = None
    renderer: str = "auto"

    @property
    def chosen_ambient(self) -> float:
        """The ambient light, with "auto" decided."""
        if self.ambient != "auto":
            return self.ambient
        return AMBIENT if self.light is not None or self.placement == "ellipsoid" else 1.0

    def changed(self, changes: Mapping[str, Any]) -> "Options":
        """Return these options with a user's changes, or raise an error that names the bad one."""
        names = [field.name for field in dataclasses.fields(self)]
        for name in changes:
            if name not in names:
                raise unknown("option", name, names)
        new = dataclasses.replace(self, **{name: _check(name, changes[name]) for name in changes})
        if new.size and new.point_size != "auto" and new.point_size > min(new.size):
            raise BadValueError(
                f"A point_size of {new.point_size} does not fit a size of {new.size}."
            )
        return new

    def differences(self, other: "Options") -> set[str]:
        """Name the options that may differ. Palettes and the like go by identity."""
        return {name for name, value in vars(self).items() if _differ(value, getattr(other, name))}


def _differ(first: Any, second: Any) -> bool:
    if isinstance(first, tuple) and isinstance(second, tuple) and len(first) == len(second):
        return any(map(_differ, first, second))
    is_plain = type(first) is type(second) and isinstance(first, str | int | float)
    return bool(first != second) if is_plain else first is not second


def _check_light(value: Any) -> str | float:
    if isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value):
        return float(value) % 360
    if isinstance(value, str) and value in LIGHTS:
        return value
    presets = ", ".join(map(repr, LIGHTS))
    raise BadValueError(f"light must be {presets} or an angle in degrees, not {value!r}.")


def _check(name: str, value: Any) -> Any:
    if name in _CHOICES:
        return checks.choice(name, value, _CHOICES[name])
    if name in ("point_size", "distortion", "ambient") and checks.is_auto(value):
        return value
    if value is None and getattr(Options, name) is None:
        return value
    match name:
        case "size":
            return checks.extent(name, value)
        case "point_size":
            return checks.whole(name, value, 1, MAX_POINT_SIZE)
        case "distortion" | "overlap" | "ambient":
            return checks.share(name, value)
        case "eps":
            return checks.eps(value)
        case "light":
            return _check_light(value)
        case "device":
            return checks.device(value)
        case "log_x" | "log_y":
            return checks.flag(name, value)
        case "xlim" | "ylim" | "color_range":
            return checks.pair(name, value, "(0, 100)")
        case "title" | "x_label" | "y_label" | "color_label" | "caption":
            return str(value)
        case "background" | "missing_color":
            colors.to_color(name, value)
        case "cmap":
            colors.sample_color_map(value, 1)
        case "palette":
            colors.read_palette(value, 1)
    return value
