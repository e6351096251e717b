"""Find fallback fonts for the characters that the default font lacks, such as Chinese ones."""

import contextlib
import functools
import threading
import unicodedata
import warnings
from typing import Any, NamedTuple

from gpu_gsp.errors import warn_once

FONT = "DejaVu Sans"  # It comes with Matplotlib, so figures are the same on every machine.

_LARGE = 100  # The font size, in points, at which characters are measured.
_LOCK = threading.Lock()


class Font(NamedTuple):
    """A family's name, and the file of its regular face."""

    name: str
    path: str


def own_font() -> Font:
    """Return the default font, which is used for every character that it has."""
    import matplotlib

    return Font(FONT, f"{matplotlib.get_data_path()}/fonts/ttf/DejaVuSans.ttf")


@functools.lru_cache(maxsize=4_096)
def further_fonts(text: str) -> tuple[Font, ...]:
    """Return the fallback fonts that a text needs. Warn once if no font has some character."""
    if text.isascii():
        return ()
    with _LOCK:
        lacking = {ord(letter) for letter in text if unicodedata.category(letter)[0] not in "CZ"}
        lacking -= _letters(own_font().path)
        found = []
        for font in _installed() if lacking else ():
            if lacking & _letters(font.path):
                found.append(_registered(font))
                lacking -= _letters(font.path)
            if not lacking:
                break
    if lacking:
        # Matplotlib would say so for each letter, whenever it is measured or drawn.
        warnings.filterwarnings("ignore", r"Glyph \d+|Matplotlib currently", module=r"gpu_gsp\.")
        warn_once(
            f"No installed font has {chr(min(lacking))!r}, so it shows as a box, except in SVG "
            "and in a browser. On Debian or Ubuntu: "
            "sudo apt-get install fonts-noto-cjk fonts-noto-core",
            further_fonts,
        )
    return tuple(found)


@functools.cache
def _letters(path: str) -> frozenset[int]:
    from matplotlib.ft2font import FT2Font

    return frozenset(FT2Font(path).get_charmap())


@functools.cache
def _installed() -> list[Font]:
    """List the system's upright fonts, regular weights and sans-serif families first.

    The disk is searched, since Matplotlib's own list may be stale.
    """
    from matplotlib import font_manager, ft2font

    fonts = []
    for path in font_manager.findSystemFonts():
        with contextlib.suppress(RuntimeError, OSError, ValueError):  # Skip unusable font files.
            entry = font_manager.ttfFontProperty(ft2font.FT2Font(path))
            if entry.style == "normal" and "Color" not in entry.name:
                is_light_or_bold = entry.weight not in (400, "normal", "regular")
                fonts.append((is_light_or_bold, "Sans" not in entry.name, Font(entry.name, path)))
    return [font for *_, font in sorted(fonts)]


@functools.cache
def _registered(font: Font) -> Font:
    from matplotlib.font_manager import fontManager

    fontManager.addfont(font.path)
    return font


@functools.cache
def advance(letter: str) -> float:
    """Return the advance width of a character, as a share of the font size."""
    from matplotlib.ft2font import FT2Font

    path = (own_font(), *further_fonts(letter))[-1].path
    if ord(letter) not in _letters(path):
        return float(letter.isprintable())
    font = FT2Font(path)
    font.set_size(_LARGE, 72)
    return font.load_char(ord(letter)).linearHoriAdvance / 65_536 / _LARGE


def families(text: str) -> list[str]:
    """Name the families with which Matplotlib can draw a text."""
    return [FONT, *(font.name for font in further_fonts(text))]


def dress(ax: Any) -> None:
    """Give the texts and titles of Matplotlib axes the fonts that they need."""
    from matplotlib.text import Text

    for text in (*ax.get_children(), ax.xaxis.label, ax.yaxis.label):
        if isinstance(text, Text) and not text.get_text().isascii():
            text.set_fontfamily(families(text.get_text()))
