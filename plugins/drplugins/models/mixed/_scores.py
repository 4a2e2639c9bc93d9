"""The model's own score test, which ranks a shortlist whatever test the user chose."""

from collections.abc import Sequence

import attrs
import numpy as np

from drframework import Floats, Indices
from drplugins._numerics.rows import orthonormal_curves, project_out, span, unit_rows
from drplugins._numerics.score_tests import Contrast, combined
from drplugins.models.mixed._strategies import best_of_classes
from drplugins.models.mixed._whitened import Regression


@attrs.frozen(eq=False)
class ScoreTest:
    """A score test of trend and curve.

    Attributes:
        curve_weight: The curve's share of the test's level.
        n_absorbed: The degrees of freedom that the intercept and the covariates took.
        is_label: For each feature, whether it has unordered levels, and so no trend.
    """

    curve_weight: float
    n_absorbed: int
    is_label: np.ndarray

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
