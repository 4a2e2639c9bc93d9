"""Where the stages of one run are carried out."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import Any, Self

from drframework._engine._calls import passing_through
from drframework._engine._packing import Arrays
from drframework._execution import Runner


class Stages:
    """Hands each stage to a runner, or with none runs it in the calling thread.

    A runner serves one shared object, so a new one is opened when a derived job takes over.
    """

    def __init__(self, make_runner: Callable[[Any], Runner] | None = None) -> None:
        self.has_workers = make_runner is not None
        self._make_runner = make_runner or (lambda shared: Runner(shared, n_jobs=1))
        self._open = ExitStack()
        self._current: tuple[Any, Runner] | None = None
        self._times_run: Counter[str] = Counter()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._open.close()

    def runner_for(self, shared: Any) -> Runner:
        """The runner whose workers hold `shared`."""
        if self._current is None or self._current[0] is not shared:
            runner = self._make_runner(shared)
            if self.has_workers:
                self._open.close()
                self._open.enter_context(runner)
            self._current = shared, runner
        return self._current[1]

    def run(
        self, shared: Any, stage: str, function: Callable[[Any, Any], Arrays], tasks: Sequence[Any]
    ) -> list[Arrays]:
        """Return `function(shared, task)` for each task."""
        self._times_run[stage] += 1
        # A checkpoint knows a stage by its label.
        label = stage if self._times_run[stage] == 1 else f"{stage} ({self._times_run[stage]})"
        with passing_through():
            return self.runner_for(shared).map(label, function, tasks)
