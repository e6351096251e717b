"""What a user asks of a layout, with all that one setting implies for another."""

from typing import Literal, NamedTuple

from gpu_gsp.layout.axes.family import Margins, Warp
from gpu_gsp.layout.axes.stretch import Amount, Stretch

Auto = Literal["auto"]

USUAL_MARGIN = 0.03
USUAL_MARGINS = (USUAL_MARGIN,) * 4


class AskedWarp(NamedTuple):
    """The options that shape the axes. Each may be "auto". The pairs are for x and y.

    A number for the distortion asks for the axes of the papers, where "auto" means none of the
    others: no stretch, no margin, and no spreading of ties.
    """

    distortion: float | Auto
    stretch: tuple[Amount | Auto, Amount | Auto]
    tail_room: tuple[float | Auto, float | Auto]
    margin: float | Margins | Auto
    spread_ties: bool | Auto
    overlap: float

    @property
    def is_fixed(self) -> bool:
        """Whether `start` is the warp, whatever the data."""
        return self.distortion != "auto"

    @property
    def is_given(self) -> bool:
        """Whether the stretch of both axes is the user's choice."""
        return self.is_fixed or "auto" not in self.stretch

    @property
    def is_ordinary(self) -> bool:
        """Whether no record moves, so that nothing has to be chosen to give them room."""
        return self.overlap == 1

    @property
    def spreads_ties(self) -> bool:
        """Whether ties are spread."""
        if self.spread_ties == "auto":
            return not (self.is_fixed or self.is_ordinary)
        return self.spread_ties

    @property
    def start(self) -> Warp:
        """The warp from which any search starts: as given, and else linear."""
        margin = self.margin
        if margin == "auto":
            margin = 0.0 if self.is_fixed else USUAL_MARGIN
        x, y = (
            Stretch.of(0.0 if amount == "auto" else amount, None if room == "auto" else room)
            for amount, room in zip(self.stretch, self.tail_room, strict=True)
        )
        return Warp(
            0.0 if self.distortion == "auto" else self.distortion,
            (x, y),
            margin if isinstance(margin, tuple) else (margin,) * 4,
        )

    def over(self, chosen: Warp) -> Warp:
        """Return `start`, with the values of an earlier choice where the data decides."""
        if self.is_fixed:
            return self.start
        both = zip(self.stretch, chosen.stretches, self.start.stretches, strict=True)
        x, y = (known if asked == "auto" else given for asked, known, given in both)
        margins = chosen.margins if self.margin == "auto" else self.start.margins
        return Warp(chosen.distortion, (x, y), margins)


class Asked(NamedTuple):
    """All that a plan follows from, besides the points. None and "auto" are to be chosen.

    Attributes
    ----------
    stays_linear
        For x and y, whether no stretch may be chosen: for times, maps, an aspect and nested axes.
    takes_logarithm
        For x and y, whether the axis has plain numbers, of which a logarithm makes sense.
    aspect
        The length of a unit of y over that of a unit of x, if they are to be kept in a ratio.
    is_ordered, keeps_bands
        Those traits of the placement.
    max_shift
        The bound on the shift. With "auto" there is one only if the records outnumber the cells.
    crowding, share
        How crowded the panels of facets are beside one plot of all their points, and the share of
        the points that the fullest has.
    is_hopeful
        Whether a plan for the shape alone may skip the test for false peaks, which costs a pass
        over the records. `plan.checked` then makes it on the counts of the picture.
    longest
        The pixels up to which the longer side of a given size may grow, as that of a panel does.
    has_sections
        Whether an axis is nested. Crowds then share cells, rather than flood other sections.
    fills_room
        Whether the size is a browser's. Crowds then share cells, rather than flood that.
    """

    warp: AskedWarp
    size: tuple[int, int] | None
    point_size: int | Auto
    stays_linear: tuple[bool, bool]
    takes_logarithm: tuple[bool, bool]
    aspect: float | None
    is_ordered: bool
    keeps_bands: bool
    max_shift: float | Auto | None = None
    crowding: float = 1.0
    share: float = 1.0
    is_hopeful: bool = False
    longest: float | None = None
    has_sections: bool = False
    fills_room: bool = False

    @property
    def follows_papers(self) -> bool:
        """Whether it asks for an ordered placement on axes that are not ours to choose."""
        return self.is_ordered and self.warp.is_given
