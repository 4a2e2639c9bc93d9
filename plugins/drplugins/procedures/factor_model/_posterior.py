"""The posterior of the factors f given a sample x = L f + e, where e has a sparse network.

With P the precision of e, f is normal with covariance V = (I + L' P L)^-1 and mean V L' P x.
P = A' A is Vecchia's approximation: row j of A standardises what a regression on a few earlier
variables leaves of e_j. Without edges it is the usual diagonal of factor analysis.

A draw is the mean plus V (u + L' A' w), where u and w have unit variance. u is normal, and w is the
standardised residuals with random signs, so that the draw is noisier where the sample is.
"""

import math

import numpy as np
from scipy import sparse
from scipy.special import chdtri

from drframework import Floats
from drplugins.procedures.factor_model._background import blocks, with_random_signs
from drplugins.procedures.factor_model._correlation import Correlation
from drplugins.procedures.factor_model._factor_analysis import LEAST_UNIQUENESS, Factors

# The most regressors of one variable. Each must also be significantly correlated with it.
_REGRESSORS = 4
_TINY = 1e-12


def posterior(
    correlation: Correlation, factors: Factors, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Samples x factors: the posterior means, and one draw."""
    whitener = _whitener(correlation, factors)
    whitened = whitener @ factors.loadings
    covariance = np.linalg.inv(np.eye(whitened.shape[1]) + whitened.T @ whitened)
    weights = (whitener.T @ whitened @ covariance).astype(np.float32)
    n_features, n_samples = correlation.rows.shape
    means = weights.T @ correlation.rows
    noise = rng.normal(size=means.shape)
    for block in blocks(n_features, n_samples):
        own, rows = whitened[block].astype(np.float32), whitener[block.start : block.stop]
        residuals = rows.astype(np.float32) @ correlation.rows - own @ means
        scales = np.sqrt(n_samples / (np.vecdot(residuals, residuals) + _TINY))
        noise += (own.T * scales) @ with_random_signs(residuals, rng)
    means *= math.sqrt(n_samples)
    return means.T, (means + covariance @ noise).T


def _whitener(correlation: Correlation, factors: Factors) -> sparse.csr_array:
    """A."""
    root, (loadings, uniqueness) = correlation.root, factors
    size = len(root)
    threshold = chdtri(1, 0.05 / math.comb(size, 2)) / correlation.df
    columns, values = [], []
    for block in blocks(size, size):
        covariances = (
            root[block] @ root[: block.stop].T - loadings[block] @ loadings[: block.stop].T
        )
        for row, own in zip(block, covariances, strict=True):
            squares = own[:row] ** 2 / (uniqueness[row] * uniqueness[:row])
            given = np.flatnonzero(squares > threshold)
            given = given[np.argsort(-squares[given], kind="stable")[:_REGRESSORS]]
            inner = root[given] @ root[given].T - loadings[given] @ loadings[given].T
            weights = np.linalg.solve(inner + LEAST_UNIQUENESS * np.eye(len(given)), own[given])
            left = max(uniqueness[row] - weights @ own[given], LEAST_UNIQUENESS)
            columns.append(np.r_[row, given])
            values.append(np.r_[1, -weights] / math.sqrt(left))
    starts = np.cumsum([0, *map(len, columns)])
    return sparse.csr_array((np.concatenate(values), np.concatenate(columns), starts), (size, size))
