"""What the search asks of a screener, a test and a correction, and the model's own answers."""

from collections.abc import Sequence
from typing import Protocol

import attrs
import numpy as np

from drframework import Floats, Indices
from drplugins._numerics.rows import orthonormal_curves, project_out, residuals, span, unit_rows
from drplugins._numerics.score_tests import Contrast, combined
from drplugins._numerics.tails import chi2_logsf
from drplugins.models.mixed._whitened import Regression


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


@attrs.frozen(eq=False)
class ScoreStrategies:
    """Forward selection of trends, a score test of trend and curve, and Bonferroni's correction.

    Attributes:
        weights: Each feature's share of alpha.
        curve_weight: The curve's share of the test's level.
        n_absorbed: The degrees of freedom that the intercept and the covariates took.
        is_label: For each feature, whether it has unordered levels, and so no trend.
    """

    weights: Floats
    curve_weight: float
    n_absorbed: int
    is_label: np.ndarray

    def screen(
        self, samples: Indices, features: Sequence[int], curves: Floats, outcomes: Floats
    ) -> tuple[list[int], list[int]]:
        """Add the best trend, while chance would give as good a one less than once in 100."""
        trends, chosen = curves[:, 0], list[int]()
        for df in range(len(samples) - self.n_absorbed, 2, -1):
            left, offered = (unit_rows(residuals(x, trends[chosen])) for x in (outcomes, trends))
            shares = np.max((offered @ left.T) ** 2, axis=1)
            if chi2_logsf(df * shares.max(), 1) > np.log(0.01 / len(features)):
                break
            chosen.append(int(shares.argmax()))
        return [features[k] for k in chosen], []

    def test(
        self, samples: Indices, features: Sequence[int], rows: Regression
    ) -> tuple[Floats, Floats]:
        """Classes are tested one by one, with Bonferroni's correction."""
        basis = span(rows.given)
        curves, df = orthonormal_curves(rows.curves), len(samples) - self.n_absorbed - len(basis)
        of_trend = (1 - self.curve_weight) * ~self.is_label[list(features)]
        figures = [
            combined([Contrast(of_trend, curves[:, :1], y), Contrast(1 - of_trend, curves, y)], df)
            for y in unit_rows(project_out(rows.outcomes, basis)).astype(np.float32)
        ]
        statistics, log_pvalues = np.swapaxes(figures, 0, 1)
        return best_of_classes(statistics, log_pvalues / np.log(10))

    def adjusted(self, features: Sequence[int], log10_pvalues: Floats) -> Floats:
        """Each p-value over its feature's share of alpha."""
        return np.minimum(10.0**log10_pvalues / self.weights[list(features)], 1)


def best_of_classes(statistics: Floats, log10_pvalues: Floats) -> tuple[Floats, Floats]:
    """From classes x features to each feature's best class, with Bonferroni's correction."""
    best = np.take_along_axis(statistics, log10_pvalues.argmin(axis=0)[None], 0)[0]
    return best, np.minimum(log10_pvalues.min(axis=0) + np.log10(len(statistics)), 0.0)
