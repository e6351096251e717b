"""Where the names of categories and records go: on their crowds, or beside them with a leader.

Crowds are plain data, so each front end arranges the labels for its own size of text. Lengths are
in pixels, from the bottom left of the plot area.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_gsp.render import text
from gpu_gsp.render.colors import Color

MOST_LABELS = 256

# In ems.
LINE, TIP = 1.2, 0.13  # The height of a line, and the radius of the dot that ends a leader.
OUTLINE = 0.18  # How far the paper's colour reaches around each letter.
_PADDING, _HINTING = (0.15, 0.02), 1.04  # Around the text, which on pixels may be so much wider.
_LONGEST_LINE, _STEP, _LEADER = 9.0, 0.4, 0.7
_CLEARANCE = 0.28  # So that the casing of a leader does not cover the record that it points to.
_MOST_COVERED = 0.7  # A label fits on a crowd if it takes no more than this share of its area.
_MANY, _SIZES = 30, (0.92, 0.8)  # The size of the text beside that of ticks: for few, and many.
_MOST_WRITTEN, _SMALLEST = 0.12, 0.72  # Names shrink to this share of the area, down to that size.
# What a place beside a crowd costs, in ems of leader: if it covers solid records, if its leader
# passes under a label, and if that crosses another leader.
_COVERING, _UNDER_LABEL, _CROSSING = 11.0, 30.0, 4.0
# How far a place is looked for, in ems, and for how many the leader is checked: at first, and then.
_SEARCHES = (14.0, 300), (math.inf, 3_000)
_SAMPLES = 32

Point = tuple[float, float]
Floats = NDArray[Any]


class Crowd(NamedTuple):
    """A category's largest crowd: the pixel of a record in its thick, and its area in pixels.

    `color` is that of its name. A single record has no area, and its leader stops `clearance`
    pixels short of it.
    """

    name: str
    color: Color
    anchor: Point
    area: float
    clearance: float = 0.0


class Crowds(NamedTuple):
    """The crowds to name, the largest category first, and where records lie.

    `ink` has the share of each square of `block` pixels that records take, bottom row first.
    """

    crowds: list[Crowd]
    ink: Floats
    block: int


class Label(NamedTuple):
    """A name, in lines of some colour, with an outline in the colour of the paper.

    `box` is its left, bottom, right and top, and `em` the size of the text. A `leader` runs from
    the box to a record, and ends in a dot if it `has_tip`.
    """

    text: str
    color: Color
    box: tuple[float, float, float, float]
    em: float
    leader: tuple[Point, Point] | None
    has_tip: bool = True

    @property
    def middle(self) -> Point:
        """The middle of the box."""
        left, bottom, right, top = self.box
        return (left + right) / 2, (bottom + top) / 2

    def moved(self, dx: float, dy: float) -> "Label":
        """Return the label at an offset, as for a panel within a grid."""
        (left, bottom, right, top), leader = self.box, self.leader
        if leader:
            leader = (leader[0][0] + dx, leader[0][1] + dy), (leader[1][0] + dx, leader[1][1] + dy)
        return self._replace(box=(left + dx, bottom + dy, right + dx, top + dy), leader=leader)


def arrange_labels(found: Crowds, size: tuple[int, int], em: float) -> list[Label]:
    """Place the names so that none covers another, or another's anchor. Some may find no room."""
    needed = LINE * em**2 * sum(text.width(crowd.name, 1.0) for crowd in found.crowds)
    fitting = max(math.sqrt(_MOST_WRITTEN * size[0] * size[1] / (needed or 1)), _SMALLEST)
    em = round(em * min(_SIZES[len(found.crowds) > _MANY], fitting), 3)  # Noise decides no place.
    least = _CLEARANCE * em
    crowds = [
        it._replace(clearance=it.clearance and max(it.clearance, least)) for it in found.crowds
    ]
    found = found._replace(crowds=crowds)
    board, labels, beside = _Board(found, size, em), [], []
    for crowd in found.crowds:
        lines = text.wrap_name(crowd.name, em, _LONGEST_LINE * em)
        width = _HINTING * max(text.width(line, 1.0) for line in lines) + 2 * _PADDING[0]
        box = "\n".join(lines), width * em, (len(lines) * LINE + 2 * _PADDING[1]) * em
        fits = box[1] * box[2] <= _MOST_COVERED * crowd.area
        if fits and (label := board.put_on(crowd, *box)):
            labels.append(label)
        else:
            beside.append((crowd, box))
    return labels + [it for crowd, box in beside if (it := board.put_beside(crowd, *box))]


class _Board:
    """A coarse grid over the plot area, which knows the squares that are no longer free."""

    def __init__(self, found: Crowds, size: tuple[int, int], em: float) -> None:
        self._em, self._step = em, max(_STEP * em, max(size) / 400)
        columns, rows = (int(length / self._step) for length in size)
        self._boxes, self._leaders = np.zeros((2, rows, columns), bool)
        self._anchors = np.zeros((rows, columns), np.int32)
        for crowd in found.crowds:
            self._anchors[self._around(crowd.anchor)] += 1
        ys, xs = (
            ((np.arange(n) + 0.5) * self._step / found.block).astype(int) for n in (rows, columns)
        )
        self._ink = _summed(found.ink.take(ys, axis=0, mode="clip").take(xs, axis=1, mode="clip"))

    def put_on(self, crowd: Crowd, words: str, width: float, height: float) -> Label | None:
        """Put a name over the crowd's anchor, as nearly centred on it as is free."""
        across, up = self._squares(width, height)
        x, y = (at / self._step for at in crowd.anchor)
        (rows, columns), own = self._boxes.shape, self._around(crowd.anchor)
        lefts = np.arange(max(0, int(x) + 2 - across), min(int(x), columns - across + 1))
        lows = np.arange(max(0, int(y) + 2 - up), min(int(y), rows - up + 1))
        if not (len(lefts) and len(lows)):
            return None
        near = np.s_[lows[0] : lows[-1] + up, lefts[0] : lefts[-1] + across]
        self._anchors[own] -= 1
        taken = _summed(self._boxes[near] | (self._anchors[near] > 0))
        self._anchors[own] += 1
        off = np.hypot((lefts - x) / across + 0.5, (lows[:, np.newaxis] - y) / up + 0.5)
        off[_in_windows(taken, across, up) > 0] = np.inf
        row, column = divmod(int(off.argmin()), len(lefts))
        if off[row, column] == np.inf:
            return None
        corner = int(lefts[column]), int(lows[row])
        return self._put(crowd, words, corner, (width, height), has_leader=False)

    def put_beside(self, crowd: Crowd, words: str, width: float, height: float) -> Label | None:
        """Put a name where it is near to the crowd, covers few records, and has a clear leader."""
        squares, best = self._squares(width, height), None
        for reach, candidates in _SEARCHES:
            best = self._search(crowd.anchor, squares, reach, candidates) or best
            if best and best[1] <= reach:  # No place further away can cost less.
                break
        return best and self._put(crowd, words, best[0], (width, height), has_leader=True)

    def _search(
        self, anchor: Point, squares: tuple[int, int], reach: float, candidates: int
    ) -> tuple[tuple[int, int], float] | None:
        """Return the corner and the cost of the best place within `reach` ems, if any is free."""
        (across, up), (rows, columns) = squares, self._boxes.shape
        (x, y), far = (
            np.divide(anchor, self._step),
            min(reach * self._em / self._step, rows + columns),
        )
        lefts = np.arange(max(0, int(x - far) - across), min(int(x + far), columns - across) + 1)
        lows = np.arange(max(0, int(y - far) - up), min(int(y + far), rows - up) + 1)
        if not (len(lefts) and len(lows)):
            return None
        near = np.s_[lows[0] : lows[-1] + up, lefts[0] : lefts[-1] + across]
        taken = _summed(self._boxes[near] | self._leaders[near] | (self._anchors[near] > 0))
        low, left = np.nonzero(_in_windows(taken, across, up) == 0)
        low, left = low + lows[0], left + lefts[0]
        dx, dy = np.clip(x, left, left + across) - x, np.clip(y, low, low + up) - y
        lengths, ink = np.sqrt(dx * dx + dy * dy) * (self._step / self._em), self._ink
        covered = ink[low + up, left + across] - ink[low + up, left] - ink[low, left + across]
        costs = lengths + _COVERING / (across * up) * (covered + ink[low, left])
        costs[lengths < _LEADER] = np.inf
        if not np.isfinite(costs).any():
            return None

        best = np.sort(np.argpartition(costs, min(candidates, len(costs) - 1))[:candidates])
        shares = (np.arange(_SAMPLES) + 0.5)[:, np.newaxis] / _SAMPLES
        on_way = self._inside(x + shares * dx[best], y + shares * dy[best])
        total = costs[best] + _UNDER_LABEL * self._boxes[on_way].any(axis=0)
        total += _CROSSING * self._leaders[on_way].any(axis=0)
        chosen = best[total.argmin()]
        return (int(left[chosen]), int(low[chosen])), float(total.min())

    def _put(
        self, crowd: Crowd, words: str, corner: tuple[int, int], size: Point, has_leader: bool
    ) -> Label:
        (left, low), (across, up), step = corner, self._squares(*size), self._step
        self._boxes[low : low + up, left : left + across] = True
        x, y = (left + across / 2) * step, (low + up / 2) * step
        box = x - size[0] / 2, y - size[1] / 2, x + size[0] / 2, y + size[1] / 2
        if not has_leader:
            return Label(words, crowd.color, box, self._em, None)
        tip = crowd.anchor
        start = min(max(tip[0], box[0]), box[2]), min(max(tip[1], box[1]), box[3])
        way = np.linspace(start, tip, 2 + int(2 * math.dist(start, tip) / step)) / step
        self._leaders[self._inside(*way.T)] = True
        short = min(crowd.clearance / max(math.dist(start, tip), 1e-9), 0.7)
        tip = tip[0] + short * (start[0] - tip[0]), tip[1] + short * (start[1] - tip[1])
        return Label(words, crowd.color, box, self._em, (start, tip), not crowd.clearance)

    def _squares(self, width: float, height: float) -> tuple[int, int]:
        """Return the squares that a name takes, with a little space around it."""
        return math.ceil(width / self._step + 0.4), math.ceil(height / self._step + 0.4)

    def _around(self, point: Point) -> tuple[slice, slice]:
        """Return the 2×2 squares nearest to a point."""
        x, y = (round(at / self._step) for at in point)
        return np.s_[max(0, y - 1) : y + 1, max(0, x - 1) : x + 1]

    def _inside(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        rows, columns = self._boxes.shape
        return np.minimum(y.astype(int), rows - 1), np.minimum(x.astype(int), columns - 1)


def _summed(values: Floats) -> Floats:
    """Return the summed-area table, which starts with a row and a column of zeros."""
    table = np.zeros((len(values) + 1, values.shape[1] + 1), np.float32)
    np.cumsum(values.cumsum(axis=1, dtype=np.float32), axis=0, out=table[1:, 1:])
    return table


def _in_windows(table: Floats, across: int, up: int) -> Floats:
    """Return the sum in every window of that size, by its bottom left square."""
    rows = table[up:] - table[:-up]
    return np.asarray(rows[:, across:] - rows[:, :-across])
