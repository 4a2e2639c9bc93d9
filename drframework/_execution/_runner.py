"""Run the stages of one job."""

import multiprocessing
import re
import sys
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Any, Self
from weakref import WeakKeyDictionary

import joblib

from drframework._contract._errors import InputError, ResourceError
from drframework._execution._blas import one_blas_thread
from drframework._execution._checkpoint import Checkpoint
from drframework._execution._local import Inline, Threads
from drframework._execution._progress import progress_bar
from drframework._execution._remote import own_processes, remote_workers
from drframework._execution._slurm import allotted_cores
from drframework._execution._tasks import Arrays, TaskFunction, Workers, WorkersLost

_PROCESS_DIED = "A worker process died, most often for lack of memory."
_NO_GUARD = (
    "The worker processes died as they started, because each of them runs your script again. Put "
    'its work under `if __name__ == "__main__":`.'
)

# By job, which may have several runners: the results that only memory holds, as (stage, number of
# tasks, results). They become a checkpoint if the workers are lost.
_unsaved: WeakKeyDictionary[Callable[[], str], list[tuple[str, int, dict[int, Arrays]]]]
_unsaved = WeakKeyDictionary()


class Runner:
    """Runs stages of tasks that share one object.

    Inside its `with` block it has workers, and BLAS has one thread. Outside it runs tasks inline,
    as suits a job that is itself a task of another.

    Args:
        shared: The first argument of every task. It travels to each worker once.
        n_jobs: The number of threads; None or -1 for all cores, -2 for all but one.
        executor: Runs the tasks in place of those threads. It is left open.
        checkpoint: A folder in which finished tasks are kept, and from which they are reused.
        progress: Whether to show a bar in a terminal or a notebook.
        fingerprint: Identifies the data and the options; needed only with a checkpoint.
        n_processes: If above 1, this many processes take the place of the threads.

    Attributes:
        n_workers: How many tasks run at once in this process, for estimates of memory.
    """

    def __init__(
        self,
        shared: Any,
        n_jobs: int | None = None,
        executor: Executor | None = None,
        checkpoint: str | PathLike[str] | None = None,
        progress: bool = False,
        fingerprint: Callable[[], str] | None = None,
        n_processes: int = 0,
    ) -> None:
        n_threads = _count_threads(n_jobs)
        if executor is not None and not isinstance(executor, Executor):
            raise InputError(
                f"executor must be a concurrent.futures.Executor, not a {type(executor).__name__}. "
                "For a dask client, pass client.get_executor()."
            )
        self.n_workers = n_threads if executor is None else 1
        self._shared = shared
        self._executor = executor
        self._n_processes = n_processes
        self._progress = progress
        self._workers: Workers = Inline(shared)
        self._fingerprint = fingerprint
        self._checkpoint = None
        if checkpoint is not None:
            if fingerprint is None:
                raise TypeError("A checkpoint needs a fingerprint.")
            self._checkpoint = Checkpoint(checkpoint, fingerprint())

    def __enter__(self) -> Self:
        with ExitStack() as resources:
            resources.enter_context(one_blas_thread())
            self._workers = self._open_workers(resources)
            self._resources = resources.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self._resources.close()

    def map(self, stage: str, function: TaskFunction, tasks: Sequence[Any]) -> list[Arrays]:
        """Return `function(shared, task)` for each task, in order.

        `stage` labels the progress bar and the saved results, so it must be unique in the job.
        """
        saved = self._checkpoint.stage(stage, len(tasks)) if self._checkpoint else None
        results = saved.load() if saved else {}
        pending = {index: task for index, task in enumerate(tasks) if index not in results}
        can_be_lost = self._executor is not None or self._n_processes > 1
        if can_be_lost and self._fingerprint and not saved:
            _unsaved.setdefault(self._fingerprint, []).append((stage, len(tasks), results))
        if not pending:
            return [results[index] for index in range(len(tasks))]
        try:
            with (
                progress_bar(stage, len(results), len(tasks), self._progress) as advance,
                closing(self._workers.run(function, pending)) as finished,
            ):
                for index, arrays in finished:
                    results[index] = arrays
                    if saved:
                        saved.save(index, arrays)
                    advance()
        except (WorkersLost, BrokenExecutor) as error:
            cause = error if isinstance(error, WorkersLost) else _PROCESS_DIED
            if pending.keys().isdisjoint(results) and _reruns_the_script(self._executor):
                cause = _NO_GUARD
            raise ResourceError(f"{cause} {self._keep_finished_work()}".strip()) from error
        return [results[index] for index in range(len(tasks))]

    def _keep_finished_work(self) -> str:
        """Save what no checkpoint holds yet, and say how to go on from there."""
        if self._checkpoint:
            return "Finished work is kept in the checkpoint, and the same call resumes from it."
        stages = _unsaved.get(self._fingerprint, []) if self._fingerprint else []
        if self._fingerprint and any(results for *_, results in stages):
            with suppress(OSError, InputError):
                folder = tempfile.mkdtemp(prefix="drframework-checkpoint-")
                checkpoint = Checkpoint(folder, self._fingerprint())
                for label, n_tasks, results in stages:
                    saved = checkpoint.stage(label, n_tasks)
                    for index, arrays in results.items():
                        saved.save(index, arrays)
                return f"Finished work is kept: resume with --checkpoint {folder}"
        return ""

    def _open_workers(self, resources: ExitStack) -> Workers:
        if isinstance(self._executor, ThreadPoolExecutor):
            return Threads(self._shared, self._executor)
        if self._executor is not None:
            return resources.enter_context(remote_workers(self._shared, self._executor))
        if self._n_processes > 1:
            return resources.enter_context(own_processes(self._shared, self._n_processes))
        if self.n_workers == 1:
            return Inline(self._shared)
        pool = ThreadPoolExecutor(self.n_workers, thread_name_prefix="drframework")
        resources.callback(pool.shutdown, wait=False)  # Ctrl-C must not wait for a long task.
        return Threads(self._shared, pool)


def _reruns_the_script(executor: Executor | None) -> bool:
    """Whether new workers import a main script that lacks the guard against that."""
    if not isinstance(executor, ProcessPoolExecutor):
        return False
    with suppress(AttributeError, OSError, TypeError):
        is_forked = getattr(executor, "_mp_context", multiprocessing).get_start_method() == "fork"
        script = Path(sys.modules["__main__"].__file__ or "").read_bytes()
        return not is_forked and not re.search(rb"(?m)^if\b.*__name__", script)
    return False


def _count_threads(n_jobs: int | None) -> int:
    n_cores = min(filter(None, [joblib.cpu_count(), allotted_cores()]))
    if n_jobs is None:
        return n_cores
    if isinstance(n_jobs, bool) or not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise InputError(
            f"n_jobs must be a whole number other than 0, not {n_jobs!r}. "
            "Give the number of cores to use, or -1 for all of them."
        )
    return int(n_jobs if n_jobs > 0 else max(n_cores + 1 + n_jobs, 1))
