"""Keep the order of a Parquet or Arrow file's ordered categories, which Polars drops."""

import importlib.util
from collections.abc import Iterator
from typing import Any

import polars as pl

from gpu_gsp.data.files.content import Content, opened


def with_orders(scan: pl.LazyFrame, content: Content, is_parquet: bool) -> pl.LazyFrame:
    """Make enums of the columns that the file marks as ordered. Only PyArrow can read that mark."""
    names = [name for name, dtype in scan.collect_schema().items() if dtype == pl.Categorical]
    if not names or importlib.util.find_spec("pyarrow") is None:
        return scan
    orders: dict[str, dict[str, None]] = {}
    with opened(content) as file:
        for name, array in (_parquet_samples if is_parquet else _arrow_samples)(file, names):
            orders.setdefault(name, {}).update(dict.fromkeys(array.dictionary.to_pylist()))
    return scan.cast({name: pl.Enum([*labels]) for name, labels in orders.items()})


def _ordered(schema: Any, names: list[str]) -> list[str]:
    return [it.name for it in schema if it.name in names and getattr(it.type, "ordered", False)]


def _parquet_samples(file: Any, names: list[str]) -> Iterator[tuple[str, Any]]:
    """Yield each ordered column's name and first row in each row group, with its dictionary."""
    from pyarrow.parquet import ParquetFile

    reader = ParquetFile(file)
    for name in _ordered(reader.schema_arrow, names):
        for group in range(reader.num_row_groups):
            if batch := next(reader.iter_batches(1, [group], [name], use_threads=False), None):
                yield name, batch.column(0)


def _arrow_samples(file: Any, names: list[str]) -> Iterator[tuple[str, Any]]:
    """Yield each ordered column's name and last batch. A file has one dictionary for all."""
    from pyarrow.ipc import open_file

    reader = open_file(file)
    for name in _ordered(reader.schema, names) if reader.num_record_batches else ():
        yield name, reader.get_batch(reader.num_record_batches - 1).column(name)
