"""Feature selection with a blanket screener: findings, their twins, and the check on each."""

import math
from collections.abc import Sequence

import numpy as np

from drframework._algorithms._job import Answers, Job, Regression, Stages
from drframework._bases import Bases
from drframework._execution import Runner
from drframework._protocols import Neighbors

N_NEAR_MISSES = 8
_CORRELATES_TRIED = 20
_CHECK_LEVEL = 0.01
# A finding is told from a rival once its p-value given the rival is this many decades smaller
# than the rival's given it.
_CLEAR_LEAD = 3.0


def settle_findings(
    job: Job, tested: Sequence[int], selected: Sequence[int], n_hypotheses: int
) -> tuple[Answers, dict[int, tuple[int, ...]]]:
    """Test each feature given the findings, then each finding given its own neighbours too.

    Returns an answer for each of `tested`, and the twins by row.
    """
    stages = Stages(job, Runner(job, n_jobs=1))
    answers, findings = _agree_on_findings(stages, tested, selected, n_hypotheses)
    rows = np.flatnonzero(job.significant(answers.log10_pvalues, n_hypotheses)).tolist()
    second = stages.screen("Second regressions", [Regression(tested[row]) for row in rows])
    twins = {}
    for row, own in zip(rows, second, strict=True):
        feature = tested[row]
        twins[row] = _twins(stages, answers, row, own, findings, n_hypotheses)
        near_misses = tested[: len(selected) + N_NEAR_MISSES]
        rivals = {*findings, *near_misses, *own.selected}.difference(twins[row])
        check = stages.test("Check", [job.question(feature, job.n_features, rivals)])
        if check.log10_pvalues[0] > math.log10(_CHECK_LEVEL):
            answers.replace(row, check)
    return answers, twins


def _agree_on_findings(
    stages: Stages, tested: Sequence[int], selected: Sequence[int], n_hypotheses: int
) -> tuple[Answers, set[int]]:
    """Drop and add features until those conditioned on are those that pass.

    A feature picked by chance thus leaves the conditioning set, where it would flatter the rest,
    and of two that hide each other one remains.
    """
    job, findings = stages.job, set(selected)
    added: set[int] = set()
    while True:
        questions = [job.question(feature, job.n_features, findings) for feature in tested]
        answers = stages.test("Testing", questions)
        passes = job.significant(answers.log10_pvalues, n_hypotheses)
        ranked = np.argsort(answers.log10_pvalues, kind="stable")
        failing = [tested[row] for row in ranked if not passes[row] and tested[row] in findings]
        entering = [tested[r] for r in ranked if passes[r] and tested[r] not in findings | added]
        if failing:
            findings.remove(failing[-1])
        elif entering:
            findings.add(entering[0])
            added.add(entering[0])
        else:
            return answers, findings


def _twins(
    stages: Stages,
    answers: Answers,
    row: int,
    own: Neighbors,
    findings: set[int],
    n_hypotheses: int,
) -> tuple[int, ...]:
    """The features that could stand in for a finding, the best first."""
    job, feature = stages.job, answers.questions[row].x
    others = findings - {feature}
    near = [*own.selected, *own.runners_up, *_correlates(job, feature)]
    rivals = [k for k in dict.fromkeys(near) if k not in findings and k != feature]
    questions = [
        job.question(x, job.n_features, others | given)
        for rival in rivals
        for x, given in ((rival, set()), (feature, {rival}), (rival, {feature}))
    ]
    alone, given_rival, given_feature = (
        stages.test("Twins", questions).log10_pvalues.reshape(-1, 3).T
    )
    is_twin = (
        (alone <= answers.log10_pvalues[row] / 2)
        & (given_rival > math.log10(job.plan.settings.alpha / n_hypotheses))
        & (given_rival > given_feature - _CLEAR_LEAD)
    )
    return tuple(rivals[place] for place in np.argsort(alone, kind="stable") if is_twin[place])


def _correlates(job: Job, feature: int) -> list[int]:
    first = Bases.of(job.data).everything()[0, : job.n_features]
    return np.argsort(-np.abs(first @ first[feature]), kind="stable")[:_CORRELATES_TRIED].tolist()
