"""Draw a cloud of moving points, and find out how many this renderer can move."""

import time
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.interaction.glide import SLOTS
from gpu_gsp.interaction.state import State
from gpu_gsp.render.gl.cell_pass import color_table
from gpu_gsp.render.gl.shaders import compile_program

_SECONDS_FOR_POINTS = 0.02  # Of a frame.
_FEWEST_POINTS, _MOST_POINTS = 1 << 16, 1 << 24
_TRIALS = 1 << 15, 1 << 18, 1 << 21
_LONG_ENOUGH = 0.004  # Seconds from which a trial measures the points, and not the driver.


class _Vertices(NamedTuple):
    """The attributes of shaders/glide.vert."""

    places: NDArray[np.uint16]
    stands_for: NDArray[np.float32]
    vertex_styles: NDArray[np.uint16]
    shifts: list[NDArray[np.int16]]
    bends: list[NDArray[np.int16]]


class GlidePass:
    """Runs shaders/glide.vert. An array is sent to OpenGL once, for as long as frames use it."""

    def __init__(self, context: Any) -> None:
        self._context = context
        self._program = compile_program(context, "glide.vert", "glide.frag")
        self._sent: dict[int, tuple[NDArray[Any], Any]] = {}  # By the identity of the array.

    def draw(self, state: State, size: tuple[int, int]) -> None:
        """Fill a viewport of that size. The state must have a picture."""
        picture, glide, lenses = state.picture, state.glide, state.lenses
        assert picture is not None
        assert glide is not None
        raster, program = picture.raster, self._program
        weights = [(w / key.grid[0], w / key.grid[1]) for key, w in glide.weights.items()]
        program["weights"] = weights + [(0.0, 0.0)] * (SLOTS - len(weights))
        program["distortion"] = glide.distortion
        spans = np.divide(picture.scene.span, raster.size) / [lens.width for lens in lenses]
        program["lens"] = (
            *spans,
            *(-lens.start * span for lens, span in zip(lenses, spans, strict=True)),
        )
        growth = np.sqrt(np.prod(spans * size / picture.scene.span))
        program["point_size"] = max(1.0, raster.point_size * min(growth, 2.0))
        program["capacity"] = state.overlap_scale.capacity(state.view.options.overlap)

        bending = glide.bending(picture.motion.keyframe)
        bent = [(key.bends, share) for key, share in bending.items() if key.bends is not None]
        program["bend_weights"] = [share for _, share in bent] + [0.0] * (SLOTS - len(bent))
        shifts = [keyframe.shifts for keyframe in bending]
        bends = [bends for bends, _ in bent] or shifts[:1]
        cloud = picture.motion.cloud
        if needs_depth(state):
            self._context.enable(self._context.DEPTH_TEST)
        if len(cloud.members):
            self._draw(
                _Vertices(cloud.places, cloud.stands_for, picture.vertex_styles, shifts, bends),
                raster.colors,
            )

    def measure(self) -> int:
        """Return how many points fit into a frame. It draws into the current framebuffer."""
        program = self._program
        program["lens"], program["point_size"], program["capacity"] = (1, 1, 0, 0), 2, 1
        colors, seconds, count = np.zeros((1, 4), np.uint8), 0.0, 0
        for count in _TRIALS:
            rising = np.linspace(0, 0xFFFF, count).astype(np.uint16)
            places = np.stack((rising * np.uint16(16), rising) * 2, axis=1)
            zeros = np.zeros((count, 2), np.int16)
            vertices = _Vertices(
                places, np.ones(count, np.float32), zeros.view(np.uint16), [zeros], [zeros]
            )
            seconds = min(self._time(vertices, colors) for _ in range(2))
            if seconds > _LONG_ENOUGH:
                break
        self.release()
        return int(np.clip(count * _SECONDS_FOR_POINTS / seconds, _FEWEST_POINTS, _MOST_POINTS))

    def release(self, but: tuple[NDArray[Any], ...] = ()) -> None:
        """Free what was sent to OpenGL."""
        for key in self._sent.keys() - map(id, but):
            self._sent.pop(key)[1].release()

    def _time(self, vertices: _Vertices, colors: NDArray[np.uint8]) -> float:
        self._context.clear()
        self._context.finish()
        start = time.perf_counter()
        self._draw(vertices, colors)
        self._context.finish()
        return time.perf_counter() - start

    def _draw(self, vertices: _Vertices, colors: NDArray[np.uint8]) -> None:
        context, (places, stands_for, vertex_styles, shifts, bends) = self._context, vertices
        self.release(but=(places, stands_for, vertex_styles, *shifts, *bends, colors))
        if id(colors) not in self._sent:
            table = color_table(colors)
            self._sent[id(colors)] = colors, context.texture(table.shape[1::-1], 4, table)
        self._sent[id(colors)][1].use(0)

        content = [
            (self._buffer(places), "4u2", "places"),
            (self._buffer(stands_for), "f", "stands_for"),
            (self._buffer(vertex_styles), "2u2", "vertex_style"),
            *((self._buffer(shifts[n % len(shifts)]), "2i2", f"shift{n}") for n in range(SLOTS)),
            *((self._buffer(bends[n % len(bends)]), "2i2", f"bend{n}") for n in range(SLOTS)),
        ]
        points = context.vertex_array(self._program, content)
        context.enable(context.PROGRAM_POINT_SIZE)
        points.render(context.POINTS, len(places))
        points.release()

    def _buffer(self, array: NDArray[Any]) -> Any:
        if id(array) not in self._sent:
            self._sent[id(array)] = array, self._context.buffer(array)
        return self._sent[id(array)][1]


def needs_depth(state: State) -> bool:
    """Tell whether points are drawn by priority, for which the depth buffer must be cleared.

    The points of a subset are enlarged, so rare colours on top would look too common.
    """
    if (picture := state.picture) is None or state.is_still:
        return False
    return len(picture.vertex_styles) == len(picture.colors.classes) or picture.selected > 0
