"""The tags of a table's rows, as one immutable value. A row has one tag at most."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from gpu_gsp.data.column import Column
from gpu_gsp.render.palettes import PALETTE

TITLE, UNTAGGED = "tag", "untagged"

_GREY = "#b4b8bf"

Numbers = NDArray[np.int64]  # Row numbers as users know them, rising.


@dataclass(frozen=True, eq=False)
class Tags:
    """The tagged rows, and the place of each one's tag in `names`.

    A name stays listed when it has lost its rows, so that the others keep their colours.
    """

    names: tuple[str, ...] = ()
    numbers: Numbers = field(default_factory=lambda: np.empty(0, np.int64))
    codes: NDArray[np.int32] = field(default_factory=lambda: np.empty(0, np.int32))

    def changed(self, name: str | None, numbers: Numbers) -> "Tags":
        """Return the tags after some rows are given a name, or with None lose theirs."""
        is_kept = ~np.isin(self.numbers, numbers, assume_unique=True)
        kept, codes = self.numbers[is_kept], self.codes[is_kept]
        if name is None:
            return Tags(self.names, kept, codes)
        names, places = tuple(dict.fromkeys((*self.names, name))), kept.searchsorted(numbers)
        codes = np.insert(codes, places, names.index(name))
        return Tags(names, np.insert(kept, places, numbers), codes)

    def renamed(self, old: str, name: str | None) -> "Tags":
        """Return the tags after one has got another name, or none. A new name keeps its colour."""
        if old not in self.names:
            return self
        if name is not None and name not in self.names:
            return replace(self, names=tuple(name if own == old else own for own in self.names))
        return self.changed(name, self.numbers[self.codes == self.names.index(old)])

    @cached_property
    def counts(self) -> dict[str, int]:
        """The number of rows of each tag that has any."""
        counts = np.bincount(self.codes, minlength=len(self.names)).tolist()
        return {name: count for name, count in zip(self.names, counts, strict=True) if count}

    def color_of(self, name: str) -> str:
        """Return the colour of a tag, as a hex code."""
        return PALETTE[self.names.index(name) % len(PALETTE)]

    def codes_from(self, first: int, length: int) -> NDArray[np.int32]:
        """Return a code for each of so many rows from a number on. Untagged ones get the last."""
        codes = np.full(length, len(self.names), np.int32)
        part = slice(*self.numbers.searchsorted([first, first + length]))
        codes[self.numbers[part] - first] = self.codes[part]
        return codes

    def of(self, numbers: NDArray[np.integer]) -> pl.Series:
        """Return the tags of the rows with some numbers, in any order. Untagged rows have null."""
        places = self.numbers.searchsorted(numbers)
        is_tagged = np.append(self.numbers, -1)[places] == numbers
        return self._series(np.where(is_tagged, np.append(self.codes, 0)[places], len(self.names)))

    def of_all(self, length: int) -> pl.Series:
        """Return the tags of so many rows from the first on."""
        return self._series(self.codes_from(0, length))

    def _series(self, codes: NDArray[np.integer]) -> pl.Series:
        labels = [name if name in self.counts else None for name in self.names]
        return pl.Series(TITLE, [*labels, None], pl.Enum([*self.counts])).gather(codes)

    def column(self, title: str, first: int, length: int) -> Column:
        """Return the column that colours so many rows from a number on."""
        labels, colors = (*self.names, UNTAGGED), (*map(self.color_of, self.names), _GREY)
        codes = self.codes_from(first, length)
        return Column(title, "category", codes, None, labels, True, declared=labels, colors=colors)
