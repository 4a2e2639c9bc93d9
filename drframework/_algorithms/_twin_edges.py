"""Edges that a near-copy of one end has hidden."""

from collections.abc import Sequence

import numpy as np

from drframework._algorithms._job import Answers, Stages
from drframework._bases import Bases
from drframework._protocols import Neighbors

_NEAR_COPY = 0.95


def restore_hidden_edges(
    stages: Stages, neighbors: Sequence[Neighbors], answers: Answers, n_hypotheses: int
) -> dict[int, tuple[int, ...]]:
    """Test such edges again without the near-copies, and update `answers` where they then pass.

    Only the copy that the screener chose is tried, so a signal is reported once. Returns the
    twins of each restored row.
    """
    job = stages.job
    if job.plan.screener.style != "blanket":
        return {}
    significant = job.significant(answers.log10_pvalues, n_hypotheses)
    edges = {frozenset(answers.questions[row][:2]) for row in np.flatnonzero(significant)}
    copies = [_near_copies(Bases.of(job.data), v, found) for v, found in enumerate(neighbors)]
    hidden: dict[int, tuple[int, ...]] = {}
    for row in np.flatnonzero(~significant).tolist():
        x, y, given = answers.questions[row]
        for chooser, chosen in ((x, y), (y, x)):
            twins = tuple(k for k in copies[chosen] if k in given)
            blanket = neighbors[chooser].selected
            is_reported = any(k in blanket or frozenset((chooser, k)) in edges for k in twins)
            if twins and chosen in blanket and not is_reported:
                hidden[row] = twins
    questions = [
        question._replace(given=tuple(k for k in question.given if k not in twins))
        for row, twins in hidden.items()
        for question in [answers.questions[row]]
    ]
    again = stages.test("Twins", questions)
    trial = answers.log10_pvalues.copy()
    trial[list(hidden)] = again.log10_pvalues
    passes = job.significant(trial, n_hypotheses)
    for place, row in enumerate(hidden):
        if passes[row]:
            answers.replace(row, again, place)
    return {row: twins for row, twins in hidden.items() if passes[row]}


def _near_copies(bases: Bases, variable: int, found: Neighbors) -> list[int]:
    others = [*found.selected, *found.runners_up]
    first = bases.take([variable, *others], 1)[0]
    return [k for k, r in zip(others, first[1:] @ first[0], strict=True) if abs(r) >= _NEAR_COPY]
