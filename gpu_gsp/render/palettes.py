"""The colours of categories, and how far apart they look, with colour-vision deficiencies too."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.errors import BadValueError
from gpu_gsp.render.colors import Color, find_color_map, sample_color_map, to_color

# The first eight differ mainly in hue. Each further one is the colour furthest, in Oklab, from all
# before it and from the greys, among those of middle lightness and clear chroma.
PALETTE = (
    *("#2f7ed8", "#f5901e", "#2fa650", "#dc3545", "#9b59d0", "#1fc0d4", "#f283c6", "#c9c11c"),
    *("#7d5f14", "#8c0f64", "#4632b9", "#00eb9b", "#005f7d", "#969bff", "#006400", "#a01e00"),
    *("#965a78", "#a5874b", "#008c8c", "#d74ba5", "#1ef0fa", "#870fb4", "#5f3c2d", "#d769ff"),
    *("#ffb4ff", "#5fc800", "#553773", "#a0eb00", "#ff6969", "#ffc37d", "#af82b4", "#5f50f0"),
    *("#645aa5", "#96cdff", "#7dc387", "#b40f96", "#b4e19b", "#b95a00", "#faa09b", "#00a5fa"),
    *("#418200", "#9ba500", "#6e9bb9", "#1e503c", "#b90555", "#c36e6e", "#416e55", "#7878ff"),
    *("#005acd", "#0a418c", "#5f0a96", "#cda5e6", "#32aa96", "#e66905", "#bea564", "#7878b4"),
    *("#7d1932", "#87d2c8", "#cd918c", "#ff4187", "#8c4196", "#78465a", "#648c55", "#f55ad2"),
    *("#ff82ff", "#3773a0", "#555000", "#ffcd00", "#af4646", "#ffbecd", "#aa78eb", "#c84bd7"),
    *("#8cd75f", "#dc1473", "#0028be", "#73b4f0", "#e16e96", "#c8c391", "#00c36e", "#6e41c3"),
    *("#82a56e", "#1469fa", "#82410a", "#af5fa5", "#324664", "#8c7800", "#f5af00", "#96694b"),
    *("#c80000", "#d2c3f0", "#ff4123", "#00d7b4", "#cd6ec8", "#a52dc3", "#cde150", "#c35078"),
    *("#555578", "#a0a0cd", "#cd8cfa", "#0091be"),
)
CLEARLY_APART = 20  # So many of the first can be told apart wherever they lie in a picture.

# Chosen in the same way, but by the least distance under all of `VISIONS`.
COLORBLIND = (
    *("#2f7ed8", "#f5901e", "#af415f", "#6e05a0", "#37fa91", "#19500a", "#3cb4ff", "#a0780a"),
    *("#eb4696", "#ffcd00"),
)

# What becomes of linear RGB under each full deficiency (Machado, Oliveira and Fernandes, 2009).
VISIONS = {
    "normal": ((1, 0, 0), (0, 1, 0), (0, 0, 1)),
    "protanopia": ((0.152, 1.053, -0.205), (0.115, 0.786, 0.099), (-0.004, -0.048, 1.052)),
    "deuteranopia": ((0.367, 0.861, -0.228), (0.280, 0.673, 0.047), (-0.012, 0.043, 0.969)),
    "tritanopia": ((1.256, -0.077, -0.179), (-0.078, 0.931, 0.148), (0.005, 0.691, 0.304)),
}
# Oklab (Ottosson, 2020): from linear RGB to cone responses, and from their cube roots to L, a, b.
_TO_CONES = (0.41222, 0.53633, 0.05145), (0.2119, 0.6807, 0.1074), (0.0883, 0.28172, 0.62998)
_TO_OKLAB = (0.21045, 0.79362, -0.00407), (1.978, -2.42859, 0.45059), (0.0259, 0.78277, -0.80868)

_LONGEST_LIST = 20  # A colour map with no more colours, such as "tab20", is a list of them.


def distances(colors: Sequence[Color], vision: str = "normal") -> NDArray[np.float64]:
    """Return the distance in Oklab between every two colours. About 0.02 can just be seen."""
    rgb = np.array(colors)[:, :3] / 255
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    seen = (linear @ np.transpose(VISIONS[vision])).clip(0, 1)
    lab = np.cbrt(seen @ np.transpose(_TO_CONES)) @ np.transpose(_TO_OKLAB)
    return np.asarray(np.linalg.norm(lab[:, np.newaxis] - lab, axis=2))


def is_continuous(palette: Any) -> bool:
    """Tell whether a value of the option `palette` is a colour map with a colour for any share."""
    from matplotlib import colormaps
    from matplotlib.colors import Colormap

    is_map = isinstance(palette, Colormap) or (isinstance(palette, str) and palette in colormaps)
    return is_map and find_color_map(palette).N > _LONGEST_LIST


@functools.cache
def _own_colors(is_default: bool) -> list[Color]:
    return [to_color("palette", color) for color in (PALETTE if is_default else COLORBLIND)]


def read_palette(palette: Any, wanted: int) -> list[Color] | dict[str, Color]:
    """Convert the `palette` option to a list of colours, or a mapping from category to colour.

    It may be such a list or mapping, one colour, a colour map, or None for `PALETTE`. A short
    colour map gives all its colours, and a continuous one gives `wanted`.
    """
    from matplotlib import colormaps
    from matplotlib.colors import Colormap, is_color_like

    if palette is None or (isinstance(palette, str) and palette == "colorblind"):
        return [*_own_colors(palette is None)]
    if isinstance(palette, Mapping):
        return {str(label): to_color("palette", color) for label, color in palette.items()}
    if isinstance(palette, str) and palette not in colormaps and is_color_like(palette):
        return [to_color("palette", palette)]
    if isinstance(palette, str | Colormap):
        length = find_color_map(palette).N
        return sample_color_map(palette, min(wanted, length) if is_continuous(palette) else length)
    if not np.iterable(palette) or not (listed := list(palette)):
        raise BadValueError(f"palette must be colours or a colour map's name, not {palette!r}.")
    return [to_color("palette", color) for color in listed]
