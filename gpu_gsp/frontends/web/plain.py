"""Turn the descriptions of `render` and `interaction` into JSON, as `static/types.js` has them."""

import dataclasses
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from gpu_gsp.render.colors import paper_of
from gpu_gsp.render.paths import Path, Stroke
from gpu_gsp.render.scene import Scene


def plain(value: Any) -> Any:
    """Return a value as dicts, lists, numbers and text. Fields get names in camel case."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Scene):  # Crowds come as labels, and the browser has its own theme.
        fields = {name: it for name, it in vars(value).items() if name not in ("crowds", "theme")}
        summary = value.summary * value.has_summary
        value = fields | {
            "summary": summary,
            "paper": paper_of(value.theme),
            "ink": value.theme.ink,
        }
    elif isinstance(value, Path):
        pieces = [piece.round(1).ravel() for piece in value.pieces()]
        value = {"pieces": pieces, "stroke": value.stroke}
    elif isinstance(value, Stroke):
        value = value._asdict() | {"casing_width": value.casing_width}
    elif dataclasses.is_dataclass(value):
        value = vars(value)
    elif hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {_camel_case(name): plain(each) for name, each in value.items()}
    return [*map(plain, value)]


def _camel_case(name: str) -> str:
    return re.sub(r"_(.)", lambda found: found[1].upper(), name) if "_" in name else name
