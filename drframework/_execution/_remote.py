"""Run tasks in other processes, to each of which the shared object travels once."""

import hashlib
import logging
import pickle
import tempfile
import threading
import time
import uuid
from collections.abc import Iterator, Mapping
from concurrent.futures import CancelledError, Executor, Future
from contextlib import closing, contextmanager, suppress
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import cloudpickle
from joblib.externals import loky

from drframework._contract._errors import InputError
from drframework._execution._blas import one_blas_thread
from drframework._execution._tasks import (
    Arrays,
    Finished,
    TaskFunction,
    Workers,
    WorkersLost,
    gather,
)

logger = logging.getLogger(__name__)

_SECONDS_BETWEEN_LOOKS = 3.0  # At the number of workers, which costs the scheduler a message.
_SECONDS_FOR_REPLY = 5.0

# In a worker: the shared object of the latest job, by a token of that job.
_held: dict[str, Any] = {}
_held_lock = threading.Lock()


@contextmanager
def remote_workers(shared: Any, executor: Executor) -> Iterator[Workers]:
    """Workers behind an executor. Nothing is sent until the first task."""
    if type(executor).__module__.startswith("distributed."):
        with closing(_Dask(shared, executor)) as workers:
            yield workers
    else:
        with tempfile.TemporaryDirectory(prefix="drframework-") as folder:
            yield _Processes(shared, executor, Path(folder) / "shared")


@contextmanager
def own_processes(shared: Any, count: int) -> Iterator[Workers]:
    """Processes that end with the block. loky starts them without running the user's script."""
    executor = loky.ProcessPoolExecutor(count)
    with remote_workers(shared, executor) as workers:
        try:
            yield workers
        finally:
            executor.shutdown(kill_workers=True)  # Ctrl-C must not wait for a long task.


class _Parcel:
    """Travels as one pickle. Arrays that dask moves arrive unaligned, and sum differently."""

    def __init__(self, content: Any) -> None:
        self.content = content

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpack, (cloudpickle.dumps(self.content),)


def _unpack(payload: bytes) -> _Parcel:
    return _Parcel(pickle.loads(payload))


class _Dask:
    """The shared object is the result of a dask task on which those of the first stage depend.

    Unlike scattered data, the scheduler can give that to workers that start late, and can restore
    it when every worker that held it has died. Between stages dask drops idle copies, so workers
    keep their own, and a later task depends on it only once a worker has handed that task back.
    """

    def __init__(self, shared: Any, executor: Any) -> None:
        self._shared = shared
        self._executor = executor
        self._token = uuid.uuid4().hex
        self._is_sent = False
        self._next_look = time.monotonic() + _SECONDS_BETWEEN_LOOKS
        self._had_workers = True

    @cached_property
    def _handle(self) -> Any:
        import dask

        # Its warning against large graphs is about sending the same data again and again.
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 PB"}):
            # The executor's own futures cannot be arguments, and would fetch the object back.
            return self._executor._client.submit(_unpack, _pickled(self._shared), pure=False)

    def run(self, function: TaskFunction, tasks: Mapping[int, Any]) -> Finished:
        from distributed import KilledWorker

        try:
            yield from self._run(function, tasks)
        except KilledWorker as error:
            raise WorkersLost(
                "One task's workers kept dying, most often for lack of memory, and dask gave it "
                "up. See the workers' logs, or give each worker more memory."
            ) from error
        except Exception as error:
            # Without a scheduler, dask cancels what was submitted and refuses what is not yet.
            if isinstance(error, CancelledError) or self._executor._client.status != "running":
                raise self._scheduler_lost() from error
            raise

    def _scheduler_lost(self) -> WorkersLost:
        return WorkersLost("The dask scheduler was lost, or cancelled the work. Start it again.")

    def _watch(self) -> None:
        """Dask waits in silence for a scheduler or a worker that may never come."""
        client = self._executor._client
        if client.status != "running":
            raise self._scheduler_lost()
        if time.monotonic() < self._next_look:
            return
        with suppress(OSError):
            threads = client.sync(client.scheduler.ncores, callback_timeout=_SECONDS_FOR_REPLY)
            has_workers = bool(threads)
            if self._had_workers and not has_workers:
                logger.warning("The dask scheduler has no workers. Waiting for one to join.")
            self._had_workers = has_workers
        self._next_look = time.monotonic() + _SECONDS_BETWEEN_LOOKS

    def _run(self, function: TaskFunction, tasks: Mapping[int, Any]) -> Finished:
        call = partial(_run_on_parcels, function, self._token)

        def submit(handle: Any, task: Any) -> Future[_Parcel | None]:
            return self._executor.submit(call, handle, _Parcel(task), pure=False)

        handles = [None, self._handle] if self._is_sent else [self._handle]
        self._is_sent, pending = True, dict(tasks)
        for handle in handles:
            with closing(gather(partial(submit, handle), dict(pending), self._watch)) as finished:
                for index, parcel in finished:
                    if parcel is not None:
                        del pending[index]
                        yield index, parcel.content

    def close(self) -> None:
        """Free the workers' copies. A cluster that is gone holds none."""
        if self._is_sent and self._executor._client.status == "running":
            with suppress(OSError):
                self._executor._client.run(_release, self._token, on_error="ignore")


class _Processes:
    """Any other executor: a worker reads the shared object from a file, and keeps it.

    A worker on another machine cannot, and hands its tasks back. They are sent again, more of them
    each round with the object attached, since an executor cannot address one worker.
    """

    def __init__(self, shared: Any, executor: Executor, path: Path) -> None:
        self._shared = shared
        self._executor = executor
        self._path = path

    @cached_property
    def _token(self) -> str:
        payload = _pickled(self._shared)
        self._path.write_bytes(payload)
        return hashlib.sha256(payload).hexdigest()

    def run(self, function: TaskFunction, tasks: Mapping[int, Any]) -> Finished:
        call = partial(_run_if_held, function, self._token, self._path)
        attachments: list[bytes] = []

        def submit(task: Any) -> Future[Arrays | None]:
            return self._executor.submit(call, task, attachments.pop() if attachments else None)

        n_attached = 1
        while True:
            handed_back = {}
            with closing(gather(submit, tasks)) as finished:
                for index, arrays in finished:
                    if arrays is None:
                        handed_back[index] = tasks[index]
                    else:
                        yield index, arrays
            if not handed_back:
                return
            tasks = handed_back
            attachments = [self._path.read_bytes()] * n_attached
            n_attached *= 2


def _pickled(shared: Any) -> bytes:
    try:
        return cloudpickle.dumps(shared)  # It also takes strategies defined in a notebook.
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(
            f"A strategy cannot be sent to the executor's workers: {error}. Open files, locks and "
            "connections in its `bind` method, or use n_jobs in place of executor."
        ) from error


def _run_on_parcels(
    function: TaskFunction, token: str, parcel: _Parcel | None, task: _Parcel
) -> _Parcel | None:
    with _held_lock:
        if token not in _held:
            if parcel is None:
                return None
            _held.clear()
            _held[token] = parcel.content
        shared = _held[token]
    with one_blas_thread():
        return _Parcel(function(shared, task.content))


def _release(token: str) -> None:
    with _held_lock:
        _held.pop(token, None)


def _run_if_held(
    function: TaskFunction, token: str, path: Path, task: Any, payload: bytes | None
) -> Arrays | None:
    with _held_lock:
        if token not in _held:
            with suppress(OSError):
                payload = payload or path.read_bytes()
            # On another machine, a file of the same name is someone else's.
            if payload is None or hashlib.sha256(payload).hexdigest() != token:
                return None
            _held.clear()
            _held[token] = pickle.loads(payload)
        shared = _held[token]
    with one_blas_thread():
        return function(shared, task)
