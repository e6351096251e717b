"""What the pointer does on the plot area: select, pan, zoom and scroll."""

import math

from gpu_gsp.interaction import selecting
from gpu_gsp.interaction.catalog import title
from gpu_gsp.interaction.conventions import (
    FROM_OUTSIDE,
    LASSO_STEP,
    MANY_MOVED,
    SHORTEST_DRAG,
    TOOLS,
    ZOOM_STEP,
)
from gpu_gsp.interaction.inspection import by_value
from gpu_gsp.interaction.selecting import Pixel
from gpu_gsp.interaction.state import Joining, Message, State
from gpu_gsp.plots.panels.grid import PanelGrid

_SCROLL_STEP = 80  # In pixels at a text scale of 1.
_INSTEAD = " Drag along an axis to select by value."


class Gestures:
    """Turns presses, drags and the wheel into changes of the state.

    Pixels are those of the picture, from its top left.

    Attributes
    ----------
    tool
        What a drag with the main button does: one of `TOOLS`.
    outline
        The rectangle or lasso that is being drawn.
    """

    def __init__(self, state: State) -> None:
        self._state, self.tool = state, TOOLS[0]
        self.outline: list[Pixel] = []
        self._is_panning, self._scroll = False, (0, 0)
        self._scrolled_in: tuple[PanelGrid | None, bool] = None, False

    def scroll(self, area: tuple[int, int]) -> tuple[int, int]:
        """Clamp the scroll offset for a plot area of that size, and return it.

        The offset is the pixels of the picture that are hidden left of the area, and below it.
        """
        picture = self._state.picture
        size = area if picture is None or picture.can_move else picture.raster.size
        shown = (picture.view.panel_grid, picture.view.fits_area) if picture else (None, False)
        if shown != self._scrolled_in:  # A panel grid is read from the top.
            self._scrolled_in, self._scroll = shown, (0, size[1] if shown[0] else 0)
        across, up = (max(0, min(self._scroll[n], size[n] - area[n])) for n in (0, 1))
        self._scroll = across, up
        return self._scroll

    def press(self, pixel: Pixel, is_main_button: bool = True) -> None:
        """Start an outline, or with the tool "Pan" or another button, a pan."""
        self._is_panning = self.tool == "Pan" or not is_main_button
        self.outline = [] if self._is_panning else [pixel]

    def drag(self, pixel: Pixel, by: tuple[float, float]) -> None:
        """Follow the pointer while a button is held. It has moved `by` pixels, right and down."""
        state = self._state
        if not self._is_panning:
            self._extend(pixel, round(LASSO_STEP * state.scale))
        elif any(by) and (size := state.view.options.size):
            self._scroll_by(-by[0], by[1])
            self.pan((by[0] / size[0], -by[1] / size[1]))

    def pan(self, shares: tuple[float, float]) -> None:
        """Drag the picture by some shares of the plot area, right and up."""
        self._state.look(lambda axis, lens: lens.panned(shares[axis]))

    def release(self, pixel: Pixel, joining: Joining = "replace") -> None:
        """End a drag or a click."""
        self._state.release()
        self._extend(pixel, 1)
        outline, self.outline = self.outline, []
        self.finish(outline, joining)

    def is_click(self, outline: list[Pixel]) -> bool:
        """Tell whether an outline is too short for a drag."""
        shortest = max(1, round(SHORTEST_DRAG * self._state.scale))
        return all(math.dist(outline[0], point) < shortest for point in outline)

    def finish(self, outline: list[Pixel], joining: Joining) -> None:
        """Select what an outline has, or if that is very short, take it for a click."""
        state, picture = self._state, self._state.picture
        if not outline or picture is None or not state.is_still:
            return
        pixel = outline[-1]
        if not self.is_click(outline):
            moved = selecting.share_from_outside(picture, outline)
            warning = FROM_OUTSIDE.format(percent=round(100 * moved)) + _INSTEAD
            note = Message(warning, True) if moved >= MANY_MOVED else Message("")
            state.select(selecting.inside(picture, outline), joining, note)
        elif plan := selecting.panel_at(picture, pixel):
            state.visit(
                picture.view.with_panel(plan, state.catalog.rows_of(picture.view, plan.facet))
            )
        elif (at := selecting.bin_at(picture, pixel)) and picture.tiles and joining == "replace":
            state.open_tile(at)
        elif at:
            state.select(selecting.of_bins(picture, at), joining)
        elif joining == "replace":
            state.select(None)

    def select_along(self, role: str, start: float, stop: float, joining: Joining) -> None:
        """End a drag along "x", "y" or the bar of "color", between two shares of its length."""
        state, picture = self._state, self._state.picture
        if (
            picture
            and state.is_still
            and (column := state.catalog.known(picture.view.names.get(role)))
        ):
            rows = by_value.along(picture, role, start, stop)
            values = (
                by_value.describe(column, rows) if rows.any() else f"{column.name} in that range"
            )
            state.select_by_value(rows, values, joining)

    def wheel(self, notches: float, about: tuple[float, float]) -> None:
        """Zoom about a point of the plot area, or scroll a picture that is larger than that."""
        self._scroll_by(0, notches * round(_SCROLL_STEP * self._state.scale))
        self.zoom(notches, about)

    def zoom(self, notches: float, about: tuple[float, float] = (0.5, 0.5)) -> None:
        """Zoom in, or out if `notches` is negative. `about` is in shares from the bottom left."""
        self._state.look(lambda axis, lens: lens.zoomed(ZOOM_STEP**notches, about[axis]))

    def hint(self, pixel: Pixel, has_grown: bool) -> str:
        """Return the hint for a pixel. `has_grown` says that the picture exceeds the area."""
        picture = self._state.picture
        if picture and picture.plans:
            more = " Scroll or right-drag to see the rest." * has_grown
            if plan := selecting.panel_at(picture, pixel):  # A matrix's names may be out of view.
                x, y = (title(picture.view.names[role]) for role in (plan.x, plan.y))
                return f"{y} against {x}. Click to open it, or drag to select in all panels.{more}"
            return f"Click a panel to open it. Drag to select records in all panels.{more}"
        if picture and picture.tiles:
            return "Point at a tile to read it, and click to see its records. Drag to select tiles."
        if picture and not picture.can_move:
            more = " Scroll to see the rest." * has_grown
            return f"Point at a record to read it. Click or drag to select bins.{more}"
        drag = "Drag to pan" if self.tool == "Pan" else "Drag to select, right-drag to pan"
        return f"Point at a record to read it. {drag}, and scroll to zoom. ? lists the keys."

    def _scroll_by(self, across: float, up: float) -> None:
        self._scroll = self._scroll[0] + round(across), self._scroll[1] + round(up)

    def _extend(self, pixel: Pixel, step: int) -> None:
        """Extend the outline to a pixel. A lasso takes only points at least `step` apart."""
        if self.outline and self.tool == "Rectangle":
            self.outline = selecting.rectangle(self.outline[0], pixel)
        elif self.outline and math.dist(self.outline[-1], pixel) >= step:
            self.outline.append(pixel)
