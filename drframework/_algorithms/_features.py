"""Algorithm 2 for one response: which features to test, and given what."""

from collections.abc import Hashable, Sequence

from drframework._algorithms._findings import N_NEAR_MISSES, settle_findings
from drframework._algorithms._job import Arrays, Job, Regression, Stages
from drframework._algorithms._tables import tabulate
from drframework._input import Prepared, Table


def analyse_response(
    stages: Stages, table: Table, prepared: Prepared, include: Sequence[Hashable]
) -> Arrays:
    """Screen, test and correct. The response is the column after the features."""
    job = stages.job
    response, keep = job.n_features, _columns_named(job, prepared, include)
    (found,) = stages.screen("Screening", [Regression(response, keep=keep, n_spare=N_NEAR_MISSES)])
    if job.plan.pays_for_selection or not found.selected:
        tested = list(dict.fromkeys([*found.selected, *found.runners_up, *keep]))
        n_hypotheses = job.n_features
    else:
        tested, n_hypotheses = list(found.selected), len(found.selected)

    if job.plan.screener.style == "blanket":
        answers, twins = settle_findings(job, tested, found.selected, n_hypotheses)
    else:
        second = stages.screen("Second regressions", list(map(Regression, tested)))
        questions = [
            job.question(feature, response, (*found.selected, *own.selected))
            for feature, own in zip(tested, second, strict=True)
        ]
        answers, twins = stages.test("Testing", questions), {}
    return tabulate(stages, table, prepared, answers, twins, n_hypotheses)


def _columns_named(job: Job, prepared: Prepared, names: Sequence[Hashable]) -> tuple[int, ...]:
    """The features that bear these names, or stand for a copy that does."""
    wanted = set(names)
    return tuple(
        column
        for column in range(job.n_features if wanted else 0)
        if not wanted.isdisjoint((job.data.names[column], *prepared.copies.get(column, ())))
    )
