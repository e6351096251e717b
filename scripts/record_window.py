"""Drive the real window on a virtual screen, and renew its pictures in the docs.

Run it from the project's root, as `python -m scripts.record_window`.
"""

from pathlib import Path
from unittest import mock

import numpy as np

import gpu_gsp as gsp
from gpu_gsp.interaction import state
from tests.desktop import Driver, virtual_screen

IMAGES = Path(__file__).parents[1] / "docs" / "images"
WIDTH = 1_200  # Of the animation.
STEPS, MOVING, RESTING = 12, 100, 1_300  # Frames in a drag, and milliseconds for a frame.


def record_sliders() -> None:
    """Give the crowds of an ordinary map more of the axes, and then each record its own cell."""
    settings = {"size": (1_100, 760), "distortion": 0, "margin": 0.03, "overlap": 1}
    plot = gsp.scatter("places", "longitude", "latitude", "continent", **settings)
    # Each move waits for its preview, so a drag must not count as paused.
    with mock.patch.object(state, "PAUSE", 1_000), Driver().opening(plot.show) as user:
        user.look_away()
        frames = [(user.screenshot(), RESTING)]
        for slider, start, stop in (("Distortion", 0.01, 0.8), ("Overlap", 0.99, 0)):
            user.hold(user.on(slider, start))
            for share in np.linspace(start, stop, STEPS + 1)[1:]:
                user.do("mousemove", *user.on(slider, share))
                user.until(lambda: not user.state._worker.is_busy)
                user.digest()
                frames.append((user.screenshot(), MOVING))
            user.do("mouseup", 1)
            user.settle()
            frames.append((user.screenshot(), RESTING))
    shots, durations = zip(*frames, strict=True)
    first, *others = (it.resize((WIDTH, WIDTH * it.height // it.width)) for it in shots)
    durations = (*durations[:-1], 2 * RESTING)
    animation = {"save_all": True, "append_images": others, "duration": durations, "loop": 0}
    first.save(IMAGES / "sliders.webp", quality=70, method=6, **animation)


def record_hover_and_selection() -> None:
    """Point at a flight, and then select the long delays and point at one of their rows."""
    plot = gsp.scatter("flights", "dep_delay", "arr_delay", "origin", size=(1_000, 760))
    with Driver().opening(plot.show) as user:
        user.settle()
        user.do("mousemove", *user.at(760, 170))
        user.until(lambda: user.says("carrier") and "…" not in user.texts)
        user.digest()
        user.screenshot().save(IMAGES / "window.png", optimize=True)

        user.drag(user.on("x axis", 0.72), user.on("x axis", 1))
        user.until(lambda: user.says("all rows") and "…" not in user.texts)
        user.settle()
        user.do("mousemove", *user.on("rows"))
        user.screenshot().save(IMAGES / "window-selection.png", optimize=True)


if __name__ == "__main__":
    with virtual_screen((1_800, 1_000)):
        record_sliders()
        record_hover_and_selection()
