"""Loads the plugins that are installed, each on its own."""

import inspect
import logging
import re
from collections.abc import Callable, Mapping
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any, Literal

import attrs
import pluggy

from drframework._contract import _hooks
from drframework._contract._errors import PluginError

logger = logging.getLogger(__name__)

Kind = Literal["screener", "cit", "correction", "candidates", "preset", "procedure", "model"]
HOOKS: Mapping[Kind, str] = {
    "screener": "drframework_screeners",
    "cit": "drframework_cits",
    "correction": "drframework_corrections",
    "candidates": "drframework_candidates",
    "preset": "drframework_presets",
    "procedure": "drframework_procedures",
    "model": "drframework_models",
}
# "+", ":", "," and "=" spell chains and options.
_VALID_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]*")


@attrs.frozen
class BrokenPlugin:
    """An installed plugin, or one of its strategies, that cannot be used.

    Attributes:
        name: The entry point's name, or the strategy's name in a clash.
        distribution: The package that installed it.
        error: What went wrong.
    """

    name: str
    distribution: str
    error: str


@attrs.frozen
class Offer:
    """One named factory from one plugin."""

    kind: Kind
    name: str
    factory: Callable[..., Any]
    distribution: str = attrs.field(eq=False)
    module: str = attrs.field(eq=False)


@attrs.frozen
class Catalogue:
    """All that the installed plugins offer, and those that failed to load."""

    offers: tuple[Offer, ...]
    broken: tuple[BrokenPlugin, ...]

    def named(self, kind: Kind, name: str) -> list[Offer]:
        """The offers of this name; more than one is a clash."""
        return [offer for offer in self.offers if (offer.kind, offer.name) == (kind, name)]


@cache
def catalogue() -> Catalogue:
    """Load every entry point, once for the process."""
    offers: list[Offer] = []
    broken: list[BrokenPlugin] = []
    for point in sorted(entry_points(group=_hooks.PROJECT), key=_sort_key):
        try:
            loaded = _load(point)
        except (Exception, SystemExit) as error:
            logger.debug("The plugin %r could not be loaded", point.name, exc_info=True)
            prefix = "" if isinstance(error, PluginError) else f"{type(error).__name__}: "
            broken.append(BrokenPlugin(point.name, _distribution(point), f"{prefix}{error}"))
        else:
            # One module under two entry points offers the same factories, which is no clash.
            offers += [offer for offer in loaded if offer not in offers]
    return Catalogue(tuple(offers), tuple(broken))


def _distribution(point: EntryPoint) -> str:
    return point.dist.name if point.dist else point.value


def _sort_key(point: EntryPoint) -> tuple[str, str]:
    return _distribution(point), point.name


def _load(point: EntryPoint) -> list[Offer]:
    plugin = point.load()
    _check_api(plugin, point.value)
    # A manager of its own: pluggy drops a repeated plugin name, and keeps half of a failed plugin.
    manager = pluggy.PluginManager(_hooks.PROJECT)
    manager.add_hookspecs(_hooks)
    manager.register(plugin, point.name)
    manager.check_pending()
    offers = [
        Offer(kind, name, factory, _distribution(point), point.value)
        for kind, hook in HOOKS.items()
        for returned in getattr(manager.hook, hook)()
        for name, factory in _checked_factories(returned, hook).items()
    ]
    if not offers:
        raise PluginError(
            f"{point.value} offers no strategy. Return one from a function that is marked "
            f"@drframework.hookimpl and named one of: {', '.join(HOOKS.values())}."
        )
    return offers


def _check_api(plugin: object, module: str) -> None:
    declared = getattr(plugin, "PLUGIN_API", None)
    if declared is None:
        raise PluginError(
            f"{module} does not say which plugin interface it was written for. "
            f"Set PLUGIN_API = {_hooks.PLUGIN_API} in that module."
        )
    if declared != _hooks.PLUGIN_API:
        raise PluginError(
            f"{module} has PLUGIN_API = {declared!r}, and this drframework supports "
            f"{_hooks.PLUGIN_API}. Upgrade the older of the two."
        )


def _checked_factories(returned: object, hook: str) -> Mapping[str, Callable[..., Any]]:
    if not isinstance(returned, Mapping):
        raise PluginError(
            f"{hook} returned a {type(returned).__name__}. It must return a dict of name: class."
        )
    for name, factory in returned.items():
        if not (isinstance(name, str) and _VALID_NAME.fullmatch(name)):
            raise PluginError(
                f"{hook} offers the name {name!r}. Use letters, digits, '-', '_' and '.' only."
            )
        if not callable(factory):
            raise PluginError(
                f"{hook} offers a {type(factory).__name__} object as {name!r}. "
                "Give the class itself, or a function that builds the strategy."
            )
        try:
            inspect.signature(factory).bind()
        except TypeError as error:
            raise PluginError(
                f"{hook} offers {name!r}, which cannot be built without arguments ({error}). "
                "Give each option a default. For a test f(x, y, z), offer a function that "
                "returns drframework.FunctionTest(f)."
            ) from None
    return returned
