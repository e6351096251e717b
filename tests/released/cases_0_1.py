"""Layouts and pictures of release 0.1 that leave nothing to "auto", and so may never change."""

import functools
import hashlib
import itertools

import numpy as np
import polars as pl

import gpu_gsp as gsp

GIVEN = {"size": (240, 160), "point_size": 1, "distortion": 0.5, "overlap": 0, "ambient": 1}
GIVEN |= {"placement": "circular", "order": "rarest", "renderer": "cpu"}
IN_BINS = {"size": (400, 300), "point_size": 1, "order": "rarest", "ambient": 1, "renderer": "cpu"}
EDGES = [0, 500, 1_000, 2_000, 5_000], [-100, -15, 0, 30, 1_500]
DELAYS = "dep_delay", "arr_delay"
ORDINARY = {"distortion": 0, "overlap": 1}
ELLIPSOIDS = {"placement": "ellipsoid", "eps": 8, "ambient": 0.5}


@functools.cache
def sample(name):
    return pl.read_parquet(gsp.sample_path(name))[::29]


def digest(*arrays):
    content = b"".join(np.asarray(array, np.int64).tobytes() for array in arrays)
    return hashlib.sha256(content).hexdigest()[:16]


def arranged(name, columns, **settings):
    layout = gsp.arrange(*sample(name)[columns], grid=(200, 130), **settings)
    return digest(layout.origins, layout.cells, layout.order, [layout.capacity])


def drawn(kind, name, *columns, **options):
    plot = getattr(gsp, kind)(sample(name), *columns, **options)
    cells = [plot.layout.cells] if kind in ("scatter", "binned") else []
    return digest(plot.image(frame=False), *cells)


def compared():
    plot = gsp.scatter(sample("flights"), *DELAYS, "origin", **GIVEN)
    figure = plot.compare((0, 1), (0.5, 0), size=(700, 500), point_size=1)
    return digest(figure.panel(0, 1).image(frame=False), figure.panel(1, 0).image(frame=False))


def in_matrix():
    figure = gsp.matrix(sample("flights"), DELAYS, "origin", **GIVEN | {"size": (500, 500)})
    panels = (figure.panel(*at, size=(150, 150)) for at in ((0, 1), (1, 0)))
    return digest(*(panel.image(frame=False) for panel in panels))


def _cases():
    pairs = {"flights": list(DELAYS), "places": ["longitude", "latitude"]}
    for (name, columns), placement, (distortion, overlap) in itertools.product(
        pairs.items(), ("circular", "ellipsoid"), ((0, 0), (0.7, 0), (0.4, 0.05))
    ):
        settings = {"placement": placement, "distortion": distortion, "overlap": overlap}
        yield (
            f"arrange {name}, {placement}, {distortion}, {overlap}",
            functools.partial(arranged, name, columns, **settings),
        )
    yield "arrange by default", functools.partial(arranged, "flights", pairs["flights"])

    for title, columns, changes in (
        ("categories", (*DELAYS, "carrier"), {}),
        ("one colour", DELAYS, {"palette": "navy", "background": "black"}),
        ("numbers", (*DELAYS, "distance"), {"order": "descending", "color_scale": "linear"}),
        ("times", ("scheduled", "air_time", "origin"), {"order": "ascending"}),
        ("category axes", ("origin", "carrier", "origin"), {"distortion": 0.3}),
        ("random order", (*DELAYS, "origin"), {"order": "random"}),
        ("shared cells", (*DELAYS, "carrier"), {"overlap": 0.1}),
        ("ordinary", (*DELAYS, "carrier"), ORDINARY),
        ("large points", (*DELAYS, "origin"), {"size": (500, 400), "point_size": 3}),
        ("limits", (*DELAYS, "origin"), {"xlim": (-10, 60), "ylim": (None, 90)}),
        ("hills", (*DELAYS, "origin"), {"ambient": 0.3, "light": 45}),
        ("ellipsoids", (*DELAYS, "origin"), ELLIPSOIDS | {"light": "across"}),
        ("cluster lights", (*DELAYS, "origin"), ELLIPSOIDS | {"light": "cluster-along"}),
    ):
        options = GIVEN | changes
        yield (
            f"scatter, {title}",
            functools.partial(drawn, "scatter", "flights", *columns, **options),
        )

    columns = "flights", "distance", "arr_delay", "origin"
    for title, bins in (
        ("edges", {"bins": EDGES}),
        ("depth", {"bins": 4, "spacing": "equal-depth"}),
    ):
        yield f"binned, {title}", functools.partial(drawn, "binned", *columns, **IN_BINS, **bins)
    tiles = {"grid": EDGES, "tile_size": 30, "renderer": "cpu"}
    yield "histograms", functools.partial(drawn, "histograms", *columns, support="size", **tiles)
    yield "validity", functools.partial(drawn, "validity", *columns, share=0.4, **tiles)
    yield "comparison", compared
    yield "matrix", in_matrix


CASES = dict(_cases())
