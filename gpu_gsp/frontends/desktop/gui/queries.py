"""The panel that answers questions about the selection."""

from collections.abc import Iterator
from typing import NamedTuple

from slimgui import imgui

from gpu_gsp.frontends.desktop.gui.regions import Box
from gpu_gsp.frontends.desktop.gui.widgets import Widgets
from gpu_gsp.interaction.analysis_tasks import Queries
from gpu_gsp.plots.queries import QUERIES, Finding

_MEANINGS = {
    "correlation": "Which other columns go with x or y, among the selected records.",
    "similarity": "Which columns set the selection apart, and which other records are most alike.",
    "clusters": "The clusters that the selection holds.",
}
_HEADINGS = {
    "correlation": ("Column", "outside", "inside"),
    "similarity": ("Column", "", "difference"),
    "clusters": ("Cluster", "records", "share"),
}
_NUMBER_WIDTH = 56
_MOST_LINES = 200


class _Line(NamedTuple):
    """Three cells, the length of the bar behind them from 0 to 1, and the rest in words."""

    cells: tuple[str, str, str]
    bar: float
    hint: str


def draw_queries(ui: Widgets, queries: Queries, box: Box) -> None:
    """Fill the current panel with a button for each query, and the lines of its answer."""
    ui.fill(box[:2], (box.right, box.top + 1), ui.style.faint)
    for query in QUERIES:
        if ui.button(query.capitalize(), _MEANINGS[query], lit=query == queries.query):
            queries.choose(query)
        imgui.same_line(spacing=ui.px(2))
    imgui.new_line()
    answer = queries.answer
    if not isinstance(answer, Finding):
        imgui.text_wrapped(answer or "Working it out…")
        return
    if answer.table.is_empty():
        imgui.text_wrapped("There are no other columns, or no selected records are in view.")
        return

    imgui.push_style_var(imgui.StyleVar.ITEM_SPACING, (0, ui.px(4)))
    imgui.dummy((imgui.get_content_region_avail()[0], imgui.get_text_line_height()))
    _draw_cells(ui, _HEADINGS[queries.query], is_heading=True)
    for number, line in enumerate(_lines(queries.query, answer)):
        if imgui.selectable(f"##line {number}", False)[0]:
            queries.follow(number)
        ui.explain(f"{line.hint} Click to plot.")
        (left, top), (right, bottom) = imgui.get_item_rect_min(), imgui.get_item_rect_max()
        ui.fill((left, top + 1), (left + line.bar * (right - left), bottom - 1), ui.style.chosen)
        _draw_cells(ui, line.cells)
    imgui.pop_style_var()


def _draw_cells(ui: Widgets, cells: tuple[str, str, str], is_heading: bool = False) -> None:
    (left, top), (right, bottom) = imgui.get_item_rect_min(), imgui.get_item_rect_max()
    middle, width, style = (top + bottom) / 2, ui.px(_NUMBER_WIDTH), ui.style
    ink, left, right = style.faint if is_heading else style.ink, left + ui.px(3), right - ui.px(3)
    room = right - left - width - ui.measure(cells[1])[0] - ui.px(6)
    ui.text((left, middle), ui.fit(cells[0], room), ink, (0, 0.5))
    ui.text((right - width, middle), cells[1], style.faint, (1, 0.5))
    ui.text((right, middle), cells[2], ink, (1, 0.5))


def _lines(query: str, answer: Finding) -> Iterator[_Line]:
    for row in answer.table.head(_MOST_LINES).iter_rows():
        if query == "correlation":
            name, partner, measure, inside, outside, records = row
            hint = f"{name} with {partner}: {measure} on {records:,} records."
            cells = f"{name} ~ {partner}", _figure(outside), _figure(inside)
            yield _Line(cells, abs(inside or 0), hint)
        elif query == "similarity":
            name, difference, *sides = row
            inside, outside = (side or "missing" for side in sides)
            hint = f"{name} is typically {inside} inside, and {outside} outside."
            yield _Line((name, "", _figure(difference)), difference or 0, hint)
        else:
            number, records, share, *values = row
            named = zip(answer.table.columns[3:6], values, strict=False)
            hint = ", ".join(f"{name} {value}" for name, value in named if value)
            cells = "noise" if number < 0 else str(number), f"{records:,}", f"{share:.0%}"
            yield _Line(cells, share, f"Typically {hint}.")


def _figure(value: float | None) -> str:
    return "–" if value is None else f"{round(value, 2) + 0:.2f}".replace("-", "−")
