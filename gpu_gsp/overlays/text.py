"""Overlays as text, for flags and job files: a call such as `trend(mean, band=0.9)`, or a name."""

import ast
import inspect
import pathlib
import reprlib
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from gpu_gsp.errors import BadValueError, unknown
from gpu_gsp.overlays.base import OVERLAYS, Overlay

MOST_OVERLAYS = 100

_WORDS = {"true": True, "false": False, "none": None}
_LONGEST = 400  # Characters of an overlay in a copied command.
_FILES = "shapes"  # The argument that names files.


def check_overlays(
    name: str, given: Any, folder: pathlib.Path | None = None
) -> tuple[Overlay, ...]:
    """Require one overlay or several: objects, text, or dicts that have a "type"."""
    if given is None:
        return ()
    is_one = isinstance(given, Overlay | str | Mapping | type) or not isinstance(given, Iterable)
    listed = [given] if is_one else [*given]
    if len(listed) > MOST_OVERLAYS:
        raise BadValueError(f"{name} has {len(listed):,} entries; the limit is {MOST_OVERLAYS}.")
    return tuple(to_overlay(each, folder) for each in listed)


def to_overlay(given: Any, folder: pathlib.Path | None = None) -> Overlay:
    """Return the overlay that some text or a dict describes. Its paths start from `folder`."""
    if isinstance(given, Overlay):
        return given
    if isinstance(given, str):
        kind, positional, keywords = _parse(given)
    elif isinstance(given, Mapping) and isinstance(given.get("type"), str):
        keywords = {str(key).replace("-", "_"): value for key, value in given.items()}
        kind, positional = keywords.pop("type"), []
    else:
        raise BadValueError(
            "overlays must list objects such as gsp.Trend() or gsp.Line(y=0), not "
            f"{reprlib.repr(given)}."
        )
    if (make := OVERLAYS.get(kind.lower())) is None:
        raise unknown("overlay", kind, OVERLAYS)
    signature = inspect.signature(make)
    for key in keywords.keys() - signature.parameters.keys():
        raise unknown(f"argument of {kind} called", key, signature.parameters)
    try:
        arguments = signature.bind(*positional, **keywords).arguments
    except TypeError as error:
        raise BadValueError(f"The overlay {given!r} cannot be made: {error}.") from None
    if folder and isinstance(file := arguments.get(_FILES), str) and not file.startswith("{"):
        arguments[_FILES] = folder / pathlib.Path(file).expanduser()
    return make(**arguments)


def overlay_name(text: str) -> str:
    """Return which overlay some text describes, without making it."""
    return _parse(text)[0].lower()


def _parse(text: str) -> tuple[str, list[Any], dict[str, Any]]:
    """Split a call into its name and its arguments, which are literals. Nothing is evaluated."""
    try:
        call = ast.parse(text.strip(), mode="eval").body
        if isinstance(call, ast.Name):
            return call.id, [], {}
        if isinstance(call, ast.Call) and isinstance(call.func, ast.Name):
            keywords = {str(each.arg): _literal(each.value) for each in call.keywords}
            return call.func.id, [*map(_literal, call.args)], keywords
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
        pass
    raise BadValueError(
        f'Cannot read the overlay {reprlib.repr(text)}. Write it as trend, "line(y=1.3)" or '
        "\"shapes('coast.geojson')\", with quotes around dates and the names of files."
    )


def _literal(node: ast.expr) -> Any:
    """Return a Python literal. A single word needs no quotes."""
    if isinstance(node, ast.Name):
        return _WORDS.get(node.id, node.id)
    return [*map(_literal, node.elts)] if isinstance(node, ast.List) else ast.literal_eval(node)


def spell(overlay: Overlay) -> str | None:
    """Return the text of an overlay, or None if its arguments are too long or no literals."""
    arguments = ", ".join(f"{name}={_plain(it)!r}" for name, it in overlay.arguments().items())
    text = f"{type(overlay).__name__.lower()}({arguments})".removesuffix("()")
    try:
        return text if len(text) <= _LONGEST and _parse(text) else None
    except BadValueError:
        return None


def _plain(value: Any) -> Any:
    """Turn NumPy's values into Python's, and times into text."""
    if isinstance(value, tuple | np.ndarray):
        return [*map(_plain, value[:_LONGEST])]
    if isinstance(value, np.datetime64) or hasattr(value, "isoformat"):
        return str(value)
    return value.item() if isinstance(value, np.generic) else value
