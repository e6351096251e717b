"""Write a plot as a page, or as a picture."""

import io
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

from gpu_gsp import checks
from gpu_gsp.errors import BadValueError, GSPError
from gpu_gsp.output import check_target, replacing
from gpu_gsp.plots.saving.paper import Print, for_paper
from gpu_gsp.plots.saving.savable import Savable
from gpu_gsp.render.export import formats
from gpu_gsp.render.fonts import using_font
from gpu_gsp.render.raster import Image
from gpu_gsp.render.scene import Axis, Scene

if TYPE_CHECKING:
    from gpu_gsp.render.figure.page import Paper

_FORMATS = formats.FIGURES + formats.PAGES


def picture(plot: Savable, frame: bool, paper: "Paper | None" = None) -> Image:
    """Return the picture of a plot as pixels."""
    area = plot.area()
    if not frame and not (plot.may_have_marks and _has_marks(plot.scene())):
        return area
    from gpu_gsp.render.figure.page import Page

    image: Image = plot.use(lambda: Page(plot.scene(), paper, frame).image(area))
    return image


def _has_marks(scene: Scene[Axis]) -> bool:
    return bool(scene.all_crowds() or scene.all_paths())


def check_use(kind: str, printed: Print, tooltip: Any) -> None:
    """Refuse the arguments that a format has no use for."""
    if kind not in formats.PAGES and tooltip is not None:
        raise BadValueError(f"A {kind.upper()} has no tooltip. End the file's name in .html.")
    if kind in formats.PAGES and any(printed[:3]):
        raise BadValueError("dpi, height and width are for paper, and not for a page. Use size.")
    if kind in formats.PAGES and any(printed):
        raise BadValueError("font and font_size are for paper. A page has its reader's font.")


def save(plot: Savable, target: Any, frame: bool, form: Any, printed: Print, tooltip: Any) -> None:
    """Write a plot to a path or a file object. `Plot.save` explains the arguments."""
    frame, is_path = bool(frame), isinstance(target, str | os.PathLike)
    if not is_path and not hasattr(target, "write"):
        raise BadValueError(f"Name a file or pass an open one, not {type(target).__name__}.")
    kind = format_of(Path(target) if is_path else getattr(target, "name", None), is_path, form)
    check_use(kind, printed, tooltip)
    if is_path:
        check_target(target := Path(target).expanduser())
    elif isinstance(target, io.TextIOBase) and kind not in ("svg", *formats.PAGES):
        raise BadValueError(f"A {kind.upper()} needs a file that is open for bytes, as with 'wb'.")

    def write(file: BinaryIO) -> None:
        if kind in formats.PAGES:
            file.write(plot.page(tooltip, frame))
        else:
            with using_font(printed.font):
                fitted, paper = for_paper(plot, printed, frame)
                _write(fitted, file, kind, frame, paper)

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
