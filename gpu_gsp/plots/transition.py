"""The way from an ordinary scatter plot to a generalized one, as an animation.

First the axes are warped and ties spread, and then the records move from their origins to their
cells.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpu_gsp.errors import BadValueError
from gpu_gsp.layout.axes.family import Warp
from gpu_gsp.layout.axes.scale import Scale
from gpu_gsp.layout.shading.dots import draw_dots
from gpu_gsp.plots.pipeline import Result
from gpu_gsp.plots.steps.overlays import in_pixels, paths_of
from gpu_gsp.plots.steps.shading import visible_tones
from gpu_gsp.render.raster import Image, Raster
from gpu_gsp.render.renderers import render
from gpu_gsp.render.scene import Axis, Scene
from gpu_gsp.render.text import counted

_STEPS = 12  # Frames in each of the two movements.
_MOVING, _AT_START, _BETWEEN, _AT_END = 70, 1_500, 600, 3_000  # Milliseconds.


class Still(NamedTuple):
    """One image of the animation: the plot area, its frame, and for how many milliseconds."""

    area: Image
    scene: Scene[Axis]
    duration: int


def transition(result: Result, frame: bool) -> tuple[Sequence[Image], Sequence[int]]:
    """Return the images of the animation, and their durations. The last is the plot itself."""
    if not result.data.spec.kind.warps_axes:
        raise BadValueError("Only the kind 'scatter' has a transition. Save a PNG, SVG or PDF.")
    areas, scenes, durations = zip(*_stills(result), strict=True)
    if not (frame or scenes[-1].paths):
        return areas, durations
    from gpu_gsp.render.figure.page import Page, steady_frames

    if not frame:
        pairs = zip(scenes, areas, strict=True)
        return [Page(scene, frame=False).image(area) for scene, area in pairs], durations
    return steady_frames(scenes, areas), durations


def _stills(result: Result) -> Iterator[Still]:
    warp, options, points = result.layout.warp, result.data.spec.options, result.placed.points
    assert warp is not None
    eased = [(1 - math.cos(math.pi * step / _STEPS)) / 2 for step in range(1, _STEPS)]
    steps = [(0.0, 0.0, _AT_START)]
    if warp.distortion or warp.stretch or points.x.is_jittered or points.y.is_jittered:
        steps += [(share, 0.0, _MOVING) for share in eased] + [(1.0, 0.0, _BETWEEN)]
    steps += [(1.0, share, _MOVING) for share in eased]
    for warped, shifted, duration in steps:
        raster, scene = _midway(result, warp, warped, shifted)
        yield Still(render(raster, options.renderer, options.device), scene, duration)
    yield Still(render(result.raster(), options.renderer, options.device), result.scene(), _AT_END)


def _midway(
    result: Result, warp: Warp, warped: float, shifted: float
) -> tuple[Raster, Scene[Axis]]:
    """Draw the records part of the way: with a share of their warp, and a share of their shift."""
    data, layout, placed, scene = result.data, result.layout, result.placed, result.scene()
    backend = data.points.backend
    across, up = (stretch.partly(warped) for stretch in warp.stretches)
    distortion, axes = (
        warped * warp.distortion,
        data.family().shaped(warp._replace(stretches=(across, up))),
    )
    if warped == 1:
        shifts = backend.xp.floor((placed.cells - placed.origins) * np.float32(shifted) + 0.5)
        cells = placed.origins + shifts.astype(np.int16)
    else:
        axes = replace(axes, x=axes.x.partly_spread(warped), y=axes.y.partly_spread(warped))
        cells = backend.take(data.on_axes(axes).origins(distortion, placed.grid), placed.order)
    canvas = backend.paint(cells, layout.color_indices(data), placed.grid, len(cells) + 1)
    hidden = len(cells) - int(backend.xp.count_nonzero(canvas))
    tones = true_tones = None
    if data.spec.options.chosen_tone and shifted:  # It sets in as the records leave their places.
        true_tones = backend.tones(placed.counts(), canvas)[0]
        tones = (visible_tones(data, true_tones, canvas) * np.float32(shifted)).astype(np.int8)
    dots = draw_dots(backend, canvas, layout.dot_style(data), tones=true_tones)

    x, y = (
        axis._replace(scale=Scale(coordinate, distortion, axis.scale.cells))
        for axis, coordinate in ((scene.x, axes.x), (scene.y, axes.y))
    )
    of_data = (path for path in paths_of(result.drawings) if not path.in_pixels)
    paths = in_pixels(of_data, x, y, layout.span, layout.size)
    warps = [f"stretch {warped * warp.stretch:.2f}"] * bool(warp.stretch)
    warps += [f"distortion {distortion:.2f}"] * bool(warp.distortion or not warps)
    summary = [counted(len(cells), "record"), *warps, f"{hidden:,} hidden"]
    return (
        result.raster()._replace(
            color_indices=canvas,
            shading=None,
            layers=(),
            dots=dots and dots.pixels,
            tones=tones,
            exact=None,
        ),
        replace(scene, x=x, y=y, summary=summary, crowds=None, paths=paths),
    )
