"""A digest of an object's state and code that is the same in every process."""

import dis
import hashlib
import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any

import numpy as np

_INSTALLED = (
    sysconfig.get_path("stdlib"),
    *site.getsitepackages(),
    site.getusersitepackages(),
    str(Path(__file__).parent),
)
_ATOMS = (type(None), bool, int, float, complex, str)
_DEEPEST = 100
# SciPy's distributions hold it, and it differs in every process.
_GLOBAL_RANDOM_STATE = np.random.mtrand._rand


def digest(value: object) -> str:
    """Sixteen hex digits that change when the value, or the code behind it, does.

    A function counts with its defaults, its closure and the globals it names. Code in an
    installed package counts as the file it is in. What cannot be pickled counts as its type.
    """
    return _digest(value, {}, 0)


def qualified_name(definition: Any) -> str:
    """The module and name of a function or class."""
    return f"{definition.__module__}.{definition.__qualname__}"


def _digest(value: Any, seen: dict[int, tuple[Any, str]], depth: int) -> str:
    if id(value) in seen:
        return seen[id(value)][1]
    if type(value) in _ATOMS:
        content = ascii(value).encode()
    elif type(value) in (bytes, bytearray):
        content = value
    elif depth > _DEEPEST or value is _GLOBAL_RANDOM_STATE:
        content = b""
    else:
        seen[id(value)] = value, "cycle"
        parts = [_digest(part, seen, depth + 1) for part in _parts(value)]
        content = " ".join(sorted(parts) if isinstance(value, set | frozenset) else parts).encode()
    result = hashlib.sha256(type(value).__name__.encode() + content).hexdigest()[:16]
    seen[id(value)] = value, result  # Holding the value keeps its id from being reused.
    return result


def _parts(value: Any) -> list[Any]:
    if type(value) in (list, tuple, set, frozenset):
        return list(value)
    if type(value) in (dict, MappingProxyType):
        return list(value.items())
    if isinstance(value, CodeType):
        return [value.co_code, value.co_consts, value.co_names, value.co_varnames]
    if isinstance(value, ModuleType):
        return [value.__name__, _file_digest(value.__name__)]
    if isinstance(value, FunctionType):
        return _function_parts(value)
    if isinstance(value, type):
        return _class_parts(value)
    if isinstance(value, property):
        return [value.fget]
    if isinstance(value, cached_property):
        return [value.func]
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if _is_installed(type(value).__module__) and hasattr(value, "__wrapped__"):
        return [value.__wrapped__]  # Compiled and cached functions hold state that comes and goes.
    return _pickled_parts(value)


def _function_parts(function: FunctionType) -> list[Any]:
    parts: list[Any] = [function.__code__, function.__defaults__, function.__kwdefaults__]
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # A variable that was never assigned.
            parts.append(cell.cell_contents)
    if _is_installed(function.__module__):
        return [*parts, _file_digest(function.__module__)]
    return [*parts, *_globals_used(function.__code__, function.__globals__)]


def _globals_used(code: CodeType, scope: dict[str, Any]) -> Iterator[Any]:
    for step in dis.get_instructions(code):
        if isinstance(step.argval, CodeType):
            yield from _globals_used(step.argval, scope)
        elif step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and step.argval in scope:
            yield (used := scope[step.argval])
            if isinstance(used, ModuleType) and not _is_installed(used.__name__):
                yield [vars(used)[name] for name in code.co_names if name in vars(used)]


def _class_parts(cls: type) -> list[Any]:
    if _is_installed(cls.__module__):
        return [qualified_name(cls), _file_digest(cls.__module__)]
    members = {
        name: member
        for name, member in vars(cls).items()
        if name in ("__init__", "__call__") or not name.startswith(("__", "_abc_"))
    }
    return [qualified_name(cls), cls.__bases__, members]


def _pickled_parts(value: Any) -> list[Any]:
    try:
        reduced = value.__reduce_ex__(4)
    except Exception:
        return [type(value), getattr(value, "__name__", None)]
    if isinstance(reduced, str):
        return [reduced]
    return [list(part) if isinstance(part, Iterator) else part for part in reduced]


def _is_installed(module: str) -> bool:
    file = getattr(sys.modules.get(module), "__file__", None)
    return file.startswith(_INSTALLED) if file else module in sys.builtin_module_names


def _file_digest(module: str) -> str:
    file = getattr(sys.modules.get(module), "__file__", None)
    is_source = file is not None and file.endswith(".py") and Path(file).is_file()
    return hashlib.sha256(Path(str(file)).read_bytes()).hexdigest() if is_source else ""
