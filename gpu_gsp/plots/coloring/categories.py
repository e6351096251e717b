"""Colours for categories: the most frequent get one each, and the rest share a grey."""

import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from gpu_gsp.backends import get_backend
from gpu_gsp.backends.protocol import Backend
from gpu_gsp.data.column import Column
from gpu_gsp.data.device import all_to_host
from gpu_gsp.errors import BadValueError, unknown
from gpu_gsp.layout.axes.coordinate import Coordinate
from gpu_gsp.layout.axes.scale import Scale
from gpu_gsp.layout.points import Points
from gpu_gsp.plots.coloring.held import held_palette
from gpu_gsp.plots.coloring.listing import natural_ranks
from gpu_gsp.plots.coloring.neighbours import contacts, part_neighbours
from gpu_gsp.plots.coloring.result import FIRST_CHOSEN, MISSING, OTHER, Coloring, Counts
from gpu_gsp.plots.options import Options
from gpu_gsp.plots.spec import PlotSpec
from gpu_gsp.render.colors import Color, Theme, is_by_lightness, sample_color_map
from gpu_gsp.render.palettes import CLEARLY_APART, is_continuous, read_palette
from gpu_gsp.render.scene import Axis, ColorBar, Entry, Key, Tick
from gpu_gsp.render.text import shorten

MOST_COLORS = 256  # In a legend, whatever the palette: a longer one could not be read.
_TICKS_OF_BAR = 9


def by_category(
    points: Points, column: Column, title: str, spec: PlotSpec, theme: Theme, past: Coloring | None
) -> Coloring:
    """Give each category a class, with a legend as the key."""
    backend, labels, palette = points.backend, column.labels, spec.options.palette
    refuse_scales(f"{column.name!r} holds categories", spec.options)
    classes = column.on(backend).codes()
    counting = [backend.count(classes, len(labels) + 1)]
    if points.rows is not None:
        classes = points.pick(classes)
        counting.append(backend.count(classes, len(labels) + 1))
    overall, *picked = all_to_host(counting)
    counts = picked[0] if picked else overall

    colors = [theme.background, theme.other, theme.missing]
    color_indices = np.append(np.full(len(labels), OTHER), MISSING).astype(np.int32)
    dealt: dict[str, Color] = {}
    bar, entries, used = None, [], np.flatnonzero(overall[:-1])
    if len(used) > MOST_COLORS and is_continuous(palette) and not spec.kind.has_z:
        colors += sample_color_map(palette, MOST_COLORS)
        color_indices[used] = FIRST_CHOSEN + np.arange(len(used)) * MOST_COLORS // len(used)
        bar = _bar_of([labels[code] for code in used], colors[FIRST_CHOSEN:])
    else:
        dealt = _held_colors(past, column, overall[:-1], spec) if past else {}
        ranks = -counts
        if dealt:  # The legend keeps its order too, with new categories last.
            codes = {label: code for code, label in enumerate(labels) if label in dealt}
            shown = [entry.label for entry in past.key.entries] if past and past.key else []
            order = [codes[it] for it in dict.fromkeys((*shown, *dealt)) if it in codes]
            ranks[order] = range(len(order))
        else:
            chosen = _deal_colors(backend, column, overall[:-1], spec)
            dealt = {labels[code]: color for code, color in chosen.items()}
            codes = {labels[code]: code for code in chosen}
        colors += dealt.values()
        indices = {
            codes[label]: FIRST_CHOSEN + n for n, label in enumerate(dealt) if label in codes
        }
        color_indices[[*indices]] = [*indices.values()]
        listed = _in_legend_order([*indices], column, ranks)
        entries = [Entry(labels[it], dealt[labels[it]], 0, indices[it]) for it in listed]
    entries += [Entry("", theme.other, 0, OTHER), Entry("missing", theme.missing, 0, MISSING)]
    key = Key(title, bar, entries)
    coloring = Coloring(classes, counts, color_indices, colors, "rarest", key, None, labels)
    is_shaded = is_continuous(palette) and is_by_lightness(palette)
    return coloring._replace(is_by_lightness=is_shaded, dealt=dealt).recounted()


def _in_legend_order(codes: list[int], column: Column, usual: Counts) -> list[int]:
    """Sort categories by their own order if they have one, and else by their `usual` ranks."""
    codes = sorted(codes)
    if column.ordered:
        return codes
    ranks = natural_ranks([column.labels[code] for code in codes]) or usual[codes]
    return [codes[at] for at in np.argsort(ranks, kind="stable")]


def refuse_scales(reason: str, options: Options) -> None:
    """Refuse the options that only a quantity has a use for."""
    has_range = options.color_range and options.has("color_range")
    if has_range or options.color_scale not in ("auto", "category", "literal"):
        raise BadValueError(f"{reason}, so color_range and color_scale do not apply to it.")
    if options.has_center:
        raise BadValueError(f"{reason}, so color_center does not apply to it.")
    if options.has("z_bins") and (options.z_bins, options.z_spacing) != ("auto", "auto"):
        raise BadValueError(f"{reason}, so z_bins and z_spacing do not apply to it.")


def find_categories(option: str, names: Iterable[str], labels: Sequence[str]) -> list[int]:
    """Return the codes of the categories that an option names. One name may be a list: "a,b"."""
    if not labels:
        raise BadValueError(
            f"{option} needs a color column of categories. For numbers that are labels, set "
            "color_scale to 'category'."
        )
    codes = {label.removesuffix(".0"): code for code, label in enumerate(labels)}
    codes |= {label: code for code, label in enumerate(labels)}
    found = []
    for given in (unicodedata.normalize("NFC", name) for name in names):
        for name in [given] if given in codes else map(str.strip, given.split(",")):
            if name not in codes:
                raise unknown("category", name, labels)
            found.append(codes[name])
    return list(dict.fromkeys(found))


def _bar_of(labels: list[str], ramp: list[Color]) -> ColorBar[Axis]:
    """Return a colour bar for categories that are too many for a legend, with some named."""
    ends, steps = np.array([0, len(labels)]), np.linspace(0, len(labels) - 1, _TICKS_OF_BAR)
    ticks = [Tick((at + 0.5) / len(labels), shorten(labels[at])) for at in map(round, steps)]
    scale = Scale(Coordinate(get_backend("cpu"), ends, (None, None)), 0.0, len(ramp))
    column = Column("", "category", ends, labels=tuple(tick.label for tick in ticks))
    return ColorBar(
        Axis("", column, scale, False, ticks), ramp, (False, False), (ramp[0], ramp[-1])
    )


def _deal_colors(
    backend: Backend, column: Column, counts: Counts, spec: PlotSpec
) -> dict[int, Color]:
    """Give colours to the most frequent categories, as far as the palette reaches."""
    labels, palette = column.labels, spec.options.palette
    if palette is None and column.colors:
        palette = dict(zip(column.declared, column.colors, strict=False))
    frequent = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)].tolist()
    colors = read_palette(palette, min(max(1, len(frequent), len(column.declared)), MOST_COLORS))
    if isinstance(colors, dict):
        colors = {unicodedata.normalize("NFC", label): it for label, it in colors.items()}
        named = [code for code in frequent if labels[code] in colors][:MOST_COLORS]
        if frequent and not named:
            raise BadValueError(
                f"palette names none of the categories, such as {labels[frequent[0]]!r}."
            )
        code_of = {labels[code]: code for code in named}
        return {code_of[label]: color for label, color in colors.items() if label in code_of}
    reached = frequent[: min(len(colors), MOST_COLORS)]
    if column.declared:
        slots = _by_declaration(column, reached, len(colors))
    else:  # Unless there is an order to follow, the most frequent get our best colours.
        is_sorted = palette is not None or column.ordered
        slots = {code: n for n, code in enumerate(sorted(reached) if is_sorted else reached)}
    if palette is None and max(slots.values(), default=0) >= CLEARLY_APART and "y" in spec.columns:
        touching = contacts(backend, spec.columns["x"], spec.columns["y"], column, [*slots])
        slots = dict(zip(slots, part_neighbours(touching, [*slots.values()], colors), strict=True))
    return {code: colors[slot] for code, slot in slots.items()}


def _held_colors(
    past: Coloring, column: Column, counts: Counts, spec: PlotSpec
) -> dict[str, Color]:
    """Return the colours of a growing table's categories, unless they are to be dealt afresh."""
    frequent = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)].tolist()
    present = [column.labels[code] for code in frequent]
    palette = read_palette(
        spec.options.palette, min(len({*present, *past.dealt}) or 1, MOST_COLORS)
    )
    if isinstance(palette, dict) or not past.dealt:  # One that names categories holds by itself.
        return {}
    return held_palette(past.dealt, present, palette[:MOST_COLORS])


def _by_declaration(column: Column, codes: list[int], length: int) -> dict[int, int]:
    """Give the nth declared category the nth slot of a palette, so that all subsets of rows agree.

    Categories beyond the palette's end start it again, or get a free slot if theirs is taken.
    """
    place_of = {label: place for place, label in enumerate(column.declared)}
    places = sorted((place_of.get(column.labels[code], code), code) for code in codes)
    owners: dict[int, int] = {}
    for place, code in places:
        owners.setdefault(place % length, code)
    free = (slot for slot in range(length) if slot not in owners)
    slots = {code: slot for slot, code in owners.items()}
    return {code: slots[code] if code in slots else next(free) for _, code in places}
