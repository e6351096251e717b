"""The hills that shading shows, and the direction from which they are lit."""

import math
from typing import NamedTuple

import numpy as np

from gpu_gsp.backends.protocol import Array
from gpu_gsp.layout.ellipses import fit_shapes, rotations, squeezes
from gpu_gsp.layout.points import zeros_for
from gpu_gsp.layout.result import Placed

LIGHTS = ("along", "across", "cluster-along", "cluster-across")

_USUAL_DIRECTION = math.radians(135)  # Of data that has none.
# An axis has two ends, and the light is at the one in the half turn from here. Lit from below,
# hills would look like hollows.
_LOWEST_LIGHT = math.radians(10)


class Relief(NamedTuple):
    """The result of `Backend.relief`, and the light's angle in its frame, in radians."""

    tilts: Array
    light: float


class Landscape:
    """The reliefs of one layout. One serves all lights that are the same for every cluster."""

    def __init__(self, placed: Placed) -> None:
        self._placed = placed
        self._tilts: dict[str, Array] = {}
        self._main_direction: float | None = None

    def under(self, light: str | float) -> Relief:
        """Return the relief for one of `LIGHTS`, or for an angle in degrees."""
        if not isinstance(light, str):
            return Relief(self._tilts_for(""), math.radians(light))
        if light.startswith("cluster-"):
            return Relief(self._tilts_for(light), 0.0)
        return Relief(self._tilts_for(""), float(_light_angle(self._direction(), light)))

    def _direction(self) -> float:
        if self._main_direction is None:
            backend, origins = self._placed.points.backend, self._placed.all_origins()
            whole = fit_shapes(backend.moments(origins, zeros_for(origins), 1))
            self._main_direction = whole.angles[0] if whole.ratios[0] > 1 else _USUAL_DIRECTION
        return self._main_direction

    def _tilts_for(self, cluster_light: str) -> Array:
        """Under a light for each cluster, tilts are turned so that every light is at angle 0."""
        if cluster_light in self._tilts:
            return self._tilts[cluster_light]
        placed, backend = self._placed, self._placed.points.backend
        is_elliptical = placed.method.placement == "ellipsoid"
        frames = np.eye(2)[np.newaxis]
        if is_elliptical or cluster_light:
            groups, _, shapes, _ = placed.grouping
            if is_elliptical:
                frames = squeezes(shapes.angles, shapes.ratios)
            if cluster_light:
                directions = np.where(shapes.ratios > 1, shapes.angles, self._direction())
                frames = rotations(_light_angle(directions, cluster_light)) @ frames
        else:
            groups = backend.xp.zeros(len(placed.origins), np.int32)
        frames = backend.upload(frames.reshape(-1, 4))
        self._tilts[cluster_light] = backend.relief(
            placed.origins, placed.cells, groups, frames, placed.grid, placed.capacity
        )
        return self._tilts[cluster_light]


def _light_angle(direction: Array, light: str) -> Array:
    axis = direction + (math.pi / 2 if light.endswith("across") else 0)
    return (axis - _LOWEST_LIGHT) % math.pi + _LOWEST_LIGHT
