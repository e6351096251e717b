"""What a driver sends to its browser: the parts of its snapshot that differ from the last.

The records stay in Python. A picture goes as strips of PNG, and points that glide as the arrays of
their keyframes, each once. `static/remote/channel.js` receives them.
"""

import io
import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from gpu_gsp.data.device import to_host
from gpu_gsp.frontends.web.plain import plain
from gpu_gsp.frontends.web.remote.downloads import Download
from gpu_gsp.interaction.description import describe_plot
from gpu_gsp.interaction.pictures.picture import Picture
from gpu_gsp.interaction.snapshot import MovingPoints, Snapshot
from gpu_gsp.plots.plot import with_result
from gpu_gsp.render.export.png import write_png
from gpu_gsp.render.raster import Image, Raster
from gpu_gsp.render.renderers import render
from gpu_gsp.threads import each

LARGEST_PIECE = 4 << 20  # Bytes in one message. Some hosts drop larger ones.
_MOST_PASSING = 1 << 19  # Pixels in a picture that the exact one is about to replace.
_STRIP = 1 << 19  # Pixels. A browser decodes the strips of a picture on several cores.

Send = Callable[[dict[str, Any], list[Any]], None]


class Updates:
    """Gathers an update part by part, and keeps track of what the browser has."""

    def __init__(self, send: Send) -> None:
        self._send, self._numbers = send, itertools.count()
        self.start_over()

    def start_over(self) -> None:
        """Forget what has been sent, for a new view in the browser."""
        self._sent: dict[str, dict[str, Any]] = {"parts": {}, "scene": {}}
        self._next: dict[str, dict[str, Any]] = {"parts": {}, "scene": {}}
        self._buffers: dict[str, bytes] = {}
        self._raster: Raster | None = None
        self._paths: tuple[object, Any] = None, None  # The last ones, and the same as JSON.
        self._is_thinned = self.is_picture_on_its_way = False
        self._arrays: dict[int, tuple[Any, str]] = {}  # By identity: each with its buffer's name.

    def add(self, **parts: Any) -> None:
        """Add parts to the next update, unless the browser has them."""
        self._add("parts", plain(parts))

    def add_download(self, download: Download, key: str | None = None) -> None:
        """Add a file: by the `key` with which the browser fetches it, or else its bytes."""
        fields = {"name": download.path.name, "asker": download.asker, "key": key}
        self._next["parts"]["download"] = fields
        if key is None:
            self._buffers["download"] = download.path.read_bytes()

    def add_snapshot(
        self, snapshot: Snapshot, picture: Picture, is_exact: bool, is_overtaken: Callable[[], bool]
    ) -> None:
        """Add what is drawn of a plot. A passing picture is dropped once it `is_overtaken`."""
        raster, options = snapshot.raster, picture.view.options
        is_new = raster is not self._raster or (self._is_thinned and is_exact)
        if snapshot.moving is None and is_new:
            step = 1 if is_exact else math.ceil(math.sqrt(math.prod(raster.size) / _MOST_PASSING))
            if step > 1 and is_overtaken():
                return
            image = with_result(
                picture.plot, lambda _: render(raster, options.renderer, options.device)
            )
            if step > 1 and is_overtaken():
                return
            self._add_strips(image[::step, ::step])
            self._raster, self._is_thinned, self.is_picture_on_its_way = raster, step > 1, True
            self.add(is_thinned=step > 1)
        scene = plain(replace(snapshot.scene, paths=()))
        if self._paths[0] is not snapshot.scene.paths:  # They can be long, and last for a glide.
            self._paths = snapshot.scene.paths, plain(snapshot.scene.paths)
        self._add("scene", scene | {"paths": self._paths[1]})
        self.add(
            moving=snapshot.moving and self._moving(snapshot.moving, raster),
            lenses=snapshot.lenses,
            labels=snapshot.labels,
            status=snapshot.status,
            notes=snapshot.notes,
            point_size=raster.point_size,
            can_zoom=picture.can_move,
            draggable=[*picture.axes],
            has_tiles=picture.tiles is not None,
            description=describe_plot(picture.view.kind, snapshot.scene),
        )

    def send(self, done: list[str]) -> None:
        """Send the update, if there is news. `done` names the batches of events that it answers."""
        changes, buffers = self._next, self._buffers
        self._next, self._buffers = {"parts": {}, "scene": {}}, {}
        if not (done or buffers or any(changes.values())):
            return
        payload = b"".join(buffers.values())
        pieces = [payload[at : at + LARGEST_PIECE] for at in range(0, len(payload), LARGEST_PIECE)]
        for piece in pieces[:-1]:
            self._send({}, [piece])
        sizes = [[name, len(buffer)] for name, buffer in buffers.items()]
        self._send({"update": {**changes, "done": done, "buffers": sizes}}, pieces[-1:])

    def _add_strips(self, image: Image) -> None:
        rows = max(1, _STRIP // image.shape[1])
        strips = each(_as_png, [image[top : top + rows] for top in range(0, len(image), rows)])
        self._buffers |= {f"strip {n}": png for n, png in enumerate(strips)}

    def _add(self, group: str, parts: dict[str, Any]) -> None:
        sent = self._sent[group]
        self._next[group] |= {name: it for name, it in parts.items() if it != sent.get(name, ...)}
        sent |= parts

    def _moving(self, moving: MovingPoints, raster: Raster) -> dict[str, Any]:
        """Describe gliding points. The browser keeps only the arrays that they name."""
        known, self._arrays = self._arrays, {}

        def name_of(array: Any) -> str:
            if id(array) not in known:
                known[id(array)] = array, (name := f"array {next(self._numbers)}")
                self._buffers[name] = np.ascontiguousarray(to_host(array)).tobytes()
            return self._arrays.setdefault(id(array), known[id(array)])[1]

        layouts = [
            it._replace(
                places=name_of(it.places), shifts=name_of(it.shifts), looks=name_of(it.looks)
            )
            for it in moving.layouts
        ]
        named = moving._replace(styles=name_of(moving.styles), layouts=layouts)
        return named._asdict() | {"colors": name_of(raster.colors)}


def _as_png(image: Image) -> bytes:
    write_png(image, file := io.BytesIO())
    return file.getvalue()
