"""A view as the text after the # of a tab's address, such as `x=age&y=income&distortion=0.5`.

It has the columns, and the options that differ from those that the server started with. An address
is input from a browser: it can set only what the controls can, so it can name no file.
"""

import json
import secrets
import threading
from dataclasses import replace
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, quote, urlencode

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.errors import BadValueError, unknown
from gpu_gsp.interaction.catalog import Catalog, Derived, title
from gpu_gsp.interaction.live.revision import Revision
from gpu_gsp.interaction.pictures.recent import LruCache
from gpu_gsp.interaction.state import Message, State
from gpu_gsp.interaction.view import Mask, View
from gpu_gsp.options.table import OPTIONS
from gpu_gsp.overlays.text import overlay_name, spell
from gpu_gsp.plots.panels import grid

_GRIDS = {"matrix": grid.MATRIX, "comparison": grid.COMPARISON, "facets": grid.PanelGrid("facets")}
_ROLES = {
    *grid.as_roles(range(grid.MOST_COLUMNS)),
    *grid.as_color_roles(range(grid.MOST_PANELS)),
    *("color", "clusters", "by"),
}
# These may take any value. The other options can only go back to their defaults.
_SETTABLE = {name for name, option in OPTIONS.items() if option.control} | {
    *("kind", "where", "keep_axes", "xlim", "ylim", "log_x", "log_y", "refine"),
}
_OVERLAYS = "trend", "contours", "line"
_MOST_MASKS, _MOST_BYTES = 256, 256 << 20
_FORGOTTEN = (
    "This address stands for some rows that the server no longer knows, so it has left them out. "
    "Tag a selection to keep it."
)


class _KeptMask(NamedTuple):
    key: str
    bits: NDArray[np.uint8]
    lineage: object
    first_row: int

    @property
    def nbytes(self) -> int:
        return self.bits.nbytes


class Masks:
    """The recent selections and drill-downs of all tabs, which addresses name by a key."""

    def __init__(self) -> None:
        self._kept: LruCache[_KeptMask] = LruCache(_MOST_MASKS, _MOST_BYTES)
        self._lock = threading.Lock()

    def keep(self, mask: Mask, catalog: Catalog) -> str:
        """Remember a mask of a snapshot, and return its key."""
        source, bits = catalog.source, np.packbits(mask[len(mask) - catalog.length :])
        kept = _KeptMask(secrets.token_hex(6), bits, source.lineage, source.first_row)
        with self._lock:
            self._kept.add(kept, lambda old: False)
        return kept.key

    def find(self, key: str, catalog: Catalog) -> Mask | None:
        """Return the same rows in any snapshot, if they are remembered."""
        source = catalog.source
        kept = next((kept for kept in self._kept if kept.key == key), None)
        if kept is None or kept.lineage is not source.lineage:
            return None
        rows = np.flatnonzero(np.unpackbits(kept.bits)) + kept.first_row - source.first_row
        mask = np.zeros(catalog.length, bool)
        mask[rows[(rows >= 0) & (rows < catalog.length)]] = True
        return mask


class Address:
    """Writes and reads the address of one tab."""

    def __init__(self, state: State, masks: Masks) -> None:
        self._state, self._masks, self._first = state, masks, state.view
        self._keys: dict[str, tuple[Mask | None, str]] = {}  # By field: the last mask and its key.
        self._written: tuple[View, str] = state.view, ""
        state.on_revision.append(self._revise)

    def _revise(self, revision: Revision) -> None:
        self._first, condition = revision.view(self._first), self._state.view.condition
        self._keys = {
            field: (revision.mask(mask, condition if field == "selection" else None), key)
            for field, (mask, key) in self._keys.items()
        }

    def text(self) -> str:
        """Return the address of the last view that a gesture has left. The first one's is empty."""
        state = self._state
        if state.view is not self._written[0] and not state.is_moving:
            fields = self._fields(state.view)
            is_first = fields == self._names(self._first)
            text = "" if is_first else urlencode(fields, safe=",:/()[]", quote_via=quote)
            self._written = state.view, text
        return self._written[1]

    def _names(self, view: View) -> dict[str, str]:
        names = {
            role: str(name) if isinstance(name, Derived) else title(name)
            for role, name in view.names.items()
        }
        return names | ({"panels": view.panel_grid.kind} if view.panel_grid else {})

    def _fields(self, view: View) -> dict[str, str]:
        first, fields = self._first, self._names(view)
        for name in sorted(view.options.differences(first.options) - {"size"}):
            if view.options.has(name) and (value := self._plain(view, name)) is not ...:
                fields[name] = _write(value)
        if view.kind.name == "facets" and view.panel_grid not in (None, first.panel_grid):
            fields["facets"] = _write((view.panel_grid or ())[3:])
        if view.fits_area != first.fits_area:
            fields["fit"] = _write(view.fits_area)
        if view.only is not first.only:
            fields["only"] = "all" if view.only is None else self._key("only", view.only)
        if view.selection is not None and view.condition:
            fields["select"] = view.condition
        elif view.selection is not None:
            fields["selection"] = self._key("selection", view.selection)
        if (
            isinstance(rows := view.options.highlight, np.ndarray)
            and rows is not first.options.highlight
        ):
            fields["highlighted"] = self._key("highlighted", rows)
        return fields

    def _plain(self, view: View, name: str) -> Any:
        """Return an option's value in numbers and text, or an ellipsis if it has no such form."""
        value, option = getattr(view.options, name), OPTIONS[name]
        if name == "overlays":  # Those of the first view go by their places there.
            first = self._first.options.overlays
            return [first.index(one) if one in first else spell(one) for one in value]
        if value is None or isinstance(value, str | int | float):
            return value
        columns = (self._state.catalog.known(view.names.get(role)) for role in option.about)
        return ... if isinstance(value, np.ndarray) else option.type.plain(name, value, *columns)

    def _key(self, field: str, mask: Mask) -> str:
        if self._keys.get(field, (None,))[0] is not mask:
            self._keys[field] = mask, self._masks.keep(mask, self._state.catalog)
        return self._keys[field][1]

    def go_to(self, text: str) -> None:
        """Show the view of an address. One that is wrong raises `GSPError`, and changes nothing."""
        state, first = self._state, self._first
        if text == self.text():
            return
        fields = dict(parse_qsl(text, keep_blank_values=True))
        view = self._with_columns(first, fields)
        masks = {}
        for field in fields.keys() & {"only", "selection", "highlighted"}:
            if (key := fields.pop(field)) != "all":
                masks[field] = self._masks.find(key, state.catalog)
                self._keys[field] = masks[field], key
            elif field == "only":
                view = replace(view, only=None)
        condition = fields.pop("select", None)
        options = {name: self._option(name, _read(value)) for name, value in fields.items()}
        options |= {"highlight": masks["highlighted"]} if "highlighted" in masks else {}
        view = replace(view, only=masks.get("only", view.only), selection=masks.get("selection"))
        view = view.changed(**options, size=state.view.options.size)
        if condition:
            rows, plotted = state.catalog.meeting(condition), state.catalog.plotted(view)
            view = replace(
                view, selection=rows if plotted is None else rows & plotted, condition=condition
            )
        if view.selection is not None and not view.selection.any():
            view = replace(view, selection=None)
        state.catalog.names += [
            name for name in dict.fromkeys(view.names.values()) if name not in state.catalog.names
        ]
        state.history = [first] if view.only is not first.only else []
        state.open(view, first)
        if any(mask is None for mask in masks.values()):
            state.message = Message(_FORGOTTEN, is_error=True)

    def _with_columns(self, view: View, fields: dict[str, str]) -> View:
        """Take the fields about columns and panels out of an address, and put them in a view."""
        names = {role: self._column(fields.pop(role)) for role in [*fields] if role in _ROLES}
        kind, panel_grid = fields.pop("panels", None), view.panel_grid
        if kind is not None and kind not in _GRIDS:
            raise unknown("kind of panels", kind, _GRIDS)
        if names or kind:
            is_same = panel_grid and panel_grid.kind == kind
            panel_grid = panel_grid if is_same else _GRIDS[kind] if kind else None
        if "facets" in fields:
            settings = _read(fields.pop("facets"))
            if not (isinstance(settings, list) and len(settings) == 3 and kind == "facets"):
                raise BadValueError("The address has wrong settings for facets.")
            panel_grid = grid.check_facets(settings[0] or "auto", *settings[1:])
        fits_area = _read(fields.pop("fit")) is True if "fit" in fields else view.fits_area
        if names and "x" not in names:  # An address that someone has typed may have just a part.
            names = view.names | names
        return replace(view, names=names or view.names, panel_grid=panel_grid, fits_area=fits_area)

    def _column(self, text: str) -> Any:
        catalog = self._state.catalog
        for name in catalog.names:
            if text in (title(name), name):
                return name
        if catalog.source.table is None:
            raise unknown("column", text, catalog.titles)
        name = catalog.source.find(text)
        if not catalog.source.is_expression(name):
            return name
        catalog.column(derived := Derived(name))  # One that fails must not join the columns.
        return derived

    def _option(self, name: str, value: Any) -> Any:
        if name not in OPTIONS:
            raise unknown("option", name, OPTIONS)
        if name == "size" or (name not in _SETTABLE and value != OPTIONS[name].default):
            raise BadValueError(f"An address cannot set {name}. Start the server with it.")
        if name != "overlays":
            return value
        first, overlays = self._first.options.overlays, list[Any]()
        for one in value if isinstance(value, list) else [value]:
            if type(one) is int and 0 <= one < len(first):
                overlays.append(first[one])
            elif isinstance(one, str) and overlay_name(one) in _OVERLAYS:
                overlays.append(one)
            else:
                raise BadValueError(
                    f"An address can only have the overlays {', '.join(_OVERLAYS)}."
                )
        return overlays


def _write(value: Any) -> str:
    """Write a value as JSON. Text needs no quotes, unless it would be taken for something else."""
    if isinstance(value, str) and _read(value) == value:
        return value
    return json.dumps(value, separators=(",", ":"), ensure_ascii=False)


def _read(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return text
