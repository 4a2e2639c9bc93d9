"""Run the user's screener, test and correction for the network model, on the user's workers."""

import math
from functools import partial

import numpy as np

from drframework import Data, Engine, Floats, Outcome, Regression, answer_pairs
from drplugins.corrections.bh import BenjaminiHochberg
from drplugins.models.network import Group, Relations
from drplugins.procedures.double_regression._edges import answer_given_blankets
from drplugins.procedures.factor_model._background import engine_on, read_counts
from drplugins.procedures.factor_model._regulators import screen_regulators

# A sign costs about as much as a test, so only related pairs and this many top rows get one.
_ROWS_DESCRIBED = 1000


class EngineStrategies:
    """The model's `Strategies`. After `relate`, it also holds what only the result table needs.

    Attributes:
        engine: The one whose columns the answers refer to.
        outcome: That of double regression, with its twins and notes.
        sizes: The effect size of each row.
    """

    outcome: Outcome
    sizes: Floats

    def __init__(self, engine: Engine) -> None:
        self.engine = engine

    def relate(self, residuals: Data) -> Relations:
        """Screen, test and correct, and give the leading rows a sign."""
        self.engine = engine = engine_on(self.engine, residuals)
        self.outcome, neighbors = _double_regression(engine)
        answers, n_hypotheses = self.outcome.answers, self.outcome.n_hypotheses
        passes = engine.significant(answers.log10_pvalues, n_hypotheses)
        rates = 10.0 ** BenjaminiHochberg().adjust(answers.log10_pvalues, n_hypotheses)
        is_described = passes | (rates <= engine.alpha)
        is_described[np.argsort(answers.log10_pvalues, kind="stable")[:_ROWS_DESCRIBED]] = True
        rows = np.flatnonzero(is_described)
        signs, self.sizes = np.zeros(len(passes)), np.full(len(passes), np.nan)
        signs[rows], self.sizes[rows] = engine.effects([answers.questions[row] for row in rows])
        return Relations(answers, n_hypotheses, neighbors, signs, passes, rates)

    def run(self, groups: list[Group]) -> Floats:
        """Check the groups for counting noise."""
        parts = self.engine.map("Counting noise", _noise_task, groups)
        return np.concatenate([[], *(part["pvalues"] for part in parts)])


def _noise_task(engine: Engine, group: Group) -> dict[str, Floats]:
    return {"pvalues": group.pvalues(engine.data, partial(read_counts, engine))}


def _double_regression(engine: Engine) -> tuple[Outcome, list[tuple[int, ...]]]:
    """The tests, and each feature's neighbours."""
    n_hypotheses = math.comb(engine.n_features, 2)
    if engine.include:
        pairs, found = screen_regulators(engine)
        n_hypotheses -= math.comb(engine.n_features - len(engine.include), 2)
    else:
        found = engine.screen("Screening", list(map(Regression, range(engine.n_features))))
        pairs = engine.candidates(found)
    neighbors = [one.selected for one in found]
    if engine.screener_style != "blanket":
        return Outcome(answer_pairs(engine, pairs, found), n_hypotheses), neighbors
    return answer_given_blankets(engine, pairs, neighbors, n_hypotheses), neighbors
