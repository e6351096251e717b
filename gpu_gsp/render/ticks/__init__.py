"""Ticks at round values, which follow the distortion and never collide."""

from gpu_gsp.render.scene import Tick
from gpu_gsp.render.ticks.choose import Ruler, axis_title, choose_ticks
from gpu_gsp.render.ticks.values import Values

__all__ = ["Ruler", "Tick", "Values", "axis_title", "choose_ticks"]
