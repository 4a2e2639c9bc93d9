"""Hold BLAS to one thread, so that it neither fights the workers nor rounds by their number."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController


@cache
def _libraries() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  SciPy brings a BLAS of its own, seen only once it is loaded.

    return ThreadpoolController().select(user_api="blas")


class _ProcessLimit:
    """For a BLAS whose limit is global: the first to enter sets it, and the last lifts it.

    Only the thread that set a limit can lift it, so a thread of its own does both.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holders = 0

    def __enter__(self) -> None:
        libraries = _libraries()
        with self._lock:
            if self._holders == 0:
                is_set, self._is_over = threading.Event(), threading.Event()
                self._keeper = threading.Thread(
                    target=_keep, args=(libraries, is_set, self._is_over), daemon=True
                )
                self._keeper.start()
                is_set.wait()
            self._holders += 1

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._holders -= 1
            if self._holders == 0:
                self._is_over.set()
                self._keeper.join()


def _keep(
    libraries: ThreadpoolController, is_set: threading.Event, is_over: threading.Event
) -> None:
    try:
        with libraries.limit(limits=1):
            is_set.set()
            is_over.wait()
    finally:
        is_set.set()


_process_limit = _ProcessLimit()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Every thread that computes must enter, since with OpenMP or MKL the limit is its own."""
    with _process_limit, _libraries().limit(limits=1):
        yield
