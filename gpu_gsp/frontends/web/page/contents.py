"""What a page knows of a plot besides its picture: its records, where they lie, and its tiles.

Records are stored in the order of their cells. Neighbours have similar values, which compress well,
and the number of records in each cell is all that hover needs.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gpu_gsp.backends.protocol import cell_numbers
from gpu_gsp.data.column import Column
from gpu_gsp.data.containers import series
from gpu_gsp.data.device import to_host
from gpu_gsp.data.records import ROW_NUMBER
from gpu_gsp.frontends.web.page.axes import Knots, store_knots
from gpu_gsp.frontends.web.page.blocks import Blocks, Integers
from gpu_gsp.frontends.web.page.columns import StoredColumn, store_column
from gpu_gsp.frontends.web.plain import plain
from gpu_gsp.frontends.web.tooltip import Named, records_with, shown_columns
from gpu_gsp.interaction.hover import describe_tile
from gpu_gsp.interaction.pictures.records import color_indices_on_host, records_of
from gpu_gsp.plots.panels.layout import GridLayout
from gpu_gsp.plots.pipeline import Result
from gpu_gsp.plots.steps.shading import dots_of, looks_of
from gpu_gsp.render.colors import Color

MOST_UNROUNDED = 200_000  # With more records, long numbers in the plotted columns are rounded.

_CELLS, _COLORS, _LOOKS = "the cells", "the colours", "tone and dots"
_TONE_STEP = 4  # Moving points need no finer tones, and these compress better.


class Panel(NamedTuple):
    """A scatter plot, or one panel of several.

    `box` is its left, bottom, width and height in cells. `columns` are the numbers of its x and y
    among the page's columns. It has `knots` for both, unless it is binned. In facets that each
    have their own colours, it has those `colors`, and an index into them for each of its points.
    """

    box: tuple[int, int, int, int]
    columns: tuple[int, int]
    knots: list[Knots]
    colors: list[Color] | None = None
    color_indices: Integers | None = None


class StoredLooks(NamedTuple):
    """How each point's cell is drawn, for a selection and for moving points.

    `tones` count in `_TONE_STEP` from -128. `rims` and any `centres` are those of `Dots`.
    """

    tones: Integers
    rims: Integers
    centres: Integers | None
    ink: int


class StoredRecords(NamedTuple):
    """The records of a page. A point is one place of a record, which may be in several panels.

    Attributes
    ----------
    columns
        The row numbers, the plotted columns, and then the named ones. Those are the first `shown`.
        Any others have the places on nested axes.
    counts
        The points in each cell of the `grid`, from the bottom left; or in each tile.
    repeats
        For each point: 0 if it is the next record, or one more than the number of an earlier one.
        None if every record has just one.
    color_indices
        Each record's index into `colors`; or with a `color_column`, that of each of its codes.
    """

    grid: tuple[int, int]
    columns: list[StoredColumn]
    counts: Integers
    repeats: Integers | None
    colors: list[Color]
    color_indices: Integers
    color_column: int | None
    panels: list[Panel]
    looks: StoredLooks | None
    shown: int


class StoredTiles(NamedTuple):
    """The block with the tooltip of each tile, and the colour index of each pixel."""

    tooltips: int
    color_indices: Integers


def store_tiles(blocks: Blocks, result: Result) -> StoredTiles | None:
    """Add the tiles that have records, if the plot has tiles."""
    layout, scene = result.layout, result.scene()
    if not (layout.bin_grid and (tiles := layout.tiles(result.data))):
        return None
    names, occupied = (scene.x.title, scene.y.title), np.argwhere(layout.bin_grid.binning.support)
    tooltips = [describe_tile(layout.bin_grid, tiles, names, (x, y)) for x, y in occupied.tolist()]
    pixels = to_host(result.raster().color_indices) % len(layout.shown(result.data).colors)
    return StoredTiles(
        blocks.add_json("the tiles", plain(tooltips)), blocks.add_integers("the tiles", pixels)
    )


def store_records(
    blocks: Blocks, result: Result, named: list[Named], numbers: NDArray[np.intp] | None = None
) -> tuple[StoredRecords, NDArray[np.intp]]:
    """Add the plotted records, with the plotted columns and the named ones. Also return their rows.

    If the result's table is a part of the user's, `numbers` has the number of each row in that.
    """
    records, layout = records_of(result), result.layout
    grid = layout.size[0] // layout.point_size, layout.size[1] // layout.point_size
    if layout.bin_grid and records.bins is not None and not layout.placed:
        is_occupied = layout.bin_grid.binning.support.ravel() > 0
        points = np.arange(len(records.bins), dtype=np.int32)
        cells = (np.cumsum(is_occupied) - 1)[records.bins]
        grid = int(is_occupied.sum()), 1
    else:
        points, cells = records.order, cell_numbers(records.cells, grid[0])
    by_cell = np.argsort(cells, kind="stable")  # So the record that is seen stays the first.
    counts = blocks.add_integers(_CELLS, np.bincount(cells, minlength=grid[0] * grid[1]))
    points, repeats, looks = (
        points[by_cell],
        None,
        _store_looks(blocks, result, grid, cells[by_cell]),
    )
    if isinstance(layout, GridLayout):
        points, repeats = _first_appearances(blocks, points)

    rows, plotted = records.rows_of(points), shown_columns(result.data.spec.columns)
    table, in_full = records_with(plotted, named, rows), [it.plotted for it in named]
    numbered = rows + result.data.spec.source.first_row if numbers is None else numbers[rows]
    table = table.with_columns(pl.Series(ROW_NUMBER, numbered, pl.Int64))
    columns = []
    for values, column in zip(table, [None, *plotted, *[None] * len(named)], strict=False):
        may_round = len(rows) > MOST_UNROUNDED and column is not None and column not in in_full
        columns.append(store_column(blocks, values, may_round, column.labels if column else ()))

    numbers_of, shown = {it: n for n, it in enumerate(plotted, 1)}, len(columns)
    for column in (it for it in result.data.spec.columns.values() if it.nesting):
        numbers_of[column] = len(columns)
        columns.append(store_column(blocks, series.take(column, rows), True, ()))

    indices, color = color_indices_on_host(result)[points], result.data.spec.columns.get("color")
    color_column = None
    if color is not None and color.kind == "category" and len(rows):
        _, firsts, codes = np.unique(to_host(color.codes())[rows], True, True)
        if np.array_equal(indices[firsts][codes], indices):
            indices, color_column = indices[firsts], numbers_of[color]

    record_of_row = np.zeros(records.total, np.intp)
    record_of_row[rows] = np.arange(len(rows))
    panels = [
        _panel(blocks, result, *it, record_of_row, numbers_of) for it in _placed_panels(result)
    ]
    colors = layout.shown(result.data).colors, blocks.add_integers(_COLORS, indices), color_column
    return StoredRecords(grid, columns, counts, repeats, *colors, panels, looks, shown), rows


def _store_looks(
    blocks: Blocks, result: Result, grid: tuple[int, int], cells: NDArray[Any]
) -> StoredLooks | None:
    """Add the looks of the cells with those numbers, if the plot has scatter plots."""
    if not can_slide(result):
        return None
    images = np.zeros((3, *grid[::-1]), np.int32)
    for (left, bottom), panel in _placed_panels(result):
        (columns, rows), raster = panel.placed.grid, panel.raster()
        dots = dots_of(panel.data, panel.layout, panel.flat().color_indices)
        own = *looks_of(panel.data, raster, dots), dots and dots.centres
        for whole, image in zip(images, own, strict=True):
            if image is not None:
                whole[bottom : bottom + rows, left : left + columns] = to_host(image)
    tones, rims, centres = images.reshape(3, -1)[:, cells]
    return StoredLooks(
        blocks.add_integers(_LOOKS, np.rint((tones + 128) / _TONE_STEP)),
        blocks.add_integers(_LOOKS, rims),
        blocks.add_integers(_LOOKS, centres) if centres.any() else None,
        result.data.theme.deepest,
    )


def can_slide(result: Result) -> bool:
    """Tell whether the plot, or each of its panels, is a scatter plot."""
    panels = [*_placed_panels(result)]
    return bool(panels) and all(panel.layout.warp for _, panel in panels)


def _placed_panels(result: Result) -> Iterator[tuple[tuple[int, int], Result]]:
    """Yield the bottom left cell and the result of each plot that has placed records."""
    layout = result.layout
    if isinstance(layout, GridLayout):
        yield from ((layout.corner(slot), it.result) for slot, it in layout.panels.items())
    elif layout.placed:
        yield (0, 0), result


def _first_appearances(blocks: Blocks, points: NDArray[Any]) -> tuple[NDArray[Any], Integers]:
    """Return each point where it first appears, and store the `repeats`."""
    _, firsts, distinct = np.unique(points, return_index=True, return_inverse=True)
    is_first = np.zeros(len(points), bool)
    is_first[firsts] = True
    repeats = np.where(is_first, 0, np.cumsum(is_first)[firsts][distinct])
    return points[is_first], blocks.add_integers(_CELLS, repeats)


def _panel(
    blocks: Blocks,
    whole: Result,
    corner: tuple[int, int],
    result: Result,
    record_of_row: NDArray[np.intp],
    numbers_of: Mapping[Column, int],
) -> Panel:
    own, scene, points = records_of(result), result.scene(), result.data.points
    grid, (x, y) = result.placed.grid, (numbers_of[result.data.spec.columns[role]] for role in "xy")
    panel = Panel((*corner, *grid), (x, y), [])
    if result.layout.warp and len(points):
        records = record_of_row[own.rows_of(np.arange(len(points)))]
        axes = (scene.x, points.x.values), (scene.y, points.y.values)
        panel = panel._replace(knots=[store_knots(blocks, *it, records) for it in axes])
    if whole.data.spec.has_color_panels:
        in_order = own.order[np.argsort(cell_numbers(own.cells, grid[0]), kind="stable")]
        indices = blocks.add_integers(_COLORS, color_indices_on_host(result)[in_order])
        panel = panel._replace(colors=result.data.shown.colors, color_indices=indices)
    return panel
