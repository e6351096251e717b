"""Evaluate a parsed expression with Polars' SQL, one operation at a time.

So an error names its operation, and a result that is not a number is missing from there on.
"""

import dataclasses
import math
import operator
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from gpu_gsp.data import clock
from gpu_gsp.data.column import Column
from gpu_gsp.data.containers import series
from gpu_gsp.data.containers.convert import to_column
from gpu_gsp.data.expressions.syntax import (
    IN_FLOATS,
    Constant,
    Expression,
    Name,
    Node,
    quoted,
    wrong,
)
from gpu_gsp.data.partitioned.array import PartitionedArray
from gpu_gsp.data.partitioned.columns import typed_columns
from gpu_gsp.errors import BadValueError, gist

_LOGIC = "{} AND {}", "{} OR {}", "NOT {}"
_SCALING, _SHIFTING = ("{} * {}", "{} / {}"), ("{} + {}", "{} - {}")
_COMPARING = tuple(f"{{}} {it}" for it in ("=", "<", ">", " BETW", "NOT BETW", " IN", "NOT IN"))
_EXAMPLES = {"times": "'2013-06-01'", "durations": "'90min'"}
_NO_TEXT = *_SCALING, *_SHIFTING, "{} % {}", "-{}", "abs({})"
# In SQL, Polars 1 cannot divide a duration, and Polars 2 gives a remainder the dividend's sign.
_OUTSIDE_SQL = {"{} / {}": operator.truediv, "{} % {}": operator.mod}
_TO_TIMES = {"TRY_CAST({} AS DATE)": pl.Date(), "TRY_CAST({} AS TIMESTAMP)": pl.Datetime("us")}
_ISO_FORMATS = "%Y-%m-%d %H:%M:%S%.f", "%Y-%m-%d %H:%M", "%Y-%m-%d"

Operand = pl.Series | Constant


def derive(expression: Expression, columns: Mapping[Any, Column]) -> Column:
    """Return the column that an expression gives. `columns` has those that it names.

    Columns on a GPU are evaluated on the host, and partitioned ones by their workers.
    """
    if not columns:
        raise BadValueError(f"The expression {expression.text!r} must name a column.")
    first = next(iter(columns.values())).values
    if not isinstance(first, PartitionedArray):
        return to_column(_evaluate(expression, columns), expression.title)
    empty = {
        name: dataclasses.replace(it, values=np.empty(0, it.values.dtype), missing=None)
        for name, it in columns.items()
    }
    _evaluate(expression, empty)  # So that its errors are raised here, and not by a worker.
    arrays = [array for column in columns.values() for array in (column.values, column.missing)]
    formula = PartitionedArray(_in_partition, (expression, empty, *arrays), first.rows, None)
    return typed_columns([formula], [expression.title])[0]


def _in_partition(expression: Expression, empty: dict[Any, Column], *arrays: Any) -> pl.Series:
    pieces = zip(empty.items(), arrays[::2], arrays[1::2], strict=True)
    columns = {
        name: dataclasses.replace(column, values=values, missing=missing)
        for (name, column), values, missing in pieces
    }
    return _evaluate(expression, columns)


def _evaluate(expression: Expression, columns: Mapping[Any, Column]) -> pl.Series:
    inputs = {name: _as_series(column) for name, column in columns.items()}
    length = len(next(iter(inputs.values())))

    def value_of(node: Node) -> Operand:
        if isinstance(node, Constant | Name):
            return node if isinstance(node, Constant) else inputs[node.name]
        operands = [*map(value_of, node.operands)]
        try:
            return _operate(node.template, operands, length)
        except BadValueError as error:
            raise wrong(expression.text, node.span, error) from None
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OverflowError) as error:
            kinds = " and ".join(dict.fromkeys(map(_kind_of, operands)))
            reason = f"That cannot be done with {kinds}: {gist(error)}."
            raise wrong(expression.text, node.span, reason) from None

    result = value_of(expression.root)
    assert isinstance(result, pl.Series)
    return result


def _as_series(column: Column) -> pl.Series:
    values = series.take(column, None)
    return values == "True" if column.is_boolean else values


def _operate(template: str, operands: Sequence[Operand], length: int) -> pl.Series:
    """Run one operation. Constants stand in its SQL, and the other operands are columns."""
    operands = _with_times(template, operands, length)
    kinds = {*map(_kind_of, operands)} - {"missing values"}
    if template in _LOGIC and (others := kinds - {"conditions"}):
        raise BadValueError(f"It needs conditions such as a > 0, not {min(others)}.")
    if template.startswith("strftime") and _kind_of(operands[0]) != "times":
        raise BadValueError("It needs a time, and then a format such as '%Y-%m'.")
    is_compared, timed = template.startswith(_COMPARING), max(kinds & {*_EXAMPLES}, default="")
    if timed and "numbers" in kinds and (is_compared or template in _SHIFTING):
        raise BadValueError(
            f"It mixes {timed} with a number. Write text such as {_EXAMPLES[timed]}."
        )
    if "text" in kinds and (template in IN_FLOATS or template in _NO_TEXT):
        raise BadValueError("It needs numbers, not text. Use CAST(a AS DOUBLE), or || to join.")
    operands = _as_written(operands) if is_compared else operands
    is_in_floats = template in IN_FLOATS or (template in _SCALING and "durations" not in kinds)
    if is_in_floats and (others := kinds - {"numbers", "conditions"}):
        raise BadValueError(f"It needs numbers, not {min(others)}.")
    columns = {f"c{n}": it for n, it in enumerate(operands) if isinstance(it, pl.Series)}
    words = [_literal(it) if isinstance(it, Constant) else f"c{n}" for n, it in enumerate(operands)]
    words = [f"CAST({word} AS DOUBLE)" for word in words] if is_in_floats else words
    if template in _TO_TIMES and kinds == {"text"}:  # Polars 2 casts no text to a time.
        text = pl.sql_expr(words[0]).str.replace("T", " ", literal=True)
        times = pl.coalesce(text.str.to_datetime(form, strict=False) for form in _ISO_FORMATS)
        formula = times.cast(_TO_TIMES[template])
    elif template in _OUTSIDE_SQL:
        formula = _OUTSIDE_SQL[template](*map(pl.sql_expr, words))
    else:
        formula = pl.sql_expr(template.format(*words))
    result = pl.DataFrame(columns).select(formula).to_series()
    if len(result) != length:  # It is a constant, or Polars has seen that it must be one.
        result = result.new_from_index(0, length)
    return result.fill_nan(None) if result.dtype.is_float() else result


def _as_written(operands: Sequence[Operand]) -> Sequence[Operand]:
    """Make a value that is the float32 of a compared constant, such as 0.1, equal to that."""
    numbers = (it.value for it in operands if isinstance(it, Constant))
    fractions = [it for it in numbers if isinstance(it, float) and abs(it) < 2**23]
    written = {float(np.float32(it)): it for it in fractions if float(str(np.float32(it))) == it}
    return [
        it.replace(written) if written and isinstance(it, pl.Series) and it.dtype.is_float() else it
        for it in operands
    ]


def _with_times(template: str, operands: Sequence[Operand], length: int) -> Sequence[Operand]:
    """Read text beside a time or a duration as one, with the spellings that limits have."""
    timed = [it for it in operands if _kind_of(it) in ("times", "durations")]
    if not timed or template.startswith(("strftime", "{} ||")) or "LIKE" in template:
        return operands
    assert isinstance(timed[0], pl.Series)
    like = to_column(timed[0].clear(), "")
    dtypes = (it.dtype for it in timed if isinstance(it, pl.Series))
    if len({it.time_zone is None for it in dtypes if isinstance(it, pl.Datetime)}) > 1:
        raise BadValueError("One of its times has a time zone, and the other has none.")
    if template in _SHIFTING:  # Or a date would lose the hours that are added to it.
        operands = [
            it.cast(pl.Datetime) if isinstance(it, pl.Series) and it.dtype == pl.Date else it
            for it in operands
        ]

    def convert(text: str) -> pl.Series:
        try:
            is_length = like.kind == "duration" or template in _SHIFTING
            column = dataclasses.replace(like, kind="duration", zone=None) if is_length else like
            return _repeated(column, text, length)
        except BadValueError:
            if template != "{} - {}":
                raise
            return _repeated(like, text, length)

    return [
        convert(it.value) if isinstance(it, Constant) and isinstance(it.value, str) else it
        for it in operands
    ]


def _repeated(like: Column, text: str, length: int) -> pl.Series:
    like = dataclasses.replace(like, unit=min(like.unit, clock.MICROSECOND))
    try:
        values = np.array([round(like.encode("", text))], np.int64)
    except BadValueError:
        example = _EXAMPLES[f"{like.kind}s"]
        raise BadValueError(f"It needs a {like.kind} such as {example}, not {text!r}.") from None
    return series.take(dataclasses.replace(like, values=values), None).new_from_index(0, length)


def _literal(constant: Constant) -> str:
    match constant.value:
        case None | bool():
            return {None: "NULL", True: "TRUE", False: "FALSE"}[constant.value]
        case str(text):
            return quoted(text, "'")
        case float(number):  # Without an exponent, Polars would take it for a decimal.
            return f"{number:.17e}" if math.isfinite(number) else f"CAST('{number}' AS DOUBLE)"
    return str(constant.value)


def _kind_of(operand: Operand) -> str:
    """Name what an operand holds, for messages too."""
    dtype = (pl.Series([operand.value]) if isinstance(operand, Constant) else operand).dtype
    kinds = {
        "missing values": dtype == pl.Null,
        "conditions": dtype == pl.Boolean,
        "numbers": dtype.is_numeric(),
        "durations": dtype == pl.Duration,
        "times": dtype.is_temporal(),
    }
    return next((kind for kind, applies in kinds.items() if applies), "text")
