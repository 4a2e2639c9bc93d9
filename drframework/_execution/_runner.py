"""Run the stages of one job."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from os import PathLike
from typing import Any, Self

import joblib
import numpy as np
from threadpoolctl import threadpool_limits


class Runner:
    """Runs stages of tasks that share one object."""

    def __init__(
        self,
        shared: Any,
        n_jobs: int | None = None,
        executor: Executor | None = None,
        checkpoint: str | PathLike[str] | None = None,
        progress: bool = False,
        fingerprint: Callable[[], str] | None = None,
    ) -> None:
        self._shared = shared
        self.n_workers: int = joblib.cpu_count() if n_jobs in (None, -1) else n_jobs

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        pass

    def map(
        self,
        stage: str,
        function: Callable[[Any, Any], dict[str, np.ndarray]],
        tasks: Sequence[Any],
    ) -> list[dict[str, np.ndarray]]:
        """Return `function(shared, task)` for each task, in order."""
        if self.n_workers == 1:
            return [function(self._shared, task) for task in tasks]
        with threadpool_limits(1), ThreadPoolExecutor(self.n_workers) as pool:
            return list(pool.map(lambda task: function(self._shared, task), tasks))
