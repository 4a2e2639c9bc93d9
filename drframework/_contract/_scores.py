"""Values on a common scale: z-scores and normal scores."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri


def standardized(values: NDArray[Any], axis: int = 0) -> NDArray[np.float64]:
    """Z-scores: mean 0 and variance 1.

    Args:
        values: A real vector or matrix.
        axis: The axis along which the samples run.

    Returns:
        A float64 copy, in which a constant variable is all 0.

    Examples:
        >>> standardized(np.array([1.0, 3.0]))
        array([-1.,  1.])
    """
    centred = values - values.mean(axis=axis, keepdims=True, dtype=np.float64)
    by_variable = np.moveaxis(centred, axis, -1)
    squares = np.expand_dims(np.vecdot(by_variable, by_variable), axis)
    scale = np.sqrt(squares / values.shape[axis])
    centred /= np.where(scale > 0, scale, 1.0)
    return centred


def normal_scores(values: NDArray[Any], axis: int = 0) -> NDArray[np.float64]:
    """The normal quantile of (rank - 1/2) / n for each value. Ties share their middle rank.

    Args:
        values: A real vector or matrix.
        axis: The axis along which the samples run.

    Returns:
        The scores, in the shape of `values`.

    Examples:
        >>> normal_scores(np.array([5.0, 1000.0, 7.0])).round(2)
        array([-0.97,  0.97,  0.  ])
    """
    moved = np.moveaxis(values, axis, -1)
    n_samples = moved.shape[-1]
    rows = np.ascontiguousarray(moved).reshape(-1, n_samples)
    quantiles = ndtri(np.arange(1, 2 * n_samples) / (2 * n_samples))
    order = np.argsort(rows, axis=1) + n_samples * np.arange(len(rows))[:, None]
    ordered = rows.take(order)
    starts_run = np.ones(rows.shape, bool)
    starts_run[:, 1:] = ordered[:, 1:] != ordered[:, :-1]
    starts = np.flatnonzero(starts_run)
    lengths = np.diff(starts, append=rows.size)
    scores = np.empty(rows.size)
    scores[order.ravel()] = np.repeat(quantiles[2 * (starts % n_samples) + lengths - 1], lengths)
    return np.moveaxis(scores.reshape(moved.shape), -1, axis)
