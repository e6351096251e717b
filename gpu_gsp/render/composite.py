"""Put rasters with the same point size together into one."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.render.raster import Raster
from gpu_gsp.threads import each


def composite(panels: Sequence[tuple[tuple[int, int], Raster]], size: tuple[int, int]) -> Raster:
    """Return one raster of that size, from pairs of a bottom left cell and a raster on the host."""
    rasters = _with_common_colors([raster for _, raster in panels])
    first, side = rasters[0], rasters[0].point_size
    # Beside panels with tone, one without is an ordinary plot, whose relief is level in any light.
    toned_first = sorted(rasters, key=lambda raster: raster.tones is None)
    shading = next((raster.shading for raster in toned_first if raster.shading), None)
    images = {name: image for raster in rasters for name, image in raster.images().items()}
    for name, image in images.items():
        rows, columns = first.window(name, (0, 0), (size[0] // side, size[1] // side))
        images[name] = np.zeros((rows.stop, columns.stop, *image.shape[2:]), image.dtype)
    whole = first._replace(size=size, shading=shading).with_images(images)

    placed = [(corner, raster) for (corner, _), raster in zip(panels, rasters, strict=True)]
    each(lambda panel: _paste(whole, *panel), placed)
    layers = (
        layer._replace(points=layer.points + np.multiply(corner, side))
        for corner, raster in placed
        for layer in raster.layers
    )
    return whole._replace(layers=tuple(layers))


def _paste(whole: Raster, corner: tuple[int, int], raster: Raster) -> None:
    images = raster.images()
    if whole.shading and (own := raster.shading) and (turn := whole.shading.angle - own.angle):
        cos, sin = math.cos(turn), math.sin(turn)  # Its slopes are turned to suit the one light.
        turned = own.normals[..., :2] @ np.array([[cos, sin], [-sin, cos]], np.float32)
        images["normals"] = np.dstack((np.rint(turned), own.normals[..., 2]))
    grid, targets = raster.color_indices.shape[::-1], whole.images()
    for name, image in images.items():
        targets[name][whole.window(name, corner, grid)] = image


def _with_common_colors(rasters: list[Raster]) -> list[Raster]:
    """Return the rasters with one table of colours for all."""
    if all(np.array_equal(raster.colors, rasters[0].colors) for raster in rasters):
        return rasters
    colors = np.vstack([raster.colors[1:] for raster in rasters])
    distinct, indices = np.unique(colors, axis=0, return_inverse=True)
    table = np.vstack((rasters[0].colors[:1], distinct))
    stops = np.cumsum([len(raster.colors) - 1 for raster in rasters])
    pairs = list(zip(rasters, np.split(indices.ravel() + 1, stops[:-1]), strict=True))
    return each(lambda pair: _recolored(*pair, table), pairs)


def _recolored(raster: Raster, indices: NDArray[Any], table: NDArray[np.uint8]) -> Raster:
    """Return a raster for another table, in which its colours have those indices."""
    new = np.append(0, indices).astype(np.uint16)
    return raster._replace(color_indices=new.take(raster.color_indices), colors=table)
