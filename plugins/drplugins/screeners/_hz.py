"""The Henze-Zirkler statistic of every pair of columns, as matrix products.

All columns have the same normal scores in another order, so one table of kernel features, looked
up by rank, serves them all. The statistic is then the squared distance between the features'
mean product and its value under independent normals.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from drframework import Data, Floats, Indices

# In kernel widths; the trapezoid rule is then exact to rounding.
_GRID_STEP = 0.35
# In kernel widths beyond the extreme scores, where a feature has fallen to exp(-4.5^2) = 2e-9.
_GRID_MARGIN = 4.5
# These two bound the temporary arrays. The second also fixes which random numbers break the ties.
_BLOCK_VALUES = 2**21
_SORTED_AT_ONCE = 2**15


class HZScores:
    """The statistic on one matrix, up to a constant, from the leading `rank` kernel features."""

    def __init__(self, data: Data) -> None:
        self._ranks = _ranks(data)
        features, expected = _kernel_features(data.n_samples)
        mean = features.mean(axis=0)
        left, strengths, axes = np.linalg.svd(features - mean, full_matrices=False)
        self._eigenvalues = strengths**2
        self._table = left * strengths / math.sqrt(data.n_samples)
        self._offset = axes @ (np.outer(mean, mean) - np.outer(expected, expected)) @ axes.T

    @classmethod
    def of(cls, data: Data) -> "HZScores":
        """Return the scores of this matrix, which all threads share."""
        return data.cached(cls, lambda: cls(data))

    def rank_for(self, tolerance: float) -> int:
        """The number of features whose eigenvalue is above this share of the largest."""
        return int(np.sum(self._eigenvalues > tolerance * self._eigenvalues[0]))

    def __call__(self, targets: Sequence[int], columns: Indices, rank: int) -> Floats:
        """Score each of the columns against each target, as targets x columns."""
        table = np.ascontiguousarray(self._table[:, :rank], np.float32)
        offset = self._offset[:rank, :rank].astype(np.float32)

        def features(chosen: Sequence[int] | Indices) -> Floats:
            return table.take(self._ranks[chosen].T, axis=0).reshape(len(table), -1)

        own = features(list(targets)).T
        scores = np.empty((len(targets), len(columns)), np.float32)
        step = max(32, _BLOCK_VALUES // (rank * max(len(table), len(own))))
        for start in range(0, len(columns), step):
            block = columns[start : start + step]
            products = (own @ features(block)).reshape(len(targets), rank, -1)
            products += np.tile(offset, len(block))
            squares = np.einsum("trc,trc->tc", products, products).reshape(-1, rank)
            sums = squares @ np.ones(rank, np.float32)
            scores[:, start : start + step] = sums.reshape(len(targets), -1)
        return scores


def _kernel_features(n_samples: int) -> tuple[Floats, Floats]:
    """Features of each rank whose products give the kernel, and their mean under N(0, 1)."""
    clip = 1 / (4 * n_samples**0.25 * math.sqrt(math.pi * math.log(n_samples)))
    scores = ndtri(np.clip(np.arange(1, n_samples + 1) / n_samples, clip, 1 - clip))
    b = (1.25 * n_samples) ** (1 / 3) / 2
    # A Gaussian kernel is the integral of the product of two narrower ones.
    step, reach = _GRID_STEP / math.sqrt(b), scores[-1] + _GRID_MARGIN / math.sqrt(b)
    grid = np.arange(-reach, reach + step, step)
    weight = math.sqrt(step * math.sqrt(2 * b / math.pi))
    expected = np.exp(-b * grid**2 / (1 + 2 * b)) / math.sqrt(1 + 2 * b)
    return weight * np.exp(-b * (scores[:, None] - grid) ** 2), weight * expected


def _ranks(data: Data) -> Indices:
    """Columns x samples. Ties are broken at random, or tied columns would score high on noise."""
    n_samples = data.n_samples
    ranks = np.empty((data.n_variables, n_samples), np.min_scalar_type(n_samples))
    places = np.arange(n_samples, dtype=ranks.dtype)
    step = max(1, _SORTED_AT_ONCE // n_samples)
    for start in range(0, data.n_variables, step):
        values = data.values.T[start : start + step]
        order = np.argsort(values, axis=1)
        ordered = np.take_along_axis(values, order, axis=1)
        is_new = ordered[:, 1:] != ordered[:, :-1]
        if not is_new.all():
            levels = np.zeros(values.shape)
            np.put_along_axis(levels, order[:, 1:], np.cumsum(is_new, axis=1), axis=1)
            order = np.argsort(levels + data.rng("ties", start).random(values.shape), axis=1)
        np.put_along_axis(ranks[start : start + step], order, places, axis=1)
    return ranks
