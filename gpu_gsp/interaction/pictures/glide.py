"""Where the moving points are: a distortion, and a blend of the shifts of known layouts.

A point's origin is exact at any distortion. Its shift, and its place on stretched axes, are
interpolated between the nearest layouts on both sides of the slider. Weights approach their targets
over time, so a layout that arrives late makes no jump.
"""

from collections.abc import Sequence
from operator import itemgetter

from gpu_gsp.interaction.pictures.keyframe import Axes, Keyframe
from gpu_gsp.interaction.pictures.recent import LruCache
from gpu_gsp.interaction.view import View
from gpu_gsp.layout.capacity import OverlapScale
from gpu_gsp.plots.changes import LAYOUT

SLOTS = 4  # The keyframes that the shader can blend.

_MOST_KEYFRAMES, _MOST_BYTES = 32, 256 << 20

Weights = dict[Keyframe, float]  # If they sum to less than 1, the rest is for no shift at all.


class Glide:
    """Animates a plot's points: its `distortion` and keyframe `weights` near a target."""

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

    def place_weights(self, otherwise: Keyframe) -> Weights:
        """Return the weights scaled to sum to 1, for blending axes. If empty, use `otherwise`."""
        total = sum(self.weights.values())
        return {key: weight / total for key, weight in self.weights.items()} or {otherwise: 1.0}

    def rests_on(self, keyframe: Keyframe | None) -> bool:
        """Tell whether the animation has stopped exactly on a keyframe."""
        at_home = (
            keyframe is not None and not self.is_moving and self.distortion == keyframe.distortion
        )
        return at_home and self.weights == {keyframe: 1.0}

    def learn(self, keyframe: Keyframe) -> None:
        """Remember a keyframe to interpolate from, in place of any with the same layout."""
        self._known.add(keyframe, replaces=lambda old: keyframe.view.agrees(old.view, LAYOUT))

    def knows(self, view: View) -> bool:
        """Tell whether it has a keyframe for the layout of a view."""
        return any(view.agrees(known.view, LAYOUT) for known in self._known)

    def between(self, view: View, distortion: float, overlap_scale: OverlapScale) -> Weights:
        """Return keyframe weights that approximate a view which has not been laid out.

        It interpolates among the keyframes that differ from the view in just one slider:
        distortion, or else overlap, or else stretch. If there are none, the target stays.
        """
        axes, overlap = Axes.of(view.options), view.options.overlap
        if axes is None:
            return self._target[1]
        if overlap == 1 and all(known.axes == axes for known in self.weights):
            return {}
        related = [key for key in self._known if view.slides_from(key.view, LAYOUT)]
        related = [key for key in related if key.view.agrees(view, {"max_shift"})]
        same_axes = [key for key in related if key.axes == axes]
        if keys := [key for key in same_axes if key.view.options.overlap == overlap]:
            return _interpolate(distortion, [(key.distortion, key) for key in keys])
        if keys := [key for key in same_axes if key.distortion == distortion]:
            samples = [(overlap_scale.position(key.view.options.overlap), key) for key in keys]
            return _interpolate(overlap_scale.position(overlap), [(1.0, None), *samples])
        samples = [
            (key.axes.stretch, key)
            for key in related
            if key.axes and key.axes[1:] == axes[1:]
            if (key.distortion, key.view.options.overlap) == (distortion, overlap)
        ]
        return _interpolate(axes.stretch, samples) if samples else self._target[1]

    def advance(self, now: float, distortion: float, weights: Weights, seconds: float) -> None:
        """Move on to the time `now`. A new target is reached in `seconds`."""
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


def _interpolate(at: float, samples: Sequence[tuple[float, Keyframe | None]]) -> Weights:
    """Weigh the nearest keyframes on both sides of a slider position, or the one on its only side.

    Each sample is a slider position with its keyframe. None stands for no shift at all.
    """
    below = max((each for each in samples if each[0] <= at), key=itemgetter(0), default=None)
    above = min((each for each in samples if each[0] >= at), key=itemgetter(0), default=None)
    if below and above and below[0] < above[0]:
        share = (at - below[0]) / (above[0] - below[0])
        shares = [(below[1], 1 - share), (above[1], share)]
    else:
        shares = [(nearest[1], 1.0)] if (nearest := below or above) else []
    return {keyframe: share for keyframe, share in shares if keyframe}


def _blend(start: Weights, stop: Weights, share: float) -> Weights:
    """Interpolate two sets of weights. Keep the `SLOTS` largest, scaled to the same total."""
    mixed = {k: (1 - share) * start.get(k, 0) + share * stop.get(k, 0) for k in start | stop}
    kept = sorted(filter(mixed.get, mixed), key=mixed.__getitem__)[-SLOTS:]
    total, kept_total = sum(mixed.values()), sum(mixed[keyframe] for keyframe in kept)
    return {keyframe: mixed[keyframe] * total / kept_total for keyframe in kept}
