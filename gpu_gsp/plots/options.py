"""The options of one plot: checked before any data is read, and with "auto" decided."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from gpu_gsp.data.source import ColorAs
from gpu_gsp.errors import BadValueError, unknown
from gpu_gsp.layout.binning.spec import AskedBins
from gpu_gsp.layout.placement import Placement
from gpu_gsp.layout.placements import PLACEMENTS
from gpu_gsp.layout.planning.asked import AskedWarp, Auto
from gpu_gsp.layout.planning.sizes import LARGEST_SIZE
from gpu_gsp.layout.shading.relief import TOP_LEFT
from gpu_gsp.options.table import OPTIONS, OptionTable
from gpu_gsp.overlays import Overlay
from gpu_gsp.overlays.k_means import KMeans
from gpu_gsp.render import colors

AMBIENT, AMBIENT_OF_TONE = 0.5, 0.75  # The ambient light wherever "auto" shades.

_NO_OPTIONS = {
    **dict.fromkeys(("x", "y", "color"), "For another column, make another plot."),
    "tooltip": "It is an argument of `Plot.save`, `Plot.widget` and `Plot.serve`.",
}


class Options(OptionTable):
    """A value for each row of the option table, and what its "auto" means beside the others."""

    @property
    def chosen_placement(self) -> Placement:
        """The placement, with "auto" decided. Only the ordered ones have an order to name."""
        usual = "smooth" if self.order == "auto" else "circular"
        return PLACEMENTS[usual if self.placement == "auto" else self.placement]

    @property
    def asked_warp(self) -> AskedWarp:
        """The options that warp the axes."""
        pairs = _for_both(self.stretch), _for_both(self.tail_room)
        return AskedWarp(self.distortion, *pairs, self.margin, self.spread_ties, self.overlap)

    @property
    def asked_max_shift(self) -> float | Auto | None:
        """The bound on the shift, or None if the overlap or the placement leaves no use for one."""
        return self.max_shift if self.chosen_placement.takes_bound and not self.overlap else None

    def outnumber_cells(self, records: int) -> bool:
        """Tell whether so many records would share cells within a bound, whatever is chosen."""
        side = 1 if self.point_size == "auto" else self.point_size
        width, height = self.size or LARGEST_SIZE
        return self.asked_max_shift is not None and records > (width // side) * (height // side)

    @property
    def chosen_spread_ties(self) -> bool:
        """Whether ties are spread, with "auto" decided."""
        return self.asked_warp.spreads_ties

    @property
    def chosen_tone(self) -> bool:
        """Whether the true density shows through the colours, with "auto" decided."""
        is_usual = self.ambient == self.relief == "auto" and self.overlap < 1
        wanted = is_usual and not self.chosen_placement.is_ordered
        return (wanted if self.tone == "auto" else self.tone) and self.has("tone")

    @property
    def shades_by_default(self) -> bool:
        """Whether nothing has been said of the light."""
        return self.ambient == self.relief == "auto" and self.light is None

    @property
    def chosen_relief(self) -> bool:
        """Whether records carry their density as a relief, with "auto" decided."""
        wanted = not (self.chosen_placement.is_ordered or self.chosen_tone)
        return (wanted if self.relief == "auto" else self.relief) and self.has("relief")

    @property
    def chosen_marker(self) -> str:
        """The shape of large points, with "auto" decided."""
        is_bare = self.halo is False and self.chosen_placement.is_ordered
        usual = "round" if self.point_size == "auto" and not is_bare else "square"
        chosen = usual if self.marker == "auto" else self.marker
        return chosen if self.has("marker") else "square"

    def at_point_size(self, side: int) -> "Options":
        """Return the options with a number for the point size, but dots as they are drawn now."""
        dots: Any = {"halo": self.chosen_halo, "marker": self.chosen_marker}
        return dataclasses.replace(self, point_size=side, **(dots if self.has("halo") else {}))

    @property
    def chosen_halo(self) -> bool:
        """Whether lone records are drawn as dots, with "auto" decided."""
        wanted = self.point_size == "auto" if self.halo == "auto" else self.halo
        return wanted and self.has("halo")

    @property
    def chosen_ambient(self) -> float:
        """The ambient light, with "auto" decided."""
        if self.ambient != "auto":
            return self.ambient
        if self.chosen_tone and not self.chosen_relief:
            return AMBIENT_OF_TONE
        has_ellipsoids = self.has("placement") and self.chosen_placement.follows_clusters
        return AMBIENT if self.light is not None or has_ellipsoids or self.chosen_relief else 1.0

    @property
    def chosen_light(self) -> str | float:
        """The light, with its default decided."""
        if self.light is not None:
            return self.light
        return TOP_LEFT if self.chosen_relief or self.chosen_tone else "along"

    @property
    def color_as(self) -> ColorAs:
        """What the options take the column of colours for, if they say."""
        if self.color_scale == "literal":
            return "colors"
        if self.color_scale == "category" or self.palette is not None:
            return "labels"
        has_values = self.color_range is not None or self.color_center is not None
        return "quantities" if has_values or self.color_scale != "auto" else None

    @property
    def has_center(self) -> bool:
        """Whether a `color_center` is given, and applies to this kind."""
        return self.color_center is not None and self.has("color_center")

    @property
    def chosen_cmap(self) -> Any:
        """The colour map. Around a centre, the default is a diverging one."""
        return "coolwarm" if self.cmap is None and self.has_center else self.cmap

    @property
    def chosen_aspect(self) -> float | None:
        """The aspect, if the kind has one."""
        return self.aspect if self.has("aspect") else None

    @property
    def chosen_color_scale(self) -> str:
        """The colour scale. A given range or a diverging map means its values, and so is linear."""
        has_range = self.has("color_range") and any(it is not None for it in self.color_range or ())
        is_fixed = has_range or self.has_center or colors.is_diverging(self.cmap)
        return "linear" if is_fixed and self.color_scale == "auto" else self.color_scale

    @property
    def names_columns(self) -> bool:
        """Whether any option may name a column of the table."""
        return isinstance(self.labels, tuple) or (self.x_within, self.y_within) != (None, None)

    @property
    def chosen_overlays(self) -> tuple[Overlay, ...]:
        """The overlays, with that of `voronoi`, if the kind has any."""
        clusters = [KMeans(self.voronoi, self.seed)] if self.voronoi else []
        return (*self.overlays, *clusters) if self.has("overlays") else ()

    @property
    def bins_option(self) -> str:
        """The option that says how this kind divides x and y."""
        return "bins" if self.has("bins") else "grid"

    @property
    def asked_bins(self) -> tuple[AskedBins, AskedBins]:
        """What `bins` or `grid` asks of x and of y."""
        asked = getattr(self, self.bins_option)
        return asked if asked != "auto" and self.has(self.bins_option) else ("auto", "auto")

    def chosen(self, option: str) -> Any:
        """Return an option's value with "auto" decided, by any property `chosen_<option>`."""
        return getattr(self, f"chosen_{option}", getattr(self, option))

    def has(self, option: str) -> bool:
        """Tell whether an option applies to this kind."""
        return self.kind in OPTIONS[option].kinds

    def changed(self, changes: Mapping[str, Any]) -> "Options":
        """Return these options with a user's changes, or raise an error that names the bad one."""
        for name in changes:
            if name in _NO_OPTIONS:
                raise BadValueError(f"There is no option {name!r}. {_NO_OPTIONS[name]}")
            if name not in OPTIONS:
                raise unknown("option", name, OPTIONS)
        new = dataclasses.replace(self, **{name: _check(name, changes[name]) for name in changes})
        for name in sorted(new.differences(self) & new.differences(_DEFAULTS)):
            if not new.has(name):
                other = OPTIONS[name].instead
                advice = f" Use {other}." if other and new.has(other) else ""
                raise BadValueError(f"{name} does not apply to the kind {new.kind!r}.{advice}")
        has_new_bins = new.kind != self.kind or "bins" in changes or "grid" in changes
        if has_new_bins and "refine" not in changes:
            new = dataclasses.replace(new, refine=False)
        side = new.point_size if new.has("point_size") else "auto"
        if new.size and side != "auto" and side > min(new.size):
            raise BadValueError(f"A point_size of {side} does not fit a size of {new.size}.")
        for name in ("stretch", "distortion") if new.chosen_aspect else ():
            if {*_for_both(getattr(new, name))} - {"auto", 0}:
                raise BadValueError(f"An aspect needs linear axes. Set aspect=None or {name}=0.")
        if (
            new.has("max_shift")
            and new.asked_max_shift is None
            and new.max_shift not in (None, "auto")
        ):
            has_bound = new.chosen_placement.takes_bound
            needed = "overlap=0" if has_bound else "placement='smooth'"
            raise BadValueError(f"A max_shift needs {needed}. Set that, or max_shift='auto'.")
        return new

    def differences(self, other: "Options") -> set[str]:
        """Name the options that may differ. Palettes and the like go by identity."""
        if self is other:  # The window asks many times a frame, and most are the same objects.
            return set()
        theirs = vars(other)
        return {
            name
            for name, value in vars(self).items()
            if value is not theirs[name] and _differ(value, theirs[name])
        }


_DEFAULTS = Options()


def _for_both(value: Any) -> tuple[Any, Any]:
    """Return an option's value for x and for y."""
    return value if isinstance(value, tuple) else (value, value)


def _differ(first: Any, second: Any) -> bool:
    if isinstance(first, tuple) and isinstance(second, tuple) and len(first) == len(second):
        return any(map(_differ, first, second))
    is_plain = type(first) is type(second) and isinstance(first, str | int | float)
    return bool(first != second) if is_plain else first is not second


def _check(name: str, value: Any) -> Any:
    option = OPTIONS[name]
    return None if value is None and option.default is None else option.type.check(name, value)
