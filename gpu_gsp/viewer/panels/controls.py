"""The panel on the left: columns, layout, light and colours."""

from typing import Any

from slimgui import imgui

from gpu_gsp.layout.method import PLACEMENTS
from gpu_gsp.layout.order import ORDERS
from gpu_gsp.layout.relief import LIGHTS
from gpu_gsp.plots.options import COLOR_SCALES
from gpu_gsp.viewer.model.catalog import title
from gpu_gsp.viewer.model.state import State
from gpu_gsp.viewer.panels.kit import Kit
from gpu_gsp.viewer.panels.reachability import draw_reachability

_POINT_SIZES = ("auto", 1, 2, 3, 4, 6, 8, 12, 16)
_PALETTES = ("tab10", "tab20", "Dark2", "Set1", "Set2", "Paired", "turbo")
_COLOR_MAPS = ("viridis", "plasma", "inferno", "cividis", "turbo", "coolwarm", "Spectral")
_BACKGROUNDS = {"white": "white", "dark": "#16181d", "black": "black"}
_FIRST_ANGLE = 135.0
_SPARE = 56  # For a checkbox or a button at the end of a row.

_HINTS = {
    "x": "The column along the horizontal axis.",
    "y": "The column along the vertical axis.",
    "color": "The column that gives the records their colours.",
    "log": "Make this axis logarithmic. Zero and negative values are then left out.",
    "distortion": "Stretch the axes where the data is dense: 0 is linear, 1 is equalised.",
    "auto": "Choose the distortion that moves records least.",
    "overlap": "How many records may share a cell: from one each to an ordinary scatter plot.",
    "flip": "Glide to an ordinary scatter plot, and back (Space).",
    "placement": "How records make room: in circles, along clusters, or keeping their neighbours.",
    "order": "Which colours are placed first, and so move least.",
    "point_size": "Pixels on a side of one record.",
    "ambient": "Less ambient light shows each pile of records as a hill. 1 switches shading off.",
    "light": "Where light comes from: along or across the data, or each cluster, or at an angle.",
    "angle": "The light's angle, anticlockwise from the right.",
    "palette": "The colours of the categories.",
    "cmap": "The colours of the values.",
    "color_scale": "How values spread over the colours. Category is for numbers that are labels.",
    "background": "The colour behind the records.",
}


def draw_controls(kit: Kit, state: State) -> None:
    """Draw all controls, and pass their changes to the state."""
    for heading, section in (
        ("Columns", _columns),
        ("Layout", _layout),
        ("Light", _light),
        ("Colours", _colors),
    ):
        imgui.push_style_color(imgui.Col.TEXT, kit.style.faint)
        imgui.separator_text(heading)
        imgui.pop_style_color()
        section(kit, state)


def _columns(kit: Kit, state: State) -> None:
    names = [(title(name), name) for name in state.catalog.names]
    for role, label in (("x", "x"), ("y", "y"), ("color", "Colour")):
        is_axis, name = role != "color", state.view.names.get(role)
        shown, choices = "none" if name is None else title(name), [("none", None)] * (not is_axis)
        if chosen := kit.choice(label, shown, choices + names, _HINTS[role], _SPARE * is_axis):
            state.choose(role, *chosen)
        if is_axis:
            column, option = state.catalog.known(name), f"log_{role}"
            imgui.same_line()
            imgui.begin_disabled(column is None or column.kind != "number")
            is_changed, is_log = imgui.checkbox(f"log##{role}", getattr(state.view.options, option))
            imgui.end_disabled()
            kit.explain(_HINTS["log"])
            if is_changed:  # The old limits may lie below zero.
                state.change(**{option: is_log, f"{role}lim": None})


def _layout(kit: Kit, state: State) -> None:
    options, picture = state.view.options, state.picture
    is_auto = options.distortion == "auto"
    shown = f"{'auto: ' * is_auto}{state.distortion:.2f}"
    _slide(
        state, "distortion", kit.slider("Distortion", shown, state.distortion, _HINTS["distortion"])
    )

    capacity = state.travel.capacity(options.overlap)
    shown = f"{options.overlap:.2g}: " + (
        f"up to {capacity:,} a cell" if capacity > 1 else "a cell each"
    )
    if (
        moved := kit.slider("Overlap", shown, state.overlap_position, _HINTS["overlap"])
    ) is not None:
        state.slide_overlap(moved)
    if imgui.is_item_deactivated():
        state.release()

    if kit.button("Auto distortion", _HINTS["auto"], enabled=not is_auto):
        state.change(distortion="auto")
    imgui.same_line()
    if kit.button("Ordinary plot", _HINTS["flip"], lit=state.is_ordinary):
        state.flip()

    _option(kit, state, "Placement", "placement", {name: name for name in PLACEMENTS})
    if options.placement == "ellipsoid" and picture and picture.arrangement.reachability:
        draw_reachability(kit, state, picture.arrangement.reachability)
    _option(kit, state, "Order", "order", {name: name for name in ORDERS})
    sizes: dict[str, Any] = {f"{side} px": side for side in _POINT_SIZES[1:]}
    auto = (
        f"auto: {picture.raster.point_size} px"
        if picture and options.point_size == "auto"
        else "auto"
    )
    _option(kit, state, "Point size", "point_size", {auto: "auto"} | sizes)


def _light(kit: Kit, state: State) -> None:
    options = state.view.options
    ambient = options.chosen_ambient
    shown = "1: no shading" if ambient == 1 else f"{ambient:.2f}"
    _slide(state, "ambient", kit.slider("Ambient light", shown, ambient, _HINTS["ambient"]))

    light = "along" if options.light is None else options.light
    choices = {name: name for name in LIGHTS} | {"at an angle": _FIRST_ANGLE}
    shown = light if isinstance(light, str) else "at an angle"
    if chosen := kit.choice("Light", shown, choices, _HINTS["light"]):
        state.change(light=chosen[0], ambient="auto" if ambient == 1 else options.ambient)
    if not isinstance(light, str):
        angle = kit.slider("Angle", f"{light:.0f}°", light, _HINTS["angle"], top=359)
        _slide(state, "light", angle, digits=0)


def _colors(kit: Kit, state: State) -> None:
    column = state.catalog.known(state.view.names.get("color"))
    if column is not None:
        if column.kind == "category" or state.view.options.color_scale == "category":
            _option(kit, state, "Palette", "palette", {"default": None} | {n: n for n in _PALETTES})
        else:
            _option(kit, state, "Map", "cmap", {"default": None} | {n: n for n in _COLOR_MAPS})
        if column.kind != "category":
            fit = [
                s for s in COLOR_SCALES if column.kind == "number" or s not in ("log", "category")
            ]
            shown = state.view.options.color_scale
            if chosen := kit.choice("Scale", shown, {s: s for s in fit}, _HINTS["color_scale"]):
                state.change(color_scale=chosen[0], palette=None, color_range=None)
    _option(kit, state, "Background", "background", _BACKGROUNDS)


def _option(kit: Kit, state: State, label: str, option: str, choices: dict[str, Any]) -> None:
    value = getattr(state.view.options, option)
    is_plain = value is None or isinstance(value, str | int)
    listed = (text for text, each in choices.items() if is_plain and each == value)
    shown = next(listed, str(value) if is_plain else "as given")
    if chosen := kit.choice(label, shown, choices, _HINTS[option]):
        state.change(**{option: chosen[0]})


def _slide(state: State, option: str, moved: float | None, digits: int = 2) -> None:
    if moved is not None:
        state.slide(option, round(moved, digits))
    if imgui.is_item_deactivated():
        state.release()
