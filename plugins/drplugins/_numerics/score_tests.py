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
from scipy.special import log_ndtr

from drframework import Floats
from drplugins._numerics.jit import compiled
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
        inflation: For all variables or for each, the scores' variance over that with equal noise.
    """

    weight: ArrayLike
    rows: Floats
    outcome: Floats
    inflation: ArrayLike = 1.0


def combined(contrasts: Sequence[Contrast], df: int) -> tuple[Floats, Floats]:
    """For each variable, the deviance of its strongest contrast and its log p-value."""
    used = [one for one in contrasts if np.count_nonzero(one.weight)]
    weights, sizes, shares, lightness = np.empty((4, len(used), len(used[0].rows)))
    for place, (weight, rows, outcome, inflation) in enumerate(used):
        weights[place] = weight if outcome.any() else 0.0
        scores = (rows @ outcome).astype(np.float64) / np.sqrt(np.reshape(inflation, (-1, 1)))
        sizes[place], shares[place], lightness[place] = _explained_shares(
            np.ascontiguousarray(rows, np.float32), outcome.astype(np.float32), scores, df
        )
    weights *= (sizes > 0) & (sizes < df - 2)
    deviances = -np.maximum(df - sizes / 2 - 1, 0) * np.log1p(-shares)
    log_pvalues = chi2_logsf(deviances, np.maximum(sizes, 1))
    # Where skewness makes one tail heavy, it makes the other lighter than a normal tail. The
    # p-value is the sum of both tails' chances, and not twice the heavy one's.
    z = np.sqrt(df * shares)
    log_pvalues += np.log1p(np.expm1(log_ndtr(-z * np.sqrt(lightness)) - log_ndtr(-z)) / 2)
    strongest = deviances[log_pvalues.argmin(axis=0), np.arange(deviances.shape[1])]
    return strongest, cauchy_combination(log_pvalues, weights)


@compiled(fastmath=True)
def _explained_shares(
    rows: Floats, outcome: Floats, scores: Floats, df: int
) -> tuple[Floats, Floats, Floats]:
    """Each variable's number of nonzero rows, and its R^2 after the saddlepoint correction.

    Third comes the factor by which the opposite tail of a single row is lighter than normal.
    """
    n_variables, width, n_samples = rows.shape
    sizes, shares, lightness = np.zeros(n_variables), np.zeros(n_variables), np.ones(n_variables)
    fit = np.empty(n_samples, np.float32)
    for x in range(n_variables):
        for k in range(width):
            shares[x] = min(shares[x] + scores[x, k] ** 2, 1 - 1e-12)
            for value in rows[x, k]:
                if value != 0:
                    sizes[x] += 1
                    break
        if df * shares[x] <= _UNREMARKABLE + sizes[x] - 1:
            continue
        for i in range(n_samples):
            fit[i] = 0
        for k in range(width):
            for i in range(n_samples):
                fit[i] += scores[x, k] * rows[x, k, i]
        discount = tail_discount(fit, outcome, math.sqrt(df * shares[x]), 1.0)
        shares[x] *= discount
        if sizes[x] == 1 and discount < 1 and df * shares[x] >= _UNREMARKABLE:
            for i in range(n_samples):
                fit[i] = -fit[i]
            lightness[x] = max(tail_discount(fit, outcome, math.sqrt(df * shares[x]), 2.0), 1.0)
    return sizes, shares, lightness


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
