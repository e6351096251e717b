"""Write a PNG, compressing it on all cores.

Pillow is not used, because it filters each row first. On speckled pictures that takes most of its
time, and makes the file larger.
"""

import struct
import zlib
from typing import BinaryIO

import numpy as np

from gpu_gsp.render.raster import Image
from gpu_gsp.threads import each

_LEVEL = 2  # Higher levels take far longer, and save little.
_PIECE = 1 << 20  # Bytes in each task. It is fixed, so every machine writes the same file.
_INCH, _IN_METRES = 0.0254, 1
_SIGNATURE, _ZLIB_HEADER, _RGBA = b"\x89PNG\r\n\x1a\n", b"\x78\x5e", 6


def write_png(image: Image, file: BinaryIO, dpi: float | None = None) -> None:
    """Write an RGBA image, with its resolution if that is given."""
    height, width = image.shape[:2]
    rows = np.zeros((height, 1 + 4 * width), np.uint8)  # Each starts with its filter: none.
    rows[:, 1:] = image.reshape(height, -1)
    stream = rows.reshape(-1).data

    def deflate(start: int) -> bytes:
        packer = zlib.compressobj(_LEVEL, wbits=-zlib.MAX_WBITS)
        ending = zlib.Z_SYNC_FLUSH if start + _PIECE < len(stream) else zlib.Z_FINISH
        return packer.compress(stream[start : start + _PIECE]) + packer.flush(ending)

    pieces = each(deflate, range(0, len(stream), _PIECE))
    pieces[0] = _ZLIB_HEADER + pieces[0]
    pieces[-1] += struct.pack(">I", zlib.adler32(stream))
    header = struct.pack(">2I5B", width, height, 8, _RGBA, 0, 0, 0)
    file.write(_SIGNATURE)
    chunks = [(b"IHDR", header)]
    if dpi:
        chunks.append((b"pHYs", struct.pack(">2IB", *[round(dpi / _INCH)] * 2, _IN_METRES)))
    for name, content in (*chunks, *((b"IDAT", it) for it in pieces), (b"IEND", b"")):
        check = zlib.crc32(content, zlib.crc32(name))
        file.write(struct.pack(">I", len(content)) + name + content + struct.pack(">I", check))
