"""Store the columns of a page as integers, which `static/page/column.js` turns back into text."""

import math
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gpu_gsp.data.records import as_text
from gpu_gsp.frontends.web.page.blocks import Blocks, Integers

DIGITS = 6  # The significant digits that a rounded column keeps, at the least.

_MOST_DIGITS = 11  # A column that needs more is not rounded.
_DOUBLE_DIGITS, _SINGLE_DIGITS = 15, 7
_LARGEST_EXPONENT = 280  # Beyond it, a power of ten that scales a value may overflow.
_TRIED_FIRST = 1_000
_IN_A_SECOND = {"ms": 3, "us": 6, "ns": 9}  # Decimal places of each unit of time.

Int64 = NDArray[np.int64]


class StoredColumn(NamedTuple):
    """A column whose values follow from the integers `base + step * code`.

    Attributes
    ----------
    type
        What an integer is. "text": the number of a label. "integer": the value. "decimal": the
        value with `digits` places after the point. "time": the same for seconds since 1970.
        "float32", "float64": the bits. "rounded": the value's number among all those that have
        `digits` significant digits, where 1 stands for ten to the `exponent`.
    limbs
        The low 32 bits of the codes, and the high ones if they have any.
    labels
        The block of the labels.
    offsets
        For times with a zone: its seconds ahead of UTC, plus a day.
    """

    name: str
    type: str
    limbs: list[Integers]
    base: str
    step: str
    missing: Integers | None
    digits: int = 0
    exponent: int = 0
    labels: int | None = None
    offsets: Integers | None = None


def store_column(
    blocks: Blocks, values: pl.Series, may_round: bool = False, order: tuple[str, ...] = ()
) -> StoredColumn:
    """Add a column to the blocks. `order` is that of its labels along an axis, if it has any."""
    purpose, dtype, details = repr(values.name), values.dtype, dict[str, Any]()
    missing = None
    if values.null_count():
        missing = blocks.add_integers(purpose, values.is_null().to_numpy())
    present = values.drop_nulls()
    if len(present) and dtype.is_float():
        kind, integers, details = _from_floats(present.cast(pl.Float64).to_numpy(), may_round)
    elif len(present) and dtype.is_integer() and dtype != pl.Int128:
        kind, integers = "integer", present.to_numpy()
    elif len(present) and isinstance(dtype, pl.Datetime):
        kind, integers = "time", present.to_physical().to_numpy()
        details = {"digits": _IN_A_SECOND[dtype.time_unit]}
        if dtype.time_zone:
            ahead = (present.dt.base_utc_offset() + present.dt.dst_offset()).dt.total_seconds()
            details["offsets"] = blocks.add_integers(purpose, ahead.to_numpy() + 86_400)
    else:
        kind, (integers, labels) = "text", _from_labels(present, order)
        details = {"labels": blocks.add_json(purpose, labels)}

    base = int(integers.min()) if len(integers) else 0
    codes = integers.astype(np.uint64) - np.uint64(base % 2**64)
    step = max(1, int(np.gcd.reduce(codes[:_TRIED_FIRST])))
    step = max(1, int(np.gcd.reduce(codes))) if step > 1 else 1
    codes //= np.uint64(step)
    halves = [codes, codes >> 32] if codes.max(initial=0) >> 32 else [codes]
    limbs = [blocks.add_integers(purpose, half) for half in halves]
    return StoredColumn(values.name, kind, limbs, str(base), str(step), missing, **details)


def _from_labels(values: pl.Series, order: tuple[str, ...]) -> tuple[NDArray[Any], list[str]]:
    """Return the number of each value's label, and the labels that occur, in the values' order."""
    if order:
        values = values.cast(pl.Enum(order)).to_physical()
    elif values.dtype in (pl.String, pl.Categorical, pl.Enum):
        values = values.cast(pl.String)
    elif not values.dtype.is_temporal():
        values = as_text(values)
    distinct = values.unique().sort()
    labels = [order[code] for code in distinct] if order else as_text(distinct).to_list()
    return values.rank("dense").to_numpy().astype(np.int64) - 1, labels


def _from_floats(
    values: NDArray[np.float64], may_round: bool
) -> tuple[str, NDArray[Any], dict[str, int]]:
    """Return the type, the integers and any details for the shortest form of some floats."""
    with np.errstate(over="ignore", invalid="ignore"):
        singles = values.astype(np.float32)
        is_single = np.array_equal(singles, values, equal_nan=True)
        digits = _SINGLE_DIGITS + may_round if is_single else 0
        for places in range(_DOUBLE_DIGITS + 1):
            if all(_are_decimal(it, places, digits) for it in (values[:_TRIED_FIRST], values)):
                return "decimal", np.rint(values * 10**places).astype(np.int64), {"digits": places}
    if may_round and (kept := _digits_for(values)):
        return "rounded", *_rounded(values, kept)
    if is_single:
        return "float32", singles.view(np.uint32), {}
    return "float64", np.ascontiguousarray(values).view(np.uint64), {}


def _are_decimal(values: NDArray[np.float64], places: int, single_digits: int) -> bool:
    """Tell whether so many places after the point say all that there is to some floats.

    For float32 values, a decimal of up to `single_digits` will do if it gives the same float32.
    """
    scaled = np.rint(values * 10**places)
    is_exact = (scaled / 10**places == values) & (abs(scaled) < 10**_DOUBLE_DIGITS)
    if single_digits and not is_exact.all():
        is_exact = (scaled / 10**places).astype(np.float32) == values
        is_exact &= abs(scaled) < 10**single_digits
    return bool(is_exact.all())


def _digits_for(values: NDArray[np.float64]) -> int | None:
    """Return the significant digits to keep, or None to keep all.

    Leading digits that most values share, as the latitudes of one town do, are not counted.
    """
    if abs(np.log10(abs(values[values != 0]))).max() > _LARGEST_EXPONENT:
        return None
    low, middle, high = np.quantile(values, (0.25, 0.5, 0.75)).tolist()
    if abs(middle) <= high - low:
        return DIGITS
    digits = DIGITS + math.log10(abs(middle) / (high - low)) if high > low else math.inf
    return int(digits) if digits <= _MOST_DIGITS else None


def _rounded(values: NDArray[np.float64], digits: int) -> tuple[Int64, dict[str, int]]:
    """Number the values among all those of so many significant digits, so that near stays near."""
    sizes, least = abs(values), 10 ** (digits - 1)
    exponents = np.floor(np.log10(np.where(sizes > 0, sizes, sizes.max()))).astype(np.int64)
    mantissas = np.rint(sizes * 10.0 ** (digits - 1 - exponents)).astype(np.int64)
    lowest = int(exponents.min())
    numbers = (exponents - lowest) * 9 * least + mantissas - least + 1
    return np.sign(values).astype(np.int64) * numbers, {"digits": digits, "exponent": lowest}
