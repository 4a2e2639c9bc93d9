"""What all kinds of workers have in common."""

from collections.abc import Callable, Generator, Mapping
from concurrent.futures import Future
from queue import Empty, SimpleQueue
from typing import Any, Protocol

from drframework._contract._data import Arrays

TaskFunction = Callable[[Any, Any], Arrays]
Finished = Generator[tuple[int, Any], None, None]

_POLL_SECONDS = 0.2  # On Windows, Ctrl-C does not interrupt a wait.


class WorkersLost(Exception):
    """The executor can finish no more tasks. The message is the cause, as a whole sentence."""


class Workers(Protocol):
    """Somewhere to run tasks, which holds the shared object."""

    def run(self, function: TaskFunction, tasks: Mapping[int, Any]) -> Finished:
        """Yield each task's index and result as it finishes. Closing cancels the rest."""


def gather(
    submit: Callable[[Any], Future[Any]],
    tasks: Mapping[int, Any],
    while_waiting: Callable[[], None] = lambda: None,
) -> Finished:
    """Submit the tasks and yield their indices and results; on any exit, cancel what is left."""
    indices: dict[Future[Any], int] = {}
    done: SimpleQueue[Future[Any]] = SimpleQueue()
    try:
        for index, task in tasks.items():
            future = submit(task)
            indices[future] = index
            future.add_done_callback(done.put)
        while indices:
            try:
                future = done.get(timeout=_POLL_SECONDS)
            except Empty:
                while_waiting()
                continue
            yield indices.pop(future), future.result()
    finally:
        for future in reversed(indices):  # Workers take from the front.
            future.cancel()
