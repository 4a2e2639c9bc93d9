"""The recipe of Liang and Liang (arXiv:2212.04585)."""

from typing import ClassVar

import attrs

from drframework import Defaults, Problem, hookimpl
from drplugins.models.smooth_effect import SmoothEffect
from drplugins.presets.no_background import n_neighbors

PLUGIN_API = 1


@attrs.frozen
class Paper:
    """The published recipe, for comparison with the paper. Its p-values are too small.

    Examples:
        >>> Paper().defaults(Problem("selection", 400, 1000)).screener
        'hz-sis+bnn'
    """

    #: The paper adds each drug's target genes to those that HZ-SIS hands to the BNN.
    wants_known_targets: ClassVar[bool] = True

    def defaults(self, problem: Problem) -> Defaults:
        """HZ-SIS, for a response followed by a BNN; RCoT; Holm over the tests that were run."""
        is_network = problem.goal == "network"
        return Defaults(
            procedure="double-regression:family=tested",
            screener="hz-sis" if is_network else "hz-sis+bnn",
            cit="rcot",
            correction="holm",
            candidates="all",
            n_neighbors=n_neighbors(problem, "marginal" if is_network else "regression"),
            effects=SmoothEffect(),
        )


@hookimpl
def drframework_presets() -> dict[str, type[Paper]]:
    return {"paper": Paper}
