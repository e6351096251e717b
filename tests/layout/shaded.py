"""Small plots for the tests of the relief, the tone and the dots."""

import numpy as np

import gpu_gsp as gsp
from gpu_gsp import threads
from gpu_gsp.render.gl import offscreen as gl_renderer

COLORS = np.array([[250, 200, 0, 255], [0, 120, 255, 255], [255, 2, 250, 255]], np.uint8)
BACKGROUND = 20, 30, 40, 255
FIXED = {"distortion": 0, "xlim": (0, 1), "ylim": (0, 1)}
IN_WHITE = {"palette": "white", "background": "black", "point_size": 1, **FIXED}


def cut_into_parts(monkeypatch):
    """Make threads and OpenGL's tiles meet inside even a small picture."""
    monkeypatch.setattr(threads, "SMALLEST_PART", 500)
    monkeypatch.setattr(gl_renderer, "CHUNK", 64)


def crowds_and_dust(dust, crowded, **options):
    """Return a plot, the rows that it shows, and their colours."""
    random = np.random.default_rng(0)
    centres = np.array([[0.3, 0.45, 0.98], [0.4, 0.5, 0.95]])[:, random.integers(0, 3, crowded)]
    x, y = np.hstack(
        (centres + random.normal(0, 0.03, centres.shape), random.random((2, dust)))
    ).clip(0, 1)
    kinds = np.arange(len(x)) % 3
    colors = {"palette": COLORS / 255, "background": np.divide(BACKGROUND, 255)}
    plot = gsp.scatter(x=x, y=y, color=kinds.astype(str), **colors | FIXED | options)
    layout = plot.layout
    seen = layout.order[np.unique(layout.cells[layout.order], axis=0, return_index=True)[1]]
    return plot, seen, COLORS[kinds]


def brightness(x, y, **options):
    plot = gsp.scatter(x=x, y=y, **IN_WHITE | options)
    return plot, plot.image(frame=False)[::-1, :, 0].astype(int)
