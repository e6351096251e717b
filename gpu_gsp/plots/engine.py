"""The one place that tells records in memory from records in the partitions of a Dask table.

Most code runs on both, since a partitioned array takes NumPy's operators. An `Engine` has the steps
that differ. Those for partitions import their kernels when they are first called.
"""

import math

import numpy as np

from gpu_gsp.backends.choose import choose_backend
from gpu_gsp.backends.protocol import Array, Backend
from gpu_gsp.data.partitioned.array import PartitionedArray, gather, needs_memory
from gpu_gsp.errors import BadValueError
from gpu_gsp.layout.binning import agreement
from gpu_gsp.layout.binning.agreement import Agreement
from gpu_gsp.layout.counting.colors import Int32
from gpu_gsp.layout.order import class_sequence
from gpu_gsp.layout.placement import Placed, Request
from gpu_gsp.layout.planning.sizes import SMALLEST_SIZE, choose_size
from gpu_gsp.layout.points import Dimension, Points, find_points
from gpu_gsp.layout.smoothing.bundles import most_single
from gpu_gsp.layout.trial import trial_layouts
from gpu_gsp.plots.coloring.literal import MOST_LISTED
from gpu_gsp.plots.options import Options
from gpu_gsp.plots.spec import PlotSpec
from gpu_gsp.progress import shown_in_terminal


class Engine:
    """The steps for records in memory, on the host or on a GPU."""

    def open_backend(self, spec: PlotSpec) -> Backend:
        """Return the backend that the options name."""
        options = spec.options
        return choose_backend(options.backend, options.device, trial_layouts, spec.columns.values())

    def check(self, spec: PlotSpec) -> None:
        """Refuse a plot that this engine cannot draw."""

    def find_points(self, backend: Backend, x: Dimension, y: Dimension, spec: PlotSpec) -> Points:
        """Return the records that have a position."""
        return find_points(backend, x, y, spec.rows_of_axes)

    def should_gather(self, points: Points, spec: PlotSpec) -> bool:
        """Tell whether points lie in partitions, but are few enough to be placed one by one."""
        return False

    def place(self, request: Request, counts: Int32, order: str) -> Placed:
        """Place the points. `counts` has the points of each colour class, ranked by `order`."""
        return request.place()

    def agree(
        self, backend: Backend, values: Array, bins: Array, length: int, tolerance: float | None
    ) -> Agreement:
        """Find each bin's median; or with no `tolerance`, its most frequent category."""
        if tolerance is None:
            return agreement.around_modes(backend, values, bins, length)
        return agreement.around_medians(backend, values, bins, length, tolerance)


class PartitionedEngine(Engine):
    """The steps for records that stay in their partitions. Workers count; the client places."""

    def open_backend(self, spec: PlotSpec) -> Backend:
        """Return the backend that runs the CPU's kernels on each partition."""
        from gpu_gsp.partitioned.backend import PartitionedBackend

        if spec.options.backend == "cuda":
            raise BadValueError(
                "Partitions are counted on the CPUs of their workers, so backend cannot be 'cuda'."
            )
        return PartitionedBackend()

    def check(self, spec: PlotSpec) -> None:
        """Refuse what cannot be done from counts."""
        options, placement = spec.options, spec.options.chosen_placement
        if not spec.kind.supports_partitions:
            raise needs_memory(f"A {spec.kind.noun}")
        if options.keep_axes and spec.rows is not None:
            raise needs_memory("keep_axes")
        if not spec.kind.places_records:
            return
        is_sampled = placement.from_counts == "fair sample"
        is_colorful = "color" in spec.columns and len(spec.columns["color"].labels) > MOST_LISTED
        for what, is_asked in (
            (f"The placement {placement.name!r}", placement.from_counts is None),
            (f"An order with {placement.name} placement", is_sampled and options.order != "auto"),
            ("The relief of density", not is_sampled and options.relief is True),
            ("A highlight", options.highlight is not None),
            ("mute_zeros", spec.mutes_zeros),
            ("A literal colour for each record", options.color_scale == "literal" and is_colorful),
            ("A random order", options.order == "random"),
            ("The k-means overlay", any(it.follows_layout for it in options.chosen_overlays)),
            ("A column of labels", spec.names is not None),
            ("A column of clusters", "clusters" in spec.columns),
        ):
            if is_asked:
                raise needs_memory(what)

    def find_points(self, backend: Backend, x: Dimension, y: Dimension, spec: PlotSpec) -> Points:
        """Leave the points in their partitions, unless limits or a selection leave few."""
        from gpu_gsp.partitioned.points import PartitionedPoints

        points = PartitionedPoints(**vars(find_points(backend, x, y, spec.rows)))
        return points.gathered() if self.should_gather(points, spec) else points

    def should_gather(self, points: Points, spec: PlotSpec) -> bool:
        """Tell whether the points fit the picture. `gather_if_small` asks it of the whole table."""
        is_few = spec.kind.places_records and fits_picture(len(points), spec.options)
        return is_few and isinstance(points.x.values, PartitionedArray)

    def place(self, request: Request, counts: Int32, order: str) -> Placed:
        """Place the counts of the points, or the points themselves if they were gathered."""
        from gpu_gsp.partitioned import ordered, smooth

        if not isinstance(request.points.x.values, PartitionedArray):
            return request.place()
        with shown_in_terminal():
            if request.placement.from_counts == "fair sample":
                return smooth.place_counts_smoothly(request)
            classes = class_sequence(counts, order).astype(np.int32)
            return ordered.place_counts(request, classes, counts[classes])

    def agree(
        self, backend: Backend, values: Array, bins: Array, length: int, tolerance: float | None
    ) -> Agreement:
        """Find the same exact medians or categories as in memory, in a few passes."""
        from gpu_gsp.partitioned.agreement import around_medians, around_modes

        if tolerance is None:
            return around_modes(values, bins, length)
        return around_medians(values, bins, length, tolerance)


_IN_MEMORY, _PARTITIONED = Engine(), PartitionedEngine()


def engine_for(spec: PlotSpec) -> Engine:
    """Return the engine for a spec that has been through `gather_if_small`."""
    return _PARTITIONED if spec.source.is_partitioned else _IN_MEMORY


def require_memory(spec: PlotSpec, what: str) -> None:
    """Refuse something that needs the single records, if they stay in their partitions."""
    if engine_for(spec) is _PARTITIONED:
        raise needs_memory(what)


def gather_if_small(spec: PlotSpec) -> PlotSpec:
    """Bring a table in partitions to the client, if it fits the picture."""
    source, columns = spec.source, spec.columns
    if engine_for(spec) is _IN_MEMORY or not fits_picture(len(columns["x"]), spec.options):
        return spec
    away = {role: it for role, it in columns.items() if isinstance(it.values, PartitionedArray)}
    only = gather(spec.only)[0] if isinstance(spec.only, PartitionedArray) else spec.only
    columns = {**columns, **source.gather(away)}
    return spec._replace(source=source.gathered, columns=columns, only=only)


def fits_picture(records: int, options: Options) -> bool:
    """Tell whether so many records are few enough, beside the pixels, to be handled one by one."""
    if not options.has("point_size"):  # Tiles do not grow with the records.
        return records <= math.prod(options.size or SMALLEST_SIZE)
    size, side = options.size or choose_size(records, options.point_size), options.point_size
    side = 1 if side == "auto" else side
    grid = size[0] // side, size[1] // side
    is_sampled = options.has("placement") and options.chosen_placement.from_counts == "fair sample"
    return records <= (most_single(grid) if is_sampled else math.prod(grid))
