"""The panel that answers questions about the selection."""

from slimgui import imgui

from gpu_gsp.frontends.desktop.gui.regions import Box
from gpu_gsp.frontends.desktop.gui.widgets import Widgets
from gpu_gsp.interaction.analysis_tasks import Queries
from gpu_gsp.interaction.answers import HEADINGS, MEANINGS, answer_lines
from gpu_gsp.plots.queries import QUERIES, Finding

_NUMBER_WIDTH = 56


def draw_queries(ui: Widgets, queries: Queries, box: Box) -> None:
    """Fill the current panel with a button for each query, and the lines of its answer."""
    ui.fill(box[:2], (box.right, box.top + 1), ui.style.faint)
    for query in QUERIES:
        if ui.button(query.capitalize(), MEANINGS[query], lit=query == queries.query):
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
    _draw_line(ui, HEADINGS[queries.query], is_heading=True)
    for number, line in enumerate(answer_lines(queries.query, answer)):
        if imgui.selectable(f"##line {number}", False)[0]:
            queries.follow(number)
        ui.explain(f"{line.hint} Click to plot.")
        (left, top), (right, bottom) = imgui.get_item_rect_min(), imgui.get_item_rect_max()
        ui.fill((left, top + 1), (left + line.bar * (right - left), bottom - 1), ui.style.chosen)
        _draw_line(ui, line.texts)
    imgui.pop_style_var()


def _draw_line(ui: Widgets, texts: tuple[str, str, str], is_heading: bool = False) -> None:
    """Draw a line's name and its two numbers over the last ImGui item."""
    (left, top), (right, bottom) = imgui.get_item_rect_min(), imgui.get_item_rect_max()
    middle, width, style = (top + bottom) / 2, ui.px(_NUMBER_WIDTH), ui.style
    ink, left, right = style.faint if is_heading else style.ink, left + ui.px(3), right - ui.px(3)
    room = right - left - width - ui.measure(texts[1])[0] - ui.px(6)
    ui.text((left, middle), ui.fit(texts[0], room), ink, (0, 0.5))
    ui.text((right - width, middle), texts[1], style.faint, (1, 0.5))
    ui.text((right, middle), texts[2], ink, (1, 0.5))
