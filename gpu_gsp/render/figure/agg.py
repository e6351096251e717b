"""Matplotlib's Agg renderer, which remembers lines of text from one figure to the next."""

import functools
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.backends.backend_agg import RendererAgg

_LANGUAGE: Any = "text.language"
_FONT_SETTINGS: Any = "text.hinting", "text.hinting_factor", "text.kerning_factor"


class Renderer(RendererAgg):
    """Measures a line of plain text once, and rasterises it once for each place."""

    def get_text_width_height_descent(self, s: str, prop: Any, ismath: Any) -> Any:
        """Measure one line of text, in pixels."""
        if ismath:
            usual: Any = super()
            return usual.get_text_width_height_descent(s, prop, ismath)
        return _measure(s, prop.copy(), self.dpi, *map(rcParams.get, _FONT_SETTINGS))

    def draw_text(
        self,
        gc: Any,
        x: float,
        y: float,
        s: str,
        prop: Any,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        """Draw one line of text."""
        if ismath or not gc.get_antialiased() or rcParams.get(_LANGUAGE):
            usual: Any = super()
            usual.draw_text(gc, x, y, s, prop, angle, ismath, mtext)
            return
        place, settings = (x, y, angle, self.height), map(rcParams.get, _FONT_SETTINGS)
        agg: Any = self
        for bitmap in _rasterize(s, prop.copy(), self.dpi, place, *settings):
            agg._renderer.draw_text_image(*bitmap, gc)


class _Bitmaps(list[Any]):
    """Stands in for Agg, and keeps the bitmaps of text with their places."""

    def draw_text_image(self, bitmap: Any, x: int, y: int, angle: float, _gc: object) -> None:
        self.append((np.array(bitmap), x, y, angle))


@functools.lru_cache(maxsize=4_096)
def _measure(line: str, font: Any, dpi: float, *_settings: object) -> Any:
    return RendererAgg(1, 1, dpi).get_text_width_height_descent(line, font, False)


@functools.lru_cache(maxsize=512)
def _rasterize(line: str, font: Any, dpi: float, place: Any, *_settings: object) -> _Bitmaps:
    renderer: Any = RendererAgg(1, 1, dpi)
    x, y, angle, renderer.height = place
    renderer._renderer = bitmaps = _Bitmaps()
    renderer.draw_text(renderer.new_gc(), x, y, line, font, angle)
    return bitmaps


def forget_text() -> None:
    """Empty the caches."""
    _measure.cache_clear()
    _rasterize.cache_clear()
