"""Our short form of SuSiE-inf (Cui et al. 2024), susieR's `unmappable_effects="inf"`.

The response is a sum of single effects, a tiny normal effect of every column, and noise. Along the
eigenvectors of xx', the last two are independent, with variance `noise + background * eigenvalue`.
Columns are standardised, responses centred. The constants are susieR's defaults.
"""

from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize, special

N_EFFECTS = 10
COVERAGE = 0.95
LEAST_PURITY = 0.5
_MOST_SWEEPS = 100
_TOLERANCE = 1e-3


class SingleEffect(NamedTuple):
    """For each column, the chance that it holds the effect, and the slope's posterior if so."""

    chance: np.ndarray
    mean: np.ndarray
    variance: np.ndarray


def log_bayes_factors(scores, information, prior):
    return (scores**2 / (information + 1 / prior) - np.log1p(prior * information)) / 2


def single_effect(scores, information):
    """The posterior under the likeliest prior variance, which is 0 if no effect is likelier."""

    def deviance(log_prior):
        # SciPy's logsumexp would take most of the fit's time.
        logs = log_bayes_factors(scores, information, np.exp(log_prior))
        return -logs.max() - np.log(np.exp(logs - logs.max()).sum())

    best = optimize.minimize_scalar(deviance, bounds=(-20, 2), options={"xatol": 1e-3})
    if -best.fun <= np.log(len(scores)):
        return SingleEffect(np.full(len(scores), 1 / len(scores)), 0 * scores, 0 * scores)
    variance = 1 / (information + np.exp(-best.x))
    chance = special.softmax(log_bayes_factors(scores, information, np.exp(best.x)))
    return SingleEffect(chance, scores * variance, variance)


def by_moments(eigenvalues, squares):
    """Each direction's variance, from the line of the expected squared residuals."""
    background, noise = np.polyfit(eigenvalues, squares, 1)
    if min(background, noise) <= 0:
        return without_background(eigenvalues, squares)
    return noise + background * eigenvalues


def by_likelihood(eigenvalues, squares):
    def variances(log_ratio):
        shape = 1 + np.exp(log_ratio) * eigenvalues / eigenvalues.mean()
        return shape * np.mean(squares / shape)

    best = optimize.minimize_scalar(lambda ratio: np.log(variances(ratio)).sum(), bounds=(-10, 5))
    return variances(best.x)


def without_background(eigenvalues, squares):
    """Gives plain SuSiE."""
    return np.full(len(squares), squares.mean())


def fit(x, y, estimate):
    """The single effects, by coordinate ascent. `estimate` updates the variances."""
    eigenvalues, vectors = linalg.eigh(x @ x.T, driver="evd")
    # Centring leaves no variance along the constant, whose eigenvalue is the least.
    eigenvalues, vectors = np.maximum(eigenvalues[1:], 0), vectors[:, 1:]
    x, y = vectors.T @ x, y @ vectors
    squared, variances = x**2, without_background(eigenvalues, y**2)
    fitted, effects = np.zeros((N_EFFECTS, len(y))), [None] * N_EFFECTS
    chances = np.zeros((N_EFFECTS, x.shape[1]))
    for _ in range(_MOST_SWEEPS):
        information = (1 / variances) @ squared
        for place, own in enumerate(fitted):
            residual = y - fitted.sum(axis=0) + own
            effects[place] = effect = single_effect((residual / variances) @ x, information)
            own[:] = x @ (effect.chance * effect.mean) if effect.mean.any() else 0
        second_moments = sum(one.chance * (one.mean**2 + one.variance) for one in effects)
        spread = squared @ second_moments - np.sum(fitted**2, axis=0)
        variances = estimate(eigenvalues, (y - fitted.sum(axis=0)) ** 2 + spread)
        before, chances = chances, np.array([effect.chance for effect in effects])
        if np.abs(chances - before).max() < _TOLERANCE:
            break
    return effects


def credible_sets(x, y, estimate=by_moments):
    """The columns of each effect, the best first, if all of them correlate."""
    sets = {}
    for effect in fit(x, y, estimate):
        order = np.argsort(-effect.chance)
        members = order[: np.searchsorted(np.cumsum(effect.chance[order]), COVERAGE) + 1]
        if effect.mean.any() and _is_pure(x[:, members[:100]]) and _is_pure(x[:, members]):
            sets.setdefault(frozenset(members), members.tolist())
    return list(sets.values())


def _is_pure(columns):
    return np.abs(columns.T @ columns).min() >= LEAST_PURITY * len(columns)
