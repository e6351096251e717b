"""Draw a cloud of moving points, and find out how many this renderer can move."""

import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.interaction.pictures.glide import SLOTS
from gpu_gsp.interaction.snapshot import MovingPoints
from gpu_gsp.render.gl.cell_pass import color_table
from gpu_gsp.render.gl.shaders import compile_program
from gpu_gsp.render.raster import Raster

_SECONDS_FOR_POINTS = 0.02  # The time that each frame may spend on drawing points.
_FEWEST_POINTS, _MOST_POINTS = 1 << 16, 1 << 24
_TRIALS = 1 << 15, 1 << 18, 1 << 21
_LONG_ENOUGH = 0.004  # Seconds from which a trial measures the points, and not the driver.


class GlidePass:
    """Draws moving points with glide.vert. Each array is uploaded once, and kept while in use."""

    def __init__(self, context: Any) -> None:
        self._context = context
        self._program = compile_program(context, "glide.vert", "glide.frag")
        self._sent: dict[int, tuple[NDArray[Any], Any]] = {}  # By the identity of the array.

    def draw(self, points: MovingPoints, raster: Raster, growth: float) -> None:
        """Fill the viewport. Zoom and resizing have enlarged the picture by `growth`."""
        if points.by_priority:
            self._context.enable(self._context.DEPTH_TEST)
        if len(points.places):
            self._draw(points, raster.colors, max(1.0, raster.point_size * min(growth, 2.0)))

    def measure(self) -> int:
        """Return how many points fit into a frame. It draws into the current framebuffer."""
        colors, seconds, count = np.zeros((1, 4), np.uint8), 0.0, 0
        for count in _TRIALS:
            rising = np.linspace(0, 0xFFFF, count).astype(np.uint16)
            places = np.stack((rising * np.uint16(16), rising) * 2, axis=1)
            zeros = np.zeros((count, 2), np.int16)
            ones, still = np.ones(count, np.float32), [(zeros, (0.0, 0.0))]
            points = MovingPoints(places, ones, zeros.view(np.uint16), still, [])
            seconds = min(self._time(points, colors) for _ in range(2))
            if seconds > _LONG_ENOUGH:
                break
        self.release()
        return int(np.clip(count * _SECONDS_FOR_POINTS / seconds, _FEWEST_POINTS, _MOST_POINTS))

    def release(self, but: tuple[NDArray[Any], ...] = ()) -> None:
        """Free the OpenGL buffers and textures, except those of the arrays in `but`."""
        for key in self._sent.keys() - map(id, but):
            self._sent.pop(key)[1].release()

    def _time(self, points: MovingPoints, colors: NDArray[np.uint8]) -> float:
        self._context.clear()
        self._context.finish()
        start = time.perf_counter()
        self._draw(points, colors, 2)
        self._context.finish()
        return time.perf_counter() - start

    def _draw(self, moving: MovingPoints, colors: NDArray[np.uint8], point_size: float) -> None:
        context, program, (places, stands_for, styles, *_) = self._context, self._program, moving
        program["lens"], program["distortion"] = moving.lens, moving.distortion
        program["point_size"], program["capacity"] = point_size, moving.capacity
        program["weights"] = ([weight for _, weight in moving.shifts] + [(0, 0)] * SLOTS)[:SLOTS]
        program["bend_weights"] = ([weight for _, weight in moving.bends] + [0] * SLOTS)[:SLOTS]
        shifts = [array for array, _ in moving.shifts]
        bends = [array for array, _ in moving.bends] or shifts[:1]
        self.release(but=(places, stands_for, styles, *shifts, *bends, colors))
        if id(colors) not in self._sent:
            table = color_table(colors)
            self._sent[id(colors)] = colors, context.texture(table.shape[1::-1], 4, table)
        self._sent[id(colors)][1].use(0)

        content = [
            (self._buffer(places), "4u2", "places"),
            (self._buffer(stands_for), "f", "stands_for"),
            (self._buffer(styles), "2u2", "vertex_style"),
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
