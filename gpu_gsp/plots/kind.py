"""The registry of the kinds of plot. Other code asks a `Kind` what it supports, never its name."""

from collections.abc import Callable
from typing import Any, NamedTuple

from gpu_gsp.layout.order import ORDERS


class Kind(NamedTuple):
    """One kind of plot, and what it supports. The option table says which options it has.

    Attributes
    ----------
    noun
        What a message calls one such plot.
    lay_out
        Takes the `PlotData` and the layout of an earlier plot or None, and returns a `PlotLayout`.
        Only panel grids have a use for the earlier one: their panels may be reused one by one.
    roles
        The columns that it cannot do without. Where "color" is one, users call that z.
    places_records
        Whether every record gets a cell, so that the plot has a `Layout`.
    warps_axes
        Whether it has one distortion and one overlap, to optimise, compare, animate and zoom.
    has_axes
        Whether the whole plot has one x and one y.
    supports_partitions
        Whether it can be drawn from a Dask table that is too large to gather.
    orders
        The values of the option `order` that it takes.
    panel_room
        The cells that each record needs in a panel of a matrix. With 0 it cannot be a panel.
    most_bins
        Where a slider for its number of bins ends.
    """

    name: str
    noun: str
    lay_out: Callable[..., Any]
    roles: tuple[str, ...] = ("x", "y")
    places_records: bool = False
    warps_axes: bool = False
    has_axes: bool = True
    supports_partitions: bool = False
    orders: tuple[str, ...] = ORDERS
    panel_room: float = 0.0
    most_bins: int = 0

    @property
    def has_z(self) -> bool:
        """Whether it sums up a third column in each bin."""
        return "color" in self.roles


KINDS: dict[str, Kind] = {}


def register(kind: Kind) -> Kind:
    """Add a kind to `KINDS`, and return it."""
    KINDS[kind.name] = kind
    return kind
