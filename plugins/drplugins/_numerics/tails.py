"""Tail probabilities as natural logarithms, finite where the probability itself underflows."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from drframework import Floats

# Smaller tails would soon underflow in float64, so they come from a continued fraction.
_UNDERFLOW = 1e-280
# That far out, the continued fraction is exact to rounding within a few terms.
_FRACTION_TERMS = 20


def chi2_logsf(x: ArrayLike, df: ArrayLike) -> Any:
    """Log of P(chi-square > x), for any positive real `df`; scalars or arrays."""
    shape, point = np.multiply(df, 0.5), np.maximum(x, 0.0, dtype=np.float64) * 0.5
    tail = special.gammaincc(shape, point)
    far = tail < _UNDERFLOW
    if not far.any():
        return np.log(tail)
    shape, point = np.broadcast_arrays(shape, point)
    result = np.array(np.log(np.maximum(tail, _UNDERFLOW)))
    result[far] = _far_gamma_logsf(shape[far], np.minimum(point[far], 1e300))
    return result[()]


def gamma_logsf(x: ArrayLike, mean: ArrayLike, variance: ArrayLike) -> Any:
    """Log of the tail beyond `x` of the gamma distribution with this mean and variance."""
    scale = 2.0 * np.divide(mean, variance)
    return chi2_logsf(np.multiply(x, scale), np.multiply(mean, scale))


def normal_deviates(log10_pvalues: Floats) -> Floats:
    """The z whose two-sided tail is each p-value."""
    return np.abs(special.ndtri_exp(log10_pvalues * np.log(10) - np.log(2)))


def _far_gamma_logsf(shape: Floats, point: Floats) -> Floats:
    """Legendre's continued fraction for the upper incomplete gamma function."""
    fraction = np.zeros_like(point)
    for k in range(_FRACTION_TERMS, 0, -1):
        fraction = k * (shape - k) / (point + 2 * k + 1 - shape + fraction)
    front = shape * np.log(point) - point - special.gammaln(shape)
    return front - np.log(point + 1 - shape + fraction)
