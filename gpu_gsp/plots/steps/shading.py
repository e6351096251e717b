"""Add to the plain colours of placed records: tone, light, dots, and the backdrop of a facet."""

import numpy as np

from gpu_gsp.backends.protocol import OWNER_BITS, PALE_TONE, SUBPIXELS, Array
from gpu_gsp.layout.shading.dots import Dots, DotStyle, draw_dots
from gpu_gsp.layout.shading.tone import Tone, outlines, ramp_up_to, spare_odd_ones, with_emphasis
from gpu_gsp.plots.kinds.base import PlotData, PlotLayout
from gpu_gsp.render.colors import mixed
from gpu_gsp.render.raster import Raster, Shading

_BOLD = 0.02  # The largest share of the records that is enlarged among muted zeros.


def shade(data: PlotData, layout: PlotLayout, flat: Raster) -> Raster:
    """Return the finished cells of a kind that places records."""
    options, backend, canvas = data.spec.options, data.points.backend, flat.color_indices
    raster, tone, is_lit = flat._replace(ink=data.theme.deepest), None, options.chosen_ambient < 1
    if options.chosen_tone:
        tone, deepest = (
            tone_of(layout, canvas),
            None if has_outlines(data) else layout.deepest_load(data),
        )
        tones = _on_ramp(data, layout, tone, canvas, deepest) if deepest else tone.tones
        raster = raster._replace(tones=visible_tones(data, tones, canvas))
        is_lit &= not (options.shades_by_default and (deepest or has_outlines(data)))
    if is_lit:
        heights = tone.heights if tone and options.relief is not True else None
        relief = layout.reliefs.under(options.chosen_light, options.chosen_relief, heights)
        raster = raster._replace(shading=Shading(*relief, options.chosen_ambient))
    if dots := dots_of(data, layout, canvas):
        raster = raster._replace(dots=dots.pixels, is_round=dots.centres is not None)
    if data.highlighted:  # Or the grey's deep shadows would draw the eye.
        is_grey = canvas == len(raster.colors) - 1
        if data.has_muted_zeros:
            raster = raster._replace(dots=_in_front(data, layout, ~is_grey * canvas, dots))
        if shading := raster.shading:
            halved = backend.xp.where(
                is_grey[..., np.newaxis], shading.normals >> 1, shading.normals
            )
            raster = raster._replace(shading=shading._replace(normals=halved))
        if tone:
            raster = raster._replace(tones=with_emphasis(backend, raster.tones, is_grey))
    facet = data.spec.facet
    if facet and facet.backdrop and (others := layout.backdrop(data)) is not None:
        raster = _with_backdrop(data, raster, others)
    return raster


def _in_front(data: PlotData, layout: PlotLayout, canvas: Array, behind: Dots | None) -> Array:
    """Return the pixels of dots, with the highest values enlarged over muted zeros.

    `canvas` lacks the zeros. So few are enlarged that low values never pass for common ones.
    """
    backend, style, coloring = data.points.backend, layout.dot_style(data), data.whole.shown
    if not (style.has_halos and style.scale):
        return behind and behind.pixels
    from_top = np.cumsum(coloring.counts[: coloring.graded][::-1])[::-1]
    is_high = np.zeros(len(coloring.colors), bool)
    is_high[coloring.color_indices[np.flatnonzero(from_top <= _BOLD * coloring.counts.sum())]] = (
        True
    )
    xp, side = backend.xp, style.point_size
    style, high = style._replace(is_bold=True), canvas * xp.take(backend.upload(is_high), canvas)
    radii = backend.dot_radii(high, None, style.reach, style.radii)
    centres = None if behind is None or behind.centres is None else behind.centres * (high > 0)
    front = backend.dots(radii, centres, side)
    is_free = xp.repeat(xp.repeat(high == canvas, side, axis=0), side, axis=1)
    is_seen = is_free & (front >= (SUBPIXELS // 2) << OWNER_BITS)
    return xp.where(is_seen, front, behind.pixels if behind else np.uint16(0))


def _on_ramp(
    data: PlotData, layout: PlotLayout, tone: Tone, canvas: Array, deepest: float
) -> Array:
    """Return the tones of records that share cells. A rare colour among others stays exact."""
    backend, rare = data.points.backend, layout.require_placed(data).rare.color_indices
    tones = ramp_up_to(backend, tone, deepest)
    if len(rare):
        is_rare = np.zeros(len(data.shown.colors), bool)
        is_rare[[*rare]] = True
        is_kept = backend.xp.take(backend.upload(is_rare), canvas) & (tone.tones > PALE_TONE)
        spare_odd_ones(backend, tones, canvas, is_kept, data.coloring.graded)
    return tones


def has_outlines(data: PlotData) -> bool:
    """Tell whether the density is shown by lines, because a tone would pass for a value."""
    return data.spec.options.chosen_tone and data.coloring.is_by_lightness


def visible_tones(data: PlotData, tones: Array, canvas: Array) -> Array:
    """Return the tones of a canvas as they are drawn with the plot's colours."""
    return outlines(data.points.backend, tones, canvas) if has_outlines(data) else tones


def tone_of(layout: PlotLayout, canvas: Array) -> Tone:
    """Return the tone of a layout, given a canvas of its records in any colours."""
    placed = layout.placed
    assert placed is not None
    backend = placed.points.backend
    return layout.remembered(
        "tone", None, lambda: Tone(*backend.tones(placed.toned_counts(), canvas))
    )


def dots_of(data: PlotData, layout: PlotLayout, canvas: Array) -> Dots | None:
    """Return the dots of a layout, given a canvas of its records in any colours."""
    style, backend = layout.dot_style(data), data.points.backend
    has_tone = data.spec.options.chosen_tone

    def draw() -> Dots | None:
        tones = tone_of(layout, canvas).tones if has_tone else None
        return draw_dots(backend, canvas, style, layout.placed, tones)

    return layout.remembered("dots", (style, has_tone), draw)


def looks_of(
    data: PlotData, raster: Raster, dots: Dots | None
) -> tuple[Array | None, Array | None]:
    """Return for each cell the tone and the rim that its record has while it moves, if any."""
    return None if has_outlines(data) else raster.tones, dots and dots.rims(raster.point_size)


def _with_backdrop(data: PlotData, raster: Raster, others: Array) -> Raster:
    """Put grey on those of the `others` cells that are empty."""
    backend, own, dots = data.points.backend, raster.color_indices, raster.dots
    grey = (others & (own == 0)) * np.uint16(len(raster.colors))
    if raster.is_round and (
        behind := draw_dots(backend, grey, DotStyle(raster.point_size, True, False, 1.0))
    ):
        is_in_front = 2 * (dots >> OWNER_BITS) > behind.pixels >> OWNER_BITS
        dots = backend.xp.where(is_in_front, dots, behind.pixels)
    color = mixed(data.theme.background, data.theme.muted, 0.5 if data.highlighted else 1)
    colors = np.vstack((raster.colors, np.array(color, np.uint8)))
    return raster._replace(color_indices=own + grey, colors=colors, dots=dots)
