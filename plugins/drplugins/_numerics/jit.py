"""Compile loops with numba, alike in every built-in strategy."""

from collections.abc import Callable
from typing import Any, TypeVar, cast, overload

import numba

F = TypeVar("F", bound=Callable[..., Any])


@overload
def compiled(function: F, /) -> F: ...
@overload
def compiled(**options: Any) -> Callable[[F], F]: ...
def compiled(function: F | None = None, /, **options: Any) -> F | Callable[[F], F]:
    """Like `numba.njit`, but releasing the GIL and cached on disk wherever that is possible."""

    def decorate(function: F) -> F:
        try:
            return cast(F, numba.njit(nogil=True, cache=True, **options)(function))
        except RuntimeError:  # numba found no folder to write to: compile in each process
            return cast(F, numba.njit(nogil=True, **options)(function))

    return decorate if function is None else decorate(function)
