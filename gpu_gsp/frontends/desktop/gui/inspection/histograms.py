"""Draw the histograms of the selection. A drag along one selects its bars."""

from slimgui import imgui

from gpu_gsp.frontends.desktop.gui.regions import Box
from gpu_gsp.frontends.desktop.gui.widgets import Widgets, joining
from gpu_gsp.interaction.conventions import HISTOGRAM_HINT, NO_HISTOGRAMS
from gpu_gsp.interaction.inspection.histograms import Histogram, Histograms

_LINE, _BARS, _GAP = 16, 34, 6


def draw_histograms(ui: Widgets, histograms: Histograms) -> None:
    """Fill the current panel with a histogram for each column."""
    shown, px = histograms.shown, ui.px
    if isinstance(shown, str) or not shown:
        imgui.text_wrapped(shown if isinstance(shown, str) else NO_HISTOGRAMS)
        return
    left, top = imgui.get_cursor_screen_pos()
    for words, color in (("all rows", ui.style.line), ("selected", ui.style.accent)):
        ui.fill((left, top + px(3)), (left + px(10), top + px(13)), color)
        ui.text((left + px(15), top), words, ui.style.faint)
        left += ui.measure(words)[0] + px(28)
    imgui.dummy((0, px(_LINE)))
    for number, histogram in enumerate(shown):
        whole = ui.next_box(px(2 * _LINE + _BARS + _GAP))
        bars = whole._replace(top=whole.top + px(_LINE + 2), bottom=whole.top + px(_LINE + _BARS))
        imgui.invisible_button(f"histogram {ui.as_typed(histogram.title)}##{number}", whole.size)
        count = len(histogram.totals)
        drag = ui.dragged(bars)
        ends = drag or [bars.shares(imgui.get_mouse_pos())] * 2
        first, last = (min(max(int(across * count), 0), count - 1) for across, _ in ends)
        ui.explain(f"{histogram.explain(last)} {HISTOGRAM_HINT}")
        if imgui.is_item_active() or imgui.is_item_hovered():
            start, stop = min(first, last) / count, (max(first, last) + 1) / count
            ui.fill(
                bars.at(start, 1), bars.at(stop, 0), ui.style.chosen if drag else ui.style.panel
            )
        if imgui.is_item_deactivated():
            histograms.select(histogram, first, last, joining())
        if imgui.is_item_visible():
            _draw_histogram(ui, histogram, whole, bars)


def _draw_histogram(ui: Widgets, histogram: Histogram, whole: Box, area: Box) -> None:
    style, width, times = ui.style, whole.size[0], histogram.magnification
    note = f"selected ×{times:,}" if times > 1 else ""
    if ui.measure(f"{histogram.title}  {note}")[0] > width:
        note = note.removeprefix("selected ")
    ui.text((whole.right, whole.top), note, style.accent, anchor=(1, 0))
    ui.text(whole[:2], ui.fit(histogram.title, width - ui.measure(note)[0] - ui.px(6)), style.ink)
    count, tallest = len(histogram.totals), max(1, int(histogram.totals.max()))
    gap = ui.px(1) if width >= 4 * count else 0
    inset = 0.2 * width / count * (times > 1)  # Enlarged bars are no part of the grey ones.
    for bar, (total, selected) in enumerate(
        zip(histogram.totals.tolist(), histogram.selected.tolist(), strict=True)
    ):
        left, right = (area.at(edge / count, 0)[0] for edge in (bar, bar + 1))
        for records, color, margin in (
            (total, style.line, 0),
            (times * selected, style.accent, inset),
        ):
            if records:
                top = area.bottom - max(1, records / tallest * area.size[1])
                ui.fill((left + margin, top), (right - gap - margin, area.bottom), color)
    first, last = histogram.bars.ends
    end = area.right
    if histogram.bars.has_missing:
        end = round(area.at(1 - 1 / count, 0)[0])
        ui.fill((end - 1, area.top), (end, area.bottom), style.faint)
        ui.text(((end + area.right) / 2, area.bottom + 1), "?", style.faint, anchor=(0.5, 0))
    room = (end - area.left) / 2 - ui.px(4)
    ui.text((area.left, area.bottom + 1), ui.fit(first, room), style.faint)
    if count > 1 + histogram.bars.has_missing:
        ui.text((end - ui.px(3), area.bottom + 1), ui.fit(last, room), style.faint, anchor=(1, 0))
