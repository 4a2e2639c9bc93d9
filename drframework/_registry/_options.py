"""Reads a strategy's options from text, and checks them against its factory's signature."""

import ast
import inspect
import re
from collections.abc import Callable, Hashable, Mapping
from functools import partial
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np

from drframework._contract._errors import InputError, unknown_name

_BEFORE_NEXT_OPTION = re.compile(r",(?=\s*[\w-]+\s*=)")
_WORDS = {"true": True, "false": False, "none": None, "null": None}
_TYPE_WORDS = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text",
    NoneType: "none",
}


def split_name(text: str) -> tuple[str, dict[str, str]]:
    """Split "name:a=1,b=2" into the name and each option's text."""
    name, _, rest = text.partition(":")
    written: dict[str, str] = {}
    for item in _BEFORE_NEXT_OPTION.split(rest) if rest.strip() else ():
        key, _, value = (part.strip() for part in item.partition("="))
        key = key.replace("-", "_")
        if not (key and value):
            raise InputError(
                f"Cannot read {item!r} in {text!r}. Write options as name:option=value,other=value."
            )
        if key in written:
            raise InputError(f"The option {key!r} is given twice in {text!r}. Keep one.")
        written[key] = value
    return name.strip(), written


def defaults(factory: Callable[..., Any]) -> dict[str, Any]:
    """The factory's options, each with its default."""
    return {
        name: parameter.default
        for name, parameter in inspect.signature(factory).parameters.items()
        if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY)
    }


def unwrapped(factory: Callable[..., Any]) -> Callable[..., Any]:
    """The class or function itself, if the factory is a `partial` of one."""
    return factory.func if isinstance(factory, partial) else factory


def check_options(
    factory: Callable[..., Any], label: str, written: Mapping[str, str], given: Mapping[str, Any]
) -> dict[str, Any]:
    """Merge the options written as text with those given as values, in their declared types."""
    if not (written or given):
        return {}
    known, hints = defaults(factory), _hints(factory)
    options = {}
    for key in [*written, *given]:
        if not known:
            raise InputError(f"The {label} takes no options, and was given {key!r}.")
        if key not in known:
            raise unknown_name(f"{label} option", key, known)
        if key in options:
            raise InputError(f"The option {key!r} of the {label} is given twice. Keep one.")
        hint = hints.get(key, Any)
        readings = [_read(written[key]), written[key]] if key in written else [given[key]]
        try:
            options[key] = _first_fit(readings, [hint])
        except TypeError:
            raise InputError(
                f"The option {key!r} of the {label} must be {_in_words(hint)}, not {readings[0]!r}."
            ) from None
    return options


def _hints(factory: Callable[..., Any]) -> dict[str, Any]:
    """Each option's annotation; without one, the type of its default."""
    implied = {name: type(value) for name, value in defaults(factory).items() if value is not None}
    factory = unwrapped(factory)
    try:
        return implied | get_type_hints(factory.__init__ if inspect.isclass(factory) else factory)
    except (NameError, TypeError):  # Such as a type imported for checkers only.
        return implied


def _read(text: str) -> Any:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError, TypeError):
        return text


def _first_fit(values: list[Any], hints: list[Any]) -> Any:
    for value in values:
        for hint in hints:
            try:
                return _fit(value, hint)
            except TypeError:
                continue
    raise TypeError


def _fit(value: Any, hint: Any) -> Any:
    """The value as the hinted type, or TypeError. Complex types are left to the factory."""
    origin, arguments = get_origin(hint), get_args(hint)
    value = value.item() if isinstance(value, np.generic) else value
    if origin in (Union, UnionType):
        return _first_fit([value], sorted(arguments, key=lambda option: option is not type(value)))
    if origin is tuple and arguments[1:] == (...,):
        items = value if isinstance(value, list | tuple) else [value]
        return tuple(_fit(item, arguments[0]) for item in items)
    if hint in (int, float):
        if isinstance(value, bool) or not isinstance(value, Integral if hint is int else Real):
            raise TypeError
        return hint(value)
    if origin is Literal and not (isinstance(value, Hashable) and value in arguments):
        raise TypeError
    if hint in (bool, str, NoneType) and not isinstance(value, hint):
        raise TypeError
    return value


def _in_words(hint: Any) -> str:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is Literal:
        return "one of " + ", ".join(map(repr, arguments))
    if origin is tuple:
        return f"one or more values, each {_in_words(arguments[0])}"
    return _TYPE_WORDS.get(hint) or " or ".join(map(_in_words, arguments))
