"""Select features with a screener that finds Markov blankets.

The findings F are a fixed point of "j is in F if j is not independent of y given F without j".
Each is then confirmed given its own neighbours and the response's runners-up.
"""

import math
from collections.abc import Sequence

import numpy as np

from drframework import Answers, Bases, Engine, Floats, Neighbors, Outcome, Regression
from drplugins._numerics.selection import settled

# Enough to show a best candidate, and few enough to condition on all of them at once.
N_RUNNERS_UP = 8
# A twin is nearly always among a finding's closest correlates.
_CORRELATES_TRIED = 20
# Stricter levels cut false findings in simulations, and cost recall faster.
_CONFIRMATION_LEVEL = 0.01
# A finding beats a rival if its log10 p-value given the rival is lower by this much than the
# rival's given the finding.
_CLEAR_LEAD = 3.0


def settle_findings(
    engine: Engine, tested: Sequence[int], selected: Sequence[int], n_hypotheses: int
) -> Outcome:
    """Test each feature given the findings, then each finding given its own neighbours too."""
    rounds: list[Answers] = []

    def tests(held: set[int]) -> tuple[Floats, np.ndarray]:
        rounds.append(
            engine.test("Testing", [engine.question(k, engine.response, held) for k in tested])
        )
        return rounds[-1].log10_pvalues, engine.significant(rounds[-1].log10_pvalues, n_hypotheses)

    findings, answers = set(settled(tested, selected, tests)), rounds[-1]
    rows = np.flatnonzero(engine.significant(answers.log10_pvalues, n_hypotheses)).tolist()
    second = engine.screen("Second regressions", [Regression(tested[row]) for row in rows])
    leaders = tested[: len(selected) + N_RUNNERS_UP]
    twins = {}
    for row, own in zip(rows, second, strict=True):
        twins[row] = _twins(engine, answers, row, own, findings, n_hypotheses)
        rivals = {*findings, *leaders, *own.selected}.difference(twins[row])
        check = engine.test("Check", [engine.question(tested[row], engine.response, rivals)])
        if check.log10_pvalues[0] > math.log10(_CONFIRMATION_LEVEL):
            answers.replace(row, check)
    return Outcome(answers, n_hypotheses, twins=twins)


def _twins(
    engine: Engine,
    answers: Answers,
    row: int,
    own: Neighbors,
    findings: set[int],
    n_hypotheses: int,
) -> tuple[int, ...]:
    """The features that could stand in for a finding, the best first.

    A twin has at least half of the finding's minus log p in its place, leaves the finding
    insignificant, and is not clearly beaten by it.
    """
    feature = answers.questions[row].x
    others = findings - {feature}
    near = [*own.selected, *own.runners_up, *_correlates(engine, feature)]
    rivals = [k for k in dict.fromkeys(near) if k not in findings and k != feature]
    questions = [
        engine.question(x, engine.response, others | given)
        for rival in rivals
        for x, given in ((rival, set()), (feature, {rival}), (rival, {feature}))
    ]
    alone, given_rival, given_feature = (
        engine.test("Twins", questions).log10_pvalues.reshape(-1, 3).T
    )
    is_twin = (
        (alone <= answers.log10_pvalues[row] / 2)
        & (given_rival > math.log10(engine.alpha / n_hypotheses))
        & (given_rival > given_feature - _CLEAR_LEAD)
    )
    return tuple(rivals[place] for place in np.argsort(alone, kind="stable") if is_twin[place])


def _correlates(engine: Engine, feature: int) -> list[int]:
    first = Bases.of(engine.data).everything()[0, : engine.n_features]
    return np.argsort(-np.abs(first @ first[feature]), kind="stable")[:_CORRELATES_TRIED].tolist()
