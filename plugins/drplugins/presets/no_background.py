"""Double regression for data in which a few strong, measured causes are all there is."""

import attrs

from drframework import Defaults, Problem, ScreenerStyle, hookimpl
from drplugins.models.smooth_effect import SmoothEffect

PLUGIN_API = 1

# The usual rule of thumb for one regression term.
_SAMPLES_A_NEIGHBOR = 10
# A marginal screener always fills its quota, so that is small: the paper's 5 for a network.
_QUOTA = {"network": 5, "selection": 10}
# For a screener that stops by itself, the number is only a limit.
_LIMIT = {"network": 10, "selection": 25}
# Up to 4,950 pairs, which take seconds.
_MOST_VARIABLES_FOR_ALL_PAIRS = 100
# From here on a blanket holds the spouses, and pairing its members would only add tests.
_SAMPLES_TO_FIND_SPOUSES = 500


def n_neighbors(problem: Problem, own_style: ScreenerStyle) -> int:
    """The most columns that one regression selects. `own_style` is the preset's screener's."""
    sizes = _QUOTA if (problem.screener_style or own_style) == "marginal" else _LIMIT
    return min(sizes[problem.goal], problem.n_samples // _SAMPLES_A_NEIGHBOR)


def _candidate_rule(problem: Problem) -> str:
    """The cheapest rule that is unlikely to miss an edge."""
    if problem.n_variables <= _MOST_VARIABLES_FOR_ALL_PAIRS:
        return "all"
    finds_blankets = problem.screener_style in (None, "blanket")
    is_large = problem.n_samples >= _SAMPLES_TO_FIND_SPOUSES
    return "screened" if finds_blankets and is_large else "moral"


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
            candidates=_candidate_rule(problem),
            n_neighbors=n_neighbors(problem, "blanket"),
            effects=SmoothEffect(),
        )


@hookimpl
def drframework_presets() -> dict[str, type[NoBackground]]:
    return {"no-background": NoBackground}
