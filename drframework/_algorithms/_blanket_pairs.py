"""Test the pairs of a network whose screener finds Markov blankets.

Either end's blanket separates a pair that has no edge, and one of them leaves far more of a true
edge to see than both do. So each pair is tested given each, and the union serves as a check.
"""

import math
from collections.abc import Sequence
from itertools import compress

import numpy as np

from drframework._algorithms._job import Answers, Stages
from drframework._bases import Bases
from drframework._data import Floats
from drframework._protocols import Candidate

# Only smaller p-values are checked, and a failed check raises them no further than this.
_LOG10_CHECKED = -2.0
# A pair's p-value is at least this power of its check's.
_CHECK_POWER = 6
_NEAR_COPY = 0.95

Blankets = Sequence[tuple[int, ...]]


def answer_given_blankets(
    stages: Stages, pairs: Sequence[Candidate], blankets: Blankets, n_hypotheses: int
) -> tuple[Answers, dict[int, tuple[int, ...]]]:
    """An answer for each pair, and the twins by row."""
    job = stages.job
    answers = _better_of_two(stages, pairs, blankets)
    unchecked = answers.log10_pvalues.copy()
    # If each end selected the other, the two regressions have already checked one another.
    unions = {
        row: {*blankets[x], *blankets[y]}
        for row in np.flatnonzero(unchecked < _LOG10_CHECKED).tolist()
        for x, y, given in [pairs[row]]
        if given is None and not (x in blankets[y] and y in blankets[x])
    }

    def check(stage: str, sets: dict[int, set[int]]) -> Floats:
        questions = [job.question(*pairs[row][:2], given) for row, given in sets.items()]
        rows, checks = list(sets), stages.test(stage, questions).log10_pvalues
        floors = np.minimum(_CHECK_POWER * checks, _LOG10_CHECKED)
        answers.log10_pvalues[rows] = np.maximum(unchecked[rows], floors)
        return checks

    is_unsure = check("Checking", unions) > math.log10(job.plan.settings.alpha / n_hypotheses)
    is_hopeful = job.significant(unchecked, n_hypotheses)
    twins = {
        row: copies
        for row in compress(unions, is_unsure)
        if is_hopeful[row] and (copies := _near_copies(Bases.of(job.data), pairs[row], blankets))
    }
    check("Twins", {row: unions[row].difference(copies) for row, copies in twins.items()})
    return answers, twins


def _better_of_two(stages: Stages, pairs: Sequence[Candidate], blankets: Blankets) -> Answers:
    """The test with the smaller p-value, which pays for the choice by Simes's rule."""
    job = stages.job
    sides = [
        [job.question(x, y, blankets[end] if given is None else given) for end in (x, y)]
        for x, y, given in pairs
    ]
    rows = [row for row, (one, other) in enumerate(sides) if one != other]
    answers = stages.test("Testing", [one for one, _ in sides])
    second = stages.test("Testing from the other end", [sides[row][1] for row in rows])
    low, high = np.sort([answers.log10_pvalues[rows], second.log10_pvalues], axis=0)
    for place in np.flatnonzero(second.log10_pvalues < answers.log10_pvalues[rows]).tolist():
        answers.replace(rows[place], second, place)
    answers.log10_pvalues[rows] = np.minimum(low + math.log10(2), high)
    return answers


def _near_copies(bases: Bases, pair: Candidate, blankets: Blankets) -> tuple[int, ...]:
    """The variables that are all but equal to one end, where the other end selected it alone.

    Only the copy that the screener chose comes back, so a signal is reported once.
    """
    for chooser, chosen in (pair[:2], pair[1::-1]):
        if chosen in blankets[chooser]:
            rivals = [k for k in blankets[chosen] if k not in blankets[chooser]]
            first = bases.take([chosen, *rivals], 1)[0]
            likeness = np.abs(first[1:] @ first[0])
            return tuple(k for k, r in zip(rivals, likeness, strict=True) if r >= _NEAR_COPY)
    return ()
