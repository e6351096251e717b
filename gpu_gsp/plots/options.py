"""The options of a plot, checked before any data is read."""

import dataclasses
import math
import numbers
from collections.abc import Mapping, Sized
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from gpu_gsp import checks
from gpu_gsp.analysis.voronoi import MOST_CENTERS, USUAL_CENTERS
from gpu_gsp.backends import BACKENDS
from gpu_gsp.errors import BadValueError, unknown
from gpu_gsp.layout.axes.choose import AskedWarp
from gpu_gsp.layout.axes.family import Margins
from gpu_gsp.layout.binning.spec import SPACINGS, AskedBins, check_bins, check_bins_of_both
from gpu_gsp.layout.order import ORDERS
from gpu_gsp.layout.placement import PLACEMENTS
from gpu_gsp.layout.shading.relief import LIGHTS, TOP_LEFT
from gpu_gsp.render import colors
from gpu_gsp.render.renderers import RENDERERS

KINDS = ("scatter", "binned", "histograms", "validity")
SUPPORTS = ("size", "lightness", "none")
COLOR_SCALES = ("auto", "linear", "log", "equalized", "category")
MAX_POINT_SIZE = 256
MAX_TILE_SIZE = 1_024
MAX_MARGIN = 0.45
AMBIENT = 0.5  # Where "auto" shades.
SWITCHES = ("spread_ties", "relief", "halo")  # The options that are True, False or "auto".

# The options that only some kinds have.
_KINDS_WITH = {
    **dict.fromkeys(("distortion", "overlap", "placement", "eps"), ("scatter",)),
    **dict.fromkeys(("stretch", "margin", *SWITCHES), ("scatter",)),
    **dict.fromkeys(("point_size", "order", "ambient", "light"), ("scatter", "binned")),
    **dict.fromkeys(("voronoi", "seed"), ("scatter", "binned")),
    **dict.fromkeys(("spacing", "refine"), ("binned", "histograms", "validity")),
    **dict.fromkeys(("grid", "tile_size"), ("histograms", "validity")),
    **dict.fromkeys(("z_bins", "z_spacing", "support"), ("histograms",)),
    **dict.fromkeys(("share", "tolerance"), ("validity",)),
    "bins": ("binned",),
    "color_range": ("scatter", "binned", "validity"),
    "missing_color": ("scatter", "binned", "histograms"),
}
_NUMBER_OR_AUTO = ("point_size", "tile_size", "distortion", "stretch", "margin", "ambient")
_INSTEAD = {"bins": "grid", "grid": "bins", "point_size": "tile_size", "color_range": "z_bins"}

# What was said about a role's column, and does not hold for another.
ABOUT_Z = ("z_bins", "z_spacing", "tolerance")
ABOUT_COLUMN = {
    "x": ("xlim", "log_x", "x_label", "bins", "grid"),
    "y": ("ylim", "log_y", "y_label", "bins", "grid"),
    "color": ("palette", "color_scale", "color_range", "color_label", *ABOUT_Z),
}

_CHOICES = {
    "kind": KINDS,
    "spacing": SPACINGS,
    "z_spacing": SPACINGS,
    "support": SUPPORTS,
    "placement": ("auto", *PLACEMENTS),
    "order": ORDERS,
    "color_scale": COLOR_SCALES,
    "backend": BACKENDS,
    "renderer": RENDERERS,
}


@dataclass(frozen=True)
class Options:
    """See the function of each `kind` for what they mean."""

    kind: str = "scatter"
    size: tuple[int, int] | None = None
    point_size: int | Literal["auto"] = "auto"
    distortion: float | Literal["auto"] = "auto"
    stretch: float | Literal["auto"] = "auto"
    spread_ties: bool | Literal["auto"] = "auto"
    margin: float | Margins | Literal["auto"] = "auto"
    overlap: float = 0.0
    placement: str = "auto"
    eps: float | Literal["auto"] = "auto"
    order: str = "auto"
    voronoi: int = 0
    seed: int = 0
    bins: Any = "auto"
    grid: Any = "auto"
    spacing: str = "auto"
    refine: bool = False
    tile_size: int | Literal["auto"] = "auto"
    z_bins: AskedBins = "auto"
    z_spacing: str = "auto"
    support: str = "size"
    share: float = 0.75
    tolerance: Any = "auto"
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
    relief: bool | Literal["auto"] = "auto"
    halo: bool | Literal["auto"] = "auto"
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
    def chosen_placement(self) -> str:
        """The placement, with "auto" decided. Only the ordered ones have an order to name."""
        if self.placement != "auto":
            return self.placement
        return "smooth" if self.order == "auto" else "circular"

    @property
    def asked_warp(self) -> AskedWarp:
        """The options that warp the axes."""
        return AskedWarp(self.distortion, self.stretch, self.margin)

    @property
    def spreads_ties(self) -> bool:
        """Whether ties are spread, with "auto" decided."""
        if self.spread_ties != "auto":
            return self.spread_ties
        return self.distortion == "auto" and self.overlap < 1

    @property
    def has_relief(self) -> bool:
        """Whether shading shows density rather than the papers' hills, with "auto" decided."""
        wanted = self.chosen_placement == "smooth" if self.relief == "auto" else self.relief
        return wanted and self.has("relief")

    @property
    def has_halo(self) -> bool:
        """Whether lone records are drawn as dots, with "auto" decided."""
        return (self.point_size == "auto" if self.halo == "auto" else self.halo) and self.has(
            "halo"
        )

    @property
    def chosen_ambient(self) -> float:
        """The ambient light, with "auto" decided."""
        if self.ambient != "auto":
            return self.ambient
        has_ellipsoids = self.placement == "ellipsoid" and self.kind == "scatter"
        return AMBIENT if self.light is not None or has_ellipsoids or self.has_relief else 1.0

    @property
    def chosen_light(self) -> str | float:
        """The light, where none is given too."""
        if self.light is not None:
            return self.light
        return TOP_LEFT if self.has_relief else "along"

    @property
    def color_as_labels(self) -> bool | None:
        """Whether the options treat the colour column as categories, if they say either."""
        if self.color_scale == "category" or self.palette is not None:
            return True
        return False if self.color_scale != "auto" or self.color_range is not None else None

    @property
    def chosen_color_scale(self) -> str:
        """The colour scale. A given range or a diverging map means its values, and so is linear."""
        has_range = self.has("color_range") and any(it is not None for it in self.color_range or ())
        is_fixed = self.color_scale == "auto" and (has_range or colors.is_diverging(self.cmap))
        return "linear" if is_fixed else self.color_scale

    @property
    def bins_option(self) -> str:
        """The option that says how this kind divides x and y."""
        return "bins" if self.kind == "binned" else "grid"

    @property
    def asked_bins(self) -> tuple[AskedBins, AskedBins]:
        """What that option asks of x and of y."""
        asked = getattr(self, self.bins_option)
        return asked if asked != "auto" and self.has(self.bins_option) else ("auto", "auto")

    def has(self, option: str) -> bool:
        """Tell whether an option applies to this kind."""
        return self.kind in _KINDS_WITH.get(option, KINDS)

    def changed(self, changes: Mapping[str, Any]) -> "Options":
        """Return these options with a user's changes, or raise an error that names the bad one."""
        names = [field.name for field in dataclasses.fields(self)]
        for name in changes:
            if name not in names:
                raise unknown("option", name, names)
        new = dataclasses.replace(self, **{name: _check(name, changes[name]) for name in changes})
        for name in new.differences(self) & new.differences(Options()):
            if not new.has(name):
                instead = (
                    f" Use {_INSTEAD[name]}."
                    if name in _INSTEAD and new.has(_INSTEAD[name])
                    else ""
                )
                raise BadValueError(f"{name} does not apply to the kind {new.kind!r}.{instead}")
        has_new_bins = new.kind != self.kind or "bins" in changes or "grid" in changes
        if has_new_bins and "refine" not in changes:
            new = dataclasses.replace(new, refine=False)
        if (
            new.has("point_size")
            and new.size
            and new.point_size != "auto"
            and new.point_size > min(new.size)
        ):
            raise BadValueError(
                f"A point_size of {new.point_size} does not fit a size of {new.size}."
            )
        return new

    def differences(self, other: "Options") -> set[str]:
        """Name the options that may differ. Palettes and the like go by identity."""
        names = {name for name, value in vars(self).items() if _differ(value, getattr(other, name))}
        is_rescaled = "cmap" in names and self.chosen_color_scale != other.chosen_color_scale
        return names | {"chosen_color_scale"} if is_rescaled else names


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


def _check_margin(value: Any) -> float | Margins:
    if isinstance(value, str) or not (isinstance(value, Sized) and np.iterable(value)):
        return checks.share("margin", value, MAX_MARGIN)
    if len(value) != 4:
        raise BadValueError(
            f"margin must be one number, or left, right, bottom and top, not {value!r}."
        )
    return tuple(checks.share("Each margin", each, MAX_MARGIN) for each in value)


def _check(name: str, value: Any) -> Any:
    if name in _CHOICES:
        return checks.choice(name, value, _CHOICES[name])
    if checks.is_auto(value) and name in _NUMBER_OR_AUTO + SWITCHES:
        return value
    if value is None and getattr(Options, name) is None:
        return value
    match name:
        case "size":
            return checks.extent(name, value)
        case "point_size":
            return checks.whole(name, value, 1, MAX_POINT_SIZE)
        case "tile_size":
            return checks.whole(name, value, 1, MAX_TILE_SIZE)
        case "voronoi" if isinstance(value, bool):
            return USUAL_CENTERS * value
        case "voronoi":
            return checks.whole(name, value, 0, MOST_CENTERS)
        case "seed":
            return checks.whole(name, value, 0, 2**32 - 1)
        case "bins" | "grid":
            return check_bins_of_both(name, value)
        case "z_bins":
            return check_bins(name, value)
        case "distortion" | "stretch" | "overlap" | "ambient" | "share":
            return checks.share(name, value)
        case "margin":
            return _check_margin(value)
        case "spread_ties" | "relief" | "halo" if not isinstance(value, bool | np.bool_):
            raise BadValueError(f"{name} must be True, False or 'auto', not {value!r}.")
        case "eps":
            return checks.eps(value)
        case "light":
            return _check_light(value)
        case "device":
            return checks.device(value)
        case "log_x" | "log_y" | "refine" | "spread_ties" | "relief" | "halo":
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
