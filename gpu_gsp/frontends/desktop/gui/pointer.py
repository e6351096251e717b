"""Pass what the pointer does on the plot area to `interaction.gestures`, and draw its outline."""

from slimgui import imgui

from gpu_gsp.frontends.desktop.gui.regions import Box
from gpu_gsp.frontends.desktop.gui.style import packed
from gpu_gsp.frontends.desktop.gui.widgets import Widgets
from gpu_gsp.interaction.gestures import Gestures
from gpu_gsp.interaction.selecting import Pixel

_FLAGS = imgui.ButtonFlags
_BUTTONS = _FLAGS.MOUSE_BUTTON_LEFT | _FLAGS.MOUSE_BUTTON_RIGHT | _FLAGS.MOUSE_BUTTON_MIDDLE


def follow_pointer(ui: Widgets, gestures: Gestures, plot: Box, canvas: Box) -> Pixel | None:
    """React to the pointer. Return its pixel on the canvas if it just hovers over the plot area."""
    imgui.set_cursor_screen_pos(plot[:2])
    imgui.invisible_button("plot", plot.size, _BUTTONS)
    ui.explain(gestures.hint(has_grown=canvas.size != plot.size))
    io, (x, y) = imgui.get_io(), imgui.get_mouse_pos()
    pixel = (
        int(min(max(x, plot.left - 1), plot.right)) - canvas.left,
        int(min(max(y, plot.top - 1), plot.bottom)) - canvas.top,
    )
    if imgui.is_item_activated():
        gestures.press(pixel, imgui.is_mouse_down(imgui.MouseButton.LEFT))
    elif imgui.is_item_active():
        gestures.drag(pixel, io.mouse_delta)
        drawing, style = imgui.get_window_draw_list(), ui.style
        points = [(canvas.left + x + 0.5, canvas.top + y + 0.5) for x, y in gestures.outline]
        for color, width in ((style.paper, 4), (style.ink, 1.5)) if points else ():
            drawing.add_polyline(points, packed(color), imgui.DrawFlags.CLOSED, width * style.scale)
    elif imgui.is_item_deactivated():
        gestures.release(pixel, adds=io.key_shift)
    elif imgui.is_item_hovered():
        if io.mouse_wheel:
            gestures.wheel(io.mouse_wheel, plot.shares((x, y)))
        return pixel
    return None
