"""Turn the values of an `Image` column into addresses that a browser can show.

Whatever is local is decoded here and encoded again, small. So a file that is no picture never
reaches a browser, and neither does a picture's metadata.
"""

import base64
import contextlib
import io
import math
import os
import re
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import PIL.Image
import PIL.ImageOps
from numpy.typing import NDArray

from gpu_gsp.data.column import Column
from gpu_gsp.data.containers import series
from gpu_gsp.data.containers.dataframes import take_rows
from gpu_gsp.data.source import Source
from gpu_gsp.errors import GSPError
from gpu_gsp.interaction.conventions import WEB_ADDRESS

_FORMATS = "PNG", "JPEG", "GIF", "WEBP", "BMP", "TIFF"  # Pillow runs no other program for these.
_INLINE = re.compile(r"data:image/[\w.+-]+;base64,")
_CHANNELS = 1, 3, 4
_MOST_LOSSLESS = 64 * 64  # Pixels. Larger pictures become JPEG, unless they are transparent.
_SAMPLE = 256  # The arrays from which a column's range of values is taken.


class Thumbnail(NamedTuple):
    """A picture's address, or else an empty one and the reason why there is none."""

    address: str
    error: str = ""


class Images:
    """One column of pictures. `name` is its name in the table, if it is from there."""

    def __init__(self, title: str, values: Any, source: Source, name: Any = None) -> None:
        self.title, self._source, self._name = title, source, name
        self._values = series.take(values, None) if isinstance(values, Column) else values
        self._folders = [Path()]
        if path := source.path:
            self._folders.insert(0, path if path.is_dir() else path.parent)

    def __len__(self) -> int:
        return len(self._values)

    def thumbnail(self, source: Source, row: int, side: int) -> Thumbnail | None:
        """Return the picture in a row of any snapshot, at most `side` pixels wide and high.

        A missing value gives None.
        """
        value = self._value(source, row)
        if value is None or (isinstance(value, str) and not value.strip()):
            return None
        if isinstance(value, str) and re.fullmatch(WEB_ADDRESS, value.strip()):
            return Thumbnail(value.strip())
        try:
            return Thumbnail(_as_address(self._decoded(value, side), side))
        except GSPError as error:
            return Thumbnail("", str(error))
        except Exception:  # Pillow raises many kinds for a damaged file.
            return Thumbnail("", "It is not a picture that can be read.")

    def _value(self, source: Source, row: int) -> Any:
        own = row + source.first_row - self._source.first_row
        if source.lineage is self._source.lineage and own < len(self):
            return _value_at(self._values, own)
        if source.table is None or self._name not in source.table.names:
            return None
        columns = source.table.take(np.array([row]))
        return _value_at(columns[[*source.table.names].index(self._name)], 0)

    def _decoded(self, value: Any, side: int) -> PIL.Image.Image:
        if isinstance(value, str) and (prefix := _INLINE.match(value)):
            value = base64.b64decode(value[prefix.end() :])
        if isinstance(value, str | os.PathLike | bytes):
            file = io.BytesIO(value) if isinstance(value, bytes) else self._file(value)
            with PIL.Image.open(file, formats=_FORMATS) as opened:
                opened.draft(None, (side, side))
                value = PIL.ImageOps.exif_transpose(opened)
        if not isinstance(value, PIL.Image.Image):
            return _from_array(_as_array(value), self._range)
        if value.mode.startswith(("I", "F")):  # It has more than 8 bits.
            return _from_array(np.asarray(value), None)
        return value.convert("RGBA" if value.has_transparency_data else "RGB")

    def _file(self, name: str | os.PathLike[str]) -> Path:
        paths = (folder / Path(name).expanduser() for folder in self._folders)
        if path := next(filter(os.path.isfile, paths), None):
            return path
        raise GSPError(f"There is no file {Path(name).name[:80]!r}.")

    @cached_property
    def _range(self) -> tuple[float, float] | None:
        """The values that stand for black and white in all the column's arrays."""
        ends: list[float] = []
        for row in range(0, len(self), -(-len(self) // _SAMPLE) or 1):
            with contextlib.suppress(GSPError, ValueError, TypeError):
                ends += _range_of(_as_array(_value_at(self._values, row)))
        return (min(ends), max(ends)) if ends else None


def _value_at(values: Any, row: int) -> Any:
    """Return a value of any library's series, as a plain object or an array. None is missing."""
    taken = take_rows(values, np.array([row]))
    if hasattr(taken, "to_pylist"):
        taken = taken.to_pylist()
    elif hasattr(taken, "to_list"):
        taken = taken.to_list()
    value = taken[0]
    if isinstance(value, Mapping):  # As in the data sets of Hugging Face.
        value = value.get("bytes") or value.get("path")
    is_missing = type(value).__name__ == "NAType" or (
        isinstance(value, float) and math.isnan(value)
    )
    return (
        None if is_missing else bytes(value) if isinstance(value, bytearray | memoryview) else value
    )


def _as_array(value: Any) -> NDArray[Any]:
    """Return pixels as `(rows, columns)` or `(rows, columns, 3 or 4)`."""
    array = np.asarray(value)
    if array.dtype == object and array.ndim:  # pandas reads nested lists as arrays of arrays.
        array = np.array([_as_lists(line) for line in array])
    if array.ndim == 1 and math.isqrt(len(array)) ** 2 == len(array):
        array = array.reshape(math.isqrt(len(array)), math.isqrt(len(array)))
    if array.ndim == 3 and array.shape[0] in _CHANNELS and array.shape[2] not in _CHANNELS:
        array = np.moveaxis(array, 0, 2)
    is_shaped = array.ndim == 2 or (array.ndim == 3 and array.shape[2] in _CHANNELS)
    if not (is_shaped and array.size and array.dtype.kind in "biuf"):
        raise GSPError(f"A value of the shape {array.shape} is not a picture.")
    return array[..., 0] if array.shape[2:] == (1,) else array


def _as_lists(value: Any) -> Any:
    is_nested = isinstance(value, np.ndarray) and value.dtype == object
    return [*map(_as_lists, value)] if is_nested else value


def _range_of(array: NDArray[Any]) -> tuple[float, float]:
    finite = array[np.isfinite(array)].astype(float)
    return finite.min(initial=0), finite.max(initial=0)


def _from_array(array: NDArray[Any], ends: tuple[float, float] | None) -> PIL.Image.Image:
    """Scale values from `ends` to 8 bits. Colours from 0 to 1, or to 255, keep that scale."""
    low, high = ends or _range_of(array)
    if array.ndim == 3 and low >= 0 and high <= 255:
        high = 1 if high <= 1 and array.dtype.kind in "bf" else 255
    levels = np.nan_to_num((array.astype(float) - low) * (255 / ((high - low) or 1)))
    return PIL.Image.fromarray(levels.clip(0, 255).round().astype(np.uint8))


def _as_address(image: PIL.Image.Image, side: int) -> str:
    image.thumbnail((side, side))
    image.info.clear()
    kind = "png" if math.prod(image.size) <= _MOST_LOSSLESS or image.mode == "RGBA" else "jpeg"
    image.save(file := io.BytesIO(), kind, quality=85)
    return f"data:image/{kind};base64,{base64.b64encode(file.getbuffer()).decode()}"
