"""Fit what every test holds fixed beside the user's covariates: depth and hidden factors."""

import math
from typing import NamedTuple

import attrs
import numpy as np

from drframework import Engine, Floats, InputError, normal_scores, standardized
from drplugins._numerics.background import appended, blocks, smooth_basis
from drplugins._numerics.neighborhoods import LEAST_VARIANCE
from drplugins._numerics.rows import project_out, span
from drplugins.models.counting_noise import measure, shifted_log
from drplugins.models.factors import Correlation, FactorFit, LatentFactorModel
from drplugins.procedures.factor_model._inputs import (
    count_totals,
    is_own_total,
    log_depth,
    read_counts,
)

DEPTH = "log depth"
# A test needs this many samples left for each factor, to fit a few functions of it.
_FEWEST_SAMPLES_A_FACTOR = 5
# The pairs of so many of the best measured genes fix a median well enough.
_GENES_FOR_VARIANCE = 200
_TINY = 1e-12


class Residuals(NamedTuple):
    """What depth and the covariates leave of the features.

    Attributes:
        correlation: That of the logged counts if there are any, and else of the normal scores.
        slopes: How far each logged count rises with its level, on average; 0 without counts.
    """

    correlation: Correlation
    slopes: Floats


@attrs.frozen(eq=False)
class Background:
    """The depth and the factors of a data set.

    Attributes:
        depth: Each sample's log depth, if there is one.
        factors: The hidden factors.
        has_counts: Whether the features came with counts.
        root: A root of the features' correlations given depth and the covariates.
        explained: Features x factors, a root of what the factors' estimates explain of those.
        absorbed: A root of the correlation that the estimates of factors and of depth remove
            beyond what the true ones would.
        lengths: Of each feature's residuals, which turn correlations into inner products.
        depth_variance: That of the error in the log depth, if it was inferred from the features.
    """

    depth: Floats | None
    factors: FactorFit
    has_counts: bool
    root: Floats
    explained: Floats
    absorbed: Floats
    lengths: Floats
    depth_variance: float | None

    @property
    def named_factors(self) -> dict[str, Floats]:
        """Each factor's values, by the name that users see."""
        return {f"factor {k + 1}": values for k, values in enumerate(self.factors.means.T)}

    @property
    def facts(self) -> dict[str, int | bool]:
        """What a result records of it."""
        has_depth = self.depth is not None
        return {"n_factors": self.factors.n_factors, "depth": has_depth, "counts": self.has_counts}


def fit_background(engine: Engine, model: LatentFactorModel) -> Background:
    """Find or infer the depth, and fit the model given it and the covariates."""
    n_factors = model.n_factors
    depth, totals = log_depth(engine), count_totals(engine)
    has_counts = totals is not None
    is_own = depth is not None and totals is not None and is_own_total(depth, totals)
    if is_own:
        depth = _log_total(engine)
    correlation, slopes = residuals(engine, depth, has_counts)
    most = min(engine.n_features // 2, correlation.df // _FEWEST_SAMPLES_A_FACTOR)
    if n_factors and n_factors > most:
        raise InputError(
            f"n_factors is {n_factors}, but {engine.data.n_samples:,} samples of "
            f"{engine.n_features:,} variables allow at most {most}. Give fewer, or 'auto'."
        )
    factors = model.fit(correlation)
    absorbed, variance = factors.absorbed, None
    if is_own:
        # The error of a sum is the sum of the features' own errors.
        own = correlation.lengths**2 * (1 - np.sum(factors.loadings**2, axis=1)).clip(0)
        variance = float(own.sum() / engine.data.n_samples / (slopes.sum() ** 2 + _TINY))
        if not factors.n_factors:  # Factors were fitted given the total, and need that depth.
            depth, variance = _posterior_log_depth(engine)
            correlation, slopes = residuals(engine, depth, has_counts)
        absorbed = np.c_[absorbed, math.sqrt(variance) * _gains(correlation, slopes)]
        if depth is not None:  # The posterior variance, which the prior makes smaller.
            variance /= 1 + variance / (float(np.var(depth)) + _TINY)
    return Background(
        depth=depth,
        factors=factors,
        has_counts=has_counts,
        root=correlation.root,
        explained=correlation.rows @ span(factors.means.T).T.astype(np.float32),
        absorbed=absorbed,
        lengths=correlation.lengths,
        depth_variance=variance,
    )


def residuals(engine: Engine, depth: Floats | None, has_counts: bool) -> Residuals:
    """Given smooth functions of the covariates and this depth."""
    data, n_features = engine.data, engine.n_features
    basis = smooth_basis(appended(data, engine.covariates, {} if depth is None else {DEPTH: depth}))
    rows = np.empty((n_features, data.n_samples), np.float32)
    noise, slopes = np.zeros((2, n_features))
    for block in blocks(n_features, data.n_samples):
        if has_counts:
            levels = measure(read_counts(engine, block), basis)
            rows[block], noise[block] = levels.residuals, levels.noise.sum(axis=1)
            slopes[block] = levels.slopes.mean(axis=1)
        else:
            scores = normal_scores(data.values.T[block], axis=1)
            scores = standardized(scores, axis=1).astype(np.float32)
            rows[block] = project_out(scores, basis)
    rows[data.categorical[:n_features]] = 0
    return Residuals(Correlation.of(rows, max(data.n_samples - len(basis), 1), noise), slopes)


def _gains(correlation: Correlation, slopes: Floats) -> Floats:
    """How far each standardised feature rises with its level."""
    lengths = np.where(correlation.lengths > 0, correlation.lengths, np.inf)
    return slopes * math.sqrt(correlation.rows.shape[1]) / lengths


def _log_total(engine: Engine) -> Floats:
    """The logarithm of a sum of logarithms, which no abundant gene dominates, less its median."""
    totals = np.zeros(engine.data.n_samples)
    for block in blocks(engine.n_features, engine.data.n_samples):
        totals += shifted_log(read_counts(engine, block)).sum(axis=0, dtype=np.float64)
    return np.log1p(totals) - np.median(np.log1p(totals))


def _posterior_log_depth(engine: Engine) -> tuple[Floats | None, float]:
    """Log depth as a factor of known loadings, since it adds the same to every level.

    Its variance is the median covariance of two levels, as most pairs are unrelated. Returns the
    posterior means, or None if the genes share no depth, and the variance of their error.
    """
    correlation, slopes = residuals(engine, None, has_counts=True)
    gains, root = _gains(correlation, slopes), correlation.root
    best = np.argsort(-gains, kind="stable")[: min(_GENES_FOR_VARIANCE, np.count_nonzero(gains))]
    if len(best) < 2:
        return None, 0.0
    scaled = root[best] / gains[best, None]
    variance = float(np.median((scaled @ scaled.T)[np.triu_indices(len(best), 1)]))
    if variance <= 0:
        return None, 0.0
    # No gene can follow the depth more closely than it follows their sum, of which it is a part.
    total = gains.astype(np.float32) @ root
    most = np.clip(root @ total / np.linalg.norm(total), 0, 1 - LEAST_VARIANCE)
    loadings = np.minimum(gains * math.sqrt(variance), most)
    fitted = LatentFactorModel().fit_given(correlation, loadings[:, None])
    error = np.sum(fitted.absorbed**2) / (loadings @ loadings)
    return math.sqrt(variance) * fitted.means[:, 0], variance * float(error)
