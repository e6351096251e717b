"""How records make room for each other."""

from typing import NamedTuple

from gpu_gsp.backends.protocol import Array, Backend
from gpu_gsp.data.column import Column
from gpu_gsp.errors import BadValueError
from gpu_gsp.layout.clustering.groups import Labelling, read_labels
from gpu_gsp.layout.points import Points

PLACEMENTS = ("circular", "ellipsoid", "smooth")


class Method(NamedTuple):
    """One of `PLACEMENTS`, and how to find clusters: by given labels, or by OPTICS with `eps`."""

    placement: str = "circular"
    labelling: Labelling | None = None
    eps: float | None = None

    def in_order(self, backend: Backend, order: Array) -> "Method":
        """Return the method with any given labels in the order of placement."""
        if (given := self.labelling) is None:
            return self
        return self._replace(labelling=given._replace(groups=backend.take(given.groups, order)))


CIRCULAR = Method()


def read_method(
    points: Points, placement: str, clusters: Column | None, eps: float | str
) -> Method:
    """Put a user's checked settings together."""
    if clusters is None:
        return Method(placement, None, None if isinstance(eps, str) else eps)
    if eps != "auto":
        raise BadValueError("Give clusters or eps, not both: eps is for finding clusters.")
    return Method(placement, read_labels(points, clusters))
