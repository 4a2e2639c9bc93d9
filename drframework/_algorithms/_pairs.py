"""What each pair of a network is conditioned on."""

from collections.abc import Sequence

from drframework._algorithms._calls import run_rule
from drframework._algorithms._job import Regression, Stages
from drframework._protocols import CandidateRule, Neighbors, Question


def pair_questions(
    stages: Stages, rule: CandidateRule, neighbors: Sequence[Neighbors]
) -> list[Question]:
    """Condition each pair x, y on the neighbours of y, and those of x once y is withheld."""
    job = stages.job
    name = job.plan.settings.candidates.name if job.plan.settings.candidates else ""
    pairs = {(x, y): given for x, y, given in run_rule(rule, name, neighbors)}
    sets = [found.selected for found in neighbors]
    # Withholding a column that was not selected changes nothing.
    affected = [(x, y) for (x, y), given in pairs.items() if given is None and y in sets[x]]
    if job.plan.screener.style == "regression":
        found = stages.screen("Second regressions", [Regression(*pair) for pair in affected])
        second = {pair: one.selected for pair, one in zip(affected, found, strict=True)}
    elif job.plan.screener.style == "marginal":
        second = {(x, y): (*sets[x], *neighbors[x].runners_up[:1]) for x, y in affected}
    else:
        sets, second = _mutual(sets, job.plan.settings.n_neighbors), {}
    return [
        job.question(x, y, (*sets[y], *second.get((x, y), sets[x])) if given is None else given)
        for (x, y), given in pairs.items()
    ]


def _mutual(blankets: Sequence[tuple[int, ...]], size: int) -> list[tuple[int, ...]]:
    """Markov blankets are symmetric: while there is room, add those who named a variable."""
    grown = [list(blanket) for blanket in blankets]
    for rank in range(max(map(len, blankets))):
        for variable, blanket in enumerate(blankets):
            if rank < len(blanket):
                theirs = grown[blanket[rank]]
                if variable not in theirs and len(theirs) < size:
                    theirs.append(variable)
    return [tuple(blanket) for blanket in grown]
