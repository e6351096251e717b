"""The window's state on a bench: no window, and a clock that only the test moves."""

from gpu_gsp.interaction.catalog import Catalog
from gpu_gsp.interaction.state import State
from gpu_gsp.interaction.tasks import Tasks
from tests.helpers import wait_until

OPTIONS = {"size": (200, 150), "point_size": 1, "distortion": 0.5, "renderer": "cpu"}


class Bench:
    def __init__(self, plot, most_gliding=10_000):
        self.now = 0.0
        self.state = State(
            *Catalog.of(plot._spec), most_gliding, lambda: None, plot, lambda: self.now
        )
        self.tasks = Tasks(self.state)
        self.settle()

    def step(self, seconds=0.0):
        self.now += seconds
        self.tasks.advance()
        return self.state.advance()

    def settle(self):
        wait_until(lambda: (self.step(1), self.state.is_exact)[1])
        return self.state.picture

    def hears(self, text):
        wait_until(lambda: (self.step(), self.state.message and text in self.state.message.text)[1])
