"""What the search asks of a screener, a test and a correction, and how they see whitened rows."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from drframework import Bases, Data, Floats, Indices, Neighbors, Question
from drplugins._numerics.rows import CURVE_WIDTH, NOTHING_LEFT
from drplugins.models.mixed._whitened import Regression

#: A laboratory can follow up about this many genes. A credible set of more is unresolved, and no
#: more markers are listed, since the hundreds of one cell state all say the same.
MOST_LISTED = 10


class Strategies(Protocol):
    """All rows are whitened, and have a value for each of the `samples`."""

    def screen(
        self, samples: Indices, features: Sequence[int], curves: Floats, outcomes: Floats
    ) -> tuple[list[int], list[int]]:
        """The features that explain the `outcomes`, and runners-up."""

    def test(
        self, samples: Indices, features: Sequence[int], rows: Regression
    ) -> tuple[Floats, Floats]:
        """Each feature's statistic and log10 p-value."""

    def adjusted(self, features: Sequence[int], log10_pvalues: Floats) -> Floats:
        """The p-values, corrected for all features, tested or not."""


class Matrix(NamedTuple):
    """A small matrix of whitened columns: features, any findings, the outcomes, the covariates.

    Attributes:
        data: The columns.
        samples: The rows of the whole data that it has.
        features: What each of its first columns is in the whole data.
        covariates: Its last columns.
    """

    data: Data
    samples: Indices
    features: Sequence[int]
    covariates: tuple[int, ...]


class MatrixStrategies(ABC):
    """`Strategies` from a screener and a test that take a matrix, as the registered ones do.

    Args:
        whole: The data, which give the names, the labels and the covariates.
        covariates: Their columns in those data.
    """

    def __init__(self, whole: Data, covariates: Sequence[int]) -> None:
        self._whole, self._covariates = whole, covariates

    @abstractmethod
    def neighbors(self, matrix: Matrix, outcomes: Sequence[int]) -> list[Neighbors]:
        """The screener's choice among the features for each outcome, with `MOST_LISTED` spare."""

    @abstractmethod
    def answers(self, matrix: Matrix, questions: Sequence[Question]) -> tuple[Floats, Floats]:
        """The test's statistics and log10 p-values."""

    def screen(
        self, samples: Indices, features: Sequence[int], curves: Floats, outcomes: Floats
    ) -> tuple[list[int], list[int]]:
        """The features that the screener selects for any of the outcomes, and its runners-up."""
        usable = _varying(curves)
        features = [features[place] for place in usable]
        if not features:
            return [], []
        matrix = self._matrix(samples, features, curves[usable], outcomes)
        found = self.neighbors(matrix, range(len(features), len(features) + len(outcomes)))
        selected = dict.fromkeys(features[k] for one in found for k in one.selected)
        runners_up = dict.fromkeys(features[k] for one in found for k in one.runners_up)
        return list(selected), [k for k in runners_up if k not in selected]

    def test(
        self, samples: Indices, features: Sequence[int], rows: Regression
    ) -> tuple[Floats, Floats]:
        """A feature of which the findings and the covariates leave nothing has p = 1."""
        figures, usable = np.zeros((2, len(features))), _varying(rows.curves)
        if not len(usable):
            return figures[0], figures[1]
        held = _varying(rows.given[:, None])
        asked = [*(features[place] for place in usable), *(rows.sources[place] for place in held)]
        plain = np.vstack([rows.given[held], rows.outcomes])
        matrix = self._matrix(samples, asked, rows.curves[usable], plain)
        given = (*range(len(usable), len(asked)), *matrix.covariates)
        shape = len(rows.outcomes), len(usable)
        questions = [Question(x, len(asked) + y, given) for y, x in np.ndindex(shape)]
        statistics, log10_pvalues = self.answers(matrix, questions)
        figures[:, usable] = best_of_classes(
            statistics.reshape(shape), log10_pvalues.reshape(shape)
        )
        return figures[0], figures[1]

    def _matrix(
        self, samples: Indices, features: Sequence[int], curves: Floats, plain: Floats
    ) -> Matrix:
        """The first row of each curve, then the `plain` rows and the covariates.

        A curve of a whitened column is not the whitened curve, so the functions are handed over.
        """
        whole, count = self._whole, len(curves) + len(plain)
        given = {k: whole.values[samples, k] for k in self._covariates}
        covariates = [k for k, row in given.items() if np.ptp(row)]
        values = np.vstack([curves[:, 0], plain, *(given[k] for k in covariates)], dtype=np.float64)
        categorical = np.append(np.zeros(count, bool), whole.categorical[covariates])
        levels = {}
        for place, feature in enumerate(features[: len(curves)]):
            if whole.categorical[feature]:
                values[place], categorical[place] = whole.values[samples, feature], True
                levels[place] = curves[place][curves[place].any(axis=1)]
        for place in np.flatnonzero(categorical).tolist():
            values[place] = np.unique(values[place], return_inverse=True)[1]
        names = [whole.names[k] for k in features] + ["response"] * (count - len(features))
        names += [whole.names[k] for k in covariates]
        data = Data(values.T, tuple(names), categorical, whole.seed)
        functions = np.zeros((count, CURVE_WIDTH, len(samples)), np.float32)
        functions[: len(curves)], functions[len(curves) :, 0] = curves[:, :CURVE_WIDTH], plain
        # An outcome's second function is its size, for a test that looks at the variance.
        functions[len(features) :, 1] = np.abs(functions[len(features) :, 0])
        Bases.assign(data, functions, levels)
        return Matrix(data, samples, features, tuple(range(count, len(values))))


def adjusted_in_families(
    correction: Callable[[Floats, int], Floats],
    weights: Floats,
    features: Sequence[int],
    log10_pvalues: Floats,
) -> Floats:
    """Correct within each family of equal weight, at that family's share of alpha.

    Args:
        correction: From log10 p-values and the number of hypotheses to adjusted p-values.
        weights: Every feature's share of alpha, tested or not.
        features: Those that were tested.
        log10_pvalues: Theirs.
    """
    adjusted, own = np.ones(len(features)), weights[list(features)]
    for weight in np.unique(own):
        rows, size = own == weight, int(np.count_nonzero(weights == weight))
        adjusted[rows] = correction(log10_pvalues[rows], size) / (weight * size)
    return np.minimum(adjusted, 1.0)


def best_of_classes(statistics: Floats, log10_pvalues: Floats) -> tuple[Floats, Floats]:
    """From classes x features to each feature's best class, with Bonferroni's correction."""
    best = np.take_along_axis(statistics, log10_pvalues.argmin(axis=0)[None], 0)[0]
    return best, np.minimum(log10_pvalues.min(axis=0) + np.log10(len(statistics)), 0.0)


def _varying(curves: Floats) -> Indices:
    """The places of the features whose first row is more than rounding error."""
    return np.flatnonzero(np.vecdot(curves[:, 0], curves[:, 0]) > 10 * NOTHING_LEFT)
