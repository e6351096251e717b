"""The legend, whose lines select their records, and the colour bar."""

from slimgui import imgui

from gpu_gsp.frontends.desktop.gui.style import packed
from gpu_gsp.frontends.desktop.gui.widgets import Kit
from gpu_gsp.interaction.pictures.builder import BAR_LENGTH
from gpu_gsp.interaction.pictures.picture import Picture
from gpu_gsp.interaction.pictures.ticks import Marks
from gpu_gsp.interaction.state import State
from gpu_gsp.render.scene import STEPS_TITLE, ColorBar, Entry, Step

_SWATCH, _BAR_WIDTH, _TIP = 12, 16, 9
_WIDEST_SAMPLE = 64
_HINT = "Click to single out these records, and again to see all. Shift adds them."


def draw_legend(kit: Kit, state: State, picture: Picture) -> None:
    """Fill the current panel with the picture's key."""
    key = picture.scene.key
    if key is None:
        return
    imgui.set_cursor_pos_y(0)
    imgui.text_wrapped(kit.as_typed(key.title))
    if key.bar and picture.colors.marks:
        _draw_bar(kit, key.bar, picture.colors.marks)
    imgui.push_style_var(imgui.StyleVar.ITEM_SPACING, (0, kit.px(4)))
    for entry in key.entries:
        is_chosen = entry.swatch in state.singled_out
        if imgui.selectable(f"##swatch {entry.swatch}", is_chosen)[0]:
            state.single_out(entry.swatch, adds=imgui.get_io().key_shift)
        kit.explain(f"{entry.label}: {_HINT}")
        if imgui.is_item_visible():
            _draw_entry(kit, entry)
    imgui.pop_style_var()
    if key.steps:
        _draw_steps(kit, key.steps)


def _draw_steps(kit: Kit, steps: tuple[Step, ...]) -> None:
    """Draw the legend of support, with tiles at their true size."""
    imgui.dummy((0, kit.px(4)))
    imgui.text(STEPS_TITLE)
    sides = [kit.px(_SWATCH) if step.side is None else step.side for step in steps]
    widest = min(max(sides), kit.px(_WIDEST_SAMPLE))  # Larger ones show just their height.
    for step, side in zip(steps, sides, strict=True):
        (left, top), width = imgui.get_cursor_screen_pos(), min(side, widest)
        left += kit.px(4)
        start = left + (widest - width) // 2
        kit.fill((start, top), (start + width, top + side), step.color)
        kit.text((left + widest + kit.px(6), top + side / 2), step.label, kit.style.ink, (0, 0.5))
        imgui.dummy((0, max(side, kit.px(_SWATCH))))


def _draw_entry(kit: Kit, entry: Entry) -> None:
    (left, top), (right, bottom) = imgui.get_item_rect_min(), imgui.get_item_rect_max()
    middle, side, count = round((top + bottom) / 2), kit.px(_SWATCH), f"{entry.records:,}"
    left, right = left + kit.px(4), right - kit.px(4)
    kit.fill((left, middle - side // 2), (left + side, middle - side // 2 + side), entry.color)
    kit.text((right, middle), count, kit.style.faint, anchor=(1, 0.5))
    left += side + kit.px(6)
    label = kit.fit(entry.label, right - left - kit.measure(count)[0] - kit.px(6))
    kit.text((left, middle), label, kit.style.ink, anchor=(0, 0.5))


def _draw_bar(kit: Kit, bar: ColorBar, marks: Marks) -> None:
    (left, top), px = imgui.get_cursor_screen_pos(), kit.px
    room = imgui.get_content_region_avail()[0]
    left, top, length = left + px(4), top + px(_TIP), px(BAR_LENGTH)
    right, bottom, step = left + px(_BAR_WIDTH), top + length, length / len(bar.colors)
    for level, color in enumerate(bar.colors):
        kit.fill((left, bottom - (level + 1) * step), (right, bottom - level * step), color)
    # A pointed end says that records beyond it have its colour.
    for is_clipped, base, way, color in (
        (bar.clipped[0], bottom, 1, bar.colors[0]),
        (bar.clipped[1], top, -1, bar.colors[-1]),
    ):
        if is_clipped:
            corners = (left, base), ((left + right) / 2, base + way * px(_TIP)), (right, base)
            imgui.get_window_draw_list().add_triangle_filled(*corners, packed(color))
    for position, mark in marks.at(marks.distortion):
        y = min(int(bottom - position * length), bottom - 1)
        kit.fill((right, y), (right + px(4), y + max(1, px(0.9))), kit.style.faint)
        kit.text((right + px(8), y), kit.fit(mark.label, room - px(28)), kit.style.ink, (0, 0.5))
    imgui.dummy((0, length + 2 * px(_TIP)))
