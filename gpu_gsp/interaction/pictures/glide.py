"""Where the moving points are: a distortion, and a blend of the shifts of known layouts.

A point's origin is exact at any distortion. Its shift, and its place on stretched axes, are
interpolated between the nearest layouts on both sides of the slider. Weights approach their targets
over time, so a layout that arrives late makes no jump.
"""

from gpu_gsp.interaction.pictures.cloud import Axes, Keyframe
from gpu_gsp.interaction.pictures.recent import LruCache
from gpu_gsp.interaction.view import SLIDERS, View
from gpu_gsp.layout.capacity import OverlapScale
from gpu_gsp.plots.changes import LAYOUT

SLOTS = 4  # The keyframes that the shader can blend.

_MOST_KEYFRAMES, _MOST_BYTES = 32, 256 << 20

Weights = dict[Keyframe, float]  # What they leave of 1 goes to no shift at all.


class Glide:
    """The motion of one cloud."""

    def __init__(self, first: Keyframe) -> None:
        self.distortion, self.weights = first.distortion, {first: 1.0}
        self._target = self.distortion, self.weights
        self._known: LruCache[Keyframe] = LruCache(_MOST_KEYFRAMES, _MOST_BYTES)
        self._now = self._arrival = 0.0
        self.learn(first)

    @property
    def is_moving(self) -> bool:
        """Whether it has yet to reach its target."""
        return (self.distortion, self.weights) != self._target

    def bending(self, otherwise: Keyframe) -> Weights:
        """Return the weights of the keyframes' axes, which sum to 1."""
        total = sum(self.weights.values())
        return {key: weight / total for key, weight in self.weights.items()} or {otherwise: 1.0}

    def rests_on(self, keyframe: Keyframe) -> bool:
        """Tell whether it stands still on one layout."""
        at_home = not self.is_moving and self.distortion == keyframe.distortion
        return at_home and self.weights == {keyframe: 1.0}

    def learn(self, keyframe: Keyframe) -> None:
        """Take a layout to interpolate from."""
        self._known.add(keyframe, replaces=lambda old: keyframe.view.agrees(old.view, LAYOUT))

    def knows(self, view: View) -> bool:
        """Tell whether it has learnt the layout of a view."""
        return any(view.agrees(known.view, LAYOUT) for known in self._known)

    def between(self, view: View, distortion: float, overlap_scale: OverlapScale) -> Weights:
        """Return the weights that come nearest to a view which has not been laid out."""
        axes, overlap = Axes.of(view.options), view.options.overlap
        if axes is None:
            return self._target[1]
        if overlap == 1 and all(known.axes == axes for known in self.weights):
            return {}
        kin = [known for known in self._known if view.agrees(known.view, LAYOUT - SLIDERS)]
        alike = [known for known in kin if known.axes == axes]
        along: list[tuple[float, Keyframe | None]]
        if len(row := [known for known in alike if known.view.options.overlap == overlap]) > 0:
            at, along = distortion, [(known.distortion, known) for known in row]
        elif row := [known for known in alike if known.distortion == distortion]:
            at, along = overlap_scale.position(overlap), [(1.0, None)]
            along += [(overlap_scale.position(known.view.options.overlap), known) for known in row]
        else:
            at, along = (
                axes.stretch,
                [
                    (known.axes.stretch, known)
                    for known in kin
                    if known.axes and known.axes[1:] == axes[1:]
                    if (known.distortion, known.view.options.overlap) == (distortion, overlap)
                ],
            )
            if not along:
                return self._target[1]

        below = max((stop for stop in along if stop[0] <= at), key=_place, default=None)
        above = min((stop for stop in along if stop[0] >= at), key=_place, default=None)
        if below and above and below[0] < above[0]:
            share = (at - below[0]) / (above[0] - below[0])
            shares = [(below[1], 1 - share), (above[1], share)]
        else:
            shares = [(stop[1], 1.0) for stop in (below or above,) if stop]
        return {keyframe: share for keyframe, share in shares if keyframe}

    def advance(self, now: float, distortion: float, weights: Weights, seconds: float) -> None:
        """Move towards a target. A new one is reached in so many seconds."""
        if not self.is_moving:
            self._now = now
        if (distortion, weights) != self._target:
            self._target, self._arrival = (distortion, weights), self._now + seconds
        if now >= self._arrival:
            self.distortion, self.weights = self._target
        else:
            share = (now - self._now) / (self._arrival - self._now)
            self.distortion += share * (distortion - self.distortion)
            self.weights = _blend(self.weights, weights, share)
        self._now = now


def _place(stop: tuple[float, Keyframe | None]) -> float:
    return stop[0]


def _blend(start: Weights, stop: Weights, share: float) -> Weights:
    """Mix two sets of weights, and spread the smallest over the rest if there are too many."""
    mixed = {k: (1 - share) * start.get(k, 0) + share * stop.get(k, 0) for k in start | stop}
    kept = sorted(filter(mixed.get, mixed), key=mixed.__getitem__)[-SLOTS:]
    total, kept_total = sum(mixed.values()), sum(mixed[keyframe] for keyframe in kept)
    return {keyframe: mixed[keyframe] * total / kept_total for keyframe in kept}
