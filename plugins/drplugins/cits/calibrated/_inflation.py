"""How much more than usual a sum of products of residuals varies, for the values at hand.

For residuals a and b of unit variance that are independent given z,

    Var(sum_i a_i b_i) / n = 1 + Cov(Var(a | z), Var(b | z))

The covariance is estimated by projecting a^2 - 1 and b^2 - 1 on the adjustment's basis.
"""

import numpy as np

from drframework import Floats
from drplugins._numerics.jit import compiled
from drplugins._numerics.products import dot

# The largest partial sum over the basis is above 0 by chance, so the inflation that it implies is
# divided by this; a tuning choice.
_CHANCE_PEAK = 1.2


@compiled(fastmath=True)
def variance_inflation(first: Floats, second: Floats, basis: Floats, excess: Floats) -> float:
    """Above 1 where both vectors are noisy in the same places, as far as the basis can tell.

    Each sample's own product is left out: it is the evidence, and must not count against itself.
    It does count, by its `excess`, where the basis has all but fitted the sample, as among a few
    cells with rare genes: what is left of such samples agrees by construction.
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
    # The finest rows can tell each sample from its fellows, and so undo what coarse ones showed.
    inflation = max(1.0, 1 + shared / n_samples, (1 + most / n_samples) / _CHANCE_PEAK)
    return inflation + float(forced) / n_samples


@compiled(fastmath=True, error_model="numpy")
def excess_leverage(basis: Floats) -> Floats:
    """For each sample, its leverage above the mean over what the basis leaves of it, squared."""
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
