"""Draw the moving points, and find out how many this renderer can move."""

import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.frontends.desktop.screen.bridge import Bridge
from gpu_gsp.interaction.pictures.glide import SLOTS
from gpu_gsp.interaction.snapshot import Blended, MovingPoints
from gpu_gsp.render.gl.cell_pass import color_table
from gpu_gsp.render.gl.shaders import compile_program

_SECONDS_FOR_POINTS = 1 / 120  # Half of a frame, at 60 a second.
_FEWEST_POINTS, _MOST_POINTS = 1 << 12, 1 << 24
_TRIALS = 1 << 13, 1 << 16, 1 << 19, 1 << 21
_LONG_ENOUGH = 0.003  # Seconds from which a trial measures the points, and not the driver.


class GlidePass:
    """Draws moving points with glide.vert. Each array is uploaded once, and kept while in use."""

    def __init__(self, context: Any, bridge: Bridge) -> None:
        self._context, self._bridge = context, bridge
        self._program = compile_program(context, "glide.vert", "glide.frag")
        self._sent: dict[int, tuple[Any, Any]] = {}  # By the identity of the array.

    def draw(self, moving: MovingPoints, colors: NDArray[np.uint8], point_size: float) -> None:
        """Fill the viewport, whose depths must be clear."""
        if len(moving.styles) == 0:
            return
        context, program = self._context, self._program
        unused = moving.layouts[0]._replace(place_weight=0.0, shift_weight=0.0)
        places, shifts, looks, grids, *weights = zip(
            *[*moving.layouts, *[unused] * SLOTS][:SLOTS], strict=True
        )
        program["place_weights"], program["shift_weights"] = weights
        program["cell_sizes"] = [(1 / columns, 1 / rows) for columns, rows in grids]
        program["distortion"], program["extent"] = moving.distortion, moving.extent
        program["point_size"], program["ink"] = point_size, moving.ink / 255
        self.release(but=(moving.styles, *places, *shifts, *looks, colors))
        if id(colors) not in self._sent:
            table = color_table(colors)
            self._sent[id(colors)] = colors, context.texture(table.shape[1::-1], 4, table)
        self._sent[id(colors)][1].use(0)

        content = [
            (self._buffer(moving.styles), "2u2", "vertex_style"),
            *((self._buffer(array), "4u2", f"places{n}") for n, array in enumerate(places)),
            *((self._buffer(array), "2i2", f"shift{n}") for n, array in enumerate(shifts)),
            *((self._buffer(array), "2i2", f"look{n}") for n, array in enumerate(looks)),
        ]
        points = context.vertex_array(program, content)
        context.enable(context.PROGRAM_POINT_SIZE | context.DEPTH_TEST)
        for program["is_filling"] in (True, False):
            points.render(context.POINTS)
        points.release()

    def measure(self) -> int:
        """Return how many points fit into a frame. It draws into the current framebuffer."""
        random, seconds, count = np.random.default_rng(0), 0.0, 0
        for count in _TRIALS:
            places = random.integers(1 << 16, size=(count, 4), dtype=np.uint16)
            ones = np.ones((count, 2), np.int16)
            solid = Blended(places, ones, ones, (1, 1), 1.0, 1.0)
            points = MovingPoints(np.zeros((count, 2), np.uint16), [solid])
            seconds = min(self._time(points) for _ in range(2))
            if seconds > _LONG_ENOUGH:
                break
        self.release()
        return int(np.clip(count * _SECONDS_FOR_POINTS / seconds, _FEWEST_POINTS, _MOST_POINTS))

    def release(self, but: tuple[Any, ...] = ()) -> None:
        """Free the OpenGL buffers and textures, except those of the arrays in `but`."""
        for key in self._sent.keys() - map(id, but):
            self._sent.pop(key)[1].release()

    def _time(self, points: MovingPoints) -> float:
        self._context.clear()
        self._context.finish()
        start = time.perf_counter()
        self.draw(points, np.zeros((1, 4), np.uint8), 1)
        self._context.finish()
        return time.perf_counter() - start

    def _buffer(self, array: Any) -> Any:
        if id(array) not in self._sent:
            self._sent[id(array)] = array, self._bridge.buffer(array)
        return self._sent[id(array)][1]
