"""Run tasks in this process."""

import threading
from collections.abc import Mapping
from concurrent.futures import CancelledError, Executor
from contextvars import ContextVar, copy_context
from typing import Any

import attrs

from drframework._execution._blas import one_blas_thread
from drframework._execution._tasks import Arrays, Finished, TaskFunction, gather

# A thread cannot be interrupted, so a task that runs a job of its own looks here between steps.
_abandoned: ContextVar[threading.Event | None] = ContextVar("abandoned", default=None)


@attrs.frozen
class Inline:
    """The calling thread."""

    shared: Any

    def run(self, function: TaskFunction, tasks: Mapping[int, Any]) -> Finished:
        abandoned = _abandoned.get()
        for index, task in tasks.items():
            if abandoned and abandoned.is_set():
                raise CancelledError
            yield index, function(self.shared, task)


@attrs.frozen
class Threads:
    """A pool of threads. BLAS and the compiled loops release the GIL, and nothing is copied."""

    shared: Any
    pool: Executor

    def run(self, function: TaskFunction, tasks: Mapping[int, Any]) -> Finished:
        abandoned = threading.Event()

        def work(task: Any) -> Arrays:
            _abandoned.set(abandoned)
            with one_blas_thread():
                return function(self.shared, task)

        try:
            # In the caller's context, so that `numpy.errstate` holds as it does inline.
            yield from gather(lambda task: self.pool.submit(copy_context().run, work, task), tasks)
        finally:
            abandoned.set()
