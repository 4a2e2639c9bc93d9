"""The defaults that follow from the size of a problem, which all the presets share."""

from drframework import Problem, ScreenerStyle

# The usual rule of thumb for one regression term.
_SAMPLES_A_NEIGHBOR = 10
# A marginal screener always fills its quota, so that is small: the paper's 5 for a network.
_QUOTA = {"network": 5, "selection": 10}
# For a screener that stops by itself, the number is only a limit.
_LIMIT = {"network": 10, "selection": 25}
# Up to 4,950 pairs, which take seconds.
_MOST_VARIABLES_FOR_ALL_PAIRS = 100
# From here on a blanket holds the spouses, and pairing its members would only add tests.
_SAMPLES_TO_FIND_SPOUSES = 1000


def n_neighbors(problem: Problem, own_style: ScreenerStyle) -> int:
    """The most columns that one regression selects. `own_style` is the preset's screener's."""
    sizes = _QUOTA if (problem.screener_style or own_style) == "marginal" else _LIMIT
    return min(sizes[problem.goal], problem.n_samples // _SAMPLES_A_NEIGHBOR)


def candidate_rule(problem: Problem, own_style: ScreenerStyle) -> str:
    """The cheapest rule that is unlikely to miss an edge."""
    if problem.n_variables <= _MOST_VARIABLES_FOR_ALL_PAIRS:
        return "all"
    finds_blankets = (problem.screener_style or own_style) == "blanket"
    is_large = problem.n_samples >= _SAMPLES_TO_FIND_SPOUSES
    return "screened" if finds_blankets and is_large else "moral"
