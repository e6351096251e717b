"""The points that glide while a layout changes, and their shifts in the layouts seen so far."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import Array, Grid, cell_numbers
from gpu_gsp.layout.points import Points
from gpu_gsp.layout.smooth import Moves
from gpu_gsp.viewer.model.view import View

_PROBE = 128  # Bins on a side of the histogram that tells lone points from crowds.
_LONE_SHARE = 0.25  # The most of a subset that goes to the points of the emptiest bins.
_TILE_BITS = 12  # A software renderer is twice as fast if points come in tiles, here 16 × 16.


@dataclass(frozen=True, eq=False)
class Cloud:
    """All of a plot's points, or a fixed subset that has every outlier.

    Attributes:
        members: Their indices among the points, on the host.
        places: `(m, 4)`: x and y on linear axes, then on equalised axes, in 1 / `FINE`.
        stands_for: For each, how many points it stands for.
    """

    members: NDArray[np.int32]
    places: NDArray[np.uint16]
    stands_for: NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class Keyframe:
    """How far each point of a cloud lies from its origin in one layout, in cells."""

    view: View
    distortion: float
    grid: Grid
    shifts: NDArray[np.int16]

    @property
    def nbytes(self) -> int:
        """The memory that it holds."""
        return self.shifts.nbytes


def gather_cloud(points: Points, most: int) -> Cloud:
    """Choose about `most` of the points, or all if there are no more."""
    backend, total = points.backend, len(points)
    members, stands_for = np.arange(total, dtype=np.int32), np.ones(total, np.float32)
    if total > most:
        members, stands_for = _subset(points, most)
    chosen = backend.upload(members)
    axes = (axis for distortion in (0.0, 1.0) for axis in points.positions(distortion, (1, 1)))
    places = np.stack([backend.download(backend.take(axis, chosen)) for axis in axes], axis=1)
    places = places.astype(np.uint16)
    tiles = (places[:, :2] >> 1) + (places[:, 2:] >> 1) >> _TILE_BITS
    by_tile = np.argsort(tiles[:, 1] << (16 - _TILE_BITS) | tiles[:, 0], kind="stable")
    return Cloud(members[by_tile], places[by_tile], stands_for[by_tile])


def _subset(points: Points, most: int) -> tuple[NDArray[np.int32], NDArray[np.float32]]:
    backend, total = points.backend, len(points)
    bins = cell_numbers(points.origins(0.5, (_PROBE, _PROBE)), _PROBE)
    counts = backend.download(backend.count(bins, _PROBE**2))
    rising = np.sort(counts)
    is_lone_bin = counts < rising[np.searchsorted(np.cumsum(rising), _LONE_SHARE * most, "right")]
    is_lone = is_lone_bin.take(backend.download(bins))
    lone = np.flatnonzero(is_lone)

    # One from each of equal runs of rows, at random, in case the rows repeat a pattern.
    runs = most - len(lone)
    starts = np.arange(runs + 1) * total // runs
    drawn = np.random.default_rng(0).integers(starts[:-1], starts[1:])
    drawn = drawn[~is_lone[drawn]]
    stands_for = np.repeat(np.array([1, total / runs], np.float32), (len(lone), len(drawn)))
    return np.concatenate((lone, drawn)).astype(np.int32), stands_for


def shifts_of(cloud: Cloud, points: Points, moves: Moves) -> NDArray[np.int16]:
    """Return the shifts of a cloud's points."""
    backend = points.backend
    by_point: Array = backend.xp.empty((len(points), 2), np.int16)
    backend.put(by_point, moves.order, moves.cells - moves.origins)
    return backend.download(backend.take(by_point, backend.upload(cloud.members)))
