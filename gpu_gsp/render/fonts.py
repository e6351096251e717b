"""Find the font of a figure, and fallbacks for the characters that it lacks."""

import contextlib
import functools
import os
import threading
import unicodedata
import warnings
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import Any, NamedTuple

from gpu_gsp.errors import BadValueError, unknown, warn_once

FONT = "DejaVu Sans"  # It comes with Matplotlib, which uses it by default.

_LARGE = 100  # The font size, in points, at which characters are measured.
_GENERIC = "serif", "sans-serif", "monospace", "cursive", "fantasy"
_LOCK = threading.Lock()


class Font(NamedTuple):
    """A family's name, and the file of its regular face."""

    name: str
    path: str


_ASKED: ContextVar[Font | None] = ContextVar("font", default=None)


def own_font() -> Font:
    """Return the font for every character that it has: the one asked for, or that of `rcParams`."""
    from matplotlib import rcParams

    first, *others = rcParams["font.family"]
    return _ASKED.get() or _first_installed((*_members(first), *others))


def _members(family: str) -> list[str]:
    """Return the fonts that a generic family such as "serif" stands for, or else just its name."""
    import matplotlib

    settings: Any = matplotlib.rcParams
    family = "sans-serif" if family in ("sans", "sans serif") else family
    return [*settings[f"font.{family}"]] if family in _GENERIC else [family]


@contextlib.contextmanager
def using_font(font: Font | None) -> Iterator[None]:
    """Make a font the `own_font` of this thread."""
    token = _ASKED.set(font)
    try:
        yield
    finally:
        _ASKED.reset(token)


def find_font(name: Any) -> Font:
    """Return the font that a user names: an installed family, "serif" or the like, or a file."""
    from matplotlib import font_manager, ft2font

    if not isinstance(name, str | os.PathLike):
        raise BadValueError(f"font must be the name of a font or of its file, not {name!r}.")
    if (path := Path(name).expanduser()).suffix.lower() in (".ttf", ".otf", ".ttc"):
        try:
            return _registered(Font(ft2font.FT2Font(str(path)).family_name, str(path.absolute())))
        except (OSError, RuntimeError) as error:
            raise BadValueError(f"Cannot read the font {path}: {error}.") from None
    if name in _GENERIC:
        return _first_installed((*_members(str(name)),))
    if found := _named(str(name)):
        return found
    for font in _installed():
        if font.name.lower() == str(name).lower():
            return _registered(font)
    known = {it.name for it in _installed()} | {*font_manager.get_font_names()}
    raise unknown("installed font called", name, sorted(known))


@functools.lru_cache(maxsize=16)
def _first_installed(names: tuple[str, ...]) -> Font:
    return next(filter(None, map(_named, (*names, FONT))))


def _named(name: str) -> Font | None:
    """Return the regular face of a family that Matplotlib knows."""
    if name == FONT:  # Which spares the import of its font manager.
        from matplotlib import get_data_path

        return Font(FONT, f"{get_data_path()}/fonts/ttf/DejaVuSans.ttf")
    from matplotlib.font_manager import FontProperties, findfont

    try:
        return Font(name, str(findfont(FontProperties(family=[name]), fallback_to_default=False)))
    except ValueError:
        return None


def further_fonts(text: str) -> tuple[Font, ...]:
    """Return the fallback fonts that a text needs. Warn once if no font has some character."""
    return _further_fonts(text, own_font())


@functools.lru_cache(maxsize=4_096)
def _further_fonts(text: str, own: Font) -> tuple[Font, ...]:
    if text.isascii():
        return ()
    with _LOCK:
        lacking = {ord(letter) for letter in text if unicodedata.category(letter)[0] not in "CZ"}
        lacking -= _letters(own.path)
        found, usual = [], _first_installed(())
        others = () if lacking <= _letters(usual.path) else _installed()
        for font in (usual, *others):
            if lacking & _letters(font.path):
                found.append(font if font is usual else _registered(font))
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
def advance(letter: str, own: Font) -> float:
    """Return the advance width of a character, as a share of the font size."""
    from matplotlib.ft2font import FT2Font

    path = (own, *_further_fonts(letter, own))[-1].path
    if ord(letter) not in _letters(path):
        return float(letter.isprintable())
    font = FT2Font(path)
    font.set_size(_LARGE, 72)
    return font.load_char(ord(letter)).linearHoriAdvance / 65_536 / _LARGE


def families(text: str) -> list[str]:
    """Name the families with which Matplotlib can draw a text."""
    fonts = own_font(), *further_fonts(text), _first_installed(())  # The last has a minus sign.
    return [*dict.fromkeys(font.name for font in fonts)]


def dress(ax: Any) -> None:
    """Give the texts and titles of Matplotlib axes the fonts that they need."""
    from matplotlib.text import Text

    for text in (*ax.get_children(), ax.xaxis.label, ax.yaxis.label):
        if isinstance(text, Text) and not text.get_text().isascii():
            text.set_fontfamily(families(text.get_text()))
