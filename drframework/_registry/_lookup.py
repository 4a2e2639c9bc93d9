"""Strategies by name: building, checking and listing them."""

import inspect
import reprlib
from collections.abc import Mapping
from typing import Any

import attrs

from drframework._contract._adapters import FunctionTest
from drframework._contract._errors import InputError, PluginError, unknown_name
from drframework._registry._discovery import HOOKS, BrokenPlugin, Kind, Offer, catalogue
from drframework._registry._options import check_options, defaults, split_name, unwrapped
from drframework._registry._records import remember

# A strategy of each kind has at least one of these.
_METHODS = {
    "screener": ["bind"],
    "cit": ["bind"],
    "correction": ["adjust"],
    "candidates": ["propose"],
    "preset": ["defaults"],
    "procedure": ["network", "select"],
    "model": ["fit"],
}
_NOUNS = {
    "screener": "screener",
    "cit": "test",
    "correction": "correction",
    "candidates": "candidate rule",
    "preset": "preset",
    "procedure": "procedure",
    "model": "model",
}
_STYLES = ("marginal", "regression", "blanket")


@attrs.frozen
class StrategyInfo:
    """A strategy that can be asked for by name.

    Attributes:
        kind: "screener", "cit", "correction", "candidates", "preset" or "procedure".
        name: The name to ask for.
        distribution: The package that installed it.
        summary: The first line of its docstring.
        options: The default of each option.
    """

    kind: Kind
    name: str
    distribution: str
    summary: str
    options: Mapping[str, Any]


def get_strategy(kind: Kind, name: str, /, **options: Any) -> Any:
    """Build an installed strategy.

    Args:
        kind: "screener", "cit", "correction", "candidates", "preset" or "procedure"; or "model",
            for the statistics that a front end applies before or after an analysis.
        name: Its name, which may carry options as text: "name:option=50,other=true".
        **options: Its options as values.

    Returns:
        The strategy, which any analysis takes in place of the name.

    Raises:
        InputError: The name or an option is unknown, or a value is refused.
        PluginError: The plugin is broken, or two plugins claim the name.

    Examples:
        >>> get_strategy("screener", "forward", false_picks=0.1)
        Forward(false_picks=0.1)
    """
    name, written = split_name(name)
    offer = _find(kind, name)
    label = f"{name!r} {_NOUNS[kind]}"
    checked = check_options(offer.factory, label, written, options)
    try:
        strategy = offer.factory(**checked)
    except Exception as error:
        if checked and isinstance(error, ValueError | TypeError):
            # attrs validators put the message first, then the field and the value.
            reason = error.args[0] if error.args else type(error).__name__
            raise InputError(f"The {label} refuses these options: {reason}") from error
        raise PluginError(
            f"The {label} from {offer.distribution} could not be built: "
            f"{type(error).__name__}: {error}"
        ) from error
    strategy = _adapt(kind, strategy)
    if fault := _protocol_fault(kind, strategy):
        raise PluginError(f"The {label} from {offer.distribution} cannot be used: {fault}.")
    if type(strategy) is not offer.factory:
        remember(strategy, name, defaults(offer.factory) | checked)
    return strategy


def resolve(kind: Kind, strategy: Any) -> Any:
    """The strategy for a name, an instance or, as a test, a function `f(x, y, z) -> p`."""
    if isinstance(strategy, str):
        return get_strategy(kind, strategy)
    strategy = _adapt(kind, strategy)
    if fault := _protocol_fault(kind, strategy):
        raise InputError(
            f"{reprlib.repr(strategy)} is not a {_NOUNS[kind]}: {fault}. "
            f"Give an instance of one, or a name: {', '.join(_names(kind))}."
        )
    return strategy


def list_strategies() -> list[StrategyInfo]:
    """Every strategy that an analysis can be given by name, by kind and then by name.

    Returns:
        A record of each.

    Examples:
        >>> "holm" in [info.name for info in list_strategies() if info.kind == "correction"]
        True
    """
    found = catalogue()
    return [
        StrategyInfo(
            offer.kind,
            offer.name,
            offer.distribution,
            inspect.cleandoc(unwrapped(offer.factory).__doc__ or "").partition("\n")[0],
            defaults(offer.factory),
        )
        for offer in sorted(found.offers, key=lambda o: (list(HOOKS).index(o.kind), o.name))
        if offer.kind != "model" and len(found.named(offer.kind, offer.name)) == 1
    ]


def broken_plugins() -> list[BrokenPlugin]:
    """Every plugin that failed to load, and each side of every name clash.

    Returns:
        A record of each, with its error.

    Examples:
        >>> broken_plugins()
        []
    """
    found = catalogue()
    return [
        *found.broken,
        *(
            BrokenPlugin(offer.name, offer.distribution, _clash(rivals))
            for offer in found.offers
            if len(rivals := found.named(offer.kind, offer.name)) > 1
        ),
    ]


def _names(kind: Kind) -> list[str]:
    return sorted({offer.name for offer in catalogue().offers if offer.kind == kind})


def _find(kind: Kind, name: str) -> Offer:
    if kind not in HOOKS:
        raise unknown_name("kind of strategy", kind, HOOKS)
    found = catalogue()
    offers = found.named(kind, name)
    if len(offers) > 1:
        raise PluginError(_clash(offers))
    if offers:
        return offers[0]
    if namesakes := [plugin for plugin in found.broken if plugin.name == name]:
        raise PluginError(" ".join(map(_failure, namesakes)))
    unknown = unknown_name(_NOUNS[kind], name, _names(kind))
    raise InputError("\n".join([str(unknown), *map(_failure, found.broken)]))


def _failure(plugin: BrokenPlugin) -> str:
    return f"The plugin {plugin.name!r} from {plugin.distribution} failed to load: {plugin.error}"


def _clash(offers: list[Offer]) -> str:
    sources = " and ".join(f"{offer.distribution} ({offer.module})" for offer in offers)
    return (
        f"The {_NOUNS[offers[0].kind]} name {offers[0].name!r} is claimed by {sources}. "
        "Uninstall or rename one of them, or pass an instance in place of the name."
    )


def _adapt(kind: Kind, strategy: Any) -> Any:
    is_function = callable(strategy) and not inspect.isclass(strategy)
    if kind == "cit" and is_function and not hasattr(strategy, "bind"):
        return FunctionTest(strategy)
    return strategy


def _protocol_fault(kind: Kind, strategy: Any) -> str:
    if inspect.isclass(strategy):
        return f"it is a class, where {strategy.__name__}() would be an instance"
    if not any(callable(getattr(strategy, method, None)) for method in _METHODS[kind]):
        return f"it has no method {' or '.join(map(repr, _METHODS[kind]))}"
    style = getattr(strategy, "style", None)
    if kind == "screener" and style not in _STYLES:
        return f"its style is {style!r}, and must be one of {', '.join(map(repr, _STYLES))}"
    if kind == "cit" and style in _STYLES:
        return "it is a screener"
    return ""
