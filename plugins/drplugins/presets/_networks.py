"""The recommended choices for a network."""

import attrs

from drframework import Defaults, Problem
from drplugins._numerics.additive import is_long

# From here on testing all pairs of even 100 variables takes minutes, and finds no more.
_SAMPLES_FOR_SCREENED_PAIRS = 5000


def for_network(defaults: Defaults, problem: Problem) -> Defaults:
    """The factor model; on a large matrix, with the screener and the test that are made for one."""
    defaults = attrs.evolve(defaults, procedure="factor-model")
    finds_blankets = problem.screener_style in (None, "blanket")
    if finds_blankets and problem.n_samples >= _SAMPLES_FOR_SCREENED_PAIRS:
        defaults = attrs.evolve(defaults, candidates="screened")
    if is_long(problem.n_samples, problem.n_variables):
        return attrs.evolve(defaults, screener="additive", cit="stratified")
    return defaults
