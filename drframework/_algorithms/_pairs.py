"""What each pair of a network is conditioned on, where the screener does not find blankets."""

from collections.abc import Sequence

from drframework._algorithms._job import Regression, Stages
from drframework._protocols import Candidate, Neighbors, Question


def pair_questions(
    stages: Stages, pairs: Sequence[Candidate], neighbors: Sequence[Neighbors]
) -> list[Question]:
    """Condition each pair x, y on the neighbours of y, and those of x once y is withheld."""
    job = stages.job
    sets = [found.selected for found in neighbors]
    # Withholding a column that was not selected changes nothing.
    affected = [(x, y) for x, y, given in pairs if given is None and y in sets[x]]
    if job.plan.screener.style == "regression":
        found = stages.screen("Second regressions", [Regression(*pair) for pair in affected])
        second = {pair: one.selected for pair, one in zip(affected, found, strict=True)}
    else:
        second = {(x, y): (*sets[x], *neighbors[x].runners_up[:1]) for x, y in affected}
    return [
        job.question(x, y, (*sets[y], *second.get((x, y), sets[x])) if given is None else given)
        for x, y, given in pairs
    ]
