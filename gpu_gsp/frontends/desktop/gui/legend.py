"""The legend, in which a click on an entry selects its records, and the colour bar."""

from dataclasses import replace

from slimgui import imgui

from gpu_gsp.frontends.desktop.gui.overlays import draw_path
from gpu_gsp.frontends.desktop.gui.pointer import select_along
from gpu_gsp.frontends.desktop.gui.regions import Box, Point
from gpu_gsp.frontends.desktop.gui.style import packed
from gpu_gsp.frontends.desktop.gui.widgets import Widgets, joining
from gpu_gsp.interaction.gestures import Gestures
from gpu_gsp.interaction.pictures.builder import BAR_LENGTH
from gpu_gsp.interaction.state import State
from gpu_gsp.render.paths import sample_of
from gpu_gsp.render.scene import STEPS_TITLE, ColorBar, Entry, FixedAxis, Key, SupportStep

_SQUARE, _BAR_WIDTH, _TIP = 12, 16, 9
_WIDEST_SAMPLE = 64
_BESIDE_COUNT = 76  # The least room for a colour and its name. With less, totals give way.
_HINT = "Click to single out these records, and again to see all. Shift adds, and Ctrl narrows."


def draw_legend(ui: Widgets, state: State, gestures: Gestures, key: Key[FixedAxis]) -> None:
    """Fill the current panel with a plot's key: its colour bar, entries and support steps."""
    imgui.set_cursor_pos_y(ui.px(8))
    imgui.text_wrapped(ui.as_typed(key.title))
    if key.bar:
        left, top = imgui.get_cursor_screen_pos()
        room, length = imgui.get_content_region_avail()[0], ui.px(BAR_LENGTH)
        whole, tip = ui.next_box(length + 2 * ui.px(_TIP)), ui.px(_TIP)
        bar = whole._replace(top=whole.top + tip, bottom=whole.bottom - tip)
        if state.picture and "color" in state.picture.axes:
            select_along(ui, gestures, "color", whole, bar)
        else:
            imgui.dummy(whole.size)
        _draw_bar(ui, key.bar, (left, top + tip), length, room)
    imgui.push_style_var(imgui.StyleVar.ITEM_SPACING, (0, ui.px(4)))
    longest = max((entry.count_text for entry in key.entries), key=len, default="")
    is_tight = ui.measure(longest)[0] + ui.px(_BESIDE_COUNT) > ui.next_box(0).size[0]
    if is_tight and any(entry.selected is not None for entry in key.entries):
        imgui.text_disabled("selected only")
    singled_out = state.singled_out
    for entry in key.entries:
        if entry.color_index < 0:
            imgui.dummy(ui.next_box(round(imgui.get_text_line_height())).size)
            ui.explain(entry.label)
        else:
            is_chosen = entry.color_index in singled_out
            is_clicked = imgui.selectable(f"##swatch {entry.color_index}", is_chosen)[0]
            if is_clicked and "color" in state.view.names:
                state.single_out(entry.color_index, joining())
            ui.explain(f"{', '.join(filter(None, (entry.label, entry.count_text)))}: {_HINT}")
        if imgui.is_item_visible():
            short = entry._replace(records=entry.selected, selected=None)
            _draw_entry(
                ui,
                short if is_tight else entry,
                imgui.get_item_rect_min(),
                imgui.get_item_rect_max(),
            )
    imgui.pop_style_var()
    if key.steps:
        _draw_steps(ui, key.steps)


def _draw_steps(ui: Widgets, steps: tuple[SupportStep, ...]) -> None:
    """Draw the legend of support (records in a tile), with sample tiles at their true size."""
    imgui.dummy((0, ui.px(4)))
    imgui.text(STEPS_TITLE)
    sides = [ui.px(_SQUARE) if step.side is None else step.side for step in steps]
    widest = min(max(sides), ui.px(_WIDEST_SAMPLE))  # Larger ones show just their height.
    for step, side in zip(steps, sides, strict=True):
        (left, top), width = imgui.get_cursor_screen_pos(), min(side, widest)
        left += ui.px(4)
        start = left + (widest - width) // 2
        ui.fill((start, top), (start + width, top + side), step.color)
        ui.text((left + widest + ui.px(6), top + side / 2), step.label, ui.style.ink, (0, 0.5))
        imgui.dummy((0, max(side, ui.px(_SQUARE))))


def draw_panel_key(ui: Widgets, key: Key[FixedAxis], room: Box) -> None:
    """Draw the key of one panel beside it: as much as fits the room."""
    top, row = room.top, ui.px(_SQUARE + 5)
    if key.bar:
        length = max(1, min(ui.px(BAR_LENGTH), room.size[1] - row * (len(key.entries) + 1)))
        every = max(1, round(ui.px(BAR_LENGTH) / length))  # The ticks are for a longer bar.
        bar = replace(key.bar, axis=key.bar.axis._replace(ticks=key.bar.axis.ticks[::every]))
        _draw_bar(ui, bar, (room.left, top + ui.px(_TIP)), length, room.size[0])
        top += length + row
    fitting = (room.bottom - top) // row
    entries = key.entries if len(key.entries) <= fitting else key.entries[: max(0, fitting - 1)]
    if rest := len(key.entries) - len(entries):
        entries = [*entries, Entry(f"{rest} more", (0, 0, 0, 0), None, 0)]
    for number, entry in enumerate(entries):
        _draw_entry(
            ui, entry, (room.left, top + number * row), (room.right, top + (number + 1) * row)
        )


def _draw_entry(ui: Widgets, entry: Entry, start: Point, stop: Point) -> None:
    """Draw an entry's colour, label and count between two corners."""
    (left, top), (right, bottom) = start, stop
    middle, side, count = round((top + bottom) / 2), ui.px(_SQUARE), entry.count_text
    left, right = left + ui.px(4), right - ui.px(4)
    box = Box(round(left), middle - side // 2, round(left) + side, middle - side // 2 + side)
    if entry.stroke:
        draw_path(ui, sample_of(entry.stroke, (-ui.px(2), 0, side + ui.px(2), side)), box)
    else:
        ui.fill(box[:2], box[2:], entry.color)
    left += 0 if entry.is_heading else side + ui.px(6)
    ui.text((right, middle), count, ui.style.faint, anchor=(1, 0.5))
    label = ui.fit(entry.label, right - left - ui.measure(count)[0] - ui.px(6))
    ui.text((left, middle), label, ui.style.ink, anchor=(0, 0.5))


def _draw_bar(ui: Widgets, bar: ColorBar[FixedAxis], at: Point, length: int, room: float) -> None:
    px, left, top = ui.px, at[0] + ui.px(4), at[1]
    right, bottom, step = left + px(_BAR_WIDTH), top + length, length / len(bar.colors)
    for level, color in enumerate(bar.colors):
        ui.fill((left, bottom - (level + 1) * step), (right, bottom - level * step), color)
    # A pointed end says that records beyond it have its colour.
    for is_clipped, base, way, color in (
        (bar.clipped[0], bottom, 1, bar.beyond[0]),
        (bar.clipped[1], top, -1, bar.beyond[1]),
    ):
        if is_clipped:
            corners = (left, base), ((left + right) / 2, base + way * px(_TIP)), (right, base)
            ui.draw_list().add_triangle_filled(*corners, packed(color))
    for position, label in bar.axis.ticks:
        y = min(int(bottom - position * length), bottom - 1)
        ui.fill((right, y), (right + px(4), y + max(1, px(0.9))), ui.style.faint)
        ui.text((right + px(8), y), ui.fit(label, room - px(28)), ui.style.ink, (0, 0.5))
