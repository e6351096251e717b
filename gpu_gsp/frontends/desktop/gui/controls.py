"""The panel on the left: the kind, columns, layout, light and colours."""

import functools
from typing import Any

from slimgui import imgui

from gpu_gsp.frontends.desktop.gui.bins import draw_agreement, draw_bins, draw_tiles
from gpu_gsp.frontends.desktop.gui.columns import ALL_KINDS, draw_columns, draw_kind, draw_matrix
from gpu_gsp.frontends.desktop.gui.optimiser import draw_optimiser
from gpu_gsp.frontends.desktop.gui.reachability import draw_reachability
from gpu_gsp.frontends.desktop.gui.settings import HINTS, follow, offer
from gpu_gsp.frontends.desktop.gui.widgets import Widgets
from gpu_gsp.interaction.analysis_tasks import Optimiser
from gpu_gsp.interaction.state import State
from gpu_gsp.layout.order import ORDERS
from gpu_gsp.layout.placement import PLACEMENTS
from gpu_gsp.layout.shading.relief import LIGHTS, TOP_LEFT
from gpu_gsp.plots.options import ABOUT_Z, COLOR_SCALES, KINDS, Options

_POINT_SIZES = ("auto", 1, 2, 3, 4, 6, 8, 12, 16)
_PALETTES = ("tab10", "tab20", "Dark2", "Set1", "Set2", "Paired", "turbo")
_COLOR_MAPS = ("viridis", "plasma", "inferno", "cividis", "turbo", "coolwarm", "Spectral")
_BACKGROUNDS = {"white": "white", "dark": "#16181d", "black": "black"}
_MARGINS = {"auto": "auto"} | {f"{share:.0%}": share for share in (0.0, 0.03, 0.05, 0.1, 0.2)}
_VORONOI = {"off": 0} | {f"{count} clusters": count for count in (5, 10, 20, 50, 100, 200, 500)}


def draw_controls(ui: Widgets, state: State, optimiser: Optimiser) -> None:
    """Draw all controls, and pass their changes to the state."""
    draw_kind(ui, state)
    for heading, section, its_kinds in (
        ("Columns", draw_columns, (*KINDS, "comparison")),
        ("Matrix", draw_matrix, ("matrix",)),
        ("Layout", functools.partial(_layout, optimiser=optimiser), ("scatter",)),
        ("Bins", draw_bins, ("binned", "histograms", "validity")),
        ("Records", _records, ("binned", "matrix", "comparison")),
        ("Tiles", draw_tiles, ("histograms",)),
        ("Agreement", draw_agreement, ("validity",)),
        ("Light", _light, ("scatter", "binned", "matrix", "comparison")),
        ("Colours", _colors, ALL_KINDS),
    ):
        if state.view.kind not in its_kinds:
            continue
        imgui.push_style_color(imgui.Col.TEXT, ui.style.faint)
        imgui.separator_text(heading)
        imgui.pop_style_color()
        section(ui, state)


def _layout(ui: Widgets, state: State, optimiser: Optimiser) -> None:
    options = state.view.options
    for name in ("stretch", "distortion"):
        is_auto, at = (
            options.distortion == getattr(options, name) == "auto",
            getattr(state.warp, name),
        )
        shown = f"{'auto: ' * is_auto}{at:.2f}"
        follow(state, name, ui.slider(name.capitalize(), shown, at, HINTS[name]))

    capacity = state.overlap_scale.capacity(options.overlap)
    shown = f"{options.overlap:.2g}: " + (
        f"up to {capacity:,} a cell" if capacity > 1 else "a cell each"
    )
    if (moved := ui.slider("Overlap", shown, state.overlap_position, HINTS["overlap"])) is not None:
        state.slide_overlap(moved)
    if imgui.is_item_deactivated():
        state.release()

    is_auto = {*options.asked_warp, options.spread_ties} == {"auto"}
    if ui.button("Auto axes", HINTS["auto"], enabled=not is_auto):
        state.choose_axes()
    imgui.same_line()
    if ui.button("Ordinary plot", HINTS["flip"], lit=state.is_ordinary):
        state.flip()

    draw_optimiser(ui, optimiser)
    _records(ui, state)


def _records(ui: Widgets, state: State) -> None:
    options, picture = state.view.options, state.picture
    if options.has("placement"):
        _switches(ui, state)
        offer(ui, state, "Margin", "margin", _MARGINS)
        auto = f"auto: {options.changed({'placement': 'auto'}).chosen_placement}"
        offer(ui, state, "Placement", "placement", {auto: "auto"} | {it: it for it in PLACEMENTS})
    if options.placement == "ellipsoid" and picture and picture.layout.reachability:
        draw_reachability(ui, state, picture.layout.reachability)
    orders = (name for name in ORDERS if name != "random" or options.kind == "scatter")
    offer(ui, state, "Order", "order", {name: name for name in orders})
    sizes: dict[str, Any] = {f"{side} px": side for side in _POINT_SIZES[1:]}
    auto = (
        f"auto: {picture.raster.point_size} px"
        if picture and options.point_size == "auto"
        else "auto"
    )
    offer(ui, state, "Point size", "point_size", {auto: "auto"} | sizes)
    offer(ui, state, "k-means", "voronoi", _VORONOI)


def _switches(ui: Widgets, state: State) -> None:
    options = state.view.options
    for label, option, is_on in (
        ("Spread ties", "spread_ties", options.spreads_ties),
        ("Relief", "relief", options.has_relief),
        ("Halo", "halo", options.has_halo),
    ):
        if option != "spread_ties":
            imgui.same_line()
        if ui.button(label, HINTS[option], lit=is_on):
            state.change(**{option: not is_on})


def _light(ui: Widgets, state: State) -> None:
    options = state.view.options
    ambient = options.chosen_ambient
    shown = "1: no shading" if ambient == 1 else f"{ambient:.2f}"
    follow(state, "ambient", ui.slider("Ambient light", shown, ambient, HINTS["ambient"]))

    light = options.light
    choices = {name: name for name in ("auto", *LIGHTS)} | {"at an angle": TOP_LEFT}
    shown = "auto" if light is None else light if isinstance(light, str) else "at an angle"
    if chosen := ui.choice("Light", shown, choices, HINTS["light"]):
        kept = "auto" if ambient == 1 else options.ambient
        state.change(light=None if chosen[0] == "auto" else chosen[0], ambient=kept)
    if isinstance(light, float):
        angle = ui.slider("Angle", f"{light:.0f}°", light, HINTS["angle"], top=359)
        follow(state, "light", angle, digits=0)


def _colors(ui: Widgets, state: State) -> None:
    column = state.catalog.known(state.view.names.get("color"))
    if column is not None:
        if column.kind == "category" or state.view.options.color_scale == "category":
            offer(ui, state, "Palette", "palette", {"default": None} | {n: n for n in _PALETTES})
        else:
            offer(ui, state, "Map", "cmap", {"default": None} | {n: n for n in _COLOR_MAPS})
        if column.kind != "category":
            fit = [
                s for s in COLOR_SCALES if column.kind == "number" or s not in ("log", "category")
            ]
            shown = state.view.options.color_scale
            if chosen := ui.choice("Scale", shown, {s: s for s in fit}, HINTS["color_scale"]):
                stale = {
                    name: getattr(Options, name) for name in ("palette", "color_range", *ABOUT_Z)
                }
                state.change(color_scale=chosen[0], **stale)
    offer(ui, state, "Background", "background", _BACKGROUNDS)
