"""The recommended choices for a network."""

import math

import attrs

from drframework import Defaults, Problem
from drplugins._numerics.additive import is_long

# Pairs times samples, those of 100 variables and 1,000 samples. Beyond that, testing all pairs
# takes most of the time, and a blanket holds the spouses anyway.
_MOST_WORK_FOR_ALL_PAIRS = 5_000_000


def for_network(defaults: Defaults, problem: Problem) -> Defaults:
    """The factor model; on a large matrix, with the screener and the test that are made for one."""
    defaults = attrs.evolve(defaults, procedure="factor-model")
    finds_blankets = problem.screener_style in (None, "blanket")
    work = math.comb(problem.n_variables, 2) * problem.n_samples
    if finds_blankets and defaults.candidates == "all" and work > _MOST_WORK_FOR_ALL_PAIRS:
        defaults = attrs.evolve(defaults, candidates="screened")
    if is_long(problem.n_samples, problem.n_variables):
        return attrs.evolve(defaults, screener="additive", cit="stratified")
    return defaults
