"""Tells whether a strategy is the one that wrote a checkpoint.

`joblib.hash` covers an object's state, but takes functions and classes by name, so it would miss
an edit. Here they count by their content. Any doubt must cost a rerun, never a stale result.
"""

import dis
import functools
import inspect
import logging
import site
import sys
import sysconfig
import uuid
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from joblib.hashing import NumpyHasher

logger = logging.getLogger(__name__)

_LIBRARY_FOLDERS = (
    sysconfig.get_path("stdlib"),
    *site.getsitepackages(),
    site.getusersitepackages(),
    str(Path(__file__).parents[1]),
)


def digest(value: object) -> str:
    """A hash that changes when the value, or the code behind it, does.

    The user's own code counts with every helper and global that it names; an installed library's
    counts as the file it is in. Files that the code reads or imports as it runs are not seen.
    """
    try:
        return _ContentHasher().hash(value)
    except Exception as error:
        logger.warning("This run cannot be resumed: a strategy cannot be pickled (%s).", error)
        return uuid.uuid4().hex


class _ContentHasher(NumpyHasher):
    def reducer_override(self, value: Any) -> Any:
        content = _content(value)
        # As the state of an empty object, since pickle then copes with recursive functions.
        return NotImplemented if content is None else (object, (), content)


def _content(value: Any) -> list[Any] | None:
    """What to hash in place of the value, or None to pickle it as usual."""
    match value:
        case FunctionType():
            closure = [cell.cell_contents for cell in value.__closure__ or ()]
            context = _library_source(value.__module__) or _globals_named(value)
            defaults = value.__defaults__, value.__kwdefaults__
            return [value.__code__, defaults, closure, vars(value), context]
        case CodeType():
            return [value.co_code, value.co_consts, value.co_names, value.co_exceptiontable]
        case type() if value is not object:
            library = _library_source(value.__module__)
            return [value.__qualname__, library or (value.__bases__, _members(value))]
        case ModuleType():
            return [_library_source(value.__name__) or _members(value)]
        case frozenset():
            return [set(value)]  # joblib sorts only these.
        case property():
            return [value.fget]
        case functools.cached_property():
            return [value.func]
        case staticmethod() | classmethod() | functools._lru_cache_wrapper():
            return [value.__wrapped__]
        case object(py_func=FunctionType() as uncompiled):  # numba
            return [uncompiled]
        case np.random.RandomState() if value is np.random.mtrand._rand:
            return []  # SciPy's distributions hold it, and it differs in every process.
    return None


def _library_source(module: str) -> tuple[str, bytes] | None:
    """The name and text of a library's module; None for the user's own."""
    file = getattr(sys.modules.get(module), "__file__", None) or ""
    if module in sys.builtin_module_names or file.startswith(_LIBRARY_FOLDERS):
        return module, Path(file).read_bytes() if file.endswith(".py") else b""
    return None


def _globals_named(function: FunctionType) -> Mapping[str, Any]:
    scope = function.__globals__
    return {name: scope[name] for name in _global_names(function.__code__) if name in scope}


def _global_names(code: CodeType) -> Iterator[str]:
    for step in dis.get_instructions(code):
        if isinstance(step.argval, CodeType):
            yield from _global_names(step.argval)
        elif step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            yield step.argval


def _members(scope: type | ModuleType) -> Mapping[str, Any]:
    """All but the bookkeeping that Python and class decorators add."""
    return {
        name: member
        for name, member in vars(scope).items()
        if (name in ("__init__", "__call__") or not name.startswith(("__", "_abc_")))
        and not inspect.ismemberdescriptor(member)
    }
