"""Score tests of a few contrasts, with saddlepoint tails, combined into one p-value.

`score_kernel` gives each contrast its p-value p_k.
Cauchy's combination (Liu and Xie 2020), with weights w_k that sum to 1, allows for any dependence
between the contrasts:

    T = sum_k w_k cot(pi p_k),    p = arccot(T) / pi.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from drframework import Floats

# Below this squared z-score, heavy tails do not change a p-value to speak of.
_UNREMARKABLE = 6.0


class Contrast(NamedTuple):
    """For several variables at once: is `outcome` explained by each one's orthonormal `rows`?

    Attributes:
        weight: The contrast's share of the level, for all variables or for each.
        rows: Variables x functions x samples. A row may be zero.
        outcome: A residual of unit length.
        inflation: For all variables or for each, the scores' variance over that with equal noise.
    """

    weight: ArrayLike
    rows: Floats
    outcome: Floats
    inflation: ArrayLike = 1.0


def combined(contrasts: Sequence[Contrast], df: int) -> tuple[Floats, Floats]:
    """For each variable, the deviance of its strongest contrast and its log p-value."""
    from drplugins._numerics.score_kernel import contrast_tails  # numba is slow to import

    used = [one for one in contrasts if np.count_nonzero(one.weight)]
    weights, sizes, deviances, log_pvalues = np.empty((4, len(used), len(used[0].rows)))
    for place, (weight, rows, outcome, inflation) in enumerate(used):
        weights[place] = weight if outcome.any() else 0.0
        scores = (rows @ outcome).astype(np.float64) / np.sqrt(np.reshape(inflation, (-1, 1)))
        rows, outcome = np.ascontiguousarray(rows, np.float32), outcome.astype(np.float32)
        sizes[place], deviances[place], log_pvalues[place] = contrast_tails(
            rows, outcome, scores, df, _UNREMARKABLE
        )
    weights *= (sizes > 0) & (sizes < df - 2)
    strongest = deviances[log_pvalues.argmin(axis=0), np.arange(deviances.shape[1])]
    return strongest, cauchy_combination(log_pvalues, weights)


def cauchy_combination(log_pvalues: Floats, weights: Floats) -> Floats:
    """The log p-value of each column of tests. A column with no weight gets p = 1."""
    totals = weights.sum(axis=0)
    weights = weights / np.where(totals > 0, totals, 1)
    # One p-value near 1 would outweigh any evidence, so each counts as at most 0.99.
    pvalues = np.exp(np.clip(log_pvalues, -200, math.log(0.99)))
    result = np.log(np.arctan2(1, np.sum(weights / np.tan(np.pi * pvalues), axis=0)) / np.pi)
    # That far out, cot(pi p) is 1 / (pi p) to rounding, and the sum can be taken in logarithms.
    if (far := result < -20).any():
        with np.errstate(divide="ignore"):
            result[far] = -np.logaddexp.reduce(np.log(weights[:, far]) - log_pvalues[:, far])
    return np.where(totals > 0, result, 0.0)
