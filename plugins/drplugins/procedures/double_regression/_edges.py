"""Test the pairs of a network whose screener finds Markov blankets.

Either end's blanket separates a pair that has no edge, and a test given one has far more power
than a test given both. With p1 <= p2 the p-values given each blanket, Simes's rule gives

    p = min(2 p1, p2).

A blanket can be incomplete, so a small p is confirmed by a test given both, with p-value c:

    p <- max(p, min(c^6, 0.01)).
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from drframework import Answers, Candidate, Data, Engine, Floats, Note, Outcome, Question
from drframework.text import counted
from drplugins._numerics.adjusted import Adjusted

# Only smaller p-values are confirmed, and a failure raises them no further than this.
_LOG10_CONFIRMED = -2.0
# A true edge is much weaker given both blankets, so little is asked of that test: for a p-value
# of 1e-6 to stand, it must reach 0.1. The power was chosen on simulated networks.
_CONFIRMATION_POWER = 6
# Given a variable this well correlated with it, only a tenth of an end's variance is left.
_NEAR_COPY = 0.95

Blankets = Sequence[tuple[int, ...]]


def trend_correlations(data: Data, column: int, others: list[int]) -> Floats:
    """Correlate a column's linear term with those of the others."""
    linear_terms = Adjusted.for_effects(data).bases.take([column, *others], 1)[0]
    return linear_terms[1:] @ linear_terms[0]


def answer_given_blankets(
    engine: Engine,
    pairs: Sequence[Candidate],
    blankets: Blankets,
    n_hypotheses: int,
) -> Outcome:
    """An answer for each pair, with its twins (proxies)."""
    answers = _simes_of_both_ends(engine, pairs, blankets)
    first_pvalues = answers.log10_pvalues.copy()
    has_a_chance = engine.adjusted(first_pvalues, n_hypotheses) < 1
    both_blankets = {
        row: {*blankets[pairs[row].x], *blankets[pairs[row].y]}
        for row in np.flatnonzero(has_a_chance & (first_pvalues < _LOG10_CONFIRMED)).tolist()
        if _needs_confirming(engine, pairs[row], answers.questions[row], blankets)
    }

    def confirm(stage: str, sets: Mapping[int, set[int]]) -> Floats:
        """Test these rows given their sets, raise their p-values, and return log10 c."""
        rows = list(sets)
        questions = [engine.question(pairs[row].x, pairs[row].y, sets[row]) for row in rows]
        confirmations = engine.test(stage, questions).log10_pvalues
        floors = np.minimum(_CONFIRMATION_POWER * confirmations, _LOG10_CONFIRMED)
        answers.log10_pvalues[rows] = np.maximum(first_pvalues[rows], floors)
        return confirmations

    confirmations = confirm("Checking", both_blankets)

    # A near-copy of one end hides a true edge. If a significant edge faded given both blankets,
    # it is confirmed again without such copies, and they are named as its twins.
    was_significant = engine.significant(first_pvalues, n_hypotheses)
    bonferroni_level = math.log10(engine.alpha / n_hypotheses)
    twins = {}
    for row, confirmation in zip(both_blankets, confirmations, strict=True):
        has_faded = was_significant[row] and confirmation > bonferroni_level
        if has_faded and (copies := _near_copies(engine.data, pairs[row], blankets)):
            twins[row] = copies
    confirm("Twins", {row: both_blankets[row].difference(twins[row]) for row in twins})
    notes = _note_on_full_blankets(engine, answers, blankets, n_hypotheses)
    return Outcome(answers, n_hypotheses, twins=twins, notes=notes)


def _needs_confirming(engine: Engine, pair: Candidate, asked: Question, blankets: Blankets) -> bool:
    x, y, given = pair
    if given is not None:  # The candidate rule chose the conditioning set.
        return False
    if x in blankets[y] and y in blankets[x]:  # The two regressions confirm one another.
        return False
    return asked != engine.question(x, y, (*blankets[x], *blankets[y]))


def _simes_of_both_ends(engine: Engine, pairs: Sequence[Candidate], blankets: Blankets) -> Answers:
    """Combine the tests given each end's blanket, keeping the stronger one's statistic."""
    sides = [_questions(engine, pair, blankets) for pair in pairs]
    rows = [row for row, questions in enumerate(sides) if questions[0] != questions[-1]]
    answers = engine.test("Testing", [questions[0] for questions in sides])
    second = engine.test("Testing from the other end", [sides[row][1] for row in rows])
    low, high = np.sort([answers.log10_pvalues[rows], second.log10_pvalues], axis=0)
    for place in np.flatnonzero(second.log10_pvalues < answers.log10_pvalues[rows]).tolist():
        answers.replace(rows[place], second, place)
    answers.log10_pvalues[rows] = np.minimum(low + math.log10(2), high)
    return answers


def _questions(engine: Engine, pair: Candidate, blankets: Blankets) -> list[Question]:
    """Return a hypothesis for each end whose blanket is usable, or else one given both blankets.

    A blanket at the size limit may be incomplete, so it is used only for pairs with its members.
    """
    x, y, given = pair
    if given is not None:
        return [engine.question(x, y, given)]
    sets = [
        blankets[end]
        for end, other in ((x, y), (y, x))
        if len(blankets[end]) < engine.n_neighbors or other in blankets[end]
    ]
    return [engine.question(x, y, one) for one in sets or [(*blankets[x], *blankets[y])]]


def _near_copies(data: Data, pair: Candidate, blankets: Blankets) -> tuple[int, ...]:
    """Find the near-copies of one end that the other end did not select along with it.

    Only the copy that the screener chose keeps the edge, so a signal is reported once.
    """
    for chooser, chosen in ((pair.x, pair.y), (pair.y, pair.x)):
        if chosen in blankets[chooser]:
            rivals = [k for k in blankets[chosen] if k not in blankets[chooser]]
            sizes = np.abs(trend_correlations(data, chosen, rivals))
            return tuple(k for k, r in zip(rivals, sizes, strict=True) if r >= _NEAR_COPY)
    return ()


def _note_on_full_blankets(
    engine: Engine, answers: Answers, blankets: Blankets, n_hypotheses: int
) -> list[Note]:
    """Warn of the edges for which both ends' blankets may be incomplete."""
    limit = engine.n_neighbors
    rows = np.flatnonzero(engine.significant(answers.log10_pvalues, n_hypotheses))
    edges = (answers.questions[row] for row in rows)
    count = sum(min(len(blankets[x]), len(blankets[y])) >= limit for x, y, _ in edges)
    text = (
        f"For {counted(count, 'edge')}, both variables reached the limit of "
        f"{counted(limit, 'neighbour')}, so others may explain the relation. "
        "Raise the number of neighbours to check."
    )
    return [Note(text, "full blankets", count)] if count else []
