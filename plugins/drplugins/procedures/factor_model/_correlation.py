"""The correlations among the features that depth and the user's covariates leave."""

from typing import NamedTuple

import numpy as np

from drframework import Engine, Floats, normal_scores, standardized
from drplugins.procedures.factor_model._background import blocks, projected
from drplugins.procedures.factor_model._inputs import read_counts
from drplugins.procedures.factor_model._levels import measure

# A variable with less than this share of its variance left is determined by the background.
_DETERMINED = 1e-6
# Above the rounding error of a float32 correlation matrix, so that it has a Cholesky factor.
_JITTER = 1e-4


class Correlation(NamedTuple):
    """The correlation matrix is `rows @ rows.T`, and also `root @ root.T`.

    Attributes:
        rows: Features x samples, the residuals at unit length; 0 for a feature without any.
        root: Has no more columns than there are features or samples.
        noise: The share of each feature's variance that is counting noise; 0 without counts.
        gains: How far each standardised feature rises with its level; 0 without counts.
        df: The residual degrees of freedom.
    """

    rows: Floats
    root: Floats
    noise: Floats
    gains: Floats
    df: int


def residual_correlation(engine: Engine, basis: Floats, has_counts: bool) -> Correlation:
    """That of the logged counts if there are any, and else of the normal scores."""
    data, n_features = engine.data, engine.n_features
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
            rows[block] = scores - projected(scores, basis)
    squares = np.vecdot(rows, rows)
    is_usable = (squares > _DETERMINED * data.n_samples) & ~data.categorical[:n_features]
    weights = is_usable / np.where(is_usable, squares, 1)
    rows *= np.sqrt(weights)[:, None]
    root = rows
    if 2 * n_features < data.n_samples:
        matrix = rows @ rows.T + _JITTER * np.eye(n_features)
        root = np.linalg.cholesky(matrix).astype(np.float32)
    gains = slopes * np.sqrt(weights * data.n_samples)
    return Correlation(
        rows, root, np.minimum(noise * weights, 1), gains, data.n_samples - len(basis)
    )
