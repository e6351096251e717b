"""Widgets that set one option of the plot, and the hint for each control."""

from typing import Any

from slimgui import imgui

from gpu_gsp.frontends.desktop.gui.widgets import Widgets
from gpu_gsp.interaction.state import State

HINTS = {
    "kind": "A point for each record or a tile for each bin; or several plots side by side.",
    "matrix": "Choose a column to add it to the matrix, or to take it out.",
    "panels": "The kind of the plots above the diagonal.",
    "optimise": "Find the stretch and distortion that save most shift for the least warp.",
    "voronoi": "Draw so many k-means clusters of the displayed positions, with their borders.",
    "x": "The column along the horizontal axis.",
    "y": "The column along the vertical axis.",
    "color": "The column that gives the records their colours.",
    "log": "Make this axis logarithmic. Zero and negative values are then left out.",
    "distortion": "Blend the axes with the ranks of the records: 1 is equalised.",
    "stretch": "Give dense ranges more of each axis: 0 is linear, 1 is nearly ranks.",
    "auto": "Choose the stretch, distortion and margin from the data again.",
    "spread_ties": "Let records with a rounded value fill its rounding interval.",
    "margin": "The room at each end of an axis that has no limit.",
    "relief": "Shade solid crowds by how dense their records are.",
    "halo": "Draw records that have free space around them as round dots.",
    "overlap": "How many records may share a cell: from one each to an ordinary scatter plot.",
    "flip": "Glide to an ordinary scatter plot, and back (Space).",
    "placement": "How records make room: keeping their neighbours, in circles, or along clusters.",
    "order": "Which colours are placed first, and so move least.",
    "point_size": "Pixels on a side of one record.",
    "bins": "How many bins divide this axis. Categories get one each.",
    "auto bins": "Choose the number of bins from the data.",
    "spacing": "Bins of equal width, or with equal numbers of records. Auto looks at the data.",
    "support": "How a tile shows its number of records.",
    "z_bins": "How many bins divide the values that the colours show.",
    "z_spacing": "Colours for equal ranges, or for equal numbers of records.",
    "share": "The share of a bin's records that must lie near its median, or the bin is black.",
    "tolerance": "How near to the median counts as near.",
    "ambient": "Less ambient light deepens the shading. 1 switches shading off.",
    "light": "Where light comes from: along or across the data, or each cluster, or at an angle.",
    "angle": "The light's angle, anticlockwise from the right.",
    "palette": "The colours of the categories.",
    "cmap": "The colours of the values.",
    "color_scale": "How values spread over the colours. Category is for numbers that are labels.",
    "background": "The colour behind the records.",
}


def offer(ui: Widgets, state: State, label: str, option: str, choices: dict[str, Any]) -> None:
    """Offer a list of values for an option."""
    value = getattr(state.view.options, option)
    is_plain = value is None or isinstance(value, str | int | float)
    listed = (text for text, each in choices.items() if is_plain and each == value)
    shown = next(listed, str(value) if is_plain else "as given")
    if chosen := ui.choice(label, shown, choices, HINTS[option]):
        state.change(**{option: chosen[0]})


def follow(state: State, option: str, moved: float | None, digits: int = 2) -> None:
    """Set an option from the slider that was just drawn."""
    slide_to(state, option, None if moved is None else round(moved, digits))


def slide_to(state: State, option: str, value: Any) -> None:
    """Do as `follow`, with a value that the caller has made of the slider's, or with None."""
    if value is not None:
        state.slide(option, value)
    if imgui.is_item_deactivated():
        state.release()
