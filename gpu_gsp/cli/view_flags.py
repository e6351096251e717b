"""The flags that say what `view` and `serve` open on."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cyclopts import Parameter

from gpu_gsp.analysis.suggestions import suggestions_for
from gpu_gsp.cli import flags
from gpu_gsp.cli.facet_flags import FacetFlags
from gpu_gsp.cli.files import listed_rows
from gpu_gsp.cli.follow_flags import FollowFlags
from gpu_gsp.data.guess import guess_color, guess_columns
from gpu_gsp.data.source import Source
from gpu_gsp.data.table import TableFile
from gpu_gsp.errors import BadValueError
from gpu_gsp.plots.kind import KINDS
from gpu_gsp.plots.options import Options
from gpu_gsp.plots.spec import PlotSpec

if TYPE_CHECKING:
    from gpu_gsp.data.growing.stream import Stream

# With any of these flags, a map does not get its true aspect.
_WARPS = {"aspect", "stretch", "distortion", "log_x", "log_y"}
_AS_ASKED = {"aspect", "overlap", "max_shift"}  # With these flags, the window sets no bound.


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class ViewFlags(FacetFlags):
    """The columns and the rows to open on.

    Attributes
    ----------
    x
        The column for the x axis, or an SQL expression. With no column named, the plot opens
        on the first line of `gpu-gsp suggest`.
    y
        The column for the y axis.
    clusters
        A column of cluster labels, in place of those that OPTICS would find.
    rows
        Show only the rows that this file lists in a column "record".
    """

    x: flags.MaybeX = None
    y: flags.MaybeY = None
    color: flags.Color = None
    clusters: str | None = None
    rows: Path | None = None

    @contextlib.contextmanager
    def opened(
        self, table: TableFile, follow: FollowFlags, plot_flags: flags.PlotFlags
    ) -> "Iterator[tuple[PlotSpec, Stream | None, bool]]":
        """Yield the first spec, any stream, and whether a map that would swell may share cells."""
        names = {role: getattr(self, role) for role in ("x", "y", "color", "clusters")}
        basis = self.basis_in(table, names)
        options, is_embedding = plot_flags.options(basis), basis is not None
        follow.check(table, rows=self.rows)

        def make_spec(source: Source) -> PlotSpec:
            chosen, own = _choose(source, names, options, plot_flags, is_embedding)
            columns = source.read({}, self.with_roles(source, chosen), own.color_as)
            spec = self.spec(source, columns, own, is_embedding)
            return spec._replace(only=listed_rows(self.rows, len(columns["x"])))

        with follow.opened(table, make_spec) as (spec, stream):
            yield spec, stream, not is_embedding and _AS_ASKED.isdisjoint(plot_flags.given())


NO_VIEW_FLAGS = ViewFlags()


def _choose(
    source: Source,
    names: dict[str, Any],
    options: Options,
    plot_flags: flags.PlotFlags,
    is_embedding: bool,
) -> tuple[dict[str, Any], Options]:
    """Fill in the columns that the user has left open, and any aspect that goes with them."""
    kind, (x, y, color) = KINDS[options.kind], (names[role] for role in ("x", "y", "color"))
    views = suggestions_for(source) if x is y is color is None and not is_embedding else []
    if views:
        names = names | {"x": views[0].x, "y": views[0].y, "color": views[0].color}
        if names["color"] is None and kind.has_z:
            names["color"] = guess_color(source, [names["x"], names["y"]])
        if views[0].aspect and kind.warps_axes and _WARPS.isdisjoint(plot_flags.given()):
            options = options.changed({"aspect": views[0].aspect})
    elif not is_embedding and ("y" in kind.roles or not (x and color)):  # Else no y asks for bars.
        is_list = color is not None and "," in color
        names = guess_columns(source, names | {"color": None} if is_list else names)
        names["color"] = color if is_list else names["color"]
    if names["color"] is None and kind.has_z:
        raise BadValueError(f"Name the z column for --kind {options.kind} with -c.")
    return names, options
