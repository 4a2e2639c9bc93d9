"""Best linear unbiased prediction (BLUP) from the mixed model: findings plus background.

The background's prediction is linear in the features, so it becomes one weight for each. A new
sample's prediction then depends on that sample alone.

Its interval is the jackknife's, from the errors with which the tested samples were predicted from
the others. Only those with the nearest predictions count, since a drug's sensitive lines vary far
more than the ones at its ceiling.
"""

from collections.abc import Sequence

import attrs
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from drframework import Floats
from drplugins.models.mixed._response import Response
from drplugins.models.mixed._whitened import Whitened

# An interval rests on an eighth of the samples, and on enough to have two beyond each of its ends.
_SHARE_OF_NEAREST, _FEWEST_BEYOND = 1 / 8, 2


@attrs.frozen(eq=False)
class Predictor:
    """The fitted model of one response, in a form that applies to any sample.

    Attributes:
        response: The transformation, which a prediction undoes.
        weights: Of the columns of the design's data, in their own units.
        intercept: Goes with those.
        curves: For each finding's column, its rising values and its effect at each.
        errors: Some quantiles of the errors of prediction, on the transformed scale.
        left_out: Each tested sample's prediction from the other samples; otherwise NaN.
        cv_correlation: Between those predictions and the response.
        left_out_means: The same predictions on the transformed scale.
    """

    response: Response
    weights: Floats
    intercept: float
    curves: dict[int, tuple[Floats, Floats]]
    errors: Floats
    left_out: Floats
    cv_correlation: float
    left_out_means: Floats

    def effect(self, column: int, values: Floats) -> Floats:
        """A finding's part of the transformed response. It is flat beyond the values seen."""
        return np.interp(values, *self.curves[column])

    def predict(self, values: Floats) -> Floats:
        """The mean response of samples x columns, in its own units."""
        return self.response.expected(self.means(values), self.errors)

    def means(self, values: Floats) -> Floats:
        """The mean of the transformed response."""
        effects = sum(self.effect(column, values[:, column]) for column in self.curves)
        return self.intercept + values @ self.weights + effects

    def interval(self, means: Floats, level: float) -> tuple[Floats, Floats]:
        """The ends, in the response's units, between which this share of such samples respond."""
        response, tail = self.response, (1 - level) / 2
        order = np.argsort(self.left_out_means)[: response.is_tested.sum()]
        known = self.left_out_means[order]
        count = min(int(max(len(known) * _SHARE_OF_NEAREST, _FEWEST_BEYOND / tail)), len(known))
        windows = sliding_window_view(response.rows[0, order] - known, count)
        # Weibull's positions cover at their level on average, however few errors there are.
        errors = np.quantile(windows, [tail, 1 - tail], axis=1, method="weibull")
        nearest = np.searchsorted((known[: len(known) - count] + known[count:]) / 2, means)
        low, high = response.in_units(means + errors[:, nearest]).clip(*response.levels[[0, -1]])
        return low, high


def left_out_predictions(fit: Whitened, response: Response, findings: Sequence[int]) -> Floats:
    """For each tested sample, on the transformed scale. Only the choice of findings is given."""
    design, present, fixed = fit.design, fit.background.likelihood.present, [response.rows[:0]]
    for feature, term in zip(sorted(findings), fit.terms(findings).plain, strict=True):
        is_trend = np.array_equal(term, design.functions[0, feature])
        fixed.append(design.curves(feature)[: 1 if is_trend else None])
    errors = fit.background.left_out_residuals(response.rows[:1], np.vstack(fixed))[0]
    # Leaving a sample out moves the mean away from it, which would pass for negative correlation.
    predictions = np.full(len(response.is_tested), np.nan)
    predictions[present] = response.rows[0, present] - errors * (1 - 1 / len(present))
    return np.where(response.is_tested, predictions, np.nan)


def cv_correlation(response: Response, left_out: Floats) -> float:
    """Pearson's, in the response's own units; 0 if the predictions do not vary."""
    tested = response.is_tested
    if np.ptp(left_out[tested]) < 1e-4:
        return 0.0
    predicted = response.expected(left_out[tested], _errors(response, left_out))
    return float(np.corrcoef(predicted, response.in_units(response.rows[0, tested]))[0, 1])


def predictor(fit: Whitened, response: Response, findings: Sequence[int]) -> Predictor:
    """Turn a fit into weights."""
    design, spectrum, tested = fit.design, fit.design.spectrum, response.is_tested
    data, in_background, terms = design.data, design.in_background, fit.terms(findings)
    slopes = np.linalg.lstsq(terms.whitened.T, fit.outcomes[0])[0]
    effects = slopes[:, None] * terms.plain
    dual = fit.background.transposed(fit.outcomes[:1] - slopes @ terms.whitened)[0]
    # The kernel's eigenvector u is Z'Z u over its eigenvalue, so a sum of them is linear in Z.
    gains = fit.background.excess / (spectrum.eigenvalues * spectrum.scale)
    combination = (gains * (spectrum.components @ dual)).astype(np.float32) @ spectrum.components
    weights = np.zeros(data.n_variables)
    weights[in_background] = (design.functions[0] @ combination)[in_background]
    weights[in_background] /= design.lengths[in_background]

    left = response.rows[0] - effects.sum(axis=0) - data.values @ weights
    given = np.c_[np.ones(data.n_samples), data.values[:, design.n_features :]]
    centre = np.r_[0, given[tested, 1:].mean(axis=0)]  # An unseen level then gets the mean.
    fitted = np.linalg.lstsq(given[tested] - centre, left[tested], rcond=1e-8)[0]
    weights[design.n_features :] = fitted[1:]
    curves = {}
    for column, effect in zip(sorted(findings), effects, strict=True):
        values, first = np.unique(data.column(column)[tested], return_index=True)
        curves[column] = values, effect[tested][first]
    left_out = left_out_predictions(fit, response, findings)
    errors = _errors(response, left_out)
    return Predictor(
        response=response,
        weights=weights,
        intercept=float(fitted[0] - centre @ fitted),
        curves=curves,
        errors=errors,
        left_out=response.expected(left_out, errors),
        cv_correlation=cv_correlation(response, left_out),
        left_out_means=left_out,
    )


def _errors(response: Response, left_out: Floats) -> Floats:
    return np.nanquantile(response.rows[0] - left_out, (np.arange(50) + 0.5) / 50)
