"""The response and a few features after whitening, where the model is a plain regression.

With x and e whitened for the background, and d_i the noise scale of sample i, a trend's score is

    z = sum_i x_i e_i / sqrt(sum_i x_i^2 d_i^2).

The scales enter only the variance. Weighting by 1 / d would discard the samples that carry an
effect, since a drug's few sensitive lines are what makes their group's variance large.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from drframework import Floats
from drplugins._numerics.rows import (
    CURVE_WIDTH,
    orthonormal_curves,
    project_out,
    residuals,
    span,
    unit_rows,
)
from drplugins._numerics.tails import chi2_logsf
from drplugins.models.mixed._background import Background
from drplugins.models.mixed._design import Design

#: The p-value below which a departure from a straight line counts as clear.
CLEAR = 0.01


class Terms(NamedTuple):
    """One row for each finding: its trend, or its fitted curve where that fits clearly better."""

    plain: Floats
    whitened: Floats


class Regression(NamedTuple):
    """Rows whose ordinary score test is the model's: x d against e / d.

    Attributes:
        curves: Features x functions x samples, without the findings, times d.
        outcomes: The whitened response, or each class's indicator, over d.
        given: The findings' terms, over d. The trends of the curved ones follow, since a test
            may look for a product with them.
        sources: The finding that each row of `given` belongs to.
    """

    curves: Floats
    outcomes: Floats
    given: Floats
    sources: list[int]


class Whitened:
    """One fit of the background. Features are whitened when they are first asked for.

    Attributes:
        held: The features that the background was fitted with.
        outcomes: The whitened rows of the response.
        scales: Each tested sample's noise scale d, with a mean square near 1.
    """

    def __init__(
        self, design: Design, background: Background, outcomes: Floats, held: Sequence[int]
    ) -> None:
        self.held = list(held)
        self.design, self.background, self.df = design, background, background.likelihood.df
        self.outcomes = background.whiten(outcomes)
        self.scales = np.ones(self.outcomes.shape[1])
        self._curves: dict[int, Floats] = {}
        self._terms: dict[int, Terms] = {}
        self._curved: set[int] = set()
        self._bases: dict[frozenset[int], Floats] = {}

    def fit_scales(self, weight: float, prior_of_none: float) -> None:
        """Predict each sample's squared residual from the others', by the same mixed model.

        The held features' effects are taken out first, so that none passes for noise.

        Args:
            weight: The prediction's, against that of a variance common to all samples.
            prior_of_none: As in `Likelihood.fit`.
        """
        likelihood = self.background.likelihood
        squares = np.mean(project_out(self.outcomes, self.basis(self.held)) ** 2, axis=0)
        squares /= squares.mean() + 1e-30
        row = np.zeros((1, self.design.data.n_samples))
        row[0, likelihood.present] = squares
        background = Background(likelihood, likelihood.fit(row, row[:0], prior_of_none))
        predicted = squares - background.left_out_residuals(row)[0]
        variances = 1 + weight * (predicted - 1)
        if n_terms := len(likelihood.spectrum.covariates) - 1:
            # Given groups are known, so their part is only shrunk as James and Stein would.
            plain = Background(likelihood)
            within = np.sum(plain.whiten(row) ** 2)
            between = max(np.sum((squares - 1) ** 2) - within, 1e-30)
            kept = max(1 - within / max(self.df, 1) / (between / n_terms), 0)
            variances += (kept - weight) * (squares - plain.left_out_residuals(row)[0] - 1)
        self.scales = np.sqrt(np.maximum(variances, 1 - weight))

    def curves(self, features: Sequence[int]) -> Floats:
        """Features x functions x samples. Zeros pad the functions to those of the widest."""
        if new := {k: self.design.curves(k) for k in features if k not in self._curves}:
            white = self.background.whiten(np.vstack(list(new.values())))
            # What is left of a feature that is constant in the tested samples is rounding error.
            white *= np.vecdot(white, white)[:, None] > 1e-8
            ends = np.cumsum([len(rows) for rows in new.values()])
            self._curves.update(zip(new, np.split(white, ends[:-1]), strict=True))
        chosen = [self._curves[k] for k in features]
        width = max(map(len, chosen), default=0)
        padded = np.zeros((len(chosen), max(width, CURVE_WIDTH), len(self.scales)), np.float32)
        for place, rows in enumerate(chosen):
            padded[place, : len(rows)] = rows
        return padded

    def trends(self, features: Sequence[int]) -> Floats:
        """Features x samples."""
        return self.curves(features)[:, 0]

    def terms(self, findings: Collection[int]) -> Terms:
        """The findings' rows, in rising order of the features."""
        features = sorted(findings)
        for feature in features:
            if feature not in self._terms:
                self._fit_term(feature)
        plain, white = ([self._terms[k][side] for k in features] for side in (0, 1))
        n_all, n_tested = self.design.data.n_samples, len(self.scales)
        return Terms(np.reshape(plain, (-1, n_all)), np.reshape(white, (-1, n_tested)))

    def basis(self, findings: Collection[int]) -> Floats:
        """Orthonormal rows that span the findings' whitened terms."""
        if (key := frozenset(findings)) not in self._bases:
            self._bases[key] = span(self.terms(findings).whitened)
        return self._bases[key]

    def regression(self, features: Sequence[int], given: Collection[int]) -> Regression:
        """What a test of these features, each given all of `given`, needs."""
        curves = project_out(self.curves(features), self.basis(given).astype(np.float32))
        curves *= self.scales.astype(np.float32)
        curved = sorted(self._curved.intersection(given))
        terms = np.vstack([self.terms(given).whitened, self.trends(curved)]) / self.scales
        return Regression(curves, self.outcomes / self.scales, terms, [*sorted(given), *curved])

    def _fit_term(self, feature: int) -> None:
        """Choose between the feature's trend and its curve, given the other held features."""
        held = [k for k in self.held if k != feature]
        others = self.trends(held).astype(np.float64)
        for place, other in enumerate(held):
            if other in self._terms:
                others[place] = self._terms[other].whitened
        rows, curves = self.design.curves(feature), self.curves([feature])[0].astype(np.float64)
        own, left = np.split(residuals(np.vstack([curves, self.outcomes]), others), [len(curves)])
        basis = orthonormal_curves(own[None])[0]
        left = best_explained(left, basis)
        weights = np.eye(len(curves))[0]
        df = self.df - len(others) - 1
        if self.design.data.categorical[feature] or is_clear(
            basis[1:], project_out(left, basis[:1]), df
        ):
            weights = unit_rows(np.linalg.lstsq(own.T, left, rcond=1e-4)[0])
            self._curved.add(feature)
        self._terms[feature] = Terms(weights[: len(rows)] @ rows, weights @ curves)


def best_explained(outcomes: Floats, basis: Floats) -> Floats:
    """Of several classes' residuals, the one that these orthonormal rows explain best."""
    if len(outcomes) == 1:
        return outcomes[0]
    return outcomes[np.sum((unit_rows(outcomes) @ basis.T) ** 2, axis=1).argmax()]


def is_clear(rows: Floats, residual: Floats, df: int) -> bool:
    """Whether these orthonormal rows explain more of the residual than chance would."""
    share, count = np.sum((rows @ unit_rows(residual)) ** 2), np.count_nonzero(rows.any(axis=1))
    return bool(count and chi2_logsf(df * share, count) < np.log(CLEAR))
