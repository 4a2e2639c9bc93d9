"""Writes a strategy down as plain JSON values, for results and checkpoints."""

import dataclasses
import inspect
import math
import weakref
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import attrs
import numpy as np

from drframework._adapters import FunctionTest
from drframework._digest import digest, qualified_name
from drframework._discovery import Kind, catalogue
from drframework._results import StrategyRecord

# By id, as a strategy need not be hashable.
_origins: dict[int, tuple[str, Mapping[str, Any]]] = {}


def remember(strategy: object, name: str, options: Mapping[str, Any]) -> None:
    """Note where a strategy came from, when its class cannot tell because a function built it."""
    with suppress(TypeError):  # No weak references: it will be recorded by its class.
        weakref.finalize(strategy, _origins.pop, id(strategy), None)
        _origins[id(strategy)] = name, options


def describe(kind: Kind, strategy: Any) -> StrategyRecord:
    """The strategy's name and options.

    Unless it is an instance of a registered class, a digest of its state and code is among them.
    """
    if id(strategy) in _origins:
        name, options = _origins[id(strategy)]
        return StrategyRecord(name, _plain({**options, "digest": digest(strategy)}))
    state = _plain(_state(strategy))
    if type(strategy) is FunctionTest:
        return StrategyRecord("drframework.FunctionTest", state)
    found = catalogue()
    for offer in found.offers:
        if offer.factory is type(strategy) and found.named(kind, offer.name) == [offer]:
            return StrategyRecord(offer.name, state)
    return StrategyRecord(qualified_name(type(strategy)), state | {"digest": digest(strategy)})


def _state(strategy: Any) -> dict[str, Any]:
    if attrs.has(type(strategy)):
        return {f.alias: getattr(strategy, f.name) for f in attrs.fields(type(strategy)) if f.init}
    if dataclasses.is_dataclass(strategy):
        return {f.name: getattr(strategy, f.name) for f in dataclasses.fields(strategy) if f.init}
    slots = [
        name
        for name, _ in inspect.getmembers(type(strategy), inspect.ismemberdescriptor)
        if hasattr(strategy, name)
    ]
    return {name: getattr(strategy, name) for name in [*getattr(strategy, "__dict__", ()), *slots]}


def _plain(value: Any) -> Any:
    """The value in JSON's types; what has no such form becomes its name and digest."""
    value = value.item() if isinstance(value, np.generic) else value
    if value is None or type(value) in (bool, int, str):
        return value
    if type(value) is float:
        return value if math.isfinite(value) else str(value)
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, dict) and all(type(key) is str for key in value):
        return {key: _plain(item) for key, item in value.items()}
    named = value if inspect.isfunction(value) or inspect.isclass(value) else type(value)
    return f"{qualified_name(named)}#{digest(value)}"
