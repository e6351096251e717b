"""The snapshot: all that a front end draws of a plot at one moment, as plain data and arrays."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from gpu_gsp.backends.protocol import Array, Grid
from gpu_gsp.interaction.pictures.glide import Glide
from gpu_gsp.interaction.pictures.picture import Picture
from gpu_gsp.interaction.state import State
from gpu_gsp.interaction.zoom import Lens
from gpu_gsp.render.labels import Label
from gpu_gsp.render.layers import Boxes
from gpu_gsp.render.raster import Raster
from gpu_gsp.render.scene import FixedAxis, Key, Scene, Tick
from gpu_gsp.render.text import counted

_SELECTED = (
    "The legend and the summary count those in view. The histograms, the rows and the queries have "
    "them all."
)
_DISPLACEMENT = (
    "The mean way from a record's place on linear axes. It includes the warp, which the ticks "
    "follow. The mean shift is only the move that they do not show."
)
_OVERLAP = "The share of the records that share their cell with another."
_EXACT = "This is the picture that Python and the command line draw, pixel for pixel."
_SETTLING = "The exact picture is being made."


class Blended(NamedTuple):
    """The arrays and the grid of one `Keyframe`, with their weights in a glide."""

    places: Array
    shifts: Array
    looks: Array
    grid: Grid
    place_weight: float
    shift_weight: float


class MovingPoints(NamedTuple):
    """The inputs of the shader glide.vert, which draws the records while they glide.

    `styles` has each point's colour index and depth, and `extent` the shares of the plot area that
    the axes span. `ink` is that of the raster.
    """

    styles: Array
    layouts: list[Blended]
    distortion: float = 0.0
    extent: tuple[float, float] = 1.0, 1.0
    ink: int = 0


class Snapshot(NamedTuple):
    """What is shown. While there are `moving` points, they are drawn in place of the raster.

    The arrays of the raster and of the points are the backend's, so they may be on a GPU.

    Attributes
    ----------
    lenses
        For x and y, the part of the raster that is in view.
    scene
        The axes, legend and titles as in a saved figure, but with the axes as they lie now.
    status
        The status line's phrases, each with its explanation: the selection, the layout's errors,
        and whether it is exact.
    notes
        The warnings of the plot.
    layers, labels
        The lines between bins, and the names on the data. There are none during a move.
    """

    raster: Raster
    lenses: tuple[Lens, Lens]
    scene: Scene[FixedAxis]
    moving: MovingPoints | None
    status: list[tuple[str, str]]
    notes: list[str]
    layers: tuple[Boxes, ...]
    labels: list[Label]


def take_snapshot(state: State) -> Snapshot | None:
    """Return what is to be drawn now, or None before the first layout has arrived."""
    picture, preview, is_still = state.picture, state.preview, state.is_still
    if picture is None:
        return None
    is_magnified = state.lenses != (Lens(), Lens())
    glide = None if is_still or is_magnified else state.glide
    scene = picture.scene.map_axes(lambda axis, *_: axis.at_rest())
    scene = replace(scene, x=_axis(state, picture, glide, 0), y=_axis(state, picture, glide, 1))
    feed = state.feed
    if feed and feed.has_marks and is_still:
        scene = replace(scene, paths=picture.marked_paths)
    if not is_still:
        summary = (
            f"Preview of {counted(picture.layout.points, 'record')}: positions are approximate"
        )
        if is_magnified:
            summary = "The last picture, moved: the records in view are yet to be counted"
        key = scene.key and _without_counts(scene.key) if is_magnified else scene.key
        scene = replace(scene, summary=[summary], key=key)
    return Snapshot(
        raster=preview.raster if preview else picture.raster,
        lenses=state.lenses,
        scene=scene,
        moving=_moving_points(picture, glide) if glide else None,
        status=[*_status(state, picture)],
        notes=[*picture.notes, feed.note] if feed and feed.note else picture.notes,
        layers=picture.raster.layers * is_still,
        labels=picture.labels * is_still,
    )


def _without_counts(key: Key[FixedAxis]) -> Key[FixedAxis]:
    return replace(key, entries=[entry._replace(records=None) for entry in key.entries])


def _status(state: State, picture: Picture) -> Iterator[tuple[str, str]]:
    selected, in_view = picture.selected
    if selected:
        some = f", {in_view:,} in view" * (in_view < selected)
        yield f"{counted(selected, 'record')} selected{some}", _SELECTED
    if state.is_still and (errors := picture.layout.errors):
        if errors[0] is not None:
            yield f"Displacement error {errors[0]:,.1f} px from an ordinary plot", _DISPLACEMENT
        yield f"overlap error {errors[1]:.1%}", _OVERLAP
    yield from state.feed.status() if state.feed else ()
    yield ("Exact", _EXACT) if state.is_exact else ("Settling…", _SETTLING)


def _axis(state: State, picture: Picture, glide: Glide | None, number: int) -> FixedAxis:
    """Return an axis as it lies now, without the ticks that would collide."""
    scene, lens = picture.scene, state.lenses[number]
    size = state.view.options.size if picture.can_move else None  # A stale picture is stretched.
    length = scene.span[number] / scene.size[number] * (size or scene.size)[number] / state.scale
    axis = (scene.x, scene.y)[number]
    distortion, bases = axis.distortion, []
    if state.preview:
        distortion, bases = state.preview.distortion, [(state.preview.bases[number], 1.0)]
    elif glide and picture.keyframe:
        weights = glide.place_weights(picture.keyframe).items()
        distortion, bases = glide.distortion, [(it.bases[number], share) for it, share in weights]
    ticks, free_from = [], -length
    for position, tick in axis.at(distortion, bases):
        shown = lens.shows(position)
        if -1e-6 <= shown <= 1 + 1e-6 and shown * length - tick.room / 2 >= free_from - 1:
            free_from = shown * length + tick.room / 2
            ticks.append(Tick(shown, tick.label))
    return FixedAxis(axis.title, ticks, axis.is_inverted, axis.moves(distortion, bases))


def _moving_points(picture: Picture, glide: Glide) -> MovingPoints:
    """Gather the shader's inputs for the present state of the glide."""
    assert picture.keyframe is not None
    layouts = [
        Blended(key.places, key.shifts, key.looks, key.grid, share, glide.weights.get(key, 0.0))
        for key, share in glide.place_weights(picture.keyframe).items()
    ]
    (across, up), (width, height) = picture.scene.span, picture.scene.size
    extent, ink = (across / width, up / height), picture.raster.ink
    return MovingPoints(picture.vertex_styles, layouts, glide.distortion, extent, ink)
