"""The default preset's screener, test and correction, for a model that is fitted on its own."""

from collections.abc import Sequence

import numpy as np

from drframework import Floats, Neighbors, Problem, Query, Question, get_strategy
from drplugins.models.mixed._design import Design
from drplugins.models.mixed._strategies import (
    MOST_LISTED,
    Matrix,
    MatrixStrategies,
    adjusted_in_families,
)


class DefaultStrategies(MatrixStrategies):
    """They come from the registry, so that the model and `select_features` are one method."""

    def __init__(self, design: Design, weights: Floats, n_tested: int) -> None:
        super().__init__(design.data, range(design.n_features, design.data.n_variables))
        problem = Problem("selection", n_tested, design.n_features)
        defaults = get_strategy("preset", "default").defaults(problem)
        self._screener = get_strategy("screener", defaults.screener)
        self._correction = get_strategy("correction", defaults.correction)
        self._cit, self._size, self._weights = defaults.cit, max(defaults.n_neighbors, 1), weights

    def neighbors(self, matrix: Matrix, outcomes: Sequence[int]) -> list[Neighbors]:
        pool = np.arange(len(matrix.features))
        queries = [Query(y, pool, self._size, matrix.covariates, (), MOST_LISTED) for y in outcomes]
        return list(self._screener.bind(matrix.data)(queries))

    def answers(self, matrix: Matrix, questions: Sequence[Question]) -> tuple[Floats, Floats]:
        results = self._cit.bind(matrix.data)(questions)
        statistics, log10_pvalues = np.array([(r.statistic, r.log10_pvalue) for r in results]).T
        return statistics, log10_pvalues

    def adjusted(self, features: Sequence[int], log10_pvalues: Floats) -> Floats:
        """The p-values, corrected for all features, tested or not."""
        return adjusted_in_families(
            lambda own, size: 10.0 ** self._correction.adjust(own, size),
            self._weights,
            features,
            log10_pvalues,
        )
