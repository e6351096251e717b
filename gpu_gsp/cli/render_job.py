"""One plot from a file to its pictures: what `render` does once, and `batch` many times."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from gpu_gsp import Plot
from gpu_gsp.cli.facet_flags import FacetFlags
from gpu_gsp.cli.files import check_files, listed_rows
from gpu_gsp.cli.flags import Colors, MaybeX, MaybeY, PaperFlags, Switch
from gpu_gsp.cli.prefetch import prefetch
from gpu_gsp.cli.tooltip_flags import TooltipFlags
from gpu_gsp.data.column import Column
from gpu_gsp.data.device import to_host
from gpu_gsp.data.source import Source
from gpu_gsp.data.table import TableFile
from gpu_gsp.errors import BadValueError
from gpu_gsp.output import replacing
from gpu_gsp.plots.engine import gather_if_small, require_memory
from gpu_gsp.plots.kind import KINDS
from gpu_gsp.plots.options import Options
from gpu_gsp.plots.panels.grid import COMPARISON
from gpu_gsp.plots.pipeline import Result
from gpu_gsp.plots.plot import with_result
from gpu_gsp.plots.saving import check_use, format_of
from gpu_gsp.plots.saving.paper import Print
from gpu_gsp.plots.spec import PlotSpec
from gpu_gsp.render.export.formats import ANIMATIONS, PAGES, kind_of, save_figure

Report = dict[str, Any]

_FOR_PANELS = {"--clusters", "--rows"}  # The flags about records that several plots can have too.


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class RenderFlags(PaperFlags, FacetFlags, TooltipFlags):
    """The columns to draw and the files to write, as flags of `render` and keys of a batch job.

    Attributes
    ----------
    x
        The column for the x axis, or an SQL expression. An AnnData needs none.
    y
        The column for the y axis. Without one, histograms are bars.
    color
        The column for the colours, which is z for histograms and validity. Several, as in
        a,b,c, get a panel each.
    clusters
        A column of cluster labels, in place of those that OPTICS would find.
    rows
        Draw only the rows that this file lists in a column "record".
    output
        The picture to write: .png, .tiff, .svg or .pdf; or .html, for a page with hover and zoom.
    format
        png, tiff, svg, pdf or html, if the name of the picture does not say.
    frame
        Draw the axes, legend and summary around the plot area.
    positions
        Also write each placed record's cell: as CSV, or as .parquet.
    transition
        Also write a .gif or .webp in which an ordinary scatter plot becomes this one.
    cluster_figure
        Also draw the outlined clusters and their reachability plot to this file.
    quality
        Also print how far records moved, and how many neighbours they kept.
    compare
        Draw the plot nine times, at three distortions and three overlaps.
    """

    x: MaybeX = None
    y: MaybeY = None
    color: Colors = None
    clusters: str | None = None
    rows: Path | None = None
    output: Annotated[Path, Parameter(alias="-o")]
    format: str | None = None
    frame: bool = True
    positions: Path | None = None
    transition: Path | None = None
    cluster_figure: Path | None = None
    quality: Switch = False
    compare: Switch = False


@dataclass(frozen=True, kw_only=True)
class RenderJob(RenderFlags):
    """One plot to draw: its flags, the table to read, and the plot's checked options."""

    file: TableFile
    options: Options

    @property
    def names(self) -> dict[str, Any]:
        """The name of the column in each role that has one. "color" may have a list."""
        roles = {role: getattr(self, role) for role in ("x", "y", "color", "clusters")}
        return {role: name for role, name in roles.items() if name is not None}

    @property
    def targets(self) -> list[Path]:
        """The files that it writes."""
        return [*filter(None, (self.output, self.positions, self.transition, self.cluster_figure))]

    def check(self, is_followed: bool = False) -> None:
        """Raise `GSPError` for bad paths and conflicting flags, before the table is read."""
        if self.transition:
            kind_of(self.transition, ANIMATIONS)
        printed = Print.checked(**self.on_paper())
        check_use(format_of(self.output, True, self.format), printed, self.has_tooltip or None)
        others = self.output, self.positions, self.transition
        check_files(
            () if is_followed else (self.file.path, self.rows), (self.cluster_figure,), *others
        )
        kind = KINDS[self.options.kind]
        is_embedding = self.is_embedding(self.file, self.names)
        if self.x is None and not is_embedding:
            raise BadValueError("Name the column for the x axis with -x.")
        if self.y is None and "y" in kind.roles and not is_embedding:
            raise BadValueError("Name the column for the y axis with -y.")
        if self.color is None and kind.has_z:
            raise BadValueError(f"Name the z column for --kind {kind.name} with -c.")
        for flag, applies in self._record_flags().items():
            if not applies:
                raise BadValueError(f"{flag} does not apply to --kind {kind.name}.")
            if self.compare and flag not in _FOR_PANELS:
                raise BadValueError(f"{flag} is for one plot, and so does not go with --compare.")

    def _record_flags(self) -> dict[str, bool]:
        """Map each given flag that needs all records in memory to whether it suits the kind."""
        kind, has_clusters = KINDS[self.options.kind], self.options.has("eps")
        flags = (
            ("--positions", self.positions, kind.places_records),
            ("--quality", self.quality, kind.places_records),
            ("--transition", self.transition, kind.warps_axes),
            ("--clusters", self.clusters, has_clusters),
            ("--cluster-figure", self.cluster_figure, has_clusters),
            ("--rows", self.rows, True),
        )
        return {flag: applies for flag, is_given, applies in flags if is_given}

    def _read(self, source: Source) -> dict[str, Column]:
        return source.read({}, self.with_roles(source, self.names), self.options.color_as)

    def run(self, open_source: Callable[[TableFile], Source] | None = None) -> Report:
        """Write all files, and return the report for `--json`.

        `open_source` lets jobs share one open table. Without it, the job reads its own.
        """
        start = time.perf_counter()
        options = self.options
        is_page = format_of(self.output, True, self.format) in PAGES
        needs_table = (
            open_source
            or is_page
            or self.positions
            or self.rows
            or options.names_columns
            or options.where
        )
        if ahead := None if needs_table else prefetch(self.file, self._read):
            source, columns = Source(None), ahead.columns
            if ahead.has_software_gl and options.renderer == "auto":
                options = options.changed({"renderer": "cpu"})
        else:
            source = (open_source or Source)(self.file)
            columns = self._read(source)
        report = self.write(Plot(self.spec_of(source, options, columns)))
        return report | {"seconds": round(time.perf_counter() - start, 3)}

    def spec_of(
        self,
        source: Source,
        options: Options | None = None,
        columns: dict[str, Column] | None = None,
    ) -> PlotSpec:
        """Return the spec of its plot. By default it has its own options, and reads its columns."""
        options, columns = options or self.options, columns or self._read(source)
        if self.rows:
            source.note_row_numbers()
        only = listed_rows(self.rows, len(columns["x"]))
        spec = self.spec(source, columns, options, self.is_embedding(self.file, self.names))
        if spec.panel_grid:
            for flag in {*self._record_flags(), *["--compare"] * self.compare} - _FOR_PANELS:
                raise BadValueError(f"{flag} is for one plot, and so does not go with facets.")
        panel_grid = COMPARISON if self.compare else spec.panel_grid
        spec = gather_if_small(spec._replace(only=only, panel_grid=panel_grid))
        for flag in self._record_flags():
            require_memory(spec, flag)
        self.entries(source)  # So that a wrong name is refused before the layout.
        return spec

    def write(self, plot: Plot) -> Report:
        """Write all files of a plot, and return what `--json` says of it."""
        tooltip = self.entries(plot._spec.source)
        plot.save(self.output, self.frame, format=self.format, tooltip=tooltip, **self.on_paper())
        if self.transition:
            plot.save_transition(self.transition, self.frame)
        if self.positions:
            _write_positions(plot, self.positions)
        if self.cluster_figure:
            save_figure(plot.cluster_figure, self.cluster_figure)
        report = {"kind": plot.kind, "size": plot.size, "point_size": plot.point_size}
        report |= with_result(plot, _layout_report) | {
            "backend": plot.backend,
            "summary": plot.summary,
        }
        if self.quality:
            report["quality"] = _quality_report(plot)
        return report


def _layout_report(result: Result) -> Report:
    """Return what `--json` says of the records and their layout."""
    points, placed, warp = result.data.points, result.layout.placed, result.layout.warp
    rows = result.data.spec.source.first_row + points.total
    figures: Report = {"rows": rows, "records": len(points), "no_position": points.missing}
    if placed:
        figures |= {"distortion": placed.request.distortion, "capacity": placed.capacity}
        figures |= {"mean_shift": placed.mean_shift, **placed.crowding._asdict()}
    if placed and warp:
        figures |= {"placement": placed.request.placement.name, **warp.as_options()}
        figures["max_shift"] = result.layout.max_shift
        amounts, rooms = zip(*warp.stretches, strict=True)
        figures |= {"stretch": warp.stretch, "stretches": amounts, "tail_room": rooms}
        figures["spread_ties"] = placed.points.x.is_jittered or placed.points.y.is_jittered
    return figures


def _quality_report(plot: Plot) -> Report:
    """Measure the layout's quality, and return that part of the `--json` report."""
    quality, fields = plot.quality(), ("rms_shift", "largest_shift", "neighbours_kept")
    by_category = quality.shift_by_category.items()
    shifts = [{"category": category, "mean_shift": shift} for category, shift in by_category]
    return {name: getattr(quality, name) for name in fields} | {"shift_by_category": shifts}


def _write_positions(plot: Plot, path: Path) -> None:
    import polars as pl

    from gpu_gsp.data.row_files import write_csv

    source = plot._spec.source
    source.note_row_numbers()
    rows, cells = with_result(
        plot, lambda it: (to_host(it.placed.rows()), to_host(it.placed.cells))
    )
    last = source.first_row + len(plot._spec.columns["x"])
    numbers = pl.Series(rows).cast(pl.UInt32 if last < 2**32 else pl.Int64) + source.first_row
    table = pl.DataFrame({"record": numbers, "cell_x": cells[:, 0], "cell_y": cells[:, 1]})
    table = table.cast({"cell_x": pl.Int32, "cell_y": pl.Int32}).sort("record")
    with replacing(path) as file:
        table.write_parquet(file) if path.suffix.lower() == ".parquet" else write_csv(table, file)
