"""`Shapes`: outlines from GeoJSON, such as coasts and borders."""

import json
import os
import pathlib
import reprlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gpu_gsp.backends.protocol import Floats
from gpu_gsp.errors import BadValueError, GSPError
from gpu_gsp.overlays.base import Overlay, Subject, check_vertices, register
from gpu_gsp.render.paths import Path, joined

_WIDTH, _DOT = 0.6, 4.0
# How many lists lie around the positions of one line, by the type of geometry.
_DEPTHS = {"LineString": 0, "MultiLineString": 1, "Polygon": 1, "MultiPolygon": 2}
_MEMBERS = {"FeatureCollection": "features", "GeometryCollection": "geometries"}
_DEEPEST = 20  # Of collections within collections.

Piece = tuple[bool, Floats]  # Whether it is a line and not points, and its vertices.


@register
@dataclass(frozen=True, eq=False, repr=False)
class Shapes(Overlay):
    """Outlines such as coasts. Their coordinates are those of x and y: nothing is reprojected.

    Parameters
    ----------
    shapes : path, str, dict or object
        GeoJSON as a file, as text or parsed; anything with `__geo_interface__`, such as a Shapely
        geometry or a GeoDataFrame; or a list of those. It may have 500,000 vertices. Points are
        drawn as dots.
    color, width, style, label : optional
        As for `Line`.

    Examples
    --------
    >>> box = {"type": "Polygon", "coordinates": [[[1, 4], [3, 4], [3, 6], [1, 6], [1, 4]]]}
    >>> gsp.scatter(x=[1, 2, 2, 4], y=[3, 5, 5, 9], overlays=[gsp.Shapes(box)]).save("box.pdf")
    """

    shapes: Any
    _lines: Floats = field(init=False)
    _dots: Floats = field(init=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        pieces = [*_pieces(self.shapes, "shapes", 0)]
        if not pieces:
            raise BadValueError("Shapes has no geometry to draw.")
        check_vertices("Shapes", sum(len(points) for _, points in pieces))
        dots = [points for is_line, points in pieces if not is_line]
        lines = joined([points for is_line, points in pieces if is_line])
        self._keep(_lines=lines, _dots=np.vstack([lines[:0], *dots]))
        if _is_path(self.shapes):
            self._keep(shapes=str(pathlib.Path(self.shapes).expanduser().absolute()))

    def __repr__(self) -> str:
        if _is_path(self.shapes):
            return super().__repr__()
        return f"<Shapes of {np.isfinite(self._lines[:, 0]).sum() + len(self._dots):,} vertices>"

    def _paths(self, plot: Subject) -> Iterator[Path]:
        """Yield the lines, and then any dots."""
        x, y = plot.x, plot.y
        for axis in (x, y):
            if axis.column.kind != "number":
                raise BadValueError(
                    f"Shapes need numbers on both axes, but {axis.column.name!r} is a "
                    f"{axis.column.kind} column."
                )
        stroke, label = self._stroke(plot.theme, _WIDTH), self._label("outlines")
        dots, is_seen = stroke._replace(width=max(_DOT, stroke.width), shape="dots"), False
        for given, own in ((self._lines, stroke), (self._dots, dots)):
            points = np.column_stack((x.encode("x", given[:, 0]), y.encode("y", given[:, 1])))
            points[np.isnan(points).any(axis=1)] = np.nan
            ends = (points, points) if own is dots else (points[:-1], points[1:])
            low, high = np.minimum(*ends), np.maximum(*ends)
            is_seen |= bool(
                ((low <= (x.high, y.high)) & (high >= (x.low, y.low))).all(axis=1).any()
            )
            if len(points):
                yield Path(points, own, label)
        if not is_seen:
            self._note_if_outside(plot)

    def _note_if_outside(self, plot: Subject) -> None:
        """Warn of shapes that miss the records, unless they lie around them as a border does."""
        x, y, points = plot.x, plot.y, np.vstack((self._lines, self._dots))
        (left, bottom), (right, top) = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
        across, up = x.encode("x", [left, right]), y.encode("y", [bottom, top])
        is_around = across[0] <= x.low <= x.high <= across[1] and up[0] <= y.low <= y.high <= up[1]
        if not (is_around and (x.has_limits or y.has_limits)):
            plot.note(
                f"No shape is in the plot's range. They span x from {left:.6g} to {right:.6g} and "
                f"y from {bottom:.6g} to {top:.6g}, but the plot x from {x.spell(x.low)} to "
                f"{x.spell(x.high)} and y from {y.spell(y.low)} to {y.spell(y.high)}. Set xlim and "
                "ylim, or check their projection and the order of longitude and latitude."
            )


def _is_path(shapes: Any) -> bool:
    is_name = isinstance(shapes, str) and not shapes.lstrip().startswith(("{", "["))
    return is_name or isinstance(shapes, os.PathLike)


def _parsed(shapes: Any) -> Any:
    """Return the contents of a GeoJSON file or text."""
    name = f"{shapes}" if _is_path(shapes) else "The text of Shapes"
    try:
        is_file = _is_path(shapes)
        return json.loads(pathlib.Path(shapes).expanduser().read_bytes() if is_file else shapes)
    except OSError as error:
        raise GSPError(f"Cannot read {name}: {error.strerror}.") from error
    except (ValueError, RecursionError) as error:
        raise BadValueError(
            f"{name} is not GeoJSON ({error}). For another format, pass what geopandas.read_file "
            "gives."
        ) from None


def _pieces(item: Any, place: str, depth: int) -> Iterator[Piece]:
    """Yield the lines and the points of any object. `place` says where it is, for a message."""
    if isinstance(item, str | os.PathLike) and place.startswith("shapes") and depth < 2:
        item, place = _parsed(item), os.fspath(item) if _is_path(item) else "the text"
    item = getattr(item, "geometry", item) if hasattr(item, "columns") else item  # A data frame.
    item = getattr(item, "__geo_interface__", item)
    kind = item.get("type") if isinstance(item, Mapping) else None
    if depth > _DEEPEST:
        raise _broken(place, "is nested too deeply")
    if item is None:  # A feature may have no geometry.
        return
    if isinstance(item, list | tuple | np.ndarray):
        for number, member in enumerate(item):
            yield from _pieces(member, f"{place}[{number}]", depth + 1)
    elif not isinstance(kind, str):
        raise _broken(place, f'is {reprlib.repr(item)}, and not an object with a "type"')
    elif kind == "Feature" or kind in _MEMBERS:
        key = _MEMBERS.get(kind, "geometry")
        yield from _pieces(_member(item, key, place), f"{place}.{key}", depth + 2)
    elif kind in ("Point", "MultiPoint"):
        given = _member(item, "coordinates", place)
        yield from _lines([given] if kind == "Point" and given else given, 0, kind, place)
    elif kind in _DEPTHS:
        yield from _lines(_member(item, "coordinates", place), _DEPTHS[kind], kind, place)
    else:
        advice = " Convert TopoJSON to GeoJSON first" * (kind == "Topology")
        raise _broken(place, f"has the unknown type {kind!r}.{advice}".removesuffix("."))


def _member(item: Mapping[str, Any], key: str, place: str) -> Any:
    if key not in item:
        raise _broken(place, f'is a {item["type"]} without "{key}"')
    return item[key]


def _lines(given: Any, depth: int, kind: str, place: str) -> Iterator[Piece]:
    """Yield each list of positions that lies `depth` lists deep. A polygon's are closed."""
    wrong = _broken(place, f"is a {kind} whose coordinates are not lists of finite x and y")
    if not isinstance(given, list | tuple | np.ndarray):
        raise wrong
    if depth:
        for inner in given:
            yield from _lines(inner, depth - 1, kind, place)
    elif len(given):
        try:
            points = np.array([position[:2] for position in given], float)
        except (TypeError, ValueError, KeyError, IndexError, OverflowError):
            raise wrong from None
        if points.shape[1:] != (2,) or not np.isfinite(points).all():
            raise wrong
        is_open = "Polygon" in kind and (points[0] != points[-1]).any()
        yield "Point" not in kind, np.vstack((points, points[:1])) if is_open else points


def _broken(place: str, fault: str) -> BadValueError:
    return BadValueError(f"This is not valid GeoJSON: {place} {fault}.")
