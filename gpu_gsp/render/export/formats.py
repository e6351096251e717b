"""Tell a file's format from its name, and write figures and animations."""

import os
import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, BinaryIO

from gpu_gsp.errors import BadValueError
from gpu_gsp.output import replacing
from gpu_gsp.render.raster import Image

FIGURES, ANIMATIONS = ("png", "svg", "pdf"), ("gif", "webp")
_SVG_SETTING = threading.Lock()  # Guards `svg.fonttype`, which is global in Matplotlib.
_QUICK_AND_LOSSLESS = {"lossless": True, "method": 1, "quality": 0}  # For WebP.


def kind_of(path: Path, kinds: Sequence[str] = FIGURES) -> str:
    """Return the format that a path's suffix names. Raise `BadValueError` if not in `kinds`."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in kinds:
        suffixes = f"{', '.join(f'.{each}' for each in kinds[:-1])} or .{kinds[-1]}"
        raise BadValueError(f"Cannot tell the format of {path}. End its name in {suffixes}.")
    return kind


def save_figure(make: Callable[[], Any], path: str | os.PathLike[str]) -> None:
    """Make a Matplotlib figure, and write it in the format that the path's suffix names."""
    path = Path(path).expanduser()
    kind = kind_of(path)
    with replacing(path) as file:
        write_figure(make(), file, kind, bbox_inches="tight")


def write_figure(figure: Any, file: BinaryIO, kind: str, **settings: Any) -> None:
    """Write a Matplotlib figure. In SVG text stays text, which a reader's own fonts can show."""
    from matplotlib import rcParams
    from matplotlib.text import Text

    for text in figure.findobj(Text) if kind == "svg" else ():
        text.set_fontfamily([*text.get_fontfamily(), "sans-serif"])
    with _SVG_SETTING:
        theirs, rcParams["svg.fonttype"] = rcParams["svg.fonttype"], "none"
        try:
            figure.savefig(file, format=kind, **settings)
        finally:
            rcParams["svg.fonttype"] = theirs


def write_animation(
    images: Sequence[Image], durations: Sequence[int], file: BinaryIO, kind: str
) -> None:
    """Write a looping animation, with each frame's duration in milliseconds.

    A WebP is lossless. A GIF is laid on white, and reduced to 256 colours from its last frame.
    """
    import PIL.Image

    frames = [PIL.Image.fromarray(image) for image in images]
    if kind == "gif":
        white = PIL.Image.new("RGBA", frames[0].size, "white")
        frames = [PIL.Image.alpha_composite(white, frame).convert("RGB") for frame in frames]
        palette = frames[-1].quantize(256, PIL.Image.Quantize.MAXCOVERAGE)
        frames = [frame.quantize(palette=palette, dither=PIL.Image.Dither.NONE) for frame in frames]
    settings = {"duration": list(durations), "loop": 0, **_QUICK_AND_LOSSLESS}
    frames[0].save(file, kind, save_all=True, append_images=frames[1:], **settings)
