"""The messages that a browser may send, and their checks. Nothing else reaches the state."""

import math
import reprlib
from collections.abc import Callable
from typing import Any, NamedTuple, get_args

from gpu_gsp.errors import BadValueError
from gpu_gsp.interaction.conventions import (
    LEAST_SIDE,
    LONGEST_ADDRESS,
    LONGEST_TEXT,
    MOST_CORNERS,
    MOST_EVENTS,
    MOST_PIXELS,
    MOST_SCALE,
    MOST_SIDE,
)
from gpu_gsp.interaction.state import Joining
from gpu_gsp.plots.queries import QUERIES

_FARTHEST = 1 << 15  # Pixels from a picture's corner.
_LONGEST_ID = 64

Event = dict[str, Any]
Check = Callable[[Any], bool]


class Batch(NamedTuple):
    """Some events, and the name by which an update says that it answers them."""

    id: str
    events: list[Event]


def _number(low: float, high: float) -> Check:
    return lambda value: type(value) in (int, float) and low <= value <= high


def _whole(low: int, high: int) -> Check:
    return lambda value: type(value) is int and low <= value <= high


def _text(longest: int = LONGEST_TEXT) -> Check:
    # Half a surrogate pair is no text: it could be neither stored nor sent back.
    return lambda value: (
        isinstance(value, str)
        and len(value) <= longest
        and not any("\ud800" <= letter <= "\udfff" for letter in value)
    )


def _one_of(*words: str) -> Check:
    return lambda value: isinstance(value, str) and value in words


def _listed(check: Check, least: int, most: int) -> Check:
    return lambda value: (
        isinstance(value, list | tuple) and least <= len(value) <= most and all(map(check, value))
    )


def _optional(*checks: Check) -> Check:
    return lambda value: value is None or any(check(value) for check in checks)


def _is_room(value: Any) -> bool:
    return _listed(_whole(LEAST_SIDE, MOST_SIDE), 2, 2)(value) and math.prod(value) <= MOST_PIXELS


_PIXEL = _listed(_whole(-_FARTHEST, _FARTHEST), 2, 2)
_SHARES, _SHARE = _listed(_number(-1e3, 1e3), 2, 2), _number(0, 1)
_JOINING, _INDEX, _SCALE = (
    _one_of(*get_args(Joining)),
    _whole(0, 2**53),
    _number(1 / MOST_SCALE, MOST_SCALE),
)
_FIELDS: dict[str, dict[str, Check]] = {
    "hello": {},
    "drawn": {},
    "address": {"text": _text(LONGEST_ADDRESS)},
    "room": {"size": _is_room, "scale": _SCALE},
    "scale": {"scale": _SCALE},
    "point": {"pixel": _optional(_PIXEL), "snap": _whole(0, 1 << 24)},
    "next": {},
    "pin": {},
    "unpin": {},
    "outline": {"pixels": _listed(_PIXEL, 1, MOST_CORNERS), "joining": _JOINING},
    "along": {
        "role": _one_of("x", "y", "color"),
        "ends": _listed(_SHARE, 2, 2),
        "joining": _JOINING,
    },
    "zoom": {"notches": _number(-100, 100), "about": _SHARES},
    "pan": {"shares": _SHARES},
    "release": {},
    "clear": {},
    "legend": {"colorIndex": _INDEX, "joining": _JOINING},
    "search": {"text": _text(), "joining": _JOINING},
    "key": {"key": _text(_LONGEST_ID)},
    "open": {"control": _text(_LONGEST_ID)},
    "control": {"control": _text(_LONGEST_ID), "value": _optional(_text(), _number(0, 1e12))},
    "watch": {"panels": _listed(_one_of("selection", "rows"), 0, 2)},
    "bars": {"title": _text(), "ends": _listed(_INDEX, 2, 2), "joining": _JOINING},
    "query": {"query": _optional(_one_of(*QUERIES))},
    "follow": {"line": _INDEX},
    "rows": {"first": _INDEX, "count": _whole(1, 128)},
    "sort": {"heading": _INDEX},
    "mark": {"row": _optional(_INDEX)},
    "sheet": {},
    "tag": {"name": _text()},
    "tagged": {"name": _text(), "joining": _JOINING},
}


def checked(message: Any) -> Batch:
    """Return a browser's message as a batch, or raise `BadValueError`."""
    is_batch = isinstance(message, dict) and message.keys() == {"id", "events"}
    if not (is_batch and _text(_LONGEST_ID)(message["id"])):
        raise BadValueError("A message must have an id and events.")
    if not _listed(lambda event: isinstance(event, dict), 0, MOST_EVENTS)(message["events"]):
        raise BadValueError(f"A message must list at most {MOST_EVENTS} events.")
    for event in message["events"]:
        if not _one_of(*_FIELDS)(kind := event.get("type")):
            raise BadValueError(f"There is no event {reprlib.repr(kind)}.")
        if event.keys() != {"type", *_FIELDS[kind]}:
            raise BadValueError(f"The event {kind!r} has other fields.")
        for name, check in _FIELDS[kind].items():
            if not check(event[name]):
                raise BadValueError(f"The {name} of the event {kind!r} is wrong or too large.")
    return Batch(message["id"], message["events"])
