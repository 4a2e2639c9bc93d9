"""Writes a strategy down as plain JSON values, for results."""

import dataclasses
import inspect
import math
import weakref
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import attrs
import numpy as np

from drframework._contract._adapters import FunctionTest
from drframework._registry._discovery import Kind, catalogue
from drframework._results._objects import StrategyRecord

# By id, as a strategy need not be hashable.
_origins: dict[int, tuple[str, Mapping[str, Any]]] = {}


def remember(strategy: object, name: str, options: Mapping[str, Any]) -> None:
    """Note where a strategy came from, when its class cannot tell because a function built it."""
    with suppress(TypeError):  # No weak references: it will be recorded by its class.
        weakref.finalize(strategy, _origins.pop, id(strategy), None)
        _origins[id(strategy)] = name, options


def describe(kind: Kind, strategy: Any) -> StrategyRecord:
    """The strategy's registered name, or else that of its class or function, and its options."""
    if id(strategy) in _origins:
        name, options = _origins[id(strategy)]
        return StrategyRecord(name, _plain(options))
    if type(strategy) is FunctionTest:
        return StrategyRecord(_full_name(strategy.function), {})
    found = catalogue()
    registered = (
        offer.name
        for offer in found.offers
        if offer.factory is type(strategy) and found.named(kind, offer.name) == [offer]
    )
    return StrategyRecord(next(registered, _full_name(strategy)), _plain(_options(strategy)))


def _options(strategy: Any) -> dict[str, Any]:
    if attrs.has(type(strategy)):
        return {f.alias: getattr(strategy, f.name) for f in attrs.fields(type(strategy)) if f.init}
    if dataclasses.is_dataclass(strategy):
        return {f.name: getattr(strategy, f.name) for f in dataclasses.fields(strategy) if f.init}
    state = getattr(strategy, "__dict__", {})
    return {name: value for name, value in state.items() if not name.startswith("_")}


def _plain(value: Any) -> Any:
    """The value in JSON's types; what has no such form is named."""
    value = value.item() if isinstance(value, np.generic) else value
    if value is None or type(value) in (bool, int, str):
        return value
    if type(value) is float:
        return value if math.isfinite(value) else str(value)
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    return _full_name(value)


def _full_name(value: Any) -> str:
    named = value if inspect.isfunction(value) or inspect.isclass(value) else type(value)
    return f"{named.__module__}.{named.__qualname__}"
