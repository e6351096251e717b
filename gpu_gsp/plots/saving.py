"""Write a plot as a page, or as a picture: at its own size, a resolution or a width on paper."""

import io
import math
import numbers
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, NamedTuple

from gpu_gsp import checks
from gpu_gsp.errors import BadValueError, GSPError, taking_notes, warn
from gpu_gsp.layout.planning.sizes import SMALLEST_SIZE
from gpu_gsp.output import check_target, replacing
from gpu_gsp.render.export import formats
from gpu_gsp.render.raster import Image
from gpu_gsp.render.scene import Axis, Scene

if TYPE_CHECKING:
    from gpu_gsp.render.figure.page import Paper

_LOWEST_DPI, _HIGHEST_DPI, _PRINT_DPI = 20, 4_800, 300
_FINEST_PRINT = 1_200  # The highest resolution that is chosen unasked.
_LEAST_GROWTH = 1.1
_FORMATS = formats.FIGURES + formats.PAGES
_IN_INCHES = {"mm": 1 / 25.4, "cm": 1 / 2.54, "in": 1.0, "pt": 1 / 72}
_AREA_SHARE = 0.8  # About so much of a figure's width is its plot area.
_TRIES, _SLACK = 5, 0.015  # A width is met if no more than this share of it is left over.


class Savable(NamedTuple):
    """What saving needs of a plot.

    Attributes
    ----------
    scene, area
        Return its frame, and its plot area.
    use
        Calls a function with the plot's backend active, which the scene's axes need.
    resized
        Takes a width of the plot area or None, and a scale of text. Returns the plot for those.
    page
        Takes the `tooltip` and the `frame` of `Plot.save`, and returns the plot's HTML.
    may_have_labels
        Whether the plot area alone may need more than its pixels.
    has_size
        Whether the user has chosen its size.
    """

    scene: Callable[[], Scene[Axis]]
    area: Callable[[], Image]
    use: Callable[[Callable[[], Any]], Any]
    resized: Callable[[int | None, float], "Savable"]
    page: Callable[[Any, bool], bytes]
    may_have_labels: bool
    has_size: bool
    point_size: int


def check_dpi(dpi: Any) -> float | None:
    """Require a resolution in dots an inch, or None."""
    is_number = isinstance(dpi, numbers.Real) and not isinstance(dpi, bool)
    if dpi is not None and not (is_number and _LOWEST_DPI <= dpi <= _HIGHEST_DPI):
        raise BadValueError(
            f"dpi must be a number from {_LOWEST_DPI} to {_HIGHEST_DPI:,}, not {dpi!r}."
        )
    return None if dpi is None else float(dpi)


def check_width(width: Any) -> float | None:
    """Require a length with its unit, or None. Return it in inches."""
    if width is None:
        return None
    found = re.fullmatch(r"\s*(\d*\.?\d+)\s*(mm|cm|in|pt)\s*", str(width).lower())
    if not found or float(found[1]) == 0:
        raise BadValueError(f"width must be a length such as '89mm' or '3.5in', not {width!r}.")
    return float(found[1]) * _IN_INCHES[found[2]]


def picture(plot: Savable, frame: bool, paper: "Paper | None" = None) -> Image:
    """Return the picture of a plot as pixels."""
    area = plot.area()
    if not frame and not (plot.may_have_labels and plot.scene().all_crowds()):
        return area
    from gpu_gsp.render.figure.page import Page

    image: Image = plot.use(lambda: Page(plot.scene(), paper, frame).image(area))
    return image


def check_use(kind: str, dpi: Any, width: Any, tooltip: Any) -> None:
    """Refuse the arguments that a format has no use for."""
    if kind not in formats.PAGES and tooltip is not None:
        raise BadValueError(f"A {kind.upper()} has no tooltip. End the file's name in .html.")
    if kind in formats.PAGES and (dpi, width) != (None, None):
        raise BadValueError("dpi and width are for paper, and not for a page. Use size.")


def save(
    plot: Savable, target: Any, frame: bool, dpi: Any, form: Any, width: Any, tooltip: Any
) -> None:
    """Write a plot to a path or a file object. `Plot.save` explains the arguments."""
    dpi, inches, frame = check_dpi(dpi), check_width(width), bool(frame)
    is_path = isinstance(target, str | os.PathLike)
    if not is_path and not hasattr(target, "write"):
        raise BadValueError(f"Name a file or pass an open one, not {type(target).__name__}.")
    kind = format_of(Path(target) if is_path else getattr(target, "name", None), is_path, form)
    check_use(kind, dpi, width, tooltip)
    if is_path:
        check_target(target := Path(target).expanduser())
    elif isinstance(target, io.TextIOBase) and kind not in ("svg", *formats.PAGES):
        raise BadValueError(f"A {kind.upper()} needs a file that is open for bytes, as with 'wb'.")

    paper = None
    if dpi or inches:
        plot, paper = _for_paper(plot, dpi, inches, frame)

    def write(file: BinaryIO) -> None:
        if kind in formats.PAGES:
            file.write(plot.page(tooltip, frame))
        else:
            _write(plot, file, kind, frame, paper)

    if is_path:
        with replacing(target) as file:
            write(file)
        return
    write(content := io.BytesIO())  # So that a failure writes nothing.
    try:
        data = content.getvalue()
        target.write(data.decode() if isinstance(target, io.TextIOBase) else data)
    except (OSError, ValueError) as error:
        raise GSPError(f"Cannot write to the file: {error}.") from error


def format_of(name: Any, is_path: bool, form: Any) -> str:
    """Return the format as given, or else by the file's name. An unnamed file is a PNG."""
    if form is not None:
        word = form.lower().removeprefix(".") if isinstance(form, str) else form
        return checks.choice("format", word, _FORMATS)
    has_suffix = isinstance(name, str | os.PathLike) and Path(name).suffix
    return formats.kind_of(Path(name), _FORMATS) if is_path or has_suffix else "png"


def _write(plot: Savable, file: BinaryIO, kind: str, frame: bool, paper: "Paper | None") -> None:
    if kind not in formats.VECTORS:
        formats.write_image(picture(plot, frame, paper), file, kind, paper and paper.dpi)
        return
    from gpu_gsp.render.figure.page import Page

    area = plot.area()

    def write() -> bytes:
        Page(plot.scene(), paper, frame).write_vector(area, content := io.BytesIO(), kind)
        return content.getvalue()

    file.write(plot.use(write))


def _for_paper(
    plot: Savable, dpi: float | None, inches: float | None, frame: bool
) -> tuple[Savable, "Paper"]:
    """Return the plot to write, and its paper. At a width, the plot area gets what is left."""
    from gpu_gsp.render.figure.page import Page, Paper

    scene = plot.scene()
    (width, height), has_panels = scene.size, bool(scene.panels)
    if inches is None:
        assert dpi is not None
        growth = dpi / _PRINT_DPI * math.sqrt(math.prod(SMALLEST_SIZE) / (width * height))
        if frame and growth > _LEAST_GROWTH and not plot.has_size:  # Or the text would dwarf it.
            paper = Paper.at(dpi, across := round(growth * width), has_panels)
            return plot.resized(across, paper.text_scale), paper
        paper = Paper.at(dpi, width, has_panels)
        return plot.resized(None, paper.text_scale) if has_panels else plot, paper
    enough = round(width / plot.point_size / (_AREA_SHARE * inches), -2)  # For its present cells.
    dpi = dpi or min(max(_PRINT_DPI, enough), _FINEST_PRINT)
    paper = Paper.at(dpi, width, has_panels, whole := round(inches * dpi))

    across, best = round(_AREA_SHARE * whole) if frame else whole, None
    for _ in range(_TRIES):
        if not 1 <= across <= checks.MAX_SIDE:
            break
        with taking_notes() as notes:
            tried = plot.resized(across, paper.text_scale)
            spare = whole - tried.use(lambda it=tried: Page(it.scene(), paper, frame).width)  # type: ignore[misc]
        if spare >= 0 and (best is None or spare < best[0]):
            best = spare, tried, notes
        if 0 <= spare <= _SLACK * whole:
            break
        across += spare - round(_SLACK / 2 * whole)
    if best is None:
        raise BadValueError(
            f"This plot does not fit a width of {inches * 25.4:.0f} mm at {dpi:g} dpi. Its text "
            f"needs room, and a side at most {checks.MAX_SIDE:,} pixels. Use another width, "
            "a smaller wrap, or legend=False."
        )
    for note in best[2]:
        warn(note)
    return best[1], paper
