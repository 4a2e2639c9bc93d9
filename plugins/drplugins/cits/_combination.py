"""From the contrasts of a `calibrated` test to one p-value."""

import math

import numpy as np

from drframework import Floats, Indices
from drplugins._jit import compiled
from drplugins._products import dot, mixed, overlaps
from drplugins._span import multiply
from drplugins.cits._saddlepoint import tail_discount

# Below this squared z-score a p-value is large whatever the tails are.
_UNREMARKABLE = 1.0
_CHANCE_PEAK = 1.2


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

    best, statistic = math.inf, 0.0
    # A discount can only raise a p-value, so most contrasts are out of the running without one.
    for _ in range(count):
        contrast = _lowest(bounds)
        if bounds[contrast] >= best:
            break
        bounds[contrast] = math.inf
        outcome, start, size = places[contrast, 0], places[contrast, 1], places[contrast, 2]
        share = explained[contrast]
        if freedom * share > _UNREMARKABLE:
            features = rows[start : start + size]
            fitted = mixed(overlaps(rows[outcome : outcome + 1], features), features)[0]
            share /= _variance_inflation(fitted, rows[outcome], basis)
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


@compiled
def _lowest(values: Floats) -> int:
    lowest = 0
    for place in range(len(values)):
        if values[place] < values[lowest]:
            lowest = place
    return lowest


@compiled
def _variance_inflation(first: Floats, second: Floats, basis: Floats) -> float:
    """How much the sum of products varies more because both are noisy in the same places.

    Each sample's own product is left out: it is the evidence, and must not count against itself.
    It does count where the basis has all but fitted the sample, as among a few cells with rare
    genes: what is left of such samples agrees by construction.
    """
    n_samples = len(first)
    one, other = _relative_squares(first), _relative_squares(second)
    both, squares = np.empty_like(first), np.empty_like(first)
    leverages = np.zeros(n_samples, np.float32)
    multiply(one, other, both)
    shared = most = 0.0
    for row in range(len(basis)):
        for i in range(n_samples):
            squares[i] = basis[row, i] * basis[row, i]
            leverages[i] += squares[i]
        shared += dot(basis[row], one) * dot(basis[row], other) - dot(squares, both)
        most = max(most, shared)
    # The finest rows can tell each sample from its fellows, and so undo what coarse ones showed.
    inflation = max(1.0, 1 + shared / n_samples, (1 + most / n_samples) / _CHANCE_PEAK)
    for i in range(n_samples):
        excess = (leverages[i] - len(basis) / n_samples) / max(1 - leverages[i], 1e-3)
        if excess > 0:
            inflation += excess * excess * (one[i] + 1) * (other[i] + 1) / n_samples
    return inflation


@compiled
def _relative_squares(vector: Floats) -> Floats:
    scale, squares = np.float32(len(vector) / dot(vector, vector)), np.empty_like(vector)
    for i in range(len(vector)):
        squares[i] = scale * vector[i] * vector[i] - np.float32(1)
    return squares
