"""`Column`, the typed form of one table column that all later steps work on."""

import dataclasses
import datetime as dt
import functools
import math
import numbers
import operator
import unicodedata
import weakref
from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Any, Literal, NamedTuple, Protocol, cast

import numpy as np
from numpy.typing import NDArray

from gpu_gsp import checks
from gpu_gsp.data import clock
from gpu_gsp.data.device import all_to_host, at_home, gpu_of, index_of, module_of, to_host
from gpu_gsp.data.partitioned.array import PartitionedArray
from gpu_gsp.errors import BadValueError, unknown

Kind = Literal["number", "time", "duration", "category"]
Number = int | float
Limits = tuple[Number | None, Number | None]

UNSIGNED = 2**63  # The `offset` that brings every uint64 into an int64.

_INT64 = np.iinfo(np.int64)
_CHECKED_FIRST = 256
_EXPONENTS = range(-307, 309)  # Of the powers of ten that are normal floats.


EXPRESSION = "expression"


class Uploader(Protocol):
    """What `Column.on` needs of a backend."""

    def upload(self, array: Any) -> Any:
        """Return the array in the backend's own memory."""


class Nesting(NamedTuple):
    """An axis with a section for each category of `outer`, which holds its range of `inner`.

    Attributes
    ----------
    labels
        The categories that have a section.
    starts, stops
        The ends of each section on the axis.
    lows
        The value of `inner` at each start.
    """

    inner: "Column"
    outer: "Column"
    labels: tuple[str, ...]
    starts: NDArray[np.float64]
    stops: NDArray[np.float64]
    lows: NDArray[np.float64]

    @property
    def borders(self) -> NDArray[np.float64]:
        """The middles of the gaps between the sections."""
        return (self.stops[:-1] + self.starts[1:]) / 2

    def spell(self, value: float) -> str:
        """Write a place on the axis as "category:number"."""
        section = int(self.borders.searchsorted(value))
        return f"{self.labels[section]}:{value - self.starts[section] + self.lows[section]:.12g}"

    def encode(self, option: str, value: Any) -> tuple[float, float]:
        """Return the first and the last place that "category:number" or a category stands for."""
        if (text := str(value).removesuffix(".0")) in self.labels:
            section = self.labels.index(text)
            return float(self.starts[section]), float(self.stops[section])
        label, _, number = str(value).rpartition(":")
        if label not in self.labels:
            raise unknown(f"section of {self.outer.name!r} called", label or value, self.labels)
        section = self.labels.index(label)
        place = self.inner.encode(option, number) + self.inner.offset - self.lows[section]
        return (float(place + self.starts[section]),) * 2


@dataclass(frozen=True, eq=False)
class Column:
    """An immutable column of numbers, times, durations or categories.

    `values` and `missing` are both NumPy arrays, both CuPy arrays, or both partitioned. Nothing
    outside the package can change them.

    Attributes
    ----------
    values
        float64 or int64 for numbers; int64 units since 1970 (UTC) for times; int64 units for
        durations; int32 indices into `labels` for categories.
    missing
        True where there is no value, or no finite one. None if every row has one.
    labels
        The categories, in their own order or else the natural one. Some may be unused.
    ordered
        Whether the order of the categories means something.
    unit
        Nanoseconds in one unit of a time or a duration.
    zone
        The time zone in which times are shown.
    offset
        What to add to `values` to get the true numbers: 0, or `UNSIGNED`.
    declared
        The categories that the column's data type declares, which every subset of its rows shares.
    colors
        The colour that the table itself gives each of the `declared` categories, if it has any.
    is_text
        Whether the categories came from plain text, which may still be parsed as numbers or dates.
    text
        The column of text that this one was parsed from, if any.
    quantity
        What it measures, if its table says so: for a gene, `EXPRESSION` and any layer.
    nesting
        What the numbers stand for, if they are places on a nested axis.
    """

    name: str
    kind: Kind
    values: NDArray[Any]
    missing: NDArray[np.bool_] | None = None
    labels: tuple[str, ...] = ()
    ordered: bool = False
    unit: int = 1
    zone: dt.tzinfo | None = None
    offset: int = 0
    declared: tuple[str, ...] = ()
    is_text: bool = False
    colors: tuple[Any, ...] = ()
    text: "Column | None" = None
    quantity: str = ""
    nesting: Nesting | None = None
    _copies: "weakref.WeakKeyDictionary[Uploader, Column]" = field(
        default_factory=weakref.WeakKeyDictionary, init=False, repr=False
    )
    _find_original: "Callable[[], Column] | None" = field(default=None, init=False, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the column on the host, and without its copies on backends."""
        fields = {it.name: getattr(self, it.name) for it in dataclasses.fields(self) if it.init}
        arrays = (name for name in ("values", "missing") if fields[name] is not None)
        return Column, (*(fields | {name: to_host(fields[name]) for name in arrays}).values(),)

    def __len__(self) -> int:
        return len(self.values)

    @property
    def _original(self) -> "Column | None":
        return self._find_original() if self._find_original else None

    @cached_property
    def extent(self) -> tuple[Number, Number] | None:
        """The minimum and maximum of the present values, or None. A copy asks its original."""
        if self._original is not None:
            return self._original.extent
        with at_home(self.values):
            return extent_of(self.present())

    @cached_property
    def count(self) -> int:
        """The number of rows that have a value."""
        if self._original is not None:
            return self._original.count
        with at_home(self.values):
            return len(self) - (0 if self.missing is None else int(self.missing.sum()))

    @cached_property
    def is_whole(self) -> bool:
        """Whether all values are whole numbers, even if they are stored as floats."""
        if self._original is not None:
            return self._original.is_whole
        with at_home(self.values):
            return are_whole(self.present())

    @property
    def is_boolean(self) -> bool:
        """Whether its categories stand for False and True."""
        return self.labels == ("False", "True") and not self.is_text

    def knowing(self, **statistics: Any) -> "Column":
        """Cache an already known `extent`, `count` or `is_whole`, and return the column."""
        vars(self).update(statistics)
        return self

    def on(self, backend: Uploader) -> "Column":
        """Return a copy of the column in a backend's memory, cached while the backend lives."""
        if backend not in self._copies:
            missing = None if self.missing is None else backend.upload(self.missing)
            values = backend.upload(self.values)
            copy = dataclasses.replace(self, values=values, missing=missing)
            # A circle of references would keep both in memory until the next garbage collection.
            find = functools.partial(_alive_or, weakref.ref(self), dataclasses.replace(self))
            object.__setattr__(copy, "_find_original", find)
            self._copies[backend] = copy
        return self._copies[backend]

    def present(self) -> NDArray[Any]:
        """Return the values that are not missing."""
        if self.missing is None:
            return self.values
        if gpu_of(self.values) is None:  # If partitioned, the count would cost a pass.
            return self.values[~self.missing]
        present: NDArray[Any] = self.values[index_of(~self.missing, self.count)]
        return present

    def codes(self) -> NDArray[np.int32]:
        """Return each row's category code. A missing value gets the code `len(labels)`."""
        if self.missing is None:
            return self.values
        last = np.int32(len(self.labels))
        codes: NDArray[np.int32] = module_of(self.values).where(self.missing, last, self.values)
        if isinstance(codes, PartitionedArray):
            codes.counts = cast(PartitionedArray, self.values).counts
        return codes

    def log10(self, option: str) -> "Column":
        """Return a column of the logarithms, in which zero and negative values are missing.

        `option` names the user's option in the error for a column that is not numeric.
        """
        if self.kind != "number":
            raise BadValueError(
                f"{option} needs numbers, but {self.name!r} is a {self.kind} column."
            )
        return self._logarithms

    def log10_of(self, number: Number) -> float:
        """Take a logarithm with the column's own library, so a value on a limit stays on it."""
        xp = module_of(self.values)
        with at_home(self.values):
            return float(_log10(xp.asarray([float(number)]))[0])

    @cached_property
    def _logarithms(self) -> "Column":
        """The logarithms, taken on the column's own device: libraries differ in the last bit."""
        xp = module_of(self.values)
        with at_home(self.values), np.errstate(divide="ignore", invalid="ignore"):
            values = _log10(self.values + float(self.offset) if self.offset else self.values)
            missing = any_or_none(self.missing, ~xp.isfinite(values))
            return Column(self.name, "number", values, missing)

    def ends(self, option: str, ends: Any) -> Limits:
        """Convert a user's pair to the scale of `values`. The pair or either end may be None."""
        pair = (None, None) if ends is None else checks.pair(option, ends, "(0, 100)")
        if nesting := self.nesting:  # A whole section is taken, whichever end comes first.
            one, other = (None if end is None else nesting.encode(option, end) for end in pair)
            way = int(bool(one and other and one[0] > other[1]))
            return None if one is None else one[way], None if other is None else other[1 - way]
        first, second = (None if end is None else self.encode(option, end) for end in pair)
        return first, second

    def limits(self, option: str, ends: Any) -> Limits:
        """Convert a user's `(low, high)` as `ends` does, and require that order."""
        low, high = self.ends(option, ends)
        if low is not None and high is not None and low > high:
            raise BadValueError(f"{option} must name its lower end first, not {ends!r}.")
        return low, high

    def spell(self, value: Number) -> str:
        """Format one of `values` as text that `limits` reads back."""
        if self.kind == "category":
            return self.labels[int(value)]
        if self.nesting:
            return self.nesting.spell(value)
        if self.kind == "number":
            return repr(round(value) + self.offset if self.offset else value).removesuffix(".0")
        nanoseconds = int(value) * self.unit
        if self.kind == "time":
            return clock.spell_instant(nanoseconds, self.zone)
        return clock.spell_duration(nanoseconds)

    def outside(self, limits: Limits) -> NDArray[np.bool_] | None:
        """Flag the rows beyond the limits, which are inclusive. None means no limit applies."""
        low, high = limits
        if self.values.dtype.kind == "i":  # Comparing with a float would round large integers.
            ends = np.iinfo(self.values.dtype)
            low = None if low is None or low <= ends.min else math.ceil(low)
            high = None if high is None or high >= ends.max else math.floor(high)
            if (low or 0) > ends.max or (high or 0) < ends.min:  # CuPy cannot compare with those.
                low, high = 1, 0
        return union(
            None if low is None else self.values < low, None if high is None else self.values > high
        )

    def encode(self, option: str, value: Any) -> Number:
        """Convert a user's number, time, duration or label to the scale of `values`.

        `option` names the user's option in error messages.
        """
        if self.kind == "category":
            if (label := unicodedata.normalize("NFC", str(value))) not in self.labels:
                raise unknown(f"category of {self.name!r} called", value, self.labels)
            return self.labels.index(label)
        if self.nesting:
            return sum(self.nesting.encode(option, value)) / 2
        try:
            if self.kind == "number":
                return _finite(value, self.offset)
            is_time = self.kind == "time"
            nanoseconds = clock.instant(value, self.zone) if is_time else clock.duration(value)
        except (TypeError, ValueError, ArithmeticError):
            example = {"number": "2.5", "time": "'2013-06-01'", "duration": "'90min'"}[self.kind]
            raise BadValueError(
                f"{option} has {value!r}, but {self.name!r} needs a {self.kind} such as {example}."
            ) from None
        units, rest = divmod(nanoseconds, self.unit)
        return _finite(units if rest == 0 else nanoseconds / self.unit)


def _alive_or(original: "weakref.ref[Column]", twin: Column) -> Column:
    return twin if (alive := original()) is None else alive


def _log10(values: Any) -> Any:
    """Return the logarithms of an array. Those of powers of ten are whole numbers, on a GPU too.

    CUDA alone gives -1.9999999999999998 for 0.01, which could put it in the cell beside its tick's.
    """
    xp = module_of(values)
    if gpu_of(values) is None:
        return xp.log10(values)
    powers = xp.asarray([float(f"1e{exponent}") for exponent in _EXPONENTS])
    nearest = xp.searchsorted(powers[:-1], values.astype(float, copy=False))
    return xp.where(powers[nearest] == values, nearest + _EXPONENTS.start, xp.log10(values))


def _finite(value: Any, offset: int = 0) -> Number:
    """Return `value - offset`, as an int if it is whole and fits an int64. It must be finite."""
    if isinstance(value, numbers.Integral):
        value = int(value)
    exact = Decimal(value if isinstance(value, str | int | Decimal) else float(value))
    if not math.isfinite(exact):
        raise ValueError(value)
    exact = exact - offset if offset else exact
    is_whole = exact == int(exact) and _INT64.min <= exact <= _INT64.max
    return int(exact) if is_whole else float(exact)


def extent_of(values: Any) -> tuple[Number, Number] | None:
    """Return an array's minimum and maximum, or None if it is empty. A NaN makes both NaN."""
    if len(values) == 0:
        return None
    if isinstance(values, PartitionedArray):
        return values.min(), values.max()
    least, greatest = all_to_host([values.min(), values.max()])
    return least.item(), greatest.item()


def are_whole(values: Any) -> bool:
    """Tell whether all values are whole. On the host the first few are tried first, for speed."""
    if values.dtype.kind != "f":
        return True
    tried = (values[:_CHECKED_FIRST], values) if isinstance(values, np.ndarray) else (values,)
    return all((module_of(some).floor(some) == some).all() for some in tried)


def union(*masks: NDArray[np.bool_] | None) -> NDArray[np.bool_] | None:
    """Combine boolean masks with "or". None, as argument or result, stands for no rows."""
    given = [mask for mask in masks if mask is not None]
    return functools.reduce(operator.or_, given) if given else None


def all_of(*masks: Any) -> NDArray[np.bool_] | None:
    """Combine boolean masks with "and". None, as argument or result, stands for all rows."""
    given = [mask for mask in masks if mask is not None]
    return functools.reduce(operator.and_, given) if given else None


def any_or_none(*masks: NDArray[np.bool_] | None) -> NDArray[np.bool_] | None:
    """Return the union of the masks, or None if it flags no row."""
    flags = union(*masks)
    return flags if flags is not None and flags.any() else None


def padded(by_row: NDArray[Any], first_row: int, fill: Any = -1) -> NDArray[Any]:
    """Put `fill` before the values of a table's rows, for each that has been dropped from it."""
    if first_row == 0:
        return by_row
    return np.concatenate((np.full((first_row, *by_row.shape[1:]), fill, by_row.dtype), by_row))


def freeze(*arrays: Any) -> None:
    """Make NumPy arrays read-only before users get them. Other arguments are ignored."""
    for array in arrays:
        if isinstance(array, np.ndarray):
            array.flags.writeable = False
