"""Clusters by OPTICS, and the ellipse of each."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray


def optics(
    points: NDArray[Any], neighbours: int
) -> tuple[list[int], NDArray[np.float64], NDArray[np.float64]]:
    """The order of the visits, and each point's core distance and reachability.

    A point's core distance reaches its `neighbours` nearest, itself included. From a visited point,
    another is as far as their distance, or that core distance if it is greater. The walk always
    goes on to the point that is nearest in this sense; of equals, the first.
    """
    distance = np.sqrt(((points[:, None] - points[None, :]) ** 2).sum(axis=2))
    core = np.sort(distance, axis=1)[:, neighbours - 1]
    reach = np.full(len(points), np.inf)
    order: list[int] = []
    waiting = list(range(len(points)))
    while waiting:
        here = waiting.pop(int(reach[waiting].argmin()))
        order.append(here)
        reach[waiting] = np.minimum(reach[waiting], np.maximum(distance[here, waiting], core[here]))
    return order, core, reach


def cluster_labels(points: NDArray[Any], neighbours: int, eps: float) -> NDArray[np.int64]:
    """The cluster of each point, or -1 for noise.

    A cluster is a valley of the reachability plot below `eps`, with at least `neighbours` points.
    """
    order, core, reach = optics(points, neighbours)
    valleys: list[list[int]] = []
    for point in order:
        if reach[point] <= eps:
            valleys[-1].append(point)
        elif core[point] <= eps:
            valleys.append([point])
    labels = np.full(len(points), -1)
    for number, members in enumerate(valley for valley in valleys if len(valley) >= neighbours):
        labels[members] = number
    return labels


def ellipse(origins: NDArray[Any]) -> tuple[float, float]:
    """The angle in radians and the ratio of the axes of a cluster's ellipse.

    They are the direction of the covariance's first eigenvector, and the ratio of its eigenvalues
    up to 4.

    The ratio is 1 if the origins lie within a cell, are nearly round, or could be long by chance.
    """
    (minor, major), vectors = np.linalg.eigh(np.cov(origins.T, bias=True))
    angle = math.atan2(vectors[1, 1], vectors[0, 1]) % math.pi
    is_chance = (major - minor) * math.sqrt(len(origins)) < 3 * (major + minor)
    if major < 1 or major < 1.1 * minor or is_chance:
        return angle, 1.0
    return angle, float(major / max(minor, major / 4))


def squeeze(angle: float, ratio: float) -> NDArray[np.float64]:
    """The matrix that makes an ellipse a circle of the same area."""
    along = np.array([math.cos(angle), math.sin(angle)])
    across = np.array([-math.sin(angle), math.cos(angle)])
    stretch = math.sqrt(ratio)
    return np.asarray(np.outer(along, along) / stretch + np.outer(across, across) * stretch)


def integer_form(angle: float, ratio: float) -> NDArray[np.int64]:
    """The integers `(a, b, c)` for which `a dx² + 2 b dx dy + c dy²` best matches an ellipse.

    The exact coefficients are multiplied by each scale from 60 to 120 and rounded. The scale that
    deforms the ellipse least wins.
    """
    if ratio == 1:
        return np.array([1, 0, 1])
    exact = squeeze(angle, ratio) @ squeeze(angle, ratio) / ratio

    def error(scale: int) -> float:
        deformation = np.linalg.solve(scale * exact, np.rint(scale * exact))
        return round(float(np.abs(deformation - np.eye(2)).sum()), 9)

    (a, b), (_, c) = np.rint(min(range(60, 121), key=error) * exact)
    return np.array([a, b, c], np.int64)
