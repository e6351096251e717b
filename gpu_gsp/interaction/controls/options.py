"""The controls beside the plot, as widgets that any front end can draw.

An option with a `Control` in the option table gets a dropdown, a slider or a toggle button, by its
type of value. Options that need more have a function in `_OWN_WIDGETS`, which takes the state, the
option's name and its `Control`, and yields the widgets.
"""

import bisect
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

from gpu_gsp.interaction.analysis_tasks import Optimiser
from gpu_gsp.interaction.controls import widgets
from gpu_gsp.interaction.controls.columns import column_controls
from gpu_gsp.interaction.controls.overlays import overlay_controls
from gpu_gsp.interaction.controls.rows import expression_controls, live_controls
from gpu_gsp.interaction.controls.widgets import Button, Dropdown, Slider
from gpu_gsp.interaction.state import State
from gpu_gsp.interaction.tasks import Tasks
from gpu_gsp.interaction.view import SLIDERS
from gpu_gsp.layout.axes.stretch import USUAL_TAIL_ROOM
from gpu_gsp.layout.shading.relief import LIGHTS, TOP_LEFT
from gpu_gsp.options.option import Control
from gpu_gsp.options.table import OPTIONS, about, defaults
from gpu_gsp.plots.kind import KINDS

SECTIONS = "Layout", "Bins", "Records", "Tiles", "Agreement", "Light", "Colours", "Overlays"
_MOST_Z_BINS = 24
_BOUNDS: tuple[Any, ...] = 0, 1, 1.5, 2, 3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64, None

Widgets = Iterator[widgets.Widget]


def controls(state: State, tasks: Tasks) -> Widgets:
    """Yield every control of the view. Each shows the state as it is when it is yielded."""
    if state.catalog.source.table:
        yield tasks.suggested.dropdown()
    yield from column_controls(state)
    yield from live_controls(state)
    for section in SECTIONS:
        if section == "Light":
            yield from expression_controls(state, tasks)
        view = state.view
        rows = {
            name: option.control
            for name, option in OPTIONS.items()
            if option.control and option.control.section == section and view.options.has(name)
        }
        if not rows or (view.panel_grid and section in ("Layout", "Bins")):  # These vary by panel.
            continue
        if not (section == "Records" and view.kind.warps_axes):  # There it continues "Layout".
            yield widgets.Heading(section)
        switches = [name for name in rows if _is_switch(name)]
        if switches:
            yield [_switch(state, name, rows.pop(name)) for name in switches]
        for name, control in rows.items():
            yield from _OWN_WIDGETS.get(name, _default)(state, name, control)
        if section == "Layout":
            yield from _axes_buttons(state, tasks.optimiser)


def _is_switch(name: str) -> bool:
    return OPTIONS[name].type.flag_type is bool or OPTIONS[name].default is False


def _change(state: State, name: str) -> Callable[[Any], None]:
    return lambda value: state.change(**{name: value})


def _slider(state: State, name: str, control: Control, shown: str, value: float) -> Slider:
    label, hint = control.label, control.hint
    return Slider(name, label, hint, shown, value, lambda moved: state.slide(name, round(moved, 2)))


def _dropdown(
    state: State, name: str, control: Control, entries: Mapping[str, Any], auto: object = None
) -> Dropdown:
    """Return a dropdown that sets an option. `entries` maps each text to its value.

    If `auto` is given, the entry "auto" shows it as the value that was chosen automatically.
    """
    listed = [(f"auto: {auto}" if auto and it == "auto" else it, entries[it]) for it in entries]
    value = getattr(state.view.options, name)
    is_plain = value is None or isinstance(value, str | int | float)
    texts = (text for text, each in listed if is_plain and each == value)
    shown = next(texts, str(value) if is_plain else "as given")
    return Dropdown(name, control.label, control.hint, shown, listed, _change(state, name))


def _entries(name: str, control: Control) -> Mapping[str, Any]:
    return control.presets or {word: word for word in OPTIONS[name].type.choices}


def _default(state: State, name: str, control: Control) -> Widgets:
    """Yield a dropdown of the option's presets or choices, or else a slider from 0 to 1."""
    if entries := _entries(name, control):
        yield _dropdown(state, name, control, entries)
    else:
        value = state.view.options.chosen(name)
        yield _slider(state, name, control, f"{value:.2f}", value)


def _switch(state: State, name: str, control: Control) -> Button:
    options = state.view.options
    is_on = bool(options.chosen(name))
    # Tone and the relief are two ways to show density, so switching one on resets the other.
    rival = {"tone": "relief", "relief": "tone"}.get(name)
    changes = {name: not is_on} | (defaults(rival) if rival and not is_on else {})
    return Button(name, control.label, control.hint, lambda: state.change(**changes), lit=is_on)


def _warp(state: State, name: str, control: Control) -> Widgets:
    """Yield the slider of the distortion or the stretch. It shows x and y apart if they differ."""
    options, warp = state.view.options, state.warp
    values = [warp.distortion] if name == "distortion" else [own.amount for own in warp.stretches]
    texts = (value if isinstance(value, str) else f"{value:.2f}" for value in values)
    shown = ", ".join(dict.fromkeys(texts))
    is_auto = not options.asked_warp.is_fixed and getattr(options, name) == "auto"
    yield _slider(state, name, control, "auto: " * is_auto + shown, getattr(warp, name))


def _tail_room(state: State, name: str, control: Control) -> Widgets:
    rooms = [own.tail_room for own in state.warp.stretches if own.amount] or [USUAL_TAIL_ROOM]
    shown = ", ".join(dict.fromkeys(f"{room:.2f}" for room in rooms))
    is_auto = state.view.options.tail_room == "auto"
    yield _slider(state, name, control, "auto: " * is_auto + shown, max(rooms))


def _overlap(state: State, name: str, control: Control) -> Widgets:
    overlap = state.view.options.overlap
    capacity = state.overlap_scale.capacity(overlap)
    shown = f"{overlap:.2g}: " + (f"up to {capacity:,} a cell" if capacity > 1 else "a cell each")
    if not overlap and (it := state.picture) and it.can_move and it.motion.max_shift is not None:
        shown = "0: within the max shift"
    yield Slider(
        name, control.label, control.hint, shown, state.overlap_position, state.slide_overlap
    )


def _max_shift(state: State, name: str, control: Control) -> Widgets:
    """Yield the slider of the bound, in growing steps. Its right end is no bound."""
    options, picture, last = state.view.options, state.picture, len(_BOUNDS) - 1
    if options.chosen_placement.takes_bound:
        bound = options.max_shift
        if bound == "auto":
            bound = picture.motion.max_shift if picture and picture.can_move else None
        shown = "auto: " * (options.max_shift == "auto") + (
            "none" if bound is None else f"{bound:g} px"
        )
        step = last if bound is None else min(bisect.bisect_left(_BOUNDS[:-1], bound), last - 1)

        def move(position: float) -> None:
            state.slide(name, _BOUNDS[round(position * last)])

        yield Slider(name, control.label, control.hint, shown, step / last, move)


def _axes_buttons(state: State, optimiser: Optimiser) -> Widgets:
    """Yield the buttons below the layout's sliders, and the optimiser's."""
    options, is_idle = state.view.options, optimiser.worker.asked is None
    is_auto = all(getattr(options, name) == "auto" for name in SLIDERS - {"overlap"})
    hint = "Choose the axes and the margins from the data again."
    auto = Button("auto_axes", "Auto axes", hint, state.choose_axes, enabled=not is_auto)
    hint = "Glide to an ordinary scatter plot, and back (Space)."
    yield [auto, Button("ordinary", "Ordinary plot", hint, state.flip, lit=state.is_ordinary)]
    label = "Optimise" if is_idle else f"{optimiser.progress:.0%}…"
    hint = "Find the stretch and distortion that save most shift for the least warp."
    start = Button("optimise", label, hint, optimiser.start, optimiser.can_start and is_idle)
    yield widgets.HeatMap(start, optimiser.surface, optimiser.go_to)


def _placement(state: State, name: str, control: Control) -> Widgets:
    auto = state.view.options.changed({name: "auto"}).chosen_placement.name
    yield _dropdown(state, name, control, _entries(name, control), auto)


def _aspect(state: State, name: str, control: Control) -> Widgets:
    """Yield the dropdown of aspects. Choosing one makes the axes automatic, and so linear."""
    axes = defaults(*SLIDERS - {"overlap"})
    aspects = _dropdown(state, name, control, _entries(name, control))
    yield aspects._replace(choose=lambda chosen: state.change(aspect=chosen, **axes))


def _eps(state: State, name: str, control: Control) -> Widgets:
    """Yield the reachability plot with its cut line, if the placement follows clusters."""
    options, plot = state.view.options, state.picture.layout.reachability if state.picture else None
    if options.chosen_placement.follows_clusters:  # Even before it has its plot, to keep its room.
        hint, is_given = "Choose the cut from the data.", options.eps != "auto"
        reset = Button("auto_eps", "Auto", hint, lambda: state.change(eps="auto"), enabled=is_given)
        eps = (plot.eps if plot else 0.0) if options.eps == "auto" else options.eps
        yield widgets.CutLine(plot, control.hint, eps, partial(state.slide, name), reset)


def _order(state: State, name: str, control: Control) -> Widgets:
    yield _dropdown(state, name, control, {it: it for it in KINDS[state.view.options.kind].orders})


def _point_size(state: State, name: str, control: Control) -> Widgets:
    picture, is_auto = state.picture, state.view.options.point_size == "auto"
    auto = f"{picture.raster.point_size} px" if picture and is_auto else None
    yield _dropdown(state, name, control, _entries(name, control), auto)


def _count(
    name: str, control: Control, asked: Any, actual: int, most: int, move: Callable[[int], None]
) -> Slider:
    """Return a slider for a number of bins, from 1 to `most`.

    `asked` is the option's value. If that is "auto" or a list of edges, the slider shows `actual`.
    """
    count, shown = asked, str(asked)
    if not isinstance(asked, int):
        count, shown = actual, f"{'auto' if asked == 'auto' else 'given'}: {actual}"
    at = min(count, most) - 1
    return Slider(
        name, control.label, control.hint, shown, at, lambda to: move(round(to) + 1), most - 1
    )


def _bins(state: State, name: str, control: Control) -> Widgets:
    """Yield a slider for the number of bins on each axis, and a button that resets both."""
    view, bin_grid = state.view, state.picture and state.picture.layout.bin_grid
    asked, shape = view.options.asked_bins, bin_grid.binning.support.shape if bin_grid else (1, 1)

    def move(axis: int, count: int) -> None:
        x, y = ("auto", "auto") if view.options.refine else asked
        state.slide(name, (x, count) if axis else (count, y))

    for axis, label in enumerate((control.label, "Rows")):
        if "xy"[axis] in view.names:
            own = f"{'xy'[axis]}_bins", control._replace(label=label)
            yield _count(*own, asked[axis], shape[axis], view.kind.most_bins, partial(move, axis))
    hint, reset = "Choose the number of bins from the data.", partial(_change(state, name), "auto")
    yield [Button("auto_bins", "Auto bins", hint, reset, enabled=asked != ("auto", "auto"))]


def _support(state: State, name: str, control: Control) -> Widgets:
    words = {} if "y" in state.view.names else {"size": "height"}
    yield _dropdown(state, name, control, {words.get(it, it): it for it in _entries(name, control)})


def _z_bins(state: State, name: str, control: Control) -> Widgets:
    """Yield the control of `z_bins` or `z_spacing`, if z is a quantity."""
    if (tiles := state.picture and state.picture.tiles) and tiles.z_bins:
        asked, move = state.view.options.z_bins, partial(state.slide, name)
        if name == "z_bins":
            yield _count(name, control, asked, tiles.z_bins, _MOST_Z_BINS, move)
        else:
            yield from _default(state, name, control)


def _share(state: State, name: str, control: Control) -> Widgets:
    yield _slider(state, name, control, f"{state.view.options.share:.0%}", state.view.options.share)


def _tolerance(state: State, name: str, control: Control) -> Widgets:
    if (tiles := state.picture and state.picture.tiles) and tiles.tolerances:
        yield _dropdown(state, name, control, {"auto": "auto"} | tiles.tolerances)


def _ambient(state: State, name: str, control: Control) -> Widgets:
    options, picture = state.view.options, state.picture
    is_unlit = (
        options.shades_by_default and picture and picture.can_move and not picture.raster.shading
    )
    value = 1.0 if is_unlit else options.chosen_ambient
    yield _slider(state, name, control, "1: no shading" if value == 1 else f"{value:.2f}", value)


def _light(state: State, name: str, control: Control) -> Widgets:
    options, light = state.view.options, state.view.options.light
    # Choosing a light resets an ambient light of 1, under which it would have no effect.
    ambient = "auto" if options.chosen_ambient == 1 else options.ambient
    angle = light if isinstance(light, float) else TOP_LEFT
    entries = {"auto": None} | {it: it for it in LIGHTS} | {"at an angle": angle}
    presets = _dropdown(state, name, control, entries)
    yield presets._replace(choose=lambda chosen: state.change(light=chosen, ambient=ambient))
    if isinstance(light, float):
        hint, shown = "The light's angle, anticlockwise from the right.", f"{light:.0f}°"
        yield Slider(
            "angle", "Angle", hint, shown, light, lambda it: state.slide(name, round(it)), 359
        )


def _colors(state: State, name: str, control: Control) -> Widgets:
    """Yield the dropdown of palettes for categories, or that of colour maps for a quantity."""
    if (column := state.catalog.known(state.view.names.get("color"))) is not None:
        has_labels = column.kind == "category" or state.view.options.color_scale == "category"
        if has_labels == (name == "palette"):
            yield from _default(state, name, control)


def _highlight(state: State, name: str, control: Control) -> Widgets:
    """Yield the dropdown that highlights the selection, or adds and takes out categories."""
    view, asked = state.view, state.view.options.highlight
    named: tuple[str, ...] = asked if isinstance(asked, tuple) else ()
    entries: list[tuple[str, Any]] = [("none", None)]
    entries += [("the selection", view.selection)] * (view.selection is not None)
    for label in dict.fromkeys((*(state.picture.categories if state.picture else ()), *named)):
        others = tuple(it for it in named if it != label)
        entries.append(
            (f"✓ {label}", others or None) if label in named else (label, (*named, label))
        )

    def choose(chosen: Any) -> None:
        state.change(highlight=chosen)
        if chosen is view.selection is not None:  # Or the rest would turn grey twice.
            state.select(None)

    shown = "none" if asked is None else ", ".join(named) or "some rows"
    yield Dropdown(name, control.label, control.hint, shown, entries, choose)


def _color_scale(state: State, name: str, control: Control) -> Widgets:
    column = state.catalog.known(state.view.names.get("color"))
    if column is not None and column.kind != "category":
        unfit = ("literal",) if column.kind == "number" else ("literal", "log", "category")
        entries = {it: it for it in _entries(name, control) if it not in unfit}
        stale = defaults(*{*about("color")} - {name, "color_label"})
        stale["overlays"] = state.view.overlays_without_colors
        scales = _dropdown(state, name, control, entries)
        yield scales._replace(choose=lambda chosen: state.change(color_scale=chosen, **stale))


_OWN_WIDGETS: dict[str, Callable[[State, str, Control], Widgets]] = {
    **dict.fromkeys(("stretch", "distortion"), _warp),
    **dict.fromkeys(("bins", "grid"), _bins),
    **dict.fromkeys(("z_bins", "z_spacing"), _z_bins),
    **dict.fromkeys(("palette", "cmap"), _colors),
    "tail_room": _tail_room,
    "overlap": _overlap,
    "max_shift": _max_shift,
    "placement": _placement,
    "aspect": _aspect,
    "eps": _eps,
    "order": _order,
    "point_size": _point_size,
    "support": _support,
    "share": _share,
    "tolerance": _tolerance,
    "ambient": _ambient,
    "light": _light,
    "color_scale": _color_scale,
    "highlight": _highlight,
    "overlays": overlay_controls,
}
