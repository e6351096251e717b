"""Colours: single ones, colour maps, and ink that shows on a background."""

import functools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.errors import BadValueError, unknown

Color = tuple[int, int, int, int]
BLACK, WHITE = (0, 0, 0, 255), (255, 255, 255, 255)

# For quantities: even steps in Oklab's lightness and hue. Hue does most of the work, so a shaded
# colour does not pass for a lower value, and both ends show on white and on black.
RAMP = (
    *("#7c3499", "#694ab7", "#4960ca", "#0d78c5", "#128aae", "#1198a2"),
    *("#0da694", "#12b475", "#6db848", "#a9b514", "#d7b010", "#ffa92d"),
)

_LUMA = np.array([0.2126, 0.7152, 0.0722])
_MUTED_INK = 0.17
_CASING_ALPHA = 215
_CONTRAST = 10.0  # With a lower ratio of luminances, a line is lost in its crowd.
_KEPT_BY_GREY = 0.36  # The share of its contrast with the background that an unselected record has.
_CLEAR_STEP, _WIDE_RANGE = 0.1, 0.5  # In lightness, from 0 to 1.


class Theme(NamedTuple):
    """The colours that go with a background.

    Attributes
    ----------
    ink, faint_ink
        The colours of text and lines, and of those that matter less.
    other
        The colour of the categories that have no colour of their own.
    missing
        The colour of records whose colour value is missing.
    """

    background: Color
    ink: Color
    faint_ink: Color
    other: Color
    missing: Color

    @property
    def muted(self) -> Color:
        """The faint grey of records that are only context: not highlighted, or of other panels."""
        return mixed(self.background, self.ink, _MUTED_INK)

    @property
    def deepest(self) -> int:
        """The grey level towards which dense records go: black, or white on a dark background."""
        return 255 * (self.ink[0] > 127)


@functools.lru_cache(16)
def theme_for(background: Color) -> Theme:
    """Choose ink and greys that stand out. A transparent background is taken to lie on white."""
    *rgb, alpha = np.array(background) / 255
    lightness = alpha * (rgb @ _LUMA) + 1 - alpha
    if 0.35 < lightness < 0.8:  # Greys would vanish.
        return Theme(background, _grey(8), _grey(28), other=_grey(240), missing=_grey(8))
    if lightness > 0.5:
        return Theme(background, _grey(34), _grey(100), other=_grey(178), missing=_grey(40))
    return Theme(background, _grey(232), _grey(165), other=_grey(125), missing=_grey(240))


def paper_of(theme: Theme) -> Color:
    """Return the background as it is seen: opaque, and on white where it is transparent."""
    return mixed(WHITE, (*theme.background[:3], 255), theme.background[3] / 255)


def casing_of(theme: Theme) -> Color:
    """Return the colour around a line, which sets it off from the records."""
    return *paper_of(theme)[:3], _CASING_ALPHA


def readable(color: Color, theme: Theme) -> Color:
    """Return a colour of records, mixed with the ink until text or a thin line in it stands out."""
    paper = _luminance(paper_of(theme)) + 0.05
    for share in np.linspace(0, 1, 21).tolist():
        own = _luminance(found := mixed((*color[:3], 255), theme.ink, share)) + 0.05
        if max(own / paper, paper / own) >= _CONTRAST:
            break
    return found


def _luminance(color: Color) -> float:
    return float((np.array(color[:3]) / 255) ** 2.2 @ _LUMA)


def _grey(level: int) -> Color:
    return level, level, level, 255


def mixed(under: Color, over: Color, share: float) -> Color:
    """Return the colour that lies `share` of the way from `under` to `over`."""
    if under[3] == 0:  # Its red, green and blue mean nothing.
        under = (*over[:3], 0)
    r, g, b, a = (
        round(one + share * (other - one)) for one, other in zip(under, over, strict=True)
    )
    return r, g, b, a


def greys_of(colors: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Return faint greys for `(k, 4)` colours, of which the first is the background.

    They are for the records outside a selection. Pale colours would pass for tone.
    """
    greys = np.column_stack((*[colors[:, :3] @ _LUMA] * 3, colors[:, 3]))
    faint = np.clip(colors[0] + _KEPT_BY_GREY * (greys - greys[0]), 0, 255)
    if colors[0, 3] == 0:  # The background's red, green and blue mean nothing.
        faint[:, :3] = greys[:, :3]
    return np.asarray(np.rint(faint), np.uint8)


def to_color(option: str, color: Any) -> Color:
    """Convert any Matplotlib colour to RGBA bytes. `option` names it in an error."""
    from matplotlib.colors import to_rgba

    try:
        red, green, blue, alpha = (round(255 * part) for part in to_rgba(color))
    except (TypeError, ValueError):
        raise BadValueError(
            f"{option} has {color!r}, which is not a colour. "
            "Use a name such as 'white' or a code such as '#1f77b4'."
        ) from None
    return red, green, blue, alpha


def to_floats(color: Color) -> tuple[float, float, float, float]:
    """Return a colour as four floats from 0 to 1, as Matplotlib takes it."""
    return color[0] / 255, color[1] / 255, color[2] / 255, color[3] / 255


def sample_color_map(
    color_map: Any, levels: int, part: tuple[float, float] = (0, 1)
) -> list[Color]:
    """Return `levels` evenly spaced colours of a colour map, or of a `part` of it."""
    shares = (np.arange(levels) + 0.5) / levels
    rgba = find_color_map(color_map)(part[0] + shares * (part[1] - part[0]))
    return [(r, g, b, a) for r, g, b, a in np.rint(rgba * 255).astype(int).tolist()]


def is_diverging(color_map: Any) -> bool:
    """Tell whether a colour map diverges: whether it is lightest or darkest near its middle."""
    if color_map is None:
        return False
    lightness = np.array(sample_color_map(color_map, 21))[:, :3] @ _LUMA / 255
    ends, middle = lightness[[0, -1]], lightness[8:13]
    is_peak = middle.max() == lightness.max() > ends.max() + _CLEAR_STEP
    return bool(is_peak or middle.min() == lightness.min() < ends.min() - _CLEAR_STEP)


def is_by_lightness(color_map: Any) -> bool:
    """Tell whether a paler or a darker colour of a map would pass for another value."""
    if color_map is None:
        return False
    lightness = np.array(sample_color_map(color_map, 21))[:, :3] @ _LUMA / 255
    return bool(np.ptp(lightness) > _WIDE_RANGE) or is_diverging(color_map)


def extremes_of(color_map: Any) -> tuple[Color | None, Color | None, Color | None]:
    """Return a map's colours for values under and over its range, and for missing ones.

    Each is None unless it has been set, as by Matplotlib's `with_extremes`.
    """
    if color_map is None:
        return None, None, None
    found = find_color_map(color_map)
    own = (to_color("cmap", tuple(it)) for it in found([-1.0, 2.0, np.nan]))
    usual = (to_color("cmap", tuple(it)) for it in (found(0.0), found(1.0), (0, 0, 0, 0)))
    under, over, bad = (None if it == same else it for it, same in zip(own, usual, strict=True))
    return under, over, bad


def find_color_map(color_map: Any) -> Any:
    """Return a Matplotlib colour map, given one or its name. None is `RAMP`."""
    from matplotlib import colormaps
    from matplotlib.colors import Colormap, LinearSegmentedColormap

    if color_map is None:
        return LinearSegmentedColormap.from_list("gpu-gsp", RAMP)
    if isinstance(color_map, Colormap):
        return color_map
    if not isinstance(color_map, str) or color_map not in colormaps:
        raise unknown("colour map", color_map, colormaps)
    return colormaps[color_map]
