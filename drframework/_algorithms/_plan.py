"""From a preset and its overrides to the strategies of one run."""

from collections.abc import Callable
from numbers import Integral, Real
from typing import Any

import attrs

from drframework._chain import describe_screener, resolve_screener
from drframework._digest import digest
from drframework._errors import InputError, unknown_name
from drframework._input import Table
from drframework._protocols import CandidateRule, CITest, Correction, Screener
from drframework._registry import describe, resolve
from drframework._results import Settings

_NETWORK_PRESETS = {"default": ("forward", "calibrated"), "paper": ("hz-sis", "rcot")}
_SELECTION_PRESETS = {"default": ("forward", "calibrated"), "paper": ("hz-sis+bnn", "rcot")}
_MOST_VARIABLES_FOR_ALL_PAIRS = 100
_SAMPLES_TO_FIND_SPOUSES = 1000


@attrs.frozen
class Plan:
    """The strategies of a run, and the record of them."""

    screener: Screener
    cit: CITest
    correction: Correction
    candidates: CandidateRule | None
    settings: Settings

    @property
    def pays_for_selection(self) -> bool:
        """Whether the correction counts every hypothesis that could have been tested."""
        return self.settings.preset != "paper"

    def fingerprint(self, table: Table, *more: object) -> Callable[[], str]:
        """What tells this job's checkpoint from that of any other."""
        return lambda: digest((self, table.fingerprint(), more))


def make_plan(
    table: Table,
    *,
    network: bool,
    preset: str,
    screener: Any,
    cit: Any,
    correction: Any,
    candidates: Any,
    n_neighbors: int | None,
    alpha: float,
    random_state: int,
) -> Plan:
    """Check the options, and fill in from the preset those that are None."""
    presets = _NETWORK_PRESETS if network else _SELECTION_PRESETS
    if not isinstance(preset, str) or preset not in presets:
        raise unknown_name("preset", preset, presets)
    if not (isinstance(alpha, Real) and 0 < float(alpha) < 1):
        raise InputError(f"alpha must be a number between 0 and 1, such as 0.05, not {alpha!r}.")
    screener = resolve_screener(presets[preset][0] if screener is None else screener)
    cit = resolve("cit", presets[preset][1] if cit is None else cit)
    correction = resolve("correction", "holm" if correction is None else correction)
    if candidates is None and network:
        candidates = _default_candidates(preset, screener, table)
    if candidates is not None:
        candidates = resolve("candidates", candidates)
    if n_neighbors is None:
        n_neighbors = _default_size(screener, table.n_samples, network=network)
    settings = Settings(
        preset=preset,
        screener=describe_screener(screener),
        cit=describe("cit", cit),
        correction=describe("correction", correction),
        candidates=describe("candidates", candidates) if network else None,
        n_neighbors=whole_number("n_neighbors", n_neighbors, least=1),
        alpha=float(alpha),
        covariates=table.covariate_names,
        missing=table.missing,
        random_state=whole_number("random_state", random_state, least=0),
    )
    return Plan(screener, cit, correction, candidates if network else None, settings)


def whole_number(name: str, value: object, *, least: int) -> int:
    """The option as a plain int."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def _default_candidates(preset: str, screener: Screener, table: Table) -> str:
    if preset == "paper" or table.n_variables <= _MOST_VARIABLES_FOR_ALL_PAIRS:
        return "all"
    finds_spouses = screener.style == "blanket" and table.n_samples >= _SAMPLES_TO_FIND_SPOUSES
    return "screened" if finds_spouses else "moral"


def _default_size(screener: Screener, n_samples: int, *, network: bool) -> int:
    """A marginal screener always fills its quota; for the others it is only a limit."""
    if screener.style == "marginal":
        return min(5 if network else 10, n_samples // 10)
    return min(10 if network else 25, n_samples // 10)
