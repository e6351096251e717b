"""Colours from a column that holds them: `color_scale="literal"`."""

import contextlib

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.data.column import Column
from gpu_gsp.data.device import to_host
from gpu_gsp.errors import BadValueError
from gpu_gsp.layout.points import Points
from gpu_gsp.plots.coloring.categories import refuse_scales
from gpu_gsp.plots.coloring.result import Coloring
from gpu_gsp.plots.options import Options
from gpu_gsp.render.colors import Theme, to_color
from gpu_gsp.render.scene import Axis, Entry, Key

# More colours than fit a raster's table are put into so many classes along red, green and blue.
_LEVELS = np.array([8, 8, 7])
MOST_LISTED = int(_LEVELS.prod())


def by_own_colors(points: Points, column: Column, options: Options, theme: Theme) -> Coloring:
    """Give each record the colour that it names. Only missing values get a legend."""
    if not options.has("order"):
        raise BadValueError(
            f"The kind {options.kind!r} sums z up, so it cannot be literal colours."
        )
    if column.kind != "category":
        raise BadValueError(
            f"{column.name!r} is a {column.kind} column, but literal colours are names such as "
            "'red', codes such as '#1f77b4', or an array of the shape (n, 3) or (n, 4)."
        )
    refuse_scales(f"{column.name!r} holds colours", options)
    if options.palette is not None:
        raise BadValueError(f"{column.name!r} holds colours, so palette does not apply to it.")

    backend, rgba = points.backend, _parse(column)
    codes, exact = points.pick(column.on(backend).codes()), None
    table, classes = rgba, np.arange(len(rgba))
    if len(rgba) > MOST_LISTED:
        boxes = np.ravel_multi_index(tuple((rgba[:, :3] * _LEVELS >> 8).T), _LEVELS.tolist())
        classes = np.cumsum(np.bincount(boxes) > 0)[boxes] - 1
        sums = np.column_stack([np.bincount(classes, channel) for channel in rgba.T])
        table = np.rint(sums / np.bincount(classes)[:, np.newaxis]).astype(np.uint8)
        words = np.vstack((rgba, np.array(theme.missing, np.uint8))).view(np.int32).ravel()
        exact = backend.take(backend.upload(words), codes)
    by_code = backend.upload(np.append(classes, len(table)).astype(np.int32))
    colors = [theme.background, *((r, g, b, a) for r, g, b, a in table.tolist()), theme.missing]
    indices = np.arange(1, len(colors), dtype=np.int32)
    key = Key[Axis](options.color_label or "", None, [Entry("missing", colors[-1], 0, indices[-1])])
    coloring = Coloring(codes, indices, indices, colors, "rarest", key, exact=exact)
    coloring = coloring.with_classes(backend, backend.take(by_code, codes))
    return coloring if coloring.counts[-1] else coloring._replace(key=None)


def _parse(column: Column) -> NDArray[np.uint8]:
    """Return the RGBA of each label. Hex codes of one length, maybe millions, are read at once."""
    labels = column.labels
    text, lengths = "".join(labels), {*map(len, labels)}
    if lengths in ({7}, {9}) and text[:: min(lengths)] == "#" * len(labels):
        with contextlib.suppress(ValueError):
            channels = np.frombuffer(bytes.fromhex(text.replace("#", "")), np.uint8)
            rgba = np.full((len(labels), 4), 255, np.uint8)
            rgba[:, : min(lengths) // 2] = channels.reshape(len(labels), -1)
            return rgba
    is_used = np.ones(len(labels), bool)
    if column.declared and isinstance(column.values, np.ndarray):
        is_used = np.bincount(to_host(column.present()), minlength=len(labels)) > 0
    names = (label.strip() if used else "none" for label, used in zip(labels, is_used, strict=True))
    return np.array([to_color(repr(column.name), name) for name in names], np.uint8).reshape(-1, 4)
