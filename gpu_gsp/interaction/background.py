"""A background thread for work of which only the newest request counts."""

import threading
from collections.abc import Callable
from typing import Generic, TypeVar

from gpu_gsp.errors import GSPError
from gpu_gsp.progress import Cancelled, Watcher, watched_by

Question = TypeVar("Question")
Answer = TypeVar("Answer")


class Worker(Generic[Question, Answer]):
    """Runs `work(question)` on its own thread. A new question cancels the one before it.

    Cancellation is cooperative: the work stops at its next `progress.checkpoint`.

    Attributes
    ----------
    asked
        The latest question, whether or not it is answered yet. None after `cancel`.
    finished
        The last question that ran to its end, with its answer or exception. It may be an
        earlier question than `asked`.
    """

    def __init__(
        self,
        work: Callable[[Question], Answer],
        wake: Callable[[], None],
        on_draft: Callable[[Callable[[], object]], None] = lambda make: None,
    ) -> None:
        """The thread starts with the first question.

        Both callbacks run on it: `wake` when a question is finished, and `on_draft` when the work
        offers a draft (see `progress.Watcher`).
        """
        self._work, self._wake, self._on_draft = work, wake, on_draft
        self._changed = threading.Condition()
        self._waiting: list[Question] = []
        self._stop = threading.Event()
        self.asked: Question | None = None
        self.finished: tuple[Question, Answer | Exception] | None = None
        self._answered: Question | None = None
        self._is_closed = False
        # A daemon, since a kernel that is being compiled cannot be interrupted.
        self._thread = threading.Thread(target=self._serve, name="gpu-gsp-window", daemon=True)

    @property
    def is_busy(self) -> bool:
        """Whether the latest question has yet to be answered."""
        return self.asked is not None and self.asked is not self._answered

    def ask(self, question: Question) -> None:
        """Start on a question, and drop any earlier one."""
        with self._changed:
            self.asked, self._waiting = question, [question]
            self._stop.set()
            self._changed.notify()
            if self._thread.ident is None:
                self._thread.start()

    def assume(self, question: Question) -> None:
        """Count a question as asked and answered. No work may be running."""
        with self._changed:
            self.asked = self._answered = question

    def cancel(self) -> None:
        """Stop any running work, and forget the question and the last answer."""
        with self._changed:
            self.asked, self.finished, self._waiting = None, None, []
            self._stop.set()

    def collect(self) -> tuple[Question, Answer | Exception] | None:
        """Return `finished` and clear it, so that each answer is collected once."""
        with self._changed:
            finished, self.finished = self.finished, None
        return finished

    def close(self, timeout: float = 0.2) -> None:
        """Cancel everything, and wait at most `timeout` seconds for the thread to end."""
        with self._changed:
            self._is_closed = True
            self._stop.set()
            self._changed.notify()
        if self._thread.is_alive():
            self._thread.join(timeout)

    def _serve(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._is_closed)
                if self._is_closed:
                    return
                question = self._waiting.pop()
                self._stop = threading.Event()
            self._answer_to(question)

    def _answer_to(self, question: Question) -> None:
        answer: Answer | Exception
        try:
            with watched_by(Watcher(self._stop, self._on_draft)):
                answer = self._work(question)
        except Cancelled:
            return
        except Exception as error:
            answer = error
        with self._changed:
            self.finished, self._answered = (question, answer), question
            if not self._is_closed:
                self._wake()


def explain(error: BaseException) -> str:
    """Return the text to show the user for an exception."""
    if isinstance(error, GSPError):
        return str(error)
    if isinstance(error, MemoryError):
        return "Out of memory. Try a smaller window, or fewer rows."
    return f"{type(error).__name__}: {error}"
