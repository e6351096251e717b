"""The look of the panels, which follows the plot's background."""

import functools
from pathlib import Path
from typing import Any

import numpy as np
from slimgui import imgui

from gpu_gsp.interaction.pictures.ticks import TEXT_SIZE
from gpu_gsp.render.colors import Color, theme_for, to_color
from gpu_gsp.render.fonts import Font, further_fonts, own_font

# Dear ImGui sizes a font by its line, which in DejaVu Sans is 1.164 times its em.
SMALL, NORMAL, LARGE = (round(1.164 * em) for em in (TEXT_SIZE, 13, 16))

_ACCENT, _ALARM = (47, 126, 216), (205, 50, 60)
_SIZES: dict[str, Any] = {
    "window_padding": (12, 10),
    "frame_padding": (8, 4),
    "item_spacing": (6, 6),
    "item_inner_spacing": (6, 4),
    "separator_text_padding": (0, 4),
    "frame_rounding": 4,
    "grab_rounding": 3,
    "popup_rounding": 6,
    "grab_min_size": 10,
    "scrollbar_size": 10,
}

Tint = tuple[float, float, float, float]


class Fonts:
    """Loads the figures' fonts into ImGui. A fallback font loads after the frame that needs it."""

    def __init__(self) -> None:
        self._loaded: list[Font] = []
        self._wanted = [own_font()]
        self.load()

    def need(self, text: str) -> None:
        """Queue any fallback fonts that a text needs."""
        self._wanted += [font for font in further_fonts(text) if font not in self._loaded]

    @property
    def are_wanted(self) -> bool:
        """Whether `load` has work to do."""
        return bool(self._wanted)

    def load(self) -> None:
        """Between two frames, load the fonts that are wanted."""
        wanted, self._wanted = list(dict.fromkeys(self._wanted)), []
        for font in wanted:
            settings = imgui.FontConfig()
            settings.merge_mode = bool(self._loaded)
            content = Path(font.path).read_bytes()
            imgui.get_io().fonts.add_font_from_memory_ttf(content, NORMAL, settings)
            self._loaded.append(font)


def packed(color: Color | Tint) -> int:
    """Pack an RGBA colour, of bytes or of floats, into the integer that draw lists take."""
    return _packed(color, isinstance(color[0], int))


@functools.lru_cache(2_048)
def _packed(color: Color | Tint, has_bytes: bool) -> int:
    parts = color if has_bytes else [round(255 * part) for part in color]
    return int.from_bytes(bytes(map(int, parts)), "little")


class Style:
    """Colours and lengths for one background and scale. Creating one applies it to ImGui."""

    def __init__(self, background: Any, scale: float) -> None:
        self.background, self.scale = background, scale
        color = to_color("background", background)
        theme, alpha = theme_for(color), color[3] / 255
        self._paper = alpha * np.array(color[:3]) + (1 - alpha) * 255
        self.paper = self._tint(self._paper, 0)
        self.ink, self.faint = self._tint(theme.ink, 1), self._tint(theme.faint_ink, 1)
        self.panel, self.line = self._tint(theme.ink, 0.05), self._tint(theme.ink, 0.2)
        self.accent, self.alarm = self._tint(_ACCENT, 1), self._tint(_ALARM, 1)
        self.chosen = self._tint(_ACCENT, 0.3)
        self._apply(theme.ink)

    def px(self, length: float) -> int:
        """Scale a length to whole pixels."""
        return round(length * self.scale)

    def _tint(self, color: Any, share: float) -> Tint:
        """Blend a share of a colour (in bytes) into the background, and return opaque floats."""
        red, green, blue = ((self._paper + share * (color[:3] - self._paper)) / 255).tolist()
        return red, green, blue, 1.0

    def _apply(self, ink: Color) -> None:
        style = imgui.get_style()
        style.window_border_size, style.separator_text_border_size = 0, 1
        style.disabled_alpha = 0.4
        for name, size in _SIZES.items():
            scaled = tuple(map(self.px, size)) if isinstance(size, tuple) else self.px(size)
            setattr(style, name, scaled)
        colors = {
            "TEXT INPUT_TEXT_CURSOR": self.ink,
            "TEXT_DISABLED": self.faint,
            "WINDOW_BG TITLE_BG TITLE_BG_ACTIVE": self.panel,
            "POPUP_BG": self.paper,
            "BORDER SEPARATOR SCROLLBAR_GRAB": self.line,
            "FRAME_BG BUTTON CHECKBOX_SELECTED_BG": self._tint(ink, 0.13),
            "FRAME_BG_HOVERED BUTTON_HOVERED HEADER_HOVERED": self._tint(_ACCENT, 0.2),
            "FRAME_BG_ACTIVE BUTTON_ACTIVE HEADER HEADER_ACTIVE TEXT_SELECTED_BG": self.chosen,
            "CHECK_MARK SLIDER_GRAB SLIDER_GRAB_ACTIVE NAV_CURSOR": self.accent,
            "SCROLLBAR_GRAB_HOVERED SCROLLBAR_GRAB_ACTIVE": self.faint,
            "SCROLLBAR_BG MODAL_WINDOW_DIM_BG": (0.0, 0.0, 0.0, 0.0),
        }
        for names, color in colors.items():
            for name in names.split():
                style.colors[imgui.Col[name]] = color
