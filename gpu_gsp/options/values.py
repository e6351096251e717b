"""The types of value that options take: how each is checked, and how it is written as text."""

import math
import numbers
import re
import reprlib
from collections.abc import Callable, Collection, Mapping, Set, Sized
from typing import Any, NamedTuple

import numpy as np

from gpu_gsp import checks
from gpu_gsp.analysis.voronoi import MOST_CENTERS, USUAL_CENTERS
from gpu_gsp.data import clock
from gpu_gsp.data.column import Column, freeze
from gpu_gsp.data.containers.convert import to_column
from gpu_gsp.data.containers.scientific import unwrap
from gpu_gsp.data.device import to_host
from gpu_gsp.errors import BadValueError
from gpu_gsp.layout.binning.spec import check_bins, check_bins_of_both, spell_edges
from gpu_gsp.layout.shading.relief import LIGHTS
from gpu_gsp.overlays.text import check_overlays, spell
from gpu_gsp.render import colors
from gpu_gsp.render.labels import MOST_LABELS
from gpu_gsp.render.palettes import read_palette

_MOST_MARGIN = 0.45


def _word(value: Any) -> str:
    """Write a number or text, or several with commas between them."""
    if isinstance(value, Mapping):
        return ",".join(f"{key}={each}" for key, each in value.items())
    if isinstance(value, list | tuple):
        return ",".join(map(_word, value))
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


class ValueType(NamedTuple):
    """One type of value.

    Attributes
    ----------
    hint
        The annotation that editors and type checkers see.
    check
        Takes the option's name and a user's value. Returns the value to keep, or raises.
    flag_type
        What the command line converts the flag's words to.
    parse
        Takes the option's name and the text of a flag or a job file, and returns a value to check.
    syntax
        Examples of that text.
    plain
        Takes the name, a checked value and the columns that the option is about. Returns the value
        in numbers and text alone, or an ellipsis if that cannot be done.
    write
        Turns such a plain value into the word of a flag.
    choices
        The words that it takes, if it takes nothing else.
    """

    hint: str
    check: Callable[[str, Any], Any]
    flag_type: Any = str
    parse: Callable[[str, Any], Any] = lambda name, text: text
    syntax: str = ""
    plain: Callable[..., Any] = lambda name, value, *columns: value
    write: Callable[[Any], str] = _word
    choices: tuple[str, ...] = ()

    def from_text(self, name: str, value: Any) -> Any:
        """Parse the value of a flag or a job file's key, if it is text. Others stay as they are."""
        has_words = self.flag_type in (tuple[str, str], list[str])
        is_text = isinstance(value, list | tuple if has_words else str)
        return self.parse(name, value) if is_text else value


def choice(words: Collection[str]) -> ValueType:
    """Return the type of one of a few words."""
    return ValueType(
        f"Literal{[*words]}", lambda name, it: checks.choice(name, it, words), choices=(*words,)
    )


def whole(low: int, high: int) -> ValueType:
    """Return the type of a whole number from `low` to `high`."""
    return ValueType("int", lambda name, value: checks.whole(name, value, low, high), int)


def or_auto(other: ValueType) -> ValueType:
    """Return a type of number that also takes "auto"."""
    return other._replace(
        hint=f"{other.hint} | Auto",
        check=lambda name, value: value if checks.is_auto(value) else other.check(name, value),
        flag_type=str,
        parse=_parse_number if other.flag_type is not str else other.parse,
    )


def parse_limits(name: str, ends: Any) -> tuple[Any, ...] | None:
    """Read LOW HIGH, of which either may be auto."""
    return ends and tuple(None if end == "auto" else end for end in ends)


def _parse_number(name: str, text: str) -> float | str:
    """Return the number that a text spells, or else the text."""
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        return text


def _parse_size(name: str, text: str) -> tuple[int, int]:
    if not (sides := re.fullmatch(r"(\d{1,20})[xX×](\d{1,20})", text)):
        raise BadValueError(f"--{name} must look like 1920x1080, not {text!r}.")
    return int(sides[1]), int(sides[2])


def _parse_numbers(name: str, text: str) -> Any:
    shares = [_parse_number(name, word.strip()) for word in text.split(",")]
    return shares if len(shares) > 1 else shares[0]


def _parse_bins(name: str, text: str) -> Any:
    words = [word.strip() for word in text.split(",")]
    return words if len(words) > 1 else _parse_number(name, words[0])


def _parse_bins_of_both(name: str, text: str) -> tuple[Any, Any]:
    axes = [_parse_bins(name, part) for part in re.split("[xX×]", text)]
    if len(axes) > 2:
        raise BadValueError(f"--{name} must look like 10, 12x8 or 0,1,100x8, not {text!r}.")
    return axes[0], axes[-1]


def _parse_palette(name: str, text: str) -> Any:
    if "=" in text:
        return dict(item.rpartition("=")[::2] for item in text.split(","))
    return [color.strip() for color in text.split(",")] if "," in text else text


def _check_switch(name: str, value: Any) -> bool | str:
    if not (checks.is_auto(value) or isinstance(value, bool | np.bool_)):
        raise BadValueError(f"{name} must be True, False or 'auto', not {value!r}.")
    return "auto" if checks.is_auto(value) else bool(value)


def _check_light(name: str, value: Any) -> str | float:
    if isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value):
        return float(value) % 360
    if isinstance(value, str) and value in LIGHTS:
        return value
    presets = ", ".join(map(repr, LIGHTS))
    raise BadValueError(f"{name} must be {presets} or an angle in degrees, not {value!r}.")


def _check_margin(name: str, value: Any) -> float | tuple[float, ...]:
    if isinstance(value, str) or not (isinstance(value, Sized) and np.iterable(value)):
        return checks.share(name, value, _MOST_MARGIN)
    if len(value) != 4:
        raise BadValueError(
            f"{name} must be one number, or left, right, bottom and top, not {value!r}."
        )
    return tuple(checks.share(f"Each {name}", each, _MOST_MARGIN) for each in value)


def _for_each_axis(*words: str) -> Callable[[str, Any], Any]:
    """Make the check of a share or one of some words, or of a pair of those for x and y."""

    def check_one(name: str, value: Any) -> float | str:
        if isinstance(value, str) and value in words:
            return value
        try:
            return checks.share(name, value)
        except BadValueError:
            listed = " or ".join(map(repr, words))
            raise BadValueError(
                f"{name} must be a number from 0 to 1, {listed}, or a pair of those for x and y, "
                f"not {value!r}."
            ) from None

    def check(name: str, value: Any) -> Any:
        is_pair = isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim)
        if not is_pair or len(value) != 2:
            return check_one(name, value)
        x, y = (check_one(name, each) for each in value)
        return x if x == y else (x, y)

    return check


def _check_centers(name: str, value: Any) -> int:
    if isinstance(value, bool):
        return USUAL_CENTERS * value
    return checks.whole(name, value, 0, MOST_CENTERS)


def _check_aspect(name: str, value: Any) -> float | None:
    if isinstance(value, str) and value in ("equal", "auto"):
        return 1.0 if value == "equal" else None
    if isinstance(value, bool) or not (
        isinstance(value, numbers.Real) and 0 < float(value) < math.inf
    ):
        raise BadValueError(f"{name} must be 'equal' or a ratio above zero, not {value!r}.")
    return float(value)


def _check_max_shift(name: str, value: Any) -> float | str | None:
    if value is None or checks.is_auto(value):
        return None if value is None else "auto"
    if isinstance(value, bool) or not (isinstance(value, numbers.Real) and float(value) >= 0):
        raise BadValueError(
            f"{name} must be a number of pixels from 0 up, None or 'auto', not {value!r}."
        )
    return None if value == math.inf else float(value)


def _check_names(name: str, value: Any) -> tuple[str, ...]:
    """Require one category or several, and spell them as a column's labels are spelled."""
    listed = list(value) if np.iterable(value) and not isinstance(value, str) else [value]
    if isinstance(value, Mapping) or any(np.ndim(each) for each in listed[:MOST_LABELS]):
        raise BadValueError(f"{name} must list categories, not {reprlib.repr(value)}.")
    spelled = (_word(float(it)) if isinstance(it, float) else str(it) for it in listed)
    return tuple(dict.fromkeys(spelled))


def _check_labels(name: str, value: Any) -> bool | tuple[str, ...] | dict[str, str]:
    if value is None or isinstance(value, bool | np.bool_):
        return bool(value)
    is_map = isinstance(value, Mapping)
    if len(names := _check_names(name, [*value] if is_map else value)) > MOST_LABELS:
        raise BadValueError(f"{name} has {len(names):,} names; the limit is {MOST_LABELS}.")
    if is_map and not all(isinstance(text, str | numbers.Real) for text in value.values()):
        raise BadValueError(f"{name} must give each category a text, not {reprlib.repr(value)}.")
    texts = {_check_names(name, [key])[0]: str(value[key]) for key in value} if is_map else names
    return texts or False


def _check_condition(name: str, value: Any) -> str | None:
    if not isinstance(value, str):
        raise BadValueError(
            f"{name} must be text such as 'votes > 1000', not {type(value).__name__}. For a mask, "
            "use plot.select(rows=mask).plot()."
        )
    return value.strip() or None


def _check_column_name(name: str, value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, str | numbers.Integral):
        raise BadValueError(f"{name} must name a column of the data, not {reprlib.repr(value)}.")
    return value


def _plain_overlays(name: str, overlays: Any, *columns: Column | None) -> Any:
    texts = [*map(spell, overlays)]
    return ... if None in texts else texts


def _check_highlight(name: str, value: Any) -> Any:
    """Return names of categories, or a read-only copy of a mask. A missing value is False."""
    value = unwrap(value, name).values  # A sparse mask has no length.
    if isinstance(value, str | Set) or not isinstance(value, Sized) or len(value) == 0:
        return _check_names(name, value)
    column = to_column(value, name)
    if not column.is_boolean:
        return _check_names(name, value)
    mask = to_host(column.codes() == 1)
    freeze(mask)
    return mask


def _kept(read: Callable[[str, Any], object]) -> Callable[[str, Any], Any]:
    """Make a check that keeps a value as it was given, if `read` accepts it."""

    def check(name: str, value: Any) -> Any:
        read(name, value)
        return value

    return check


def _plain_limits(name: str, value: Any, column: Column | None) -> tuple[str | None, ...]:
    if column is None:
        return None, None
    return tuple(None if end is None else column.spell(end) for end in column.ends(name, value))


def _plain_range(name: str, value: Any, column: Column | None) -> tuple[str | None, ...]:
    """Spell limits as `_plain_limits` does, but leave percentiles as they are."""
    is_kept = [isinstance(end, str) and end.strip().lower().startswith("p") for end in value]
    spelled = _plain_limits(
        name, [None if kept else end for end, kept in zip(value, is_kept, strict=True)], column
    )
    return tuple(end if kept else it for end, it, kept in zip(value, spelled, is_kept, strict=True))


def _plain_bins(name: str, value: Any, column: Column | None) -> Any:
    if not isinstance(value, tuple):
        return value
    return spell_edges(column, value) if column else "auto"


def _plain_tolerance(name: str, value: Any, column: Column | None) -> str:
    is_plain = isinstance(value, str | numbers.Real) and not isinstance(value, np.timedelta64)
    return str(value) if is_plain else clock.spell_duration(clock.duration(value))


def _plain_color(name: str, value: Any, *columns: Column | None) -> Any:
    """Write a colour as a hex code, and a colour map by its name if Matplotlib knows that."""
    from matplotlib import colormaps
    from matplotlib.colors import Colormap

    if isinstance(value, Colormap):
        return value.name if colormaps.get(value.name) == value else ...
    return value if isinstance(value, str) else "#" + bytes(colors.to_color(name, value)).hex()


def _plain_palette(name: str, value: Any, column: Column | None) -> Any:
    if isinstance(value, str) or callable(value):  # A colour, or a colour map.
        return _plain_color(name, value)
    palette = read_palette(value, 1)
    if isinstance(palette, dict):
        return {label: "#" + bytes(color).hex() for label, color in palette.items()}
    return ["#" + bytes(color).hex() for color in palette]


def _write_both(value: Any) -> str:
    return "x".join(map(_word, value))


TEXT = ValueType("str", lambda name, value: str(value))
FLAG = ValueType("bool", checks.flag, bool)
SWITCH = ValueType("bool | Auto", _check_switch, bool)
SHARE = ValueType("float", checks.share, float)
CENTERS = ValueType("int", _check_centers, int)
DEVICE = ValueType("int", lambda name, value: checks.device(value), int)
EPS = or_auto(ValueType("float", lambda name, value: checks.eps(value), float))
SIZE = ValueType("Sequence[int]", checks.extent, str, _parse_size, "1920x1080", write=_write_both)
LIGHT = ValueType(f"float | Literal{[*LIGHTS]}", _check_light, str, _parse_number)
MAX_SHIFT = ValueType(
    "float | Auto | None",
    _check_max_shift,
    parse=lambda name, text: None if text.lower() == "none" else _parse_number(name, text),
    syntax="4 or none",
    plain=lambda name, value: "none" if value is None else value,
)
MARGIN = or_auto(
    ValueType("float | Sequence[float]", _check_margin, str, _parse_numbers, "0.05 or 0,0,0.03,0.1")
)
STRETCH = ValueType(
    'float | Literal["auto", "log"] | Sequence[float | str]',
    _for_each_axis("auto", "log"),
    str,
    _parse_numbers,
    "0.5, or 0,log for x and y apart",
)
TAIL_ROOM = STRETCH._replace(
    hint="float | Auto | Sequence[float | str]",
    check=_for_each_axis("auto"),
    syntax="0.2 or 0.1,0.3",
)
LIMITS = ValueType(
    "Sequence[Any]",
    lambda name, value: checks.pair(name, value, "(0, 100)"),
    tuple[str, str],
    parse_limits,
    "LOW HIGH, of which either may be auto",
    _plain_limits,
)
RANGE = LIMITS._replace(
    syntax="LOW HIGH, of which either may be auto or a percentile such as p99", plain=_plain_range
)
VALUE = ValueType(  # Its column checks it.
    "Any",
    lambda name, it: it,
    plain=lambda name, it, column: _plain_limits(name, (it, it), column)[0],
)
ASPECT = ValueType('float | Literal["equal"]', _check_aspect, str, _parse_number, "equal or 0.5")
LABELS = ValueType(
    "bool | Iterable[Any] | Mapping[Any, str]",
    _check_labels,
    list[str],
    lambda name, words: words or True,
    "the flag alone; or after it a column, categories, or pairs such as Europe=EU",
)
CONDITION = ValueType("str", _check_condition)
COLUMN_NAME = ValueType("str | int", _check_column_name)
OVERLAYS = ValueType(
    "Any",
    check_overlays,
    list[str],
    syntax='trend "contours(by_color=true)" "line(y=1.3)"',
    plain=_plain_overlays,
)
HIGHLIGHT = ValueType(
    "Any",
    _check_highlight,
    list[str],
    syntax="one category or several",
    plain=lambda name, value, column: value if isinstance(value, tuple) and value else ...,
)
BINS = ValueType("Any", check_bins, str, _parse_bins, "5 or -15,0,15", _plain_bins)
BINS_OF_BOTH = ValueType(
    "Any",
    check_bins_of_both,
    str,
    _parse_bins_of_both,
    "12 or 0,10,inf; for x and y apart, 12x8 or 0,10,100xauto",
    lambda name, both, x, y: (_plain_bins(name, both[0], x), _plain_bins(name, both[1], y)),
    _write_both,
)
TOLERANCE = ValueType("Any", lambda name, value: value, plain=_plain_tolerance)  # z checks it.
COLOR = ValueType("Any", _kept(colors.to_color), plain=_plain_color)
COLOR_MAP = COLOR._replace(check=_kept(lambda name, value: colors.sample_color_map(value, 1)))
PALETTE = ValueType(
    "Any",
    _kept(lambda name, value: read_palette(value, 1)),
    str,
    _parse_palette,
    "tab10 or red,blue or EWR=red,JFK=blue",
    _plain_palette,
)
