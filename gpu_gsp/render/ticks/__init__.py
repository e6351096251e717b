"""Ticks at round values, which follow the distortion and never collide."""

from gpu_gsp.render.ticks.choose import Ruler, Tick, axis_title, choose_ticks

__all__ = ["Ruler", "Tick", "axis_title", "choose_ticks"]
