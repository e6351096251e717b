"""Set plot areas side by side, pixel for pixel, each under a title."""

from collections.abc import Mapping
from pathlib import Path

from matplotlib import font_manager
from PIL import Image, ImageDraw, ImageFont

import gpu_gsp as gsp

_GAP, _TITLE, _TEXT = 12, 26, 14  # Pixels.


def save_panels(panels: Mapping[str, gsp.Plot], columns: int, caption: str, path: Path) -> None:
    """Write plots of one size as a PNG, row by row."""
    width, height = next(iter(panels.values())).size
    across, down = width + _GAP, height + _TITLE + _GAP
    rows = -(-len(panels) // columns)
    sheet = Image.new("RGB", (columns * across + _GAP, rows * down + _TITLE + _GAP), "white")
    pen = ImageDraw.Draw(sheet)
    font = ImageFont.truetype(font_manager.findfont("DejaVu Sans"), _TEXT)
    for number, (title, plot) in enumerate(panels.items()):
        left, top = _GAP + number % columns * across, _GAP + number // columns * down
        pen.text((left, top + 3), title, "#222222", font)
        top += _TITLE
        pen.rectangle((left - 1, top - 1, left + width, top + height), outline="#cccccc")
        sheet.paste(Image.fromarray(plot.image(frame=False)), (left, top))
    pen.text((_GAP, _GAP + rows * down), caption, "#646464", font)
    sheet.save(path)
    print(path)
