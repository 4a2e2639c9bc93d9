"""Compile loops with numba, alike in every built-in strategy."""

import logging
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast, overload

import numba

F = TypeVar("F", bound=Callable[..., Any])

logger = logging.getLogger(__name__)


class _OptionalCache:
    """Wraps numba's cache, whose faults would otherwise be raised by the compiled function."""

    has_warned = False

    def __init__(self, cache: Any) -> None:
        self._cache = cache

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return self._cache.load_overload(*arguments)
        except Exception as error:  # A damaged pickle fails in many ways.
            self._warn("read", error)
            with suppress(OSError):
                self._cache.flush()  # Empties the index, so that the next save mends the cache.
            return None

    def save_overload(self, *arguments: Any) -> None:
        try:
            self._cache.save_overload(*arguments)
        except Exception as error:
            self._warn("written", error)

    def _warn(self, verb: str, error: Exception) -> None:
        if not _OptionalCache.has_warned:
            _OptionalCache.has_warned = True
            logger.warning(
                "The cache of compiled code in %s cannot be %s (%s). The run goes on without it.",
                *(self._cache.cache_path, verb, getattr(error, "strerror", None) or error),
            )


@overload
def compiled(function: F, /) -> F: ...
@overload
def compiled(**options: Any) -> Callable[[F], F]: ...
def compiled(function: F | None = None, /, **options: Any) -> F | Callable[[F], F]:
    """Like `numba.njit`, but releasing the GIL and cached on disk wherever that is possible."""

    def decorate(function: F) -> F:
        try:
            dispatcher = numba.njit(nogil=True, cache=True, **options)(function)
        except RuntimeError:  # numba found no folder to write to: compile in each process
            return cast(F, numba.njit(nogil=True, **options)(function))
        # numba's public settings only turn the cache on and choose its folder. A fault in reading
        # or writing it is raised while a function or any of its callers compiles, and no public
        # hook can catch that, so the private cache object is wrapped.
        if hasattr(dispatcher, "_cache"):  # It is a plain function under NUMBA_DISABLE_JIT.
            dispatcher._cache = _OptionalCache(dispatcher._cache)
        return cast(F, dispatcher)

    return decorate if function is None else decorate(function)
