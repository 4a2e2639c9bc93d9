"""Score tests of a few contrasts, with saddlepoint tails, combined into one p-value.

A contrast explains a share R^2 of an outcome by m orthonormal rows, out of df degrees of freedom.
A saddlepoint approximation shrinks R^2 where heavy tails make large values likelier. Then

    p_k = P(chi-square(m) > -(df - m / 2 - 1) ln(1 - R^2)).

Cauchy's combination (Liu and Xie 2020), with weights w_k that sum to 1, allows for any dependence
between the contrasts:

    T = sum_k w_k cot(pi p_k),    p = arccot(T) / pi.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, logsumexp

from drframework import Floats
from drplugins._numerics.saddlepoint import tail_discount
from drplugins._numerics.tails import chi2_logsf

# Below this squared z-score, heavy tails do not change a p-value to speak of.
_UNREMARKABLE = 6.0


class Contrast(NamedTuple):
    """For several variables at once: is `outcome` explained by each one's orthonormal `rows`?

    Attributes:
        weight: The contrast's share of the level, for all variables or for each.
        rows: Variables x functions x samples. A row may be zero.
        outcome: A residual of unit length.
    """

    weight: ArrayLike
    rows: Floats
    outcome: Floats


def combined(contrasts: Sequence[Contrast], df: int) -> tuple[Floats, Floats]:
    """For each variable, the deviance of its strongest contrast and its log p-value."""
    weights, deviances, sizes, savings = [], [], [], []
    for weight, rows, outcome in contrasts:
        if not np.any(weight):
            continue
        scores, size = rows @ outcome, np.count_nonzero(rows.any(axis=2), axis=1)
        shares = np.minimum(np.vecdot(scores, scores, dtype=np.float64), 1 - 1e-12)
        saving, draws = np.zeros(len(rows)), outcome.astype(np.float32)
        for x in np.flatnonzero(df * shares > _UNREMARKABLE + size - 1):
            fit = (scores[x] @ rows[x]).astype(np.float32)
            discount = tail_discount(fit, draws, math.sqrt(df * shares[x]), 1.0)
            shares[x] *= discount
            if size[x] == 1 and discount < 1:
                saving[x] = _unused_by_the_other_tail(fit, draws, math.sqrt(df * shares[x]))
        weights.append(weight * ((size > 0) & (size < df - 2) & outcome.any()))
        deviances.append(-np.maximum(df - size / 2 - 1, 0) * np.log1p(-shares))
        sizes.append(np.maximum(size, 1))
        savings.append(saving)
    log_pvalues = chi2_logsf(np.array(deviances), np.array(sizes)) + np.log1p(-np.array(savings))
    strongest = np.take_along_axis(np.array(deviances), log_pvalues.argmin(axis=0)[None], 0)[0]
    return strongest, cauchy_combination(log_pvalues, np.array(weights))


def _unused_by_the_other_tail(fit: Floats, draws: Floats, z: float) -> float:
    """The share of a two-sided p-value at the normal deviate `z` that no score can reach.

    Where skewness makes one tail heavy, it makes the other lighter than the normal tail that it
    is judged by. The p-value is the sum of both tails' true chances, and not twice the heavy one's.
    """
    if z * z < _UNREMARKABLE:
        return 0.0
    lightness = max(tail_discount(-fit, draws, z, 2.0), 1.0)
    return -math.expm1(log_ndtr(-z * math.sqrt(lightness)) - log_ndtr(-z)) / 2


def cauchy_combination(log_pvalues: Floats, weights: Floats) -> Floats:
    """The log p-value of each column of tests. A column with no weight gets p = 1."""
    totals = weights.sum(axis=0)
    weights = weights / np.where(totals > 0, totals, 1)
    # One p-value near 1 would outweigh any evidence, so each counts as at most 0.99.
    pvalues = np.exp(np.clip(log_pvalues, -200, math.log(0.99)))
    result = np.log(np.arctan2(1, np.sum(weights / np.tan(np.pi * pvalues), axis=0)) / np.pi)
    # That far out, cot(pi p) is 1 / (pi p) to rounding, and the sum can be taken in logarithms.
    if (far := result < -20).any():
        result[far] = -logsumexp(-log_pvalues[:, far], b=weights[:, far], axis=0)
    return np.where(totals > 0, result, 0.0)
