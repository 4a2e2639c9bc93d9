"""The tail of a weighted sum of chi-squares, from its first eight moments."""

import math

import numpy as np
from scipy.linalg import lapack

from drframework import Floats
from drplugins._numerics.jit import compiled
from drplugins._numerics.tails import chi2_logsf

# A mixture of k gammas with a common shape matches 2k moments.
_GAMMAS = 4
_MOMENTS = 2 * _GAMMAS
# They narrow the dispersion to 3e-14 of its range, about as far as float64 resolves it.
_BISECTIONS = 45
# Below this, the moments cannot tell one more gamma from rounding error.
_SMALLEST_PIVOT = 1e-13


def chi2_sum_logsf(x: float, covariance: Floats) -> float:
    """Log of P(|g|^2 > x), for a centred normal vector g with this covariance.

    The law is taken to be a mixture of four gammas (Lindsay, Pilla & Basak 2000) or, where none
    fits, one shifted gamma (Hall 1983; Buckley & Eagleson 1988).
    """
    mean = covariance.trace()
    x = x / mean
    cumulants = _cumulants(covariance / mean)
    dispersion, jacobi = _fit_mixture(cumulants)
    means, vectors, _ = lapack.dsyev(jacobi)  # NumPy's checks take longer than this does.
    if means[0] > 0 and vectors[0].all():
        tails = chi2_logsf(2 * x / (dispersion * means), 2 / dispersion)
        return float(np.logaddexp.reduce(tails + 2 * np.log(np.abs(vectors[0]))))
    df = 8 * cumulants[2] ** 3 / cumulants[3] ** 2
    return float(chi2_logsf(df + (x - 1) * math.sqrt(2 * df / cumulants[2]), df))


@compiled
def _cumulants(covariance: Floats) -> Floats:
    """Entry k is the k-th cumulant. Traces of powers stand in for sums of eigenvalues' powers."""
    cumulants = np.zeros(_MOMENTS + 1)
    power, factor = covariance, 1.0
    for k in range(1, _MOMENTS + 1):
        for i in range(len(power)):
            cumulants[k] += factor * power[i, i]
        power, factor = power @ covariance, factor * 2 * k
    return cumulants


@compiled
def _fit_mixture(cumulants: Floats) -> tuple[float, Floats]:
    """The gammas' common 1/shape, and a matrix that is zero if no mixture fits.

    Its eigenvalues are the gammas' means, and its eigenvectors' squared first entries are their
    shares (Golub & Welsch 1969).
    """
    moments = np.zeros(_MOMENTS + 1)
    moments[0] = 1.0
    for k in range(1, _MOMENTS + 1):
        binomial = 1.0
        for j in range(1, k + 1):
            moments[k] += binomial * cumulants[j] * moments[k - j]
            binomial *= (k - j) / j

    # The largest dispersion at which the means still have the moments of some distribution.
    factor = np.zeros((_GAMMAS + 1, _GAMMAS + 1))
    low, high = 0.0, cumulants[2]
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        if _factor_moments_of_means(moments, middle, factor):
            low = middle
        else:
            high = middle

    jacobi = np.zeros((_GAMMAS, _GAMMAS))
    if low > 0 and _factor_moments_of_means(moments, low, factor):
        for i in range(_GAMMAS):
            jacobi[i, i] = factor[i + 1, i] / factor[i, i]
            if i:
                jacobi[i, i] -= factor[i, i - 1] / factor[i - 1, i - 1]
                jacobi[i, i - 1] = jacobi[i - 1, i] = factor[i, i] / factor[i - 1, i - 1]
    return low, jacobi


@compiled
def _factor_moments_of_means(moments: Floats, dispersion: float, factor: Floats) -> bool:
    """Write the Cholesky factor of the means' moment matrix; False if it has none."""
    for i in range(_GAMMAS + 1):
        for j in range(i + 1):
            gamma_moment = 1.0
            for k in range(1, i + j):
                gamma_moment *= 1 + k * dispersion
            rest = moments[i + j] / gamma_moment
            for k in range(j):
                rest -= factor[i, k] * factor[j, k]
            if i == j and rest < _SMALLEST_PIVOT:
                return False
            factor[i, j] = math.sqrt(rest) if i == j else rest / factor[j, j]
    return True
