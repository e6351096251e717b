"""Find a gene by its name, or by a symbol or an identifier in a column of `var`."""

import contextlib
from collections import Counter
from functools import cached_property
from typing import Any

from gpu_gsp.data.annotated.contents import Frame
from gpu_gsp.errors import BadValueError

_LEAST_DISTINCT = 0.5  # A column of `var` names genes if this share of its texts differ.


class Genes:
    """The genes of one matrix.

    Attributes
    ----------
    names
        Their `var_names`.
    numbers
        A map from each of those to its column of the matrix.
    """

    def __init__(self, var: Frame, main: "Genes | None" = None) -> None:
        """Read `var`. For `.raw`, the `main` matrix's genes lend their other names."""
        self._main = main
        self.names = [*map(str, var.labels())]
        self.numbers = {name: number for number, name in enumerate(self.names)}
        self._columns = {}
        for name in var.names:
            with contextlib.suppress(BadValueError):
                values = var.column(name)
                if values.ndim == 1 and values.dtype.kind not in "biufcmM":
                    self._columns[name] = values

    @cached_property
    def aliases(self) -> dict[str, list[int]]:
        """A map from each other name to the columns that have it, in the first that knows it."""
        found: dict[str, list[int]] = {}
        for values in self._columns.values():
            own: dict[str, list[int]] = {}
            for number, text in enumerate(values.tolist()):
                if isinstance(text, str) and text:
                    own.setdefault(text, []).append(number)
            if len(own) >= _LEAST_DISTINCT * sum(map(len, own.values())):
                found = own | found
        for alias, numbers in self._main.aliases.items() if self._main else ():
            names = (self._main.names[number] for number in numbers if self._main)
            if shared := [self.numbers[name] for name in names if name in self.numbers]:
                found.setdefault(alias, shared)
        return found

    def __contains__(self, name: Any) -> bool:
        if name in self.numbers or not isinstance(name, str):
            return name in self.numbers
        is_known = self._main or "aliases" in vars(self)  # Else a search spares making them all.
        may_be_alias = is_known or any(it.isin([name]).any() for it in self._columns.values())
        return bool(may_be_alias) and name in self.aliases

    def number_of(self, name: str) -> int:
        """Return a gene's column of the matrix, or raise an error if several have that name."""
        if name not in self.numbers:
            first, *others = self.aliases[name]
            if others:
                listed = " or ".join(repr(self.names[number]) for number in (first, *others[:4]))
                raise BadValueError(f"Several genes are called {name!r} in var. Use {listed}.")
            return first
        if len(self.numbers) < len(self.names) and Counter(self.names)[name] > 1:
            raise BadValueError(
                f"Several genes are called {name!r}. Call var_names_make_unique() first."
            )
        return self.numbers[name]
