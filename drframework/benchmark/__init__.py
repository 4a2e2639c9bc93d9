"""Measure a test or a whole method on simulated data, in tidy tables."""

from drframework.benchmark._networks import networks, score
from drframework.benchmark._plot import plot_pvalues
from drframework.benchmark._scenarios import SCENARIOS, Scenario
from drframework.benchmark._tests import level_and_power, null_pvalues

__all__ = [
    "SCENARIOS",
    "Scenario",
    "level_and_power",
    "networks",
    "null_pvalues",
    "plot_pvalues",
    "score",
]
