"""Carry views and masks from one snapshot of a table to a later one."""

from dataclasses import replace
from typing import Any

import numpy as np

from gpu_gsp.errors import GSPError
from gpu_gsp.interaction.catalog import Catalog, Given
from gpu_gsp.interaction.view import Mask, View
from gpu_gsp.plots.steps.growing import with_news

REFRESH = 2.0  # Seconds after which histograms and lists of rows take a newer snapshot.


class Revision:
    """The step from the catalog `before` to `after`. A mask that is carried twice is one mask.

    Attributes
    ----------
    arrived
        When the oldest of the new rows came, by the state's clock.
    """

    def __init__(self, before: Catalog, after: Catalog, arrived: float) -> None:
        self.before, self.after, self.arrived = before, after, arrived
        self._masks: dict[tuple[int, str | None], tuple[Mask, Mask]] = {}

    @property
    def starts_over(self) -> bool:
        """Whether the table was read again, so that its rows are other ones."""
        return not self.after.source.follows(self.before.source)

    def mask(self, mask: Mask | None, condition: str | None = None) -> Mask | None:
        """Return the same rows. New ones are among them if they meet a `condition`."""
        if mask is None or self.starts_over:
            return None
        if (key := (id(mask), condition)) not in self._masks:
            rows = self.after.carried(mask, self.before)
            if condition:
                dropped = self.after.source.dropped_since(self.before.source)
                old = max(self.before.length - dropped, 0)
                rows = np.append(rows[:old], self.after.meeting(condition)[old:])
            self._masks[key] = mask, rows
        return self._masks[key][1]

    def view(self, view: View) -> View:
        """Return a view on the later snapshot. A selection that has lost all its rows ends."""
        names = {role: self.after.joined.get(name, name) for role, name in view.names.items()}
        selection, options = self.mask(view.selection, view.condition), view.options
        if isinstance(options.highlight, np.ndarray):
            options = replace(options, highlight=self.mask(options.highlight))
        selection = selection if selection is not None and selection.any() else None
        return replace(
            view, names=names, options=options, only=self.mask(view.only), selection=selection
        )

    def can_carry(self, view: View) -> bool:
        """Tell whether all columns of a view have values for the new rows. A query's have none."""
        names: Any = view.names.values()
        return all(name in self.after.joined for name in names if isinstance(name, Given))

    def judge(self, view: View) -> None:
        """Find the unusual ones among the new rows, on the axes of a view from before."""
        if not self.starts_over:
            try:
                now, then = self.after.spec(self.view(view)), self.before.spec(view)
                self.after.news = with_news(now, then).news
            except GSPError:  # The picture will say what is wrong.
                return
