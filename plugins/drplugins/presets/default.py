"""The recommended method."""

import math
from typing import ClassVar

import attrs

from drframework import Defaults, Problem, hookimpl
from drplugins._numerics.additive import is_long
from drplugins.cits.smooth_score import SmoothScore
from drplugins.presets.no_background import NoBackground

PLUGIN_API = 1

# This counts pairs times samples, as for 100 variables and 1,000 samples. Beyond it, testing all
# pairs takes most of the time, and a blanket holds the spouses anyway.
_MOST_WORK_FOR_ALL_PAIRS = 5_000_000


def _for_network(defaults: Defaults, problem: Problem) -> Defaults:
    """The factor model, with the correction whose error rate it promises.

    Counts and long matrices get the screener and the test that are made for them.
    """
    defaults = attrs.evolve(defaults, procedure="factor-model", correction="by")
    finds_blankets = problem.screener_style in (None, "blanket")
    work = math.comb(problem.n_variables, 2) * problem.n_samples
    if finds_blankets and defaults.candidates == "all" and work > _MOST_WORK_FOR_ALL_PAIRS:
        defaults = attrs.evolve(defaults, candidates="screened")
    if problem.has_regulators:  # Their partners are found without a rule, but for the spouses.
        defaults = attrs.evolve(defaults, candidates="moral")
    if "counts" in problem.sample_inputs or is_long(problem.n_samples, problem.n_variables):
        return attrs.evolve(defaults, screener="residual-forward", cit="residual-covariance")
    return defaults


@attrs.frozen
class Default:
    """Holds the background fixed: a mixed model for a response, a factor model for a network.

    Examples:
        >>> Default().defaults(Problem("selection", 400, 1000)).procedure
        'mixed-model'
    """

    wants_given_targets: ClassVar[bool] = True

    def defaults(self, problem: Problem) -> Defaults:
        """A correction over every hypothesis, under the procedure that suits the goal."""
        plain = NoBackground().defaults(problem)
        if problem.goal == "network":
            return _for_network(plain, problem)
        # A gene that only changes the variance of a response is no biomarker.
        on_the_mean = SmoothScore(trend=0.9, quadratic=0, spread=0)
        return attrs.evolve(plain, procedure="mixed-model", screener="stepwise", cit=on_the_mean)


@hookimpl
def drframework_presets() -> dict[str, type[Default]]:
    return {"default": Default}
