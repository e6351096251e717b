"""Find the tags file of a table, and tell whether the rows that were tagged are still the same."""

import contextlib
import hashlib
import json
import re
import zlib
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs

from gpu_gsp.data import records
from gpu_gsp.data.device import take_to_host
from gpu_gsp.data.names import stem_of
from gpu_gsp.interaction.catalog import Catalog, Derived, Tagged
from gpu_gsp.interaction.tagging.tags import Numbers
from gpu_gsp.plots.panels.grid import matrix_roles
from gpu_gsp.plots.spec import PlotSpec

_KEY_ROWS = 1_024  # These values name a table in memory. Changing this would orphan stored tags.
_CHECKED_ROWS, _CHECKED_COLUMNS = 8, 32

# "rows" has some row numbers, and "columns" has by title a checksum for each of those rows.
Fingerprint = dict[str, Any]


def usual_file(spec: PlotSpec) -> Path:
    """Return the tags file in the user's data folder: by a table's path, or else by x and y."""
    source, digest, stem = spec.source, hashlib.sha256(), "table"
    if source.path and source.file:
        stem, sheet = stem_of(source.path), source.file.reading.sheet
        digest.update(json.dumps([str(source.path.resolve()), sheet and str(sheet)]).encode())
    else:
        for column in (spec.columns[role] for role in matrix_roles(spec.columns)):
            rows = _spread(np.arange(len(column)), _KEY_ROWS)
            values = np.nan_to_num(take_to_host(column.values, rows).astype("<f8"))
            if column.missing is not None:
                values[take_to_host(column.missing, rows)] = 0
            digest.update(json.dumps([column.name, len(column)]).encode() + values.tobytes())
    name = re.sub(r"[^\w-]", "_", stem)[:40]
    folder = platformdirs.user_data_path("gpu-gsp", appauthor=False) / "tags"
    return folder / f"{name}-{digest.hexdigest()[:16]}.tags"


def fingerprint_of(catalog: Catalog, numbers: Numbers) -> Fingerprint:
    """Describe a few of the rows with these numbers, and a few others up to the last of them."""
    others = np.linspace(catalog.source.first_row, numbers[-1], _CHECKED_ROWS).astype(np.int64)
    checked = np.union1d(_spread(numbers, _CHECKED_ROWS), others).tolist()
    columns = [*_checksums(catalog, checked).items()][:_CHECKED_COLUMNS]
    return {"rows": checked, "columns": {title: [*sums.values()] for title, sums in columns}}


def matching(catalog: Catalog, fingerprints: list[Fingerprint]) -> list[bool]:
    """Tell for each fingerprint whether most of the columns that the table still has agree.

    So a column may be added, dropped or corrected, and rows may be appended. Rows that a followed
    file has dropped are taken on trust.
    """
    first = catalog.source.first_row
    end, wanted = first + catalog.length, {row for one in fingerprints for row in one["rows"]}
    found = _checksums(catalog, sorted(row for row in wanted if first <= row < end))

    def matches(fingerprint: Fingerprint) -> bool:
        rows = fingerprint["rows"]
        if rows[-1] >= end or (rows[-1] < first and not catalog.source.path):
            return False
        agree = [
            all(found[title].get(row, old) == old for row, old in zip(rows, sums, strict=True))
            for title, sums in fingerprint["columns"].items()
            if title in found
        ]
        return 2 * sum(agree) > len(agree)

    return [*map(matches, fingerprints)]


def _spread(rows: Numbers, count: int) -> Numbers:
    """Return at most so many rows, evenly spaced."""
    return rows[:: -(-len(rows) // count) or 1]


def _checksums(catalog: Catalog, numbers: list[int]) -> dict[str, dict[int, int]]:
    """Return the checksums of some rows of the table's own columns, by title and row number."""
    table = catalog.records(np.array(numbers, np.intp) - catalog.source.first_row)
    return {
        values.name: dict(zip(numbers, map(_checksum, records.as_text(values)), strict=True))
        for name, values in zip(catalog.names, table.get_columns()[1:], strict=False)
        if not isinstance(name, Derived | Tagged)
    }


def _checksum(text: str | None) -> int:
    """Return the CRC-32 of a value's text. A number has one text, however its file spells it."""
    text = (text or "").strip()
    with contextlib.suppress(ValueError):
        text = f"{float(text):.12g}"
    return zlib.crc32(text.encode(errors="replace"))
