"""From the contrasts of a `calibrated` test to one p-value."""

import math

import numpy as np

from drframework import Floats, Indices
from drplugins._numerics.jit import compiled
from drplugins._numerics.products import dot, mixed, overlaps
from drplugins.cits.calibrated._inflation import overfit, variance_inflation
from drplugins.cits.calibrated._saddlepoint import tail_discount

# Below this squared z-score a p-value is large whatever the tails are.
_UNREMARKABLE = 1.0


@compiled
def combined(
    rows: Floats, weights: Floats, places: Indices, basis: Floats, freedom: int
) -> tuple[float, float]:
    """The chi-square statistic of the strongest contrast, and the log p-value of them all.

    That is the smallest p-value for its weight, with Sidak's correction for having looked at all.
    """
    count = len(weights)
    explained, bounds = np.zeros(count), np.zeros(count)
    for contrast in range(count):
        outcome, start, size = places[contrast, 0], places[contrast, 1], places[contrast, 2]
        for feature in range(start, start + size):
            explained[contrast] += dot(rows[feature], rows[outcome]) ** 2.0
        explained[contrast] = min(explained[contrast], 1 - 1e-7)
        deviance = _deviance(explained[contrast], size, freedom)
        bounds[contrast] = whole_chi2_logsf(deviance, size) - math.log(weights[contrast])

    best, statistic, excess = math.inf, 0.0, overfit(basis)
    # A discount can only raise a p-value, so most contrasts are out of the running without one.
    for _ in range(count):
        contrast = int(np.argmin(bounds))
        if bounds[contrast] >= best:
            break
        bounds[contrast] = math.inf
        outcome, start, size = places[contrast, 0], places[contrast, 1], places[contrast, 2]
        share = explained[contrast]
        if freedom * share > _UNREMARKABLE:
            features = rows[start : start + size]
            fitted = mixed(overlaps(rows[outcome : outcome + 1], features), features)[0]
            share /= variance_inflation(fitted, rows[outcome], basis, excess)
            share *= tail_discount(fitted, rows[outcome], math.sqrt(freedom * share))
        deviance = _deviance(share, size, freedom)
        scaled = whole_chi2_logsf(deviance, size) - math.log(weights[contrast])
        if scaled < best:
            best, statistic = scaled, deviance
    if best < -30:
        return statistic, best
    none_as_small = 1.0
    for weight in weights:
        none_as_small *= 1 - min(weight * math.exp(best), 1.0)
    return statistic, math.log1p(-none_as_small)


@compiled
def _deviance(explained: float, size: int, freedom: int) -> float:
    """Bartlett's form of the F test."""
    return -(freedom - size / 2 - 1) * math.log1p(-explained)


@compiled
def whole_chi2_logsf(x: float, df: int) -> float:
    """Log of P(chi-square > x) for a whole `df`, for which the series is finite."""
    half = x / 2
    if half <= 0:
        return 0.0
    if df % 2 == 0:
        total, power = -half, 1.0
    elif half < 600:
        total, power = math.log(math.erfc(math.sqrt(half))), 0.5
    else:
        total, power = -half - math.log(math.pi * (half + 1)) / 2, 0.5
    while power < df / 2:
        term = power * math.log(half) - half - math.lgamma(power + 1)
        total = max(total, term) + math.log1p(math.exp(-abs(total - term)))
        power += 1
    return min(total, 0.0)
