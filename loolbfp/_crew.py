"""Helper threads that live for one call. No pool outlives it, so a forked child inherits none."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from queue import SimpleQueue


class _Crew:
    """Helper threads, started when first needed. A task must not raise.

    They are daemons, so that one whose dismissal is interrupted cannot keep the process alive.
    """

    def __init__(self) -> None:
        self._tasks: SimpleQueue[Callable[[], None] | None] = SimpleQueue()
        self._helpers: list[threading.Thread] = []

    def hand_out(self, task: Callable[[], None], n_helpers: int) -> None:
        for k in range(n_helpers):
            self._tasks.put(task)
            if k == len(self._helpers):
                self._helpers.append(threading.Thread(target=self._serve, daemon=True))
                self._helpers[k].start()

    def dismiss(self) -> None:
        for _ in self._helpers:
            self._tasks.put(None)
        for helper in filter(threading.Thread.is_alive, self._helpers):
            helper.join()

    def _serve(self) -> None:
        for task in iter(self._tasks.get, None):
            task()


_crews: ContextVar[dict[tuple[int, int], _Crew]] = ContextVar("crews")


@contextmanager
def one_crew() -> Iterator[_Crew]:
    """Within this, the calling thread's passes share their helpers, which are slow to start."""
    caller = os.getpid(), threading.get_ident()  # a fork or a thread can inherit the context
    if crew := _crews.get({}).get(caller):
        yield crew
        return
    token = _crews.set({caller: (crew := _Crew())})
    try:
        yield crew
    finally:
        _crews.reset(token)
        crew.dismiss()
