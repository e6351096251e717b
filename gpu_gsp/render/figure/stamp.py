"""Set short ASCII texts straight into an image, from letters that are each drawn only once."""

import functools

import numpy as np
import PIL.Image
import PIL.ImageDraw
import PIL.ImageFont
from numpy.typing import NDArray

from gpu_gsp.render.colors import Color
from gpu_gsp.render.fonts import own_font
from gpu_gsp.render.labels import LINE
from gpu_gsp.render.raster import Image

_BASELINE = 0.92  # In ems below the top of a line.


@functools.lru_cache(maxsize=8)
def _font(em: float) -> PIL.ImageFont.FreeTypeFont:
    return PIL.ImageFont.truetype(own_font().path, em, layout_engine=PIL.ImageFont.Layout.BASIC)


@functools.lru_cache(maxsize=1_024)
def _letter(letter: str, em: float) -> tuple[NDArray[np.uint8], int]:
    """Return a letter's cover, in a square of two ems, and the pixels that it advances."""
    side = round(2 * em)
    cover = PIL.Image.new("L", (side, side))
    PIL.ImageDraw.Draw(cover).text((side // 4, 2 * side // 3), letter, 255, _font(em), "ls")
    return np.asarray(cover), round(_font(em).getlength(letter))


def stamp_text(
    image: Image, words: str, middle: tuple[float, float], em: float, ink: Color
) -> None:
    """Draw lines of text, centred on a pixel that counts from the top left. `em` is in pixels."""
    lines, em = words.split("\n"), round(em, 1)
    for row, line in enumerate(lines):
        letters, side, pen = [_letter(letter, em) for letter in line], round(2 * em), 0
        width = sum(advance for _, advance in letters)
        cover = np.zeros((side, width + side), np.uint8)
        for shape, advance in letters:
            np.maximum(cover[:, pen : pen + side], shape, out=cover[:, pen : pen + side])
            pen += advance
        baseline = middle[1] + ((row - len(lines) / 2) * LINE + _BASELINE) * em
        left, top = round(middle[0] - width / 2) - side // 4, round(baseline) - 2 * side // 3
        cover = cover[max(0, -top) :, max(0, -left) :]
        under = image[max(0, top) :, max(0, left) :][: len(cover), : cover.shape[1]]
        cover = cover[: len(under), : under.shape[1]]
        rows, columns = np.divmod(np.flatnonzero(cover > 0), cover.shape[1] or 1)
        share = cover[rows, columns].astype(np.uint16).repeat(4)
        pixels = under.view(np.uint32)[..., 0]  # A pixel moves as one word.
        old, new = (
            pixels[rows, columns].view(np.uint8),
            np.tile(np.array(ink, np.uint16), len(rows)),
        )
        blended = (old * (255 - share) + new * share + 127) // 255
        pixels[rows, columns] = blended.astype(np.uint8).view(np.uint32)
