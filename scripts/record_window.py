"""Drive the real window on a virtual screen, and renew its pictures in the docs.

Run it from the project's root, as `python -m scripts.record_window`.
"""

from pathlib import Path
from unittest import mock

import numpy as np
import polars as pl

import gpu_gsp as gsp
from gpu_gsp.interaction import state
from scripts.make_gallery import save_for_docs
from tests.desktop import Driver, virtual_screen
from tests.web.browser import pixel_of

IMAGES = Path(__file__).parents[1] / "docs" / "images"
SUMMER = pl.read_parquet(gsp.sample_path("flights")).filter(pl.col("month").is_between(6, 8))
WIDTH = 1_000  # Of the animation.
STEPS, MOVING, RESTING = 10, 120, 1_300  # Frames in a drag, and milliseconds for a frame.


def record_sliders() -> None:
    """Give the crowd of an ordinary plot more of the axes, and then each record its own cell."""
    settings = {"size": (1_100, 760), "distortion": 0, "margin": 0.03, "overlap": 1}
    columns = "dep_delay", "arr_delay", "hour"
    plot = gsp.scatter(SUMMER, *columns, color_range=(6, 21), spread_ties=True, **settings)
    # Each move waits for its preview, so a drag must not count as paused.
    with mock.patch.object(state, "PAUSE", 1_000), Driver().opening(plot.show) as user:
        user.look_away()
        frames = [(user.screenshot(), RESTING)]
        for slider, start, stop in (("Stretch", 0.01, 0.5), ("Overlap", 0.99, 0)):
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
    first.save(IMAGES / "sliders.webp", quality=55, method=6, **animation)


def record_hover_and_selection() -> None:
    """Point at a flight, and then select the long delays and point at one of their rows."""
    plot = gsp.scatter(SUMMER, "dep_delay", "arr_delay", "origin", size=(1_000, 760))
    with Driver().opening(plot.show) as user:
        user.settle()
        user.do("mousemove", *user.at(*pixel_of(plot, SUMMER["dep_delay"].index_of(200))))
        user.until(lambda: user.says("carrier") and "…" not in user.texts)
        user.digest()
        save_for_docs(user.screenshot(), "window.png")

        user.drag(user.on("x axis", 0.72), user.on("x axis", 1))
        user.until(lambda: user.says("all rows") and "…" not in user.texts)
        user.settle()
        user.do("mousemove", *user.on("rows"))
        save_for_docs(user.screenshot(), "window-selection.png")


if __name__ == "__main__":
    with virtual_screen((1_700, 1_000)):
        record_sliders()
        record_hover_and_selection()
