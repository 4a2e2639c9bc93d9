"""The recommended method."""

from typing import ClassVar

import attrs

from drframework import Defaults, Problem, hookimpl
from drplugins.cits.smooth_score import SmoothScore
from drplugins.presets._networks import for_network
from drplugins.presets.no_background import NoBackground

PLUGIN_API = 1


@attrs.frozen
class Default:
    """Holds the background fixed: a mixed model for a response, a factor model for a network.

    Examples:
        >>> Default().defaults(Problem("selection", 400, 1000)).procedure
        'mixed-model'
    """

    wants_given_targets: ClassVar[bool] = True

    def defaults(self, problem: Problem) -> Defaults:
        """Holm's correction over every hypothesis, under the procedure that suits the goal."""
        plain = NoBackground().defaults(problem)
        if problem.goal == "network":
            return for_network(plain, problem)
        # A gene that only changes the spread of a response is no biomarker.
        on_the_mean = SmoothScore(trend=0.9, quadratic=0, spread=0)
        return attrs.evolve(plain, procedure="mixed-model", screener="stepwise", cit=on_the_mean)


@hookimpl
def drframework_presets() -> dict[str, type[Default]]:
    return {"default": Default}
