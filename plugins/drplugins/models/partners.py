"""The genes that go with one gene, and what accounts for each of those correlations.

Let x and y be two genes' residuals given depth and the covariates, each of length 1.

1. `correlations` gives r = sum_i x_i y_i for every gene, in one pass over the matrix.
2. `pvalues` tests r. Sparse genes share their variance, since both are noisy in shallow cells, and
   a few cells can carry all of r. With [.] the fit to depth and the covariates, r has the null
   variance v = sum_i [x^2]_i y_i^2, and g^2 = (sum_i [x^4]_i y_i^4) / v^2 - 9 / n measures its
   tail. That is taken to be the tail of a Poisson variable of skewness g, as for the members of a
   programme. With u = g |r| / sqrt(v), the normal deviate is sqrt(2 (1 + u) log(1 + u) - 2 u) / g.
3. `explain` holds programmes and genes fixed, by forward selection, while r falls clearly.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from drframework import Floats, Indices
from drplugins._numerics.rows import project_out, projected, residuals, span, unit_rows
from drplugins.models.adjustment import Adjustment, Column
from drplugins.models.programs import Rows, Scaling, survey

# A gene with a smaller share of its variance left is a covariate, but for rounding in float32.
_NOTHING_LEFT = 1e-5
_LEAST_SKEWNESS = 1e-3
# An explanation names at most this many, each of which takes away this share of the correlation.
_MOST_NAMED, _LEAST_FALL = 5, 0.05


class Explanation(NamedTuple):
    """The candidates that account for a correlation, and what they leave of it.

    Attributes:
        chosen: Their places, the most important first.
        partial_correlation: The pair's, given those.
        is_complete: Whether they leave at most a quarter, or at most half and no more than chance.
    """

    chosen: list[int]
    partial_correlation: float
    is_complete: bool


@attrs.frozen(eq=False)
class PartnerModel:
    """A matrix of samples x genes, given depth and covariates. Vectors over samples are rows.

    Attributes:
        X: The matrix, which is read a few rows at a time.
        depth: Each sample's, or None.
        scaling: That of the genes which vary; it takes the depth out.
        covariates: An orthonormal basis of the covariates, given depth.
        design: An orthonormal basis of the constant, the depth and the covariates.

    Examples:
        >>> X = np.random.default_rng(0).normal(size=(500, 3)).cumsum(axis=1)  # A chain.
        >>> model = PartnerModel.fit(X)
        >>> first, middle, last = model.residuals(model.standardized(np.arange(3)))
        >>> model.explain(first, last, middle[None], level=0.01).chosen
        [0]
    """

    X: Rows
    depth: Floats | None
    scaling: Scaling
    covariates: Floats
    design: Floats

    @classmethod
    def fit(
        cls,
        X: Rows,
        *,
        depth: Floats | None = None,
        counts: bool = False,
        covariates: Sequence[Column] = (),
    ) -> Self:
        """Scale the genes as the programme model does."""
        additive, n_samples = Adjustment(piecewise=True), X.shape[0]
        terms = additive.fit(covariates, n_samples).terms
        given_depth = survey(terms, depth, counts=False).scaling.matrix(terms, depth)
        design = additive.fit([*covariates, *([] if depth is None else [np.log(depth)])], n_samples)
        scaling = survey(X, depth, counts=counts).scaling
        return cls(X, depth, scaling, span(given_depth.T), span(design.terms.T))

    def standardized(self, genes: Indices) -> Floats:
        """These columns given depth, with a variance of 1. A constant one is 0."""
        varies = np.isin(genes, self.scaling.genes)
        scaling = self.scaling.of_genes(np.searchsorted(self.scaling.genes, genes[varies]))
        values = np.zeros((len(genes), self.X.shape[0]))
        values[varies] = scaling.matrix(self.X, self.depth).T
        return values

    def residuals(self, standardized: Floats) -> Floats:
        """Genes or scores, given the covariates too and of length 1. A covariate is 0."""
        centred = standardized - standardized.mean(axis=1, keepdims=True)
        left = project_out(centred, self.covariates)
        return unit_rows(left * (np.mean(left**2, axis=1, keepdims=True) > _NOTHING_LEFT))

    def correlations(self, x: Floats) -> Floats:
        """That of a residual with each column; NaN for a constant column or a covariate."""
        scores = np.vstack([x, self.covariates]).T * np.sqrt(len(x))
        products = self.scaling.covariances(self.X, self.depth, scores)
        left = 1 - np.sum(products[:, 1:] ** 2, axis=1)
        result = np.full(self.X.shape[1], np.nan)
        result[self.scaling.genes] = (
            products[:, 0] / np.where(left > _NOTHING_LEFT, left, np.nan) ** 0.5
        )
        return result

    def pvalues(self, x: Floats, others: Floats) -> Floats:
        """The two-sided p-value of the correlation of a residual with each of the others."""
        squares, n = others**2, len(x)
        second, fourth = projected(np.vstack([x**2, x**4]), self.design)
        # The fitted moments are noisy, so they may only make a test stricter.
        variances = np.maximum(squares @ second, 1 / max(n - len(self.design), 1))
        tails = np.maximum(squares**2 @ fourth, np.sum(squares**2, axis=1) * np.mean(x**4))
        skewness = np.sqrt(np.maximum(tails / variances**2 - 9 / n, _LEAST_SKEWNESS**2))
        tilts = skewness * np.abs(others @ x) / np.sqrt(variances)
        deviates = np.sqrt(2 * np.maximum((1 + tilts) * np.log1p(tilts) - tilts, 0)) / skewness
        return 2 * ndtr(-deviates)

    def explain(self, x: Floats, y: Floats, candidates: Floats, level: float) -> Explanation:
        """Choose among residuals. What is left is chance if its p-value is above `level`."""
        whole, error = abs(float(x @ y)), len(x) ** -0.5
        pair, chosen = np.vstack([x, y]), list[int]()
        while len(candidates) and len(chosen) < _MOST_NAMED:
            now, (with_x, with_y) = pair[0] @ pair[1], pair @ candidates.T
            left = (1 - with_x**2) * (1 - with_y**2)
            after = np.abs(now - with_x * with_y) / np.sqrt(np.maximum(left, _NOTHING_LEFT))
            after[left <= _NOTHING_LEFT] = np.inf  # A copy of either gene explains nothing.
            best = int(after.argmin())
            if abs(now) < 2 * error or abs(now) - after[best] < max(_LEAST_FALL * whole, error):
                break
            chosen.append(best)
            pair, candidates = (
                unit_rows(project_out(rows, candidates[[best]])) for rows in (pair, candidates)
            )
        partial = float(pair[0] @ pair[1])
        share = 1 / 2 if self.pvalues(pair[0], pair[1:])[0] > level else 1 / 4
        return Explanation(chosen, partial, bool(chosen) and abs(partial) <= share * whole)


def partial_correlation(x: Floats, y: Floats, given: Floats) -> float:
    """That of two residuals, given all of these rows."""
    first, second = unit_rows(residuals(np.vstack([x, y]), given))
    return float(first @ second)


def beyond_chance(pvalues: Floats, n_tests: int, alpha: float) -> NDArray[np.bool_]:
    """Benjamini and Hochberg's discoveries, if the rest of the `n_tests` have a p-value of 1."""
    rising = np.sort(pvalues)
    passes = rising <= alpha * np.arange(1, len(rising) + 1) / n_tests
    return pvalues <= rising[passes].max(initial=-1)


def scores_without(scores: Floats, weights: Floats, standardized: Floats) -> Floats:
    """Programmes' scores less the part of some genes, whose weights are genes x programmes.

    A pair that helps to make a score would otherwise help to explain itself.
    """
    return np.nan_to_num(scores) - weights.T @ standardized
