"""Runs the checks, at once or as pytest cases."""

import logging
import os
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from drframework._contract._errors import InputError, unknown_name
from drframework._registry._discovery import Kind
from drframework._registry._lookup import resolve
from drframework.testing._candidates import CandidateChecks
from drframework.testing._checks import Checks, ConformanceError
from drframework.testing._cits import CITestChecks
from drframework.testing._corrections import CorrectionChecks
from drframework.testing._methods import PresetChecks, ProcedureChecks
from drframework.testing._screeners import ScreenerChecks

logger = logging.getLogger(__name__)

_CHECKS: Mapping[Kind, type[Checks]] = {
    "screener": ScreenerChecks,
    "cit": CITestChecks,
    "correction": CorrectionChecks,
    "candidates": CandidateChecks,
    "preset": PresetChecks,
    "procedure": ProcedureChecks,
}
_FEWEST_TRIALS = 10


def check_strategy(
    kind: Kind,
    strategy: Any,
    *,
    known_weaknesses: Mapping[str, str] | None = None,
    n_trials: int = 200,
    random_state: int = 0,
    strict: bool = False,
) -> None:
    """Run every check of this kind, and report all the failures together.

    Args:
        kind: "screener", "cit", "correction", "candidates", "preset" or "procedure".
        strategy: A registered name, an instance or, as a test, a function `f(x, y, z) -> p`.
        known_weaknesses: The reason for each check that the strategy is known to fail. Such a
            check must fail, so that the list stays true.
        n_trials: Simulated data sets for each check of level; a tenth as many, and at least 10,
            for each check of power. Fewer are faster, and catch only grosser faults.
        random_state: The seed of the simulations.
        strict: Whether a test must also pass "interacting_level". Otherwise a failure there is only
            reported as a weakness: in the log, and under pytest as an expected failure.

    Raises:
        ConformanceError: A check failed, or a known weakness did not show.

    Examples:
        >>> check_strategy("correction", "holm")
    """
    weaknesses = known_weaknesses or {}
    faults: dict[str, str] = {}
    cause = None
    for name, check in _checks(kind, strategy, weaknesses, n_trials, random_state, strict).items():
        try:
            check()
        except ConformanceError as error:
            if name not in weaknesses:
                faults[name], cause = str(error), cause or error.__cause__
        else:
            if name in weaknesses:
                faults[name] = "Passed, and is declared as a known weakness."
    if faults:
        lines = [f"  {name}: {fault}" for name, fault in faults.items()]
        raise ConformanceError("\n".join([f"{strategy!r} does not conform.", *lines])) from cause


def pytest_checks(
    kind: Kind,
    strategy: Any,
    *,
    known_weaknesses: Mapping[str, str] | None = None,
    n_trials: int = 200,
    random_state: int = 0,
    strict: bool = False,
) -> list[Any]:
    """The checks of `check_strategy` as pytest parameters; a known weakness is a strict xfail.

    The arguments are those of `check_strategy`.

    Returns:
        One parameter for each check, whose value is a function to call.

    Examples:
        >>> import pytest
        >>> @pytest.mark.parametrize("check", pytest_checks("correction", "holm"))
        ... def test_conformance(check):
        ...     check()
    """
    import pytest

    weaknesses = known_weaknesses or {}
    marks = {
        name: [pytest.mark.xfail(reason=reason, raises=ConformanceError, strict=True)]
        for name, reason in weaknesses.items()
    }
    label = strategy if isinstance(strategy, str) else type(strategy).__name__
    return [
        pytest.param(check, id=f"{label}-{name}", marks=marks.get(name, []))
        for name, check in _checks(
            kind, strategy, weaknesses, n_trials, random_state, strict
        ).items()
    ]


def _checks(
    kind: Kind, strategy: Any, weaknesses: Mapping[str, str], n_trials: int, seed: int, strict: bool
) -> dict[str, Callable[[], None]]:
    if kind not in _CHECKS:
        raise unknown_name("kind of strategy", kind, _CHECKS)
    if n_trials < _FEWEST_TRIALS:
        raise InputError(f"n_trials must be at least {_FEWEST_TRIALS}, not {n_trials!r}.")
    checks = _CHECKS[kind](resolve(kind, strategy), n_trials, seed)
    for name, reason in weaknesses.items():
        if name not in checks.names():
            raise unknown_name("check", name, checks.names())
        if not reason:
            raise InputError(f"The known weakness {name!r} has no reason. Say why the check fails.")
    lenient = set() if strict else checks.advisory.difference(weaknesses)
    return {n: partial(_report if n in lenient else Checks.run, checks, n) for n in checks.names()}


def _report(checks: Checks, name: str) -> None:
    """Run a check whose failure is only a weakness."""
    try:
        checks.run(name)
    except ConformanceError as error:
        weakness = f"{checks.strategy!r} has a weakness, {name}: {error}"
        logger.warning(
            "%s Declare it in known_weaknesses, or require it with strict=True.", weakness
        )
        # An expected failure ends the running test, so that must be this check's own.
        if f"-{name}]" in os.environ.get("PYTEST_CURRENT_TEST", ""):
            import pytest

            pytest.xfail(weakness)
