"""Test the pairs of a network whose screener finds Markov blankets.

Either end's blanket separates a pair that has no edge, and one of them leaves far more of a true
edge to see than both do. So each pair is tested given each, and the union serves as a check. A
blanket that has reached the size limit may be cut short, so it serves only for its own members.
"""

import math
from collections.abc import Sequence
from itertools import compress

import numpy as np

from drframework._algorithms._job import Answers, Job, Stages
from drframework._bases import Bases
from drframework._data import Floats
from drframework._input._names import counted
from drframework._protocols import Candidate, Question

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
    is_small = (unchecked < _LOG10_CHECKED) & (job.adjusted(unchecked, n_hypotheses) < 1)
    # If each end selected the other, the two regressions have already checked one another.
    unions = {
        row: {*blankets[x], *blankets[y]}
        for row in np.flatnonzero(is_small).tolist()
        for x, y, given in [pairs[row]]
        if given is None and not (x in blankets[y] and y in blankets[x])
        if answers.questions[row] != job.question(x, y, (*blankets[x], *blankets[y]))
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


def note_on_full_blankets(
    job: Job, answers: Answers, blankets: Blankets, n_hypotheses: int
) -> list[str]:
    """Tell of the edges for which neither end's blanket is known to be whole."""
    limit = job.plan.settings.n_neighbors
    edges = compress(answers.questions, job.significant(answers.log10_pvalues, n_hypotheses))
    count = sum(min(len(blankets[x]), len(blankets[y])) >= limit for x, y, _ in edges)
    note = (
        f"For {counted(count, 'edge')}, both variables reached the limit of "
        f"{counted(limit, 'neighbour')}, so others may explain the relation. "
        "Raise the number of neighbours to check."
    )
    return [note] if count else []


def _better_of_two(stages: Stages, pairs: Sequence[Candidate], blankets: Blankets) -> Answers:
    """The test with the smaller p-value, which pays for the choice by Simes's rule."""
    job = stages.job
    sides = [_questions(job, pair, blankets) for pair in pairs]
    rows = [row for row, questions in enumerate(sides) if questions[0] != questions[-1]]
    answers = stages.test("Testing", [questions[0] for questions in sides])
    second = stages.test("Testing from the other end", [sides[row][1] for row in rows])
    low, high = np.sort([answers.log10_pvalues[rows], second.log10_pvalues], axis=0)
    for place in np.flatnonzero(second.log10_pvalues < answers.log10_pvalues[rows]).tolist():
        answers.replace(rows[place], second, place)
    answers.log10_pvalues[rows] = np.minimum(low + math.log10(2), high)
    return answers


def _questions(job: Job, pair: Candidate, blankets: Blankets) -> list[Question]:
    """One for each end whose blanket can speak for the pair, or else one given both."""
    x, y, given = pair
    if given is not None:
        return [job.question(x, y, given)]
    sets = [
        blankets[end]
        for end, other in ((x, y), (y, x))
        if len(blankets[end]) < job.plan.settings.n_neighbors or other in blankets[end]
    ]
    return [job.question(x, y, one) for one in sets or [(*blankets[x], *blankets[y])]]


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
