"""The snapshot: all that a front end draws of a plot at one moment, as plain data and arrays."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.interaction.pictures.glide import Glide
from gpu_gsp.interaction.pictures.picture import Picture
from gpu_gsp.interaction.state import State
from gpu_gsp.render.labels import Label
from gpu_gsp.render.raster import Raster
from gpu_gsp.render.scene import FixedAxis, Scene, Tick
from gpu_gsp.render.text import counted


class MovingPoints(NamedTuple):
    """The inputs of the shader glide.vert, which draws the records while they glide.

    Attributes
    ----------
    places, stands_for, styles
        One row for each point that is drawn: its positions and the number of points that it
        represents (from `PointCloud`), and its colour index and priority.
    shifts, bends
        The arrays of the keyframes that are blended, each with its weight. A shift has a weight
        for x and one for y, which also convert its cells to shares of the plot area.
    lens
        The factors for x and y, and then the offsets, that zoom and pan the points.
    capacity
        The number of records that a cell may hold.
    by_priority
        Whether overlapping points are stacked by their priority. A subset with no selection is
        not, since its points are enlarged, and rare colours on top would look too common.
    """

    places: NDArray[np.uint16]
    stands_for: NDArray[np.float32]
    styles: NDArray[np.uint16]
    shifts: list[tuple[NDArray[np.int16], tuple[float, float]]]
    bends: list[tuple[NDArray[np.int16], float]]
    distortion: float = 0.0
    lens: tuple[float, ...] = (1.0, 1.0, 0.0, 0.0)
    capacity: int = 1
    by_priority: bool = False


class Snapshot(NamedTuple):
    """What is shown. While there are `moving` points, they are drawn in place of the raster.

    Attributes
    ----------
    scene
        The axes, legend and titles as in a saved figure, but with the ticks where they lie now.
    status
        The status line's phrases: the selection, the layout's errors, and whether it is exact.
    notes
        The warnings of the plot.
    labels
        The names of categories on the data. There are none while the points move.
    """

    raster: Raster
    scene: Scene[FixedAxis]
    moving: MovingPoints | None
    status: list[str]
    notes: list[str]
    labels: list[Label]


def take_snapshot(state: State) -> Snapshot | None:
    """Return what is to be drawn now, or None before the first layout has arrived."""
    picture, moving = state.picture, None
    if picture is None:
        return None
    scene = picture.scene.map_axes(lambda axis, *_: axis.at_rest())
    x = scene.x._replace(ticks=[*_ticks(state, picture, 0)])
    y = scene.y._replace(ticks=[*_ticks(state, picture, 1)])
    scene = replace(scene, x=x, y=y)
    if state.glide and not state.is_still:
        moving = _moving_points(state, picture, state.glide)
        drawn, records = len(moving.styles), len(picture.colors.classes)
        some = f"{drawn:,} of " * (drawn < records) + counted(records, "record")
        summary = f"Preview of {some}: positions are approximate"
        scene = replace(scene, summary=[summary], caption="")

    status = [f"{counted(picture.selected, 'record')} selected"] * bool(picture.selected)
    if errors := picture.layout.errors:
        status.append(f"Displacement error {errors[0]:,.1f} px, overlap error {errors[1]:.1%}")
    status.append("Exact" if state.is_exact else "Settling…")
    return Snapshot(
        picture.raster, scene, moving, status, picture.notes, [] if moving else picture.labels
    )


def _ticks(state: State, picture: Picture, axis: int) -> Iterator[Tick]:
    """Yield the ticks of an axis where they have glided to, without those that would collide."""
    scene, glide, lens = picture.scene, state.glide, state.lenses[axis]
    size = state.view.options.size if picture.can_move else None  # A stale picture is stretched.
    length = scene.span[axis] / scene.size[axis] * (size or scene.size)[axis] / state.scale
    bending = glide.bending(picture.motion.keyframe) if glide else {}
    bases = [(keyframe.bases[axis], share) for keyframe, share in bending.items()]
    free_from = -length
    for position, tick in (scene.x, scene.y)[axis].at(glide.distortion if glide else 0.0, bases):
        shown = lens.shows(position)
        if -1e-6 <= shown <= 1 + 1e-6 and shown * length - tick.room / 2 >= free_from - 1:
            free_from = shown * length + tick.room / 2
            yield Tick(shown, tick.label)


def _moving_points(state: State, picture: Picture, glide: Glide) -> MovingPoints:
    """Gather the shader's inputs for the present state of the glide and the lenses."""
    cloud, styles, (x, y) = picture.motion.cloud, picture.vertex_styles, state.lenses
    bending = glide.bending(picture.motion.keyframe)
    across, up = (np.divide(picture.scene.span, picture.scene.size) / (x.width, y.width)).tolist()
    weights = {keyframe: glide.weights.get(keyframe, 0.0) for keyframe in bending}
    return MovingPoints(
        cloud.places,
        cloud.stands_for,
        styles,
        shifts=[(key.shifts, (w / key.grid[0], w / key.grid[1])) for key, w in weights.items()],
        bends=[(key.bends, share) for key, share in bending.items() if key.bends is not None],
        distortion=glide.distortion,
        lens=(across, up, -x.start * across, -y.start * up),
        capacity=state.overlap_scale.capacity(state.view.options.overlap),
        by_priority=len(styles) == len(picture.colors.classes) or picture.selected > 0,
    )
