"""Compute the normals and the light with which a layout is shaded.

There are three reliefs. In hill shading, from the papers, the records of each origin form a hill.
In the density relief, each record carries the density at its position to its cell. Under tone, the
height is the density that is truly at each cell.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gpu_gsp.backends.protocol import Array, Floats
from gpu_gsp.layout.clustering.ellipses import fit_shapes, rotations, squeezes
from gpu_gsp.layout.placement import Placed
from gpu_gsp.layout.points import zeros_for

LIGHTS = ("along", "across", "cluster-along", "cluster-across")
TOP_LEFT = 135.0  # Degrees: the light that readers of maps expect.

_USUAL_DIRECTION = math.radians(TOP_LEFT)  # Stands in if the data has no main direction.
# A light along an axis could stand at either end. It takes the end within 180° anticlockwise of
# this angle, since hills that are lit from below look like hollows.
_LOWEST_LIGHT = math.radians(10)
# The tangents of the light's angle from overhead. A lower light would seem to move a hill's top
# off its origin. The density's is 35°, which with a light from the top left makes all shading exact
# in float32, on any renderer.
_HILL_SLANT, _DENSITY_SLANT = math.tan(math.radians(15)), math.sqrt(0.5)


class Relief(NamedTuple):
    """The input of shading: a normal for each cell, and the direction of the light.

    Attributes
    ----------
    normals
        The normals on the backend, in the format of `Backend.relief`.
    light
        The angle from which the light comes, in radians, in the same frame as the normals.
    slant
        The tangent of the light's angle from overhead.
    """

    normals: Array
    light: float
    slant: float


class Reliefs:
    """Computes and caches the reliefs of one layout.

    All lights that are the same for every cluster share their normals, so turning one is cheap.
    """

    def __init__(self, placed: Placed) -> None:
        self._placed = placed
        self._normals: dict[tuple[str, str], Array] = {}

    def under(self, light: str | float, of_density: bool = False, heights: Array = None) -> Relief:
        """Return the relief for a light: one of `LIGHTS`, or an angle in degrees.

        It is that of the tone's `heights` if they are given, the density relief if `of_density`,
        and else hill shading. If each cluster has a light of its own, its normals are rotated so
        that every light is at angle 0.
        """
        cluster_light = light if isinstance(light, str) and light.startswith("cluster-") else ""
        surface = "tone" if heights is not None else "density" if of_density else "hills"
        if (key := (cluster_light, surface)) not in self._normals:
            if surface == "hills":
                self._normals[key] = self._hill_normals(cluster_light)
            else:
                backend = self._placed.points.backend
                normals = backend.terrain(self._carried_heights() if heights is None else heights)
                self._normals[key] = self._turned(normals, cluster_light)
        if isinstance(light, str):
            angle = 0.0 if cluster_light else float(_light_angle(self._direction, light))
        else:
            angle = math.radians(light)
        slant = _HILL_SLANT if surface == "hills" else _DENSITY_SLANT
        return Relief(self._normals[key], angle, slant)

    @cached_property
    def _direction(self) -> float:
        """The direction of the main axis of all origins, in radians."""
        backend, origins = self._placed.points.backend, self._placed.all_origins()
        whole = fit_shapes(backend.moments(origins, zeros_for(origins), 1))
        return float(whole.angles[0]) if whole.ratios[0] > 1 else _USUAL_DIRECTION

    def _turns(self, cluster_light: str) -> Floats:
        """Return for each group the 2×2 rotation that brings its light to angle 0."""
        shapes = self._placed.grouping.shapes
        directions = np.where(shapes.ratios > 1, shapes.angles, self._direction)
        return rotations(_light_angle(directions, cluster_light))

    def _hill_normals(self, cluster_light: str) -> Array:
        """Return the normals of hill shading. `cluster_light` is "" if all share one light."""
        placed, backend = self._placed, self._placed.points.backend
        is_elliptical = placed.request.placement.follows_clusters
        transforms = np.eye(2)[np.newaxis]
        if is_elliptical or cluster_light:
            groups, _, shapes, _ = placed.grouping
            if is_elliptical:
                transforms = squeezes(shapes.angles, shapes.ratios)
            if cluster_light:
                transforms = self._turns(cluster_light) @ transforms
        else:
            groups = backend.xp.zeros(len(placed.origins), np.int32)
        transforms = backend.upload(transforms.reshape(-1, 4))
        return backend.relief(
            placed.origins, placed.cells, groups, transforms, placed.grid, placed.capacity
        )

    def _turned(self, normals: Array, cluster_light: str) -> Array:
        """Rotate the normals of a terrain in place for any `cluster_light`, and return them."""
        if not cluster_light:
            return normals
        placed, backend = self._placed, self._placed.points.backend
        groups = backend.paint(placed.cells, placed.grouping.groups, placed.grid, placed.capacity)
        matrices = self._turns(cluster_light).reshape(-1, 4)
        a, b, c, d = (backend.upload(entry)[groups] for entry in matrices.T)
        u, v = normals[..., 0], normals[..., 1]
        normals[..., 0], normals[..., 1] = a * u + b * v, c * u + d * v
        return normals

    def _carried_heights(self) -> Array:
        """Paint the heights of the density relief: each is that at its record's position."""
        placed, backend = self._placed, self._placed.points.backend
        positions, cells = placed.sample()
        heights = backend.heights(*positions, placed.count_in_blocks(), placed.usual_capacity)
        return backend.paint(cells, heights, placed.grid, placed.capacity)


def _light_angle(direction: Array, light: str) -> Array:
    """Return the angle of a light along or across a direction, in radians, from the upper end."""
    axis = direction + (math.pi / 2 if light.endswith("across") else 0)
    return (axis - _LOWEST_LIGHT) % math.pi + _LOWEST_LIGHT
