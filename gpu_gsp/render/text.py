"""Text in a figure: its style, its width, and fitting it into a space."""

import functools
import math
import re
from typing import Any

from gpu_gsp.render.colors import Color, to_floats
from gpu_gsp.render.fonts import Font, advance, families, own_font

DPI = 100  # Of a figure whose text is not enlarged.
SMALL, NORMAL, LARGE = 9.0, 10.5, 13.0  # Sizes in points.
_LONGEST_NAME, SHORT_NAME = 28, 12  # The most characters of a name: in general, and in a panel.
# Text is enlarged around a plot, or a panel grid, larger than a square of this side in pixels.
_USUAL_SIDE, _USUAL_PANEL_GRID = 900, 1_300


def style(size: float, color: Color) -> dict[str, Any]:
    """Return Matplotlib's settings for text that shows as typed, dollar signs included."""
    plain = {"fontfamily": families(""), "parse_math": False, "usetex": False}
    return {**plain, "fontsize": size, "color": to_floats(color)}


def enlargement(size: tuple[float, float], has_panels: bool) -> float:
    """Return the factor by which text is enlarged around a plot area of this size in pixels."""
    usual = _USUAL_PANEL_GRID if has_panels else _USUAL_SIDE
    return max(1.0, round(4 * math.sqrt(size[0] * size[1]) / usual) / 4)


def in_pixels(points: float) -> float:
    """Convert a length to the pixels that it has where text is not enlarged."""
    return points * DPI / 72


def counted(count: int, noun: str) -> str:
    """Write "1 record" or "1,200 records"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def printable(words: str) -> str:
    """Replace the control characters that no font has and SVG forbids. Tabs become spaces."""
    words = words.replace("\t", " ")
    return re.sub(
        r"[\0-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff\ufffe\uffff]",
        "\N{REPLACEMENT CHARACTER}",
        words,
    )


def shorten(name: str, longest: int = _LONGEST_NAME) -> str:
    """Put a name on one line, and cut the middle out of a long one."""
    name = " ".join(printable(name).splitlines())
    half = longest // 2
    return name if len(name) <= longest else f"{name[:half]}…{name[1 - half :]}"


def width(text: str, size: float) -> float:
    """Measure one line of text, in points. Kerning is left out, which errs on the wide side."""
    return size * _width(text, own_font())


@functools.lru_cache(maxsize=4_096)
def _width(text: str, font: Font) -> float:
    return sum(advance(letter, font) for letter in text)


def wrap(phrases: list[str], separator: str, size: float, room: float) -> str:
    """Join phrases, and break the line between them where it would be wider than `room` points."""
    lines: list[str] = []
    for phrase in phrases:
        if lines and width(lines[-1] + separator + phrase, size) <= room:
            lines[-1] += separator + phrase
        else:
            is_long = separator != " " and width(phrase, size) > room
            lines.append(wrap_words(phrase, size, room) if is_long else phrase)
    return "\n".join(lines)


def wrap_name(name: str, size: float, room: float, most: int = 4) -> list[str]:
    """Break a name into lines of about equal length that fit `room`, after spaces or _, - and /.

    Only a word of twice that room is broken. A name that needs over `most` lines loses its middle.
    """
    name = " ".join(printable(name).split())
    if width(name, size) <= room:
        return [name]
    letters = max(1, int(room * len(name) / width(name, size)))  # Of a line.
    name = shorten(name, 2 * most * letters)
    words = [
        part
        for word in re.findall(r"[^ _/-]*[ _/-]*", name)
        for part in re.findall(
            f".{{1,{letters if len(word) > 2 * letters else 2 * letters}}}", word
        )
    ]

    def filled(limit: float) -> list[str]:
        lines = [""]
        for word in words:
            if lines[-1] and width((lines[-1] + word).rstrip(), size) > limit:
                lines.append("")
            lines[-1] += word
        return [line.rstrip() for line in lines]

    lines = filled(room)
    if len(lines) > most:
        kept = [*lines[: most - 1], f"…{lines[-1]}"]
        return kept if most > 1 else [shorten(name, max(letters, 4))]
    narrower = (filled(room * share) for share in (0.55, 0.7, 0.85))
    return next((each for each in narrower if len(each) == len(lines)), lines)


def wrap_words(prose: str, size: float, room: float) -> str:
    """Break prose between words where a line would be wider than `room` points."""
    lines = printable(prose).splitlines()
    return "\n".join(wrap(line.split(" "), " ", size, room) for line in lines)
