"""Write a PNG, compressing it on all cores.

Pillow is not used, because it filters each row first. On speckled pictures that takes most of its
time, and makes the file larger.
"""

import struct
import zlib
from typing import BinaryIO

import numpy as np

from gpu_gsp import memory
from gpu_gsp.render.raster import Image

_INCH, _IN_METRES = 0.0254, 1
_SIGNATURE, _RGBA = b"\x89PNG\r\n\x1a\n", 6


def write_png(image: Image, file: BinaryIO, dpi: float | None = None) -> None:
    """Write an RGBA image, with its resolution if that is given."""
    from gpu_gsp.render.export.deflate import compress_rows

    height, width = image.shape[:2]
    pixels = np.ascontiguousarray(image).view(np.uint32).reshape(height, width)
    pieces = compress_rows(memory.for_kernels(pixels))
    header = struct.pack(">2I5B", width, height, 8, _RGBA, 0, 0, 0)
    file.write(_SIGNATURE)
    chunks = [(b"IHDR", header)]
    if dpi:
        chunks.append((b"pHYs", struct.pack(">2IB", *[round(dpi / _INCH)] * 2, _IN_METRES)))
    for name, content in (*chunks, *((b"IDAT", it) for it in pieces), (b"IEND", b"")):
        check = zlib.crc32(content, zlib.crc32(name))
        file.write(struct.pack(">I", len(content)) + name + content + struct.pack(">I", check))
