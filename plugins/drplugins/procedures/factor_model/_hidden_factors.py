"""Which factors to hold fixed, and their values.

A sparse network has large eigenvalues too, so they cannot tell how many factors there are. A
hidden factor shows in the many edges that it makes. With e(k) the edges of a linear network once k
factors are taken out of the correlations, k minimises

    sqrt(e(k) + 15) + 0.75 k

so a factor must remove about 1.5 Poisson standard deviations of the count. The edges are counted
with counting noise removed, or each noisy regulator would pass for a factor.

Once there is a factor, fainter ones are added while each is pervasive and explains a good share of
the edges that are left, however few those are.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from drframework import Data, Floats, Indices
from drplugins.procedures.factor_model._correlation import Correlation
from drplugins.procedures.factor_model._factor_analysis import (
    LEAST_UNIQUENESS,
    Factors,
    fit,
    leading_directions,
    varimax,
)
from drplugins.procedures.factor_model._posterior import posterior

# Among fewer variables a factor cannot be told from a tightly knit network.
FEWEST_VARIABLES = 30
# Every test is conditioned on every factor, which costs time and degrees of freedom.
_MOST_FACTORS = 20
_SAMPLES_A_FACTOR = 20
_VARIABLES_A_FACTOR = 5
# Steps of a fit that only counts edges, and of the last, in which a hub must reach its uniqueness.
_TRIAL_STEPS, _FINAL_STEPS = 8, 60
# In simulated networks without factors, taking one out lowered the root by up to 0.6.
_FACTOR_COST = 0.75
# With this added, a factor must remove at least 7 edges: more than a clique of four has.
_EDGE_OFFSET = 15
# A faint factor must leave at most this share of the edges, load on so many variables, and have so
# many times the strength of a chance one. Chance ones reached 1.35 times in simulated cells.
_EDGES_LEFT, _FEWEST_LOADED, _PAST_CHANCE = 0.75, 10, 1.5
# Edges are counted at so many variables. From its strongest correlates, each selects a few more
# neighbours than a blanket may hold.
_MOST_TARGETS, _SHORT_LIST, _NEIGHBORS = 400, 60, 12
# From here on the search for the number takes long enough to be cut short.
_MANY_VARIABLES = 500
# With very many samples all those neighbours stay significant whatever is removed. So the edges
# are also counted as this many samples would show them, and the larger number of factors is taken.
_MODERATE_SAMPLES = 2000
# A variable is a factor if at most this share of it is its own, and the next best has so many
# times more. A hub's share is 0 but for sampling error; a good marker's is 0.2 or more.
_HUB_UNIQUENESS, _HUB_LEAD = 0.1, 4
# Keeps a regression on variables that are all noise solvable.
_RIDGE = 1e-6
# A variable with less variance left than this is explained, as far as float32 can tell.
_DEPENDENT = 1e-4


class Hidden(NamedTuple):
    """The factors to hold fixed.

    Attributes:
        loadings: Features x factors.
        means: Samples x factors, the posterior means.
        draws: One draw from each sample's posterior.
        hubs: The features that turned out to be factors themselves, and are not held fixed.
        is_capped: Whether more factors might have been chosen, had more been tried.
    """

    loadings: Floats
    means: Floats
    draws: Floats
    hubs: list[int]
    is_capped: bool

    @classmethod
    def none(cls, n_samples: int, n_features: int) -> "Hidden":
        """No factor at all."""
        no_scores = np.zeros((n_samples, 0))
        return cls(np.zeros((n_features, 0)), no_scores, no_scores, [], False)


def most_factors(n_features: int, df: int) -> int:
    """The largest number that is tried."""
    if n_features < FEWEST_VARIABLES:
        return 0
    return min(_MOST_FACTORS, df // _SAMPLES_A_FACTOR, n_features // _VARIABLES_A_FACTOR)


def hidden_factors(data: Data, correlation: Correlation, n_factors: int | None) -> Hidden:
    """Exactly `n_factors`, or if that is None as many as the data call for."""
    root = correlation.root
    most = most_factors(len(root), correlation.df) if n_factors is None else n_factors
    start = leading_directions(root, most, _TRIAL_STEPS, data.rng("factor directions"))
    count = _sparsest(correlation, most, start) if n_factors is None else n_factors
    if not count:
        return Hidden.none(data.n_samples, len(root))
    factors = varimax(fit(root, count, _FINAL_STEPS, start))
    hubs = _hubs(factors, correlation.noise) if n_factors is None else {}
    kept = [k for k in range(count) if k not in hubs and factors.loadings[:, k].any()]
    means, draws = posterior(correlation, factors, data.rng("factor draws"))
    return Hidden(
        loadings=factors.loadings[:, kept],
        means=means[:, kept],
        draws=draws[:, kept],
        hubs=list(hubs.values()),
        is_capped=n_factors is None and count == most,
    )


def _sparsest(correlation: Correlation, most: int, start: Floats) -> int:
    """The number of factors that minimises the criterion."""
    n_features = len(correlation.root)
    targets = np.arange(0, n_features, math.ceil(n_features / _MOST_TARGETS))
    marginal = correlation.root[targets] @ correlation.root.T
    sizes = np.array([correlation.df, min(correlation.df, _MODERATE_SAMPLES)])
    thresholds = chdtri(1, 0.05 / math.comb(n_features, 2)) / sizes

    @cache
    def fitted(count: int) -> Factors:
        return fit(correlation.root, count, _TRIAL_STEPS, start)

    @cache
    def n_edges(count: int) -> Floats:
        """At both sample sizes. Each edge is seen from both ends."""
        strengths = _edge_strengths(correlation, fitted(count), targets, marginal)
        n_seen = np.sum(strengths.ravel() > thresholds[:, None], axis=1)
        return n_seen / 2 * n_features / len(targets)

    # Among many variables a spare factor adds no edges, so the most factors leave the fewest.
    least = np.sqrt((n_edges(most) if n_features >= _MANY_VARIABLES else 0) + _EDGE_OFFSET)
    costs = []
    for count in range(most + 1):
        costs.append(np.sqrt(n_edges(count) + _EDGE_OFFSET) + _FACTOR_COST * count)
        if np.all(np.min(costs, axis=0) <= least + _FACTOR_COST * (count + 1)):
            break  # Not even that network would pay for another factor.
    count = int(np.argmin(costs, axis=0).max())
    while (
        0 < count < most
        and _last_is_pervasive(fitted(count + 1), correlation.df)
        and n_edges(count + 1)[0] <= _EDGES_LEFT * n_edges(count)[0]
    ):
        count += 1
    return count


def _last_is_pervasive(factors: Factors, df: int) -> bool:
    """Whether it is spread over many variables, and well past the Marchenko-Pastur edge."""
    squares = factors.loadings[:, -1] ** 2 / factors.uniqueness
    by_chance = (1 + math.sqrt(len(squares) / df)) ** 2 - 1
    is_spread = squares.sum() ** 2 >= _FEWEST_LOADED * (squares @ squares)
    return bool(is_spread and squares.sum() > _PAST_CHANCE * by_chance)


def _edge_strengths(
    correlation: Correlation, factors: Factors, targets: Indices, marginal: Floats
) -> Floats:
    """The squared z-score, per sample, of each target's neighbours given the earlier ones."""
    loadings = factors.loadings.astype(np.float32)
    partial = np.abs(marginal - loadings[targets] @ loadings.T) / np.sqrt(factors.uniqueness)
    partial[np.arange(len(targets)), targets] = -1
    size = min(_SHORT_LIST, len(loadings) - 1)
    short_lists = np.c_[targets, np.argpartition(-partial, size - 1, axis=1)[:, :size]]
    matrices = np.array([(rows := correlation.root[own]) @ rows.T for own in short_lists])
    matrices -= loadings[short_lists] @ loadings[short_lists].mT
    places = _forward_selection(matrices)
    members = np.take_along_axis(short_lists, places, axis=1)
    each = np.arange(len(targets))[:, None, None]
    observed = matrices[each, places[:, :, None], places[:, None]].astype(np.float64)
    identity = np.eye(_NEIGHBORS + 1)
    latent = observed + (_RIDGE - correlation.noise[members])[:, None] * identity
    strengths = np.empty((len(targets), _NEIGHBORS))
    for step in range(1, _NEIGHBORS + 1):
        # The weights that turn the members into the residuals of the target and of the newcomer.
        weights = np.tile(identity[:, [0, step]], (len(targets), 1, 1))
        given = slice(1, step)
        weights[:, given] = -np.linalg.solve(latent[:, given, given], latent[:, given, [0, step]])
        covariance = (weights.mT @ latent @ weights)[:, 0, 1]
        variances = np.vecdot(weights.mT, weights.mT @ observed).clip(_RIDGE)
        strengths[:, step - 1] = covariance**2 / variances.prod(axis=1)
    return strengths


def _forward_selection(matrices: Floats) -> Indices:
    """In each covariance matrix: variable 0, then others in the order that explains it best."""
    each, places = np.arange(len(matrices)), [np.zeros(len(matrices), np.intp)]
    covariances, variances = matrices[:, 0].copy(), matrices.diagonal(axis1=1, axis2=2).copy()
    cholesky: list[Floats] = []
    for _ in range(_NEIGHBORS):
        gains = covariances**2 / variances.clip(_RIDGE)
        gains[each, np.array(places)] = -1
        places.append(best := gains.argmax(axis=1))
        row = matrices[each, best] - sum(old * old[each, best, None] for old in cholesky)
        pivot = variances[each, best, None]
        row *= (pivot > _DEPENDENT) / np.sqrt(pivot.clip(_DEPENDENT))
        covariances -= row * row[:, :1]
        variances -= row * row
        cholesky.append(row)
    return np.transpose(places)


def _hubs(factors: Factors, noise: Floats) -> dict[int, int]:
    """For each factor that is one of the measured variables, that variable."""
    own = np.maximum(factors.uniqueness - noise, 0)
    hubs = {}
    for factor, loadings in enumerate(factors.loadings.T):
        squares = loadings**2 + _RIDGE
        # Among the best measured, since what noise leaves of a faint variable is mostly error.
        leaders = np.argsort(factors.uniqueness / squares)[:_NEIGHBORS]
        shares = (own / (own + squares))[leaders]
        first, second = np.argsort(shares)[:2]
        hub, lead = int(leaders[first]), shares[second] / max(shares[first], LEAST_UNIQUENESS)
        # A hub may also load on a hidden factor, which is not to be dropped with it.
        is_own = np.argmax(np.abs(factors.loadings[hub])) == factor
        if is_own and shares[first] <= _HUB_UNIQUENESS and lead > _HUB_LEAD:
            hubs[factor] = hub
    return hubs
