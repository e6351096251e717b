"""The panel that says how the selection was made, and has its rows or the answer to a query."""

from slimgui import imgui

from gpu_gsp.frontends.desktop.gui.inspection.rows import RowPanel
from gpu_gsp.frontends.desktop.gui.style import SMALL
from gpu_gsp.frontends.desktop.gui.widgets import Widgets
from gpu_gsp.interaction.analysis_tasks import Queries
from gpu_gsp.interaction.conventions import BY_VALUE, NO_ANSWER, WORKING
from gpu_gsp.interaction.inspection.answers import HEADINGS, MEANINGS, answer_lines
from gpu_gsp.interaction.state import State
from gpu_gsp.plots.queries import QUERIES, Finding

_NUMBER_WIDTH = 56
_ROWS = "The selected rows. Point at one to find its record."


def draw_answers(ui: Widgets, state: State, queries: Queries, rows: RowPanel | None) -> None:
    """Fill the current panel. `rows` is None while the table has its drawer."""
    if note := state.selection_note.text:
        is_warning, box = state.selection_note.is_error, ui.next_box(0)
        note = note if is_warning else ui.fit(BY_VALUE.format(values=note), 2.7 * box.size[0])
        ui.text(box[:2], note, ui.style.alarm if is_warning else ui.style.ink, room=box.size[0])
        imgui.dummy(ui.measure(note, room=box.size[0]))
    tabs: dict[str | None, tuple[str, str]] = {None: ("Rows", _ROWS)} if rows else {}
    tabs |= {it: (it.capitalize(), MEANINGS[it]) for it in QUERIES if state.view.can_query}
    # A query holds a stream, so there none starts by itself.
    if tabs and queries.query not in tabs and (rows or not state.feed):
        queries.choose(next(iter(tabs)))
    imgui.push_style_var(imgui.StyleVar.FRAME_PADDING, (ui.px(4), ui.px(4)))
    imgui.push_font(None, ui.px(SMALL))
    for query, (label, hint) in tabs.items():
        if ui.button(f"{label}##answer", hint, lit=query == queries.query):
            queries.choose(query)
        imgui.same_line(spacing=ui.px(2))
    imgui.new_line()
    imgui.pop_font()
    imgui.pop_style_var()
    if queries.query and state.view.can_query:
        imgui.begin_child("answer", window_flags=imgui.WindowFlags.NO_BACKGROUND)
        _draw_answer(ui, queries, queries.query)
        imgui.end_child()
    elif rows:
        rows.draw(ui)


def _draw_answer(ui: Widgets, queries: Queries, query: str) -> None:
    answer = queries.answer
    if not isinstance(answer, Finding):
        imgui.text_wrapped(answer or WORKING)
        return
    if answer.table.is_empty():
        imgui.text_wrapped(NO_ANSWER)
        return

    imgui.push_style_var(imgui.StyleVar.ITEM_SPACING, (0, ui.px(4)))
    imgui.dummy((imgui.get_content_region_avail()[0], imgui.get_text_line_height()))
    _draw_line(ui, HEADINGS[query], is_heading=True)
    for number, line in enumerate(answer_lines(query, answer)):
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
