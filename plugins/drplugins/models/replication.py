"""A one-sided test, in a second screen, of the relation that a finding has in the first.

Feature and response are replaced by their normal scores, so the screens need no common unit and a
few extreme samples cannot decide. An amplified gene acts only in its few highest samples, which a
linear trend would miss. So the feature is passed through the linear spline that fits the first
screen, and the second screen tests the slope on that prediction.

Let x be the prediction's residuals on the variables held fixed, e the residuals of the whole
regression, h its leverages and df its degrees of freedom. The slope's variance is the larger of

    e'e / (df x'x)    and    sum(x^2 e^2 / (1 - h)) / (x'x)^2.

The second (HC2) is valid where groups of samples differ in variance, and the first protects where
a few mutants make the second noisy. The slope over its standard error is compared with Student's t.
"""

from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np
import pandas as pd
from scipy.optimize import nnls
from scipy.special import stdtr

from drframework import Floats, InputError, ci_test, hookimpl, normal_scores
from drplugins.models.adjustment import NEGLIGIBLE, Adjustment, Column, as_numbers, regress

PLUGIN_API = 1

# The same minimum as for any analysis.
_FEWEST_SAMPLES = 20
# With one or two mutants the test has almost no power, so a failure would say nothing.
_FEWEST_CARRIERS = 3
# The spline's knots in normal scores: the median, the quartiles and the outer twentieths.
_KNOTS = np.array([-np.inf, -1.64, -0.67, 0.0, 0.67, 1.64, np.inf])
# Each slope of a monotone spline is at least this share of the steepest, so it creates no ties.
_LEAST_SLOPE = 0.02
# An unconstrained spline reaches this nominal p-value by chance about once in 1,000. If it does not
# reach it, the finding is taken to be an effect on the variance or an interaction.
_CLEAR_CURVE = 1e-6


@attrs.frozen(eq=False)
class Expectation:
    """What the first screen predicts for the second.

    Attributes:
        slopes: The spline's slope between each pair of knots; None if no curve describes it.
    """

    slopes: Floats | None

    def has_direction(self, response: Column) -> bool:
        """Whether the test on this response is one-sided, and so needs the scales aligned."""
        return self.slopes is not None and not _is_unordered(response)

    def test(
        self, feature: Floats, response: Column, given: Sequence[Column], scale_sign: int
    ) -> tuple[float, float | None]:
        """Test the finding in the second screen. Without a direction, any dependence counts.

        Args:
            feature: Its values there, without gaps.
            response: The response of the same samples, without gaps.
            given: The variables to hold fixed, which may have gaps.
            scale_sign: 1 if the two responses run the same way and -1 if they run opposite ways.
                With 0, which means that this is unknown, the test is two-sided.

        Returns:
            The p-value and, of a one-sided test, the partial correlation in the expected direction.

        Raises:
            InputError: These data cannot test the finding. The message is the reason.
        """
        if (n_samples := len(feature)) < _FEWEST_SAMPLES:
            raise InputError(f"only {n_samples} lines have both the response and the feature")
        x, y = normal_scores(feature), normal_scores(as_numbers(response))
        if n_samples - np.unique(x, return_counts=True)[1].max() < _FEWEST_CARRIERS:
            raise InputError(f"fewer than {_FEWEST_CARRIERS} lines differ in the feature")
        if not np.ptp(y):
            raise InputError("the response is constant")
        terms = Adjustment(on_ranks=True).fit(given, n_samples).terms
        slopes = self.slopes if self.has_direction(response) else None
        result = trend(x if slopes is None else _segments(x) @ slopes, y, terms)
        if result is None:
            raise InputError("too little is left once the conditioning set is held fixed")
        if slopes is None:
            varying = terms[:, np.ptp(terms, axis=0) > 0]
            return ci_test(x, response, varying if varying.size else None).pvalue, None
        if not scale_sign:
            return min(2 * min(result.rising, result.falling), 1.0), None
        return result.rising if scale_sign > 0 else result.falling, scale_sign * result.correlation


@attrs.frozen
class Replication:
    """Fits a finding's curve in the first screen, for a test in the second.

    Examples:
        >>> x, noise, new_x, new_noise = np.random.default_rng(0).normal(size=(4, 100))
        >>> expected = Replication().fit(x, x + noise, [], sign=1)
        >>> expected.test(new_x, new_x + new_noise, [], scale_sign=1)[0] < 0.001
        True
    """

    def fit(
        self, feature: Floats, response: Column, given: Sequence[Column], sign: int
    ) -> Expectation:
        """Fit the curve. The arrays are as in `Expectation.test`, but of the first screen.

        With a `sign` of 1 or -1 the curve only rises or only falls, and is a straight line if there
        are too few samples to fit one. With 0 it may have any shape.
        """
        if _is_unordered(response):
            return Expectation(None)
        if len(feature) < _FEWEST_SAMPLES:
            return Expectation(np.full(len(_KNOTS) - 1, float(sign)) if sign else None)
        design = Adjustment(on_ranks=True).fit(given, len(feature))
        segments, y = _segments(normal_scores(feature)), normal_scores(as_numbers(response))
        adjusted = design.residuals(segments)
        # A segment without samples leaves only rounding error, which the fit would scale up.
        adjusted *= adjusted.std(axis=0) > NEGLIGIBLE
        if sign:
            slopes = nnls(adjusted, sign * y)[0]
            return Expectation(sign * np.maximum(slopes, _LEAST_SLOPE * slopes.max() or 1.0))
        slopes = np.linalg.lstsq(adjusted, y)[0]
        fit = trend(segments @ slopes, y, design.terms)
        return Expectation(slopes if fit and fit.rising < _CLEAR_CURVE else None)


class Trend(NamedTuple):
    """A partial correlation, and the one-sided p-values for a positive and a negative slope."""

    correlation: float
    rising: float
    falling: float


def trend(feature: Floats, response: Floats, terms: Floats) -> Trend | None:
    """The test given `terms`, which hold an intercept; None if they leave too little to test."""
    fit = regress(feature, response, terms)
    if fit is None or fit.y @ fit.y <= NEGLIGIBLE * (response @ response):
        return None
    x, y, slope, leverages, df = fit
    errors = y - slope * x
    pooled = errors @ errors / (df * (x @ x))
    robust = np.sum((x * errors) ** 2 / np.maximum(1 - leverages, NEGLIGIBLE)) / (x @ x) ** 2
    t = slope / np.sqrt(max(pooled, robust, np.finfo(float).tiny))
    correlation = x @ y / np.sqrt((x @ x) * (y @ y))
    return Trend(float(correlation), float(stdtr(df, -t)), float(stdtr(df, t)))


def _segments(x: Floats) -> Floats:
    """The spline's basis. Each column follows x between two knots, and is constant outside them."""
    return np.clip(x[:, None], _KNOTS[:-1], _KNOTS[1:])


def _is_unordered(response: Column) -> bool:
    if not isinstance(response, pd.Categorical):
        return False
    return len(response.categories) > 2 and not response.ordered


@hookimpl
def drframework_models() -> dict[str, type[Replication]]:
    return {"replication": Replication}
