"""Tests of linear trends in a response, for scores that are skewed and groups that are unequal.

The response y is replaced by its normal scores, and related samples by their mean. Let x be a
score's residuals on all that is held fixed, at unit length, e the residuals of the whole
regression, h its leverages and df its degrees of freedom. The statistic x'y is tested twice, and
the larger p-value counts.

- With the pooled variance e'e / df, against Student's t with df degrees of freedom.
- With the variance sum(x^2 e^2 / (1 - h)), which is HC2, against t with 1 / sum(x^4) degrees of
  freedom. That is Satterthwaite's number, and is small for a score that a few samples carry.

The first holds where a skewed response makes the second too small, and the second holds where
groups of samples differ in variance.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.special import ndtri, stdtr

from drframework import Floats, Indices, normal_scores
from drplugins._numerics.rows import project_out, span, unit_rows
from drplugins.models.adjustment import NEGLIGIBLE, Adjustment, Column

FEWEST_DEGREES_OF_FREEDOM = 10
# Scores are stored in single precision, so a smaller share of one's variance is rounding.
_LEAST_SHARE = 1e-6


class Trends(NamedTuple):
    """An entry for each score, which is NaN if it could not be tested.

    Attributes:
        z: The normal deviate of the two-sided p-value, with the sign of the trend.
        correlation: The partial correlation.
        variance_share: Of the response's normal scores, beyond all that is held fixed.
    """

    z: Floats
    correlation: Floats
    variance_share: Floats

    @classmethod
    def untested(cls, count: int) -> Self:
        """All NaN."""
        return cls(*np.full((3, count), np.nan))


@attrs.frozen(eq=False)
class TrendModel:
    """One response and what is held fixed, ready to test any scores.

    Attributes:
        means: Units x samples. It averages related samples, and leaves out the untested.
        basis: Orthonormal rows that span the covariates' terms.
        response: The normal scores, less their mean.

    Examples:
        >>> a, b, noise = np.random.default_rng(0).normal(size=(3, 200))
        >>> model, scores = TrendModel.fit(a + noise), np.c_[a, a + b]
        >>> (model.separately(scores).z > 4).tolist(), (model.jointly(scores).z > 4).tolist()
        ([True, True], [True, False])
    """

    means: sparse.csr_array
    basis: Floats
    response: Floats

    @classmethod
    def fit(
        cls,
        response: Floats,
        given: Sequence[Column] = (),
        units: Indices | None = None,
        *,
        transform: bool = True,
        n_pieces: int = 3,
    ) -> Self:
        """Prepare the tests.

        Args:
            response: NaN for a sample that is not to be used.
            given: The covariates. Numbers get a line and a spline of ranks, and gaps an indicator.
            units: A label for each sample, which related samples share.
            transform: Whether to take normal scores, which an outcome's residuals must not get.
            n_pieces: Those of each spline.
        """
        rows = np.flatnonzero(~np.isnan(response))
        if not len(rows):
            return cls(sparse.csr_array((0, len(response))), np.empty((0, 0)), np.empty(0))
        labels = rows if units is None else units[rows]
        _, unit, sizes = np.unique(labels, return_inverse=True, return_counts=True)
        means = sparse.csr_array((1 / sizes[unit], (unit, rows)), (len(sizes), len(response)))
        given = [column[rows] for column in given]
        splines = Adjustment(piecewise=True, on_ranks=True, n_pieces=n_pieces).fit(given, len(rows))
        # Ranks alone would miss what a few high values do, such as a mutation burden's.
        lines = Adjustment().fit([c for c in given if isinstance(c, np.ndarray)], len(rows))
        terms = np.hstack([splines.terms, lines.terms[:, 1:]])
        y = normal_scores(means @ response) if transform else means @ response
        return cls(means, span((means[:, rows] @ terms).T), y - y.mean())

    def holding(self, scores: Floats) -> Self:
        """The model with linear terms for these samples x scores among its covariates."""
        if not (len(self.response) and scores.shape[1]):
            return self
        return attrs.evolve(self, basis=np.vstack([self.basis, span(self._adjusted(scores)[0])]))

    @property
    def residuals(self) -> Floats:
        """Each sample's share of its unit's residual on the covariates, and 0 if it is untested."""
        if not len(self.response):
            return np.zeros(self.means.shape[1])
        return self.means.T @ project_out(self.response, self.basis)

    def jointly(self, scores: Floats) -> Trends:
        """Test each column of samples x scores given the covariates and all the other columns."""
        if len(self.response) - len(self.basis) - scores.shape[1] < FEWEST_DEGREES_OF_FREEDOM:
            return Trends.untested(scores.shape[1])
        rows, is_tested = self._adjusted(scores)
        if not is_tested.any():
            return Trends.untested(scores.shape[1])
        # The rows of the pseudo-inverse are each score's residuals on the others.
        x = unit_rows(np.linalg.inv(rows @ rows.T + NEGLIGIBLE * np.eye(len(rows))) @ rows)
        basis = np.vstack([self.basis, span(rows)])
        errors, leverages = project_out(self.response, basis), np.sum(basis**2, axis=0)
        return self._trends(x, errors, leverages, len(errors) - len(basis), is_tested)

    def separately(self, scores: Floats) -> Trends:
        """Test each column of samples x scores given the covariates alone."""
        if (df := len(self.response) - len(self.basis) - 1) < FEWEST_DEGREES_OF_FREEDOM:
            return Trends.untested(scores.shape[1])
        x, is_tested = self._adjusted(scores)
        errors = project_out(self.response, self.basis) - (x @ self.response)[:, None] * x
        return self._trends(x, errors, np.sum(self.basis**2, axis=0) + x**2, df, is_tested)

    def _adjusted(self, scores: Floats) -> tuple[Floats, NDArray[np.bool_]]:
        """The unit residuals of the scores that the covariates leave any of, and which."""
        rows = np.ascontiguousarray((self.means @ scores).T, float)
        rows = unit_rows(rows - rows.mean(axis=1, keepdims=True))
        rows = project_out(rows, self.basis)
        is_tested = np.vecdot(rows, rows) > _LEAST_SHARE
        return unit_rows(rows[is_tested]), is_tested

    def _trends(
        self, x: Floats, errors: Floats, leverages: Floats, df: int, is_tested: NDArray[np.bool_]
    ) -> Trends:
        trends, total = Trends.untested(len(is_tested)), self.response @ self.response
        left = project_out(self.response, self.basis)
        if left @ left <= NEGLIGIBLE * total:
            return trends
        statistics, squares, weights = x @ self.response, errors**2, x**2
        unexplained = np.maximum(squares.sum(axis=-1), NEGLIGIBLE * total)
        robust = np.vecdot(weights, squares / np.maximum(1 - leverages, NEGLIGIBLE))
        robust_df = 1 / np.maximum(np.vecdot(weights, weights), 1 / df)
        tails = np.maximum(
            stdtr(df, -np.abs(statistics) / np.sqrt(unexplained / df)),
            stdtr(robust_df, -np.abs(statistics) / np.sqrt(np.maximum(robust, NEGLIGIBLE))),
        )
        trends.z[is_tested] = np.sign(statistics) * -ndtri(np.maximum(tails, np.finfo(float).tiny))
        trends.correlation[is_tested] = statistics / np.sqrt(statistics**2 + unexplained)
        trends.variance_share[is_tested] = statistics**2 / total
        return trends
