"""The file formats of a picture."""

from pathlib import Path
from typing import BinaryIO

from gpu_gsp.errors import BadValueError
from gpu_gsp.render.raster import Image

_KINDS = ("png", "svg", "pdf")
_COMPRESSION = 3  # Higher levels take far longer on these speckled pictures, and save little.


def kind_of(path: Path) -> str:
    """Return the format that a path's suffix names."""
    kind = path.suffix.lower().removeprefix(".")
    if kind not in _KINDS:
        raise BadValueError(
            f"Cannot tell the format of {path}. End its name in .png, .svg or .pdf."
        )
    return kind


def write_png(image: Image, file: BinaryIO) -> None:
    """Write an image as a PNG."""
    import PIL.Image

    PIL.Image.fromarray(image).save(file, "png", compress_level=_COMPRESSION)
