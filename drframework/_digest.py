"""A digest of an object's state and code that is the same in every process."""

import hashlib
import inspect
import site
import sys
import sysconfig
from collections.abc import Iterator
from functools import cache, cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

_INSTALLED = (
    sysconfig.get_path("stdlib"),
    *site.getsitepackages(),
    site.getusersitepackages(),
    str(Path(__file__).parent),
)
_ATOMS = (type(None), bool, int, float, complex, str)


def digest(value: object) -> str:
    """Sixteen hex digits that change when the value, or the code behind it, does.

    A function counts with its defaults, its closure and the globals it names. Code in an
    installed package counts as the file it is in. What cannot be pickled counts as its type.
    """
    return _digest(value, ())


def qualified_name(definition: Any) -> str:
    """The module and name of a function or class."""
    return f"{definition.__module__}.{definition.__qualname__}"


def _digest(value: Any, parents: tuple[int, ...]) -> str:
    if id(value) in parents:
        return "cycle"
    if type(value) in _ATOMS:
        content = ascii(value).encode()
    elif type(value) in (bytes, bytearray):
        content = value
    else:
        parts = [_digest(part, (*parents, id(value))) for part in _parts(value)]
        content = " ".join(sorted(parts) if isinstance(value, set | frozenset) else parts).encode()
    return hashlib.sha256(type(value).__name__.encode() + content).hexdigest()[:16]


def _parts(value: Any) -> list[Any]:
    if type(value) in (list, tuple, set, frozenset):
        return list(value)
    if type(value) is dict:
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
    if not inspect.ismethod(value) and callable(value) and hasattr(value, "__wrapped__"):
        return [value.__wrapped__]  # Compiled and cached functions hold state that comes and goes.
    return _pickled_parts(value)


def _function_parts(function: FunctionType) -> list[Any]:
    closure = [cell.cell_contents for cell in function.__closure__ or ()]
    parts = [function.__code__, function.__defaults__, function.__kwdefaults__, closure]
    if _is_installed(function.__module__):
        return [*parts, _file_digest(function.__module__)]
    scope = function.__globals__
    return [*parts, *(scope[name] for name in _names(function.__code__) if name in scope)]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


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


@cache
def _file_digest(module: str) -> str:
    file = getattr(sys.modules.get(module), "__file__", None)
    is_source = file is not None and file.endswith(".py") and Path(file).is_file()
    return hashlib.sha256(Path(str(file)).read_bytes()).hexdigest() if is_source else ""
