"""Tell hidden factors from the structure of a sparse network, and from measured hubs.

In a Markov network a variable is independent of all others given its neighbours, and so of any
score that is made of those others. A hidden factor breaks this for many variables at once. As in
Bailey, Kapetanios and Pesaran (2021), a factor's strength is a count of significant loadings. Here
each is the partial correlation of a variable with the factor's score, given the variable's
neighbours. The score leaves out the variable and its neighbours. The regression on them allows for
their counting noise, or each noisy regulator would look like a factor.
"""

import math

import numpy as np

from drframework import Floats, Indices
from drplugins._numerics.neighborhoods import forward_selection, short_lists
from drplugins.models.factors._estimation import LEAST_UNIQUENESS, Correlation, Factors

# With its noise taken out, a regressor keeps at least this variance, so that slopes stay bounded.
_LEAST_SIGNAL = 0.4
# The usual mark of a strong loading.
_MARKER_LOADING = 0.5
_TINY = 1e-6
# A variable is a hub if its uniqueness is at most the first number, and the next smallest is larger
# by the second as a factor. A hub's true uniqueness is 0, and a good marker's 0.2 or more.
_HUB_UNIQUENESS, _HUB_LEAD = 0.1, 4
# Only the best measured variables are compared, as a noisy one's uniqueness is poorly estimated.
_LEADERS = 12


def strengths(
    correlation: Correlation, factors: Factors, n_neighbors: int, least_loading: float
) -> Indices:
    """For each factor, the number of partial loadings that are significant and not negligible."""
    root, loadings = correlation.root, factors.loadings
    members, matrices, coefficients = _regressions(correlation, n_neighbors)
    # Bartlett's scores, each of which is unaffected by the other factors.
    weights = loadings / factors.uniqueness[:, None]
    weights = weights @ np.linalg.inv(loadings.T @ weights + _TINY * np.eye(loadings.shape[1]))
    with_scores = root @ (root.T @ weights.astype(np.float32))
    own_weights = weights[members] * (coefficients != 0)[..., None]
    with_others = with_scores[members] - matrices @ own_weights
    left_out = np.sum((with_scores[members] + with_others) * own_weights, axis=1)
    score_variances = np.sum(weights * with_scores, axis=0) - left_out
    variances = np.vecdot((coefficients[:, None] @ matrices)[:, 0], coefficients)
    partial = (coefficients[:, None] @ with_others)[:, 0] * np.sign(loadings)
    partial /= np.sqrt(variances[:, None].clip(_TINY) * score_variances.clip(_TINY))
    by_chance = math.sqrt(2 * math.log(len(root)) / correlation.df)
    return np.sum(partial > max(by_chance, least_loading), axis=0)


def n_markers(correlation: Correlation, factors: Factors) -> Indices:
    """For each factor, the number of variables that load strongly on it, their noise aside."""
    signal = np.maximum(1 - correlation.noise, _LEAST_SIGNAL / 2)
    return np.sum(factors.loadings**2 > _MARKER_LOADING**2 * signal[:, None], axis=0)


def _regressions(correlation: Correlation, n_neighbors: int) -> tuple[Indices, Floats, Floats]:
    """Return each variable's neighbours, their correlations, and the weights of its residual.

    The variable itself comes first. Unused places have correlations and weights of 0.
    """
    lists, matrices = short_lists(correlation.root)
    coefficients, _ = forward_selection(lists, matrices, correlation.df, n_neighbors)
    each = np.arange(len(lists))[:, None]
    places = np.argsort(coefficients == 0, axis=1, kind="stable")[:, : n_neighbors + 1]
    members, is_used = lists[each, places], coefficients[each, places] != 0
    matrices = matrices[each[:, None], places[:, :, None], places[:, None]].astype(np.float64)
    matrices *= is_used[:, :, None] & is_used[:, None]
    noise = np.eye(places.shape[1] - 1) * (correlation.noise[members] * is_used)[:, 1:, None]
    variances, axes = np.linalg.eigh(matrices[:, 1:, 1:] - noise)
    slopes = axes @ (axes.mT @ matrices[:, 1:, :1] / variances.clip(_LEAST_SIGNAL)[..., None])
    return members, matrices, np.c_[np.ones(len(lists)), -slopes[..., 0]] * is_used


def measured_hubs(factors: Factors, noise: Floats) -> dict[int, int]:
    """For each factor that is one of the measured variables (a Heywood case), that variable."""
    own = np.maximum(factors.uniqueness - noise, 0)
    hubs = {}
    for factor, loadings in enumerate(factors.loadings.T):
        squares = loadings**2 + _TINY
        leaders = np.argsort(factors.uniqueness / squares)[:_LEADERS]
        shares = (own / (own + squares))[leaders]
        first, second = np.argsort(shares)[:2]
        hub, lead = int(leaders[first]), shares[second] / max(shares[first], LEAST_UNIQUENESS)
        # A hub may also load on a hidden factor, which is not to be dropped with it.
        is_own = np.argmax(np.abs(factors.loadings[hub])) == factor
        if is_own and shares[first] <= _HUB_UNIQUENESS and lead > _HUB_LEAD:
            hubs[factor] = hub
    return hubs
