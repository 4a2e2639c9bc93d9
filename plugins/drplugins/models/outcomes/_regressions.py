"""Three regressions of an outcome on a linear predictor eta = X b, which has no intercept.

Each returns the score residuals r_i, the derivatives of the log likelihood by eta_i. They have a
mean of 0 given any variable that does not act on the outcome, however it acts on censoring.

The likelihoods get a normal prior on b (Gelman et al. 2008), so that a term which separates the
samples has a finite coefficient. With standardised terms and ten events, it moves an ordinary
estimate by under 1%.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit, ndtri, stdtrit

from drframework import Floats, Indices
from drplugins.models.adjustment import NEGLIGIBLE

_PRIOR_SD = 5.0
_MOST_STEPS = 100

# From the parameters to the log likelihood, its gradient, and minus its Hessian.
Likelihood = Callable[[Floats], tuple[float, Floats, Floats]]


class Fit(NamedTuple):
    """A fitted regression.

    Attributes:
        coefficients: The b.
        half_widths: Those of their 95% intervals.
        residuals: The r.
        information: What each sample tells about a further coefficient, up to a common factor.
    """

    coefficients: Floats
    half_widths: Floats
    residuals: Floats
    information: Floats


def cox(terms: Floats, times: Floats, events: NDArray[np.bool_]) -> Fit:
    """Proportional hazards, with Efron's rule for tied times. The r are martingale residuals."""
    _, moment = np.unique(times, return_inverse=True)
    failures = np.sort(moment[events])
    n_tied = np.bincount(failures, minlength=moment.max() + 1)
    # Of d tied events, the k-th has k / d of the tied samples taken out of its risk set.
    gone = (np.arange(len(failures)) - np.searchsorted(failures, failures)) / n_tied[failures]

    def evaluate(b: Floats) -> tuple[float, Floats, Floats]:
        """The log likelihood, each sample's expected events, and each risk set's mean terms."""
        eta = terms @ b
        risks = np.exp(np.maximum(eta - eta.max(), -500))
        weighted = risks[:, None] * np.c_[np.ones(len(eta)), terms]
        present, tied = np.zeros((2, len(n_tied), weighted.shape[1]))
        np.add.at(present, moment, weighted)
        np.add.at(tied, moment[events], weighted[events])
        sums = np.cumsum(present[::-1], axis=0)[::-1][failures] - gone[:, None] * tied[failures]
        hazards, spared = (np.bincount(failures, w / sums[:, 0], len(n_tied)) for w in (1, gone))
        expected = risks * (np.cumsum(hazards)[moment] - events * spared[moment])
        value = np.log(risks[events]).sum() - np.log(sums[:, 0]).sum()
        return value, expected, sums[:, 1:] / sums[:, :1]

    def likelihood(b: Floats) -> tuple[float, Floats, Floats]:
        value, expected, means = evaluate(b)
        return value, (events - expected) @ terms, (terms.T * expected) @ terms - means.T @ means

    b, half_widths = _maximum(likelihood, np.zeros(terms.shape[1]), terms.shape[1])
    expected = evaluate(b)[1]
    return Fit(b, half_widths, events - expected, expected)


def proportional_odds(terms: Floats, classes: Indices) -> Fit:
    """logit P(class <= k) = a_k - eta, for classes 0, 1, ... that all occur (McCullagh 1980).

    For two classes this is logistic regression, and r is the class less its probability.
    """
    n_terms, shares = terms.shape[1], np.cumsum(np.bincount(classes))[:-1] / len(classes)
    # The derivatives of each sample's lower and upper limit, a - eta, by the parameters.
    lower, upper = (
        np.c_[-terms, np.eye(len(shares) + 1, len(shares), k)[classes]] for k in (-1, 0)
    )

    def cumulative(parameters: Floats) -> Floats:
        """Samples x limits: the probability of a class below each, from 0 to 1."""
        limits = np.r_[-np.inf, parameters[n_terms:], np.inf]
        return expit(limits - (terms @ parameters[:n_terms])[:, None])

    def own_limits(parameters: Floats) -> Floats:
        return np.take_along_axis(cumulative(parameters), np.c_[classes, classes + 1], 1).T

    def likelihood(parameters: Floats) -> tuple[float, Floats, Floats]:
        low, high = own_limits(parameters)
        chances = np.maximum(high - low, 1e-100)
        at_low, at_high = low * (1 - low) / chances, high * (1 - high) / chances
        scores = at_high[:, None] * upper - at_low[:, None] * lower
        information = scores.T @ scores
        information -= (upper.T * (at_high * (1 - 2 * high))) @ upper
        information += (lower.T * (at_low * (1 - 2 * low))) @ lower
        return np.log(chances).sum(), scores.sum(axis=0), information

    parameters, half_widths = _maximum(likelihood, np.r_[np.zeros(n_terms), logit(shares)], n_terms)
    variances = (1 - np.sum(np.diff(cumulative(parameters)) ** 3, axis=1)) / 3
    residuals = own_limits(parameters).sum(axis=0) - 1
    return Fit(parameters[:n_terms], half_widths[:n_terms], residuals, variances)


def least_squares(terms: Floats, values: Floats) -> Fit:
    """The variance of b is White's sandwich (HC3), and never less than with equal variances."""
    design = np.c_[terms, np.ones(len(values))]
    weights = np.linalg.pinv(design)
    residuals, leverages = values - design @ (weights @ values), np.vecdot(design, weights.T)
    df = max(len(values) - leverages.sum(), 1)
    pooled = np.vecdot(weights, weights) * (residuals @ residuals) / df
    robust = weights**2 @ (residuals / np.maximum(1 - leverages, NEGLIGIBLE)) ** 2
    half_widths = stdtrit(df, 0.975) * np.sqrt(np.maximum(pooled, robust))
    return Fit((weights @ values)[:-1], half_widths[:-1], residuals, np.ones(len(values)))


def _maximum(likelihood: Likelihood, start: Floats, n_terms: int) -> tuple[Floats, Floats]:
    """Newton's method with halved steps. The prior is on the first `n_terms` parameters."""
    precisions = np.where(np.arange(len(start)) < n_terms, _PRIOR_SD**-2, NEGLIGIBLE)

    def posterior(at: Floats) -> tuple[float, Floats, Floats]:
        value, gradient, information = likelihood(at)
        value -= float(precisions @ at**2) / 2
        return value, gradient - precisions * at, information + np.diag(precisions)

    at, (value, gradient, information) = start, posterior(start)
    for _ in range(_MOST_STEPS):
        step = np.linalg.solve(information, gradient)
        if step @ gradient < NEGLIGIBLE:
            break
        while (tried := posterior(at + step))[0] < value - NEGLIGIBLE:
            step /= 2
        at, (value, gradient, information) = at + step, tried
    return at, ndtri(0.975) * np.sqrt(np.diagonal(np.linalg.inv(information)))
