"""The user's settings for reading a file, such as its separator, and their validation."""

import codecs
import dataclasses
import numbers
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from gpu_gsp import checks
from gpu_gsp.errors import BadValueError

DATE_ORDERS = ("day-first", "month-first", "year-first")

_WORDS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "point": ".", "semicolon": ";"}


@dataclass(frozen=True)
class Reading:
    """The settings that `gpu_gsp.table` takes and documents. None means: detect from the file."""

    decimal: str | None = None
    dates: str | None = None
    encoding: str | None = None
    separator: str | None = None
    header_line: int | None = None
    sheet: str | int | None = None
    categories: tuple[str | int, ...] | None = None
    comment: str | None = None
    footer_lines: int | None = None
    row_names: bool | None = None
    layer: str | None = None
    keep_blank_rows: bool | None = None

    def given(self) -> dict[str, Any]:
        """Return the settings that are not None."""
        return {name: it for name, it in dataclasses.asdict(self).items() if it is not None}

    def checked(self) -> "Reading":
        """Return the settings normalised, as "tab" to a tab, or raise an error naming a bad one."""
        return Reading(**{name: _check(name, value) for name, value in self.given().items()})


def how_to_set(name: str, value: str | int) -> str:
    """Word for a message how to give a setting, both as a flag and in Python.

    The value "N" is a placeholder for a number.
    """
    flag, word = name.replace("_", "-"), str(value)
    is_plain = word.replace("-", "").replace("_", "").isalnum()
    in_shell = f"--{flag} {word if is_plain else repr(word)}"
    if isinstance(value, bool):
        in_shell = f"--{flag}" if value else f"--no-{flag}"
    in_python = word if name == "header_line" else repr([value] if name == "categories" else value)
    return f"{in_shell}, or in Python gsp.table(path, {name}={in_python})"


def _check(name: str, value: Any) -> Any:
    """Validate one setting, and return its normalised value."""
    if name in ("decimal", "separator") and isinstance(value, str):
        value = _WORDS.get(value, value)
    match name:
        case "decimal":
            return checks.choice("decimal mark", value, (".", ","))
        case "dates":
            return checks.choice("order of dates", value, DATE_ORDERS)
        case "categories":
            return _check_categories(value)
        case "comment":
            if not isinstance(value, str) or not re.fullmatch(r'[^\s"]{0,8}', value):
                raise BadValueError(
                    f"comment must be a mark such as '#' or '//', or 'none', not {value!r}."
                )
            return value or "none"
        case "layer" if not isinstance(value, str):
            raise BadValueError(f"layer must be a name such as 'counts', not {value!r}.")
        case "row_names" | "keep_blank_rows":
            return checks.flag(name, value)
        case "header_line" | "footer_lines":
            return checks.whole(name, value, 0, checks.MAX_RECORDS)
        case "sheet" if not isinstance(value, str):
            return checks.whole(name, value, 1, 10_000)
        case "separator" if (
            not (isinstance(value, str) and len(value.encode()) == 1) or value in '"\r\n'
        ):
            raise BadValueError(
                f"separator must be one character, such as ';' or 'tab', not {value!r}."
            )
        case "encoding":
            try:
                "".encode(value)
            except (LookupError, TypeError):
                raise BadValueError(
                    f"There is no encoding {value!r}. Try 'utf-8' or 'cp1252'."
                ) from None
            return codecs.lookup(value).name
    return value


def _check_categories(value: Any) -> tuple[str | int, ...]:
    is_one = isinstance(value, str) or not isinstance(value, Iterable)
    names = (value,) if is_one else tuple(value)
    if not all(isinstance(name, str | numbers.Integral) for name in names):
        raise BadValueError(f"categories must list names of columns, not {value!r}.")
    return names
