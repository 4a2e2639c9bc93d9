"""What every task of a run shares, and the three tasks that the engine itself runs."""

from collections.abc import Hashable, Mapping, Sequence

import attrs
import numpy as np

from drframework._contract._data import Data, Indices
from drframework._contract._engine import Regression
from drframework._contract._protocols import Neighbors, Query, Question
from drframework._engine._calls import run_screener, run_test
from drframework._engine._packing import Arrays, pack
from drframework._engine._plan import Plan
from drframework._input import Inputs, Prepared, Response


@attrs.frozen(eq=False)
class Job:
    """The matrix, whose first `n_features` columns can be selected, and the strategies.

    `rows` and `positions` say where each row and each feature is in the user's table.
    """

    data: Data
    n_features: int
    covariates: tuple[int, ...]
    plan: Plan
    rows: Indices
    positions: Indices
    inputs: Inputs
    include: tuple[int, ...] = ()
    predictors: Data | None = None
    detached: Response | None = None
    copy_counts: Mapping[int, int] = attrs.field(factory=dict)
    sample_names: Sequence[Hashable] | None = None

    @classmethod
    def of(
        cls, prepared: Prepared, plan: Plan, inputs: Inputs, include: tuple[int, ...] = ()
    ) -> "Job":
        """The job on a prepared matrix."""
        return cls(
            data=prepared.data,
            n_features=prepared.n_features,
            covariates=prepared.covariates,
            plan=plan,
            rows=prepared.rows,
            positions=prepared.positions,
            inputs=inputs,
            include=include,
            predictors=prepared.predictors,
            detached=prepared.detached,
            copy_counts={column: len(names) for column, names in prepared.copies.items()},
        )


def screen_task(job: Job, regressions: Sequence[Regression]) -> Arrays:
    """The selected columns and then the runners-up of each regression."""
    features, settings = np.arange(job.n_features), job.plan.settings
    queries = [
        Query(
            target,
            features[(features != target) & (features != (-1 if withheld is None else withheld))],
            settings.n_neighbors,
            job.covariates,
            keep,
            n_spare,
        )
        for target, withheld, keep, n_spare in regressions
    ]
    posed = [query for query in queries if len(query.pool)]
    answers = iter(run_screener(job.plan.screener, settings.screener.name, job.data, posed))
    found = [next(answers) if len(query.pool) else Neighbors(()) for query in queries]
    return pack([members for one in found for members in (one.selected, one.runners_up)])


def test_task(job: Job, questions: Sequence[Question]) -> Arrays:
    """The statistic and the log10 p-value of each question."""
    results = run_test(job.plan.cit, job.plan.settings.cit.name, job.data, questions)
    return {"rows": np.array([(r.statistic, r.log10_pvalue) for r in results], np.float64)}


def effect_task(job: Job, questions: Sequence[Question]) -> Arrays:
    """The sign and the effect size of each question."""
    rows = [job.plan.effects.fit(job.data, q, either_way=q.y < job.n_features) for q in questions]
    return {"rows": np.array(rows, np.float64)}
