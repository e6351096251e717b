"""The argument `keep`: how much of a growing table is remembered."""

import numbers
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from gpu_gsp import checks
from gpu_gsp.data import clock
from gpu_gsp.data.column import Column
from gpu_gsp.data.source import Source
from gpu_gsp.errors import BadValueError


class Keep(NamedTuple):
    """The newest `rows`; or the last `nanoseconds` of the column of times called `name`."""

    rows: int | None = None
    nanoseconds: int | None = None
    name: Any = None

    @classmethod
    def checked(cls, value: Any) -> "Keep":
        """Read a user's number of rows or duration. A duration then needs `along`."""
        if value is None:
            return cls()
        if isinstance(value, str) and re.fullmatch(r"\d[\d_,]*", value.strip()):
            value = int(re.sub("[_,]", "", value))
        if isinstance(value, float) and value.is_integer():  # Such as 1e6.
            value = int(value)
        if isinstance(value, numbers.Number) and not isinstance(value, np.timedelta64):
            return cls(checks.whole("keep", value, 1, checks.MAX_RECORDS))
        try:
            if (nanoseconds := clock.duration(value)) > 0:
                return cls(nanoseconds=nanoseconds)
        except (TypeError, ValueError, ArithmeticError):
            pass
        raise BadValueError(
            f"keep must be a number of rows, or a duration such as '90min' or '7d', not {value!r}."
        )

    @property
    def spelled(self) -> str:
        """It as text that `checked` reads back."""
        return (
            str(self.rows) if self.nanoseconds is None else clock.spell_duration(self.nanoseconds)
        )

    def along(
        self, source: Source, names: Mapping[str, Any], columns: Mapping[str, Column]
    ) -> "Keep":
        """Tie a duration to x, or else y, if that is a column of times. Both maps go by role."""
        if self.nanoseconds is None:
            return self
        for role in (it for it in "xy" if it in columns):
            is_timed = columns[role].kind in ("time", "duration")
            if is_timed and source.table and names[role] in source.table.names:
                return self._replace(name=names[role])
        raise BadValueError(
            "keep is a duration, but neither x nor y is a column of times. Give a number of rows."
        )
