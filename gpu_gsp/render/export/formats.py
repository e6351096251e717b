"""Tell a file's format from its name, and write figures and animations."""

import io
import os
import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, BinaryIO

from gpu_gsp.errors import BadValueError
from gpu_gsp.output import replacing
from gpu_gsp.render.export import png
from gpu_gsp.render.raster import Image

FIGURES, ANIMATIONS = ("png", "svg", "pdf", "tif", "tiff"), ("gif", "webp")
VECTORS, PAGES = ("svg", "pdf"), ("html", "htm")
_FONT_SETTINGS = threading.Lock()  # Guards the types of font, which are global in Matplotlib.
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
    """Write a Matplotlib figure, in which text stays text.

    A reader's own fonts can show that of an SVG. A PDF embeds TrueType, as publishers ask, unless
    it needs fallback fonts, whose outlines may be of another kind.
    """
    from matplotlib import rcParams
    from matplotlib.text import Text

    texts = figure.findobj(Text) if kind in VECTORS else []
    has_fallbacks = any(len(text.get_fontfamily()) > 1 for text in texts)
    for text in texts if kind == "svg" else ():
        text.set_fontfamily([*text.get_fontfamily(), "sans-serif"])
    ours: Any = {"svg.fonttype": "none", "pdf.fonttype": 3 if has_fallbacks else 42}
    with _FONT_SETTINGS:
        theirs = {name: rcParams[name] for name in ours}
        rcParams.update(ours)
        try:
            figure.savefig(file, format=kind, **settings)
        finally:
            rcParams.update(theirs)


def write_image(image: Image, file: BinaryIO, kind: str, dpi: float | None) -> None:
    """Write a PNG, or a TIFF with LZW compression and with no alpha unless it needs one."""
    if kind == "png":
        png.write_png(image, file, dpi)
        return
    import PIL.Image

    picture = PIL.Image.fromarray(image)
    picture = picture.convert("RGB") if image[..., 3].min() == 255 else picture
    content = io.BytesIO()  # A pipe cannot seek.
    picture.save(content, "tiff", compression="tiff_lzw", **({"dpi": (dpi, dpi)} if dpi else {}))
    file.write(content.getbuffer())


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
