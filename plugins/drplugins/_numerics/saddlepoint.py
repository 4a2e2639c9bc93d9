"""How much heavier than normal the tail of a sum of products is, for the values at hand.

Let S = sum_i a_i B_i / sqrt(n), with the a_i fixed and each B_i drawn from the values of b, both
standardised. With K the cumulant generating function of S, the saddlepoint deviance at z is

    w^2 = 2 max_t (t z - K(t))

and P(S > z) is about the normal tail beyond w. For normal values, w = z.
"""

import numpy as np

from drframework import Floats
from drplugins._numerics.jit import compiled

# Both vectors are binned, so a Newton step costs at most 24^2 terms whatever n; a tuning choice.
_BINS = 24
# Only a cap. Stopping early understates the maximum, which errs towards a larger p-value.
_NEWTON_STEPS = 30


@compiled(fastmath=True)
def tail_discount(first: Floats, second: Floats, z: float, cap: float = 1.0) -> float:
    """The saddlepoint deviance of a sum of products at `z` standard deviations, over z^2.

    Both vectors are centred. The one with the heavier tails is held fixed, and the other is
    redrawn from its own values. The result is 1 for normal values, and at most `cap`.
    """
    values, shares = _histogram(first)
    draws, chances = _histogram(second)
    if _moment(values, shares, 4) < _moment(draws, chances, 4):
        values, shares, draws, chances = draws, chances, values, shares
    n_samples = len(first)
    # The variance within bins is small and enters as a normal term.
    within_bins = max(1.0 - _moment(values, shares, 2) * _moment(draws, chances, 2), 1e-6)
    low, high, tilt, best = 0.0, np.inf, z, 0.0
    for _ in range(_NEWTON_STEPS):
        cumulant, slope, curvature = within_bins * tilt * tilt / 2, within_bins * tilt, within_bins
        for place in range(len(values)):
            weight, count = values[place] / np.sqrt(n_samples), shares[place] * n_samples
            log_total, mean, variance = _tilted(draws, chances, tilt * weight)
            cumulant += count * log_total
            slope += count * weight * mean
            curvature += count * weight * weight * variance
        best = max(best, 2 * (tilt * z - cumulant))
        if best >= cap * z * z:
            return cap
        if (z - slope) ** 2 < 1e-3 * curvature:
            break
        # Newton's step for K'(t) = z, or bisection where it would leave the bracket.
        low, high = (tilt, high) if slope < z else (low, tilt)
        tilt += (z - slope) / curvature
        if not low < tilt < high:
            tilt = (low + high) / 2
    return _second_order(best, tilt * tilt * curvature) / (z * z)


@compiled
def _second_order(deviance: float, tilted_variance: float) -> float:
    """Barndorff-Nielsen's correction, where it raises the tail, and at most to Chernoff's bound.

    It matters near the largest possible sum, where a few samples make the tail lumpy.
    """
    if deviance <= 2 * np.pi:
        return deviance
    return deviance - np.log(max(deviance / max(tilted_variance, 2 / np.pi), 1.0))


@compiled(fastmath=True)
def _tilted(draws: Floats, chances: Floats, tilt: float) -> tuple[float, float, float]:
    """The cumulant generating function of one draw, and its first two derivatives."""
    peak = max(tilt * draws[0], tilt * draws[-1])
    total = first = second = 0.0
    for place in range(len(draws)):
        mass = chances[place] * np.exp(tilt * draws[place] - peak)
        total += mass
        first += mass * draws[place]
        second += mass * draws[place] ** 2
    mean = first / total
    return peak + np.log(total), mean, max(second / total - mean * mean, 0.0)


@compiled(fastmath=True)
def _histogram(vector: Floats) -> tuple[Floats, Floats]:
    """The mean, in standard deviations, and the share of each occupied bin, rising."""
    low, high, squares = vector[0], vector[0], 0.0
    for value in vector:
        low, high, squares = min(low, value), max(high, value), squares + value * value
    sums, counts = np.zeros(_BINS), np.zeros(_BINS)
    scale = _BINS / (high - low)
    for value in vector:
        place = min(int((value - low) * scale), _BINS - 1)
        sums[place] += value
        counts[place] += 1
    used = 0
    for place in range(_BINS):
        if counts[place]:
            sums[used] = sums[place] / counts[place] / np.sqrt(squares / len(vector))
            counts[used] = counts[place] / len(vector)
            used += 1
    return sums[:used], counts[:used]


@compiled
def _moment(values: Floats, shares: Floats, power: int) -> float:
    total = 0.0
    for place in range(len(values)):
        total += shares[place] * values[place] ** power
    return total
