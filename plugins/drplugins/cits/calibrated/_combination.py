"""Correct the contrasts of a `calibrated` test for unequal variances, and combine them."""

import math

import numpy as np

from drframework import Floats, Indices
from drplugins._numerics.jit import compiled
from drplugins._numerics.products import dot, mixed, overlaps
from drplugins._numerics.score_kernel import normal_tail, saddlepoint_tail

# Below this squared z-score a p-value is large whatever the tails are.
_UNREMARKABLE = 1.0
# Below this log p-value, Sidak's product would be lost in rounding, and equals Bonferroni's bound.
_BONFERRONI_BELOW = -30
# The largest partial sum over the basis is above 0 by chance, so the inflation that it implies is
# divided by this; a tuning choice.
_CHANCE_PEAK = 1.2


@compiled
def combined(
    rows: Floats, weights: Floats, places: Indices, basis: Floats, df: int
) -> tuple[float, float]:
    """Return the deviance of the strongest contrast, and the log p-value of all together.

    That is the smallest weighted p-value, with Sidak's correction for the number of contrasts.

    Args:
        rows: Residuals of unit length.
        weights: Each contrast's share of the level.
        places: Each contrast's outcome row, first feature row and number of features.
        basis: The orthonormal rows that were regressed out.
        df: The residual degrees of freedom.
    """
    count = len(weights)
    r_squared, bounds = np.zeros(count), np.zeros(count)
    for contrast in range(count):
        outcome, start, size = places[contrast, 0], places[contrast, 1], places[contrast, 2]
        for feature in range(start, start + size):
            r_squared[contrast] += dot(rows[feature], rows[outcome]) ** 2.0
        r_squared[contrast] = min(r_squared[contrast], 1 - 1e-7)
        bounds[contrast] = normal_tail(r_squared[contrast], size, df)[1] - math.log(
            weights[contrast]
        )

    best, statistic, leverage = math.inf, 0.0, excess_leverage(basis)
    # A discount can only raise a p-value, so it is skipped for contrasts that cannot be smallest.
    for _ in range(count):
        contrast = int(np.argmin(bounds))
        if bounds[contrast] >= best:
            break
        bounds[contrast] = math.inf
        outcome, start, size = places[contrast, 0], places[contrast, 1], places[contrast, 2]
        share = r_squared[contrast]
        if df * share > _UNREMARKABLE:
            features = rows[start : start + size]
            fitted = mixed(overlaps(rows[outcome : outcome + 1], features), features)[0]
            share /= variance_inflation(fitted, rows[outcome], basis, leverage)
            deviance, log_pvalue = saddlepoint_tail(
                fitted, rows[outcome], share, size, df, math.inf
            )
        else:
            deviance, log_pvalue = normal_tail(share, size, df)
        scaled = log_pvalue - math.log(weights[contrast])
        if scaled < best:
            best, statistic = scaled, deviance
    if best < _BONFERRONI_BELOW:
        return statistic, best
    none_as_small = 1.0
    for weight in weights:
        none_as_small *= 1 - min(weight * math.exp(best), 1.0)
    return statistic, math.log1p(-none_as_small)


@compiled(fastmath=True)
def variance_inflation(first: Floats, second: Floats, basis: Floats, excess: Floats) -> float:
    """Estimate how far shared heteroscedasticity inflates the variance of a sum of products.

    For residuals a and b of unit variance that are independent given z,

        Var(sum_i a_i b_i) / n = 1 + Cov(Var(a | z), Var(b | z))

    The covariance comes from projecting a^2 - 1 and b^2 - 1 on the basis. Each sample's own product
    is left out, since a true dependence raises it too. It counts only by its `excess` leverage,
    because the residuals of samples that the basis nearly fits agree by construction.
    """
    n_samples = len(first)
    one, other = _relative_squares(first), _relative_squares(second)
    shared = most = 0.0
    for row in range(len(basis)):
        fit = other_fit = own = np.float32(0.0)
        for i in range(n_samples):
            term, other_term = basis[row, i] * one[i], basis[row, i] * other[i]
            fit += term
            other_fit += other_term
            own += term * other_term
        shared += float(fit * other_fit - own)
        most = max(most, shared)
    forced = np.float32(0.0)
    for i in range(n_samples):
        forced += excess[i] * (one[i] + np.float32(1)) * (other[i] + np.float32(1))
    # Later rows can fit single samples and cancel the sum, so its running maximum counts too.
    inflation = max(1.0, 1 + shared / n_samples, (1 + most / n_samples) / _CHANCE_PEAK)
    return inflation + float(forced) / n_samples


@compiled(fastmath=True, error_model="numpy")
def excess_leverage(basis: Floats) -> Floats:
    """Return ((h - mean h) / (1 - h))^2 for each sample's leverage h, or 0 below the mean."""
    n_samples = basis.shape[1]
    values = np.zeros(n_samples, np.float32)
    for row in range(len(basis)):
        for i in range(n_samples):
            values[i] += basis[row, i] * basis[row, i]
    for i in range(n_samples):
        excess = max(values[i] - len(basis) / n_samples, 0.0) / max(1.0 - values[i], 1e-3)
        values[i] = excess * excess
    return values


@compiled
def _relative_squares(vector: Floats) -> Floats:
    scale, squares = np.float32(len(vector) / dot(vector, vector)), np.empty_like(vector)
    for i in range(len(vector)):
        squares[i] = scale * vector[i] * vector[i] - np.float32(1)
    return squares
