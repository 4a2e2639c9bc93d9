"""The pluggy hooks through which plugins supply strategies.

Each hook returns factories by name. A factory takes its options as keywords, all with defaults,
and the first line of its docstring is its summary.
"""

from collections.abc import Callable, Mapping

import pluggy

from drframework._contract._methods import NetworkProcedure, Preset, SelectionProcedure
from drframework._contract._protocols import CandidateRule, CITest, Correction, Model, Screener

PROJECT = "drframework"
PLUGIN_API = 1

hookspec = pluggy.HookspecMarker(PROJECT)
hookimpl = pluggy.HookimplMarker(PROJECT)


@hookspec
def drframework_screeners() -> Mapping[str, Callable[..., Screener]]:  # type: ignore[empty-body]
    """Return screener factories by name."""


@hookspec
def drframework_cits() -> Mapping[str, Callable[..., CITest]]:  # type: ignore[empty-body]
    """Return factories of conditional independence tests by name."""


@hookspec
def drframework_corrections() -> Mapping[str, Callable[..., Correction]]:  # type: ignore[empty-body]
    """Return factories of multiple-testing corrections by name."""


@hookspec
def drframework_candidates() -> Mapping[str, Callable[..., CandidateRule]]:  # type: ignore[empty-body]
    """Return factories of candidate rules by name."""


@hookspec
def drframework_presets() -> Mapping[str, Callable[..., Preset]]:  # type: ignore[empty-body]
    """Return preset factories by name."""


@hookspec
def drframework_procedures() -> Mapping[  # type: ignore[empty-body]
    str, Callable[..., NetworkProcedure | SelectionProcedure]
]:
    """Return procedure factories by name."""


@hookspec
def drframework_models() -> Mapping[str, Callable[..., Model]]:  # type: ignore[empty-body]
    """Return model factories by name."""
