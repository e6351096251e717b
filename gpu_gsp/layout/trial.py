"""The self-test of a GPU: small layouts that it must compute as the CPU does, bit for bit."""

import itertools
from collections.abc import Iterator

import numpy as np

from gpu_gsp.backends.protocol import Array, Backend, Rooms
from gpu_gsp.data.column import Column
from gpu_gsp.layout.axes.family import AxisFamily, Warp
from gpu_gsp.layout.axes.stretch import Stretch
from gpu_gsp.layout.axes.ties import AxisColumn, spread_ties
from gpu_gsp.layout.clustering.groups import Labelling
from gpu_gsp.layout.order import Priority
from gpu_gsp.layout.placement import Request
from gpu_gsp.layout.placements import circular, ellipsoid, smooth
from gpu_gsp.layout.planning.asked import USUAL_MARGINS
from gpu_gsp.layout.points import Dimension, find_points
from gpu_gsp.layout.shading.dots import DotStyle, draw_dots
from gpu_gsp.layout.shading.relief import Reliefs
from gpu_gsp.layout.smoothing.multilevel import Multilevel
from gpu_gsp.layout.smoothing.run import Smoothing
from gpu_gsp.progress import checkpoint

_RECORDS, _GRID, _LEVELS = 3_000, (90, 70), 3
_SMALL_GRID, _MANY_COLORS = (60, 40), 40  # It has fewer cells than there are records.
_WIDE_GRID, _LAYERS = (200, 16), 4  # A GPU has to swap these in several tiles, and move by move.


def trial_layouts(backend: Backend) -> Iterator[tuple[str, Array]]:
    """Run every step of a backend on fixed random data, and yield the results with their names.

    The data has floats and large integers, ties and crowds, and is placed at several capacities.
    `choose_backend` compares the arrays of a GPU with those of the CPU.
    """
    random = np.random.default_rng(0)
    x = Column("x", "number", random.lognormal(0, 3, _RECORDS).round(1))
    y = Column("y", "number", random.poisson(4, _RECORDS).astype(np.int64) << 40)
    levels = backend.upload(random.integers(0, _LEVELS, _RECORDS, np.int32))
    points = find_points(backend, Dimension(x), Dimension(y))
    yield "the counts of classes", backend.count(levels, _LEVELS)
    kept = backend.sift([points.x.values], backend.upload(x.values > 9), None)
    yield "the rows that are kept", kept.rows
    yield (
        "the extent of those rows",
        backend.upload(np.array(backend.extent(kept.columns[0].values))),
    )
    yield "the groups of classes", backend.group(levels, _LEVELS, levels)[0]
    yield "the origins on linear axes", points.origins(0.0, _GRID)
    for axis in (points.x, points.y):
        cuts = np.array([0, 1, 2, 3 << 40, 6 << 40], axis.values.dtype)
        yield "the places in bins", backend.bin_places(axis.values, backend.upload(cuts), 100)
    rooms = Rooms(np.array([[0, 0, 9, 9], [11, 0, 20, 9]], np.int32), np.array([90, 90]))
    targets = np.array([[9, 3], [11, 4]], np.int16).repeat(90, axis=0)
    yield "the cells in rooms", backend.place_in_rooms(backend.upload(targets), rooms, _GRID)
    rising = backend.upload((x.values > 1) == (y.values > 4 << 40)).astype(np.int32)
    request = Request(circular.PLACEMENT, points, Priority(levels, _LEVELS), _GRID, 0.8)
    given = Labelling(rising, ("rising",))
    in_ellipsoids = request._replace(placement=ellipsoid.PLACEMENT, overlap=0.03, labelling=given)
    for placed in (request.place(), in_ellipsoids.place()):
        name = f"{placed.request.placement.name} placement"
        for field in ("order", "origins", "cells"):
            yield f"the {field} of {name}", getattr(placed, field)
        yield f"the hills of {name}", Reliefs(placed).under(0.0).normals
        canvas = backend.paint(placed.cells, placed.order, _GRID, placed.capacity)
        yield f"the canvas of {name}", canvas
        smoothing = Smoothing(request)
        for _ in itertools.islice(smoothing.run(placed.capacity), 2):
            yield "a preview of smooth placement", smoothing.cells()

    columns = AxisColumn(x, False), AxisColumn(y, False)
    warp = Warp(0.0, (Stretch(0.3), Stretch(0.3)), USUAL_MARGINS)
    shaped = AxisFamily(spread_ties(points, columns, levels, _LEVELS)).shaped(warp)
    placed = Request(smooth.PLACEMENT, shaped, request.priority, _GRID).place()
    yield "the cells of smooth placement", placed.cells
    yield "the mean shift", backend.upload(np.array([placed.mean_shift], np.float32))
    yield "the relief", Reliefs(placed).under(0.0, of_density=True).normals
    canvas = backend.paint(placed.cells, levels + 1, _GRID, placed.capacity)
    yield from zip(
        ("the tones", "their heights"), backend.tones(placed.counts(), canvas), strict=True
    )
    for name, style in (
        ("halos", DotStyle(2, scale=3.0)),
        ("markers", DotStyle(3, True, scale=1.0)),
    ):
        dots = draw_dots(backend, canvas, style, placed)
        assert dots is not None
        yield f"the {name}", dots.pixels

    for colors, reach in ((_LEVELS, 4.2), (_MANY_COLORS, 1.5)):  # The second takes two passes.
        classes = np.minimum(random.geometric(0.9 if colors == _LEVELS else 0.15, _RECORDS), colors)
        counts = np.bincount(classes, minlength=colors + 1).astype(np.int32)
        indices = np.arange(colors + 1, dtype=np.int32)
        mix = Priority(backend.upload(classes.astype(np.int32)), colors + 1, True, indices, counts)
        placed = Request(smooth.PLACEMENT, shaped, mix, _SMALL_GRID, reach=reach).place()
        yield from zip(
            ("the cells within a bound", "their colours"), placed.known_classes() or (), strict=True
        )
    yield "the counts that their tone shows", placed.toned_counts()

    for number, distortion in enumerate((0.3, 0.6, 0.9), 1):  # A GPU replays the last two.
        positions = shaped.positions(distortion, _WIDE_GRID)
        ranked = backend.curve_order(*positions, levels, _LEVELS, _WIDE_GRID)
        swaps = Multilevel(backend, ranked.x, ranked.y, _WIDE_GRID, _LAYERS, is_rough=True)
        yield f"the cells of step {number} of a slider", swaps.finish(checkpoint)
