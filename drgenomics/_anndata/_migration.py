"""Bring the record of a run in an older format up to date, in memory."""

from collections.abc import Mapping
from typing import Any

import attrs

import drframework as drf

# What each preset of format 1 is called now.
_PRESETS_OF_FORMAT_1 = {"default": "no-background"}


def from_format_1(run: dict[str, Any], goal: drf.Goal) -> dict[str, Any]:
    """Format 1 has no columns of a procedure's own, no facts and no description."""
    description = attrs.asdict(_description(run, goal))
    return run | {"columns": [], "description": description}


def _description(run: Mapping[str, Any], goal: drf.Goal) -> drf.Description:
    settings = run["settings"]
    preset = _PRESETS_OF_FORMAT_1.get(settings["preset"], settings["preset"])
    installed = {(info.kind, info.name) for info in drf.list_strategies()}

    def strategy(kind: str) -> Any:
        name = settings[kind]["name"].split("+")[-1]
        return name if (kind, name) in installed else _Unknown()

    options = drf.Options(
        preset=preset,
        screener=strategy("screener"),
        cit=name if isinstance(name := strategy("cit"), str) else _unknown_test,
        correction=strategy("correction"),
        alpha=settings["alpha"],
    )
    return drf.describe_method(goal, (run["n_samples"], run["n_genes"]), options)


class _Unknown:
    """Stands for a screener or a correction that is not installed here, and claims nothing."""

    style = "marginal"

    def bind(self, *_: object) -> None: ...

    def adjust(self, *_: object) -> None: ...


def _unknown_test(*_: object) -> None: ...
