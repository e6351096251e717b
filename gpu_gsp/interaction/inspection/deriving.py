"""Add a column that an expression computes."""

from gpu_gsp.errors import BadValueError, taking_notes
from gpu_gsp.interaction.background import Worker
from gpu_gsp.interaction.catalog import Catalog, Derived
from gpu_gsp.interaction.state import Message, State


class Deriving:
    """Evaluates an expression in the background, so that only one that works is listed."""

    def __init__(self, state: State) -> None:
        self._state, self.worker = state, Worker(_try, state.wake)

    def start(self, text: str) -> None:
        """Derive the column of an expression. `advance` adds it to the catalog."""
        if text := text.strip():
            self.worker.ask((self._state.catalog, text))

    def advance(self) -> None:
        """List a column that has been derived, or show why it has not."""
        if finished := self.worker.collect():
            state, answer = self._state, finished[1]
            if isinstance(answer, Exception):
                state.show_error(answer)
            else:
                state.catalog.names += [answer] * (answer not in state.catalog.names)
                state.message = Message(f"“{answer.title}” is now in the lists of columns.")


def _try(question: tuple[Catalog, str]) -> Derived:
    catalog, text = question
    with taking_notes():  # Unreadable fields are reported if the column is plotted.
        name = catalog.source.find(catalog.expanded(text))
        if not catalog.source.is_expression(name):
            raise BadValueError(f"{text!r} is a column already. Type an expression such as a / b.")
        derived = Derived(name)
        if derived not in catalog.names and derived.title in catalog.titles:
            raise BadValueError(f"There is a column {derived.title!r} already. Use another name.")
        catalog.source.read({"color": derived}, None, "labels")
    return derived
