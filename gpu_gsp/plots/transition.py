"""The way from an ordinary scatter plot to a generalized one, as an animation.

First the axes are distorted, and then the records move from their origins to their cells.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gpu_gsp.errors import BadValueError
from gpu_gsp.layout.scale import Scale
from gpu_gsp.plots.stages import Stages
from gpu_gsp.plots.stages.scatter import ScatterStages
from gpu_gsp.render.raster import Image, Raster
from gpu_gsp.render.renderers import render
from gpu_gsp.render.scene import Axis, Scene
from gpu_gsp.render.text import counted

_STEPS = 12  # Frames in each of the two movements.
_MOVING, _AT_START, _BETWEEN, _AT_END = 70, 1_500, 600, 3_000  # Milliseconds.


class Still(NamedTuple):
    """One frame: the plot area, what goes around it, and for how many milliseconds."""

    area: Image
    scene: Scene
    duration: int


def transition(stages: Stages, frame: bool) -> tuple[Sequence[Image], Sequence[int]]:
    """Return the frames and their durations. The last frame shows the plot itself."""
    if not isinstance(stages, ScatterStages):
        raise BadValueError("Only the kind 'scatter' has a transition. Save a PNG, SVG or PDF.")
    areas, scenes, durations = zip(*_stills(stages), strict=True)
    if not frame:
        return areas, durations
    from gpu_gsp.render.frame import steady_frames  # Matplotlib's figures are slow to import.

    return steady_frames(scenes, areas), durations


def _stills(stages: ScatterStages) -> Iterator[Still]:
    final, options = stages.placed.distortion, stages.options
    eased = [(1 - math.cos(math.pi * step / _STEPS)) / 2 for step in range(1, _STEPS)]
    steps = [(0.0, 0.0, _AT_START)]
    if final:
        steps += [(share * final, 0.0, _MOVING) for share in eased] + [(final, 0.0, _BETWEEN)]
    steps += [(final, share, _MOVING) for share in eased]
    for distortion, spread, duration in steps:
        raster, scene = _midway(stages, distortion, spread)
        yield Still(render(raster, options.renderer, options.device), scene, duration)
    yield Still(render(stages.raster, options.renderer, options.device), stages.scene, _AT_END)


def _midway(stages: ScatterStages, distortion: float, spread: float) -> tuple[Raster, Scene]:
    """Draw the records at a distortion, that share of the way from origin to cell."""
    placed, backend, scene = stages.placed, stages.points.backend, stages.scene
    if spread:
        shifts = backend.xp.floor((placed.cells - placed.origins) * np.float32(spread) + 0.5)
        cells = placed.origins + shifts.astype(np.int16)
    else:
        cells = backend.take(stages.points.origins(distortion, placed.grid), placed.order)
    canvas = stages.paint(cells, capacity=len(cells) + 1)
    hidden = len(cells) - int(backend.xp.count_nonzero(canvas))

    def distorted(axis: Axis) -> Axis:
        return axis._replace(scale=Scale(axis.scale.coordinate, distortion, axis.scale.cells))

    summary = [counted(len(cells), "record"), f"distortion {distortion:.2f}", f"{hidden:,} hidden"]
    return (
        stages.raster._replace(swatches=canvas, shading=None, overlay=None),
        scene._replace(x=distorted(scene.x), y=distorted(scene.y), summary=summary),
    )
