"""Double regression for data in which a few strong, measured causes are all there is."""

import attrs

from drframework import Defaults, Problem, hookimpl
from drplugins.presets._sizes import candidate_rule, n_neighbors

PLUGIN_API = 1


@attrs.frozen
class NoBackground:
    """Assumes that every cause is measured: no hidden factors, and no many small effects.

    Examples:
        >>> NoBackground().defaults(Problem("network", 400, 1000)).candidates
        'moral'
    """

    def defaults(self, problem: Problem) -> Defaults:
        """`forward`, `calibrated`, and Holm's correction over every hypothesis."""
        return Defaults(
            procedure="double-regression",
            screener="forward",
            cit="calibrated",
            correction="holm",
            candidates=candidate_rule(problem, "blanket"),
            n_neighbors=n_neighbors(problem, "blanket"),
        )


@hookimpl
def drframework_presets() -> dict[str, type[NoBackground]]:
    return {"no-background": NoBackground}
