"""Depth as a hidden factor, for counts whose only measure of it is their own total.

Such a total is a common child of the genes: given it, the others must fall where one rises. But
log depth is a factor of known loadings, since it adds the same to every level. Its variance is the
median covariance of two levels, as most pairs are unrelated, and `_posterior` does the rest.
"""

import math
from typing import NamedTuple

import numpy as np

from drframework import Engine, Floats
from drplugins.procedures.factor_model._background import (
    appended,
    basis_of,
    blocks,
    projected,
    smooth_basis,
    with_random_signs,
)
from drplugins.procedures.factor_model._correlation import residual_correlation
from drplugins.procedures.factor_model._factor_analysis import LEAST_UNIQUENESS, Factors
from drplugins.procedures.factor_model._inputs import read_counts
from drplugins.procedures.factor_model._levels import shifted_log
from drplugins.procedures.factor_model._posterior import posterior

# The pairs of so many of the best measured genes fix a median well enough.
_GENES_FOR_VARIANCE = 200


class Depth(NamedTuple):
    """Each sample's log depth, if there is one, and the variance of its error if it is inferred."""

    values: Floats | None
    variance: float = 0.0


def rough_log_depth(engine: Engine) -> Depth:
    """The logarithm of a sum of logarithms, which no abundant gene dominates, with a median of 0.

    It gets as much noise again as it has, as a draw from its posterior would.
    """
    data, rng = engine.data, engine.data.rng("rough depth")
    totals, noise = np.zeros((2, data.n_samples))
    for block in blocks(engine.n_features, data.n_samples):
        totals += shifted_log(read_counts(engine, block)).sum(axis=0, dtype=np.float64)
    basis = smooth_basis(appended(data, engine.covariates, {"total": totals}))
    for block in blocks(engine.n_features, data.n_samples):
        logged = shifted_log(read_counts(engine, block))
        noise += with_random_signs(logged - projected(logged, basis), rng).sum(axis=0)
    depth = np.log1p(np.maximum(totals + noise, totals.min()))
    return Depth(depth - np.median(depth), float(np.var(depth - np.log1p(totals))))


def drawn_log_depth(engine: Engine) -> Depth:
    """A draw from each sample's posterior; none if the genes share no depth."""
    data = engine.data
    basis = basis_of(data, engine.covariates)
    correlation = residual_correlation(engine, basis, has_counts=True)
    gains = correlation.gains
    best = np.argsort(-gains, kind="stable")[: min(_GENES_FOR_VARIANCE, np.count_nonzero(gains))]
    if len(best) < 2:
        return Depth(None)
    scaled = correlation.root[best] / gains[best, None]
    variance = np.median((scaled @ scaled.T)[np.triu_indices(len(best), 1)])
    if variance <= 0:
        return Depth(None)
    # No gene can follow the depth more closely than it follows their sum, of which it is a part.
    total = gains.astype(np.float32) @ correlation.root
    most = np.clip(correlation.root @ total / np.linalg.norm(total), 0, 1 - LEAST_UNIQUENESS)
    loadings = np.minimum(gains * math.sqrt(variance), most)
    means, draws = posterior(
        correlation, Factors(loadings[:, None], 1 - loadings**2), data.rng("depth draws")
    )
    return Depth(math.sqrt(variance) * draws[:, 0], float(variance * np.var(draws - means)))
