"""The recommended method."""

import attrs

from drframework import Defaults, Problem, hookimpl
from drplugins.presets._networks import for_network
from drplugins.presets.no_background import NoBackground

PLUGIN_API = 1

_PROCEDURES = {
    "selection": "double-regression",
}


@attrs.frozen
class Default:
    """The recommended method.

    Examples:
        >>> Default().defaults(Problem("selection", 400, 1000)).cit
        'calibrated'
    """

    def defaults(self, problem: Problem) -> Defaults:
        """The strategies of `no-background`, under the procedure that suits the goal."""
        if problem.goal == "network":
            return for_network(NoBackground().defaults(problem), problem)
        return attrs.evolve(NoBackground().defaults(problem), procedure=_PROCEDURES[problem.goal])


@hookimpl
def drframework_presets() -> dict[str, type[Default]]:
    return {"default": Default}
