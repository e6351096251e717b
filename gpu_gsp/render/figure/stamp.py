"""Set short ASCII texts straight into an image, from letters that are each drawn only once."""

import functools

import numpy as np
import PIL.Image
import PIL.ImageDraw
import PIL.ImageFont
from numpy.typing import NDArray

from gpu_gsp.render.colors import Color
from gpu_gsp.render.fonts import own_font
from gpu_gsp.render.labels import LINE, OUTLINE
from gpu_gsp.render.raster import Image

_BASELINE = 0.92  # In ems below the top of a line.


@functools.lru_cache(maxsize=8)
def _font(path: str, em: float) -> PIL.ImageFont.FreeTypeFont:
    return PIL.ImageFont.truetype(path, em, layout_engine=PIL.ImageFont.Layout.BASIC)


@functools.lru_cache(maxsize=1_024)
def _letter(letter: str, path: str, em: float) -> tuple[NDArray[np.uint8], int]:
    """Return the covers of a letter's outline and of itself, and the pixels that it advances.

    Each cover is a square of two ems.
    """
    side, font, covers = round(2 * em), _font(path, em), []
    for width in (max(1, round(OUTLINE * em)), 0):
        covers.append(cover := PIL.Image.new("L", (side, side)))
        at = side // 4, 2 * side // 3
        PIL.ImageDraw.Draw(cover).text(at, letter, 255, font, "ls", stroke_width=width)
    return np.array(covers), round(font.getlength(letter))


def stamp_text(
    image: Image, words: str, middle: tuple[float, float], em: float, colors: tuple[Color, Color]
) -> None:
    """Draw lines of text, centred on a pixel that counts from the top left.

    `em` is in pixels. `colors` are those of the letters and of their outline.
    """
    lines, em, path = words.split("\n"), round(em, 1), own_font().path
    letters, side = (
        [[_letter(letter, path, em) for letter in line] for line in lines],
        round(2 * em),
    )
    widths = [sum(advance for _, advance in line) for line in letters]
    tops = [round(row * LINE * em) for row in range(len(lines))]
    covers = np.zeros((2, tops[-1] + side, max(widths) + side), np.uint8)
    for line, width, top in zip(letters, widths, tops, strict=True):
        pen = (max(widths) - width) // 2
        for shapes, advance in line:
            place = covers[:, top : top + side, pen : pen + side]
            np.maximum(place, shapes, out=place)
            pen += advance
    baseline = middle[1] + (_BASELINE - len(lines) / 2 * LINE) * em
    left, top = round(middle[0] - max(widths) / 2) - side // 4, round(baseline) - 2 * side // 3
    covers = covers[:, max(0, -top) :, max(0, -left) :]
    under = image[max(0, top) :, max(0, left) :][: covers.shape[1], : covers.shape[2]]
    if under.size:
        picture = PIL.Image.fromarray(under).copy()
        for cover, color in zip(
            covers[:, : len(under), : under.shape[1]], colors[::-1], strict=True
        ):
            mask = PIL.Image.fromarray((cover * np.uint16(color[3]) // 255).astype(np.uint8))
            picture.paste((*color[:3], 255), mask=mask)
        under[:] = np.asarray(picture)
