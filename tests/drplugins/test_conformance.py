"""Every built-in strategy, with its default options, goes through the conformance kit."""

import pytest

from drframework import list_strategies
from drframework.testing import pytest_checks

LINEAR = "It models linear relations only."
WEAKNESSES = {
    "partial-correlation": {"nonlinear_level": LINEAR, "nonlinear_power": LINEAR},
    "paper": {"level": "It corrects only for the features that it selected, and warns of that."},
    "pearson": {"nonlinear_power": LINEAR},
    "sirs": {"nonlinear_power": "It sees no effect that is symmetric in the feature."},
}
# Fewer for those that resample or train; tests/benchmarks/methods.py measures them more closely.
N_TRIALS = {"cdit": 100, "kcipt": 100, "gcit": 50, "bnn": 100, "sparse-dnn": 100}

CHECKS = [
    check
    for info in list_strategies()
    if info.distribution == "drgenomics"
    for check in pytest_checks(
        info.kind,
        info.name,
        known_weaknesses=WEAKNESSES.get(info.name),
        n_trials=N_TRIALS.get(info.name, 200),
    )
    if check.id != "paper-level"
]
# This check is slow and must fail. With fewer trials it is only harder for it to do so.
CHECKS += [
    check
    for check in pytest_checks("preset", "paper", known_weaknesses=WEAKNESSES["paper"], n_trials=50)
    if check.id == "paper-level"
]


@pytest.mark.parametrize("check", CHECKS)
def test_built_in(check):
    check()
