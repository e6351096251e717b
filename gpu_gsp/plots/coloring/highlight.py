"""The options `highlight` and `mute_zeros`: all but some records turn grey."""

from dataclasses import replace
from typing import Any

import numpy as np

from gpu_gsp.backends import get_backend
from gpu_gsp.backends.protocol import Array
from gpu_gsp.errors import BadValueError
from gpu_gsp.layout.points import Points
from gpu_gsp.plots.coloring.categories import find_categories
from gpu_gsp.plots.coloring.result import FIRST_CHOSEN, OTHER, Coloring
from gpu_gsp.plots.spec import PlotSpec
from gpu_gsp.render.colors import Color, Theme, mixed, to_color
from gpu_gsp.render.palettes import PALETTE, distances
from gpu_gsp.render.scene import Entry

_ALIKE, _STRONGER_INK = 0.05, 0.4  # A distance in Oklab; a share of the ink.


def _asked(spec: PlotSpec, coloring: Coloring) -> Any:
    """Return the option `highlight`, with names from the column of labels as a mask of the rows."""
    asked, names, first = spec.options.highlight, spec.names, spec.source.first_row
    if isinstance(asked, np.ndarray) and len(asked) == first + len(spec.columns["x"]):
        return asked[first:]
    if names is None or not isinstance(asked, tuple) or {*asked} <= {*coloring.labels}:
        return asked
    names = names.on(get_backend("cpu"))
    if names.kind == "category":
        try:
            wanted: list[Any] = find_categories("highlight", asked, names.labels)
        except BadValueError:
            if not coloring.labels or {*asked} & {*names.labels}:
                raise
            return asked
    else:
        wanted = [names.encode("highlight", name) for name in asked]
    mask = np.isin(names.values, wanted)
    return mask if names.missing is None else mask & ~names.missing


def highlight_of(
    spec: PlotSpec, points: Points, coloring: Coloring, theme: Theme
) -> Coloring | None:
    """Return the colours with the option `highlight` or `mute_zeros`, if either applies."""
    options, column = spec.options, spec.columns.get("color")
    if spec.has_color_panels or not options.has("highlight"):
        return None
    if options.highlight is not None:
        return _highlighted(points, coloring, _asked(spec, coloring), theme)
    if column is None or not (spec.mutes_zeros and coloring.graded):
        return None
    column = column.on(points.backend)
    is_other = column.values != 0
    is_other = is_other if column.missing is None else is_other | column.missing
    is_chosen = points.pick(is_other.astype(np.int32)) > 0
    muted = _with_grey(points, coloring, is_chosen, theme, "0")
    return muted if muted.counts[-1] else None


def _highlighted(points: Points, coloring: Coloring, asked: Any, theme: Theme) -> Coloring:
    """Return the coloring with a new last class, in grey, for the points that are not asked for.

    `asked` is a mask of the rows, or names of categories.
    """
    backend, grey_class = points.backend, len(coloring.counts)
    if points.total == 0 and not coloring.labels:  # An empty column has no type.
        asked = np.zeros(0, bool)
    is_boolean = coloring.labels == ("False", "True")
    if not isinstance(asked, tuple) and is_boolean and len(asked) <= 2 < points.total:
        asked = tuple(map(str, asked))
    if isinstance(asked, tuple):
        codes = _named(asked, coloring)
        coloring = _with_colors_for(codes, coloring)
        is_named = np.isin(np.arange(grey_class), codes).astype(np.int32)
        is_chosen = backend.take(backend.upload(is_named), coloring.classes) > 0
    else:
        is_chosen = _masked(points, asked)
    return _with_grey(points, coloring, is_chosen, theme, "not highlighted")


def _with_grey(
    points: Points, coloring: Coloring, is_chosen: Array, theme: Theme, label: str
) -> Coloring:
    backend, grey, grey_class = points.backend, _grey_apart(theme, coloring), len(coloring.counts)
    key, exact, index = coloring.key, coloring.exact, len(coloring.colors)
    if key:
        key = replace(key, entries=[*key.entries, Entry(label, grey, 0, index)])
    if exact is not None:
        exact = backend.xp.where(is_chosen, exact, np.array(grey, np.uint8).view(np.int32)[0])
    coloring = coloring._replace(
        color_indices=np.append(coloring.color_indices, np.int32(index)),
        colors=[*coloring.colors, grey],
        key=key,
        exact=exact,
    )
    classes = backend.xp.where(is_chosen, coloring.classes, np.int32(grey_class))
    return coloring.with_classes(backend, classes)


def _grey_apart(theme: Theme, coloring: Coloring) -> Color:
    """Return the usual faint grey, or a stronger one if a colour bar has one like it."""
    bar = coloring.key and coloring.key.bar
    is_taken = bar and distances([theme.muted, *bar.colors, *bar.beyond])[0, 1:].min() < _ALIKE
    return mixed(theme.background, theme.ink, _STRONGER_INK) if is_taken else theme.muted


def _named(names: tuple[str, ...], coloring: Coloring) -> list[int]:
    if not coloring.labels:
        raise BadValueError(
            "highlight must be a mask with True or False for each row, since the colours are no "
            "categories. For numbers that are labels, set color_scale to 'category'."
        )
    return find_categories("highlight", names, coloring.labels)


def _masked(points: Points, mask: Any) -> Array:
    if len(mask) != points.total:
        raise BadValueError(f"highlight has {len(mask):,} rows, but the data {points.total:,}.")
    return points.pick(points.backend.upload(mask.astype(np.int32))) > 0


def _with_colors_for(codes: list[int], coloring: Coloring) -> Coloring:
    """Give colours to those of some categories that share the grey of the rare ones."""
    assert coloring.key is not None
    indices, colors, entries = coloring.color_indices.copy(), [*coloring.colors], []
    taken = {colors[index] for index in indices[codes]}
    free = (color for name in PALETTE if (color := to_color("palette", name)) not in taken)
    lacking = (code for code in codes if indices[code] == OTHER)
    for code, color in zip(lacking, free, strict=False):
        indices[code] = len(colors)
        entries.append(Entry(coloring.labels[code], color, 0, len(colors)))
        colors.append(color)
    old = coloring.key.entries
    named = sum(entry.color_index >= FIRST_CHOSEN for entry in old)
    key = replace(coloring.key, entries=[*old[:named], *entries, *old[named:]])
    return coloring._replace(color_indices=indices, colors=colors, key=key)
