"""Fit a plot to paper: to a resolution, a width, a height, and a size of text."""

import math
import numbers
import re
from typing import TYPE_CHECKING, Any, NamedTuple

from gpu_gsp import checks
from gpu_gsp.errors import BadValueError, taking_notes, warn
from gpu_gsp.layout.planning.sizes import SMALLEST_SIZE
from gpu_gsp.plots.saving.savable import Savable
from gpu_gsp.render import text
from gpu_gsp.render.fonts import Font, find_font

if TYPE_CHECKING:
    from gpu_gsp.render.figure.page import Paper

_DPIS, _FONT_SIZES = (20, 4_800), (4, 48)  # The least and the most.
_PRINT_DPI, _FINEST_PRINT = 300, 1_200  # The range of a resolution that is chosen unasked.
_LEAST_GROWTH = 1.1
_IN_INCHES = {"mm": 1 / 25.4, "cm": 1 / 2.54, "in": 1.0, "pt": 1 / 72}
_AREA_SHARE = 0.8  # About so much of a figure's width is its plot area.
_TRIES, _SLACK = 5, 0.015  # A length is met if no more than this share of it is left over.


class Print(NamedTuple):
    """The arguments of `Plot.save` that are for paper. Lengths are in inches."""

    dpi: float | None
    width: float | None
    height: float | None
    font: Font | None
    font_size: float | None

    @classmethod
    def checked(
        cls,
        dpi: Any = None,
        width: Any = None,
        height: Any = None,
        font: Any = None,
        font_size: Any = None,
    ) -> "Print":
        """Return a user's arguments, or raise `BadValueError`."""
        return cls(
            _number("dpi", dpi, *_DPIS),
            _length("width", width),
            _length("height", height),
            None if font is None else find_font(font),
            _number("font_size", font_size, *_FONT_SIZES),
        )


def _number(name: str, value: Any, least: int, most: int) -> float | None:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if value is not None and not (is_number and least <= value <= most):
        raise BadValueError(f"{name} must be a number from {least} to {most:,}, not {value!r}.")
    return None if value is None else float(value)


def _length(name: str, value: Any) -> float | None:
    if value is None:
        return None
    found = re.fullmatch(r"\s*(\d*\.?\d+)\s*(mm|cm|in|pt)\s*", str(value).lower())
    if not found or float(found[1]) == 0:
        raise BadValueError(f"{name} must be a length such as '89mm' or '3.5in', not {value!r}.")
    return float(found[1]) * _IN_INCHES[found[2]]


def for_paper(plot: Savable, asked: Print, frame: bool) -> tuple[Savable, "Paper | None"]:
    """Return the plot to write, and its paper if any was asked for."""
    if not any(asked._replace(font=None)):
        return plot, None
    from gpu_gsp.render.figure.page import Page, Paper

    scene, scale = plot.scene(), asked.font_size and asked.font_size / text.SMALL
    (width, height), has_panels = scene.size, bool(scene.panels)
    if asked.width or asked.height:
        if asked.width is None:  # The figure keeps its shape.
            across, up = plot.use(lambda: Page(scene, None, frame).size)
            asked = asked._replace(width=(asked.height or 0) * across / up)
        assert asked.width is not None
        enough = round(width / plot.point_size / (_AREA_SHARE * asked.width), -2)  # For its cells.
        dpi = asked.dpi or min(max(_PRINT_DPI, enough), _FINEST_PRINT)
        paper = Paper.at(dpi, width, has_panels, scale, round(asked.width * dpi))
        paper = paper._replace(height=round(asked.height * dpi) if asked.height else None)
        return _fitted(plot, paper, frame), paper

    if asked.dpi is None:
        paper = Paper.usual(scene)._replace(scale=scale or 1.0)
    else:
        growth = asked.dpi / _PRINT_DPI * math.sqrt(math.prod(SMALLEST_SIZE) / (width * height))
        if frame and growth > _LEAST_GROWTH and not plot.has_size:  # Or the text would dwarf it.
            paper = Paper.at(asked.dpi, across := round(growth * width), has_panels, scale)
            return plot.resized(paper.text_scale, across, None), paper
        paper = Paper.at(asked.dpi, width, has_panels, scale)
    return plot.resized(paper.text_scale, None, None) if has_panels else plot, paper


def _fitted(plot: Savable, paper: "Paper", frame: bool) -> Savable:
    """Lay the plot out again, until its plot area has what the frame leaves of the paper."""
    from gpu_gsp.render.figure.page import Page

    wholes, best = [length for length in (paper.width, paper.height) if length], None
    sides = [round(_AREA_SHARE * whole) if frame else whole for whole in wholes]
    for _ in range(_TRIES * len(wholes)):
        if not all(1 <= side <= checks.MAX_SIDE for side in sides):
            break
        with taking_notes() as notes:
            tried = plot.resized(paper.text_scale, sides[0], sides[1] if paper.height else None)
            needed = tried.use(lambda it=tried: Page(it.scene(), paper, frame).size)  # type: ignore[misc]
        spares = [1 - taken / whole for taken, whole in zip(needed, wholes, strict=False)]
        if min(spares) >= 0 and (best is None or sum(spares) < best[0]):
            best = sum(spares), tried, notes
        if all(0 <= spare <= _SLACK for spare in spares):
            break
        for n, (spare, whole) in enumerate(zip(spares, wholes, strict=True)):
            sides[n] += 0 if 0 <= spare <= _SLACK else round((spare - _SLACK / 2) * whole)
    if best is None:
        lengths = zip(("width", "height"), wholes, strict=False)
        listed = " and ".join(f"a {name} of {25.4 * it / paper.dpi:.0f} mm" for name, it in lengths)
        raise BadValueError(
            f"This plot does not fit {listed} at {paper.dpi:g} dpi. Its text needs room, and a "
            f"side at most {checks.MAX_SIDE:,} pixels. Use another width, a smaller wrap or "
            "font_size, or legend=False."
        )
    for note in best[2]:
        warn(note)
    return best[1]
